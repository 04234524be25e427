"""The light where it is brightest, cheaply enough to be taken after every step."""

import functools

import jax
import jax.numpy as jnp
from jaxtyping import Array, Complex, Float

from .._support import abs2, safe_divide, select
from ..fields import Field, beam_basis
from ..materials import Exposure


def brightest(a: Complex[Array, "... n"]) -> Complex[Array, " n"]:
    """Of the envelopes at several points, the one with the highest peak."""
    rows = a.reshape(-1, a.shape[-1])
    return rows[0] if len(rows) == 1 else rows[jnp.argmax(abs2(rows).max(-1))]


def exposure_in_mode(field: Field, area: Float[Array, ""]) -> Exposure:
    """That of a pulse without a beam, whose intensity on the axis is its power over this area."""
    peak, duration, crest = _measures(abs2(brightest(field.a_t)[None]).astype(float), field.grid.dt)
    return Exposure(peak / area, duration, crest, area)


def exposure_in_beam(field: Field, y: Complex[Array, "*shape"]) -> Exposure:
    """That on the axis or, if it is higher, at the brightest sample of the most powerful instant.

    Transforming the whole beam would add a tenth to a run. So this transforms one instant, and
    then takes the two rows of the transform that give those points.
    """
    basis, modes = beam_basis(field, "Bulk"), jnp.fft.fft(y)
    power = abs2(modes).reshape(-1, field.grid.n).sum(0)
    instant = jnp.argmax(power)
    twice = jnp.repeat(jax.lax.dynamic_slice_in_dim(modes, instant, 1, modes.ndim - 1), 2, -1)
    samples, to_rows = jax.vjp(lambda x: basis.from_modes(x, outer=False), twice)
    one = samples[..., :1]
    spot = jnp.arange(one.size).reshape(one.shape) == jnp.argmax(abs2(one))
    center, to_weights = jax.vjp(basis.on_axis, jnp.zeros_like(one))
    points = jnp.concatenate([*to_weights(jnp.ones_like(center)), spot.astype(one.dtype)], -1)
    both = to_rows(points)[0].reshape(-1, 2).T @ modes.reshape(-1, field.grid.n)
    peak, duration, crest = _measures(abs2(both).astype(float), field.grid.dt)
    return Exposure(peak, duration, crest, safe_divide(power[instant].astype(float), peak))


def _measures(intensity: Float[Array, "points n"], dt: float) -> tuple[Array, Array, Array]:
    """The peak, duration and crest of the brightest row. One reduction compiles the fastest."""
    columns = jax.lax.reduce(
        (intensity, intensity, intensity**4),
        (0.0, 0.0, 0.0),
        lambda a, b: (jnp.maximum(a[0], b[0]), a[1] + b[1], a[2] + b[2]),
        (1,),
    )
    rows = zip(*columns, strict=True)
    peak, total, top = functools.reduce(lambda a, b: select(a[0] >= b[0], a, b), rows)
    return peak, safe_divide(total, peak) * dt, safe_divide(2 * top, peak**4) * dt
