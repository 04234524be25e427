"""A free parameter."""

import math
from collections.abc import Sequence
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float, Inexact, Num

from .._support import Free, checked, is_traced, show, summary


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
