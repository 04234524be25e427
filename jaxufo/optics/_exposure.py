"""The light where it is brightest, cheaply enough to be taken after every step."""

import functools

import jax
import jax.numpy as jnp
from jaxtyping import Array, Complex, Float

from .._support import abs2, safe_abs, safe_divide, select
from ..fields import Field, beam_basis, is_polarized, over_components
from ..materials import Exposure


def brightest(a: Complex[Array, "... n"], polarized: bool = False) -> Complex[Array, "... n"]:
    """Of the envelopes at several points, the one with the highest peak. x and y stay together."""
    if polarized:
        pairs = a.reshape(2, -1, a.shape[-1])
        return pairs[:, jnp.argmax(abs2(pairs).sum(0).max(-1))]
    rows = a.reshape(-1, a.shape[-1])
    return rows[0] if len(rows) == 1 else rows[jnp.argmax(abs2(rows).max(-1))]


def exposure_in_mode(field: Field, area: Float[Array, ""]) -> Exposure:
    """That of a pulse without a beam, whose intensity on the axis is its power over this area."""
    peak, duration, crest = _measures(field.intensity[None].astype(float), field.grid.dt)
    return Exposure(peak / area, duration, crest, area, _linearity(field, field.a_t))


def exposure_at(field: Field, a: Complex[Array, "points n"]) -> Exposure:
    """That of light in several modes, at the brightest of some points where it is a in √W/m."""
    peak, duration, crest = _measures(abs2(brightest(a))[None].astype(float), field.grid.dt)
    return Exposure(peak, duration, crest, safe_divide(field.peak_power, peak))


def exposure_in_beam(field: Field, y: Complex[Array, "*shape"]) -> Exposure:
    """That on the axis or, if it is higher, at the brightest sample of the most powerful instant.

    Transforming the whole beam would add a tenth to a run. So this transforms one instant, and
    then takes the two rows of the transform that give those points.
    """
    basis, modes = beam_basis(field, "Bulk"), jnp.fft.fft(y)
    power = abs2(modes).reshape(-1, field.grid.n).sum(0)
    instant = jnp.argmax(power)
    now = jax.lax.dynamic_slice_in_dim(modes, instant, 1, modes.ndim - 1)
    to_samples = functools.partial(basis.from_modes, outer=False)
    samples, to_rows = jax.vjp(to_samples, jnp.repeat(now[0] if field.components else now, 2, -1))
    one = samples[..., :1]
    level = over_components(field, abs2(to_samples(now) if field.components else one))
    spot = jnp.arange(one.size).reshape(one.shape) == jnp.argmax(level)
    center, to_weights = jax.vjp(basis.on_axis, jnp.zeros_like(one))
    points = jnp.concatenate([*to_weights(jnp.ones_like(center)), spot.astype(one.dtype)], -1)
    rows, columns = to_rows(points)[0].reshape(-1, 2).T, (one.size, field.grid.n)
    if field.components:
        both = jnp.einsum("ps,csn->cpn", rows, modes.reshape(-1, *columns))
    else:
        both = rows @ modes.reshape(columns)
    intensity = abs2(both).sum(0) if field.components else abs2(both)
    peak, duration, crest = _measures(intensity.astype(float), field.grid.dt)
    area = safe_divide(power[instant].astype(float), peak)
    return Exposure(peak, duration, crest, area, _linearity(field, both))


def _linearity(field: Field, a: Complex[Array, "... n"]) -> Float[Array, ""] | None:
    """That of an `Exposure`, at the most intense of some samples."""
    if not is_polarized(field):
        return None
    jones = brightest(a.astype(complex)[..., None], polarized=True)[:, 0]
    return safe_divide(safe_abs(jones @ jones), abs2(jones).sum())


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
