"""Gradients at ends and switches: one-sided where that exists, and else an error."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jax.custom_derivatives import SymbolicZero
from jaxtyping import Array, ArrayLike, Bool, Float

from ._arrays import FAINT, safe_sqrt
from ._checks import unchecked
from ._internals import is_traced, on_transpose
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
    """The square root of a parameter that scales a power, with its one-sided gradient at 0.

    There a gradient follows a field too faint to matter. That gives the slope of any
    energy or power. A result that goes as the field itself has none, which is an error.
    """
    return _root(name, power) if is_traced(power) else safe_sqrt(power)


@functools.partial(jax.custom_jvp, nondiff_argnums=(0,))
def _root(name: str, power: Array) -> Array:
    return safe_sqrt(power)


@_root.defjvp
def _root_tangent(name: str, primals: tuple, tangents: tuple) -> tuple[Array, Array]:
    root = _root(name, primals[0])
    root = jnp.where(root == 0, FAINT, root)
    return root, on_transpose(tangents[0], _FiniteSlope(name)) * (0.5 / root)


@dataclasses.dataclass(frozen=True)
class _FiniteSlope:
    name: str

    def __call__(self, slope: Array) -> Array:
        message = (
            f"There is no gradient where {self.name} is exactly 0, since this result goes as the "
            "field, which is its square root. Take the gradient at a small value above 0, or "
            "scale the field by an amplitude."
        )
        return refuse_if(jnp.any(abs(slope) > FAINT**-0.5), message, slope)
