"""Finds where a user's function of one number jumps, and whether a gradient would move that."""

from collections.abc import Callable
from typing import Any, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float

from ._gradients import refuse_gradient
from ._internals import Program

_Curve: TypeAlias = Callable[[Float[Array, "cells m"]], Float[Array, "cells m outputs"]]
# The search has so many cells, and cuts each into so many parts, so many times.
_CELLS, _PARTS, _ROUNDS = 256, 8, 11
_NEAR = 1e-12  # of the argument: wider than the last part, and than the rounding of a place
_NUDGE = 1e-6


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
    near = _NEAR * max(map(abs, span)) / (span[1] - span[0])

    def is_bad(constants: list[Array], moved: list[bool]) -> Bool[Array, ""]:
        places, heights = _search(_curve(program, constants, span), near, 1e-6)
        nudged = _curve(program, _nudged(constants, moved), span)
        left = abs(_rises(nudged, places[:, None] + near * np.array([[-1, 1]])))[:, 0]
        return jnp.any(left < 1e-3 * heights)

    return refuse_gradient(value, constants, is_bad, message) if program.can_jump else value


def can_jump(function: Callable[[Array], Array]) -> bool:
    """Whether a function of one number rounds or compares."""
    return Program.of(lambda x: function(x), jnp.ones(()))[0].can_jump


def jumps_of(
    function: Callable[[Array], Array], exact: bool = False
) -> Float[Array, " cells"] | None:
    """Where from 0 to 1 a function or its gradient jumps, padded with ∞. None if it cannot.

    The places may be 1e-5 off. With `exact` they hold to 1e-12, and are the function's own alone.
    """
    program, constants, _ = Program.of(lambda x: function(x), jnp.ones(()))
    if not program.can_jump:
        return None
    # The nudge opens a jump whose two sides happen to be equal.
    constants = _nudged(jax.lax.stop_gradient(constants), [not exact] * len(constants))
    places, heights = _search(_curve(program, constants, (0.0, 1.0)), _NEAR, 1e-10)
    return jnp.where(heights.any(-1), places, jnp.inf)


def _curve(program: Program, constants: list[Array], span: tuple[float, float]) -> _Curve:
    """The function over the span, as one from 0 to 1."""
    at = jax.vmap(lambda s: program.run(constants, span[0] + s * (span[1] - span[0]))[0])
    return lambda s: at(s.ravel()).astype(float).reshape(*s.shape, -1)


def _nudged(constants: list[Any], chosen: list[bool]) -> list[Array]:
    """Each element moves by another share, so that no ratio of two stays as it is."""
    rng = np.random.default_rng(0)

    def one(x: Array, is_chosen: bool) -> Array:
        if not is_chosen or not jnp.issubdtype(x.dtype, jnp.inexact):
            return x
        shares = jnp.asarray(_NUDGE * rng.uniform(1, 9, x.shape), x.dtype)
        return x + jnp.where(x == 0, 1, x) * shares

    return list(map(one, map(jnp.asarray, constants), chosen))


def _rises(curve: _Curve, s: Float[Array, "cells m"]) -> Float[Array, "cells m-1 outputs"]:
    return jnp.nan_to_num(jnp.diff(curve(s), axis=1), nan=0, posinf=0, neginf=0)


def _search(
    curve: _Curve, near: float, least: float
) -> tuple[Float[Array, " cells"], Float[Array, "cells outputs"]]:
    """The roughest place in each cell, and the jump there: 0 if under a share of the curve."""

    def narrow(_: Any, cells: tuple[Array, Array]) -> tuple[Array, Array]:
        start, width = cells[0], cells[1] / _PARTS
        rise = _rises(curve, start[:, None] + width * np.arange(_PARTS + 1.0)[None])
        odd = abs(rise - rise.mean(1, keepdims=True)).sum(-1).argmax(1)
        return start + width * odd.astype(float), width

    # The cells reach just past both ends, where a jump may sit.
    edges = np.linspace(-near, 1 + near, _CELLS + 1)
    first = jnp.asarray(edges[:-1]), jnp.asarray(edges[1] - edges[0])
    places = jax.lax.fori_loop(0, _ROUNDS, narrow, first)[0]
    around = places[:, None] + near * np.array([[-1e3, -1, 1, 1e3]])
    before, rise, after = jnp.moveaxis(abs(_rises(curve, around)), 1, 0)
    size = jnp.nan_to_num(abs(curve(around)), posinf=0).max((0, 1))[None]
    # Beside a jump there is little further rise, unlike beside a steep slope or a root.
    return places, jnp.where(rise > 10 * (before + after) + least * size, rise, 0)
