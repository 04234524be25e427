"""Closed forms and conservation laws. Most cases share one grid, and so their compiled code."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.units import THz, c, dB_per_m, fs, km, nm, ps
from tests.helpers import central_differences, close, field_error

PUMP = 1550 * nm
GRID = ufo.TimeGrid(1024, 8 * ps, PUMP)
BETA2, T0 = -20 * ps**2 / km, 100 * fs
STEPPERS = [ufo.ExponentialAdams(), ufo.RK4IP(), ufo.SplitStep()]


def fiber(length, beta2=BETA2, gamma=0.0, **options):
    dispersion = ufo.TaylorDispersion([beta2], PUMP)
    return ufo.Fiber(length, dispersion, gamma, **{"self_steepening": False} | options)


def soliton(order, grid=GRID):
    power = order**2 * abs(BETA2) / (0.1 * T0**2)
    return ufo.sech_pulse(grid, 2 * np.arcsinh(1) * T0, peak_power=power, wavelength=PUMP)


@pytest.mark.parametrize("solver", STEPPERS)
def test_a_gaussian_is_root_two_wider_after_one_dispersion_length(solver):
    pulse = ufo.Field.from_time(GRID, np.exp(-((GRID.t / T0) ** 2) / 2))
    out = ufo.propagate(pulse, fiber(0.5), solver=solver).field
    q = T0**2 - 1j * BETA2 * 0.5
    assert field_error(out.a_t, T0 / np.sqrt(q) * np.exp(-np.square(GRID.t) / (2 * q))) < 1e-12
    close(out.rms_duration / pulse.rms_duration, np.sqrt(2), 1e-12)


@pytest.mark.parametrize("solver", STEPPERS)
def test_self_phase_modulation_keeps_the_energy(solver):
    pulse = ufo.gaussian_pulse(GRID, 1 * ps, peak_power=100.0)
    out = ufo.propagate(pulse, fiber(1.0, 0.0, 0.1), solver=solver).field
    assert field_error(out.a_t, pulse.a_t * np.exp(0.1j * np.asarray(pulse.power))) < 1e-4
    close(out.energy, pulse.energy, 1e-6)
    close(out.rms_bandwidth / pulse.rms_bandwidth, 8.8306, 2e-5)


@pytest.mark.parametrize("solver", STEPPERS)
@pytest.mark.parametrize(("order", "periods"), [(1, 10), (2, 1), (3, 1)])
def test_solitons_recur(solver, order, periods):
    grid = ufo.TimeGrid(1024, 4 * ps, PUMP)  # the third order narrows to 13 fs
    pulse, length = soliton(order, grid), periods * np.pi / 2 * T0**2 / abs(BETA2)
    out = ufo.propagate(pulse, fiber(length, gamma=0.1), solver=solver).field
    assert field_error(out.a_t, pulse.a_t * np.exp(1j * np.pi / 4 * periods)) < 1e-3


def test_loss_shortens_the_effective_length():
    pulse, alpha = ufo.gaussian_pulse(GRID, 1 * ps, peak_power=100.0), 3 * dB_per_m
    out = fiber(1.0, 0.0, 0.1, loss=alpha)(pulse)
    phase = 0.1 * np.asarray(pulse.power) * (1 - 10**-0.3) / alpha
    assert field_error(out.a_t, pulse.a_t * 10**-0.15 * np.exp(1j * phase)) < 1e-7


@pytest.mark.parametrize("raman", [ufo.BlowWood(), ufo.LinAgrawal(), ufo.HollenbeckCantrell()])
def test_a_continuous_wave_gains_one_radian_on_a_coarse_grid_without_a_warning(raman):
    wave = ufo.continuous_wave(ufo.TimeGrid(64, 3.2 * ps, PUMP), 10.0)
    out = ufo.propagate(wave, ufo.Fiber(1.0, gamma=0.1, raman=raman), solver=ufo.RK4IP()).field
    close(out.a_t, np.sqrt(10) * np.exp(1j), 1e-7)


def test_self_steepening_alone_delays_each_power_in_proportion():
    pulse = ufo.gaussian_pulse(GRID, 300 * fs, peak_power=100.0)
    out = ufo.Fiber(1.0, gamma=0.1)(pulse)
    start = GRID.t - 3 * 0.1 * out.power / GRID.omega0
    assert field_error(out.power, 100 * np.exp(-4 * np.log(2) * (start / (300 * fs)) ** 2)) < 1e-6


@pytest.mark.parametrize("steepening", [True, False])
def test_raman_keeps_the_photons_with_steepening_and_the_energy_without(steepening):
    pulse = soliton(2)
    out = fiber(1.0, gamma=0.1, raman=ufo.BlowWood(), self_steepening=steepening)(pulse)
    weight = 1 / GRID.omega if steepening else 1
    close(np.sum(out.spectrum * weight), np.sum(pulse.spectrum * weight), 1e-7)
    assert out.mean_frequency < pulse.mean_frequency - 0.5 * THz


@pytest.mark.parametrize(("n", "center"), [(8000, 1550), (1125, 1500)])
def test_the_result_does_not_depend_on_the_window_even_with_negative_frequencies(n, center):
    medium = fiber(0.5, gamma=0.1, raman=ufo.BlowWood(), self_steepening=True)
    expected = medium(soliton(2))
    grid = ufo.TimeGrid(n, 8 * ps, center * nm)
    out = medium(soliton(2, grid))
    at_pump = np.exp(1j * np.outer(GRID.omega[412:612] - grid.omega0, grid.t)) @ out.a_t * grid.dt
    assert field_error(at_pump, expected.a_w[412:612]) < 1e-6


def test_a_function_of_omega_loses_its_tangent_at_the_pulse_and_may_have_a_pole():
    pulse, omega_p = soliton(2), 2 * np.pi * c / PUMP

    def beta(omega):
        beyond_pole = 0 * jnp.sqrt(1.6e15 - omega)
        return 1.45 * omega / c + BETA2 / 2 * (omega - 0.9 * omega_p) ** 2 + beyond_pole

    def through(scale):
        gamma = lambda omega: scale * 0.1 * omega / omega_p  # noqa: E731
        medium = ufo.Fiber(0.5, lambda omega: scale * beta(omega), gamma, self_steepening=False)
        out = ufo.propagate(pulse, medium, solver=ufo.RK4IP()).field
        return out.rms_duration, out.a_t

    (_, a_t), gradient = jax.value_and_grad(through, has_aux=True)(1.0)
    by_length = lambda x: fiber(0.5 * x, gamma=0.1, self_steepening=True)(pulse)  # noqa: E731
    assert field_error(a_t, by_length(1.0).a_t) < 1e-5
    close(gradient, (by_length(1.001).rms_duration - by_length(0.999).rms_duration) / 0.002, 1e-3)


def test_a_function_is_read_when_the_fiber_is_built():
    pulse, setting = soliton(1), {}

    def loss(omega):
        return jnp.where(omega > 0, setting["alpha"], 0.0)

    for setting["alpha"] in (1.0, 2.0):
        out = ufo.propagate(pulse, ufo.Fiber(1.0, loss=loss), solver=ufo.RK4IP()).field
        close(out.energy / pulse.energy, np.exp(-setting["alpha"]), 1e-12)


def test_loss_by_frequency_acts_bin_by_bin():
    pulse, alpha = soliton(1), np.linspace(0, 4, GRID.n)
    out = ufo.propagate(pulse, fiber(0.5, loss=alpha), solver=ufo.RK4IP()).field
    assert field_error(out.spectrum, pulse.spectrum * np.exp(-alpha * 0.5)) < 1e-12


def overlap(x):
    """Depends on each parameter of a fiber that has all its effects on."""
    raman = ufo.BlowWood(0.18 * x[5], 12.2 * fs * x[6])
    medium = fiber(
        0.3 * x[0], BETA2 * x[1], 0.1 * x[2], loss=x[3], raman=raman, self_steepening=True
    )
    pulse = ufo.sech_pulse(GRID, 2 * T0, peak_power=60 * x[4], wavelength=PUMP * x[7] ** 0.01)
    out = ufo.propagate(pulse, medium, rtol=1e-11).field
    return jnp.real(jnp.vdot(soliton(1).a_t, out.a_t) * (1 + 1j)) / 1e3


@pytest.fixture(scope="module")
def gradient():
    return jax.jit(jax.grad(overlap))


def test_gradients_match_finite_differences(gradient):
    close(gradient(jnp.ones(8)), central_differences(overlap, np.ones(8)), 1e-5)


@pytest.mark.parametrize("zero", range(4), ids=["length", "beta2", "gamma", "loss"])
def test_gradients_hold_where_a_parameter_is_zero(gradient, zero):
    x = jnp.ones(8).at[zero].set(0)
    assert np.isfinite(gradient(x)).all()
    close(gradient(x)[zero], gradient(x.at[zero].set(1e-7))[zero], 1e-4)


def test_total_loss_gives_darkness_and_a_finite_gradient(gradient):
    assert fiber(1.0, gamma=0.1, loss=1e5)(soliton(2)).energy == 0
    assert np.isfinite(gradient(jnp.ones(8).at[3].set(1e5))).all()
