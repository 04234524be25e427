"""A spectrogram that combines several windows."""

import math

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from .._support import Vector, abs2, fused, jit, safe_divide
from ..fields import Field, over_batch
from ._envelope import in_double
from ._maps import (
    FWHM_PER_SIGMA,
    TimeFrequencyMap,
    as_windows,
    blurred_marginals,
    cells,
    gated,
    is_thinned,
    map_axes,
    warn_if_coarse,
)

_WINDOWS = 6
_SCALE_POINTS = 1024


@over_batch
def high_resolution_spectrogram(
    field: Field,
    windows: Vector | None = None,
    *,
    t: Vector | None = None,
    omega: Vector | None = None,
) -> TimeFrequencyMap:
    """A map that is sharp in both time and frequency, and has no cross terms.

    Each window's spectrogram is divided by its marginal in time. The largest and the smallest of
    these are multiplied with each other and with the field's power. The same in frequency gives a
    second map. Each is scaled to the field's energy, and the result is the smaller of the two at
    each point, scaled to that energy again (Y.-H. Chen's tutorial, section 4.2.2).

    It shows where the light is. Its marginals are not the power and the spectrum, and it makes
    weak parts weaker, so read energies from `spectrogram`.

    Args:
        field: A pulse or a beam.
        windows: Their FWHM in s. By default six, in equal ratios from half the duration that the
            RMS bandwidth allows to twice the duration that the RMS duration gives.
        t: As for `wigner`.
        omega: As for `wigner`.
    """
    field, axes = in_double(field), map_axes(field.grid, t, omega)
    if windows is None:
        windows = _default_windows(field)
    else:
        windows = as_windows("windows", windows, field.grid, ndim=1)
    if t is not None or omega is not None:
        # The scales belong to the whole field, of which the axes may show only a part.
        times, dt = _lit_nodes(field.grid.t, field.power)
        frequencies, domega = _lit_nodes(field.grid.omega, field.spectrum)
        scales = _scales(_candidates(field, windows, times, frequencies), dt, domega)
        return _combine(field, _candidates(field, windows, *axes), scales, *axes)

    candidates = _candidates(field, windows, *axes)
    result = _combine(field, candidates, _scales(candidates, *map(cells, axes)), *axes)
    if not is_thinned(field.grid, t, omega):
        return result
    power, spectrum = _marginals(field, *axes)
    sums = jnp.stack([power @ cells(axes[0]), spectrum @ cells(axes[1]) / (2 * math.pi)])
    return warn_if_coarse(result, safe_divide(abs(sums - field.energy).max(), field.energy))


@fused
def _default_windows(field: Field) -> Float[Array, " windows"]:
    grid = field.grid
    shortest = FWHM_PER_SIGMA / (8 * math.pi * jnp.maximum(field.rms_bandwidth, 1 / grid.window))
    ends = jnp.stack([shortest, 2 * FWHM_PER_SIGMA * field.rms_duration])
    low, high = jnp.log(jnp.clip(ends, grid.dt, grid.window / 2))
    return jnp.exp(jnp.linspace(low, high, _WINDOWS))


@fused
def _lit_nodes(x: Float[Array, " n"], density: Float[Array, " n"]) -> tuple[Array, Array]:
    """The nodes and weights of a sum over x, which crowd where there is light."""
    step, count = x[1] - x[0], _SCALE_POINTS
    crowding = safe_divide(jax.lax.stop_gradient(density), jax.lax.stop_gradient(density.max()))
    crowding = crowding ** (1 / 3) + 1e-9
    below = jnp.cumsum(jnp.append(0.0, crowding))
    wanted = jnp.arange(0.5, count) / count * below[-1]
    cell = jnp.searchsorted(below, wanted) - 1
    nodes = x[cell] + step * ((wanted - below[cell]) / crowding[cell] - 0.5)
    return nodes, step * below[-1] / count / crowding[cell]


@fused
def _marginals(field: Field, t: Array, omega: Array) -> tuple[Array, Array]:
    ft, integrate = field.grid.fourier, field.integrate
    power = integrate(abs2(ft.inverse_at(field.a_w, t)))
    return power, integrate(abs2(ft.forward_at(field.a_t, omega - field.grid.omega0)))


@jit
def _candidates(field: Field, windows: Array, t: Array, omega: Array) -> Float[Array, "2 omega t"]:
    """The maps from normalizing in time and in frequency, each on its own scale."""

    def relative(values: Array, marginal: Array, scale: Array) -> Array:
        # Far below the peak a marginal is rounding, and dividing by it would make light.
        return safe_divide(values, marginal + 1e-14 * scale)

    def add(extremes: tuple[Array, Array], window: Array) -> tuple[tuple[Array, Array], None]:
        values = gated(field, window, t, omega)
        power, spectrum = blurred_marginals(field, window, t, omega)
        in_time = relative(values, power, field.peak_power)
        both = jnp.stack([in_time, relative(values, spectrum[:, None], field.spectrum.max())])
        return (jnp.minimum(extremes[0], both), jnp.maximum(extremes[1], both)), None

    shape = (2, len(omega), len(t))
    start = jnp.full(shape, jnp.inf), jnp.zeros(shape)
    (least, most), _ = jax.lax.scan(eqx.filter_checkpoint(add), start, windows)
    power, spectrum = _marginals(field, t, omega)
    return least * most * jnp.stack(jnp.broadcast_arrays(power, spectrum[:, None]))


@fused
def _scales(candidates: Array, dt: Array, domega: Array) -> Float[Array, "2"]:
    """The factors on both candidates, after which their minimum has an integral of 1."""
    area = jnp.outer(domega, dt) / (2 * math.pi)
    scales = safe_divide(1.0, jnp.sum(candidates * area[None], (1, 2)))
    return safe_divide(scales, jnp.sum(jnp.min(candidates * scales[:, None, None], 0) * area))


def _combine(
    field: Field, candidates: Array, scales: Array, t: Array, omega: Array
) -> TimeFrequencyMap:
    values = jnp.min(candidates * scales[:, None, None], 0) * field.energy
    return TimeFrequencyMap(t, omega, values)
