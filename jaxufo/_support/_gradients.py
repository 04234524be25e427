"""Gradients at ends and switches: one-sided where that exists, and else an error."""

from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_derivatives import SymbolicZero
from jaxtyping import Array, ArrayLike, Bool, Float

from ._arrays import safe_sqrt
from ._checks import unchecked
from ._internals import Program, is_traced
from ._warnings import refuse_if

# The search for jumps: so many cells, each cut into so many parts, so many times.
_CELLS, _PARTS, _ROUNDS = 256, 8, 11
_NEAR = 1e-12  # of the argument: wider than the last part, and than the rounding of a place
_NUDGE = 1e-6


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
    return same(value, [jnp.asarray(x) for x in inputs])


def amplitude_of(name: str, power: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
    """The square root of a parameter that scales a power. At 0 its gradient is an error."""
    message = (
        f"There is no gradient where {name} is exactly 0, since the field goes as its square root. "
        "Take the gradient at a small value above 0, or scale the field by an amplitude."
    )
    return safe_sqrt(refuse_gradient(power, [power], lambda x, _: jnp.any(x[0] == 0), message))


def refuse_moving_jumps(
    value: Float[Array, "*shape"],
    function: Callable[[Array], Array],
    span: tuple[float, float],
    message: str,
) -> Float[Array, "*shape"]:
    """The value. Its gradient is an error if that moves a jump of a function within a span.

    JAX gives a comparison no derivative, so what the jump's place adds would be left out. Kinks,
    and jumps that stay where they are, pass.
    """
    program, constants, _ = Program.of(lambda x: function(x), jnp.ones(()))

    def is_bad(constants: list[Array], moved: list[bool]) -> Bool[Array, ""] | None:
        if not program.can_jump:
            return None

        def with_constants(own: list[Array]) -> Callable[[Array], Array]:
            at = lambda s: program.run(own, span[0] + s * (span[1] - span[0]))[0]  # noqa: E731
            return lambda s: jax.vmap(at)(s.ravel()).astype(float).reshape(*s.shape, -1)

        rng = np.random.default_rng(0)
        nudged = [_nudged(x, rng) if m else x for x, m in zip(constants, moved, strict=True)]
        near = _NEAR * max(map(abs, span)) / (span[1] - span[0])
        return _moves_a_jump(with_constants(constants), with_constants(nudged), near)

    return refuse_gradient(value, constants, is_bad, message)


def _nudged(x: Array, rng: np.random.Generator) -> Array:
    """Each element by another share, so that no ratio of two stays as it is."""
    if not jnp.issubdtype(x.dtype, jnp.inexact):
        return x
    return x + jnp.where(x == 0, 1, x) * jnp.asarray(_NUDGE * rng.uniform(1, 9, x.shape), x.dtype)


def _moves_a_jump(
    function: Callable[[Array], Array], nudged: Callable[[Array], Array], near: float
) -> Bool[Array, ""]:
    """Whether one function from 0 to 1 jumps at a place where the other does not."""

    def rises(of: Callable[[Array], Array], s: Array) -> Float[Array, "cells parts outputs"]:
        return jnp.nan_to_num(jnp.diff(of(s), axis=1), nan=0, posinf=0, neginf=0)

    def narrow(_: Array, cells: tuple[Array, Array]) -> tuple[Array, Array]:
        start, width = cells[0], cells[1] / _PARTS
        rise = rises(function, start[:, None] + width * np.arange(_PARTS + 1.0)[None])
        odd = abs(rise - rise.mean(1, keepdims=True)).sum(-1).argmax(1)
        return start + width * odd.astype(float), width

    # The cells reach just past both ends, where a jump may sit.
    edges = np.linspace(-near, 1 + near, _CELLS + 1)
    first = jnp.asarray(edges[:-1]), jnp.asarray(edges[1] - edges[0])
    places = jax.lax.fori_loop(0, _ROUNDS, narrow, first)[0][:, None]
    around = places + near * np.array([[-1e3, -1, 1, 1e3]])
    rise, left = (abs(rises(x, around)) for x in (function, nudged))
    size = jnp.nan_to_num(abs(function(around))).max((0, 1), keepdims=True)[0]
    # Beside a jump there is little further rise, unlike beside a steep slope or a root.
    jumps = rise[:, 1] > 10 * (rise[:, 0] + rise[:, 2]) + 1e-6 * size
    return jnp.any(jumps & (left[:, 1] < 1e-3 * rise[:, 1]))
