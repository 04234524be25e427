import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.units import c, fs, mm, nJ, nm, ps
from tests.helpers import close

GRID = ufo.TimeGrid(32, 0.3 * ps, 800 * nm)
PULSE = ufo.gaussian_pulse(GRID, 35 * fs, energy=1 * nJ)


@pytest.mark.long
@pytest.mark.parametrize(
    ("transverse", "p", "charge", "rtol"),
    [
        *((ufo.DHT(96, 6 * mm), p, 0, 1e-9) for p in range(4)),
        (ufo.DHT(96, 6 * mm, order=2), 1, -2, 1e-9),
        (ufo.FHATHA(1024, 6 * mm), 0, 0, 1e-3),
        (ufo.FHATHA(1024, 6 * mm), 2, 0, 1e-3),
        (ufo.Cartesian((64, 65), 11 * mm), 1, 1, 1e-8),
    ],
)
def test_m_squared_of_a_laguerre_gauss_mode_at_any_curvature(transverse, p, charge, rtol):
    for curvature in (0.0, -0.2):
        beam = ufo.laguerre_gauss_beam(PULSE, transverse, 1 * mm, p, charge, curvature=curvature)
        close(ufo.m_squared(beam), 2 * p + abs(charge) + 1, rtol)


def test_m_squared_of_a_flat_top_holds_through_a_focus():
    beam = ufo.super_gaussian_beam(PULSE, ufo.DHT(128, 6 * mm), 1 * mm, order=2)
    system = ufo.System([ufo.ThinLens(1.0), ufo.FreeSpace(1.2)])
    # For the intensity exp(-2 (r/w)⁴), M² = 2 / √π.
    close(ufo.m_squared(ufo.propagate(beam, system, saves=4).fields), 2 / np.sqrt(np.pi), 1e-5)


def test_m_squared_of_each_axis_ignores_tilt_offset_and_astigmatism():
    def profile(x, y):
        x, y = x.astype(complex) / mm - 0.5, y.astype(complex) / mm
        return x * jnp.exp(-(x**2) - (1.5 - 0.7j) * y**2 + 2j * x)

    wave = ufo.continuous_wave(ufo.TimeGrid(2, 1 * ps, 800 * nm), 1.0)
    beam = ufo.beam_from_profile(wave, ufo.Cartesian(64, 11 * mm), profile)
    close([ufo.m_squared(beam, axis) for axis in ("x", "y", None)], [3, 1, np.sqrt(3)], 1e-8)
    with pytest.raises(ValueError, match="needs a beam"):
        ufo.m_squared(wave)


def test_the_overlap_of_two_colors_with_different_waists():
    grid, ht = ufo.TimeGrid(128, 1 * ps, 800 * nm), ufo.DHT(64, 8 * mm)
    red, blue = (
        ufo.gaussian_beam(ufo.gaussian_pulse(grid, 80 * fs, energy=nJ, wavelength=color), ht, waist)
        for color, waist in [(c / 340e12, 1 * mm), (c / 410e12, 2 * mm)]
    )
    close(ufo.spectral_homogeneity(red), 1, 1e-9)
    first, second = np.exp(-((ht.r / mm) ** 2)), np.exp(-((ht.r / mm) ** 2) / 4) / 2
    expected = (first + second / 2) ** 2 / (1.25 * (first**2 + second**2))
    close(ufo.spectral_overlap(red + blue)[:40], expected[:40], 1e-6)
    # The modes' own overlap integral is 0.8.
    close(ufo.spectral_homogeneity(red + blue), (1.25 + 0.8) / 2.5, 1e-6)
    close(ufo.spectral_homogeneity(red + blue, "total"), 0.9, 1e-6)


def test_coherence_is_the_mean_over_pairs_and_noise_the_relative_spread():
    rng = np.random.default_rng(0)
    factors = rng.normal(1, 0.2, 6) * np.exp(1j * rng.normal(0, 0.8, 6))
    fields = jax.vmap(lambda factor: PULSE.with_transfer(factor))(factors)
    pairs = [a.conj() * b for i, a in enumerate(factors) for j, b in enumerate(factors) if i != j]
    power = abs(factors) ** 2
    close(ufo.coherence(fields)[8:24], abs(np.mean(pairs)) / power.mean(), 1e-9)
    close(ufo.mean_coherence(fields), abs(np.mean(pairs)) / power.mean(), 1e-9)
    close(ufo.intensity_noise(fields)[8:24], power.std(ddof=1) / power.mean(), 1e-9)
    close(ufo.intensity_noise(fields, "energy"), power.std(ddof=1) / power.mean(), 1e-9)
    with pytest.raises(ValueError, match="two or more"):
        ufo.coherence(PULSE)
