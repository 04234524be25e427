"""Array helpers: those that keep gradients finite, and those that make a promotion explicit."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Complex, Float, Inexact

from ._internals import tracing

FAINT = 1e-125
"""An amplitude that stands in for 0 where a gradient needs a direction."""
Tree = TypeVar("Tree")
Function = TypeVar("Function", bound=Callable[..., Any])


def fused(function: Function) -> Function:
    """Compile a small function as one piece; outside `jit` each operation is compiled alone.

    Arguments that are annotated as `int` are static.
    """
    static = [name for name, kind in function.__annotations__.items() if kind is int]
    return cast(Function, jax.jit(function, static_argnames=static, inline=True))


def known_array(values: ArrayLike) -> Array:
    """A copy on the device. It takes no compilation, and is an argument of a program of ours."""
    with jax.ensure_compile_time_eval():
        return jax.device_put(np.array(values))


def zeros(shape: tuple[int, ...] = ()) -> Float[Array, "..."]:
    """`jnp.zeros`, without the compilation that it takes outside a program."""
    return jnp.zeros(shape) if tracing() else known_array(np.zeros(shape))


def is_key(leaf: Any) -> bool:
    """Whether a leaf is a random key, which NumPy cannot hold."""
    return isinstance(leaf, jax.Array) and jnp.issubdtype(leaf.dtype, jax.dtypes.prng_key)


def select(flag: Bool[Array, ""], if_true: Tree, if_false: Tree) -> Tree:
    """`where` on every leaf of two like trees."""
    return jax.tree.map(lambda a, b: jnp.where(flag, a, b), if_true, if_false)


def bytes_in(tree: Any) -> int:
    """The memory that a tree of arrays, or of their types, takes."""
    return sum(x.size * x.dtype.itemsize for x in jax.tree.leaves(tree))


def without_gradient(tree: Tree) -> Tree:
    """`stop_gradient` on the arrays of a tree that may hold other leaves too."""
    return jax.tree.map(lambda x: jax.lax.stop_gradient(x) if eqx.is_array(x) else x, tree)


def aligned(*arrays: ArrayLike) -> list[Array]:
    """The arrays with leading axes added, so that they broadcast from their last axes."""
    rank = max(map(jnp.ndim, arrays))
    return [jax.lax.broadcast_to_rank(jnp.asarray(x), rank) for x in arrays]


def stacked(trees: Sequence[Tree]) -> Tree:
    """Like trees as one, with a new first axis on each array. Their shapes may broadcast."""

    def one(*leaves: Any) -> Any:
        is_array = eqx.is_array(leaves[0])
        return jnp.stack(jnp.broadcast_arrays(*aligned(*leaves))) if is_array else leaves[0]

    return jax.tree.map(one, *trees)


def in_precision_of(like: Inexact[Array, "..."], x: ArrayLike) -> Inexact[Array, "..."]:
    """x in the precision of another array. It is complex only if it was."""
    single = jnp.finfo(like.dtype).bits <= 32
    if jnp.iscomplexobj(x):
        return jnp.asarray(x, jnp.complex64 if single else complex)
    return jnp.asarray(x, jnp.finfo(like.dtype).dtype)


@fused
def scale(a: Inexact[Array, "..."], factor: ArrayLike) -> Inexact[Array, "..."]:
    """a · factor in the precision of a, with their last axes aligned.

    For a real factor, `*` would promote it and pay for a full complex product.
    """
    a, factor = aligned(a, in_precision_of(a, factor))
    if jnp.iscomplexobj(a) == jnp.iscomplexobj(factor):
        return a * factor
    z, x = (a, factor) if jnp.iscomplexobj(a) else (factor, a)
    return jax.lax.complex(z.real * x, z.imag * x)


@fused
def rectangular(real: ArrayLike, imaginary: ArrayLike) -> Complex[Array, "..."]:
    """real + i · imaginary, of two real arrays with their last axes aligned."""
    parts = jnp.broadcast_arrays(*aligned(real, imaginary))
    return jax.lax.complex(*(x.astype(jnp.result_type(*parts, 1.0)) for x in parts))


@fused
def phasor(phase: Float[ArrayLike, "*shape"]) -> Complex[Array, "*shape"]:
    """exp(i · phase)."""
    return jnp.exp(rectangular(0.0, phase))


@fused
def abs2(a: Inexact[ArrayLike, "*shape"]) -> Float[Array, "*shape"]:
    """|a|², smooth at zero."""
    return jnp.real(a) ** 2 + jnp.imag(a) ** 2


def _is_nothing(x: ArrayLike) -> Bool[Array, "..."]:
    """Whether x is 0, or no more than the square of a `FAINT` field in any unit."""
    return jnp.abs(x) <= (1e-200 if jnp.result_type(x) == np.float64 else 0)


@fused
def safe_sqrt(x: Float[ArrayLike, "*shape"]) -> Float[Array, "*shape"]:
    """The square root, with a gradient of 0 at 0 in place of infinity."""
    zero = _is_nothing(x)
    return jnp.where(zero, 0, jnp.sqrt(jnp.where(zero, 1, x)))


def safe_abs(a: Inexact[Array, "*shape"]) -> Float[Array, "*shape"]:
    """|a|, with a gradient of 0 at 0."""
    return safe_sqrt(abs2(a))


@fused
def safe_divide(a: ArrayLike, b: ArrayLike) -> Array:
    """a / b for a real b, or 0 where b is 0, with finite gradients."""
    a, b = aligned(a, b)
    zero = _is_nothing(b)
    below = jnp.where(zero, 1, b)
    return jnp.where(zero, 0, a / (below.astype(a.dtype) if jnp.iscomplexobj(a) else below))
