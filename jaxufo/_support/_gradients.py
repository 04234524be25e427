"""Gradients at ends and switches: one-sided where that exists, and else an error."""

from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jax.custom_derivatives import SymbolicZero
from jaxtyping import Array, ArrayLike, Bool, Float

from ._arrays import safe_sqrt
from ._checks import unchecked
from ._internals import is_traced
from ._warnings import refuse_if


def clipped(x: Float[Array, "*shape"], low: ArrayLike, high: ArrayLike) -> Float[Array, "*shape"]:
    """x without what rounding put past a bound. `jnp.clip` would halve the gradient there."""
    return x + jax.lax.stop_gradient(jnp.clip(x, low, high) - x)


def refuse_gradient(
    value: Float[Array, "*shape"],
    inputs: Sequence[Any],
    is_bad: Callable[[list[Array], list[bool]], Bool[Array, ""] | None],
    message: str,
) -> Float[Array, "*shape"]:
    """The value, with a check that is traced and run only when a gradient is taken.

    Args:
        value: Anything that the result needs.
        inputs: The arrays in which the result may have no gradient.
        is_bad: Takes those, and whether each is differentiated. None means that all is well.
        message: Why there is no gradient, and what to write instead.
    """
    if unchecked.value or not is_traced(inputs):
        return value

    @jax.custom_jvp
    def same(value: Array, inputs: list[Array]) -> Array:
        return value

    def rule(primals: tuple, tangents: tuple) -> tuple[Array, Any]:
        (value, inputs), moved = primals, [type(x) is not SymbolicZero for x in tangents[1]]
        bad = is_bad(jax.lax.stop_gradient(inputs), moved) if any(moved) else None
        if bad is None:
            return value, tangents[0]
        return value * refuse_if(bad, message, jnp.ones((), value.dtype)), tangents[0]

    same.defjvp(rule, symbolic_zeros=True)
    # Copies, since `custom_jvp` fails on a NumPy array that `vmap` maps.
    return same(jnp.copy(value), [jnp.copy(x) for x in inputs])


def amplitude_of(name: str, power: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
    """The square root of a parameter that scales a power. At 0 its gradient is an error."""
    message = (
        f"There is no gradient where {name} is exactly 0, since the field goes as its square root. "
        "Take the gradient at a small value above 0, or scale the field by an amplitude."
    )
    return safe_sqrt(refuse_gradient(power, [power], lambda x, _: jnp.any(x[0] == 0), message))
