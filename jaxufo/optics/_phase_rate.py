"""The part of a nonlinear phase that comes from a user's own responses."""

from typing import Any

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Float

from ..fields import Field
from ..propagation import AbstractMedium


def of_responses(medium: Any, field: Field, z: Float[Array, ""]) -> Float[Array, ""]:
    """What a medium's `responses` add to the rate at which its equation turns the phase."""
    if not medium.responses:
        return jnp.zeros(())
    bare = eqx.tree_at(lambda x: x.responses, medium, ())
    rates = (AbstractMedium.nonlinear_phase_rate(x, field, z) for x in (medium, bare))
    whole, own = (jnp.zeros(()) if rate is None else rate for rate in rates)
    return whole - own
