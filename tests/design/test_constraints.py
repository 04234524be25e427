import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest

import jaxufo as ufo
from jaxufo.units import fs, nJ, nm, ps
from tests.helpers import close


@pytest.mark.parametrize("size", [1e-20, 1e12])
@pytest.mark.parametrize("start", [[0.1, 0.2], [3.0, -2.0]])
def test_an_active_limit_is_met_exactly_at_its_lagrange_point(size, start):
    def loss(x):
        limits = {"disk": ufo.at_most(1e15 * (x @ x), 2e15), "idle": ufo.at_least(x, -5.0)}
        return -size * (x[0] + 2 * x[1]), limits

    result = ufo.optimize(loss, ufo.Param(start, scale=1.0))
    assert result.feasible and result.params @ result.params <= 2
    close(result.params, np.sqrt(2 / 5) * np.array([1, 2]), 1e-5)
    close(result.constraints["disk"].value, 2e15, 1e-5)
    assert "disk: 2e+15 ≤ 2e+15: met" in repr(result)


def test_hock_and_schittkowski_43_has_its_published_optimum():
    def loss(x):
        a, b, c, d = x
        used = [
            x @ x + a - b + c - d,
            a**2 + 2 * b**2 + c**2 + 2 * d**2 - a - d,
            2 * a**2 + b**2 + c**2 + 2 * a - b - d,
        ]
        value = x @ x + c**2 - 5 * a - 5 * b - 21 * c + 7 * d
        return value, ufo.at_most(jnp.stack(used), jnp.array([8, 10, 5]))

    result = ufo.optimize(loss, ufo.Param(jnp.zeros(4)), 200)
    assert result.feasible
    np.testing.assert_allclose([result.loss, *result.params], [-44, 0, 1, 2, -1], atol=1e-3)


@pytest.mark.parametrize(("optimizer", "steps"), [(None, 1), (optax.adam(0.05), 60)])
def test_a_run_that_is_cut_short_still_ends_within_the_limit(optimizer, steps):
    loss = lambda x: (jnp.sum((x - 3) ** 2), [ufo.at_most(x @ x, 1.0)])  # noqa: E731
    result = ufo.optimize(loss, ufo.Param([2.9, 2.5]), steps, optimizer=optimizer)
    assert 0.8 < result.params @ result.params <= 1


@pytest.mark.long
def test_an_update_of_the_multipliers_does_not_run_the_loss_again():
    seen = []

    def loss(x):
        jax.debug.callback(lambda x: seen.append(tuple(x.tolist())), x)
        return -(x[0] + 2 * x[1]), [ufo.at_most(x @ x, 2.0)]

    steps = []
    ufo.optimize(loss, ufo.Param([3.0, -2.0]), 20, callback=lambda _: steps.append(len(seen)))
    assert len(steps) > 11 and len(set(seen[: steps[-1]])) == steps[-1]


def test_limits_that_cannot_be_met_are_reported():
    loss = lambda x: (x, {"low": ufo.at_most(x, 1.0)})  # noqa: E731
    with pytest.warns(ufo.ConstraintWarning, match="low: 2 ≤ 1: violated by 100%"):
        result = ufo.optimize(loss, ufo.Param(3.0, bounds=(2, 5)))
    assert not result.feasible
    close(result.violation, 1, 1e-4)


def test_the_windows_keep_an_optimizer_from_winning_by_aliasing():
    grid = ufo.TimeGrid(256, 2 * ps, 800 * nm)
    pulse = ufo.gaussian_pulse(grid, 40 * fs, energy=1 * nJ)

    def loss(gdd):
        solution = ufo.propagate(pulse, ufo.TaylorPhase(gdd))
        return solution.field.peak_power, {"windows": ufo.within_windows(solution)}

    result = ufo.optimize(loss, ufo.Param(1000 * fs**2, bounds=(0, 2e4 * fs**2)), 30)
    # A Gaussian has 1e-6 of its energy beyond ±4.892 standard deviations.
    close(ufo.TaylorPhase(result.params)(pulse).rms_duration, 0.9 * ps / 4.892, 0.01)


def test_a_robust_design_minimizes_the_mean_or_the_worst_and_keeps_every_members_limit():
    def loss(x, error):
        return (x - 1 - error["shift"] ** 3 - error["shift"] ** 2) ** 2

    ensemble = ufo.tolerance_ensemble({"shift": 1.0}, 3)
    close(ufo.optimize(ufo.robust(loss, ensemble), ufo.Param(0.0)).params, 5 / 3, 1e-6)
    close(ufo.optimize(ufo.robust(loss, ensemble, "worst"), ufo.Param(0.0)).params, 2, 2e-3)
    limited = ufo.robust(lambda x, gain: (-x, {"peak": ufo.at_most(gain * x, 2.0)}), [0.9, 1.25])
    close(ufo.optimize(limited, ufo.Param(1.0)).params, 1.6, 1e-5)
    with pytest.raises(ValueError, match="each member"):
        ufo.robust(loss, {"a": np.ones(2), "b": np.ones(3)})


def test_a_limit_can_be_added_to_an_optimum_that_breaks_it():
    def loss(x):
        return (x[0] - 1) ** 2 + 30 * (x[1] - 2) ** 2, ufo.at_most(x.sum(), 1.5)

    close(ufo.optimize(loss, ufo.Param([1 + 1e-8, 2.0])).loss, 1.5**2 * 30 / 31, 1e-5)


def test_a_steep_start_is_not_taken_for_convergence():
    result = ufo.optimize(lambda x: jnp.cosh(x[0]) + (x[1] - 3) ** 2, ufo.Param([40.0, 1.0]), 200)
    close(result.loss, 1, 1e-9)
    unscaled = lambda x: (x[0] / fs - 3) ** 2 + (x[1] - 3) ** 2  # noqa: E731
    result = ufo.optimize(unscaled, ufo.Param([0.0, 1.0]))
    assert result.reason == "stalled" or result.loss < 1e-9
