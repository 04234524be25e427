"""Media whose N depends on the carrier's phase, which the samples of a field leave out."""

import dataclasses
from collections.abc import Callable

import jax.numpy as jnp
from jaxtyping import Array, Float

from .._support import phasor, scale
from ..fields import Field, history, with_history
from ..solvers import Equation, State


def on_true_carrier(equation: Equation, slip: Callable[[Array], Array]) -> Equation:
    """The equation for y, from one whose N takes y with the slip in rad at each z put in."""
    if (term := equation.nonlinear) is None:
        return equation

    def nonlinear(z: Float[Array, ""], y: State) -> State:
        turn = phasor(slip(z))
        return scale(term(z, scale(y, turn)), turn.conj())

    return dataclasses.replace(equation, nonlinear=nonlinear)


def with_other_colors(field: Field) -> Field:
    """The field, noted as one that holds several colors. A component may then be of another."""
    slip, doubt, others = history(field)
    return with_history(field, slip, doubt, jnp.maximum(others, 1e-12))
