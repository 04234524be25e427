"""Watches a field for light at the edges of its windows, and knows what fills them on purpose."""

import dataclasses

import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Bool, Complex, Float

from .._support import Diagnostic, abs2, safe_divide
from ..transforms import fft
from ._basis import AbstractBasis
from ._edges import EDGE, edge_diagnostic, edge_share, share_in
from ._field import Field, noise_shares, with_noise_shares

_ANY_NOISE = 5 * EDGE  # leaves room for chance, and for the larger photons at the blue edge
_SPECKLE = 100  # by chance, a part of a window may hold this many times less noise than its due
_EMPTY = 1e-6  # of a line's density, in a bin beside it
_FILLED = 1e-3  # of the energy, in the time window's edge


def to_state(field: Field) -> Complex[Array, "*shape"]:
    """The solver's y: the amplitudes of the transverse modes on `grid.omega_fft`."""
    return field.transverse.to_modes(jnp.fft.ifft(field.a_t))


def from_state(basis: AbstractBasis, y: Complex[Array, "*shape"]) -> Complex[Array, "*shape"]:
    """The envelope in time, from y."""
    return fft(basis.from_modes(y))


def is_continuous(
    field: Field, spectrum: Complex[Array, "*shape"] | None = None
) -> Bool[Array, ""]:
    """Whether the field fills its time window on purpose: it is a steady wave, or repeats.

    A field that repeats is made of lines, with empty bins beside them. So are two like pulses that
    happen to be half a window apart, and such a pair counts only if it fills the window's edge.

    Args:
        field: One field.
        spectrum: The inverse FFT of its samples, if that is at hand.
    """
    power = jax.lax.stop_gradient(field.power)
    spectrum = jnp.fft.ifft(field.a_t) if spectrum is None else spectrum
    density = abs2(jax.lax.stop_gradient(spectrum)).reshape(-1, field.grid.n).sum(0)
    ring, n = jnp.concatenate([density[-2:], density, density[:2]]), field.grid.n
    empty = jnp.stack([ring[j : j + n] for j in (0, 4, 1, 3)]) < _EMPTY * density[None]
    lines = jnp.where(edge_share(power) > _FILLED, empty.any(0), empty[:2].any(0))
    return (power.min() > 0.5 * power.max()) | (share_in(lines, density) > 0.9)


def with_noise_that_is_left(field: Field, y: Complex[Array, "*shape"] | None = None) -> Field:
    """The field with no more noise on record than its samples still hold.

    Gain and absorbers turn noise into a pulse, which must then stay clear of the edges.

    Args:
        field: One field.
        y: The same light as the solver holds it. Without it, shot noise stays on record.
    """
    noise, incoherent = noise_shares(field)
    power, parts = jax.lax.stop_gradient(field.power), min(8, field.grid.n)
    quietest = power[: len(power) // parts * parts].reshape(parts, -1).mean(1).min()
    in_time = _SPECKLE * safe_divide(quietest, power.mean())
    if y is None:
        return with_noise_shares(field, noise, jnp.minimum(incoherent, in_time))
    edges = window_edges(with_noise_shares(field), jax.lax.stop_gradient(y))[1:]
    white = jnp.minimum(noise, _SPECKLE / EDGE * jnp.array([x.value for x in edges]).max())
    return with_noise_shares(field, white, jnp.minimum(incoherent + noise - white, in_time))


def window_edges(
    field: Field, y: Complex[Array, "*shape"], periodic: Bool[ArrayLike, ""] = False
) -> list[Diagnostic]:
    """A diagnostic for each window of y, less the noise that this field was given.

    The time window of a `periodic` field is not watched.
    """
    spectrum = abs2(y).reshape(-1, y.shape[-1]).sum(0)
    return [
        time_edge(field, edge_share(abs2(fft(y))), periodic, _ANY_NOISE),
        frequency_edge(field, edge_share(jnp.fft.fftshift(spectrum)), _ANY_NOISE),
        *(
            _less(x, _ANY_NOISE * noise_shares(field)[0])
            for x in field.transverse.edge_diagnostics(y)
        ),
    ]


def time_edge(
    field: Field, share: Float[Array, ""], periodic: Bool[ArrayLike, ""], of_noise: float = 1.0
) -> Diagnostic:
    """That of a share of the energy, which may hold this part of the field's noise."""
    noise, incoherent = noise_shares(field)
    remedy = "enlarge the grid's window, and n with it, or hold a drifting pulse with Recenter"
    edge = edge_diagnostic("time", jnp.where(periodic, 0, share), remedy)
    return _less(edge, of_noise * noise + incoherent)


def frequency_edge(field: Field, share: Float[Array, ""], of_noise: float = 1.0) -> Diagnostic:
    """The same for the frequency window."""
    remedy = "raise the grid's n at the same window, or move its center wavelength"
    return _less(edge_diagnostic("frequency", share, remedy), of_noise * noise_shares(field)[0])


def _less(edge: Diagnostic, allowed: Float[Array, ""]) -> Diagnostic:
    # A field that is not finite fails by its status, and has no light at an edge.
    return dataclasses.replace(edge, value=jnp.fmax(edge.value - allowed, 0))
