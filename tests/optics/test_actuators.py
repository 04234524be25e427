import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.units import c, fs, mm, nJ, nm, ps
from tests.helpers import close, field_error

GRID = ufo.TimeGrid(1024, 8 * ps, 820 * nm)
PULSE = ufo.gaussian_pulse(GRID, 60 * fs, energy=1 * nJ, wavelength=800 * nm)
BAND = (740 * nm, 860 * nm)


@pytest.mark.parametrize("angle", [None, 0.3])
def test_a_grating_pair_has_treacys_gdd_and_tod(angle):
    pair = ufo.GratingPair(3 * mm, 1200 / mm, angle, efficiency=0.9)
    order = 800 * nm * 1200 / mm
    sine = order / 2 if angle is None else order - np.sin(angle)
    gdd = -800 * nm * order**2 * 3 * mm / (np.pi * c**2 * (1 - sine**2) ** 1.5)
    tod = -3 * gdd * 800 * nm / (2 * np.pi * c) * (1 + order * sine / (1 - sine**2))
    out = pair(PULSE)
    fit = ufo.fit_phase(out, 10)
    close([fit.gdd, fit.tod, pair.gdd(800 * nm), out.energy], [gdd, tod, gdd, 0.9**4 * nJ], 1e-6)
    with pytest.raises(Exception, match="no first order"):
        ufo.GratingPair(5 * mm, 3000 / mm, angle)(PULSE)


def test_chirped_mirrors_add_up_by_the_bounce_and_end_at_their_band():
    band = c / (c / (800 * nm) + np.array([-20e12, 20e12]))
    mirrors = ufo.ChirpedMirrors(-100 * fs**2, 6, tod=50 * fs**3, band=band, reflectivity=0.99)
    out = mirrors(PULSE)
    close(ufo.fit_phase(out, 3).coefficients[1:], [-600 * fs**2, 300 * fs**3], 1e-6)
    close(out.energy, 0.99**6 * nJ, 1e-5)
    at_edge = ufo.continuous_wave(GRID, 1.0, wavelength=790 * nm)
    edged = ufo.ChirpedMirrors(0.0, 2, band=(at_edge.wavelength, 900 * nm))
    close(edged(at_edge).peak_power, 0.25, 1e-9)


def test_wedges_are_the_glass_that_they_put_in():
    glass = ufo.materials.fused_silica(n2=0)
    out = ufo.Wedges(glass, 20 * mm, np.arctan(0.1), thickness=1 * mm)(PULSE)
    close(ufo.fit_phase(out).gdd, 3 * 36.16 * fs**2, 2e-4)
    assert field_error(out.a_t, ufo.Bulk(3 * mm, glass)(PULSE).a_t) < 1e-9
    with pytest.raises(ValueError, match="out of the beam"):
        ufo.Wedges(glass, -1 * mm)


def test_a_pixel_ramp_delays_the_pulse_and_loses_what_the_spot_and_the_steps_say():
    step, spot, pixel = 1.0, 1.5, 1.25 * nm
    shaper = ufo.PixelShaper(BAND, step * np.arange(96), spot=spot)
    assert abs(shaper.applied_phase).max() <= np.pi
    out = shaper(PULSE)
    kept = np.sinc(step / 2 / np.pi) ** 2 * np.exp(-((step * spot) ** 2) / (8 * np.log(2)))
    close(out.energy, kept * nJ, 1e-4)
    close(out.delay, step * (800 * nm) ** 2 / (2 * np.pi * c * pixel), 1e-3)


def test_a_pixel_shaper_saturates_at_its_range_and_warns_of_a_delay_past_the_window():
    shaper = ufo.PixelShaper(BAND, np.full(96, 3.0), np.full(96, 1.5), phase_range=2.0)
    assert field_error(shaper(PULSE).a_t, np.exp(1j) * PULSE.a_t) < 1e-6
    small = ufo.regrid(PULSE, ufo.TimeGrid(256, 0.5 * ps, 800 * nm))
    with pytest.warns(ufo.SamplingWarning, match="time window"):
        ufo.PixelShaper(BAND, 1.8 * np.arange(96))(small)


@pytest.mark.long
def test_the_actuators_gradients_match_finite_differences():
    system = ufo.System(
        [
            ufo.GratingPair(ufo.Param(1 * mm), ufo.Param(600 / mm), ufo.Param(0.3)),
            ufo.ChirpedMirrors(
                ufo.Param(-80 * fs**2), ufo.Param(3.0), band=(ufo.Param(770 * nm), 900 * nm)
            ),
            ufo.Wedges(ufo.materials.fused_silica(), ufo.Param(30 * mm)),
            ufo.PixelShaper(
                BAND, ufo.Param(jnp.sin(jnp.arange(48) / 3)), ufo.Param(np.full(48, 0.9))
            ),
        ]
    )
    loss = lambda system: ufo.objectives.smooth_peak_power(system(PULSE))  # noqa: E731
    check = ufo.check_gradient(loss, system, rtol=1e-5)
    assert check and len(check.errors) == 13, check
