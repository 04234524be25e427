"""The phase of a pulse in frequency and in time, and its slope."""

import math

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Complex, Float

from .._support import Scalar, abs2, jit, phasor, safe_divide, scale, share
from ..fields import Field, centroid, over_batch
from ..transforms import PHYSICS, Convention, as_convention
from ._envelope import as_pulse, in_double

FLOOR = 1e-4


@over_batch
def spectral_phase(
    field: Field,
    *,
    floor: Scalar = FLOOR,
    fill: Scalar = math.nan,
    keep_delay: bool = False,
    convention: Convention = PHYSICS,
) -> Float[Array, " n"]:
    """The unwrapped phase in rad on `grid.omega`, without the slope of the pulse's mean delay.

    It lies within ±π at the mean frequency, and across a dark gap it is known only up to 2π. A
    beam's phase is that on its axis.

    Args:
        field: A pulse or a beam.
        floor: Bins below this share of the spectrum's peak count as dark.
        fill: The value in dark bins. Pass 0 for a loss.
        keep_delay: Whether to leave the slope in.
        convention: That of the result. The sign is opposite in that of mathematics.
    """
    phase, density = _spectral_phase(as_pulse(field, "spectral_phase"), keep_delay)
    return masked(as_convention(convention).sign * phase, density, floor, fill)


@over_batch
def temporal_phase(
    field: Field,
    *,
    floor: Scalar = FLOOR,
    fill: Scalar = math.nan,
    convention: Convention = PHYSICS,
) -> Float[Array, " n"]:
    """The unwrapped phase in rad on `grid.t`, of the envelope about the pulse's mean frequency.

    It lies within ±π at the mean time. The arguments are those of `spectral_phase`.
    """
    pulse = as_pulse(field, "temporal_phase")
    return masked(as_convention(convention).sign * _temporal_phase(pulse), pulse.power, floor, fill)


@over_batch
def group_delay(
    field: Field, *, floor: Scalar = FLOOR, fill: Scalar = math.nan
) -> Float[Array, " n"]:
    """When each color arrives, c_s dφ/dω, in s on `grid.omega`. It needs no unwrapping.

    It is the mean over a beam and over components. The arguments are those of `spectral_phase`.
    """
    moment, density = delay_moment(field)
    return masked(_ratio(moment, density, floor), density, floor, fill)


@over_batch
def instantaneous_frequency(
    field: Field, *, floor: Scalar = FLOOR, fill: Scalar = math.nan
) -> Float[Array, " n"]:
    """The absolute frequency at each time, ν₀ - c_s dφ/dt / 2π, in Hz on `grid.t`.

    It is the mean over a beam and over components. The arguments are those of `spectral_phase`.
    """
    field = in_double(field)
    weighted = field.grid.fourier.inverse(scale(field.a_w, field.grid.frequency))
    moment = field.integrate((field.a_t.conj() * weighted).real)
    return masked(_ratio(moment, field.power, floor), field.power, floor, fill)


def lit(density: Float[Array, " n"], floor: Scalar) -> Bool[Array, " n"]:
    """Where a density is above a share of its peak."""
    return density > share("floor")(floor) * density.max()


def masked(values: Array, density: Array, floor: Scalar, fill: Scalar) -> Float[Array, " n"]:
    """The values, with `fill` where there is no light."""
    return jnp.where(lit(density, floor), values, fill)


@jit
def delay_moment(field: Field) -> tuple[Float[Array, " n"], Float[Array, " n"]]:
    """The group delay times the spectrum, which is smooth even at its zeros, and the spectrum."""
    field = in_double(field)
    weighted = field.grid.fourier.forward(scale(field.a_t, _own_times(field)[1]))
    return field.integrate((field.a_w.conj() * weighted).real), field.spectrum


def _ratio(moment: Array, density: Array, floor: Scalar) -> Array:
    return safe_divide(moment, jnp.where(lit(density, floor), density, 0))


def _own_times(field: Field) -> tuple[Float[Array, ""], Float[Array, " n"]]:
    """The middle and the times of a window that holds the pulse in one piece.

    That is the grid's window, unless the pulse lies across its ends.
    """
    grid, power = field.grid, jax.lax.stop_gradient(field.power)
    around = scale(phasor(2 * math.pi * grid.t / grid.window), power)
    turns = jnp.angle(around.sum()) / (2 * math.pi)
    moved, near = jnp.round(turns * grid.n).astype(int), jnp.arange(-4, 4)
    at_ends, at_new_ends = power[near % grid.n].sum(), power[(near + moved) % grid.n].sum()
    middle = jnp.where(at_ends > 10 * at_new_ends + 1e-20 * power.max(), moved, 0)
    return (time := middle.astype(float) * grid.dt), jnp.roll(grid.t, middle) + time


@jit
def _spectral_phase(pulse: Field, keep_delay: bool) -> tuple[Array, Array]:
    # With the window's middle taken out, light anywhere in it steps by less than π from bin to bin.
    middle, t = _own_times(pulse)
    offset = pulse.grid.omega - pulse.omega_p
    removed = 0.0 if keep_delay else centroid(t, pulse.power)
    turned = pulse.a_w * phasor(-offset * middle)
    return _unwrap(turned, offset * (middle - removed)), pulse.spectrum


@jit
def _temporal_phase(pulse: Field) -> Array:
    grid = pulse.grid
    return _unwrap(pulse.a_t, centroid(grid.fourier.omega, pulse.spectrum) * grid.t)


def _unwrap(a: Complex[Array, " n"], slope: Float[Array, " n"]) -> Float[Array, " n"]:
    """The unwrapped phase of a, plus a slope; within ±π at the center of |a|²."""
    density = abs2(a)
    phase = jnp.unwrap(jnp.angle(jnp.where(density > 1e-30 * density.max(), a, 1))) + slope
    index = jnp.arange(len(a), dtype=float)
    # Where the center is dark, as between two colors, the nearest light stands in for it.
    distance = abs(index - centroid(index, density))
    anchor = phase[jnp.argmin(jnp.where(density >= 1e-2 * density.max(), distance, jnp.inf))]
    return phase - 2 * math.pi * jnp.round(anchor / (2 * math.pi))
