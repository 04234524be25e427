"""Parameters in elements, several starts, stopping, and checkpoints."""

import shutil
from pathlib import Path

import equinox as eqx
import jax.numpy as jnp
import numpy as np
import optax
import pytest

import jaxufo as ufo
from jaxufo.units import bar, fs, km, mm, nJ, nm, ps
from tests.helpers import close

GRID = ufo.TimeGrid(128, 1.5 * ps, 800 * nm)
PULSE = ufo.gaussian_pulse(GRID, 60 * fs, energy=1 * nJ)


def rosenbrock(x):
    return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2


@pytest.mark.long
def test_a_system_is_optimized_in_place_and_a_param_used_twice_is_one_value():
    gdd = ufo.Param(-100 * fs**2)
    chirp = ufo.TaylorPhase(1500 * fs**2)
    system = ufo.System([chirp, ufo.TaylorPhase(gdd), ufo.Repeat(ufo.TaylorPhase(gdd), 2)])
    close(ufo.fit_phase(system(PULSE)).gdd, 1200 * fs**2, 1e-6)
    result = ufo.optimize(lambda system: system(PULSE).rms_duration, system)
    close([result.params[1].gdd, result.params[2].element.gdd], -500 * fs**2, 1e-5)
    again = ufo.optimize(lambda system: system(PULSE).rms_duration, result.restart, steps=0)
    close(again.loss, PULSE.rms_duration, 1e-9)
    assert "Param(value=-1e-28" in repr(system)


def test_an_element_keeps_its_own_limits_on_a_param():
    with pytest.raises(ValueError, match="length=-1 is out of range"):
        ufo.Fiber(ufo.Param(-1.0))
    assert 0 <= ufo.optimize(lambda gap: gap.length, ufo.FreeSpace(ufo.Param(0.35)), 3).loss < 0.1


@pytest.mark.parametrize(
    "build",
    [
        lambda p: ufo.Fiber(p(1.0), None, p(0.1), ufo.BlowWood(p(0.2)), loss=p(0.1)),
        lambda p: ufo.TaylorDispersion([p(-20 * ps**2 / km), 1e-40], p(800 * nm)),
        lambda p: ufo.Bulk(p(1.0), ufo.materials.gas("Ar", p(2 * bar), p(290.0)), area=p(1e-6)),
        lambda p: ufo.materials.Sellmeier([p(1.0)], p([0.01]), n2=p(1e-20)),
        lambda p: ufo.materials.fused_silica(n2=p(2e-20)),
        lambda p: ufo.BandpassFilter((p(900 * nm), 700 * nm), p(2.0)),
        lambda p: ufo.System(
            [ufo.SpectralFilter(p(0.5)), ufo.ThinLens(p(1.0)), ufo.Aperture(p(mm))]
        ),
        lambda p: ufo.PulseShaper((700 * nm, 900 * nm), p([0.0, 1.0]), p([1.0, 0.5])),
        lambda p: ufo.PixelShaper((700 * nm, 900 * nm), p([0.0, 1.0]), p([1.0, 0.5]), spot=p(1.0)),
        lambda p: ufo.RadialPhaseMask(p(mm), p([0.0, 1.0])),
        lambda p: ufo.GratingPair(p(0.1), p(1000 / mm), p(0.4)),
        lambda p: ufo.ChirpedMirrors(p(-50 * fs**2), p(4.0), band=(p(700 * nm), p(900 * nm))),
        lambda p: ufo.Wedges(ufo.materials.fused_silica(), p(10 * mm)),
    ],
)
def test_every_part_takes_a_param_for_a_number(build):
    free, plain = build(ufo.Param), build(lambda value: value)
    assert "Param" in repr(free)
    assert eqx.tree_equal(ufo.start_values(free), plain)


def test_computing_with_a_param_is_refused_with_the_remedy():
    for call in (lambda p: p * fs, jnp.exp, lambda p: ufo.gaussian_pulse(GRID, 60 * fs, energy=p)):
        with pytest.raises(ValueError, match="inside the loss"):
            call(ufo.Param(1.0))


def test_a_log_scale_crosses_decades_and_keeps_bounds():
    loss = lambda x: jnp.log(x / 1e-12) ** 2  # noqa: E731
    result = ufo.optimize(loss, ufo.Param(1.0, log=True))
    assert result.evaluations < 12
    close(result.params, 1e-12, 1e-6)
    close(ufo.optimize(loss, ufo.Param(1.0, bounds=(1e-9, None), log=True)).params, 1e-9, 1e-6)
    with pytest.raises(ValueError, match="no logarithm"):
        ufo.Param(0.0, log=True)


def test_several_starts_find_the_deeper_minimum_and_one_that_fails_spoils_none():
    loss = lambda p: (p["x"] ** 2 - 1) ** 2 + 0.3 * p["x"] + 0 * jnp.sqrt(1.5 - p["x"])  # noqa: E731
    params, roots = {"x": ufo.Param(1.0, scale=0.1, bounds=(-2, 2))}, np.roots([4, 0, -4, 0.3])
    close(ufo.optimize(loss, params).params["x"], roots.max(), 1e-6)
    result = ufo.optimize(loss, params, starts=9)
    close(result.params["x"], roots.min(), 1e-6)
    assert len(result.runs) == 9 and "not finite" in {run.reason for run in result.runs}
    close(ufo.optimize(loss, params, starts=[{"x": -0.5}]).params["x"], roots.min(), 1e-6)
    with pytest.raises(ValueError, match="no value of shape"):
        ufo.optimize(loss, params, starts=[{"y": 0.0}])


@pytest.mark.parametrize(
    ("options", "reason", "holds"),
    [
        ({"steps": 3}, "steps", lambda r: len(r.history) == len(r.times) == 4),
        ({"target": 2.0}, "target", lambda r: r.loss <= 2 < r.history[-2]),
        ({"max_evaluations": 7}, "max_evaluations", lambda r: r.evaluations == 7),
        ({"max_time": 1e-9}, "max_time", lambda r: r.evaluations == 1),
        ({"ftol": 1e-3}, "ftol", lambda r: 1 < r.loss < 1.001),
        ({"gtol": 1e-3}, "converged", lambda r: 1 + 1e-9 < r.loss < 1.1),
        ({"callback": lambda r: r.params[0] > 0}, "callback", lambda r: 0 < r.params[0] < 0.5),
    ],
)
def test_each_criterion_stops_the_run_and_is_named(options, reason, holds):
    result = ufo.optimize(lambda x: 1 + rosenbrock(x), ufo.Param([-1.2, 1.0]), **options)
    assert result.reason == reason and holds(result)


def limited(x):
    return rosenbrock(x), {"disk": ufo.at_most(x @ x, 1.0)}


@pytest.mark.parametrize("optimizer", [None, optax.adam(0.05)])
def test_a_killed_run_resumes_and_ends_where_a_whole_one_does(tmp_path, optimizer):
    calls = []

    def kill(result):
        calls.append(len(result.history))
        if len(calls) == 42:
            raise SystemExit

    options = {"steps": 30, "optimizer": optimizer, "starts": 2}
    params, path = ufo.Param([-1.2, 1.0]), tmp_path / "run.npz"
    whole = ufo.optimize(limited, params, **options)
    with pytest.raises(SystemExit):
        ufo.optimize(limited, params, **options, checkpoint=path, callback=kill)
    resumed = ufo.optimize(limited, params, **options, checkpoint=path, callback=kill)
    assert calls[42] == calls[41] + 1
    for first, second in zip(whole.runs, resumed.runs, strict=True):
        np.testing.assert_array_equal(first.history, second.history)
        np.testing.assert_array_equal(first.params, second.params)
    assert [file.name for file in tmp_path.iterdir()] == ["run.npz"]


def test_a_checkpoint_of_format_1_resumes_and_another_problems_is_refused_and_kept(tmp_path):
    path = Path(shutil.copy(Path(__file__).parent / "checkpoint_1.npz", tmp_path))
    params, before = ufo.Param([-1.2, 1.0]), path.read_bytes()
    for loss, start, options, message in [
        (lambda x: (2 * limited(x)[0], limited(x)[1]), params, {}, "another loss"),
        (rosenbrock, params, {}, "other constraints"),
        (limited, ufo.Param([-1.0, 1.0]), {}, "another start"),
        (limited, ufo.Param([-1.2, 1.0], bounds=(-2, 2)), {}, "other parameters"),
        (limited, params, {"optimizer": optax.adam(0.1)}, "another kind of optimizer"),
        (lambda x: (rosenbrock(x), {"disk": ufo.at_most(x @ x, 2.0)}), params, {}, "other limits"),
    ]:
        with pytest.raises(ValueError, match=message):
            ufo.optimize(loss, start, checkpoint=path, **options)
    assert path.read_bytes() == before
    seen = []
    result = ufo.optimize(limited, params, checkpoint=path, callback=seen.append)
    assert len(seen[0].history) == 7
    close(result.params, [0.786415, 0.617698], 1e-4)  # Rosenbrock's function on the unit disk
    path.write_bytes(before[:-40])
    with pytest.raises(ValueError, match="damaged"):
        ufo.optimize(limited, params, checkpoint=path)
