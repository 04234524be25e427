"""Small array and tracing helpers, and the only import of Equinox's semi-public API."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import jax
import jax.numpy as jnp
from equinox.internal import unvmap_any, unvmap_max
from jax.core import Tracer
from jax.extend.core import take_current_trace
from jaxtyping import Array, ArrayLike, Bool, Float, Inexact

Tree = TypeVar("Tree")
Function = TypeVar("Function", bound=Callable[..., Any])

forward_mode: Any = jax.make_user_context(False)
"""Within `with forward_mode(True)`, every solve is traced for `jvp`, even under a cached `jit`."""


def fused(function: Function) -> Function:
    """Compile a small function as one piece; outside `jit` each operation is compiled alone.

    Arguments that are annotated as `int` are static.
    """
    static = [name for name, kind in function.__annotations__.items() if kind is int]
    return cast(Function, jax.jit(function, static_argnames=static, inline=True))


def any_in_batch(flag: Bool[Array, ""]) -> Bool[Array, ""]:
    """Whether the flag holds for any member of any enclosing `vmap`. The result is unbatched."""
    return unvmap_any(flag)


def max_in_batch(x: Array) -> Array:
    """The largest value over all members of all enclosing `vmap`s. The result is unbatched."""
    return unvmap_max(jax.lax.stop_gradient(x))


def is_traced(tree: Any) -> bool:
    """Whether any leaf has no value yet, as under `jit`, `grad` or `vmap`."""
    return any(isinstance(leaf, Tracer) for leaf in jax.tree.leaves(tree))


def tracing() -> bool:
    """Whether any transformation is under way, even if the values at hand are not traced."""
    with take_current_trace() as trace:
        return type(trace).__name__ != "EvalTrace"


def is_key(leaf: Any) -> bool:
    """Whether a leaf is a random key, which NumPy cannot hold."""
    return isinstance(leaf, jax.Array) and jnp.issubdtype(leaf.dtype, jax.dtypes.prng_key)


def select(flag: Bool[Array, ""], if_true: Tree, if_false: Tree) -> Tree:
    """`where` on every leaf of two like trees."""
    return jax.tree.map(lambda a, b: jnp.where(flag, a, b), if_true, if_false)


@fused
def abs2(a: Inexact[Array, "*shape"]) -> Float[Array, "*shape"]:
    """|a|², smooth at zero."""
    return a.real**2 + a.imag**2


def scale(a: Inexact[Array, "..."], factor: ArrayLike) -> Inexact[Array, "..."]:
    """a · factor. For a real factor, `*` would promote it and pay for a full complex product."""
    if jnp.iscomplexobj(factor) or not jnp.iscomplexobj(a):
        return a * factor
    return jax.lax.complex(a.real * factor, a.imag * factor)


@fused
def safe_sqrt(x: Float[ArrayLike, "*shape"]) -> Float[Array, "*shape"]:
    """The square root, with a gradient of 0 at 0 in place of infinity."""
    zero = jnp.equal(x, 0)
    return jnp.where(zero, 0, jnp.sqrt(jnp.where(zero, 1, x)))


def safe_abs(a: Inexact[Array, "*shape"]) -> Float[Array, "*shape"]:
    """|a|, with a gradient of 0 at 0."""
    return safe_sqrt(abs2(a))


@fused
def safe_divide(a: ArrayLike, b: ArrayLike) -> Array:
    """a / b, or 0 where b is 0, with finite gradients."""
    zero = jnp.equal(b, 0)
    return jnp.where(zero, 0, a / jnp.where(zero, 1, b))
