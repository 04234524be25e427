"""Bulk and Capillary warn where their models end, and nowhere else."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import constants, special

import jaxufo as ufo
from jaxufo.materials import Gas, Sellmeier, fused_silica, gas
from jaxufo.units import bar, c, cm, fs, mJ, mm, nm, ps, uJ, um
from tests.helpers import close, warnings_of

WAVELENGTH, RADIUS = 1030 * nm, 125 * um
SHORT, LONG = ufo.TimeGrid(128, 200 * fs, WAVELENGTH), ufo.TimeGrid(128, 12 * ps, WAVELENGTH)
ON_AXIS = np.pi * (special.j1(2.404826) * RADIUS) ** 2  # the power over the intensity there
SILICA, AREA = fused_silica(n2=2.3e-20, raman=None), np.pi * (50 * um) ** 2
CRITICAL = 1.8962 * WAVELENGTH**2 / (4 * np.pi * 1.45 * 2.3e-20)


@jax.jit
def measured(medium, field):
    y = field.transverse.to_modes(jnp.fft.ifft(field.a_t))
    return {x.name: x for x in medium.diagnostics(field, y)}


def exceeded(medium, field):
    return {name for name, x in measured(medium, field).items() if x.exceeded}


def short(intensity, area=ON_AXIS, fwhm=15 * fs):
    """With a peak in W/cm²."""
    return ufo.gaussian_pulse(SHORT, fwhm, peak_power=intensity / cm**2 * area)


def long(intensity, area=ON_AXIS, fwhm=2 * ps):
    return ufo.gaussian_pulse(LONG, fwhm, peak_power=intensity / cm**2 * area)


def argon(pressure, length=1.0, radius=RADIUS, **options):
    return ufo.Capillary(length, radius, gas("Ar", pressure * bar), **options)


@pytest.mark.parametrize("intensity", [2e13, 1e14, 2.5e14])
def test_the_share_that_would_be_ionized_is_the_integral_of_the_rate(intensity):
    t = np.linspace(-40 * fs, 40 * fs, 2**13)
    peak = np.sqrt(2 * intensity / cm**2 / (constants.epsilon_0 * c))
    field = peak * 2 ** (-2 * (t / (15 * fs)) ** 2) * np.cos(2 * np.pi * c / WAVELENGTH * t)
    share = -np.expm1(-np.trapezoid(jax.jit(ufo.PPT.rate)(ufo.PPT("Ar"), field, WAVELENGTH), t))
    close(measured(argon(0.12), short(intensity))["ionization left out"].value, share, 0.05)


def test_ionization_that_is_left_out_or_complete_warns():
    pulse = ufo.gaussian_pulse(SHORT, 15 * fs, energy=1.05 * mJ)
    assert exceeded(argon(0.12), pulse) == {"ionization left out"}
    assert exceeded(argon(0.12, ionization=True), pulse) == {"ionization complete"}
    assert not exceeded(argon(0.12, ionization=True), short(1.5e14))
    assert not exceeded(argon(0.12), short(2e13))


@pytest.mark.parametrize("ionization", [None, True])
def test_no_gas_no_length_and_no_light_warn_of_nothing(ionization):
    for pressure, length, intensity in [(0.0, 1.0, 1e15), (5.0, 0.0, 1e15), (5.0, 1.0, 0.0)]:
        found = measured(argon(pressure, length, ionization=ionization), short(intensity))
        assert all(x.value <= x.limit for x in found.values())


def test_a_few_electrons_matter_in_a_long_medium_and_not_in_a_short_one():
    pulse = short(7e13)
    share = measured(argon(0.5), pulse)["ionization left out"].value
    critical = constants.epsilon_0 * constants.m_e * (pulse.omega_p / constants.e) ** 2
    half_a_wave = WAVELENGTH * critical / (share * gas("Ar", 0.5 * bar).density)
    assert share < 0.01
    assert exceeded(argon(0.5, 1.1 * half_a_wave), pulse) == {"ionization left out"}
    assert not exceeded(argon(0.5, 0.9 * half_a_wave), pulse)
    part = measured(argon(0.5, 0.6 * half_a_wave), pulse)["plasma phase"]
    assert part.cumulative
    close(part.value, 0.6 * np.pi, 1e-6)


def test_a_plasma_near_its_critical_density_warns():
    for pressure, dense in [(20.0, True), (1.0, False)]:  # that density is 42 bar of electrons
        found = exceeded(argon(pressure, ionization=True), short(2.5e14))
        assert ("plasma density" in found) == dense


def test_avalanche_takes_a_long_pulse_a_dense_gas_and_a_first_electron():
    def cell(pressure, ionization):
        return ufo.Bulk(1 * mm, gas("Ar", pressure * bar), area=1e-8, ionization=ionization)

    found = measured(cell(0.6, True), long(5e12, 5e-9))["avalanche"]
    assert found.exceeded
    close(found.value, 1.2, 1e-2)
    assert not exceeded(cell(0.4, True), long(5e12, 5e-9))
    assert not exceeded(cell(5.0, True), long(1e11, 5e-9))
    assert not exceeded(cell(0.6, None), long(5e12, 5e-9))
    assert exceeded(cell(20.0, None), long(1e13, 5e-9)) == {"avalanche"}


def test_a_pulse_with_an_area_warns_from_half_of_its_distance_of_collapse():
    pulse = ufo.gaussian_pulse(LONG, 1 * ps, peak_power=5 * CRITICAL)  # it collapses at 2.9 mm
    for length, found in [(5.0, {"collapse"}), (1.55, {"collapse"}), (1.35, set()), (0.0, set())]:
        assert exceeded(ufo.Bulk(length * mm, SILICA, area=AREA), pulse) == found
    below = ufo.gaussian_pulse(LONG, 1 * ps, peak_power=0.9 * CRITICAL)
    assert not exceeded(ufo.Bulk(1.0, SILICA, area=AREA), below)


def test_a_solid_is_damaged_by_fluence_or_by_intensity_and_a_gas_is_not():
    def plate(strength):
        return ufo.Bulk(1 * um, Sellmeier([strength], [0.01]), area=2 * ON_AXIS)

    assert exceeded(plate(1.1), short(1e14, fwhm=6 * fs)) >= {"damage intensity"}
    assert exceeded(plate(1.1), long(1.5e13)) == {"damage fluence"}
    close(measured(plate(1.1), long(1.5e13))["damage fluence"].value, 30 * 1.0645, 1e-3)
    assert not exceeded(plate(1.1), long(3e11)) | exceeded(plate(5e-4), long(1.5e13))
    assert exceeded(plate(11.0), long(3e11)) == {"damage fluence"}  # a semiconductor


@pytest.mark.parametrize(
    ("basis", "profile"),
    [
        (ufo.DHT(16, 0.3 * mm), lambda r: jnp.exp(-((r / (50 * um)) ** 2))),
        (ufo.FHATHA(128, 0.3 * mm), lambda r: jnp.exp(-((r / (40 * um) - 3) ** 2))),
        (ufo.Cartesian(16, 0.6 * mm), lambda x, y: jnp.exp(-((x - 1e-4) ** 2 + y**2) / 4e-9)),
    ],
    ids=["between samples", "ring", "off the axis"],
)
def test_a_beam_is_judged_where_it_is_brightest(basis, profile):
    pulse = ufo.gaussian_pulse(ufo.TimeGrid(33, 2 * ps, WAVELENGTH), 280 * fs, energy=1 * mJ)
    beam = ufo.beam_from_profile(pulse, basis, profile)
    found = measured(ufo.Bulk(1 * mm, SILICA), beam.astype("complex64"))
    close(found["damage intensity"].value, beam.peak_intensity * cm**2, 2e-2)
    close(found["damage fluence"].value, beam.peak_intensity * 298 * fs * cm**2, 2e-2)


@pytest.mark.long
def test_a_focus_inside_a_gas_warns_at_its_place():
    pulse = ufo.gaussian_pulse(ufo.TimeGrid(32, 300 * fs, WAVELENGTH), 50 * fs, energy=300 * uJ)
    beam = ufo.gaussian_beam(pulse, ufo.DHT(48, 0.8 * mm), 0.2 * mm, curvature=-1 / (20 * mm))
    run = lambda: ufo.propagate(beam, ufo.Bulk(40 * mm, gas("Ar", 0.02 * bar)))  # noqa: E731
    solutions = []
    (warning,) = warnings_of(lambda: solutions.append(run()))
    assert "ionization=True" in str(warning.message)
    assert 17 * mm < solutions[0].diagnostics["ionization left out"].z < 22 * mm


def test_a_core_is_too_small_for_the_light_that_is_in_it():
    assert exceeded(argon(1.0, radius=1.5 * um), short(1.0)) == {"small core"}
    assert not exceeded(argon(1.0, radius=10 * um), short(1.0))
    idler = ufo.gaussian_pulse(SHORT, 40 * fs, energy=0.1 * short(1.0).energy, wavelength=3 * um)
    close(
        measured(argon(1.0, radius=10 * um), short(1.0) + idler)["small core"].value, 1 / 11, 1e-3
    )


@pytest.mark.long
def test_a_capillary_is_watched_along_its_profiles_and_as_its_pulse_compresses():
    grid, xenon = ufo.TimeGrid(256, 1 * ps, WAVELENGTH), gas("Xe", 10 * bar)
    power = 2.0 * xenon.critical_power(WAVELENGTH)
    pulse = ufo.gaussian_pulse(grid, 30 * fs, peak_power=power)
    stretched = ufo.TaylorPhase(-1000 * fs**2)(pulse)
    assert stretched.peak_power < 0.8 * xenon.critical_power(WAVELENGTH)

    def run(field, length, radii):
        capillary = ufo.Capillary(length, ufo.Along(radii), xenon, loss=False)
        solutions = []
        warnings_of(lambda: solutions.append(ufo.propagate(field, capillary, rtol=1e-4)))
        return solutions[0].diagnostics

    found = run(stretched, 1.0, [1 * mm, 1 * mm])["self-focusing"]
    assert found.exceeded and found.z > 0.3
    found = run(pulse.with_energy(1e-12), 1 * mm, [20 * um, 3 * um])["small core"]
    assert found.exceeded and found.z > 0.85 * mm


def test_a_capillary_reports_what_its_gas_does():
    class Marked(Gas):
        def diagnostics(self, field, y):
            return [ufo.Diagnostic("marked", 2.0, 1.0, "")]

    capillary = ufo.Capillary(1.0, RADIUS, Marked("Ar", 1 * bar, 293.0))
    assert exceeded(capillary, short(1.0)) == {"marked"}
