"""Sums and multiples of fields."""

from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import ArrayLike, Num

from .._support import aligned, is_traced, one_program, safe_divide, scale
from ._field import Field, history, noise_shares, with_history, with_noise_shares
from ._nominal import leads
from ._slip import carrier_slip

_NEGLIGIBLE = 1e-8  # the share of a sum's energy whose carrier may be wrong


@one_program
def coherent_sum(a: Field, b: Field) -> Field:
    """That of two fields on the same samples, with what each knows of its light."""
    dtype, energies = np.promote_types(a.a_t.dtype, b.a_t.dtype), (a.energy, b.energy)
    a_t = jnp.add(*aligned(a.a_t.astype(dtype), b.a_t.astype(dtype)))
    # A term counts with its own color alone, so that the order of a long sum does not matter.
    own = [(1 - history(x)[..., 2]) * e for x, e in zip((a, b), energies, strict=True)]
    wavelengths = jnp.broadcast_arrays(a.wavelength, b.wavelength)
    first = leads(jnp.broadcast_arrays(*own), wavelengths)
    alike = jnp.isclose(a.wavelength, b.wavelength, rtol=1e-12, atol=0)
    total = Field(a_t, a.grid, jnp.where(first, *wavelengths), a.transverse)
    energy, both = jax.lax.stop_gradient((total.energy, energies[0] + energies[1]))
    leading = jax.lax.stop_gradient(jnp.where(alike, own[0] + own[1], jnp.where(first, *own)))

    # Terms whose carriers have slipped apart have no one phase that restores both.
    (slip_a, doubt_a), (slip_b, doubt_b) = carrier_slip(a), carrier_slip(b)
    weaker = safe_divide(jnp.minimum(*energies), both)
    apart = weaker * jnp.where(doubt_a | doubt_b, 4, 2 - 2 * jnp.cos(slip_a - slip_b)) > _NEGLIGIBLE
    slip, doubt = jnp.where(first, slip_a, slip_b), jnp.where(first, doubt_a, doubt_b) | apart
    total = with_history(total, slip, doubt, safe_divide(both - leading, both))

    shares = zip(noise_shares(a), noise_shares(b), strict=True)
    filling = (jax.lax.stop_gradient(x * energies[0] + y * energies[1]) for x, y in shares)
    return with_noise_shares(total, *(jnp.minimum(safe_divide(x, energy), 1) for x in filling))


@one_program
def times(field: Field, factor: Num[ArrayLike, ""]) -> Field:
    """The amplitude times a number."""
    return field.with_samples(scale(field.a_t, factor))


def as_factor(value: Any) -> Num[ArrayLike, ""]:
    """One real or complex number."""
    if not eqx.is_array_like(value) or jnp.ndim(value):
        raise ValueError(
            "A Field takes one number as a factor. For a factor on each sample, write "
            "field.with_samples(field.a_t * factor) or field.with_transfer(factor)."
        )
    kind = complex if jnp.iscomplexobj(value) else float
    return jnp.asarray(value, kind) if is_traced(value) else np.asarray(value, kind)
