"""The carrier's slip under the envelope, which a field keeps beside its samples."""

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Bool, Float

from ._field import Field, history, with_history


def carrier_slip(field: Field) -> tuple[Float[Array, "..."], Bool[Array, "..."]]:
    """The phase in rad that `a_t` lacks of the true carrier's, and whether more is missing."""
    past = history(field)
    return past[..., 0], past[..., 1] > 0


def with_carrier_slip(field: Field, phase: ArrayLike = 0.0, unknown: ArrayLike = False) -> Field:
    """The field, with these for its `carrier_slip`."""
    return with_history(field, phase, unknown, history(field)[..., 2])


def slipped(field: Field, phase: Float[ArrayLike, "..."]) -> Field:
    """The field after its carrier has slipped by this much more, in rad; NaN if that is unknown."""
    (slip, unknown), known = carrier_slip(field), jnp.isfinite(phase)
    return with_carrier_slip(field, slip + jnp.where(known, phase, 0), unknown | ~known)
