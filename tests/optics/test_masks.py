import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.units import THz, c, fs, nJ, nm, ps
from tests.helpers import central_differences, close, field_error

GRID = ufo.TimeGrid(1024, 4 * ps, 760 * nm)
PULSE = ufo.gaussian_pulse(GRID, 40 * fs, energy=nJ, wavelength=800 * nm)
BAND = (740 * nm, 870 * nm)


def test_each_taylor_term_delays_a_narrow_band_by_its_slope():
    probe = ufo.gaussian_pulse(GRID, 400 * fs, energy=nJ, wavelength=780 * nm)
    terms = {"gdd": 1e3 * fs**2, "tod": 2e4 * fs**3, "fod": -3e5 * fs**4, "delay": 50 * fs}
    d = 2 * np.pi * c * (1 / (780 * nm) - 1 / (800 * nm))
    spread = (2 * np.pi * probe.rms_bandwidth) ** 2
    moments = [d, (d**2 + spread) / 2, (d**3 + 3 * d * spread) / 6, 1]
    expected = sum(term * moment for term, moment in zip(terms.values(), moments, strict=True))
    close(ufo.TaylorPhase(**terms, wavelength=800 * nm)(probe).delay, expected, 1e-9)


def test_a_gaussian_filter_passes_the_closed_form_share():
    center, width = c / (800 * nm), 8 * THz
    out = ufo.BandpassFilter((c / (center + width / 2), c / (center - width / 2)))(PULSE)
    close(out.energy / nJ, width / np.hypot(width, 2 * np.log(2) / np.pi / (40 * fs)), 1e-10)


def test_a_filter_is_a_power_transmission_with_finite_gradients_where_it_is_dark():
    close(ufo.SpectralFilter(0.25)(PULSE).energy, nJ / 4, 1e-12)

    def passed(scale):
        return ufo.SpectralFilter(lambda w: jnp.where(w > 1.8e15, scale, 0))(PULSE).energy / nJ

    close(jax.grad(passed)(0.5), 1, 1e-9)

    def undefined_at_the_center(scale):
        mask = ufo.SpectralFilter(lambda w: jnp.sqrt(scale * (w / 1e15 - 2.37)) ** 6)
        return mask(PULSE).energy

    close(jax.grad(undefined_at_the_center)(1.0), 3 * undefined_at_the_center(1.0), 1e-9)


def test_a_shaper_follows_a_smooth_phase_and_keeps_a_constant_amplitude():
    omega = 2 * np.pi * np.linspace(c / BAND[1], c / BAND[0], 60)
    phase = 200 * fs**2 * (omega - PULSE.omega_p) ** 2
    out = ufo.PulseShaper(BAND, phase, amplitude=[0.5] * 3)(PULSE)
    smoothing = np.exp(200j * fs**2 * (0.8 * (omega[1] - omega[0])) ** 2)
    assert field_error(out.a_t, 0.5 * smoothing * ufo.TaylorPhase(400 * fs**2)(PULSE).a_t) < 1e-4


def test_a_shapers_gradients_match_finite_differences():
    def peak(x):
        return ufo.PulseShaper(BAND, x[:5], x[5:])(PULSE).power[515] / 1e4

    x = np.random.default_rng(0).uniform(size=9)
    np.testing.assert_allclose(jax.jit(jax.grad(peak))(x), central_differences(peak, x), atol=1e-7)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ufo.TaylorPhase(gdd=500), r"gdd=500 .*fs\*\*2"),
        (lambda: ufo.SpectralFilter(-3), "transmission=-3"),
        (lambda: ufo.SpectralFilter(jnp.ones(7))(PULSE), "1024 frequencies"),
        (lambda: ufo.BandpassFilter((900, 950)), "band="),
        (lambda: ufo.PulseShaper(BAND, [1.0]), "two or more"),
        (lambda: ufo.System([ufo.Fiber]), "not an optical element"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
