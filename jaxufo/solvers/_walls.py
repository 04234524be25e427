"""An N that jumps at very many places, which are found one by one as the steps reach them.

Their number is never needed, so it can depend on traced values and costs no compilation.
"""

from collections.abc import Callable
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float

from .._support import clipped, safe_divide, select, traced_once
from ._equation import Nonlinear, State, Walls
from ._stepper import AbstractStepper, StepState

_MARGIN = 1e-13  # of the length: rounding cannot put a place so far across a wall


class Walled(eqx.Module):
    """N with its walls. Places are fractions of the length.

    In a gradient each step keeps its share of the piece between two walls, and so moves with them.
    """

    term: Nonlinear
    around: Callable[[Float[Array, ""]], Float[Array, "2"]]

    @classmethod
    def of(cls, term: Nonlinear, walls: Walls, length: Float[Array, ""]) -> "Walled":
        """That for walls in m. The two ends of the length count as walls too."""

        def around(s: Float[Array, ""]) -> Float[Array, "2"]:
            z = jax.lax.stop_gradient((s + _MARGIN) * length)
            ends = jnp.stack([jnp.asarray(x, float) for x in walls(z)])
            inside = (ends > 0) & (ends < length)
            return jnp.where(inside, safe_divide(ends, length), jnp.arange(2.0))

        return cls(term, traced_once(around, jnp.zeros(())))

    def __call__(self, s: Float[Array, ""], y: State) -> State:
        return self.term(s, y)

    def fitted(self, s: Float[Array, ""], h: Float[Array, ""]) -> Float[Array, ""]:
        """The longest step from s, up to h, of which a whole number end at the next wall."""
        left = jnp.maximum(jax.lax.stop_gradient(self.around(s)[1] - s), _MARGIN)
        return left / jnp.ceil(left / h * (1 - 1e-9))

    def held(self, s: Float[Array, ""]) -> Float[Array, ""]:
        """A save's place, less what the walls would move it."""
        return s - _drift(self.around(s), s)

    def step(
        self,
        stepper: AbstractStepper,
        linear: Array,
        state: StepState,
        h: Float[Array, ""],
    ) -> tuple[StepState, Any]:
        """One that does not pass a wall. After a wall the stepper starts afresh."""
        (s, y, memory), ends = state, self.around(state.z)

        def inside(s: Float[Array, ""], y: State) -> State:
            return self.term(clipped(s, ends[0] + _MARGIN, ends[1] - _MARGIN), y)

        is_fresh: Bool[Array, ""] = s < ends[0] + _MARGIN
        s, h = s + _drift(ends, s), h + _drift(ends, s + h) - _drift(ends, s)
        memory = select(is_fresh, stepper.start(lambda x, y: inside(s + x, y), y), memory)
        prepared = jax.tree.map(lambda x: x.astype(y.dtype), stepper.prepare(linear, h))
        return stepper.step(inside, prepared, StepState(s, y, memory), h.astype(y.real.dtype))


def _drift(ends: Float[Array, "2"], s: Float[Array, ""]) -> Float[Array, ""]:
    """0, with the gradient of a place that keeps its share of the way between two walls."""
    fixed, s = jax.lax.stop_gradient((ends, s))
    share = jnp.clip(safe_divide(s - fixed[0], fixed[1] - fixed[0]), 0, 1)
    return (ends - fixed) @ jnp.stack([1 - share, share])
