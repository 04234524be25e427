import os
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo._support import _memory
from jaxufo.design import _devices
from jaxufo.units import mm, nm, ps
from tests.helpers import close

HERE = Path(__file__).parent
PULSE = ufo.gaussian_pulse(ufo.TimeGrid(64, 8 * ps, 1550 * nm), 1 * ps, peak_power=1.0)


def kerr(gamma, length):
    fiber = ufo.Fiber(length, gamma=gamma, self_steepening=False)
    return ufo.propagate(PULSE, fiber, solver=ufo.RK4IP(), max_steps=2000)


def square(x):
    return {"square": x**2, "pair": jnp.array([1, 1j]) * x.astype(complex)}


@pytest.mark.long
@pytest.mark.parametrize("chunk", [None, 2])
def test_each_failure_and_warning_is_its_own_members(chunk):
    members = {"gamma": [0.5, 1e4, 0.25, 8.0, 0.5, 1.0], "length": [1, 1, 1, 1, -1, 1.0]}
    with pytest.warns(UserWarning) as caught:
        result = ufo.scan(lambda member: kerr(**member), members, chunk=chunk)
    assert [str(w.message)[:21] for w in caught] == [
        "2 of 6 members failed",
        "1 of 6 members warned",
    ]
    assert "solver gave up" in result.errors[1] and "length is out of range" in result.errors[4]
    assert list(result.warnings) == [3] and "frequency window" in result.warnings[3]
    assert result.ok.tolist() == result.values.ok.tolist() == [1, 0, 1, 1, 0, 1]
    phases = np.angle(result.values.field.a_t[:, 32])
    close(phases[[0, 2, 5]], [0.5, 0.25, 1.0], 1e-6)
    assert np.isnan(phases[[1, 4]]).all()


def test_keys_fields_and_shared_arguments_map_as_a_loop_does():
    def noisy(key, photons):
        return ufo.add_shot_noise(PULSE, key, photons), key

    keys = jax.random.split(jax.random.key(0), 3)
    fields, returned = ufo.scan(noisy, keys, jnp.array(2.0)).values
    close(fields[2].a_t, noisy(keys[2], 2.0)[0].a_t, 1e-12)
    assert (returned == keys).all()
    close(ufo.scan(lambda field: field.energy, fields).values, fields.energy, 1e-12)


def test_a_failed_first_member_leaves_the_beams_of_the_others_whole():
    basis = ufo.DHT(24, 4 * mm)
    with pytest.warns(UserWarning, match="1 of 2 members failed"):
        beams = ufo.scan(lambda w: ufo.gaussian_beam(PULSE, basis, w), [-1.0, 1 * mm]).values
    close(beams.peak_intensity[1], 2 / (np.pi * mm**2), 1e-6)


def test_a_scan_resumes_and_grows_and_refuses_another_problem(tmp_path, monkeypatch):
    ufo.scan(square, np.arange(40.0), checkpoint=tmp_path)
    ran, run = [], _devices.Devices.run
    monkeypatch.setattr(_devices.Devices, "run", lambda self, i: ran.extend(i) or run(self, i))
    result = ufo.scan(square, np.arange(43.0), checkpoint=tmp_path)
    assert ran == [40, 41, 42]
    close(result.values["square"], np.arange(43) ** 2, 0)
    with pytest.raises(ValueError, match="other inputs for member 0"):
        ufo.scan(square, np.arange(43.0) + 1, checkpoint=tmp_path)
    with pytest.raises(ValueError, match="another function"):
        ufo.scan(lambda x: square(1.001 * x), np.arange(43.0), checkpoint=tmp_path)
    file = min(tmp_path.iterdir())
    file.write_bytes(file.read_bytes()[:-40])
    with pytest.raises(ValueError, match="is damaged"):
        ufo.scan(square, np.arange(43.0), checkpoint=tmp_path)


def test_a_folder_of_format_1_opens(tmp_path):
    shutil.copy(HERE / "scan_1.npz", tmp_path / "members_0.npz")
    with pytest.warns(UserWarning, match="Member 1: The result is not finite"):
        result = ufo.scan(square, [2.0, np.nan, 3.0], checkpoint=tmp_path)
    close(result.values["pair"][2], [3, 3j], 0)
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ufo.scan(square, {"a": [1.0], "b": [1.0, 2.0]}), "first axes"),
        (lambda: ufo.scan(square, []), "first axes"),
        (lambda: ufo.scan(square, ["text"]), "not a number"),
        (lambda: ufo.scan([1.0], square), "not callable"),
        (lambda: ufo.scan(lambda x: "text", [1.0]), "must return numbers"),
        (lambda: ufo.scan(square, [1.0], chunk=0), "chunk=0"),
        (lambda: jax.grad(lambda x: ufo.scan(square, [x]))(1.0), "cannot run under"),
    ],
)
def test_a_bad_call_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_what_cannot_fit_is_refused_with_the_estimate(monkeypatch):
    def outer_sum(x, n):
        return jnp.fft.fft2(jnp.full((n, n), x) + jnp.arange(float(n))[None]).real.sum()

    monkeypatch.setattr(_memory, "capacity", lambda: 10**8)
    with pytest.raises(MemoryError, match=r"One member needs at least 0\.\d+ GB.* is 0\.1 GB"):
        ufo.scan(outer_sum, [1.0, 2.0], 4096)
    with pytest.raises(MemoryError, match="results of 1000 members"):
        ufo.scan(lambda x: jnp.full(10**6, x), np.arange(1000.0))
    with pytest.raises(MemoryError, match=r"at least 2\.05 GB"):
        jax.jit(lambda: ufo.propagate(PULSE, ufo.Fiber(1.0), saves=10**6))()
    with pytest.raises(MemoryError, match="This beam"):
        ufo.gaussian_beam(PULSE, ufo.Cartesian(512, 8 * mm), 1 * mm)

    def hungry(gamma):
        fiber = ufo.Fiber(1.0, gamma=gamma)
        return ufo.propagate(PULSE, fiber, solver=ufo.RK4IP(), checkpoints=10**6).field.energy

    with pytest.raises(MemoryError, match="This run needs"):
        ufo.jit(jax.grad(hungry))(jnp.array(1.0))


@pytest.mark.slow
def test_a_killed_scan_resumes_on_two_processes_with_the_values_and_gradients_of_one(tmp_path):
    def launch(name, folder, *more):
        command = [sys.executable, HERE / "scan_script.py", tmp_path / name, tmp_path / folder]
        env = os.environ | {"JAX_NUM_CPU_DEVICES": "2", "no_grpc_proxy": "127.0.0.1"}
        return subprocess.Popen([*command, *more], env=env)

    def finish(*processes):
        try:
            return [process.wait(timeout=300) for process in processes]
        finally:
            for process in processes:
                process.kill()

    assert finish(launch("one", "alone"), launch("x", "shared", "kill")) == [0, -signal.SIGKILL]
    (first,) = (tmp_path / "shared").iterdir()
    assert np.load(first)["index"].tolist() == [0, 1]
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"
    assert finish(*(launch(f"of_two_{p}", "shared", address, p) for p in "01")) == [0, 0]

    one = np.load(tmp_path / "one.npy")
    close(one[0], [0.1, 0.2, 0.3, np.nan, 0.5, 0.6, 0.7], 1e-6)
    close(one[1], [0.5, 0.5, 0.5, np.nan, 0.5, 0.5, 0.5], 1e-6)
    for process in "01":
        np.testing.assert_array_equal(np.load(tmp_path / f"of_two_{process}.npy"), one)
    written = sorted(np.load(file)["index"].tolist() for file in (tmp_path / "shared").iterdir())
    assert sorted(i for part in written for i in part) == list(range(7))
