import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.constants import h

import jaxufo as ufo
from jaxufo.units import MHz, THz, c, fs, km, mm, mW, nJ, nm, pJ, ps
from tests.helpers import close

GRID = ufo.TimeGrid(1024, 4 * ps, 1030 * nm)
KEY = jax.random.key(0)


def test_each_density_integrates_to_the_energy_or_the_average_power():
    pulse = ufo.gaussian_pulse(GRID, 30 * fs, energy=2 * nJ)
    along = {"Hz": np.asarray(GRID.frequency), "m": -np.asarray(GRID.wavelengths)}
    for unit, total in [("J/Hz", 2e-9), ("J/m", 2e-9), ("W/Hz", 0.16), ("W/m", 0.16)]:
        density = ufo.spectral_density(pulse, unit, repetition_rate=80 * MHz)
        close(np.trapezoid(density, along[unit[2:]]), total, 1e-5)
    dbm = ufo.spectral_density(pulse, "dBm/nm", repetition_rate=80 * MHz)
    close(np.trapezoid(10 ** (dbm / 10), along["m"] / nm), 160, 1e-5)
    with pytest.raises(ValueError, match="repetition_rate"):
        ufo.spectral_density(pulse, "W/Hz")


def test_minus_twenty_dbm_per_nm_over_100_nm_is_one_milliwatt_in_frequency_too():
    frequency = np.linspace(c / (1600 * nm), c / (1500 * nm), 2001)
    per_hz = ufo.convert_density(np.full(2001, -20), c / frequency, "dBm/nm", "W/Hz")
    close(np.trapezoid(per_hz, frequency), 1 * mW, 1e-8)
    close(ufo.convert_density(per_hz, c / frequency, "W/Hz", "dBm/nm"), -20, 1e-12)


@pytest.mark.parametrize("n", [1023, 1024])
def test_a_continuous_wave_has_its_density_and_propagates_without_a_warning(n):
    grid = ufo.TimeGrid(n, 40 * ps, 1030 * nm)
    density = np.exp(-(((grid.frequency - c / (1030 * nm)) / THz) ** 2)) / (np.sqrt(np.pi) * THz)
    wave = ufo.continuous_wave_from_density(grid, density, KEY)
    close(wave.power.mean(), 1.0, 1e-12)
    read = ufo.spectral_density(wave, "W/Hz", repetition_rate=1 / grid.window)
    np.testing.assert_allclose(read * THz, density * THz, atol=1e-13)
    assert 0.8 < wave.power.std() < 1.2  # thermal light
    close(ufo.TaylorPhase(1 * ps**2)(wave).energy, 40 * ps, 1e-12)


def test_shot_noise_is_one_photon_in_each_bin_above_zero_frequency():
    grid = ufo.TimeGrid(1001, 1 * ps, 1550 * nm)
    dark = ufo.Field.from_time(grid, jnp.zeros(grid.n))
    noisy = jax.jit(jax.vmap(lambda key: ufo.add_shot_noise(dark, key)))(jax.random.split(KEY, 50))
    photons = noisy.spectrum / grid.window / (h * grid.frequency[None])
    np.testing.assert_allclose(photons, np.broadcast_to(grid.omega > 0, (50, 1001)), atol=1e-9)
    assert ufo.mean_coherence(noisy) < 0.03
    with pytest.raises(ValueError, match=r"jax\.random\.key"):
        ufo.add_shot_noise(dark, 0)


@pytest.mark.parametrize("transverse", [ufo.DHT(12, 1 * mm), ufo.Cartesian((3, 4), 1 * mm)])
def test_a_beam_gets_a_photon_in_each_mode(transverse):
    grid = ufo.TimeGrid(8, 1 * ps, 1030 * nm)
    dark = ufo.gaussian_beam(ufo.continuous_wave(grid, 0.0), transverse, 0.3 * mm)
    close(ufo.add_shot_noise(dark, KEY, 0.5).energy, 6 * h * grid.frequency.sum(), 1e-9)


def test_shot_noise_alone_raises_no_warning_and_hides_no_fault():
    pulse = ufo.gaussian_pulse(GRID, 100 * fs, energy=1 * pJ)  # the noise is 2e-4 of this
    fiber = ufo.Fiber(0.1, ufo.TaylorDispersion([20 * ps**2 / km], 1030 * nm), gamma=0.1)
    system = ufo.System([ufo.TaylorPhase(3000 * fs**2), fiber])
    assert ufo.propagate(ufo.add_shot_noise(pulse, KEY), system).edges["time"] == 0
    with pytest.warns(ufo.SamplingWarning, match="time window"):
        ufo.TaylorPhase(60_000 * fs**2)(ufo.add_shot_noise(pulse, KEY))
    assert ufo.propagate(ufo.add_shot_noise(pulse, KEY, photons=50), system).edges["time"] == 0
    with pytest.warns(ufo.SamplingWarning, match="time window"):
        ufo.TaylorPhase(60_000 * fs**2)(pulse.with_energy(1e-25))
    with pytest.warns(ufo.SamplingWarning, match="time window"):
        ufo.TaylorPhase(60_000 * fs**2)(pulse + ufo.add_shot_noise(pulse.with_energy(0), KEY))
