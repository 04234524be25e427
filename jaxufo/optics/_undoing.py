"""How thin elements are undone, or say why they cannot be."""

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from .._support import abs2, aligned, checked, scale
from ..fields import excess_loss, out_of_reach
from ..propagation import PropagationState


def divided(
    state: PropagationState, amplitude: Float[Array, "..."], phase: Float[ArrayLike, "..."]
) -> PropagationState:
    """The state before `state.multiply(amplitude, phase)`, for amplitudes on `grid.omega`."""
    field = state.field
    density = scale(abs2(field.a_w.astype(complex)), field.transverse.sample_weights)
    excess = excess_loss(density, -2 * jnp.log(amplitude))
    lost, reach = out_of_reach(field, density, excess)
    lost, amplitude = aligned(lost, amplitude)
    inverse = jnp.where(lost, 0, 1 / jnp.where(lost, 1, amplitude))
    return state.report(*reach).multiply(inverse, -jnp.asarray(phase))


def some_kept(element: object, share: Float[Array, ""]) -> Float[Array, ""]:
    """The share of the power that an element keeps, if that is more than none."""
    name = f"The share of the light that {type(element).__name__} keeps"
    return checked(name, share, "With none, propagate_back cannot undo it.", lambda x: x > 0)


def thrown_away(name: str) -> ValueError:
    """The error for an element that `propagate_back` cannot pass."""
    return ValueError(
        f"propagate_back cannot undo {name}, which throws light away, so that many inputs give "
        "the same output. Leave it out, or go back only as far as it. ufo.optimize can design an "
        "input with it in place."
    )
