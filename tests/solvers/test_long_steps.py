"""Steps that are longer than a polynomial in z would allow."""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.solvers import Observer, Options, Saves, integrate
from tests.helpers import close

ONE = jnp.ones(())


@pytest.mark.parametrize("solver", [None, ufo.ExponentialAdams()], ids=str)
def test_free_light_may_turn_by_a_radian_in_each_substep(solver):
    """Cross-phase modulation alone, with loss in one bin and gain in another."""
    rates = 800 * jnp.array([0, 0.5j, 1j, -1.5j, 2j]) + jnp.array([0, -3, 0, 2, 0j])
    equation = ufo.Equation(rates, lambda z, y: 1j * y)
    out = jax.jit(lambda y: integrate(equation, y, ONE, Options(solver, steps=100)))(rates**0)
    close(out.y, np.exp(rates + 1j), 1e-3)  # a polynomial alone is wrong by up to 46%


def lorentzian(strength, hint):
    """y turns by `strength` times the Gouy phase of a focus at 0.4 with a half width of 0.01."""

    def nonlinear(z, y):
        return 1j * (strength * 0.01 / (0.01**2 + (z - 0.4) ** 2)).astype(y.dtype) * y

    return ufo.Equation(jnp.array([0, -1 + 20j]), nonlinear, focus=hint)


def exact(strength, z):
    gouy = np.arctan((z - 0.4) / 0.01) + np.arctan(40)
    return np.exp(np.array([0, -1 + 20j]) * z + 1j * strength * gouy)


@eqx.filter_jit
def through_focus(hint, strength=ONE, save=ONE / 2, **options):
    saves = Saves(save[None], jnp.zeros(()), jnp.zeros((1, 2), complex))
    options = Options(ufo.InteractionAdams(), **(options or {"rtol": 1e-8}))
    return integrate(lorentzian(strength, hint), jnp.ones(2, complex), ONE, options, saves)


@pytest.mark.parametrize(
    "hint",
    [
        (0.4, 0.01),
        (0.9, 0.01),
        (0.0, 0.0),
        (1.0, -0.1),
        (-50.0, 1e-3),
        (np.nan, 1.0),
        (0.4, np.inf),
    ],
    ids=str,
)
def test_any_focus_gives_the_same_solution(hint):
    out = through_focus(tuple(jnp.array(hint)))
    close(out.y, exact(1, 1), 2e-6)
    close(out.saved[0], exact(1, 0.5), 2e-6)


def test_the_right_focus_saves_steps():
    guided, unguided = (int(through_focus(x).log.accepted) for x in ((0.4 * ONE, 0.01 * ONE), None))
    assert guided < unguided / 2


def test_fixed_steps_stay_even_whatever_the_focus():
    assert (through_focus((0.4, 0.01), steps=20).y == through_focus(None, steps=20).y).all()


def test_gradients_through_a_focus_have_their_closed_form():
    def phase(strength, save):
        return jnp.angle(through_focus((0.4, 0.01), strength, save).saved[0, 1])

    slopes = jax.grad(phase, (0, 1))(ONE, 0.41 * ONE)
    close(slopes, [np.pi / 4 + np.arctan(40), 20 + 0.01 / (2 * 0.01**2)], 1e-5)


def test_the_monitor_sees_the_planes_within_a_long_step():
    """Two bins beat. Their sum vanishes at 0.25 alone, and the step is the whole length."""

    def darkness(z, y):
        return jnp.stack([-abs(y.sum()), z])[None]

    equation = ufo.Equation(jnp.array([0, 4j * np.pi]), lambda z, y: 0 * y, focus=(0.5, 10.0))
    options, observer = Options(ufo.InteractionAdams(), 0.1), Observer(darkness, 0.25)
    log = jax.jit(lambda y: integrate(equation, y, ONE, options, None, observer).log)(
        jnp.ones(2, complex)
    )
    assert log.accepted == 1
    assert log.peaks[0, 0] > -1e-9
    assert float(log.peaks[0, 1]) in (0.25, 0.75)
