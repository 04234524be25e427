"""The maps between a parameter's value and the numbers of order 1 that an optimizer moves."""

import math
from typing import Any

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float, Inexact

from .._support import fused, rectangular, scale
from ._param import Param

_BEND = 0.05  # the map is straight further than this many scales from a bound


def to_scaled(param: Param) -> Float[Array, "..."]:
    """The value in units of the scale. A complex value has a pair for each element."""
    x = _in_scales(param, param.value)
    return jnp.stack([x.real, x.imag]) if jnp.iscomplexobj(x) else x


def from_scaled(param: Param, scaled: Float[Array, "..."]) -> Inexact[Array, "*shape"]:
    """The value at scaled coordinates."""
    value = scale(from_pairs(param, jnp.asarray(scaled)), param.scale)
    return jnp.exp(value) if param.log else value


def from_pairs(param: Param, parts: Any) -> Inexact[Array, "*shape"]:
    return rectangular(parts[0], parts[1]) if jnp.iscomplexobj(param.value) else parts


@fused
def to_free(param: Param, x: Float[Array, "..."]) -> Float[Array, "..."]:
    """The free coordinates of scaled ones."""
    if param.bounds is None:
        return x
    low, high, bend = scaled_bounds(param)
    # Exactly on a bound the map's slope is zero, and no optimizer could leave.
    above, below = (jnp.maximum(gap, 1e-4 * bend) for gap in (x - low, high - x))
    x = jnp.where(above < bend, low - bend + 2 * jnp.sqrt(bend * above), x)
    return jnp.where(below < bend, high + bend - 2 * jnp.sqrt(bend * below), x)


@fused
def from_free(param: Param, free: Float[Array, "..."]) -> Inexact[Array, "*shape"]:
    """The value at free coordinates.

    Near a bound the map bends into a parabola that touches the bound and turns back. So an
    optimum on a bound is an ordinary smooth minimum, at a finite distance.
    """
    if param.bounds is None:
        return from_scaled(param, free)
    low, high, bend = scaled_bounds(param)
    left, right = low - bend, high + bend
    boxed = jnp.isfinite(left) & jnp.isfinite(right)
    period = jnp.where(boxed, 2 * (right - left), 1)
    x = free - jnp.where(boxed, jnp.floor((free - left) / period) * period, 0)
    x = jnp.where(x > right, 2 * right - x, x)
    x = jnp.where(x < left, 2 * left - x, x)
    push_up, push_down = jnp.maximum(low + bend - x, 0), jnp.maximum(x - high + bend, 0)
    return jnp.clip(from_scaled(param, x + (push_up**2 - push_down**2) / (4 * bend)), *param.bounds)


@fused
def scaled_bounds(param: Param) -> tuple[Array, Array, Array]:
    """The bounds in units of the scale, and how far from them the free map bends."""
    low, high = (_in_scales(param, x) for x in param.bounds or (-math.inf, math.inf))
    return low, high, _BEND * jnp.minimum(high - low, 1)


def _in_scales(param: Param, value: ArrayLike) -> Array:
    value = jnp.log(jnp.maximum(value, 0)) if param.log else jnp.asarray(value)
    return value / param.scale.astype(value.dtype)
