"""Parts refuse a gradient that would be a false 0, and tell of slips in their arguments."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.units import c, nm, ps, ps_per_nm2_km, ps_per_nm_km
from tests.helpers import close, warnings_of

GRID = ufo.TimeGrid(64, 8 * ps, 1550 * nm)
PULSE = ufo.gaussian_pulse(GRID, 1 * ps, peak_power=1.0)
DARK = {
    "energy": lambda x: ufo.sech_pulse(GRID, 1 * ps, energy=x),
    "peak_power": lambda x: ufo.gaussian_pulse(GRID, 1 * ps, peak_power=x),
    "power": lambda x: ufo.continuous_wave(GRID, x),
    "fraction": lambda x: ufo.OutputCoupler(x).output(PULSE),
    "transmission": lambda x: ufo.SpectralFilter(x)(PULSE),
}


@pytest.mark.long
@pytest.mark.parametrize("name", DARK)
def test_at_a_power_of_zero_an_energy_has_its_slope_and_the_field_has_none(name):
    fiber = ufo.Fiber(1.0, loss=1.0)
    energy = lambda x: fiber(DARK[name](x)).energy  # noqa: E731
    value, slope = ufo.jit(jax.value_and_grad(energy))(jnp.array(0.0))
    assert value < 1e-200
    close(slope, DARK[name](1.0).energy / np.e, 1e-9)
    with pytest.raises(ValueError, match=f"{name} is exactly 0"):
        ufo.jit(jax.grad(lambda x: (PULSE + DARK[name](x)).energy))(jnp.array(0.0))


def test_that_slope_is_the_same_under_each_transformation():
    energy = lambda x: DARK["energy"](x).energy  # noqa: E731
    for slope in (jax.grad(energy), jax.jit(jax.grad(energy)), ufo.jit(jax.jacfwd(energy))):
        close(jax.vmap(slope)(jnp.array([0.0, 1e-9])), 1.0, 1e-12)
    peak = lambda x: DARK["energy"](x).power.max()  # noqa: E731
    close(jax.grad(peak)(0.0), peak(1.0), 1e-12)
    close(jax.hessian(lambda x: energy(x) ** 2)(1.0), 2.0, 1e-12)


def test_a_fit_and_a_design_leave_a_bound_of_zero_energy():
    model, start = lambda x: DARK["energy"](x).power, ufo.Param(0.0, bounds=(0, 3e-12))
    data = model(1e-12)
    close(ufo.fit(model, start, data, progress=False).params, 1e-12, 1e-6)
    loss = lambda x: jnp.sum((model(x) - data) ** 2)  # noqa: E731
    close(ufo.optimize(loss, start, progress=False).params, 1e-12, 1e-6)


def test_the_edge_of_a_hard_filter_has_an_error_for_a_gradient():
    def passed(edge):
        return ufo.SpectralFilter(lambda w: jnp.where(w > edge, 1.0, 0.0))(PULSE).energy

    with pytest.raises(ValueError, match="transmission jumps at a frequency"):
        ufo.jit(jax.grad(passed))(jnp.array(GRID.omega0))


def test_a_bands_limit_between_two_bins_has_the_slope_of_one_or_their_mean():
    flat = ufo.Field.from_time(GRID, np.eye(64)[32])
    limits = c / (np.asarray(GRID.frequency)[20:44] + 0.5 / GRID.window)
    slopes = ufo.jit(jax.vmap(jax.grad(lambda x: flat.energy_in((x, 1590 * nm)))))(limits)
    close(slopes, -flat.energy * GRID.dt * c / limits**2, 1e-9)


def test_a_slope_without_its_unit_warns():
    def make(slope):
        return ufo.TaylorDispersion.from_d(2.2 * ps_per_nm_km, slope, wavelength=1550 * nm)

    for call in (make, jax.jit(make)):
        (warning,) = warnings_of(lambda: call(0.026))  # noqa: B023
        assert "0.026 * ps_per_nm2_km" in str(warning.message)
    assert not warnings_of(lambda: [make(x * ps_per_nm2_km) for x in (0, 0.001, 0.026, -0.3)])


def test_a_profile_that_cannot_be_traced_names_its_line():
    with pytest.raises(ValueError, match=r"jnp\.abs.*line \d+: .*np\.exp\(s\)") as caught:
        ufo.Along(lambda s: np.exp(s))
    assert caught.value.__cause__ is None
