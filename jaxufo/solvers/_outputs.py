"""What a solve is asked to keep along the way."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Bool, Complex, Float, Inexact

from .._support import Scalar

ROUNDING = 1e-12
"""Positions that differ by less than this share are the same."""


class Saves(NamedTuple):
    """A buffer in which a solve fills the slots whose z lies in (start, start + length]."""

    z: Float[Array, " saves"]
    start: Float[Array, ""]
    y: Complex[Array, "saves *shape"]

    def reached(self, length: Scalar) -> Bool[Array, " saves"]:
        """Which saves lie no further than this from the start, up to the rounding of sums."""
        return self.z <= (self.start + length) * (1 + ROUNDING)

    def inside(self, length: Scalar) -> Bool[Array, " saves"]:
        """The slots that a solve over this length fills."""
        return self.reached(length) & ~self.reached(0.0)


def in_slots(
    slots: Bool[Array, " saves"],
    chosen: Inexact[ArrayLike, "..."],
    others: Inexact[Array, "saves ..."],
) -> Inexact[Array, "saves ..."]:
    """A buffer with other values in some of its slots."""
    slots = slots.reshape(-1, *[1] * (others.ndim - 1))
    return jnp.where(slots, jnp.broadcast_to(chosen, others.shape), others)


class Observer(NamedTuple):
    """What to observe along the way.

    Attributes:
        monitor: Takes z in m, y and any auxiliary values after every step, and gives rows of
            numbers. Of each row the log keeps the one that had the largest first number.
        longest_step: In m. No adaptive step is longer, so that the monitor misses nothing.
        progress: From the position in m to the share of the whole run that is done there.
        stop_above: Gives, once the monitor has been traced, a number for each row. The solve gives
            up when a row starts above it.
        jumps: In m. Adaptive steps shrink toward these places, even if their error does not ask
            for it: that of the gradient may.
        longest_near_focus: In m. It replaces `longest_step` if the steps follow a focus. The
            monitor is then shown planes within them.
        resolving_step: In m, or None. No adaptive step is longer, however many that takes.
    """

    monitor: Callable[..., Float[Array, "rows columns"]] = lambda z, *state: jnp.zeros((0, 1))
    longest_step: Scalar = jnp.inf
    progress: Callable[[Float[Array, ""]], Float[Array, ""]] = jnp.zeros_like
    stop_above: Callable[[], Float[Array, " rows"]] | None = None
    jumps: Float[Array, " places"] | None = None
    longest_near_focus: Scalar = jnp.inf
    resolving_step: Scalar | None = None
