"""At a switch or at the end of a range a gradient is right, or is an error that says why."""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.materials import gas
from jaxufo.units import bar, nm, ps, um
from tests.helpers import close

pytestmark = pytest.mark.usefixtures("as_a_user")
PULSE = ufo.gaussian_pulse(ufo.TimeGrid(64, 8 * ps, 1550 * nm), 1 * ps, peak_power=1.0)


class Lossy(ufo.AbstractMedium):
    """It passes exp(-∫ loss dz) of the energy."""

    length: jax.Array
    loss: jax.Array

    def equation(self, field):
        return ufo.Equation(-self.loss / 2)


def left(medium, **options):
    solution = ufo.propagate(PULSE, medium, solver=ufo.RK4IP(), **options)
    return solution.fields.energy / PULSE.energy


def step(place, level, length=1.0):
    return left(Lossy(length, ufo.Along(lambda s: jnp.where(s < place, level, 0.0))))[-1]


def test_the_place_of_a_switch_has_an_error_for_a_gradient():
    with pytest.raises(ValueError, match=r"at the start.*Along jumps.*two media in a System"):
        ufo.optimize(lambda place: step(place, 1.0), ufo.Param(0.4), progress=False)


def test_two_media_give_the_gradient_of_that_place():
    two = lambda x: left(ufo.System([Lossy(x, 1.0), Lossy(1 - x, 0.0)]))[-1]  # noqa: E731
    close(ufo.jit(jax.grad(two))(jnp.array(0.4)), -np.exp(-0.4), 1e-9)


def test_a_switch_that_stays_has_the_gradients_of_its_level_and_of_a_length_of_zero():
    slopes = ufo.jit(jax.grad(step, (1, 2)))
    close(slopes(*jnp.array([0.4, 2.0, 1.0])), np.array([-0.4, -0.8]) * np.exp(-0.8), 1e-5)
    # Here the light has no error that would shorten the steps at the switch.
    close(slopes(*jnp.array([0.4, 2.0, 0.0]))[1], -0.8, 1e-4)
    close(slopes(*jnp.array([0.4, 0.0, 1.0]))[0], -0.4, 1e-4)


@pytest.mark.long
def test_going_back_the_steps_shorten_at_a_switch_too():
    def needed(level):
        medium = Lossy(1.0, ufo.Along(lambda s: jnp.where(s < 0.4, level, 0.0)))
        return ufo.propagate_back(PULSE, medium, solver=ufo.RK4IP()).energy / PULSE.energy

    close(ufo.jit(jax.grad(needed))(jnp.array(0.0)), 0.4, 1e-4)


class Section(eqx.Module):
    place: jax.Array

    def __call__(self, s):
        return 1.0 * (s > self.place)


KNOTS = np.array([0.0, 0.5, 1.0])
JUMPING = {
    "floor": lambda x: lambda s: jnp.floor(10 * x * s),
    "sign": lambda x: lambda s: 1e-26 * jnp.sign(jnp.sin(40 * s) - x),
    "quotient": lambda x: lambda s: (s - x) / abs(s - x),
    "heaviside": lambda x: lambda s: jnp.heaviside(s - x, 0.5),
    "remainder": lambda x: lambda s: s % x,
    "index": lambda x: lambda s: jnp.arange(9.0)[(s / x).astype(int)],
    "piecewise": lambda x: lambda s: jnp.piecewise(s, [s < x], [jnp.sin, 2.0]),
    "table's end": lambda x: lambda s: jnp.interp(s, x * KNOTS, 1 + KNOTS, right=0.0),
    "small, on a slope": lambda x: lambda s: 9 * s - 1e-3 * (s > x),
    "at the entrance": lambda x: lambda s: jnp.where(s < x - 0.4, 1.0, 0.0),
    "at the exit": lambda x: lambda s: jnp.where(s <= x / 0.4, 1.0, 0.0),
    "module": Section,
}
SOUND = {
    "either side": lambda x: lambda s: jnp.where(s < 0.5, x, x**2),
    "knots": lambda x: lambda s: jnp.interp(s, x * KNOTS, KNOTS**2),
    "kink": lambda x: lambda s: jnp.where(s < x, s / x, 1.0),
    "root": lambda x: lambda s: jnp.sqrt(jnp.maximum(s - x, 0)),
    "steep": lambda x: lambda s: jnp.tanh((s - x) / 1e-5),
    "no s": lambda x: lambda s: jnp.where(x > 0.1, x * s, 0.0),
}


@pytest.mark.parametrize("name", [*JUMPING, *SOUND])
def test_only_a_jump_that_moves_is_refused(name):
    profile = (JUMPING | SOUND)[name]
    both = ufo.jit(jax.value_and_grad(lambda x: ufo.Along(profile(x)).guarded(2 * x)))
    if name in SOUND:
        close(both(jnp.array(0.4)), [0.8, 2], 1e-15)
    else:
        with pytest.raises(ValueError, match="Along jumps"):
            both(jnp.array(0.4))


def test_the_uniform_medium_at_either_end_has_the_whole_gradient():
    taper = ufo.Capillary(2.0, ufo.Along([150 * um, 100 * um]), gas("Ar", bar))
    slopes = ufo.jit(jax.vmap(jax.grad(lambda z: taper.at(z).radius)))(jnp.array([0.0, 1.0, 2.0]))
    close(slopes, -25 * um, 1e-9)


def test_a_pressure_that_starts_from_zero_has_its_one_sided_gradient_or_an_error():
    def slope(*values, of):
        pressure = lambda a, b, s: ufo.PressureGradient(a, b)(s)  # noqa: E731
        return ufo.jit(jax.value_and_grad(pressure, of))(*jnp.array(values))[1]

    close(slope(0, bar, 0, of=0), 1, 1e-12)
    close(slope(0, 0, 0.25, of=1), 0.5, 1e-12)
    with pytest.raises(ValueError, match="both are 0"):
        slope(0, 0, 0.25, of=(0, 1))
    with pytest.raises(ValueError, match="square root"):
        slope(0, bar, 0, of=2)


def test_the_ends_of_a_pumped_capillary_do_not_move_with_its_length():
    def ends(length):
        pumped = ufo.Capillary(length, 100 * um, gas("Ar", ufo.PressureGradient(0, bar)))
        return pumped.at(0.0).gas.pressure + pumped.at(pumped.length).gas.pressure

    close(ufo.jit(jax.value_and_grad(ends))(jnp.array(2.0)), [bar, 0], 1e-12)


def test_a_save_at_either_end_has_the_gradient_of_its_position():
    def saved(z, length):
        return left(ufo.System([Lossy(0.5, 1.0), Lossy(length, 2.0)]), saves=z)

    z = jnp.array([0.0, 0.25, 1.0])
    by_z, by_length = ufo.jit(jax.jacrev(saved, (0, 1)))(z, jnp.array(0.5))
    close(by_z, np.diag([-1, -np.exp(-0.25), -2 * np.exp(-1.5)]), 1e-9)
    close(by_length, 0, 0)
