"""Estimates count the part of a delayed response that the pulse feels, as a run does."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.materials import fused_silica, gas
from jaxufo.units import GW, MW, bar, fs, mm, nm, ps, um
from tests.helpers import central_differences, close

WAVELENGTH, AIR = 1030 * nm, gas("air", 101325.0, raman=True)
GRID = ufo.TimeGrid(256, 600 * fs, WAVELENGTH)


def light(fwhm, power=1 * GW, **options):
    return ufo.gaussian_pulse(GRID, fwhm, peak_power=power, **options)


@pytest.mark.long
@pytest.mark.parametrize(
    "medium",
    [
        ufo.Bulk(2 * mm, AIR, area=1e-7),
        ufo.Capillary(2 * mm, 250 * um, AIR),
        ufo.Fiber(2 * mm, gamma=1e-9, raman=ufo.BlowWood()),
    ],
    ids=["Bulk", "Capillary", "Fiber"],
)
def test_the_estimates_give_the_phase_of_the_run(medium):
    for fwhm in (10 * fs, 80 * fs):
        pulse = light(fwhm)
        strong, faint = (medium(light(fwhm, x)).a_t[128] for x in (1 * GW, 1.0))
        phase = np.angle(strong / faint)
        close(
            medium.length
            * jax.jit(type(medium).nonlinear_phase_rate)(medium, pulse, jnp.zeros(())),
            phase,
            1e-2,
        )
        if isinstance(medium, ufo.Bulk):
            close(ufo.b_integral(pulse, medium, intervals=2), phase, 1e-2)
        else:
            close(medium.length / ufo.fiber_scales(pulse, medium).nonlinear_length, phase, 1e-2)


def test_the_estimate_is_smooth_in_the_pulse_and_finite_in_the_dark():
    def rate(x):
        pulse = light(x[0] * 60 * fs, x[1] * GW, delay=x[2] * GRID.dt)
        return ufo.Bulk(1.0, AIR, area=1e-7).nonlinear_phase_rate(pulse, jnp.zeros(()))

    slopes, value, x = jax.jit(jax.grad(rate)), jax.jit(rate), jnp.array([1.0, 1.0, 0.2])
    close(slopes(x), central_differences(rate, x), 1e-4)
    close(value(x.at[2].set(0.49)), value(x.at[2].set(0.51)), 1e-4)
    assert value(x.at[1].set(0.0)) == 0


def test_the_critical_power_is_that_which_the_pulse_feels():
    @jax.jit
    def ratios(medium, pulse):
        found = medium.diagnostics(pulse, jnp.fft.ifft(pulse.a_t))
        return [x.value for x in found if x.name in ("self-focusing", "collapse")]

    power = 0.5 * gas("air", 1 * bar, raman=False).critical_power(WAVELENGTH)
    assert power > 2 * AIR.critical_power(WAVELENGTH)
    for medium in (ufo.Capillary(1.0, 1 * mm, AIR), ufo.Bulk(1.0, AIR, area=1e-6)):
        assert 0.5 < ratios(medium, light(10 * fs, power))[0] < 0.6
        assert ratios(medium, light(120 * fs, power))[0] > 1.3


@pytest.mark.long
def test_the_b_integral_of_an_area_is_the_mean_over_the_beam_or_that_on_its_axis():
    pulse = ufo.gaussian_pulse(ufo.TimeGrid(32, 8 * ps, WAVELENGTH), 1 * ps, peak_power=20 * MW)
    glass = ufo.Bulk(
        1 * mm, fused_silica(n2=ufo.Along([2e-20, 3e-20]), raman=None), area=np.pi * mm**2
    )
    plates = ufo.Repeat(ufo.Amplifier(glass, 0.0), 2)
    mean = 2 * np.pi / WAVELENGTH * 2.5e-20 * 20 * MW / (np.pi * mm**2) * 2 * mm
    close(ufo.b_integral(pulse, plates, intervals=2), mean, 1e-4)
    close(ufo.b_integral(pulse, plates, intervals=2, on_axis=True), 2 * mean, 1e-4)
