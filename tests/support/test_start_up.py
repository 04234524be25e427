"""What is compiled, what is imported, and what is said meanwhile."""

import gc
import io
import subprocess
import sys
import threading
import time

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy

import jaxufo as ufo
from jaxufo._support import _executable, _plan, _progress
from jaxufo.design._descent import _newton_step
from jaxufo.materials import _constants
from jaxufo.transforms import fast_length
from jaxufo.units import fs, km, nm, ps
from tests.helpers import close, field_error, warnings_of

# No other test has this grid, so each program here is new.
GRID = ufo.TimeGrid(120, 3 * ps, 1550 * nm)
PULSE = ufo.sech_pulse(GRID, 176 * fs, peak_power=8.0)


def fiber(length=0.2, gamma=0.1):
    return ufo.Fiber(length, ufo.TaylorDispersion([-20 * ps**2 / km], 1550 * nm), gamma)


def run(element, pulse=PULSE, **options):
    return ufo.propagate(pulse, element, solver=ufo.RK4IP(), **options).field


@pytest.fixture
def programs(monkeypatch, no_disk_cache):
    """The text of each program that we compile. None may call the host."""
    texts, compile_ = [], _executable._compile
    noting = lambda lowered, options: texts.append(lowered.as_text()) or compile_(lowered, options)  # noqa: E731
    monkeypatch.setattr(_executable, "_compile", noting)
    yield texts
    assert texts and not any("callback" in x for x in texts)


def solvers(programs):
    """A solver has a loop, FFTs, and a branch that renews its exponentials."""
    return sum(all(f"stablehlo.{op}" in x for op in ("while", "fft", "case")) for x in programs)


def test_media_of_one_kind_share_a_solver_in_any_system_and_any_repeat(programs, compilations):
    whole = run(fiber(0.6))
    assert solvers(programs) == 1
    three = ufo.System([fiber(0.1), ufo.TaylorPhase(), fiber(0.2), fiber(0.3)])
    assert field_error(run(three).a_t, whole.a_t) < 1e-7
    assert field_error(run(ufo.Repeat(fiber(0.3), 2)).a_t, whole.a_t) < 1e-7
    assert solvers(programs) == 1
    five = ufo.Repeat(fiber(0.12), 5)
    assert compilations(lambda: run(five)) == 0
    assert field_error(run(five).a_t, whole.a_t) < 1e-7


@pytest.mark.skipif(sys.platform != "linux", reason="the limit is Linux's")
def test_a_compilation_that_fails_is_raised_and_not_remembered(monkeypatch, no_disk_cache):
    is_here, compile_, here = [], _executable._compile, threading.current_thread()

    def failing_twice(lowered, options):
        is_here.append(threading.current_thread() is here)
        if len(is_here) <= 2:
            raise MemoryError("no room")
        return compile_(lowered, options)

    monkeypatch.setattr(_executable, "_compile", failing_twice)
    function, x = ufo.jit(lambda x: jnp.tanh(x[:7]) - x[-7:]), np.linspace(0, 1, 13)
    with pytest.raises(MemoryError, match="no room"):
        function(x)
    assert is_here == [False, True]  # beside the other pieces, and then alone
    # The settings of a `with` block hold in its own thread alone, so that one must compile.
    with jax.numpy_rank_promotion("allow"):
        close(function(x), np.tanh(x[:7]) - x[-7:], 1e-14)
    assert is_here[2:] == [True]


def test_short_of_memory_mappings_old_code_is_freed_and_comes_back(monkeypatch, compilations):
    monkeypatch.setattr(_executable, "_known", {})
    x = np.linspace(0, 1, 11)
    old = ufo.jit(lambda x: [jnp.sin(x[:n]) for n in range(1, 12)] + [jnp.cumsum(x)])
    recent = ufo.jit(jnp.cos)
    old(x), recent(x), gc.collect()
    before = _executable.share_of_mappings()
    monkeypatch.setattr(_executable, "_MOST_MAPPINGS", before / 2)
    _executable._make_room(-1)
    assert _executable.share_of_mappings() < before and len(_executable._known) == 1
    assert compilations(lambda: recent(x)) == 0
    close(old(x)[-1], np.cumsum(x), 1e-14)


def test_a_repeated_design_compiles_nothing_for_new_values_or_a_new_count(programs, compilations):
    def design(power, count):
        pulse = ufo.sech_pulse(GRID, 176 * fs, peak_power=power)
        system = ufo.Repeat(fiber(ufo.Param(0.1 * count, bounds=(0.01, power))), count)
        return ufo.optimize(lambda x: -run(x, pulse).peak_power / power, system, 2)

    assert compilations(lambda: design(8.0, 2)) > 0
    assert compilations(lambda: design(9.0, 3)) == 0


def test_a_repeated_fit_or_scan_compiles_nothing(programs, compilations):
    def both(factor):
        def model(gdd):
            return factor * ufo.TaylorPhase(gdd * fs**2)(PULSE).power

        data = factor * ufo.TaylorPhase(3000 * fs**2)(PULSE).power
        close(ufo.fit(model, ufo.Param(2000.0), data).params, 3000, 1e-6)
        close(ufo.scan(model, np.array([0, 3000.0])).values[1].max(), data.max(), 1e-12)

    assert compilations(lambda: both(2.0)) > 0
    assert compilations(lambda: both(3.0)) == 0


def test_a_source_or_a_quantity_is_one_program(programs, compilations):
    grid, made = ufo.TimeGrid(122, 3 * ps, 1550 * nm), []
    assert compilations(lambda: made.append(ufo.gaussian_pulse(grid, 200 * fs, energy=1e-9))) == 1
    for name in ("duration", "energy", "peak_power", "bandwidth", "rms_duration", "spectrum"):
        assert compilations(lambda name=name: getattr(made[0], name)) == 1, name
    assert compilations(lambda: ufo.gaussian_pulse(grid, 150 * fs, energy=2e-9).duration) == 0


def test_where_a_loop_is_interrupted_has_no_effect(monkeypatch):
    whole = run(fiber())
    monkeypatch.setattr(_plan, "_FIRST_PART", 1)
    monkeypatch.setattr(_plan, "_SECONDS", 0.0)
    assert np.array_equal(run(ufo.System([fiber()])).a_t, whole.a_t)


@pytest.mark.parametrize(
    "transform",
    [jax.jit, jax.grad, lambda f: lambda x: jax.vmap(f)(jnp.array([0.1, x]))],
    ids=["jit", "grad", "vmap"],
)
def test_a_users_own_transformation_is_as_loud_as_a_plain_call(transform):
    energy = transform(lambda gamma: run(fiber(gamma=gamma), max_steps=2000).energy)
    assert not warnings_of(lambda: energy(0.1))
    assert "frequency window" in str(warnings_of(lambda: energy(5.0))[0].message)
    with pytest.raises(jax.errors.JaxRuntimeError, match="solver gave up"):
        jax.block_until_ready(energy(1e5))
    jax.block_until_ready(energy(0.1))


def test_a_fiber_script_imports_no_heavy_library():
    script = """
import sys, jax, equinox
before = set(sys.modules)
import jaxufo as ufo
ufo.Fiber(1.0, ufo.TaylorDispersion([1e-26], 1e-6), 0.01, ufo.BlowWood())
ufo.gaussian_pulse(ufo.TimeGrid(64, 1e-12, 1e-6), 1e-13, energy=1.0)
print(*set(sys.modules) - before)
assert {"io", "plot", "examples"} <= set(dir(ufo)) and ufo.io.save and ufo.__version__
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    heavy = {"matplotlib", "xarray", "pandas", "h5py", "openpyxl", "yaml", "optax", "tqdm"}
    heavy |= {f"scipy.{x}" for x in ("optimize", "interpolate", "stats", "signal", "special")}
    assert "jaxufo.design" in (loaded := done.stdout.decode().split())
    assert not heavy.intersection(loaded)


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize("stream", [io.StringIO, Terminal])
@pytest.mark.parametrize("call", ["propagate", "optimize", "fit", "scan"])
def test_a_long_compilation_is_shown_and_only_a_terminal_is_redrawn(monkeypatch, stream, call):
    monkeypatch.setattr(_progress, "QUIET_SECONDS", 0.01)
    monkeypatch.setattr(_progress, "_TICK_SECONDS", 0.01)
    monkeypatch.setattr(sys, "stderr", written := stream())

    def slow(x):
        deadline = time.monotonic() + 10
        while "compiling" not in written.getvalue() and time.monotonic() < deadline:
            time.sleep(0.01)
        return x

    {
        "propagate": lambda: ufo.propagate(PULSE, slow),
        "optimize": lambda: ufo.optimize(lambda x: slow(x) ** 2, ufo.Param(1.0), 2),
        "fit": lambda: ufo.fit(lambda x: slow(x) * jnp.ones(2), ufo.Param(1.0), np.zeros(2), 1.0),
        "scan": lambda: ufo.scan(slow, np.ones(2)),
    }[call]()
    text = written.getvalue()
    assert call in text and "compiling" in text and ("\r" in text) == (stream is Terminal)


def test_a_long_run_writes_a_few_lines_to_a_file(monkeypatch, capsys):
    monkeypatch.setattr(_progress.time, "perf_counter", lambda: now)
    now = 0.0
    with _progress.progress_of("scan", 3600, None) as shown:
        for now in range(1, 3601):
            shown.update(now)
    lines = capsys.readouterr().err.splitlines()
    assert 3 < len(lines) < 10 and lines[-1] == "scan 3600/3600 (3600 s)"


def test_what_spares_an_import_of_scipy_agrees_with_it():
    for name, theirs in {
        "BOLTZMANN": "Boltzmann constant",
        "ATMOSPHERE": "standard atmosphere",
        "ATOMIC_MASS": "atomic mass constant",
        "ELECTRON_MASS": "electron mass",
        "ELEMENTARY_CHARGE": "elementary charge",
        "EPSILON_0": "vacuum electric permittivity",
        "HARTREE": "Hartree energy",
        "ATOMIC_FIELD": "atomic unit of electric field",
    }.items():
        close(getattr(_constants, name), scipy.constants.value(theirs), 1e-9)
    sizes = [*range(1, 600), 4097, 100_003]
    assert [fast_length(n) for n in sizes] == [scipy.fft.next_fast_len(n, real=True) for n in sizes]
    moves, (gradient, curvatures) = np.split(np.random.default_rng(0).random((5, 6)), [3])
    changes = moves * (1 + curvatures)
    scale = moves[-1] @ changes[-1] / (changes[-1] @ changes[-1])
    inverse = scipy.optimize.LbfgsInvHessProduct(moves, scale * changes)
    close(_newton_step(moves, changes, gradient), scale * inverse.matvec(gradient), 1e-10)
