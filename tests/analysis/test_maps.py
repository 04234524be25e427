import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxufo as ufo
from jaxufo.units import THz, c, fs, mm, nJ, nm, ps
from tests.helpers import close, field_error
from tests.strategies import conventions, noise, seeds

OMEGA, T0, GDD, DELAY = 2 * np.pi * c / (800 * nm), 20 * fs, 600 * fs**2, 70 * fs
# The covariance of time and angular frequency under the Wigner distribution.
COVARIANCE = np.array([[T0**4 + GDD**2, GDD], [GDD, 1]]) / (2 * T0**2)
grids = st.sampled_from([ufo.TimeGrid(191, 1 * ps, 800 * nm), ufo.TimeGrid(192, 1 * ps, 780 * nm)])


def chirped(grid, convention=ufo.PHYSICS):
    x = grid.omega.astype(complex) - OMEGA
    a_w = jnp.exp(-((x * T0) ** 2) / 2 + 1j * convention.sign * (DELAY * x + GDD * x**2 / 2))
    return ufo.Field.from_spectrum(grid, a_w, convention, wavelength=800 * nm).with_energy(1 * nJ)


def normal(x, variance):
    return np.exp(-(x**2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)


def assert_is_gaussian(result, covariance, marginals=True):
    (tt, tw), (_, ww) = covariance
    t, x = np.asarray(result.t) - DELAY, np.asarray(result.omega) - OMEGA
    spectrum = 2 * np.pi * nJ * normal(x, ww)
    values = spectrum[:, None] * normal(t - tw / ww * x[:, None], tt - tw**2 / ww)
    assert field_error(result.values, values) < 1e-9
    if marginals:
        assert field_error(result.power, nJ * normal(t, tt)) < 1e-9
        assert field_error(result.spectrum, spectrum) < 1e-9
        close(result.energy, 1 * nJ, 1e-9)


@pytest.mark.long
@given(conventions, grids)
def test_a_chirped_gaussian_has_its_wigner_distribution_and_marginals(convention, grid):
    assert_is_gaussian(ufo.wigner(chirped(grid, convention)), COVARIANCE)


@given(conventions, grids, st.floats(30, 100))
def test_its_spectrogram_is_that_blurred_by_the_window(convention, grid, window):
    variance = (window * fs) ** 2 / (8 * np.log(2))
    result = ufo.spectrogram(chirped(grid, convention), window * fs)
    assert_is_gaussian(result, COVARIANCE + np.diag([variance, 1 / (4 * variance)]))


def test_the_check_of_thinned_axes_passes_a_spectrogram_that_they_resolve():
    """It compares the map's sums with marginals that are blurred apart from the map."""
    pulse = ufo.gaussian_pulse(ufo.TimeGrid(2050, 4 * ps, 800 * nm), 40 * fs, energy=1 * nJ)
    close(ufo.spectrogram(pulse, 30 * fs).energy, 1 * nJ, 1e-6)


def test_any_axes_and_a_beam_give_the_same_values():
    pulse = chirped(ufo.TimeGrid(192, 1 * ps, 780 * nm))
    axes = {
        "t": np.linspace(-33, 171, 9) * fs,
        "omega": 2 * np.pi * c / np.linspace(770, 830, 7) / nm,
    }
    beam = ufo.gaussian_beam(pulse, ufo.DHT(16, 4 * mm), 1 * mm)
    for field in (pulse, beam):
        assert_is_gaussian(ufo.wigner(field, **axes), COVARIANCE, marginals=False)


@given(st.sampled_from([63, 64]), seeds)
def test_the_marginal_in_time_is_the_power_of_any_field(n, seed):
    grid = ufo.TimeGrid(n, 1 * ps, 800 * nm)
    field = ufo.Field.from_time(grid, noise(seed, n))
    assert field_error(ufo.wigner(field).power, field.power) < 1e-10


def test_light_near_the_corners_of_the_grid_leaves_no_ghost():
    grid = ufo.TimeGrid(256, 2 * ps, 800 * nm)
    parts = [
        ufo.gaussian_pulse(
            grid,
            60 * fs,
            energy=nJ,
            delay=s * 0.7 * ps,
            wavelength=c / (OMEGA / 2 / np.pi + s * 35e12),
        )
        for s in (-1, 1)
    ]
    result = ufo.wigner(parts[0] + parts[1])
    x, y = (
        np.asarray(result.t) / (0.7 * ps),
        (np.asarray(result.omega)[:, None] - OMEGA) / (2 * np.pi * 35 * THz),
    )
    real = sum((abs(x - s) < 0.4) & (abs(y - s) < 0.6) for s in (-1, 0, 1))
    assert abs(result.values[real == 0]).max() < 1e-8 * result.values.max()
    close(abs(result.values).max(), 4 * nJ, 1e-6)  # the cross term: twice the 2E of each pulse


def pulses_and_tones(stretch=1.0):
    grid = ufo.TimeGrid(512, 5 * ps * stretch, 800 * nm)
    parts = [(40, -1560, 15), (40, -1440, 15), (700, 500, -21), (700, 500, -19)]
    first, *rest = (
        ufo.gaussian_pulse(
            grid,
            fwhm * fs * stretch,
            energy=1 * nJ,
            delay=delay * fs * stretch,
            wavelength=c / (c / (800 * nm) + shift * THz / stretch),
        )
        for fwhm, delay, shift in parts
    )
    return sum(rest, first)


def dips(result):
    """How far the map falls between the two pulses, and between the two tones."""
    t, shift = np.asarray(result.t) / fs, np.asarray(result.omega - OMEGA) / (2 * np.pi * THz)
    in_time = np.asarray(result.values)[shift > 0].sum(0)
    in_frequency = np.asarray(result.values)[:, t > -900].sum(1)
    pulses, tones = (
        np.interp([-1500, -1560], t, in_time),
        np.interp([-20, -21], shift, in_frequency),
    )
    return pulses[0] / pulses[1], tones[0] / tones[1]


@pytest.mark.long
def test_only_the_high_resolution_spectrogram_resolves_both_pulses_and_tones():
    field = pulses_and_tones()
    result = ufo.high_resolution_spectrogram(field)
    assert max(dips(result)) < 0.02
    close(result.energy, field.energy, 1e-12)
    for window in np.geomspace(15, 2000, 25):
        assert max(dips(ufo.spectrogram(field, window * fs))) > 0.9

    # Wigner's cross term lies midway between the pairs. Others would lie in the empty corners.
    early, high = result.t[None] < -1 * ps, result.omega[:, None] > OMEGA - 2 * np.pi * 10 * THz
    midway = (abs(result.t[None] + 0.5 * ps) < 0.3 * ps) & high
    assert result.values[early != high].max() < 1e-5 * result.values.max()
    cross = ufo.wigner(field).values
    assert cross[midway].max() > 0.1 * cross.max()
    assert result.values.min() >= 0


@pytest.mark.long
def test_the_high_resolution_spectrogram_depends_on_no_unit_and_no_crop():
    whole = ufo.high_resolution_spectrogram(pulses_and_tones())
    slower = ufo.high_resolution_spectrogram(pulses_and_tones(stretch=1000.0))
    assert field_error(slower.values, whole.values) < 1e-6
    part = ufo.high_resolution_spectrogram(pulses_and_tones(), t=whole.t[:150])
    assert (
        field_error(part.values, whole.values[:, :150]) < 1e-2
    )  # the scale is a sum over other points


def test_a_zoom_on_one_of_two_distant_pulses_holds_half_the_energy():
    grid = ufo.TimeGrid(2048, 10 * ps, 800 * nm)
    early, late = (ufo.gaussian_pulse(grid, 20 * fs, energy=nJ, delay=d * ps) for d in (-4.7, 4.7))
    axes = {"t": np.linspace(4640, 4760, 40) * fs, "omega": OMEGA + np.linspace(-3e14, 3e14, 4001)}
    close(ufo.high_resolution_spectrogram(early + late, [20 * fs], **axes).energy, 1 * nJ, 0.03)


def test_axes_that_are_too_coarse_too_many_or_off_the_grid_are_reported():
    pulse = ufo.gaussian_pulse(ufo.TimeGrid(4100, 8 * ps, 800 * nm), 5 * fs, energy=1 * nJ)
    with pytest.warns(ufo.SamplingWarning, match="too coarse"):
        ufo.wigner(pulse)
    with pytest.warns(ufo.SamplingWarning, match="too coarse"):
        ufo.shg_frog(ufo.gaussian_pulse(pulse.grid, 2 * ps, energy=1 * nJ), [0.0])
    with pytest.raises(ValueError, match="over the limit"):
        ufo.wigner(pulse, t=np.zeros(10_000), omega=np.full(10_000, OMEGA))
    with pytest.raises(ValueError, match="rad/s"):
        ufo.wigner(pulse, omega=np.linspace(300, 400, 5))
    with pytest.raises(ValueError, match=r"50 \* fs"):
        ufo.spectrogram(pulse, 50)
