import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import special

import jaxufo as ufo
from jaxufo.materials import gas
from jaxufo.units import bar, fs, nm, uJ, um
from tests.helpers import central_differences, close, field_error

PUMP = 800 * nm


def test_loss_dispersion_and_area_are_those_of_luna():
    older = {"index": "Börzsönyi", "density": "ideal"}
    helium = ufo.Capillary(1.0, 125 * um, gas("He", 0.4 * bar, 293, **older))
    close(1 / helium.attenuation(PUMP), 7.0593, 2e-5)
    assert abs(helium.zero_dispersion_wavelength() - 379.8 * nm) < 1 * nm
    argon = ufo.Capillary(1.0, 50 * um, gas("Ar", 2 * bar, 294, **older))
    close(argon.gvd(PUMP), -1.682e-29, 2e-3)
    assert abs(argon.zero_dispersion_wavelength() - 728.9 * nm) < 0.5 * nm
    close(ufo.Capillary(1.0, 75 * um, argon.gas).effective_area, 8.421575e-9, 1e-6)


def test_a_dispersive_wave_meets_its_condition_of_phase_matching():
    helium, power = ufo.Capillary(1.0, 125 * um, gas("He", 0.4 * bar)), 1e11
    omega_p = 2 * np.pi * ufo.units.c / PUMP
    omega = 2 * np.pi * ufo.units.c / helium.dispersive_wave_wavelength(PUMP, power)
    beta, slope = jax.value_and_grad(helium.dispersion.beta)(omega_p)
    mismatch = helium.dispersion.beta(omega) - beta - slope * (omega - omega_p)
    close(mismatch, helium.gamma(PUMP) * power * omega / (2 * omega_p), 1e-6)


def test_the_best_gaussian_couples_98_percent_at_064_radii():
    capillary, waists = ufo.Capillary(1.0, 100 * um, gas("Ar", 0.0)), np.linspace(50, 80, 31)
    shares = jax.vmap(capillary.coupling)(waists * um)
    assert waists[shares.argmax()] == 64
    close(shares.max(), 0.98, 1e-3)


@pytest.mark.parametrize(("samples", "tolerance"), [(6.5, 5e-3), (20, 5e-4)])
def test_a_beam_enters_as_the_overlap_says(samples, tolerance):
    pulse = ufo.gaussian_pulse(ufo.TimeGrid(32, 400 * fs, PUMP), 60 * fs, energy=1 * uJ)
    basis = ufo.DHT(64, 6400 / samples * um)
    beam = ufo.gaussian_beam(pulse, basis, 64 * um)
    close(ufo.IntoCapillary(100 * um)(beam).energy / beam.energy, 0.9807, tolerance)
    with pytest.raises(ValueError, match="The samples hold cores"):
        ufo.IntoCapillary(2 * um)(beam)
    fine = ufo.DHT(64, 200 * um)
    out, area = (
        ufo.OutOfCapillary(fine, 100 * um)(pulse),
        np.pi * (special.j1(2.404826) * 1e-4) ** 2,
    )
    close(out.peak_intensity, pulse.peak_power / area, 5e-3)


@pytest.mark.long
def test_a_capillary_is_the_fiber_with_its_dispersion_gamma_and_loss():
    pulse = ufo.gaussian_pulse(ufo.TimeGrid(256, 600 * fs, PUMP), 50 * fs, energy=100 * uJ)
    capillary = ufo.Capillary(1.0, 125 * um, gas("Ar", 1 * bar))
    gamma = pulse.omega_p / ufo.units.c * capillary.gas.n2 / (8.421575e-9 * (125 / 75) ** 2)
    loss = capillary.attenuation(ufo.units.c / pulse.grid.frequency)
    out = capillary(pulse)
    assert (
        field_error(out.a_t, ufo.Fiber(1.0, capillary.dispersion, gamma, loss=loss)(pulse).a_t)
        < 1e-5
    )
    close(out.energy / pulse.energy, np.exp(-1 / 7.0593), 1e-3)
    with pytest.warns(ufo.SamplingWarning, match="critical power"):
        ufo.Capillary(1e-3, 125 * um, gas("Ar", 10 * bar))(pulse)
    with pytest.warns(ufo.SamplingWarning, match="critical power"):
        ufo.Amplifier(ufo.Capillary(1e-3, 125 * um, gas("Ar", 10 * bar)), 1.0)(pulse)


@pytest.mark.slow
def test_helium_sheds_its_dispersive_wave_where_the_phases_match(tmp_path):
    pulse, capillary = ufo.examples.helium_capillary()
    solution = ufo.propagate(pulse, capillary, saves=31, rtol=1e-6, progress=False)
    wavelengths = ufo.units.c / pulse.grid.frequency
    ultraviolet = (wavelengths > 0) & (wavelengths < 300 * nm)
    peak = wavelengths[ultraviolet][solution.field.spectrum[ultraviolet].argmax()]
    assert 180 * nm < peak < 220 * nm
    matched = capillary.dispersive_wave_wavelength(PUMP, solution.fields.peak_power.max())
    close(peak, matched, 0.03)

    electrons = ufo.electron_density(solution, capillary)
    assert electrons.z[electrons.per_length.argmax()] > 2.0  # where the soliton is shortest
    along, _ = ufo.plot.electron_density(electrons)
    close(along.lines[0].get_ydata(), electrons.on_axis[:, -1], 1e-12)
    ufo.io.save(tmp_path / "electrons.nc", electrons)
    assert jax.tree.all(
        jax.tree.map(np.array_equal, ufo.io.load(tmp_path / "electrons.nc"), electrons)
    )


@pytest.mark.slow
def test_gradients_for_pressure_radius_energy_profile_and_carrier_phase():
    grid = ufo.TimeGrid(256, 80 * fs, 220 * nm)

    def blue(x):
        pulse = ufo.gaussian_pulse(grid, 6 * fs, energy=x[2] * 40 * uJ, wavelength=PUMP)
        pressure = ufo.Along(x[0] * bar * jnp.array([0.5, 0.5 * x[3], 0.2]))
        capillary = ufo.Capillary(
            0.01, x[1] * 90 * um, gas("Ar", pressure), ionization=True, full_field=True
        )
        pulse = ufo.Field.from_time(
            grid, pulse.a_t * jnp.exp(1j * x[4].astype(complex)), wavelength=PUMP
        )
        out = ufo.propagate(pulse, capillary, steps=16, throw=False).field
        return out.energy_in((300 * nm, 600 * nm)) / uJ

    x = jnp.array([1.0, 1.0, 1.0, 1.2, 0.7])
    close(jax.jit(jax.grad(blue))(x), central_differences(blue, x), 1e-5)


def test_an_ionizing_capillary_is_a_tree_of_arrays_alone():
    capillary = ufo.Capillary(1.0, 75 * um, gas("air", 1 * bar, raman=True), ionization="adk")
    slopes = jax.grad(lambda x: x.effective_area)(capillary)
    close(slopes.radius, 2 * 8.421575e-9 / (75 * um), 1e-6)


def test_bad_capillaries_are_refused():
    argon = gas("Ar", 5 * bar)
    with pytest.raises(ValueError, match=r"125 \* um"):
        ufo.Capillary(1.0, 125, argon)
    with pytest.raises(ValueError, match=r"ufo\.materials\.gas"):
        ufo.Capillary(1.0, 125 * um, "Ar")
    with pytest.raises(ValueError, match="dispersion is normal"):
        ufo.Capillary(1.0, 125 * um, argon).dispersive_wave_wavelength(PUMP)
