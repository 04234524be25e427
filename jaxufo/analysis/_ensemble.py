"""Statistics over fields that differ by their noise."""

from typing import Literal

import jax.numpy as jnp
from jaxtyping import Array, Float

from .._support import abs2, as_choice, safe_divide, safe_sqrt
from ..fields import Field, as_field
from ._envelope import in_double


def coherence(fields: Field) -> Float[Array, "... n"]:
    """|g₁₂| = |⟨A_i* A_j⟩| / ⟨|A|²⟩ on `grid.omega`, over all pairs i ≠ j of a batch.

    It is 1 where the members agree, about 1/count where their phases are random, and 0 where there
    is no light at all. The batch is the first axis. The products are summed over a beam and
    over components.
    """
    fields = _as_ensemble(fields)
    total = fields.spectrum.sum(0)
    pairs = fields.integrate(abs2(fields.a_w.sum(0))) - total
    return safe_divide(abs(pairs), (len(fields.a_t) - 1) * total)


def mean_coherence(fields: Field) -> Float[Array, "..."]:
    """The mean of `coherence`, with the mean spectrum as the weight."""
    weights = _as_ensemble(fields).spectrum.sum(0)
    return safe_divide(jnp.sum(coherence(fields) * weights, -1), weights.sum(-1))


def intensity_noise(
    fields: Field, of: Literal["spectrum", "power", "energy", "peak_power"] = "spectrum"
) -> Float[Array, "..."]:
    """The relative intensity noise: a quantity's standard deviation over a batch, over its mean.

    The variance has the divisor count - 1. Where there is no light at all the result is 0.
    """
    quantity = as_choice("of", of, ("spectrum", "power", "energy", "peak_power"))
    values = getattr(_as_ensemble(fields), quantity)
    return safe_sqrt(jnp.var(safe_divide(values, values.mean(0)), 0, ddof=1))


def _as_ensemble(fields: Field) -> Field:
    if (as_field(fields, "fields").batch_shape or (1,))[0] < 2:
        raise ValueError(
            "fields is one field, but an ensemble needs two or more. Make them with "
            "jax.vmap(run)(jax.random.split(key, 20))."
        )
    return in_double(fields)
