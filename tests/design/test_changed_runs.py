"""A checkpoint is refused if its problem has changed, and never if only the circumstances have."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest

import jaxufo as ufo
from jaxufo.design import _devices, _scan_files
from tests.helpers import close

pytestmark = pytest.mark.usefixtures("as_a_user")
MEMBERS = np.array([3.0, 2.0, 1.0, 0.0])
FACTOR = 2.0


@pytest.fixture
def ran(monkeypatch):
    """The members that have been run."""
    indices, run = [], _devices.Devices.run
    monkeypatch.setattr(_devices.Devices, "run", lambda self, i: indices.extend(i) or run(self, i))
    return indices


def upgrade(monkeypatch):
    monkeypatch.setattr(jax, "__version__", "99.0")


def on_host(function):
    return lambda x: jax.pure_callback(function, x, x, vmap_method="sequential")


def table(shape, place):
    """β₂ beside β₃, and the same with one β₃ changed."""
    betas = np.broadcast_to([-2e-26, 1e-40], shape)
    return betas, jnp.array(betas).at[place].mul(1.001)


def in_loop(factor):
    return lambda x: jax.lax.while_loop(lambda y: y > 9, lambda y: factor * y, x)


# But for the first, none of these changes shows in any member's result.
CHANGES = {
    "argument": (lambda a: (jnp.multiply, a), jnp.array(0.01), jnp.array(0.02)),
    "number": (lambda a: (lambda x: jnp.minimum(x, a),), 9.0, 9.000001),
    "setting": (lambda a: (lambda x, way: getattr(jnp, way)(x), a), "abs", "floor"),
    "count": (lambda a: (lambda x: x + jnp.zeros(a).sum(),), 3, 4),
    "loop": (lambda a: (in_loop(a),), 0.5, 0.25),
    "key": (lambda a: (lambda x: x + 0 * jax.random.normal(a),), *map(jax.random.key, (0, 1))),
    "small": (lambda a: (lambda x: x + jnp.sum(x * a),), *table((2,), 1)),
    "large": (lambda a: (lambda x: x + jnp.sum(x * a),), *table((999, 2), (500, 1))),
}


@pytest.mark.parametrize("name", CHANGES)
def test_a_scan_is_refused_after_any_change_and_its_folder_is_kept(tmp_path, name):
    def scan(value):
        function, *shared = CHANGES[name][0](value)
        return ufo.scan(function, MEMBERS, *shared, checkpoint=tmp_path).values

    first = scan(CHANGES[name][1])
    with pytest.raises(ValueError, match="another function, or of this one with other constants"):
        scan(CHANGES[name][2])
    close(scan(CHANGES[name][1]), first, 0)


def test_a_scan_is_refused_once_a_global_is_mended_though_all_members_had_failed(
    tmp_path, monkeypatch
):
    root = lambda x: jnp.sqrt(x - 2 * FACTOR)  # noqa: E731
    with pytest.warns(UserWarning, match="4 of 4 members failed"):
        ufo.scan(root, MEMBERS, checkpoint=tmp_path)
    monkeypatch.setitem(globals(), "FACTOR", -2.0)
    with pytest.raises(ValueError, match="another function"):
        ufo.scan(root, MEMBERS, checkpoint=tmp_path)
    upgrade(monkeypatch)  # which hides the change, so that the failed members run again
    for _ in range(2):
        close(ufo.scan(root, MEMBERS, checkpoint=tmp_path).values, np.sqrt(MEMBERS + 4), 1e-15)
    assert len(list(tmp_path.iterdir())) == 2


def test_names_order_jit_printing_and_the_chunk_are_no_change(tmp_path, ran):
    def tidied(length, unused):
        jax.debug.callback(lambda _: None, 5 * length)
        second, first = jax.jit(jnp.cos)(length), length * np.float64(0.3)
        return first + second

    ufo.scan(lambda x: x * 0.3 + jnp.cos(x), MEMBERS[:3], checkpoint=tmp_path)
    ufo.scan(tidied, MEMBERS, jnp.ones(3), chunk=2, checkpoint=tmp_path)
    assert ran == [0, 1, 2, 3]


def test_terms_in_another_order_as_from_a_set_are_no_change_but_swapped_weights_are(tmp_path):
    def scan(**weights):
        total = lambda x: sum(a * getattr(jnp, name)(x) for name, a in weights.items())  # noqa: E731
        return ufo.scan(total, MEMBERS, checkpoint=tmp_path).values

    close(scan(sin=2.0, cos=3.0), scan(cos=3.0, sin=2.0), 0)
    with pytest.raises(ValueError, match="another function"):
        scan(sin=3.0, cos=2.0)


def test_each_file_of_a_scan_alone_is_enough_to_refuse_another_constant(tmp_path, monkeypatch):
    monkeypatch.setattr(_scan_files, "_SECONDS", -1.0)
    members = 1.0 + np.arange(2 * jax.device_count())
    ufo.scan(jnp.multiply, members, 2.0, chunk=1, checkpoint=tmp_path)
    first, second = sorted(tmp_path.iterdir())
    for path in (first, second):
        with pytest.raises(ValueError, match="another function"):
            ufo.scan(jnp.multiply, members, 3.0, checkpoint=tmp_path)
        path.unlink()


def test_a_constant_that_was_rounded_otherwise_is_no_change(tmp_path):
    for factor in (0.3, 0.1 + 0.2):
        ufo.scan(jnp.multiply, MEMBERS, factor, checkpoint=tmp_path / "scan")
        ufo.optimize(lambda x, a=factor: a * x**4, ufo.Param(1.0), 2, checkpoint=tmp_path / "a")


@pytest.mark.parametrize("cause", ["upgrade", "machine", "callback"])
def test_where_the_program_cannot_tell_the_values_of_many_members_do(tmp_path, monkeypatch, cause):
    def scan(second, error=0.0):
        factors = np.array([1, second, 1, 1]) + error
        function = lambda x: x * jnp.asarray(factors)[x.astype(int)]  # noqa: E731
        if cause == "callback":
            function = on_host(lambda x: x * factors[int(x)])
        return ufo.scan(function, MEMBERS, checkpoint=tmp_path).values

    scan(1.0)
    if cause == "upgrade":
        upgrade(monkeypatch)
    if cause == "machine":
        monkeypatch.setenv("MKL_NUM_THREADS", "77")
    with pytest.raises(ValueError, match="another function"):
        scan(1.0001 if cause == "callback" else 1.01)
    close(scan(1.0, error=1e-8 if cause == "callback" else 1e-5), MEMBERS, 0)


def test_whole_numbers_from_a_callback_are_compared(tmp_path):
    ufo.scan(on_host(lambda x: x + 1), np.arange(3), checkpoint=tmp_path)
    with pytest.raises(ValueError, match="another function"):
        ufo.scan(on_host(lambda x: x + 2), np.arange(3), checkpoint=tmp_path)


def design(path, steps=2, wall=50.0, limit=50.0, **options):
    def loss(x):
        return (x - 3) ** 4 + jnp.maximum(x - wall, 0), {"cap": ufo.at_most(x, limit)}

    return ufo.optimize(loss, ufo.Param(1.0, bounds=(0, 99)), steps, checkpoint=path, **options)


def test_a_design_is_refused_after_a_change_that_it_has_not_reached_yet(tmp_path):
    design(path := tmp_path / "run.npz")
    for change in ({"wall": 40.0}, {"limit": 50.0001}):
        with pytest.raises(ValueError, match="another loss, other constants or other limits"):
            design(path, **change)
    close(design(path, 4).history, design(None, 4).history, 0)


def test_on_one_machine_a_loss_in_doubt_must_agree_closely(tmp_path):
    def run(a, b):
        loss = lambda x: a * x**2 + b * x**4  # noqa: E731
        return ufo.optimize(loss, ufo.Param(2.0), 0, checkpoint=tmp_path / "run.npz")

    run(1.0, 1.0001)
    with pytest.raises(ValueError, match="another loss"):
        run(1.0001, 1.0)


def test_after_an_upgrade_a_design_is_compared_at_its_start_too(tmp_path, monkeypatch):
    design(path := tmp_path / "run.npz")
    upgrade(monkeypatch)

    def loss(x, step):
        return (x - 3) ** 4 + jnp.where(x < 1.1, step, 0), {"cap": ufo.at_most(x, 50.0)}

    start = ufo.Param(1.0, bounds=(0, 99))
    with pytest.raises(ValueError, match="another loss"):
        ufo.optimize(lambda x: loss(x, 1.0), start, 3, checkpoint=path)
    result = ufo.optimize(lambda x: loss(x, 0.0), start, 3, checkpoint=path)
    close(result.history, design(None, 3).history, 1e-12)


def test_another_optimizer_rate_or_schedule_is_refused(tmp_path, monkeypatch):
    def rate(later):
        return optax.piecewise_constant_schedule(0.1, {1000: later})

    def run(optimizer):
        return ufo.optimize(jnp.cosh, ufo.Param(1.0), 2, optimizer=optimizer, checkpoint=path)

    path = tmp_path / "run.npz"
    run(optax.adam(rate(0.5)))
    with pytest.raises(ValueError, match="another optimizer or learning rate"):
        run(optax.adam(rate(0.25)))
    for _ in range(2):
        for optimizer in (optax.yogi(rate(0.5)), optax.adam(lambda _: 0.1001)):
            with pytest.raises(ValueError, match="another optimizer or learning rate"):
                run(optimizer)
        upgrade(monkeypatch)
    run(optax.adam(rate(0.5)))


def test_more_starts_may_be_drawn_but_not_by_another_seed(tmp_path):
    before = design(path := tmp_path / "run.npz", starts=2)
    with pytest.raises(ValueError, match="another start"):
        design(path, starts=2, seed=1)
    for _ in range(2):
        after = design(path, starts=3)
        close(after.runs[1].history, before.runs[1].history, 0)
    assert len({run.history[0] for run in after.runs}) == 3


def test_a_state_in_bfloat16_resumes(tmp_path):
    optimizer = optax.sgd(0.1, momentum=0.5, accumulator_dtype=jnp.bfloat16)
    runs = [
        ufo.optimize(jnp.cosh, ufo.Param(1.0), steps, optimizer=optimizer, checkpoint=path)
        for steps, path in [(2, tmp_path / "a"), (4, tmp_path / "a"), (4, None)]
    ]
    close(runs[1].history, runs[2].history, 0)


@pytest.mark.slow
def test_a_moved_script_resumes_with_other_hashes_devices_and_compilation(tmp_path):
    def launch(name, size, **settings):
        script = shutil.copy(Path(__file__).parent / "resumed_script.py", tmp_path / name)
        command, env = [sys.executable, script, tmp_path, size], os.environ | settings
        return subprocess.run(command, env=env, check=True, stdout=subprocess.PIPE).stdout.split()

    quick = "--xla_backend_optimization_level=0"
    launch("a.py", "2", PYTHONHASHSEED="1", JAX_NUM_CPU_DEVICES="2", XLA_FLAGS=quick)
    again = launch("b.py", "3", PYTHONHASHSEED="2", JAX_NUM_CPU_DEVICES="1", XLA_FLAGS="")
    assert again == [b"members", b"2", b"step", b"3"]
