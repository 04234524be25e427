"""How thin elements are undone, or say why they cannot be."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from .._support import Diagnostic, abs2, aligned, checked, safe_divide, scale
from ..fields import Field, excess_loss, out_of_reach
from ..propagation import PropagationState

_NOT_THE_MODE = (
    "No input gives the wanted field. At z = {{z}}, {{value:.1e}} of its energy is outside the "
    "mode of the {}; the limit is {{limit:.0e}}. propagate_back kept what is in the mode. Ask for "
    "a beam that the mode can become."
)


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


def retraced_into_guide(
    element: Any, state: PropagationState, project: Callable[[Field], Field]
) -> PropagationState:
    """The state before an element that makes a beam on its `transverse`, from a guide's light."""
    name, beam = type(element).__name__, state.field
    if jax.tree.structure(beam.transverse) != jax.tree.structure(element.transverse):
        raise ValueError(
            f"{name} makes a beam on {element.transverse!r}, but the wanted field is on "
            f"{beam.transverse!r}. Build both on the same samples."
        )
    before = state.apply(project)
    outside = safe_divide(beam.energy - before.field.energy, beam.energy)
    return before.report(Diagnostic("outside the mode", outside, 1e-3, _NOT_THE_MODE.format(name)))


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
