"""A beam in a Bulk steps evenly in its Gouy phase, with long steps far from its waist."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.materials import fused_silica, gas
from jaxufo.units import bar, c, fs, mm, nm, ps, uJ
from tests.helpers import central_differences, close, field_error, warnings_of

GRID, HANKEL = ufo.TimeGrid(48, 0.5 * ps, 800 * nm), ufo.DHT(96, 4 * mm)
ARGON = gas("Ar", 1 * bar)
CELL = ufo.Bulk(1.2, ARGON)


def beam(energy=200 * uJ, transverse=HANKEL, focal_length=0.7, **colour):
    pulse = ufo.gaussian_pulse(GRID, 80 * fs, energy=energy, **colour)
    return ufo.ThinLens(focal_length)(ufo.gaussian_beam(pulse, transverse, 1 * mm))


@pytest.mark.parametrize(
    ("transverse", "focal_length", "wavelength"),
    [(HANKEL, 0.7, 800), (HANKEL, -2.0, 840), (ufo.Cartesian(96, 7 * mm), 2.0, 770)],
    ids=str,
)
def test_the_focus_is_that_of_a_gaussian_beam(transverse, focal_length, wavelength):
    field = beam(1 * uJ, transverse, focal_length, wavelength=wavelength * nm)
    glass = fused_silica()
    q = 1 / (-1 / focal_length + 1j * wavelength * nm / (np.pi * (1 * mm) ** 2))
    index = float(glass.index(wavelength * nm))
    found = ufo.jit(lambda x: ufo.Bulk(1.0, glass).equation(x).focus)(field)
    close(found, [-index * q.real, index * abs(q.imag)], 0.01)


def two_foci():
    return beam().with_samples(beam().a_t + 0.2 * beam(focal_length=0.5).a_t)


def weak_second_color():
    seed = beam(2e-8 * uJ, wavelength=840 * nm, delay=30 * fs)
    return beam().with_samples(beam().a_t + seed.a_t)


@pytest.mark.parametrize("light", [beam, two_foci, weak_second_color])
def test_the_default_agrees_with_a_stepper_that_knows_no_focus(light):
    out = CELL(field := light())
    reference = ufo.propagate(field, CELL, solver=ufo.RK4IP(), rtol=1e-10).field
    assert field_error(out.a_t, reference.a_t) < 1e-6
    close(out.energy, field.energy, 1e-4)  # photons are conserved, and the spectrum shifts a little


def test_a_weak_pulse_that_walks_through_a_strong_one_gets_its_phase():
    """Cross-phase modulation of 2 k n₂ F / walk-off, with F the fluence."""
    grid, glass = ufo.TimeGrid(1024, 4 * ps, 900 * nm), fused_silica(raman=None)
    colors = {"wavelength": 1030 * nm}, {"wavelength": 800 * nm, "delay": -0.7 * ps}
    pump, probe = (
        ufo.gaussian_beam(
            ufo.gaussian_pulse(grid, 150 * fs, energy=x, **color), ufo.DHT(16, 20 * mm), 5 * mm
        )
        for x, color in zip((0.5 * uJ, 1e-5 * uJ), colors, strict=True)
    )
    both, block = pump.with_samples(pump.a_t + probe.a_t), ufo.Bulk(0.1, glass)
    blue = np.asarray(grid.omega_fft) > 2 * np.pi * c / (850 * nm)
    crossed, alone = (
        np.fft.ifft(ufo.propagate(x, block, rtol=1e-3).field.on_axis)[blue]
        for x in (both, pump.with_samples(probe.a_t))
    )
    walk_off = float(glass.group_index(800 * nm) - glass.group_index(1030 * nm)) / c
    fluence = 2 * 0.5 * uJ / (np.pi * (5 * mm) ** 2)
    close(
        np.angle(np.vdot(alone, crossed)),
        4 * np.pi / (800 * nm) * glass.n2 * fluence / walk_off,
        0.02,
    )


def test_beams_that_cross_name_no_focus():
    field = beam(1 * uJ, ufo.Cartesian(96, 7 * mm), 1e3)
    x = field.transverse.cartesian_axes["x"][0]
    crossed = field.with_samples(field.a_t * (1 + 0.01 * np.exp(2.5e4j * np.asarray(x))))
    assert np.isnan(ufo.jit(lambda x: CELL.equation(x).focus)(crossed)).all()


def test_the_dark_stays_dark():
    assert not CELL(beam().with_samples(0 * beam().a_t)).a_t.any()


def test_light_that_meets_the_edge_between_two_steps_is_seen():
    """The beam diverges, meets the edge after 2 m, and is turned back."""
    field = beam(1 * uJ, focal_length=-0.5)
    run = lambda **x: ufo.propagate(field, ufo.Bulk(4.0, ARGON), rtol=1e-2, **x)  # noqa: E731
    found = []
    assert warnings_of(lambda: found.append(run()))
    assert warnings_of(lambda: found.append(run(solver=ufo.RK4IP())))
    assert 4 * found[0].stats.steps < found[1].stats.steps
    close(found[0].edges["radius"], found[1].edges["radius"], 0.1)


@pytest.mark.long
def test_gradients_match_finite_differences_though_the_focus_moves():
    def brightness(x, rtol=1e-7):
        cell = ufo.Bulk(0.72 * x[2], ARGON)
        field = beam(200 * uJ * x[0], focal_length=0.7 * x[1])
        return jnp.log(ufo.propagate(field, cell, rtol=rtol).field.peak_intensity)

    x = jnp.ones(3)
    expected = central_differences(lambda x: brightness(x, 1e-11), x, 1e-5)
    close(ufo.jit(jax.grad(brightness))(x), expected, 1e-4)
