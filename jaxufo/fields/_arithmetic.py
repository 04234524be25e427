"""Sums and multiples of fields."""

import dataclasses
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Complex, Float, Num

from .._support import (
    Diagnostic,
    aligned,
    announce,
    is_traced,
    one_program,
    phasor,
    safe_divide,
    scale,
)
from ..units import c
from ._beam_basis import require_same_charge
from ._field import Field, history, noise_shares, with_history, with_noise_shares
from ._labels import joined
from ._nominal import leads
from ._slip import carrier_slip

_NEGLIGIBLE = 1e-8  # the share of a sum's energy whose carrier may be wrong
_CANCELED = 1e-3  # of a sum's energy: a color with less is gone
_FRINGES = (
    "The sum may be wrong. The carriers of its two terms have slipped apart in media, and a_t "
    "leaves that phase out. With it they would interfere otherwise, by {value:.2g} of their energy "
    "(limit {limit}). To count it, pass each term x through with_carrier_envelope_phase(x, "
    "carrier_envelope_phase(x)), or give its media full_field=True. To leave it out on purpose, "
    "write a.with_samples(a.a_t + b.a_t)."
)


def require_same_samples(a: Field, b: Field) -> None:
    """Refuse two fields that cannot be put together."""
    require_same_charge(a.transverse, b.transverse)
    if jax.tree.structure((a.grid, a.transverse)) != jax.tree.structure((b.grid, b.transverse)):
        raise ValueError(f"Cannot add {b!r} to {a!r}. Build both on the same grids.")


def with_same_components(a: Field, b: Field) -> tuple[Field, Field]:
    """Two fields, each with the components of both."""
    labels = joined(a.components, b.components)
    return a.with_components(labels), b.with_components(labels)


@one_program
def coherent_sum(a: Field, b: Field) -> Field:
    """That of two fields on the same samples, with what each knows of its light."""
    a, b = with_same_components(a, b)
    total = plain_sum(a, b)
    first, is_gone, others = _leading_color(*jax.lax.stop_gradient((a, b, total)))
    mean = safe_divide(c, total.mean_frequency)
    wavelength = jnp.where(first, *jnp.broadcast_arrays(a.wavelength, b.wavelength))
    total = dataclasses.replace(total, wavelength=jnp.where(is_gone, mean, wavelength))

    # Terms whose carriers have slipped apart have no one phase that restores both.
    (slip_a, doubt_a), (slip_b, doubt_b) = carrier_slip(a), carrier_slip(b)
    both, unknown, turn = a.energy + b.energy, doubt_a | doubt_b, slip_b - slip_a
    weaker = safe_divide(jnp.minimum(a.energy, b.energy), both)
    apart = weaker * jnp.where(unknown, 4, 2 - 2 * jnp.cos(turn)) > _NEGLIGIBLE
    slip, doubt = jnp.where(first, slip_a, slip_b), jnp.where(first, doubt_a, doubt_b) | apart
    announce([Diagnostic("slip in a sum", abs(_missed(a, b).real).max(), 1e-3, _FRINGES)])
    return with_history(total, slip, doubt, others)


def missed_fringes(a: Field, b: Field) -> Float[Array, ""]:
    """The most that the known slips of two fields would change their interference at any phase."""
    return abs(_missed(*jax.lax.stop_gradient((a, b)))).max()


def _missed(a: Field, b: Field) -> Complex[Array, "..."]:
    (slip_a, doubt_a), (slip_b, doubt_b) = carrier_slip(a), carrier_slip(b)
    product = jnp.multiply(*aligned(a.a_t.astype(complex).conj(), b.a_t.astype(complex)))
    overlap = scale(a.integrate(product).sum(-1), safe_divide(a.grid.dt, a.energy + b.energy))
    return jnp.where(doubt_a | doubt_b, 0, 2 * scale(overlap, phasor(slip_b - slip_a) - 1))


def plain_sum(a: Field, b: Field) -> Field:
    """The sum with the noise of both, and with the wavelength and the history of the first."""
    dtype = np.promote_types(a.a_t.dtype, b.a_t.dtype)
    a_t = jnp.add(*aligned(a.a_t.astype(dtype), b.a_t.astype(dtype)))
    batch = a_t.shape[: -len(a.sample_shape)]
    wavelength = jnp.broadcast_to(a.wavelength, batch)
    total = Field(a_t, a.grid, wavelength, a.transverse, components=a.components)
    total = with_history(total, *jnp.moveaxis(history(a), -1, 0))
    shares = zip(noise_shares(a), noise_shares(b), strict=True)
    filling = (safe_divide(x * a.energy + y * b.energy, total.energy) for x, y in shares)
    return with_noise_shares(total, *(jnp.minimum(jax.lax.stop_gradient(x), 1) for x in filling))


def _leading_color(
    a: Field, b: Field, total: Field
) -> tuple[Bool[Array, "..."], Bool[Array, "..."], Float[Array, "..."]]:
    """Which color of a sum has the most energy, whatever the order of its terms.

    Returns:
        Whether it is the first term's; whether the color that both terms name has canceled; and
        the share of the energy that the other colors have.
    """
    terms, grid = (a, b), a.grid
    others = [history(x)[..., 2] * x.energy for x in terms]
    own = [x.energy - other for x, other in zip(terms, others, strict=True)]

    def with_earlier_parts(j: int) -> Array:
        """A term of one color may meet more of it among the lesser colors of an earlier sum."""
        offset = jnp.subtract(*aligned(grid.frequency, terms[j].mean_frequency[..., None]))
        near = abs(offset) <= 4 * terms[j].rms_bandwidth[..., None] + 0.5 / grid.window
        in_band = scale(total.spectrum, near).sum(-1) / grid.window
        joins = (others[j] == 0) & (others[1 - j] > 0)
        return jnp.where(joins, jnp.minimum(in_band, own[j] + others[1 - j]), own[j])

    energies = jnp.broadcast_arrays(*map(with_earlier_parts, (0, 1)))
    first = leads(energies, jnp.broadcast_arrays(a.wavelength, b.wavelength))
    alike = jnp.isclose(a.wavelength, b.wavelength, rtol=1e-12, atol=0)
    earlier = others[0] + others[1]
    whole = jnp.where(earlier > 0, total.energy, a.energy + b.energy)
    rest = jnp.clip(jnp.where(alike, earlier, whole - jnp.where(first, *energies)), 0, whole)
    is_gone = alike & (rest > (1 - _CANCELED) * whole) & (whole > _CANCELED * earlier)
    return first, is_gone, jnp.where(is_gone, 0, safe_divide(rest, whole))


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
