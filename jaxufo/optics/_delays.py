"""Elements that move the light in time, envelope and carrier together."""

import math

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from .._support import Scalar, one_program, safe_divide, show, summary
from ..fields import Field
from ..propagation import AbstractElement, PropagationState
from ._spectral import as_term


class DelayLine(AbstractElement):
    """A true delay, E(t) → E(t - delay): it adds the spectral phase ω · delay.

    The carrier moves with the envelope, so a pulse and its delayed copy show fringes. The `delay`
    of `TaylorPhase` moves the envelope alone. It has no length along z, and does not diffract.

    Attributes:
        delay: In s. A negative one makes the light earlier.
    """

    delay: Float[Array, ""]

    def __init__(self, delay: Scalar) -> None:
        self.delay = as_term("delay", delay, 1)

    def advance_state(self, state: PropagationState) -> PropagationState:
        return state.multiply(phase=state.field.grid.omega * self.delay)

    def retrace_state(self, state: PropagationState) -> PropagationState:
        return state.multiply(phase=-state.field.grid.omega * self.delay)

    def __repr__(self) -> str:
        return summary(self, delay=show(self.delay, "s"))


class Recenter(AbstractElement):
    """Delays the light so that its mean time is 0. In a cavity it holds a pulse that would drift.

    The time window counts as a ring, so a pulse that lies across its edge comes back whole. Light
    that has no center on that ring, such as a continuous wave, stays as it is.
    """

    def __call__(self, field: Field) -> Field:
        return _centered(field)

    def __repr__(self) -> str:
        return summary(self)


@one_program
def _centered(field: Field) -> Field:
    if field.batch_shape:
        return jax.vmap(_centered)(field)
    return field.with_phase(-field.grid.omega * ring_delay(field))


def ring_delay(field: Field) -> Float[Array, ""]:
    """The mean time in s with the window as a ring, or 0 if the light has no center there."""
    power, window = field.power, field.grid.window
    turn = 2 * math.pi * field.grid.t / window
    # The mean direction on the ring only says where to cut it open.
    fixed = jax.lax.stop_gradient(power)
    x, y = fixed @ jnp.cos(turn), fixed @ jnp.sin(turn)
    rough = jnp.arctan2(y, x)
    offset = (turn - rough + math.pi) % (2 * math.pi) - math.pi
    mean = (rough + safe_divide(power @ offset, power.sum())) * window / (2 * math.pi)
    return jnp.where(jnp.hypot(x, y) > 1e-6 * fixed.sum(), mean, 0)
