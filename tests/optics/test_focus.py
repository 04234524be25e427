"""A beam in a Bulk steps evenly in its Gouy phase, with long steps far from its waist."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.materials import fused_silica, gas
from jaxufo.units import bar, fs, mm, nm, ps, uJ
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


def test_the_dark_stays_dark():
    assert not CELL(beam().with_samples(0 * beam().a_t)).a_t.any()


def test_light_that_meets_the_edge_between_two_steps_is_seen():
    """A faint beam diverges, meets the edge after 2 m, and is turned back."""
    stray = beam(2e-3 * uJ, focal_length=-0.5)
    field = stray.with_samples(stray.a_t + beam(1 * uJ, focal_length=1e3).a_t)
    run = lambda **x: ufo.propagate(field, ufo.Bulk(3.0, ARGON), rtol=1e-2, **x)  # noqa: E731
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
