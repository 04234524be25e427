"""The record of a solve: each step's size and role, some states, and the last steps' workings."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Int

from .._support import any_in_batch, bytes_in
from ._slots import Slots
from ._stepper import StepState

# A step's role is one of these, or the index of the save that it led to.
ADVANCE, IDLE = -1, -2

_BYTES = 128 * 2**20
_FEWEST, _MOST = 16, 512
_ENOUGH = 12  # checkpoints. Beyond these, most of the room goes to workings.
_SPARE = 6  # slots that the forward pass leaves to the reverse pass


class Checkpoints(NamedTuple):
    """A fixed number of slots for states. The last slot takes the writes that nobody wants."""

    states: Slots
    before: Int[Array, " slots"]  # the step that each state comes before, or -1

    def store(
        self, wanted: Bool[Array, ""], free: Bool[Array, " slots"], index: Array, state: StepState
    ) -> "Checkpoints":
        """Put the state in the first free slot."""
        slot = jnp.where(wanted & free.any(), jnp.argmax(free), len(self.before))
        before = self.before.at[slot].set(index, mode="drop")
        return Checkpoints(self.states.write(slot, state), before)

    def latest(self, index: Int[Array, ""]) -> tuple[Int[Array, ""], StepState]:
        """The nearest checkpoint at or before a step."""
        slot = jnp.argmax(jnp.where(self.before <= index, self.before, -1))
        return self.before[slot], self.states.read(slot)


class Ring(NamedTuple):
    """The workings of the latest steps, from which the reverse pass undoes them."""

    held: Int[Array, " slots"]  # the step in each slot, or -1
    workings: Slots  # last in a tape, as `with_reverse_rule` needs

    def store(self, index: Int[Array, ""], workings: list[Array]) -> "Ring":
        """Put in those of a step, in place of the oldest."""
        slot = index % len(self.held)
        return Ring(self.held.at[slot].set(index), self.workings.write(slot, workings))

    def holds(self, index: Int[Array, ""]) -> Bool[Array, ""]:
        """Whether a step is among them."""
        return self.held[index % len(self.held)] == index

    def of(self, index: Int[Array, ""]) -> list[Array]:
        """Those of a step that it holds."""
        return self.workings.read(index % len(self.held))


class Tape(NamedTuple):
    """Steps in the order taken. Under `vmap`, all members share its length and its slots."""

    length: Int[Array, ""]
    h: Float[Array, " steps"]
    role: Int[Array, " steps"]
    checkpoints: Checkpoints
    ring: Ring

    @staticmethod
    def empty(state: StepState, workings: list[Any], steps: int, room: int | None) -> "Tape":
        """For so many steps, in the room of so many states: by default, of those in 128 MiB."""
        size = bytes_in(state)
        if room is None:
            room = min(max(_BYTES // size, _FEWEST), _MOST)
        slots = max(min(room, _ENOUGH), room // 4)
        recent = min(max((room - slots) * size // max(bytes_in(workings), 1), 1), _MOST)
        return Tape(
            jnp.zeros((), int),
            jnp.zeros(steps),
            jnp.zeros(steps, jnp.int32),
            Checkpoints(Slots.empty(state, slots + 1), jnp.full(slots, -1, int)),
            Ring(jnp.full(recent, -1, int), Slots.empty(workings, recent)),
        )

    def append(
        self, before: StepState, workings: list[Array], h: Float[Array, ""], role: Int[Array, ""]
    ) -> "Tape":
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
            self.ring.store(i, workings),
        )
