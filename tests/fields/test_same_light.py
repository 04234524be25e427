"""The same light gives the same result, however its samples were made."""

import itertools

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxufo as ufo
from jaxufo.units import MHz, c, fs, mm, mW, nJ, nm, ps, um
from tests.helpers import close, field_error

GRID = ufo.TimeGrid(2048, 4 * ps, 700 * nm)
SHORT = ufo.TimeGrid(16, 4 * ps, 800 * nm)


def pulse(wavelength, energy=1.0, delay=0.0, fwhm=100.0, shape=ufo.gaussian_pulse):
    return shape(GRID, fwhm * fs, energy=energy * nJ, wavelength=wavelength * nm, delay=delay * ps)


def rebuilt(field):
    return ufo.Field.from_time(field.grid, field.a_t)


@given(
    st.floats(520, 640) | st.floats(780, 1300),
    st.floats(30, 200),
    st.sampled_from([ufo.gaussian_pulse, ufo.sech_pulse]),
)
def test_samples_far_from_the_grids_center_find_their_own_wavelength(wavelength, fwhm, shape):
    light = pulse(wavelength, fwhm=fwhm, shape=shape)
    close(rebuilt(light).wavelength, wavelength * nm, 1e-8)
    close(ufo.Field.from_spectrum(GRID, light.a_w).wavelength, wavelength * nm, 1e-8)


def test_samples_keep_the_grids_wavelength_where_its_center_lies_within_the_light():
    odd = pulse(700, delay=-0.1) - pulse(700, delay=0.1)  # its spectrum is 0 at the center
    for light in (pulse(702), odd, pulse(700, energy=0), pulse(700) + pulse(900, 3)):
        assert rebuilt(light).wavelength == GRID.wavelength


@pytest.mark.parametrize(("red", "leader"), [(2.0, 1064), (0.5, 532), (1.0, 1064)])
def test_two_colors_take_the_stronger_or_of_equals_the_redder(red, leader):
    a, b = pulse(1064, red, -1), pulse(532, 1, 1, fwhm=300)
    noisy = ufo.add_shot_noise(a + b, jax.random.key(0))
    for light in (a + b, b + a, rebuilt(a + b), jax.jit(rebuilt)(a + b), noisy):
        close(light.wavelength, leader * nm, 1e-8)


def test_a_sum_of_three_colors_does_not_depend_on_its_order():
    terms = [pulse(600, 2), pulse(800, 2.5), pulse(1000, 3)]
    for order in itertools.permutations(terms):
        assert sum(order).wavelength == 1000 * nm
    assert (terms[0] + terms[0] + terms[2]).wavelength == 600 * nm


def test_a_color_that_comes_in_parts_leads_in_any_order():
    terms = [pulse(600, 1), *(pulse(1000, 0.4, delay) for delay in (-1, 0, 1))]
    for order in itertools.permutations(terms):
        assert sum(order).wavelength == 1000 * nm
    assert sum(terms[:3]).wavelength == 600 * nm


def test_a_color_that_is_taken_out_again_no_longer_leads():
    strong, weak = pulse(600, 1), pulse(1000, 0.5)
    close((strong + weak - strong).wavelength, 1000 * nm, 1e-8)
    assert (strong + weak - weak).wavelength == (strong - strong).wavelength == 600 * nm
    assert ((strong + weak) - (strong + weak)).wavelength == 600 * nm


def test_each_member_of_a_batch_gets_its_own_sum():
    blue, red = pulse(600, 1), pulse(1000, 0.5)
    stacked = blue.with_samples(jnp.stack([blue.a_t, 0.1 * blue.a_t]))
    for total in (stacked + red, red + stacked):
        close(total.wavelength, [600 * nm, 1000 * nm], 0)
        close(total.energy, [1.5 * nJ, 0.51 * nJ], 1e-9)
    close(ufo.add_shot_noise(stacked, jax.random.key(0)).energy, stacked.energy, 1e-2)


def test_the_wavelength_of_samples_has_their_gradient():
    slope = jax.jit(jax.grad(lambda x: rebuilt(pulse(x)).wavelength))(900.0)
    close(slope, nm, 1e-6)


@pytest.mark.parametrize("factor", [0.5, 2, 0.8j, np.float64(0.5), np.complex64(1j), jnp.array(3)])
def test_a_number_times_a_field_scales_its_amplitude(factor):
    light, number = pulse(900), complex(factor)
    for product in (factor * light, light * factor, light / (1 / number), -light * -number):
        assert field_error(product.a_t, number * np.asarray(light.a_t)) < 1e-15
        assert product.wavelength == light.wavelength


def test_fields_subtract_and_refuse_what_has_no_meaning():
    a, b = pulse(900), pulse(800)
    assert field_error((a - b).a_t, a.a_t - b.a_t) < 1e-15
    assert (a.astype("complex64") + b).a_t.dtype == (b + a.astype("complex64")).a_t.dtype
    close(jax.grad(lambda x: (x * a).energy)(3.0), 6 * nJ, 1e-12)
    with pytest.raises(ValueError, match="with_samples"):
        _ = a * np.ones(GRID.n)
    with pytest.raises(ValueError, match="Cannot add 1"):
        _ = a + 1


def test_opposite_charges_are_orthogonal_or_refused(tmp_path):
    wave = ufo.continuous_wave(SHORT, 1 * nJ / SHORT.window)

    def both(basis):
        return [ufo.laguerre_gauss_beam(wave, basis, 1 * mm, charge=x) for x in (1, -1)]

    left, right = both(ufo.Cartesian(32, 8 * mm))
    close((left + right).energy, 2 * nJ, 1e-9)
    left, right = both(ufo.DHT(48, 4 * mm, order=1))
    close((right + right).energy, 4 * nJ, 1e-9)
    ufo.io.save(tmp_path / "beam.nc", right)
    for other in (right, ufo.io.load(tmp_path / "beam.nc")):
        for combine in (ufo.Field.__add__, ufo.objectives.field_error):
            with pytest.raises(ValueError, match=r"charges 1 and -1 .* ufo\.Cartesian"):
                combine(left, other)


def far_gaussian(angle, wavelength, waist):
    """In 1/sr, from the angular spectrum of a Gaussian."""
    spread = wavelength / (np.pi * waist)
    return 2 / (np.pi * spread**2) * np.exp(-2 * (np.sin(angle) / spread) ** 2) * np.cos(angle)


def test_the_far_field_of_a_tight_focus_leaves_out_its_evanescent_light():
    wave = ufo.continuous_wave(SHORT, 1 * nJ / SHORT.window)
    far = ufo.gaussian_beam(wave, ufo.DHT(512, 40 * um), 0.25 * um).far_field
    angle, density = np.asarray(far.angle), np.asarray(far.energy_density) / nJ
    close(np.interp(np.pi / 4, angle, density), 0.1654, 1e-3)
    close(np.trapezoid(2 * np.pi * np.sin(angle) * density, angle), 0.8545, 2e-3)
    theta = np.linspace(0, np.pi / 2, 2001)
    weights = far_gaussian(theta, 800 * nm, 0.25 * um) * np.sin(theta)
    close(far.divergence, np.sqrt(2 * weights @ theta**2 / weights.sum()), 1e-2)


@pytest.mark.parametrize("basis", [ufo.DHT(48, 30 * um), ufo.Cartesian(64, 60 * um)])
def test_in_the_far_field_each_color_has_its_own_angle(basis):
    grid = ufo.TimeGrid(8, 4 * 800 * nm / c, 800 * nm)  # its bins hold 800 and 640 nm
    red, blue = (ufo.continuous_wave(grid, 1 / grid.window, wavelength=x * nm) for x in (800, 640))
    far = ufo.gaussian_beam(red + blue, basis, 4 * um).far_field
    angle = far.angle if far.angle.ndim == 1 else np.hypot(*far.angle)
    expected = sum(far_gaussian(angle, x * nm, 4 * um) for x in (800, 640))
    assert field_error(far.energy_density, expected) < 1e-3


@pytest.mark.parametrize("band", [(1064 * nm, 20 * nm), (2 * um, 3 * um), (100 * nm, 200 * nm)])
def test_a_band_that_cannot_be_meant_warns_with_both_ranges(band):
    low = f"{min(band) / nm:.0f}"
    with pytest.warns(UserWarning, match=f"band {low} to .* spans 438.* nm to 1"):
        pulse(1064).energy_in(band)
    with pytest.warns(UserWarning, match="does not fit the grid"):
        ufo.jit(pulse(1064).energy_in)(jnp.array(band))


@pytest.mark.filterwarnings("error")
def test_a_band_may_be_open_at_one_end_or_descend():
    light = pulse(1064)
    for band in [(1 * nm, 1064 * nm), (1064 * nm, 1 * mm), (1064 * nm, 900 * nm)]:
        close(light.energy_in(band), 0.5 * nJ, 1e-3)


def test_a_source_takes_what_a_power_meter_reads():
    train = {"average_power": 200 * mW, "repetition_rate": 80 * MHz}
    table = ufo.Spectrum(np.array([780, 790, 800, 810, 820]) * nm, [0, 0.5, 1, 0.5, 0])
    for source in (ufo.gaussian_pulse, ufo.sech_pulse, ufo.super_gaussian_pulse):
        close(source(GRID, 100 * fs, **train).energy, 2.5 * nJ, 1e-12)
    close(ufo.pulse_from_spectrum(GRID, table, background=0, **train).energy, 2.5 * nJ, 1e-12)
    with pytest.raises(ValueError, match="together"):
        ufo.gaussian_pulse(GRID, 100 * fs, average_power=0.2)
