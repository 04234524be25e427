import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.units import c, fs, nJ, nm, ps
from tests.helpers import close, field_error

GRID = ufo.TimeGrid(2048, 2 * ps, 750 * nm)


def chirped_table(gdd=500 * fs**2):
    wavelength = np.linspace(680, 960, 600) * nm
    detuning = 2 * np.pi * c * (1 / wavelength - 1 / (800 * nm))
    per_hertz = np.exp(-((detuning * 30 * fs) ** 2) / (4 * np.log(2)))
    return wavelength, per_hertz / wavelength**2, gdd / 2 * detuning**2


@pytest.mark.parametrize("wrapped", [False, True])
def test_a_tabulated_positive_gdd_sends_red_first_and_can_be_undone(wrapped):
    wavelength, intensity, phase = chirped_table()
    phase = np.angle(np.exp(1j * phase)) if wrapped else phase
    pulse = ufo.pulse_from_spectrum(GRID, ufo.Spectrum(wavelength, intensity, phase), energy=nJ)
    close([pulse.duration, pulse.energy, pulse.wavelength], [55.09 * fs, nJ, 800 * nm], 2e-4)
    assert ufo.BandpassFilter((815 * nm, 830 * nm))(pulse).delay < -10 * fs
    close(ufo.TaylorPhase(-500 * fs**2)(pulse).duration, 30 * fs, 3e-4)


def test_a_phase_in_the_other_convention_is_negated():
    wavelength, intensity, phase = chirped_table()
    ours = ufo.pulse_from_spectrum(GRID, ufo.Spectrum(wavelength, intensity, phase), nJ)
    table = ufo.Spectrum(wavelength, intensity, -phase)
    theirs = ufo.pulse_from_spectrum(GRID, table, nJ, convention=ufo.MATHEMATICS)
    assert field_error(theirs.a_t, ours.a_t) < 1e-12


@pytest.mark.parametrize("rows", [2, 401, 40_001])
def test_flat_per_nanometer_has_half_its_energy_below_the_middle(rows):
    table = ufo.Spectrum(np.linspace(600, 1000, rows) * nm, np.ones(rows))
    close(ufo.pulse_from_spectrum(GRID, table, nJ).energy_in((500 * nm, 800 * nm)), nJ / 2, 1e-4)


def test_a_line_narrower_than_a_bin_keeps_its_energy():
    wavelength = np.linspace(700, 900, 200_001)
    lines = sum(np.exp(-(((wavelength - at) / w) ** 2)) / w for at, w in [(750.3, 0.02), (850, 5)])
    pulse = ufo.pulse_from_spectrum(GRID, ufo.Spectrum(wavelength * nm, lines), nJ)
    close(pulse.energy_in((700 * nm, 800 * nm)), nJ / 2, 1e-3)


def test_the_order_of_rows_does_not_matter():
    up = ufo.pulse_from_spectrum(GRID, ufo.Spectrum(*chirped_table()), nJ)
    down = ufo.pulse_from_spectrum(GRID, ufo.Spectrum(*(x[::-1] for x in chirped_table())), nJ)
    assert np.array_equal(up.a_t, down.a_t)


def test_data_off_the_grid_is_refused_with_both_ranges():
    grid = ufo.TimeGrid(500, 2 * ps, 800 * nm)
    with pytest.raises(ValueError, match=r"1500 to 1600 nm.*600.* to 1200"):
        ufo.pulse_from_spectrum(grid, ufo.Spectrum(np.array([1500, 1600]) * nm, np.ones(2)), nJ)


def test_a_phase_too_steep_for_the_window_warns():
    with pytest.warns(ufo.SamplingWarning, match="time window"):
        ufo.pulse_from_spectrum(GRID, ufo.Spectrum(*chirped_table(2e4 * fs**2)), nJ)


def recorded(offset, noise, seed=0):
    wavelength = np.linspace(600, 1000, 2000) * nm
    detuning = 2 * np.pi * c * (1 / wavelength - 1 / (800 * nm))
    light = np.exp(-((detuning * 30 * fs) ** 2) / (4 * np.log(2))) * (800 * nm / wavelength) ** 2
    return ufo.Spectrum(wavelength, np.random.default_rng(seed).normal(light + offset, noise))


@pytest.mark.parametrize(
    ("offset", "noise"), [(0.02, 0), (0.05, 0.003), (3.0, 0.003), (0.001, 1e-4)]
)
def test_an_offset_is_removed_and_told_of(offset, noise):
    with pytest.warns(ufo.BackgroundWarning, match="subtracted"):
        pulse = ufo.pulse_from_spectrum(GRID, recorded(offset, noise), nJ)
    close([pulse.duration, pulse.peak_power], [30 * fs, 0.93944 * nJ / (30 * fs)], 0.03)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(4))
def test_noise_and_negative_counts_make_no_spike_and_no_warning(seed):
    table = recorded(0, 0.005, seed)
    close(ufo.pulse_from_spectrum(GRID, table, nJ).duration, 30 * fs, 0.04)
    assert ufo.pulse_from_spectrum(GRID, table, nJ, noise_floor=0).duration < 25 * fs


@pytest.mark.filterwarnings("error")
def test_a_background_that_is_given_is_used_as_it_is():
    table = recorded(0.02, 0)
    for background in (0.02, np.full(2000, 0.02), "auto"):
        close(
            ufo.pulse_from_spectrum(GRID, table, nJ, background=background).duration, 30 * fs, 1e-3
        )
    assert np.array_equal(table.cleaned(background=0).intensity, table.intensity)
    assert np.array_equal(recorded(0, 0).cleaned().intensity, recorded(0, 0).intensity)


def test_a_spectrum_without_a_dark_end_is_kept_and_told_of():
    whole = recorded(0.03, 0)
    cropped = ufo.Spectrum(whole.wavelength[850:1150], whole.intensity[850:1150])
    with pytest.warns(ufo.BackgroundWarning, match="never falls below"):
        assert np.array_equal(cropped.cleaned().intensity, cropped.intensity)


def test_zeros_that_pad_a_table_do_not_hide_its_offset():
    table = recorded(0.05, 0)
    padded = ufo.Spectrum(table.wavelength, table.intensity * (np.arange(2000) > 120))
    np.testing.assert_allclose(
        padded.cleaned("auto").intensity, recorded(0, 0).intensity, atol=1e-9
    )


def on_a_floor(floor, light=None, rows=1000):
    """A pulse of 23.5 fs by the Gaussian's time-bandwidth product, at 500 times the noise."""
    x = np.linspace(400, 1100, rows)
    counts = 500 * np.exp(-4 * np.log(2) * ((x - 800) / 40) ** 2) + (light(x) if light else 0)
    return ufo.Spectrum(x * nm, np.random.default_rng(3).normal(counts + floor(x)))


@pytest.mark.parametrize("rows", [600, 5000])
@pytest.mark.parametrize(
    "floor",
    [
        lambda x: 200 + 1.5 * (abs(x - 550) < 90),
        lambda x: 1500 + 3 * np.exp(-(((x - 550) / 80) ** 2)),
        lambda x: 2.0 * (abs(x - 980) < 60),
    ],
)
def test_a_floor_that_rises_between_the_ends_is_no_light(floor, rows):
    with pytest.warns(ufo.BackgroundWarning, match="floor rises"):
        pulse = ufo.pulse_from_spectrum(GRID, on_a_floor(floor, rows=rows), nJ)
    close(pulse.duration, 0.4413 * (800 * nm) ** 2 / (c * 40 * nm), 0.03)
    assert "removed: a background of" in repr(pulse)


@pytest.mark.parametrize(("height", "width"), [(6, 10), (12, 60)])
def test_a_weak_second_color_is_light(height, width):
    second = lambda x: height * np.exp(-4 * np.log(2) * ((x - 550) / width) ** 2)  # noqa: E731
    table = on_a_floor(lambda x: 200, second).cleaned("auto")
    kept = np.trapezoid(table.intensity * (table.wavelength < 680 * nm), table.wavelength / nm)
    close(kept, 1.0645 * height * width, 0.15)


def test_the_figure_has_the_raw_rows_and_their_background_under_the_light():
    from matplotlib.figure import Figure

    table = on_a_floor(lambda x: 200 + 0 * x)
    for drawn in (table, table.cleaned("auto").cleaned(0, 0)):
        raw, background, light = ufo.plot.spectrum(drawn, Figure().subplots()).lines
        assert np.array_equal(raw.get_ydata(), table.intensity)
        close(background.get_ydata(), 200, 2e-3)
        close(light.get_ydata().max(), 500, 0.01)
