"""Steady waves in a quadratic crystal, against closed forms and conservation laws."""

import functools

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.constants import epsilon_0

import jaxufo as ufo
from benchmarks.baseline_crystals import mgo_ln
from jaxufo.units import c, mm, nm, um
from tests.helpers import close, quietly, warnings_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NIOBATE = ufo.materials.crystal("MgO:LiNbO3", 298.15)
AREA, D, LENGTH = 30 * um**2, 20e-12, 2 * mm
RED, BLUE = 1560 * nm, 780 * nm
IDLER, SIGNAL, PUMP = 20 * um / 7, 20 * um / 13, 1 * um
# Every color is a multiple of 1/window.
DOUBLING = ufo.TimeGrid(12, 7 * RED / c, 7 * RED / 11)
MIXING = ufo.TimeGrid(17, 20 * um / c, 20 * um / 14)


def index(wavelength, wave="e"):
    return mgo_ln(wavelength / um, 25.0)[2 * (wave == "e")]


def mismatch(*three, waves="eee"):
    return (
        2
        * np.pi
        * sum(s * index(x, w) / x for s, x, w in zip((-1, -1, 1), three, waves, strict=True))
    )


def strength(*three, waves="eee"):
    """C, for a poling of first order."""
    indices = np.prod(list(map(index, three, waves)))
    return 2 * (2 / np.pi * D) ** 2 / (epsilon_0 * c**3 * indices * AREA)


def omega(wavelength):
    return 2 * np.pi * c / wavelength


SHG, OPA = (RED, RED, BLUE), (IDLER, SIGNAL, PUMP)
ETA = strength(*SHG) * omega(RED) ** 2


def guide(k, length=LENGTH, chirp=None, **options):
    """With the grating's K in rad/m at the middle."""
    period = 2 * np.pi / k
    if chirp is not None:
        period = ufo.Along(lambda s: 2 * np.pi / (k + chirp * length * (s - 0.5)))
    poling = ufo.Poling(period, **options)
    return ufo.Crystal(length, NIOBATE, np.pi / 2, area=AREA, d={"eee": D}, wave="e", poling=poling)


def waves(grid, powers):
    return sum(ufo.continuous_wave(grid, y, wavelength=x) for x, y in powers.items())


def amplitude(field, wavelength):
    return (
        np.asarray(field.a_w)[..., np.argmin(abs(field.grid.omega - omega(wavelength)))]
        / field.grid.window
    )


def power(field, wavelength):
    return np.sum(abs(amplitude(field, wavelength)) ** 2)


def test_the_coefficients_are_those_of_the_worked_example():
    close(ETA, 6705.99, 1e-6)
    close(np.sqrt(strength(*OPA) * omega(IDLER) * omega(SIGNAL) * 100), 617.045, 1e-6)


@pytest.mark.parametrize("delta", [0.0, 1500.0, -4500.0])
@pytest.mark.parametrize("watts", [1e-6, 1e-13])
def test_weak_doubling_goes_as_sinc_squared(delta, watts):
    out = guide(mismatch(*SHG) - delta)(waves(DOUBLING, {RED: watts}))
    expected = ETA * (watts * LENGTH * np.sinc(delta * LENGTH / (2 * np.pi))) ** 2
    close(power(out, BLUE), expected, 2e-6)


def test_depleted_doubling_goes_as_tanh_squared():
    out = guide(mismatch(*SHG))(waves(DOUBLING, {RED: 100.0}))
    close(power(out, BLUE), 100 * np.tanh(np.sqrt(ETA * 100) * LENGTH) ** 2, 1e-7)
    close(power(out, BLUE), 85.9634, 1e-6)


@pytest.mark.long
def test_type_two_with_half_in_each_wave_goes_as_tanh_squared_too():
    poling = ufo.Poling(2 * np.pi / mismatch(*SHG, waves="oeo"))
    crystal = ufo.Crystal(LENGTH, NIOBATE, np.pi / 2, area=AREA, d={"oeo": D}, poling=poling)
    light = ufo.polarize(waves(DOUBLING, {RED: 100.0}), np.pi / 4)
    # The same d also doubles the o wave into e, far from a match.
    rate = np.sqrt(strength(*SHG, waves="oeo") * omega(RED) ** 2 * 100)
    close(power(crystal(light).component("x"), BLUE), 100 * np.tanh(rate * LENGTH) ** 2, 1e-4)


@pytest.mark.parametrize("duty", [0.5, 0.3, 0.03])
@pytest.mark.parametrize("domains", [True, False])
def test_whole_periods_convert_as_their_first_order(duty, domains):
    length = 40 * 2 * np.pi / mismatch(*SHG)
    out = guide(mismatch(*SHG), length, duty=duty, domains=domains)(waves(DOUBLING, {RED: 1e-4}))
    close(power(out, BLUE), ETA * (1e-4 * length * np.sin(np.pi * duty)) ** 2, 2e-6)


def test_true_domains_match_in_their_third_order_and_a_first_order_warns_of_that():
    length, light = 30 * 2 * np.pi / mismatch(*SHG), waves(DOUBLING, {RED: 1e-4})
    out = guide(mismatch(*SHG) / 3, length, domains=True)(light)
    close(power(out, BLUE), ETA * (1e-4 * length / 3) ** 2, 2e-6)
    for k in mismatch(*SHG) / 3, -mismatch(*SHG):
        (found,) = warnings_of(functools.partial(guide(k, length), light))
        assert "Other orders" in str(found.message)


def test_a_large_mismatch_gives_the_cascaded_kerr_phase():
    delta = 200 * np.pi / LENGTH
    light = waves(DOUBLING, {RED: 100.0})
    # A K of twice Δk puts δ near -Δk, and keeps the poling's other orders far from a match.
    out = guide(mismatch(*SHG) + delta)(light)
    close(np.angle(amplitude(out, RED) / amplitude(light, RED)), ETA * 100 * LENGTH / delta, 2e-4)
    out = guide(mismatch(*SHG) - delta)(light)
    close(np.angle(amplitude(out, RED) / amplitude(light, RED)), -4.269e-3, 2e-4)


@pytest.mark.parametrize(("delta", "gain"), [(0.0, 3.47142), (2000.0, 1.61484)])
@pytest.mark.parametrize("seed", [1e-6, 1e-9])
def test_parametric_gain_meets_its_closed_form(delta, gain, seed):
    out = guide(mismatch(*OPA) - delta)(waves(MIXING, {PUMP: 100.0, SIGNAL: seed}))
    squared = strength(*OPA) * omega(IDLER) * omega(SIGNAL) * 100
    s = np.sqrt(complex(squared - delta**2 / 4))
    close(power(out, SIGNAL) / seed, 1 + squared * abs(np.sinh(s * LENGTH) / s) ** 2, 2e-6)
    close(power(out, SIGNAL) / seed, gain, 5e-6)


@given(
    st.floats(1, 200),
    st.floats(0.01, 100),
    st.floats(0, 50),
    st.floats(-3e3, 3e3),
    st.floats(0, 6.3),
)
def test_energy_and_the_manley_rowe_relations_hold(pump, signal, idler, delta, phase):
    before = waves(MIXING, {PUMP: pump, SIGNAL: signal, IDLER: idler}) * np.exp(1j * phase)
    after = quietly(guide(mismatch(*OPA) - delta), before)
    close(after.energy, before.energy, 1e-6)
    photons = np.array([(power(after, x) - power(before, x)) * x for x in OPA])
    # Each photon that a mismatched process has made of another color takes up to three of these.
    counts = np.asarray(after.spectrum * MIXING.wavelengths) / MIXING.window**2
    others = counts.sum() - sum(power(after, x) * x for x in OPA)
    assert others < 0.01 * counts.sum()
    assert np.ptp(photons * [1, 1, -1]) < 3 * others + 1e-6 * counts.sum()


@pytest.mark.long
def test_a_chirp_converts_as_landau_and_zener_say():
    grid = ufo.TimeGrid(16, MIXING.window, 20 * um / 15 * (1 + 1e-12))  # it ends at the idler
    out = quietly(guide(mismatch(*OPA), 60 * mm, 1e7), waves(grid, {SIGNAL: 300.0, IDLER: 1e-3}))
    expected = 1 - np.exp(-2 * np.pi * strength(*OPA) * omega(IDLER) * omega(PUMP) * 300 / 1e7)
    close(expected, 0.6685, 1e-4)
    close(power(out, PUMP) * PUMP / (1e-3 * IDLER), expected, 1.5e-2)


@pytest.mark.long
def test_chirped_gain_meets_its_closed_form():
    out = guide(mismatch(*OPA), 20 * mm, 1e7)(waves(MIXING, {PUMP: 100.0, SIGNAL: 1e-6}))
    close(power(out, SIGNAL) / 1e-6, np.exp(2 * np.pi * 617.045**2 / 1e7), 1e-2)


def test_the_kerr_term_turns_the_phase_and_has_a_gradient_at_zero():
    light = waves(DOUBLING, {RED: 100.0})

    def crystal(gamma):
        return ufo.Crystal(LENGTH, NIOBATE, np.pi / 2, area=AREA, d={}, wave="e", gamma=gamma)

    def phase(gamma):
        return jax.numpy.angle(crystal(gamma)(light).a_t[0] / light.a_t[0])

    close(phase(5.0), 1.0, 1e-6)
    close(jax.grad(phase)(0.0), 100 * LENGTH, 1e-9)
    close(ufo.b_integral(light, crystal(5.0)), 1.0, 1e-6)


def test_a_steady_wave_off_the_grids_harmonics_warns_and_names_a_center():
    grid = ufo.TimeGrid(12, DOUBLING.window, 7 * RED / 11.3)
    found = warnings_of(lambda: guide(mismatch(*SHG))(waves(grid, {RED: 1.0})))
    assert any("c * window / 11" in str(x.message) for x in found)
