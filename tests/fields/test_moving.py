import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxufo as ufo
from jaxufo.units import c, fs, mm, nJ, nm, ps
from tests.helpers import close, field_error
from tests.strategies import conventions

OMEGA = 2 * np.pi * c / (800 * nm)
GRID = ufo.TimeGrid(256, 1 * ps, 800 * nm)


def analytic(t, phase=0.7, chirp=0.8, delay=13.3 * fs):
    t = jnp.asarray(t, complex)
    x = (t - delay) / (20 * fs)
    return 3 * jnp.exp(-(1 + 1j * chirp) * x**2 / 2 - 1j * (OMEGA * (t - delay) + phase))


def on(grid, **shape):
    envelope = analytic(grid.t, **shape) * jnp.exp(1j * grid.omega0 * grid.t.astype(complex))
    return ufo.Field.from_time(grid, envelope, wavelength=800 * nm)


@pytest.mark.long
@pytest.mark.parametrize(
    "grid",
    [
        ufo.TimeGrid(513, 1 * ps, 800 * nm),
        ufo.TimeGrid(700, 2.7 * ps, 833 * nm),
        ufo.TimeGrid(255, 0.45 * ps, 610 * nm),
    ],
)
def test_regrid_gives_the_closed_form_on_the_new_grid_and_comes_back(grid):
    moved = jax.jit(ufo.regrid, static_argnums=1)(on(GRID), grid)
    assert field_error(moved.a_t, on(grid).a_t) < 1e-10
    assert field_error(ufo.regrid(moved, GRID).a_t, on(GRID).a_t) < 1e-10
    assert moved.wavelength == 800 * nm


def test_regrid_moves_a_batch_of_beams():
    def beam(grid):
        make = lambda waist: ufo.gaussian_beam(on(grid), ufo.DHT(16, 4 * mm), waist)  # noqa: E731
        return jax.vmap(make)(jnp.array([1.0, 1.2]) * mm)

    wider = ufo.TimeGrid(400, 1.5 * ps, 790 * nm)
    assert field_error(ufo.regrid(beam(GRID), wider).a_t, beam(wider).a_t) < 1e-10


@pytest.mark.parametrize(
    ("field", "grid"),
    [
        (on(GRID), ufo.TimeGrid(32, 0.1 * ps, 800 * nm)),
        (on(GRID), ufo.TimeGrid(32, 1 * ps, 800 * nm)),
        (ufo.continuous_wave(GRID, 1.0), ufo.TimeGrid(512, 2 * ps, 800 * nm)),
    ],
)
def test_regrid_warns_when_it_cuts_light_off(field, grid):
    with pytest.warns(ufo.SamplingWarning, match="regrid cut off"):
        jax.block_until_ready(jax.jit(lambda f: ufo.regrid(f, grid).energy)(field))


@pytest.mark.long
@given(conventions, st.sampled_from([GRID, ufo.TimeGrid(255, 1 * ps, 770 * nm)]), st.floats(-3, 3))
def test_the_real_field_and_its_phase_survive_any_convention_and_center(convention, grid, cep):
    theirs = ufo.PHYSICS.convert_signal(on(grid, phase=cep).a_t, convention)
    pulse = ufo.Field.from_time(grid, theirs, convention)
    real = ufo.real_field(pulse)
    assert field_error(real.values, analytic(real.t, cep).real) < 1e-10
    assert abs(ufo.carrier_envelope_phase(pulse) - cep) < 1e-8
    assert field_error(ufo.pulse_from_real_field(grid, real.t, real.values).a_t, pulse.a_t) < 1e-10


def test_a_real_field_may_have_any_even_samples_and_the_phase_can_be_set():
    t = np.linspace(-170 * fs, 233 * fs, 1001)
    pulse = ufo.pulse_from_real_field(GRID, t, analytic(t).real)
    assert field_error(pulse.a_t, on(GRID).a_t) < 1e-10
    sine = ufo.with_carrier_envelope_phase(pulse, -np.pi / 2)
    assert field_error(ufo.real_field(sine, t).values, analytic(t, -np.pi / 2).real) < 1e-8


def test_a_real_field_that_is_badly_sampled_is_refused_or_warned_of():
    t = np.linspace(-200 * fs, 200 * fs, 1001)
    with pytest.raises(ValueError, match="evenly spaced"):
        ufo.pulse_from_real_field(GRID, t * np.linspace(1, 1.1, 1001), analytic(t).real)
    with pytest.raises(ValueError, match="half a period"):
        ufo.pulse_from_real_field(GRID, t / fs, analytic(t).real)
    with pytest.warns(ufo.SamplingWarning, match="offset"):
        ufo.pulse_from_real_field(GRID, t, analytic(t).real + 0.1)


@given(conventions, st.sampled_from([255, 256]))
def test_the_physics_is_the_same_in_every_convention_unless_they_are_mixed(convention, n):
    grid = ufo.TimeGrid(n, 2 * ps, 800 * nm)
    ft = ufo.Fourier(n, grid.dt, convention)
    # 30 fs after +500 fs², which is 55.09 fs with red first, as this convention writes it.
    t0 = 30 * fs / (2 * np.sqrt(np.log(2)))
    theirs = ft.inverse(
        np.exp((-(t0**2) + 1j * convention.sign * 500 * fs**2) * np.square(ft.omega) / 2)
    )
    pulse = ufo.Field.from_time(grid, theirs, convention).with_energy(1 * nJ)
    close(ufo.fit_phase(pulse).gdd, 500 * fs**2, 1e-6)
    stretched = ufo.TaylorPhase(500 * fs**2)(pulse)
    close(stretched.rms_duration, np.hypot(t0, 1000 * fs**2 / t0) / np.sqrt(2), 1e-6)

    mixed = ufo.Field.from_time(grid, theirs, ufo.Convention(-convention.sign)).with_energy(1 * nJ)
    close(ufo.fit_phase(mixed).gdd, -500 * fs**2, 1e-6)
    close(ufo.TaylorPhase(500 * fs**2)(mixed).rms_duration, t0 / np.sqrt(2), 1e-6)
