"""Values that vary along z."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.materials import gas
from jaxufo.units import bar, fs, km, nm, ps, uJ, um
from tests.helpers import close, field_error

PUMP, BETA2, T0 = 1550 * nm, -20 * ps**2 / km, 100 * fs
GRID = ufo.TimeGrid(256, 5 * ps, PUMP)
SOLITON = ufo.sech_pulse(GRID, 2 * np.arcsinh(1) * T0, peak_power=abs(BETA2) / (0.1 * T0**2))


def decreasing(length):
    """Dispersion that falls as the power does, which keeps a soliton's shape exactly."""
    betas = ufo.Along(lambda s: BETA2 * jnp.exp(-s))
    dispersion = ufo.TaylorDispersion([betas], PUMP)
    return ufo.Fiber(length, dispersion, 0.1, self_steepening=False, loss=1 / length)


def kept_soliton(length, z):
    phase = abs(BETA2) / (2 * T0**2) * length * -np.expm1(-z / length)
    return SOLITON.a_t * np.exp(1j * phase - np.asarray(z) / (2 * length))


def test_a_soliton_keeps_its_shape_where_dispersion_falls_with_its_power():
    solution = ufo.propagate(SOLITON, decreasing(5.0), saves=4)
    for z, a_t in zip(solution.z, solution.fields.a_t, strict=True):
        assert field_error(a_t, kept_soliton(5.0, z)) < 1e-6


@pytest.mark.long
@pytest.mark.parametrize(("solver", "steps"), [(ufo.RK4IP(), 100), (ufo.ExponentialAdams(5), 24)])
def test_steppers_keep_their_order(solver, steps):
    run = lambda n: ufo.propagate(SOLITON, decreasing(5.0), solver=solver, steps=n).field  # noqa: E731
    coarse, fine = (field_error(run(n).a_t, kept_soliton(5.0, 5.0)) for n in (steps, 2 * steps))
    assert np.log2(coarse / fine) > solver.order - 0.4


@pytest.mark.long
def test_a_taper_with_a_pressure_gradient_is_the_limit_of_uniform_pieces():
    pulse = ufo.gaussian_pulse(
        ufo.TimeGrid(256, 500 * fs, 700 * nm), 40 * fs, energy=80 * uJ, wavelength=800 * nm
    )
    argon = gas("Ar", ufo.PressureGradient(0.5 * bar, 2 * bar))
    taper = ufo.Capillary(1.0, ufo.Along([150 * um, 100 * um]), argon)

    def pieces(count):
        field = pulse
        for s in (np.arange(count) + 0.5) / count:
            pressure = np.sqrt(0.5**2 + (2**2 - 0.5**2) * s) * bar
            field = ufo.Capillary(1 / count, (150 - 50 * s) * um, gas("Ar", pressure))(field)
        return field.a_t

    out, coarse, fine = taper(pulse).a_t, pieces(20), pieces(40)
    close(field_error(coarse, out) / field_error(fine, out), 4, 0.05)
    assert field_error((4 * fine - coarse) / 3, out) < 1e-5
    close(taper.at(0.5).radius, 125 * um, 1e-12)


@pytest.mark.long
def test_gas_that_flows_into_vacuum_acts_as_two_thirds_of_its_pressure():
    pulse = ufo.gaussian_pulse(ufo.TimeGrid(256, 600 * fs, 800 * nm), 15 * fs, energy=1 * uJ)
    flowing = ufo.Bulk(2.0, gas("Ar", ufo.PressureGradient(3 * bar, 0.0), n2=0.0))
    uniform = ufo.Bulk(2.0, gas("Ar", 2 * bar, n2=0.0))(pulse)
    assert uniform.duration > 1.3 * pulse.duration
    assert field_error(flowing(pulse).a_t, uniform.a_t) < 1e-4


@pytest.mark.long
def test_a_profile_of_parameters_is_optimized_and_saved(tmp_path):
    pulse = ufo.gaussian_pulse(ufo.TimeGrid(64, 8 * ps, PUMP), 1 * ps, peak_power=1.0)
    fiber = ufo.Fiber(2.0, loss=ufo.Along(ufo.Param(jnp.zeros(2))))
    result = ufo.optimize(
        lambda f: (f(pulse).energy / pulse.energy - 0.5) ** 2, fiber, progress=False
    )
    close(result.params.at(1.0).loss, np.log(2) / 2, 1e-4)
    ufo.io.save(tmp_path / "design.nc", result)
    close(ufo.io.load(tmp_path / "design.nc", like=fiber).params.at(1.0).loss, np.log(2) / 2, 1e-4)
    assert "Along" in repr(result.params)


def test_the_interpolant_meets_its_values_and_is_exact_for_a_cubic():
    knots, s = np.linspace(0, 1, 9), np.linspace(0, 1, 50)
    close(ufo.Along(1 + knots**3)(s), 1 + s**3, 1e-12)
    close(ufo.Along(np.cos(knots))(knots), np.cos(knots), 1e-12)
    close(jax.grad(ufo.Along(1 + knots**3))(0.5), 0.75, 1e-12)


def test_misplaced_profiles_are_refused():
    with pytest.raises(ValueError, match="radius"):
        ufo.Capillary(1.0, ufo.Along([100 * um, -1 * um]), gas("Ar", 1 * bar))
    with pytest.raises(ValueError, match="pressure"):
        gas("Ar", ufo.Along([0, 0, 0, bar, bar, 0, 0]))  # it overshoots
    with pytest.raises(ValueError, match=r"medium\.at\(z\)"):
        _ = ufo.Capillary(1.0, ufo.Along([100 * um, 50 * um]), gas("Ar", 1 * bar)).effective_area
    with pytest.raises(ValueError, match="profile along z"):
        ufo.Fiber(ufo.Along([1.0, 2.0]))(SOLITON)
