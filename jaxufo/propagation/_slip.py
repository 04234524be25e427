"""The carrier's slip through a medium whose values vary along z."""

import math
from collections.abc import Callable
from typing import TypeAlias

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from .._support import clipped, safe_divide

Slip: TypeAlias = Callable[[Float[Array, "*z"]], Float[Array, "*z"]]
"""From z in a medium, in m, to the phase in rad that the carrier has slipped; NaN if unknown."""

_PANELS = 8192  # so many that a profile may have kinks and jumps
_TOLERANCE = 0.03  # rad, between the sums over every other panel


def slip_along(rate: Callable[[Float[Array, ""]], Array], length: Float[Array, ""]) -> Slip:
    """The integral of a rate in rad/m, which takes the fraction of the length."""
    # The panels shrink toward both ends, where a pressure may go as a square root.
    limits = (1 - jnp.cos(math.pi * jnp.linspace(0, 1, _PANELS + 1))) / 2
    rates = jax.vmap(rate)((limits[1:] + limits[:-1]) / 2)
    parts = jnp.nan_to_num(rates) * jnp.diff(limits)
    error = abs(parts[::2].sum() - parts[1::2].sum()) * length
    known = jnp.isfinite(rates).all() & (error < _TOLERANCE)
    sums = jnp.append(0.0, jnp.cumsum(parts))

    def slip(z: Float[Array, "*z"]) -> Float[Array, "*z"]:
        phase = length * jnp.interp(clipped(safe_divide(z, length), 0, 1), limits, sums)
        return jnp.where(known, phase, jnp.nan)

    return slip


def uniform_slip(rate: Float[Array, ""]) -> Slip:
    """That of a rate in rad/m, or of NaN. No length has no slip."""
    known = jnp.isfinite(rate)
    return lambda z: jnp.where(known | (z == 0), jnp.where(known, rate, 0) * z, jnp.nan)
