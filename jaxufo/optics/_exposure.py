"""The light where it is brightest, cheaply enough to be taken after every step."""

import jax
import jax.numpy as jnp
from jaxtyping import Array, Complex, Float

from .._support import abs2, safe_divide
from ..fields import Field, beam_basis
from ..materials import Exposure


def brightest(a: Complex[Array, "... n"]) -> Complex[Array, " n"]:
    """Of the envelopes at several points, the one with the highest peak."""
    rows = a.reshape(-1, a.shape[-1])
    return rows[0] if len(rows) == 1 else rows[jnp.argmax(abs2(rows).max(-1))]


def exposure_in_mode(field: Field, area: Float[Array, ""]) -> Exposure:
    """That of a pulse without a beam, whose intensity on the axis is its power over this area."""
    return _exposure(abs2(brightest(field.a_t)).astype(float) / area, field.grid.dt, area)


def exposure_in_beam(field: Field, y: Complex[Array, "*shape"]) -> Exposure:
    """That on the axis or, if it is higher, at the brightest sample of the most powerful instant.

    Transforming the whole beam would add a tenth to a run. So this transforms one instant, and
    then takes the two rows of the transform that give those points.
    """
    basis, modes = beam_basis(field, "Bulk"), jnp.fft.fft(y)
    power = abs2(modes).reshape(-1, field.grid.n).sum(0)
    instant = jnp.take(modes, jnp.full(2, jnp.argmax(power)), -1, mode="clip")
    samples, to_rows = jax.vjp(lambda x: basis.from_modes(x, outer=False), instant)
    one = samples[..., :1]
    spot = jnp.arange(one.size).reshape(one.shape) == jnp.argmax(abs2(one))
    center, to_weights = jax.vjp(basis.on_axis, jnp.zeros_like(one))
    points = jnp.concatenate([*to_weights(jnp.ones_like(center)), spot.astype(one.dtype)], -1)
    both = to_rows(points)[0].reshape(-1, 2).T @ modes.reshape(-1, field.grid.n)
    intensity = abs2(brightest(both)).astype(float)
    area = safe_divide(power.max().astype(float), intensity.max())
    return _exposure(intensity, field.grid.dt, area)


def _exposure(intensity: Float[Array, " n"], dt: float, area: Float[Array, ""]) -> Exposure:
    peak = intensity.max()
    shape = safe_divide(intensity, peak)
    duration = shape.sum() * dt
    return Exposure(peak, duration, jnp.minimum(2 * jnp.sum(shape**4) * dt, duration), area)
