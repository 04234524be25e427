"""What the engine carries beyond one smooth field: jumps along z, further values, more axes."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.units import mm, nm, ps
from tests.helpers import close, field_error

pytestmark = pytest.mark.usefixtures("as_a_user")
GRID = ufo.TimeGrid(4, 1 * ps, 1030 * nm)
WAVE = ufo.continuous_wave(GRID, 2.0)


class Domains(ufo.AbstractMedium):
    """A gain that changes its sign at each wall."""

    length: jax.Array
    walls: jax.Array
    gain: jax.Array

    def equation(self, field):
        sign = lambda z: (-1.0) ** jnp.sum(z > self.walls)  # noqa: E731
        return ufo.Equation(0.5j, lambda z, y: sign(z) * self.gain / 2 * y, breakpoints=self.walls)

    def default_stepper(self, field):
        return ufo.RK4IP()


def test_steps_end_at_breakpoints_and_gradients_reach_them():
    def logarithms(walls):
        medium = Domains(jnp.array(1.0), walls, jnp.array(1.0))
        solution = ufo.propagate(WAVE, medium, saves=[0.1, 0.3, 0.5, 1.0], steps=8)
        return jnp.log(solution.fields.peak_power / 2), solution

    walls = jnp.array([0.7, 0.2, 1.5, 0.45])  # in any order, and one past the end
    slopes, solution = jax.jit(jax.jacrev(logarithms, has_aux=True))(walls)
    close(solution.fields.peak_power, 2 * np.exp([0.1, 0.1, 0, -0.1]), 1e-8)
    np.testing.assert_allclose(
        slopes, [[0, 0, 0, 0], [0, 2, 0, 0], [0, 2, 0, -2], [2, 2, 0, -2]], atol=1e-7
    )
    assert solution.stats.steps == 5 * 8 and solution.stats.reached == 1
    close(np.angle(solution.field.a_t), 0.5, 1e-12)


def test_the_program_does_not_grow_with_the_breakpoints():
    def size(count):
        run = lambda walls: Domains(jnp.array(1.0), walls, jnp.array(1.0))(WAVE).energy  # noqa: E731
        return len(jax.jit(run).lower(jnp.zeros(count)).as_text())

    assert size(2000) < 1.02 * size(20)


class Pumped(ufo.AbstractMedium):
    """A signal that takes its power from a pump, which gives the logistic curve."""

    length: jax.Array
    pump: jax.Array
    rate: jax.Array

    def equation(self, field):
        def rates(z, y, pump):
            return self.rate * pump[0] / 2 * y, -self.rate * pump * (y.real**2 + y.imag**2).sum()

        return ufo.Equation(0.0, auxiliary=ufo.Auxiliary("pump", self.pump[None], rates))


def logistic(z, pump, rate=0.3):
    return (2 + pump) / (1 + pump / 2 * jnp.exp(-rate * (2 + pump) * z))


@pytest.mark.long
def test_auxiliary_values_are_solved_saved_differentiated_and_stored(tmp_path):
    def last(pump):
        system = ufo.System([ufo.FreeSpace(1.0), Pumped(jnp.array(1.0), pump, jnp.array(0.3))])
        solution = ufo.propagate(WAVE, system, saves=5)
        return solution.auxiliary["pump"][3, 0] + 2 * solution.field.peak_power, solution

    slope, solution = jax.jit(jax.grad(last, has_aux=True))(jnp.array(5.0))
    signal = logistic(np.array([0, 0.5, 1]), 5.0)
    close(solution.fields.peak_power, [2, 2, *signal], 1e-7)
    close(solution.auxiliary["pump"][:, 0], [np.nan, np.nan, *(7 - signal)], 1e-7)
    close(slope, jax.grad(lambda p: 2 + p - logistic(0.5, p) + 2 * logistic(1, p))(5.0), 1e-6)
    ufo.io.save(tmp_path / "a.nc", solution)
    close(ufo.io.load(tmp_path / "a.nc").auxiliary["pump"], solution.auxiliary["pump"], 0)
    with pytest.raises(NotImplementedError, match="Give it a method nonlinear_phase_rate"):
        ufo.b_integral(WAVE, Pumped(jnp.array(1.0), jnp.array(5.0), jnp.array(0.3)))


def test_they_are_nan_and_loud_after_a_failure_and_fail_no_member_that_did_not_save_them():
    def run(pump, **options):
        medium = Pumped(jnp.array(1.0), pump, jnp.array(0.3))
        return ufo.propagate(WAVE, medium, solver=ufo.RK4IP(), max_steps=3, **options)

    close(run(jnp.array(5.0), throw=False).auxiliary["pump"][:, 0], [5, np.nan], 0)
    with pytest.raises(Exception, match="ran out of steps"):
        jax.jit(lambda pump: run(pump).auxiliary["pump"])(5.0).block_until_ready()

    def between(pump):
        medium = Pumped(jnp.array(1.0), pump, jnp.array(0.3))
        system = ufo.System([ufo.FreeSpace(1.0), medium, ufo.FreeSpace(1.0)])
        return ufo.propagate(WAVE, system, solver=ufo.RK4IP())

    assert ufo.scan(between, [5.0], chunk=1).ok.all()


def test_they_pass_through_repeat_an_amplifier_and_a_profile_and_keep_their_own_accuracy():
    class Fading(ufo.AbstractMedium):
        length: jax.Array
        rate: jax.Array

        def equation(self, field):
            rates = lambda z, y, u: (0 * y, -self.rate * u)  # noqa: E731
            return ufo.Equation(0.0, auxiliary=ufo.Auxiliary("u", [1e-9], rates, scale=1e-12))

    medium = ufo.Amplifier(Fading(jnp.array(1.0), ufo.Along([0.0, 8.0])), 1.0)
    bright = ufo.continuous_wave(GRID, 1e20)
    solution = ufo.propagate(bright, ufo.Repeat(medium, 2), solver=ufo.RK4IP())
    close(solution.auxiliary["u"][:, 0], 1e-9 * np.exp([0, -4]), 1e-7)
    close(solution.field.peak_power, 1e20 * np.exp(2), 1e-7)


class Pair(ufo.Field):
    """Two components on one basis."""

    @property
    def sample_shape(self):
        return (2, *super().sample_shape)

    @property
    def power(self):
        return super().power.sum(-2)

    def with_samples(self, a_t, transverse=None):
        return Pair(a_t, self.grid, self.wavelength, transverse or self.transverse)


@pytest.mark.long
@pytest.mark.parametrize("basis", [ufo.DHT(32, 4 * mm), ufo.Cartesian(32, 6 * mm)], ids=str)
def test_the_engine_carries_an_axis_before_the_basis(basis):
    beams = [ufo.gaussian_beam(WAVE, basis, waist * mm) for waist in (0.6, 0.8)]
    pair = Pair(jnp.stack([x.a_t for x in beams]), GRID, WAVE.wavelength, beams[0].transverse)
    path = ufo.Repeat(ufo.System([ufo.FreeSpace(0.2), ufo.ThinLens(5.0)]), 2)
    system = ufo.System([path, ufo.IntoFiber(0.7 * mm), ufo.FreeSpace(0.4)])
    both, *each = (ufo.propagate(field, system, saves=4) for field in (pair, *beams))
    assert field_error(both.fields.a_t, np.stack([x.fields.a_t for x in each], 1)) < 1e-12
    assert both.field.a_t.shape == (2, 4)
