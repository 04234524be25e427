"""The response to the real field, and the plasma, in a gas too thin to disperse."""

import numpy as np
import pytest
from scipy import constants, integrate, special

import jaxufo as ufo
from jaxufo.materials import gas
from jaxufo.units import bar, c, fs, mm, nm, um
from tests.helpers import close, field_error

PUMP, AREA = 800 * nm, 1e-8
GRID = ufo.TimeGrid(512, 200 * fs, 240 * nm)
VOLTS = np.sqrt(2 / (constants.epsilon_0 * c))


def pulse(intensity, fwhm=20 * fs, grid=GRID):
    return ufo.gaussian_pulse(grid, fwhm, peak_power=intensity * AREA, wavelength=PUMP)


def glass(length, **options):
    """n = 1.5 at all wavelengths, so that the harmonic is phase-matched."""
    material = ufo.materials.Sellmeier([1.25], [0.0], n2=1e-20)
    return ufo.Bulk(length, material, area=AREA, **options)


@pytest.mark.long
def test_a_matched_third_harmonic_grows_as_the_closed_form():
    light, phase = pulse(1e13), 2 * np.pi / PUMP * 1e-20 * 1e13 * mm
    out = glass(1 * mm, full_field=True)(light)
    # The amplitude's ratio is the nonlinear phase at each instant: P₃ = φ² P.
    close(out.energy_in((200 * nm, 350 * nm)) / light.energy, phase**2 / np.sqrt(3), 2e-3)


@pytest.mark.long
def test_a_harmonic_past_the_grid_does_not_fold_back():
    light = pulse(1e16, grid=ufo.TimeGrid(128, 200 * fs, PUMP))
    full, envelope = (glass(1 * mm, full_field=x)(light) for x in (True, False))
    assert field_error(full.a_t, envelope.a_t) < 1e-6 < 0.3 < field_error(full.a_t, light.a_t)


@pytest.mark.long
def test_a_long_pulse_in_nitrogen_follows_its_envelope_but_for_the_slip():
    grid, nitrogen = ufo.TimeGrid(1024, 600 * fs, 380 * nm), gas("N2", 1 * bar, raman=True)
    light = pulse(1e17, 60 * fs, grid)
    full, envelope = (
        ufo.Bulk(50 * mm, nitrogen, area=AREA, full_field=x)(light) for x in (True, False)
    )
    slip = 2 * np.pi / PUMP * (nitrogen.index(PUMP) - nitrogen.group_index(PUMP)) * 50 * mm
    near = abs(grid.omega / light.omega_p - 1) < 0.5
    # The mismatched harmonic mixes back, which adds a phase of 3κ²L/Δk at the peak.
    kappa = 2 * np.pi / PUMP * gas("N2", 1 * bar).n2 * 1e17
    mismatch = 6 * np.pi / PUMP * (nitrogen.index(PUMP / 3) - nitrogen.index(PUMP))
    cascade = 3 * kappa**2 * 50 * mm / mismatch
    assert (
        field_error(full.a_w[near], np.exp(1j * float(slip)) * envelope.a_w[near]) < cascade < 0.02
    )
    assert field_error(envelope.a_w, light.a_w) > 0.3


def births(intensity, fwhm, model, density):
    """The electrons in 1 m³ after a Gaussian pulse, and their drift energy, by Newton's law."""
    t = np.linspace(-4 * fwhm, 4 * fwhm, 2**16)
    field = (
        VOLTS * np.sqrt(intensity) * 2 ** (-2 * (t / fwhm) ** 2) * np.cos(2 * np.pi * c / PUMP * t)
    )
    rate = np.asarray(model.rate(field, PUMP))
    born = density * rate * np.exp(-integrate.cumulative_trapezoid(rate, t, initial=0))
    momentum = constants.e * integrate.cumulative_trapezoid(field, t, initial=0)
    return np.trapezoid(born, t), np.trapezoid(born * momentum**2 / (2 * constants.m_e), t)


def across_a_gaussian(intensity, area, model, density):
    """The same in each m of a beam with this peak intensity and πw²."""
    x, weights = np.polynomial.legendre.leggauss(12)
    rings = [births(intensity * np.exp(-(r + 1)), 20 * fs, model, density) for r in x]
    return area / 2 * weights @ np.array(rings)


ARGON, PPT = gas("Ar", 0.01 * bar, n2=0.0), ufo.PPT("Ar")


@pytest.mark.long
@pytest.mark.parametrize("full_field", [True, False])
def test_light_loses_the_potential_and_the_drift_energy_of_its_electrons(full_field):
    light = pulse(1e18)
    medium = ufo.Bulk(10 * um, ARGON, area=AREA, ionization=True, full_field=full_field)
    freed, drift = across_a_gaussian(2e18, AREA, PPT, ARGON.density)
    assert drift > 0.05 * PPT.potential * freed  # ten times the tolerance
    close((light.energy - medium(light).energy) / (10 * um), PPT.potential * freed + drift, 5e-3)
    electrons = ufo.electron_density(light, medium)
    close(electrons.per_length, freed, 5e-3)
    close(electrons.on_axis[0, -1], births(2e18, 20 * fs, PPT, ARGON.density)[0], 1e-3)


def test_the_plasma_shifts_light_to_the_blue_by_the_drude_index():
    light, medium = pulse(1e18), ufo.Bulk(10 * um, ARGON, area=AREA, ionization=True)
    x, weights = np.polynomial.legendre.leggauss(12)
    rings = [births(2e18 * np.exp(-(r + 1)), 20 * fs, PPT, ARGON.density)[0] for r in x]
    density = weights * np.exp(-(x + 1)) @ rings  # the mean that the beam meets
    critical = constants.epsilon_0 * constants.m_e * (light.omega_p / constants.e) ** 2
    out, late = medium(light), np.searchsorted(GRID.t, 20 * fs)
    close(np.angle(out.a_t / light.a_t)[late], -np.pi / PUMP * density / critical * 10 * um, 0.02)
    assert out.mean_frequency > light.mean_frequency


@pytest.mark.long
def test_a_capillary_loses_what_the_rings_of_its_mode_ionize():
    argon, model, radius = gas("Ar", 0.01 * bar), ufo.ADK("Ar"), 100 * um
    light = pulse(2e18 * np.pi * (special.j1(2.404826) * radius) ** 2 / AREA)
    x, weights = np.polynomial.legendre.leggauss(24)
    rings = [
        births(2e18 * special.j0(1.202413 * (r + 1)) ** 2, 20 * fs, model, argon.density) for r in x
    ]
    freed, drift = np.pi / 2 * radius**2 * (weights * (x + 1)) @ np.array(rings)
    medium = ufo.Capillary(10 * um, radius, argon, ionization="ADK", full_field=True, loss=False)
    close((light.energy - medium(light).energy) / (10 * um), model.potential * freed + drift, 5e-3)
    close(ufo.electron_density(light, medium).per_length, freed, 5e-3)


@pytest.mark.long
def test_a_beam_loses_what_its_rings_ionize():
    light = pulse(0.75e18, grid=ufo.TimeGrid(256, 120 * fs, 300 * nm))
    beam = ufo.gaussian_beam(light, ufo.DHT(32, 220 * um), np.sqrt(AREA / np.pi))
    medium = ufo.Bulk(10 * um, ARGON, ionization=True, full_field=True)
    freed, drift = across_a_gaussian(1.5e18, AREA, PPT, ARGON.density)
    close((beam.energy - medium(beam).energy) / (10 * um), PPT.potential * freed + drift, 1e-2)
    close(ufo.electron_density(beam, medium).per_length, freed, 1e-2)
