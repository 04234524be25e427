"""Fields large enough to run one at a time under `vmap`, and to reuse a gradient's room."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo._support import _spare
from jaxufo.units import fs, nm, ps
from tests.helpers import close, field_error, warnings_of

PULSE = ufo.gaussian_pulse(ufo.TimeGrid(1024, 4 * ps, 1030 * nm), 200 * fs, peak_power=1e3)
FIBER = ufo.Fiber(1.0, ufo.TaylorDispersion([0.0], 1030 * nm), 1e-3, self_steepening=False)
PHASES = jnp.array([0.0, 0.5, 3.0])  # at the peak, in rad
PEAK = 512


def out(phase, **options):
    pulse = PULSE.with_samples(jnp.sqrt(phase + 1e-30).astype(complex) * PULSE.a_t)
    return ufo.propagate(pulse, FIBER, solver=ufo.ExponentialAdams(4), **options)


def turn(phase, **options):
    """The sine of the self-phase modulation at the peak."""
    a = out(phase, **options).field.a_t[PEAK]
    return a.imag / abs(a)


BATCH = ufo.jit(jax.vmap(out))


def test_each_member_has_its_own_steps_and_its_closed_form():
    batch = BATCH(PHASES)
    for phase, a_t, steps in zip(PHASES, batch.field.a_t, batch.stats.steps, strict=True):
        start = np.sqrt(float(phase) + 1e-30) * np.asarray(PULSE.a_t)
        assert field_error(a_t, start * np.exp(1e-3j * abs(start) ** 2)) < 1e-6
        assert steps == out(phase).stats.steps
    assert len(set(batch.stats.steps.tolist())) == 3


def test_a_batch_warns_once_of_its_worst_member_and_raises_if_one_fails():
    (caught,) = warnings_of(lambda: BATCH(jnp.array([1.0, 100.0, 2.0])))
    assert "edge of the frequency window" in str(caught.message)
    with pytest.raises(ufo.PropagationError):
        BATCH(jnp.array([1.0, np.nan, 2.0]))


def test_batches_may_be_nested_or_empty():
    phases = jnp.array([[0.5, 1.0, 1.5], [2.0, 2.5, 3.0]])
    close(ufo.jit(jax.vmap(jax.vmap(turn)))(phases), np.sin(phases), 1e-5)
    assert jax.eval_shape(jax.vmap(turn), jnp.zeros(0)).shape == (0,)


@pytest.mark.parametrize("compiled", [ufo.jit, jax.jit])
def test_a_batch_has_its_gradient(compiled):
    slopes = compiled(jax.grad(lambda x: jax.vmap(turn)(x).sum()))(PHASES[1:])
    close(slopes, np.cos(PHASES[1:]), 1e-5)


@pytest.mark.long
def test_derivatives_that_batch_one_run_have_their_closed_form():
    both = lambda x: turn(x) * jnp.array([1.0, 2.0])  # noqa: E731
    close(ufo.jit(jax.jacrev(both))(PHASES[1]), np.cos(0.5) * np.array([1, 2]), 1e-5)
    close(ufo.jit(jax.vmap(jax.hessian(turn)))(PHASES[1:]), -np.sin(PHASES[1:]), 1e-4)


@pytest.mark.parametrize("checkpoints", [2, 20])
def test_steps_that_have_left_the_tape_are_taken_again(checkpoints):
    slope = ufo.jit(jax.grad(lambda x: turn(x, steps=90, checkpoints=checkpoints)))
    close(slope(PHASES[2]), np.cos(3.0), 1e-7)


def test_what_an_earlier_gradient_left_in_memory_has_no_effect():
    slope = ufo.jit(jax.grad(turn))
    first = slope(PHASES[2])
    assert 0 < sum(x.nbytes for x in _spare._arrays) <= 160 * 2**20
    _spare._arrays[:] = [jnp.full_like(x, jnp.nan) for x in _spare._arrays]
    assert slope(PHASES[2]) == first
    close(first, np.cos(3.0), 1e-5)


@pytest.mark.long
@pytest.mark.parametrize("batched", [False, True])
def test_media_of_one_kind_may_be_differentiated_in_different_values(batched):
    pulse = ufo.gaussian_pulse(ufo.TimeGrid(64, 4 * ps, 800 * nm), 300 * fs, energy=1e-10)

    def peak(x):
        values = (1e-26, 1e-3), (1e-26, 1e-3 * x[0]), (1e-26 * x[1], 1e-3), (1e-26, 1e-3)
        fibers = [ufo.Fiber(1.0, ufo.TaylorDispersion([b], 800 * nm), g) for b, g in values]
        return ufo.System(fibers)(pulse).peak_power

    loss = (lambda x: jax.vmap(peak)(jnp.stack([x, x])).mean()) if batched else peak
    expected = [(peak(1 + d) - peak(1 - d)) / 2e-3 for d in 1e-3 * np.eye(2)]
    close(ufo.jit(jax.grad(loss))(jnp.ones(2)), expected, 1e-4)
