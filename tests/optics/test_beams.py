"""Beams in linear optics, against Gaussian-beam formulas."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.special import gamma

import jaxufo as ufo
from jaxufo.units import c, fs, mm, nm, ps, uJ, um
from tests.helpers import central_differences, close, field_error

WAVELENGTH, W = 1030 * nm, 0.5 * mm
RAYLEIGH = np.pi * W**2 / WAVELENGTH
WAVE = ufo.continuous_wave(ufo.TimeGrid(4, 1 * ps, WAVELENGTH), 2.0)
PULSE = ufo.gaussian_pulse(ufo.TimeGrid(64, 1 * ps, WAVELENGTH), 100 * fs, energy=1 * uJ)
DHT, PLANE = ufo.DHT(64, 4 * mm), ufo.Cartesian((64, 75), 8 * mm)
BASES = pytest.mark.parametrize(
    ("basis", "rtol"),
    [(DHT, 1e-6), (ufo.FHATHA(2048, 4 * mm, 3e4), 1e-4), (PLANE, 1e-6)],
    ids=["DHT", "FHATHA", "Cartesian"],
)


@pytest.mark.long
@BASES
def test_a_gaussian_beam_has_its_closed_forms(basis, rtol):
    beam = ufo.gaussian_beam(PULSE, basis, W)
    close([beam.energy, beam.waist, beam.duration], [1 * uJ, W, PULSE.duration], rtol)
    close(beam.peak_intensity, 2 * PULSE.peak_power / (np.pi * W**2), rtol)
    expected = 2 * uJ / (np.pi * W**2) * np.exp(-2 * beam.transverse.r_squared[..., 0] / W**2)
    assert field_error(beam.fluence, expected) < rtol and "waist=500" in repr(beam)

    far, theta = ufo.gaussian_beam(WAVE, basis, W).far_field, W / RAYLEIGH
    squares = (far.angle**2).sum(0) if basis is PLANE else far.angle**2
    expected = 2 * WAVE.energy / (np.pi * theta**2) * np.exp(-2 * squares / theta**2)
    assert field_error(far.energy_density, expected) < rtol
    close(far.divergence, theta, rtol)


@pytest.mark.long
@BASES
def test_a_curved_wavefront_diffracts_with_the_gouy_phase(basis, rtol):
    beam = ufo.gaussian_beam(WAVE, basis, W, curvature=-1.0)
    out = ufo.FreeSpace(0.8)(beam)
    q = 1 / (-1.0 + 1j / RAYLEIGH)
    r_squared, on_axis = np.asarray(beam.transverse.r_squared), np.asarray(beam.on_axis)
    expected = on_axis * q / (q + 0.8) * np.exp(1j * np.pi / WAVELENGTH * r_squared / (q + 0.8))
    assert field_error(out.a_t, expected) < 3 * rtol
    close(out.energy, beam.energy, 1e-12)


@pytest.mark.parametrize(("p", "charge"), [(2, 0), (1, -2)])
@pytest.mark.parametrize("plane", [False, True])
def test_a_laguerre_gauss_mode_keeps_its_shape(p, charge, plane):
    basis = PLANE if plane else ufo.DHT(64, 4 * mm, order=abs(charge))
    beam, index = ufo.laguerre_gauss_beam(WAVE, basis, W, p, charge), 2 * p + abs(charge) + 1
    close(beam.waist, W * np.sqrt(index), 1e-9)
    wider = ufo.laguerre_gauss_beam(
        WAVE, basis, np.sqrt(2) * W, p, charge, curvature=0.5 / RAYLEIGH
    )
    out = ufo.FreeSpace(RAYLEIGH)(beam)
    assert field_error(out.a_t, wider.a_t * np.exp(-1j * index * np.pi / 4)) < 1e-5


def test_a_positive_charge_turns_the_phase_from_x_toward_y():
    a = np.asarray(ufo.laguerre_gauss_beam(WAVE, PLANE, W, charge=1).a_t[..., 2])
    close(np.angle(a[32, 40] / a[35, 37]), np.pi / 2, 1e-12)


def test_a_super_gaussian_and_a_users_profile():
    flat = ufo.super_gaussian_beam(WAVE, DHT, 2 * mm, order=3)
    close(flat.peak_intensity, 2.0 * 2 ** (1 / 3) / (np.pi * (2 * mm) ** 2 * gamma(4 / 3)), 1e-5)
    shifted = ufo.beam_from_profile(
        WAVE, PLANE, lambda x, y: jnp.exp(-((x - mm) ** 2 + (y + 0.7 * mm) ** 2) / W**2)
    )
    close([shifted.waist, shifted.peak_power], [W, 2.0], 1e-9)
    assert abs(PLANE.x[shifted.fluence.sum(1).argmax()] - mm) < 1e-9


def test_a_lens_delays_the_axis_and_a_mirror_is_a_lens_of_half_its_radius():
    beam = ufo.gaussian_beam(PULSE, DHT, W)
    focused = ufo.ThinLens(1.0)(beam)
    close(focused.delay, -(W**2) / 2 / (2 * c), 1e-6)
    assert (
        field_error(ufo.CurvedMirror(2.0, reflectivity=0.81)(beam).a_t, 0.9 * focused.a_t) < 1e-12
    )


def test_a_lens_that_the_grid_cannot_resolve_warns():
    for basis in (DHT, ufo.FHATHA(256, 4 * mm), PLANE):
        with pytest.warns(ufo.SamplingWarning, match="k window"):
            ufo.ThinLens(0.02)(ufo.gaussian_beam(WAVE, basis, W))


def test_a_beam_that_outgrows_the_window_or_wraps_around_it_warns():
    with pytest.warns(ufo.SamplingWarning, match="radius window"):
        ufo.FreeSpace(5.0)(ufo.gaussian_beam(WAVE, DHT, W))
    plane = ufo.Cartesian((512, 32), (8 * mm, 4 * mm))
    tilted = ufo.beam_from_profile(
        WAVE, plane, lambda x, y: jnp.exp(jax.lax.complex(-(x**2 + y**2) / W**2, 1.6e5 * x))
    )
    ufo.FreeSpace(0.05)(tilted)
    with pytest.warns(ufo.SamplingWarning, match="radius window"):
        ufo.FreeSpace(0.3)(tilted)


def test_a_ring_that_bounces_off_the_edge_and_comes_back_warns():
    ring = ufo.beam_from_profile(
        WAVE,
        ufo.DHT(256, 10 * mm),
        lambda r: jnp.exp(jax.lax.complex(-(((r - 4 * mm) / (0.8 * mm)) ** 2), 4e4 * r)),
    )
    with pytest.warns(ufo.SamplingWarning, match="radius window"):
        out = ufo.FreeSpace(1.8)(ring)
    assert ufo.propagate(out, ufo.FreeSpace(0.0)).edges["radius"] < 1e-9


def test_a_fiber_mode_that_the_samples_cannot_resolve_warns():
    with pytest.warns(ufo.SamplingWarning, match="k window"):
        ufo.IntoFiber(40 * um)(ufo.gaussian_beam(WAVE, DHT, W))


@pytest.mark.parametrize("length", [1.0, 0.3])
def test_one_save_for_each_pass_always_falls_before_the_thin_element(length):
    passes = ufo.Repeat(ufo.System([ufo.FreeSpace(length), ufo.SpectralFilter(0.5)]), 10)
    energies = ufo.propagate(PULSE, passes, saves=11).fields.energy
    close(energies / uJ, 0.5 ** np.array([0, *range(9), 10]), 1e-12)


def test_apertures_pass_the_closed_form_share():
    def passed(radius, softness, basis):
        return (
            ufo.Aperture(radius * W, softness * W)(ufo.gaussian_beam(WAVE, basis, W)).peak_power / 2
        )

    with pytest.warns(ufo.SamplingWarning, match="k window"):
        close(passed(1.0, 0.0, ufo.DHT(256, 2 * mm)), 1 - np.exp(-2), 1e-4)
    # A soft edge is a hard one whose radius is normally distributed.
    spread = 1 + 4 * 0.2**2
    close(
        passed(1.2, 0.2, ufo.DHT(128, 4 * mm)),
        1 - np.exp(-2 * 1.2**2 / spread) / np.sqrt(spread),
        1e-6,
    )


def test_a_parabolic_phase_mask_is_a_lens():
    beam, r = ufo.gaussian_beam(PULSE, DHT, W), np.linspace(0, 3 * mm, 100)
    mask = ufo.RadialPhaseMask(3 * mm, -np.pi / WAVELENGTH * r**2 / 2.0, wavelength=WAVELENGTH)
    assert field_error(mask(beam).a_t, ufo.ThinLens(2.0)(beam).a_t) < 2e-3
    close(mask(beam).far_field.divergence, ufo.ThinLens(2.0)(beam).far_field.divergence, 1e-4)


@pytest.mark.long
def test_an_absorber_stands_in_for_an_open_boundary_at_any_number_of_steps():
    narrow, wide = ufo.DHT(64, 4 * mm), ufo.DHT(256, 16 * mm)
    beam, gap = (
        ufo.gaussian_beam(WAVE, narrow, 0.2 * mm),
        ufo.FreeSpace(2.0, ufo.AbsorbingBoundary(0.6)),
    )
    out = gap(beam)
    inner = np.linspace(0, 1.2 * mm, 20)
    expected = wide.to_radii(
        ufo.FreeSpace(2.0)(ufo.gaussian_beam(WAVE, wide, 0.2 * mm)).a_t, inner, 0
    )
    assert field_error(narrow.to_radii(out.a_t, inner, 0), expected) < 0.02
    assert out.energy < 0.8 * beam.energy
    for steps in (200, 400):
        assert field_error(ufo.propagate(beam, gap, steps=steps).field.a_t, out.a_t) < 1e-4


@pytest.mark.long
def test_evanescent_waves_decay_and_grazing_ones_stay_finite():
    plane = ufo.Cartesian((16, 2), (4 * WAVELENGTH, 1 * mm))  # k_x is a multiple of k / 4

    def overlap(length, bins):
        beam = ufo.beam_from_profile(
            WAVE, plane, lambda x, y: jnp.exp(0.5j * np.pi * bins * x.astype(complex) / WAVELENGTH)
        )
        out = ufo.FreeSpace(length * WAVELENGTH)(beam)
        return jnp.vdot(beam.a_t, out.a_t) / jnp.vdot(beam.a_t, beam.a_t)

    with pytest.warns(ufo.SamplingWarning):  # plane waves fill the window
        for bins in (3, 4, 5):
            rate = 2j * np.pi * (np.sqrt(1 - (bins / 4) ** 2 + 0j) - 1)
            close(overlap(0.3, bins), np.exp(0.3 * rate), 1e-6)
            slope = jax.grad(lambda length: overlap(length, bins).real)(0.3)  # noqa: B023
            close(slope, (rate * np.exp(0.3 * rate)).real, 1e-6)


@pytest.mark.long
def test_pulse_elements_act_on_beams_unchanged():
    shaper = ufo.PulseShaper((1000 * nm, 1060 * nm), [0.0, 0.5, 0.0, -0.3], [1.0, 0.8])
    system = ufo.System(
        [ufo.TaylorPhase(1000 * fs**2), ufo.BandpassFilter((1010 * nm, 1045 * nm)), shaper]
    )
    for basis in (DHT, PLANE):
        expected = ufo.gaussian_beam(system(PULSE), basis, W)
        assert field_error(system(ufo.gaussian_beam(PULSE, basis, W)).a_t, expected.a_t) < 1e-12


@pytest.mark.long
def test_coupling_into_a_fiber_and_out_again_with_saves_all_along():
    beam = ufo.gaussian_beam(PULSE, DHT, W)
    close(ufo.IntoFiber(2 * W)(beam).energy, (4 / 5) ** 2 * uJ, 1e-9)
    inside = [ufo.IntoFiber(2 * W), ufo.Fiber(1.0, loss=1.0)]
    system = ufo.System([ufo.FreeSpace(0.0), *inside, ufo.OutOfFiber(DHT, W), ufo.FreeSpace(1.0)])
    saved = ufo.propagate(beam, system, saves=[0, 0.5, 1.5, 2], solver=ufo.RK4IP()).fields
    close(saved.energy / uJ, [1, 0.64 * np.exp(-0.5), 0.64 / np.e, 0.64 / np.e], 1e-9)
    close(saved.waist / W, [1, 2, np.hypot(1, 0.5 / RAYLEIGH), np.hypot(1, 1 / RAYLEIGH)], 1e-4)

    launch = ufo.System(
        [ufo.FreeSpace(1.0), ufo.OutOfFiber(DHT, W), ufo.FreeSpace(1.0), ufo.IntoFiber(W)]
    )
    solution = ufo.propagate(PULSE, launch, saves=3)
    close(solution.fields.waist, W, 1e-9)
    close(solution.field.energy / uJ, 1 / (1 + (0.5 / RAYLEIGH) ** 2), 1e-4)


@pytest.mark.long
def test_repeat_is_the_elements_written_out_and_its_program_does_not_grow():
    beam, stage = (
        ufo.gaussian_beam(WAVE, DHT, W),
        ufo.System([ufo.FreeSpace(0.3), ufo.ThinLens(1.0)]),
    )
    rolled, flat = (
        ufo.propagate(beam, x, saves=8) for x in (ufo.Repeat(stage, 3), ufo.System([stage] * 3))
    )
    assert field_error(rolled.fields.a_t, flat.fields.a_t) < 1e-12 and rolled.stats.steps == 3
    assert field_error(ufo.Repeat(stage, 0)(beam).a_t, beam.a_t) == 0
    few, many = (
        len(jax.jit(ufo.Repeat(stage, n).__call__).lower(beam).as_text()) for n in (3, 300)
    )
    assert many < 1.01 * few


def test_a_batch_of_beams_has_batches_of_quantities():
    batch = jax.vmap(lambda w: ufo.gaussian_beam(WAVE, DHT, w))(jnp.array([W, 2 * W]))
    close(batch.peak_intensity, 4 / (np.pi * batch.waist**2), 1e-7)
    close(batch.far_field.divergence, WAVELENGTH / (np.pi * batch.waist), 1e-7)


@pytest.mark.long
def test_gradients_of_the_thin_elements_match_finite_differences():
    def coupled(x):
        beam = ufo.gaussian_beam(WAVE, DHT, W, curvature=x[0])
        system = ufo.System([
            ufo.Aperture(x[1] * mm, 0.3 * mm),
            ufo.RadialPhaseMask(2 * mm, jnp.array([x[2], 0.0, 0.0])),
            ufo.CurvedMirror(x[3], 0.9),
            ufo.FreeSpace(0.2),
            ufo.IntoFiber(x[4] * 400 * um),
        ])  # fmt: skip
        return system(beam).peak_power

    close(jax.jit(jax.grad(coupled))(jnp.ones(5)), central_differences(coupled, np.ones(5)), 1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ufo.gaussian_beam(PULSE, DHT, 1.6), "waist=1.6 .*4 mm"),
        (lambda: ufo.gaussian_beam(PULSE, ufo.DHT(8, 4 * mm, order=1), W), "order=0"),
        (lambda: ufo.gaussian_beam(ufo.gaussian_beam(PULSE, DHT, W), DHT, W), "without a beam"),
        (lambda: ufo.beam_from_profile(PULSE, DHT, np.ones(10)), "from_radii"),
        (lambda: ufo.beam_from_profile(PULSE, DHT, np.zeros(64)), "not all zero"),
        (lambda: ufo.ThinLens(0.0), "focal_length=0"),
        (lambda: ufo.ThinLens(1.0)(PULSE), "ThinLens needs a beam"),
        (lambda: PULSE.waist, "gaussian_beam"),
        (lambda: ufo.Fiber(1.0)(ufo.gaussian_beam(PULSE, DHT, W)), "IntoFiber"),
        (lambda: ufo.Repeat(ufo.OutOfFiber(DHT, W), 2)(PULSE), "same samples"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
