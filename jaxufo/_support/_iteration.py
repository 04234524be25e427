"""Iterations whose every round holds a whole simulation, so that rounds are all that counts."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Int

from ._arrays import safe_divide
from ._internals import long_loop

Carry = TypeVar("Carry")


def rounds(
    step: Callable[[Carry], Carry],
    start: Carry,
    goes_on: Callable[[Carry], Bool[Array, ""]],
    done: Callable[[Carry], Float[Array, ""]] = lambda _: jnp.zeros(()),
) -> Carry:
    """A while loop that our programs run from Python, so its solvers share their code with all.

    `done` gives the share of the work for a progress bar.
    """

    def marked(carry: Carry) -> tuple[Array, Array, Carry]:
        return done(carry), goes_on(carry), carry

    first = marked(start)
    with long_loop("while"):
        return jax.lax.while_loop(lambda x: x[1], lambda x: marked(step(x[2])), first)[2]


class Anderson(NamedTuple):
    """The last rounds of x ↦ f(x), from which Anderson's mixing guesses the fixed point.

    Attributes:
        image: The latest f(x).
        residual: The latest f(x) - x.
        images: The changes of the first from round to round, over the size of those of the second.
        residuals: Those of the second, with a norm of 1.
        taken: The rounds so far.
    """

    image: Float[Array, " size"]
    residual: Float[Array, " size"]
    images: Float[Array, "depth size"]
    residuals: Float[Array, "depth size"]
    taken: Int[Array, ""]

    @classmethod
    def empty(cls, size: int, depth: int) -> "Anderson":
        """With room for so many rounds."""
        one, many = jnp.zeros(size), jnp.zeros((depth, size))
        return cls(one, one, many, many, jnp.zeros((), int))

    def after(self, x: Float[Array, " size"], image: Float[Array, " size"]) -> "Anderson":
        """With one more round, in place of the oldest."""
        change, slot = image - x - self.residual, self.taken % len(self.images)
        unit = jnp.where(self.taken > 0, safe_divide(1.0, jnp.linalg.norm(change)), 0)
        images = self.images.at[slot].set(unit * (image - self.image))
        residuals = self.residuals.at[slot].set(unit * change)
        return Anderson(image, image - x, images, residuals, self.taken + 1)

    def jump(self) -> tuple[Float[Array, " size"], Float[Array, ""]]:
        """What to add to `image`, and the norm of the residual that the mixing expects to leave."""
        gram = self.residuals @ self.residuals.T + 1e-12 * jnp.eye(len(self.images))
        mix = jnp.linalg.solve(gram, self.residuals @ self.residual)
        return -mix @ self.images, jnp.linalg.norm(self.residual - mix @ self.residuals)
