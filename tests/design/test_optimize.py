import signal

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxufo as ufo
from jaxufo.design._coordinates import from_free, to_free, to_scaled
from jaxufo.units import fs, nJ, nm, ps
from tests.helpers import close


def rosenbrock(x, y):
    return 100 * (y - x**2) ** 2 + (1 - x) ** 2


@pytest.mark.parametrize("size", [1e-40, 1.0, 1e25])
def test_values_and_losses_of_any_size(size):
    params = {"beta": ufo.Param(-1.2e-55), "power": ufo.Param(1e9), "fixed": 3, "name": "text"}
    result = ufo.optimize(lambda p: size * rosenbrock(p["beta"] / 1e-55, p["power"] / 1e9), params)
    close([result.params["beta"], result.params["power"]], [1e-55, 1e9], 1e-6)
    assert (result.params["fixed"], result.params["name"], result.reason) == (
        3,
        "text",
        "converged",
    )
    close(result.history[0], 24.2 * size, 1e-12)
    assert np.all(np.diff(result.history) < 0) and result.loss <= result.history[-1]


def test_one_descent_step_on_a_complex_value_goes_downhill():
    result = ufo.optimize(lambda z: abs(z) ** 2, ufo.Param(1 + 1j), 1, optimizer=optax.sgd(0.1))
    close(result.params, 0.8 + 0.8j, 1e-12)


@pytest.mark.long
@pytest.mark.parametrize(
    ("optimizer", "steps"), [(None, 20), (optax.lbfgs(), 10), (optax.adam(0.05), 500)]
)
def test_complex_arrays_with_a_tiny_loss(optimizer, steps):
    target = jnp.array([1 - 2j, 3j]) * 1e-9
    params = ufo.Param(jnp.zeros(2, complex), scale=1e-9)
    result = ufo.optimize(
        lambda z: jnp.sum(abs(z - target) ** 2), params, steps, optimizer=optimizer
    )
    close(result.params, target, 1e-4)


@pytest.mark.parametrize(
    ("start", "bounds", "best"),
    [(0.1, (0.01, 0.5), 0.5), (0.01, (0.01, 0.9), 0.7), (2.0, (1, None), 1), (-3.0, (None, 0), 0)],
)
def test_an_optimum_on_a_bound_is_reached_and_a_start_on_one_is_left(start, bounds, best):
    result = ufo.optimize(lambda x: (x - 0.7) ** 2, ufo.Param(start, bounds=bounds))
    assert abs(result.params - best) < 1e-6


@given(st.floats(-1e3, 1e3), st.floats(0.001, 0.999), st.floats(0.01, 100))
def test_no_free_coordinate_leaves_the_bounds_and_the_start_is_kept(free, place, scale):
    param = ufo.Param(2 + 3 * place, scale=scale, bounds=(2, 5))
    assert 2 <= from_free(param, jnp.array(free)) <= 5
    close(from_free(param, to_free(param, to_scaled(param))), 2 + 3 * place, 1e-12)


@pytest.mark.parametrize("optimizer", [None, optax.sgd(0.004)])
def test_it_backs_off_from_a_loss_that_is_not_finite(optimizer):
    params = ufo.Param(0.3, scale=10.0)
    result = ufo.optimize(lambda x: 2 * x - 0.5 * jnp.log(x), params, 3, optimizer=optimizer)
    assert len(result.history) > 1 and np.isfinite(result.history).all()
    result = ufo.optimize(lambda x: 10 * x - jnp.log(x), params, 40, optimizer=optimizer)
    assert np.isfinite(result.history).all() and result.loss < result.history[0]
    if optimizer is None:
        close(result.params, 0.1, 1e-6)


GRID = ufo.TimeGrid(256, 2 * ps, 800 * nm)


def test_it_backs_off_from_a_refused_argument_and_hides_the_warnings_of_trial_points(capfd):
    def loss(width):
        pulse = ufo.TaylorPhase(1000 * fs**2)(ufo.gaussian_pulse(GRID, width, energy=nJ))
        return pulse.rms_duration

    result = ufo.optimize(loss, ufo.Param(200 * fs, scale=1 * ps), progress=False)
    close(result.params, np.sqrt(4 * np.log(2) * 1000) * fs, 1e-5)
    assert capfd.readouterr().err == ""


def test_the_best_point_warns_if_it_is_unsound():
    pulse = ufo.gaussian_pulse(GRID, 40 * fs, energy=nJ)
    params = ufo.Param(1000 * fs**2, bounds=(0, 2e4 * fs**2))
    with pytest.warns(ufo.SamplingWarning) as caught:
        ufo.optimize(lambda gdd: ufo.TaylorPhase(gdd)(pulse).peak_power, params, 8)
    assert len(caught) == 1


def test_ctrl_c_returns_the_best_point_so_far():
    seen = []

    def press(value):
        seen.append(float(value))
        if len(seen) == 6:
            signal.raise_signal(signal.SIGINT)

    def loss(x):
        jax.debug.callback(press, rosenbrock(*x))
        return rosenbrock(*x)

    handler = signal.getsignal(signal.SIGINT)
    result = ufo.optimize(loss, ufo.Param([-1.2, 1.0]), steps=1000)
    assert result.reason == "interrupted" and result.evaluations < 9
    close([result.loss, rosenbrock(*result.params)], min(seen), 1e-12)
    assert signal.getsignal(signal.SIGINT) is handler


def test_progress_shows_the_loss(capfd):
    ufo.optimize(lambda x: rosenbrock(*x), ufo.Param([-1.2, 1.0]), steps=2, progress=True)
    assert "loss 4." in capfd.readouterr().err


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ufo.Param(2.0, bounds=(0, 1)), "outside bounds"),
        (lambda: ufo.Param(2.0, bounds=(3, 1)), "empty"),
        (lambda: ufo.Param(2.0, scale=0), "scale=0"),
        (lambda: ufo.Param(1j, bounds=(0, 1)), "complex"),
        (lambda: ufo.Param(np.nan), "value=nan"),
        (lambda: ufo.optimize(jnp.sum, {"a": 1.0}), "no Param"),
        (lambda: ufo.optimize(lambda x: x, ufo.Param([1.0, 2.0])), "one real number"),
        (lambda: ufo.optimize(jnp.log, ufo.Param(-1.0)), "not finite at the start"),
        (lambda: ufo.optimize(lambda x: (x / fs**2 - 5) ** 2, ufo.Param(0.0)), "scale"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
