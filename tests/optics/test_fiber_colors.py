"""Light of several colors in a fiber: γ's wavelength, the mode's area, and folded products."""

import jax
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.units import bar, c, dB_per_km, fs, km, kW, nm, ps, um
from tests.helpers import close, field_error

PUMP, N2 = 1550 * nm, 2.6e-20
GRID = ufo.TimeGrid(512, 3 * ps, PUMP)
SOLITON = ufo.sech_pulse(GRID, 50 * fs, peak_power=12 * kW, delay=-0.5 * ps)
ROWS = np.arange(900, 4001, 100) * nm
FLAT = ufo.TabulatedDispersion(ROWS, beta2=np.full(len(ROWS), -25 * ps**2 / km))


def area(omega):
    return 20 * um**2 * (2 * np.pi * c / PUMP / omega) ** 2


def photons(field):
    return np.sum(field.spectrum / GRID.omega)


@pytest.mark.long
def test_a_mode_area_that_varies_keeps_the_photons_as_a_table_and_as_a_function():
    mode = ufo.io.ModeTable(FLAT, ufo.TabulatedProfile(ROWS, area(2 * np.pi * c / ROWS)), None, ())
    out = mode.fiber(0.1, n2=N2, raman=ufo.BlowWood())(SOLITON)
    close(photons(out), photons(SOLITON), 1e-6)
    assert out.energy < 0.99 * SOLITON.energy
    gamma = lambda omega: 2 * np.pi * N2 / (1300 * nm * area(omega))  # noqa: E731
    same = ufo.Fiber(0.1, FLAT, gamma, ufo.BlowWood(), gamma_wavelength=1300 * nm)(SOLITON)
    assert field_error(same.a_t, out.a_t) < 1e-3


def test_an_area_that_cannot_be_shared_warns():
    def run(gamma):
        return ufo.Fiber(0.1, FLAT, gamma, ufo.BlowWood(), self_steepening=False)(SOLITON)

    with pytest.warns(UserWarning, match="makes or loses photons"):
        run(N2 * GRID.omega / (c * area(GRID.omega)))
    run(N2 * GRID.omega / (c * 20 * um**2))
    run(np.full(GRID.n, 5e-3))


def test_gamma_holds_at_its_own_wavelength_whatever_the_fields():
    wave = ufo.continuous_wave(GRID, 100.0)
    fiber = lambda x: ufo.Fiber(1.0, gamma=0.01, gamma_wavelength=x * PUMP)  # noqa: E731
    close(np.angle(fiber(0.5)(wave).a_t), 0.5, 1e-6)
    rate = lambda x: fiber(x).nonlinear_phase_rate(wave, 0 * wave.wavelength)  # noqa: E731
    close(jax.jit(jax.value_and_grad(rate))(0.5), [0.5, 1.0], 1e-12)
    with pytest.raises(ValueError, match="gamma_wavelength=1550"):
        ufo.Fiber(1.0, gamma_wavelength=1550)


def test_a_fiber_prints_its_loss_in_decibels_too():
    assert "loss=3 /m (13.029 dB/m)" in repr(ufo.Fiber(1.0, loss=3))
    assert "(0.2 dB/km)" in repr(ufo.Fiber(1.0, loss=0.2 * dB_per_km))
    assert "dB" not in repr(ufo.Fiber(1.0, loss=ufo.Along([1.0, 2.0])))


def pumps(first, second, power=10.0, apart=0.0):
    grid = ufo.TimeGrid.from_wavelength_range(1500 * nm, 1600 * nm, window=24 * ps)
    a, b = (
        ufo.gaussian_pulse(grid, 2 * ps, peak_power=power, wavelength=x * nm, delay=delay)
        for x, delay in ((first, -apart / 2), (second, apart / 2))
    )
    return a + b


def mixer(gamma=0.01):
    return ufo.Fiber(2.0, ufo.TaylorDispersion([-1 * ps**2 / km], PUMP), gamma)


def test_idlers_that_jump_the_edge_are_measured():
    with pytest.warns(ufo.SamplingWarning, match="fold back"):
        solution = ufo.propagate(pumps(1510, 1590), mixer())
    inside = solution.field.energy_in((1530 * nm, 1570 * nm)) / solution.field.energy
    close(solution.diagnostics["folding"].value, inside, 0.02)


def test_idlers_that_fit_or_never_arise_are_no_alarm():
    mixer()(pumps(1545, 1555))
    mixer()(pumps(1510, 1590, apart=12 * ps))
    mixer(0.0)(pumps(1510, 1590) + pumps(1540, 1557, power=0.01))
    mixer()(ufo.add_shot_noise(pumps(1540, 1560, power=0.01), jax.random.key(0)))


def test_a_gas_in_an_amplifier_is_watched_for_them_too():
    capillary = ufo.Capillary(0.02, 150 * um, ufo.materials.gas("Ar", 1 * bar))
    with pytest.warns(ufo.SamplingWarning, match="fold back"):
        ufo.Amplifier(capillary, 1.0)(pumps(1510, 1590, power=1e9))
