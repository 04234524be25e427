import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.units import c, dB_per_m, fs, mm, nJ, nm, ps
from tests.helpers import close, warnings_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

GRID = ufo.TimeGrid(64, 1 * ps, 1030 * nm)
PULSE = ufo.gaussian_pulse(GRID, 100 * fs, energy=1 * nJ)
ELSEWHERE = (500 * nm, 520 * nm)


def line(wavelength):
    return jnp.exp(-(((wavelength - 1030 * nm) / (20 * nm)) ** 2))


def said(call):
    (warning,) = warnings_of(call)
    return str(warning.message)


def test_a_filter_of_wavelength_warns_that_nothing_passes_and_that_it_gets_omega():
    message = said(lambda: ufo.SpectralFilter(line)(PULSE))
    assert "Nothing passes the SpectralFilter" in message and "gets ω" in message
    right = ufo.SpectralFilter(lambda w: line(2 * jnp.pi * c / w))
    assert right(PULSE).energy > 0.8 * nJ and right(PULSE.with_energy(0.0)).energy == 0


@pytest.mark.parametrize(
    "element",
    [
        ufo.SpectralFilter(lambda wavelength: wavelength > 1030 * nm),
        ufo.SpectralFilter(
            lambda x: jnp.interp(x, jnp.array([1e3, 1050.0]), jnp.array([0.1, 0.9]))
        ),
        ufo.Amplifier(ufo.FreeSpace(1.0), line),
    ],
    ids=["an edge", "a table in nm", "a gain"],
)
def test_a_function_of_wavelength_that_passes_light_warns_too(element):
    assert "gets ω" in said(lambda: element(PULSE))


def test_darkness_that_is_meant_and_flat_functions_of_omega_are_quiet():
    flat = [lambda w: 0.5, lambda w: w > 1e15, lambda w: jnp.minimum(w / 1e14, 1) ** 2]
    system = ufo.System([*map(ufo.SpectralFilter, flat), ufo.SpectralFilter(0.0)])
    assert system(PULSE).energy == 0


@pytest.mark.parametrize(
    "element",
    [
        ufo.BandpassFilter(ELSEWHERE),
        ufo.ChirpedMirrors(0.0, band=ELSEWHERE),
        ufo.PixelShaper(ELSEWHERE, np.zeros(8)),
    ],
    ids=lambda x: type(x).__name__,
)
def test_a_band_that_misses_the_light_warns(element):
    found = [str(x.message) for x in warnings_of(lambda: element(PULSE))]
    assert any(f"Nothing passes the {type(element).__name__}" in x for x in found)


def test_gain_is_printed_in_db_and_warns_past_all_reason():
    assert "(30 dB/m)" in repr(ufo.Amplifier(ufo.Fiber(1.0), 30 * dB_per_m))
    ufo.Amplifier(ufo.Fiber(0.1), 30.0)
    amplifiers = [
        lambda: ufo.Amplifier(ufo.Fiber(1.0), 30),
        lambda: ufo.Amplifier(ufo.Fiber(ufo.Param(1.0)), ufo.Along([20.0, 40.0])),
        lambda: ufo.Amplifier(ufo.FreeSpace(1.0), lambda w: 30.0)(PULSE),
        lambda: jax.jit(lambda gain: ufo.Amplifier(ufo.Fiber(1.0), gain).gain)(30.0),
    ]
    for call in amplifiers:
        message = said(call)
        assert "gain of 130 dB" in message and "dB_per_m" in message


PAIR = ufo.GratingPair(2 * mm, 2000 / mm)


@pytest.mark.parametrize(
    "call",
    [
        lambda: PAIR(PULSE),
        lambda: PAIR.gdd(1030 * nm),
        lambda: ufo.Repeat(ufo.System([lambda field: PAIR(field)]), 2)(PULSE),
        lambda: ufo.propagate_back(PULSE, PAIR),
    ],
)
def test_a_grating_without_a_first_order_is_one_line_of_value_error(call):
    with pytest.raises(ValueError, match=r"\A[^\n]*GratingPair[^\n]*no first order[^\n]*\Z"):
        call()


class Tinted(ufo.materials.Sellmeier):
    def absorption(self, omega):
        return jnp.full_like(omega, 200.0)


def test_wedges_absorb_as_their_glass_does():
    wedges = ufo.Wedges(Tinted([1.0], [0.01]), 0.0, thickness=2 * mm)
    close(wedges(PULSE).energy, np.exp(-0.4) * nJ, 1e-12)
