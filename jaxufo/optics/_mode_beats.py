"""What fibers and capillaries with several modes share: their light, their frame and its beats."""

import functools
import math
from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax.custom_derivatives import SymbolicZero
from jaxtyping import Array, Float

from .._support import checked
from ..fields import Field, Labels


def require_modes(field: Field, labels: Labels, entrance: str) -> Labels:
    """The labels of a guide's modes, if it can take this light. `entrance` couples a beam in."""
    if field.transverse.shape:
        raise ValueError(f"A guide carries its modes, not a beam. Put {entrance} first.")
    if unknown := [x for x in field.components if x not in labels]:
        raise ValueError(
            f"This light has the component {unknown[0]!r}, but the guide has the modes {labels} in "
            "one polarization. Take more modes, or pass a plain field such as "
            f"light.component({field.components[0]!r})."
        )
    return labels


def in_first_frame(
    beta: Callable[[Array], Array], omega: Float[Array, " n"], omega_p: Float[Array, ""]
) -> tuple[Float[Array, "modes n"], Float[Array, ""]]:
    """Each mode's β less the first one's tangent at ω_p, and their shortest beat length in m.

    No product of four modes beats more than twice as fast.
    """
    values, slopes = jax.jvp(beta, (omega_p,), (jnp.ones_like(omega_p),))
    remedy = "The first mode has no β at the field's wavelength. Take a larger core."
    slope = checked("The dispersion", slopes[0] + 0 * values[0], remedy)
    fixed = jax.lax.stop_gradient(values)
    period = 2 * math.pi / (jnp.nanmax(fixed) - jnp.nanmin(fixed))
    return beta(omega) - values[0] - slope * (omega - omega_p)[None], period


def unless_linear(period: Array, strength: Float[Array, "..."], length: Array) -> Float[Array, ""]:
    """The period of N, or ∞ for very many if its strength is 0 and that has no gradient taken."""
    is_idle = jnp.all(strength == 0) & (length > 1e3 * period)
    return unless_moved(jnp.where(is_idle, jnp.inf, period), period, strength)


@jax.custom_jvp
def unless_moved(value: Array, otherwise: Array, strength: Array) -> Array:
    """The value, or the other if a gradient is taken for the strength."""
    return value


@functools.partial(unless_moved.defjvp, symbolic_zeros=True)
def _unless_moved_tangent(primals: tuple, tangents: tuple) -> tuple[Array, Array]:
    chosen = unless_moved(*primals) if type(tangents[2]) is SymbolicZero else primals[1]
    return chosen, jnp.zeros_like(chosen)
