import warnings

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from benchmarks import baseline
from jaxufo.materials import fused_silica, gas
from jaxufo.units import bar, c, fs, mJ, mm, nJ, nm, ps, uJ, um
from tests.helpers import central_differences, close, field_error

WAVELENGTH, N2 = 1030 * nm, 2.3e-20
GLASS = fused_silica(n2=N2, raman=None)
N0 = float(GLASS.index(WAVELENGTH))


@pytest.mark.parametrize("power", [0.5, 1.3])
def test_the_variance_of_a_continuous_beam_is_a_parabola(power):
    waist, p_g = 100 * um, WAVELENGTH**2 / (2 * np.pi * N0 * N2)
    rayleigh = np.pi * N0 * waist**2 / WAVELENGTH
    wave = ufo.continuous_wave(ufo.TimeGrid(4, 1 * ps, WAVELENGTH), power * p_g)
    beam = ufo.gaussian_beam(wave, ufo.DHT(128, 0.8 * mm), waist)
    solution = ufo.propagate(beam, ufo.Bulk(0.7 * rayleigh, GLASS), saves=6)
    close(
        solution.fields.waist**2, waist**2 * (1 + (1 - power) * (solution.z / rayleigh) ** 2), 1e-4
    )


@pytest.mark.long
def test_raman_and_dispersion_in_a_beam_agree_with_the_baseline():
    pulse = ufo.gaussian_pulse(ufo.TimeGrid(128, 0.8 * ps, WAVELENGTH), 60 * fs, energy=200 * nJ)
    beam = ufo.gaussian_beam(pulse, ufo.DHT(48, 0.3 * mm), 50 * um)
    grid, radial = baseline.Grid(128, 0.8 * ps, WAVELENGTH), baseline.Radial(48, 0.3 * mm)
    index = baseline.sellmeier(baseline.SILICA)
    expected = baseline.bulk(grid, radial, np.asarray(beam.a_t), 8 * mm, index, N2, raman=0.18)
    assert field_error(ufo.Bulk(8 * mm, fused_silica(n2=N2))(beam).a_t, expected) < 1e-5


def test_a_pulse_without_a_beam_is_dispersed_and_told_what_the_nonlinearity_needs():
    grid = ufo.TimeGrid(16384, 4 * ps, 800 * nm)  # reaches ω < 0, and both of silica's poles
    pulse = ufo.gaussian_pulse(grid, 100 * fs, energy=nJ)
    with pytest.warns(UserWarning, match="gaussian_beam, or pass area="):
        out = ufo.Bulk(100 * mm, GLASS)(pulse)
    close(out.duration, 100 * fs * np.hypot(1, 4 * np.log(2) * 3616 / 100**2), 2e-4)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert field_error(ufo.Bulk(100 * mm, fused_silica(n2=0))(pulse).a_t, out.a_t) == 0


@pytest.mark.long
def test_a_wide_beam_and_a_pulse_with_its_area_collect_the_b_integral():
    waist, plate = 5 * mm, 1 * mm
    pulse = ufo.gaussian_pulse(ufo.TimeGrid(64, 8 * ps, WAVELENGTH), 1 * ps, energy=100 * mJ)
    beam, area = ufo.gaussian_beam(pulse, ufo.DHT(32, 20 * mm), waist), np.pi * waist**2
    expected = 2 * np.pi / WAVELENGTH * N2 * plate * 2 * pulse.peak_power / area
    close(np.angle(ufo.Bulk(plate, GLASS)(beam).on_axis[32]), expected, 1e-3)
    close(np.angle(ufo.Bulk(plate, GLASS, area=area)(pulse).a_t[32]), expected / 2, 1e-3)
    stack = ufo.Repeat(ufo.System([ufo.Bulk(plate, GLASS), ufo.FreeSpace(1 * mm)]), 3)
    close(ufo.b_integral(beam, stack, intervals=2), 3 * expected, 1e-4)
    lossy = ufo.Fiber(1.0, gamma=1e-11, loss=1.0, self_steepening=False)
    lossy = ufo.System([lossy, ufo.Bulk(plate, fused_silica(n2=0))])
    close(ufo.b_integral(pulse, lossy), 1e-11 * pulse.peak_power * (1 - 1 / np.e), 1e-6)


def test_a_material_serves_as_a_fibers_dispersion():
    pulse = ufo.gaussian_pulse(ufo.TimeGrid(256, 2 * ps, WAVELENGTH), 50 * fs, energy=nJ)
    area = 1e-10
    fiber = ufo.Fiber(20 * mm, GLASS, gamma=N2 * pulse.omega_p / (c * area))
    in_fiber, in_bulk = (
        ufo.propagate(pulse, x, solver=ufo.RK4IP()).field
        for x in (fiber, ufo.Bulk(20 * mm, GLASS, area=area))
    )
    assert field_error(in_fiber.a_t, in_bulk.a_t) < 1e-3 < field_error(in_fiber.a_t, pulse.a_t)


@pytest.mark.slow
@pytest.mark.parametrize(
    "ht",
    [
        ufo.DHT(40, 1 * mm),
        ufo.FHATHA(320, 1 * mm, restore_energy=True),
    ],
    ids=["DHT", "FHATHA"],
)
def test_gradients_through_glass_gas_and_a_lens_match_finite_differences(ht):
    grid = ufo.TimeGrid(32, 1.6 * ps, WAVELENGTH)

    def merit(x):
        energy, waist, focal_length, gap, thickness, pressure, n2 = x
        pulse = ufo.gaussian_pulse(grid, 300 * fs, energy=energy * 2 * uJ)
        stage = ufo.System([
            ufo.Bulk(thickness * mm, fused_silica(n2=n2 * N2)),
            ufo.ThinLens(focal_length * 0.4),
            ufo.FreeSpace(gap * 20 * mm),
        ])  # fmt: skip
        system = ufo.System(
            [ufo.Repeat(stage, 2), ufo.Bulk(20 * mm, gas("Xe", pressure * 5 * bar))]
        )
        out = ufo.propagate(ufo.gaussian_beam(pulse, ht, waist * 0.2 * mm), system, rtol=1e-9).field
        return out.peak_intensity / 1e14 + out.rms_bandwidth / 1e12 + out.waist / mm

    close(jax.jit(jax.grad(merit))(jnp.ones(7)), central_differences(merit, np.ones(7), 1e-3), 1e-4)
