import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.units import fs, km, mm, nJ, nm, ps
from tests.helpers import close

X = np.linspace(0, 1, 30)
Y = 2e-20 + 3e-20 * X + 1e-21 * np.random.default_rng(0).normal(size=30)
GRID = ufo.TimeGrid(128, 2 * ps, 1550 * nm)


def test_a_line_has_the_covariance_of_linear_regression():
    params = {"slope": ufo.Param(1e-20, log=True), "offset": ufo.Param(1e-20), "x": X}
    line = lambda p: p["offset"] + p["slope"] * p["x"]  # noqa: E731
    result = ufo.fit(line, params, Y)
    values, covariance = np.polyfit(X, Y, 1, cov=True)
    assert result.names == ("offset", "slope") and result.errors["x"] is None
    close([result.params["slope"], result.params["offset"]], values, 1e-7)
    close(result.values, values[::-1], 1e-7)
    close(result.covariance, covariance[::-1, ::-1], 1e-6)
    np.testing.assert_allclose(result.residuals, np.polyval(values, X) - Y, atol=1e-27)

    sigma = 1e-21 * (1 + X)
    values, covariance = np.polyfit(X, Y, 1, w=1 / sigma, cov="unscaled")
    weighted = result.refit(Y, sigma)
    close(weighted.refit(Y).errors["slope"], np.sqrt(covariance[0, 0]), 1e-6)
    close(
        weighted.reduced_chi_squared, np.sum(((np.polyval(values, X) - Y) / sigma) ** 2) / 28, 1e-8
    )


@pytest.mark.long
def test_a_fit_runs_through_a_compiled_fiber_with_params_in_it_and_complex_data():
    pulse = ufo.gaussian_pulse(GRID, 200 * fs, peak_power=10.0)
    model = jax.jit(lambda fiber: fiber(pulse).a_t)
    model(ufo.Fiber(1.0, gamma=0.1, self_steepening=False))
    data = pulse.a_t * np.exp(0.07j * np.asarray(pulse.power))
    result = ufo.fit(model, ufo.Fiber(1.0, gamma=ufo.Param(0.1), self_steepening=False), data, 0.01)
    close(result.params.gamma, 0.07, 1e-6)
    close(result.errors.gamma, 0.01 / np.sqrt(np.sum(pulse.power**3)), 1e-6)


def test_parameters_that_the_data_do_not_fix_get_no_error_bar():
    params = [ufo.Param(1.0), ufo.Param(2.0), ufo.Param(1.0)]
    with pytest.warns(UserWarning, match=r"do not fix \[0\], \[1\]\."):
        result = ufo.fit(lambda p: p[0] * p[1] * X + p[2], params, Y * 1e20)
    assert result.errors[0] == np.inf and 0 < result.errors[2] < 0.1
    for start in (ufo.Param(0.0, bounds=(0, 10)), ufo.Param(1e-9, scale=1.0)):
        close(ufo.fit(lambda p: p * X, start, 2 * X, 0.01).params, 2, 1e-6)
    with pytest.warns(UserWarning, match="on a bound"):
        ufo.fit(lambda p: p * X, ufo.Param(1.0, bounds=(0, 2)), Y * 1e20)
    with pytest.raises(ValueError, match=r"shape \(30,\)"):
        ufo.fit(lambda p: p * X, ufo.Param(1.0), Y[1:])


def test_sensitivities_are_the_exponents_of_a_power_law():
    def results(p):
        return {"law": p["a"] ** 2 / p["b"][1], "sum": p["b"].sum() + p["zero"]}

    table = ufo.sensitivities(results, {"a": 3e-20, "b": np.array([1.0, 3.0]), "zero": 0.0})
    close(list(table.percent["law"].values()), [2, 0, -1, 0], 1e-12)
    close(list(table.changes["sum"].values()), [0, 0.01, 0.03, 0], 1e-12)
    assert repr(table).splitlines()[2].split() == ["a", "+2%", "+0%"]
    free = {"a": ufo.Param(3.0, log=True), "b": np.ones(2), "zero": ufo.Param(0.0, scale=5.0)}
    table = ufo.sensitivities(results, free)
    close([table.percent["law"]["a"], table.changes["sum"]["zero"]], [2, 0.05], 1e-12)


def test_the_gradient_check_passes_a_right_gradient_and_catches_a_wrong_one():
    def right(p):
        return jnp.sin(p["gdd"] / (500 * fs**2) + 1) * jnp.sum(p["phase"] ** 3)

    def wrong(p):
        return right(p) + 0.01 * jax.lax.stop_gradient(p["phase"][3])

    plain = {"gdd": 1 * fs**2, "phase": jnp.linspace(0.1, 1, 9)}
    free = {
        "gdd": ufo.Param(0.0, scale=100 * fs**2),
        "phase": ufo.Param(plain["phase"], bounds=(0, 1)),
    }
    for params in (plain, free):
        check = ufo.check_gradient(right, params)
        assert check and not ufo.check_gradient(wrong, params)
        close(
            check.differences["gdd"],
            np.cos(1.001) / (500 * fs**2) * np.sum(plain["phase"] ** 3),
            2e-3,
        )


@pytest.mark.long
def test_the_convergence_check_finds_a_grid_that_is_too_narrow():
    fiber = ufo.Fiber(1.0, ufo.TaylorDispersion([2 * ps**2 / km], 1550 * nm), gamma=0.1)
    bandwidth = lambda out: {"bandwidth": out.rms_bandwidth}  # noqa: E731
    check = ufo.check_convergence(
        ufo.gaussian_pulse(GRID, 200 * fs, peak_power=20.0), fiber, bandwidth
    )
    assert check and check.field_error < 1e-5 and check.fine.field.grid.n == 288
    strong = ufo.gaussian_pulse(GRID, 200 * fs, peak_power=700.0)
    with pytest.warns(ufo.SamplingWarning):
        check = ufo.check_convergence(strong, fiber, bandwidth)
    assert not check and check.field_error > 0.01


@pytest.mark.long
@pytest.mark.parametrize(
    ("transverse", "error"),
    [
        (ufo.DHT(24, 5 * mm), 1e-6),
        (ufo.FHATHA(256, 5 * mm), 1e-2),
        (ufo.Cartesian(24, 9 * mm), 1e-5),
    ],
)
def test_the_convergence_check_refines_each_kind_of_beam(transverse, error):
    wave = ufo.continuous_wave(ufo.TimeGrid(2, 1 * ps, 1e-6), 1.0)
    check = ufo.check_convergence(ufo.gaussian_beam(wave, transverse, mm), ufo.FreeSpace(1.0))
    assert check and check.field_error < error
    assert all(
        np.greater(
            check.fine.field.transverse.limits, 1.4 * np.array(check.coarse.field.transverse.limits)
        )
    )
    close(check.fine.field.waist, np.hypot(1, 1 / np.pi) * mm, 1e-3)


def test_the_objectives_have_their_closed_forms_for_gaussians():
    goals, grid = ufo.objectives, ufo.TimeGrid(256, 3 * ps, 800 * nm)
    short, long = (ufo.gaussian_pulse(grid, fwhm, energy=nJ) for fwhm in (100 * fs, 200 * fs))
    overlap = np.sqrt(2 * 1 * 2 / (1**2 + 2**2))  # of two normal densities' square roots
    close(
        [goals.spectrum_error(short, long), goals.pulse_error(short, long.power)], 1 - overlap, 1e-9
    )
    close(goals.field_error(short, long), 1 - overlap**2, 1e-9)
    late = ufo.gaussian_pulse(grid, 100 * fs, energy=5 * nJ, delay=100 * fs)
    assert goals.pulse_error(late, short) < 1e-15
    close(goals.pulse_error(late, short, any_delay=False), 0.5, 1e-9)
    close(goals.band_share(short, (800 * nm, 850 * nm), of=late), 0.1, 1e-9)
    close(
        [goals.smooth_duration(short), goals.smooth_peak_power(short, 3)], [100 * fs, 9394.37], 1e-6
    )

    narrow, wide = (ufo.gaussian_beam(long, ufo.DHT(128, 8 * mm), w * mm) for w in (1, 2))
    close(
        goals.beam_error(narrow, lambda r: jnp.exp(-2 * (r / (2 * mm)) ** 2)), 1 - overlap**2, 1e-9
    )
    close(goals.smooth_peak_fluence(wide), 2 * nJ / (np.pi * 4 * mm**2), 1e-6)
    close(goals.smooth_peak_intensity(wide), 9394.37 / (np.pi * 4 * mm**2), 1e-6)

    level = 1 + 0.5 * np.cos(2 * np.pi * np.arange(256) / 8)
    band = ufo.units.c / (grid.frequency[np.array([64, 192])] - 0.5 / grid.window)
    rippled = ufo.Field.from_spectrum(grid, np.sqrt(level))
    close(goals.ripple(rippled, band), 0.5 / np.sqrt(2), 1e-9)
    close(goals.ripple(rippled, band, db=True), np.std(10 * np.log10(level)), 1e-5)
    with pytest.raises(ValueError, match="must lie on the grid"):
        goals.band_share(short, (1500 * nm, 1600 * nm))


@pytest.mark.long
def test_the_objectives_gradients_match_finite_differences_and_are_finite_in_the_dark():
    goals, band = ufo.objectives, (1540 * nm, 1570 * nm)
    target = ufo.gaussian_beam(ufo.sech_pulse(GRID, 150 * fs, energy=nJ), ufo.DHT(16, 4 * mm), mm)

    def measures(x):
        pulse = ufo.gaussian_pulse(GRID, x[0] * 100 * fs, energy=x[1] * nJ)
        beam = ufo.gaussian_beam(pulse, target.transverse, x[0] * mm)
        errors = (goals.spectrum_error, goals.pulse_error, goals.beam_error, goals.field_error)
        peaks = (goals.smooth_peak_power, goals.smooth_peak_fluence, goals.smooth_peak_intensity)
        return jnp.stack(
            [
                *(error(beam, target) for error in errors),
                *(measure(beam) for measure in (*peaks, goals.smooth_duration)),
                *(measure(beam, band) for measure in (goals.band_share, goals.ripple)),
            ]
        )

    points = np.array([[1.2, 1], [1.2 + 1e-5, 1], [1.2 - 1e-5, 1], [1.2, 0]])
    values, slopes = jax.jit(jax.vmap(lambda x: (measures(x), jax.jacrev(measures)(x))))(points)
    close(slopes[0, :, 0], (values[1] - values[2]) / 2e-5, 1e-6)
    assert np.isfinite(slopes[3]).all()
