import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import sici

import jaxufo as ufo
from jaxufo.units import c, fs, km, kW, mm, nJ, nm, ps
from tests.helpers import close
from tests.strategies import conventions

GRID = ufo.TimeGrid(512, 2 * ps, 800 * nm)
T0 = 30 * fs / (2 * np.sqrt(np.log(2)))
OMEGA = 2 * np.pi * c / (800 * nm)
grids = st.sampled_from([GRID, ufo.TimeGrid(511, 2 * ps, 760 * nm)])


def chirped(grid=GRID, gdd=500 * fs**2, tod=0.0, delay=0.0):
    x = grid.omega.astype(complex) - OMEGA
    gdd = jnp.asarray(gdd, complex)
    a_w = jnp.exp(-((x * float(T0)) ** 2) / 2 + 1j * (delay * x + gdd * x**2 / 2 + tod * x**3 / 6))
    return ufo.Field.from_spectrum(grid, a_w, wavelength=800 * nm).with_energy(1 * nJ)


@pytest.mark.long
@given(
    conventions,
    grids,
    st.floats(-1, 1),
    st.sampled_from([-500, 500]),
)
def test_the_phase_is_read_back_with_the_pulse_anywhere_in_any_window(convention, grid, delay, gdd):
    pulse = chirped(grid, gdd * fs**2, delay=delay * ps)
    phase = np.asarray(ufo.spectral_phase(pulse, convention=convention))
    lit = np.exp(-(((grid.omega - OMEGA) * T0) ** 2)) > 1e-4
    assert (np.isfinite(phase) != lit).sum() <= 1
    error = phase - convention.sign * gdd * fs**2 * (grid.omega - OMEGA) ** 2 / 2
    assert np.nanmax(error) - np.nanmin(error) < 1e-6
    close(ufo.fit_phase(pulse).gdd, gdd * fs**2, 1e-6)


@given(conventions, grids)
def test_a_chirped_gaussian_has_its_temporal_phase_and_frequency(convention, grid):
    gdd = 500 * fs**2
    pulse, rate = chirped(grid), gdd / (T0**4 + gdd**2)
    expected = convention.sign * (np.arctan(gdd / T0**2) - rate * grid.t**2) / 2
    assert np.nanmax(abs(ufo.temporal_phase(pulse, convention=convention) - expected)) < 1e-8
    omega = 2 * np.pi * ufo.instantaneous_frequency(pulse)
    assert np.nanmax(abs(omega / (OMEGA + rate * grid.t) - 1)) < 1e-10
    assert np.isnan(omega[0])


def test_the_fit_and_the_group_delay_give_every_order_about_any_wavelength():
    gdd, tod, delay = -700 * fs**2, 9000 * fs**3, 120 * fs
    pulse, x = chirped(gdd=gdd, tod=tod, delay=delay), GRID.omega - OMEGA
    assert np.nanmax(abs(ufo.group_delay(pulse) - delay - gdd * x - tod * x**2 / 2)) < 1e-6 * fs
    kept = ufo.spectral_phase(pulse, keep_delay=True)
    assert np.nanmax(abs(kept - delay * x - gdd * x**2 / 2 - tod * x**3 / 6)) < 1e-8
    close(ufo.fit_phase(pulse, 3).coefficients, [delay, gdd, tod], 1e-8)
    shift = 2 * np.pi * c / (790 * nm) - OMEGA
    close(ufo.fit_phase(pulse, 6, wavelength=790 * nm).gdd, gdd + tod * shift, 1e-7)
    with pytest.raises(ValueError, match="lit bins"):
        ufo.fit_phase(pulse, floor=0.999)
    # What a line leaves of tod x²/2 under a Gaussian of variance 1/2T₀².
    close(ufo.fit_phase(pulse, 2, floor=1e-14).residual, tod / (2 * np.sqrt(2) * T0**2), 1e-6)


def test_two_colors_at_opposite_ends_of_the_window_keep_their_own_delays():
    red = ufo.gaussian_pulse(GRID, 50 * fs, energy=9 * nJ, wavelength=900 * nm, delay=-0.7 * ps)
    blue = ufo.gaussian_pulse(GRID, 50 * fs, energy=1 * nJ, wavelength=720 * nm, delay=0.7 * ps)
    bins = [int(np.argmax(part.spectrum)) for part in (red, blue)]
    close(ufo.group_delay(red + blue)[np.array(bins)], [-0.7 * ps, 0.7 * ps], 1e-8)
    slope = np.gradient(ufo.spectral_phase(red + blue), GRID.omega)
    close(slope[bins], [-0.14 * ps, 1.26 * ps], 1e-8)


@pytest.mark.long
def test_a_beam_and_a_batch_have_the_phase_of_their_pulses():
    gdds = jnp.array([-300.0, 500.0]) * fs**2
    beams = jax.vmap(lambda gdd: ufo.gaussian_beam(chirped(gdd=gdd), ufo.DHT(24, 4 * mm), mm))(gdds)
    close(ufo.fit_phase(beams).gdd, gdds, 1e-8)
    np.testing.assert_allclose(
        ufo.spectral_phase(beams)[1], ufo.spectral_phase(chirped()), atol=1e-8
    )
    vortex = ufo.laguerre_gauss_beam(chirped(), ufo.DHT(24, 4 * mm, order=1), mm, charge=1)
    with pytest.raises(ValueError, match="dark on its axis"):
        ufo.spectral_phase(vortex)


def test_the_transform_limit_and_the_time_bandwidth_products():
    grid = ufo.TimeGrid(4096, 4 * ps, 800 * nm)
    limit = ufo.transform_limit(chirped(grid, delay=0.3 * ps))
    close([limit.duration, limit.energy], [30 * fs, 1 * nJ], 1e-3)
    close(ufo.time_bandwidth_product(limit), 2 * np.log(2) / np.pi, 1e-3)
    close(ufo.time_bandwidth_product(limit, rms=True), 1 / (4 * np.pi), 1e-9)
    close(ufo.time_bandwidth_product(chirped(grid)), 0.44127 * 55.09 / 30, 1e-3)
    close(ufo.time_bandwidth_product(ufo.sech_pulse(grid, 30 * fs, energy=nJ)), 0.3148, 1e-3)


def test_the_main_pulse_of_a_sinc_holds_its_share_and_satellites_do_not_count():
    grid = ufo.TimeGrid(8192, 20 * ps, 800 * nm)
    sinc = ufo.Field.from_spectrum(grid, abs(np.arange(8192) - 4096) <= 250)
    close(ufo.main_pulse_share(sinc), 2 / np.pi * sici(2 * np.pi)[0], 1e-4)
    main = ufo.gaussian_pulse(GRID, 30 * fs, energy=3 * nJ)
    close(ufo.main_pulse_share(main), 1, 1e-12)
    satellite = ufo.gaussian_pulse(GRID, 30 * fs, energy=1 * nJ, delay=-200 * fs)
    close(ufo.main_pulse_share(main + satellite), 0.75, 1e-9)


def test_the_fiber_scales_have_their_closed_forms():
    grid = ufo.TimeGrid(4096, 2 * ps, 800 * nm)
    pulse = ufo.sech_pulse(grid, 176.2747 * fs, peak_power=1.8 * kW, wavelength=850 * nm)
    dispersion = ufo.TaylorDispersion([-20 * ps**2 / km], 800 * nm)
    scales = ufo.fiber_scales(pulse, ufo.Fiber(1.0, dispersion, gamma=0.01))
    close([scales.dispersion_length, scales.nonlinear_length], [0.5, 1 / 18], 1e-4)
    close([scales.soliton_number, scales.fission_length], [3, 0.5 / 3], 1e-4)
    assert scales.anomalous
    linear = ufo.fiber_scales(pulse, ufo.Fiber(1.0, dispersion), shape="gaussian")
    close(linear.dispersion_length, 0.5 * (1.762747 / 1.665109) ** 2, 1e-4)
    assert linear.soliton_number == 0 and linear.nonlinear_length == np.inf
