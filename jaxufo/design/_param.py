"""A free parameter, and its map to the numbers of order 1 that an optimizer moves."""

import math
from collections.abc import Sequence
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float, Inexact, Num

from .._checks import checked
from .._free import Free
from .._jax import fused, is_traced
from .._summary import show, summary

_BEND = 0.05  # the map is straight further than this many scales from a bound


class Param(Free):
    """A value for `optimize` or `fit` to move.

    Put it in any tree, or straight into an element or a material in place of a number. One `Param`
    that sits in several elements is one value.

    Attributes:
        value: Where to start: a real or complex number or array, in SI units.
        scale: The size of a change that matters. By default it is the power of ten nearest to the
            largest value, or to the width of the bounds if that is smaller or the value is zero.
            A value of zero without bounds gets 1, so give it a scale if it has a unit.
        bounds: (lower, upper) for a real value. Either may be None or an array. The loss is never
            called outside them.
        log: Whether to move the logarithm, for a positive value that may change by decades. The
            scale is then that of the natural logarithm, and 1 by default.
    """

    value: Inexact[Array, "*shape"]
    scale: Float[Array, "*shape"]
    bounds: tuple[Float[Array, "*shape"], Float[Array, "*shape"]] | None
    log: bool = eqx.field(static=True)

    def __init__(
        self,
        value: Num[ArrayLike, "*shape"] | Sequence[Any],
        scale: Float[ArrayLike, "..."] | None = None,
        bounds: tuple[Any, Any] | None = None,
        *,
        log: bool = False,
    ) -> None:
        if is_traced((value, scale, bounds)):
            raise ValueError("A Param is a starting point. Build it outside jit, grad and vmap.")
        start = np.asarray(value)
        is_complex = start.dtype.kind == "c"
        checked("value", abs(start) if is_complex else value, "Give finite numbers.", ndim=None)
        start = start.astype(complex if is_complex else float)
        limits = None if bounds is None else _limits(bounds, start)
        self.log = bool(log)
        if log and (is_complex or np.any(start <= 0)):
            raise ValueError(f"value={value} has no logarithm. With log=True, start above 0.")
        if scale is None:
            scale = 1.0 if log else _natural_scale(start, limits)
        scale = checked("scale", scale, "Give a size above 0.", lambda x: x > 0, ndim=None)
        self.value = jnp.asarray(start)
        self.scale = jnp.asarray(_like("scale", scale, start))
        self.bounds = limits and (jnp.asarray(limits[0]), jnp.asarray(limits[1]))

    def _scaled(self) -> Float[Array, "..."]:
        """`value` in units of the scale. A complex value has a pair for each element."""
        x = self._in_scales(self.value)
        return jnp.stack([x.real, x.imag]) if jnp.iscomplexobj(x) else x

    def _unscaled(self, scaled: Float[Array, "..."]) -> Inexact[Array, "*shape"]:
        """The value at scaled coordinates."""
        value = self._paired(scaled) * self.scale
        return jnp.exp(value) if self.log else value

    def _paired(self, parts: Float[Array, "..."]) -> Inexact[Array, "*shape"]:
        return parts[0] + 1j * parts[1] if jnp.iscomplexobj(self.value) else parts

    def _start(self) -> Float[Array, "..."]:
        """The free coordinates of `value`."""
        return self._unfolded(self._scaled())

    @fused
    def _unfolded(self, x: Float[Array, "..."]) -> Float[Array, "..."]:
        """The free coordinates of scaled ones."""
        if self.bounds is None:
            return x
        low, high, bend = self._box()
        # Exactly on a bound the map's slope is zero, and no optimizer could leave.
        above, below = (jnp.maximum(gap, 1e-4 * bend) for gap in (x - low, high - x))
        x = jnp.where(above < bend, low - bend + 2 * jnp.sqrt(bend * above), x)
        return jnp.where(below < bend, high + bend - 2 * jnp.sqrt(bend * below), x)

    @fused
    def _at(self, free: Float[Array, "..."]) -> Inexact[Array, "*shape"]:
        """The value at free coordinates.

        Near a bound the map bends into a parabola that touches the bound and turns back. So an
        optimum on a bound is an ordinary smooth minimum, at a finite distance.
        """
        if self.bounds is None:
            return self._unscaled(free)
        low, high, bend = self._box()
        left, right = low - bend, high + bend
        boxed = jnp.isfinite(left) & jnp.isfinite(right)
        period = jnp.where(boxed, 2 * (right - left), 1)
        x = free - jnp.where(boxed, jnp.floor((free - left) / period) * period, 0)
        x = jnp.where(x > right, 2 * right - x, x)
        x = jnp.where(x < left, 2 * left - x, x)
        push_up, push_down = jnp.maximum(low + bend - x, 0), jnp.maximum(x - high + bend, 0)
        return jnp.clip(self._unscaled(x + (push_up**2 - push_down**2) / (4 * bend)), *self.bounds)

    @fused
    def _box(self) -> tuple[Array, Array, Array]:
        """The bounds in units of the scale, and how far from them the free map bends."""
        low, high = map(self._in_scales, self.bounds or (-math.inf, math.inf))
        return low, high, _BEND * jnp.minimum(high - low, 1)

    def _in_scales(self, value: ArrayLike) -> Array:
        return (jnp.log(jnp.maximum(value, 0)) if self.log else jnp.asarray(value)) / self.scale

    def __repr__(self) -> str:
        bounds = self.bounds and f"({show(self.bounds[0])}, {show(self.bounds[1])})"
        return summary(
            self,
            value=show(self.value),
            scale=show(self.scale),
            bounds=bounds,
            **({"log": True} if self.log else {}),
        )


def _like(name: str, x: Any, value: np.ndarray) -> np.ndarray:
    try:
        return np.broadcast_to(np.asarray(x, float), value.shape)
    except (TypeError, ValueError):
        raise ValueError(
            f"{name}={x!r} does not fit a value of shape {value.shape}. Give one real number, or "
            "one for each element."
        ) from None


def _limits(bounds: Any, value: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if value.dtype.kind == "c":
        raise ValueError("A complex value cannot have bounds. Use two Params: modulus and phase.")
    if not hasattr(bounds, "__len__") or len(bounds) != 2:
        raise ValueError(f"bounds={bounds!r} is not a pair. Give (lower, upper).")
    low = _like("bounds", -math.inf if bounds[0] is None else bounds[0], value)
    high = _like("bounds", math.inf if bounds[1] is None else bounds[1], value)
    if not np.all(low < high):
        raise ValueError(f"bounds={bounds!r} are empty. Give a lower bound below the upper one.")
    if not np.all((low <= value) & (value <= high)):
        raise ValueError(f"value={value} is outside bounds={bounds!r}. Start within them.")
    return low, high


def _natural_scale(value: np.ndarray, limits: tuple[np.ndarray, np.ndarray] | None) -> float:
    low, high = limits or (np.array(-math.inf), np.array(math.inf))
    sizes = [np.max(abs(value), initial=0), np.max(high - low)]
    size = min((x for x in sizes if 0 < x < math.inf), default=1.0)
    return 10.0 ** round(math.log10(size))
