"""What may fill a window without a warning, and for how long."""

import jax
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.units import THz, c, km, nm, pJ, ps

GRID = ufo.TimeGrid(256, 24 * ps, 1550 * nm)
T = np.asarray(GRID.t) / GRID.window
PHASE = 2 * np.pi * T
STRETCHER = ufo.Fiber(1 * km, ufo.TaylorDispersion([20 * ps**2 / km], 1550 * nm))


def wave(offset, power=1.0):
    return ufo.continuous_wave(GRID, power, wavelength=c / (c / GRID.wavelength + offset))


def train(count):
    return np.exp(3 * np.cos(count * PHASE))


@pytest.mark.parametrize(
    "a_t", [1 + np.exp(1j * PHASE), np.cos(5 * PHASE), 1 + np.cos(PHASE), train(2), train(5)]
)
def test_samples_that_repeat_fill_the_time_window_in_peace(a_t):
    assert ufo.propagate(ufo.Field.from_time(GRID, a_t), STRETCHER).edges["time"] == 0


def test_continuous_waves_fill_the_time_window_in_peace_beside_anything():
    pulse = ufo.gaussian_pulse(GRID, 2 * ps, peak_power=10.0)
    gentle = ufo.Fiber(1.0, STRETCHER.dispersion)
    for light in (wave(0) + wave(0.5 * THz), pulse + wave(1 * THz, 0.01)):
        assert ufo.propagate(light, gentle).edges["time"] == 0
    with pytest.warns(ufo.SamplingWarning, match="time window"):
        STRETCHER(pulse + wave(1 * THz, 0.01))


@pytest.mark.parametrize(
    "a_t",
    [
        np.exp(-((T / 0.3) ** 2)),  # a pulse that is too long for the window
        np.fft.fftshift(np.fft.fft(abs(np.fft.fftfreq(256)) < 0.1)),  # a spectrum with hard edges
        np.exp(-(((abs(T) - 0.25) / 0.03) ** 2)),  # a pair that is half a window apart
        np.exp(-(((abs(T) - 0.5) / 0.03) ** 2)),  # one that has wrapped around
    ],
)
def test_pulses_that_only_look_periodic_still_warn(a_t):
    with pytest.warns(ufo.SamplingWarning, match="time window"):
        STRETCHER(ufo.Field.from_time(GRID, a_t))


def test_a_pulse_that_is_carved_from_a_continuous_wave_is_watched():
    def carve(field):
        return field.with_samples(field.a_t * np.exp(-((T / 0.03) ** 2)).astype(complex))

    with pytest.warns(ufo.SamplingWarning, match="time window"):
        STRETCHER(carve(wave(0)))
    with pytest.warns(ufo.SamplingWarning, match="time window"):
        ufo.System([carve, STRETCHER])(wave(0))


@pytest.mark.long
def test_a_pulse_that_grew_from_noise_is_watched_once_it_leaves_its_cavity():
    fiber = ufo.Fiber(2.0, ufo.TaylorDispersion([-20 * ps**2 / km], 1550 * nm), gamma=2e-3)
    amplifier = ufo.Amplifier(fiber, gain=1.0, bandwidth=20 * nm, saturation_energy=10 * pJ)
    cavity = ufo.System([ufo.OutputCoupler(0.2), ufo.SaturableAbsorber(0.2, 20.0), amplifier])
    noise = ufo.add_shot_noise(ufo.Field.from_time(GRID, 0 * T), jax.random.key(0))
    settled = ufo.Repeat(cavity, 1000)(noise)
    assert settled.duration < 1 * ps or settled.duration > 23 * ps
    settled = settled.with_phase(-GRID.fourier.omega * GRID.t[settled.power.argmax()])
    with pytest.warns(ufo.SamplingWarning, match="time window"):
        STRETCHER(settled)


def test_filtered_noise_fills_the_time_window_but_not_the_frequency_window():
    noise = ufo.add_shot_noise(ufo.Field.from_time(GRID, 0 * T), jax.random.key(1))
    narrow = noise.with_transfer(np.exp(-((np.asarray(GRID.fourier.omega) * ps / 2) ** 2)))
    narrow = narrow.with_energy(24 * pJ)
    assert ufo.propagate(narrow, STRETCHER).edges["time"] == 0
    with pytest.warns(ufo.SamplingWarning, match="frequency window"):
        ufo.Fiber(1.0, STRETCHER.dispersion, gamma=30.0)(narrow)
