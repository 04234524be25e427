"""The record of a solve: every step's size and role, and the state at some of them."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Int

from .._support import any_in_batch
from ._stepper import StepState

# A step's role is one of these, or the index of the save that it led to.
ADVANCE, IDLE = -1, -2

_BYTES = 128 * 2**20
_FEWEST, _MOST = 16, 512
_SPARE = 6  # slots that the forward pass leaves to the reverse pass


class Checkpoints(NamedTuple):
    """A fixed number of slots for states. The last slot takes the writes that nobody wants."""

    states: StepState
    before: Int[Array, " slots"]  # the step that each state comes before, or -1

    def store(
        self, wanted: Bool[Array, ""], free: Bool[Array, " slots"], index: Array, state: StepState
    ) -> "Checkpoints":
        """Put the state in the first free slot."""
        slot = jnp.where(wanted & free.any(), jnp.argmax(free), len(self.before))
        states = jax.tree.map(
            lambda buffer, x: jax.lax.dynamic_update_index_in_dim(buffer, x, slot, 0),
            self.states,
            state,
        )
        return Checkpoints(states, self.before.at[slot].set(index, mode="drop"))

    def latest(self, index: Int[Array, ""]) -> tuple[Int[Array, ""], StepState]:
        """The nearest checkpoint at or before a step."""
        slot = jnp.argmax(jnp.where(self.before <= index, self.before, -1))
        return self.before[slot], jax.tree.map(lambda buffer: buffer[slot], self.states)


class Tape(NamedTuple):
    """Steps in the order taken. Under `vmap`, all members share its length and its slots."""

    length: Int[Array, ""]
    h: Float[Array, " steps"]
    role: Int[Array, " steps"]
    checkpoints: Checkpoints

    @staticmethod
    def empty(state: StepState, steps: int, slots: int | None) -> "Tape":
        """Room for so many steps and checkpoints; by default as many as fit in 128 MiB."""
        if slots is None:
            size = sum(x.size * x.dtype.itemsize for x in jax.tree.leaves(state))
            slots = min(max(_BYTES // size, _FEWEST), _MOST)
        states = jax.tree.map(lambda x: jnp.zeros((slots + 1, *x.shape), x.dtype), state)
        checkpoints = Checkpoints(states, jnp.full(slots, -1, int))
        return Tape(jnp.zeros((), int), jnp.zeros(steps), jnp.zeros(steps, jnp.int32), checkpoints)

    def append(self, before: StepState, h: Float[Array, ""], role: Int[Array, ""]) -> "Tape":
        """Record a step, unless it was rejected by every member.

        The number of steps is not known ahead, so checkpoints are kept at a stride that doubles
        whenever the slots run out. Those off the stride are overwritten one by one.
        """
        i, index = self.length, self.checkpoints.before
        usable = len(index) - min(_SPARE, len(index) // 2)
        stride = 1 << (64 - jax.lax.clz(i // usable))
        free = ((index < 0) | (index % stride != 0)) & (jnp.arange(len(index)) < usable)
        used = any_in_batch(role != IDLE)
        return Tape(
            i + used.astype(int),
            self.h.at[i].set(h),
            self.role.at[i].set(role.astype(jnp.int32)),
            self.checkpoints.store(used & (i % stride == 0), free, i, before),
        )
