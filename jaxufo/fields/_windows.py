"""Watches a field for light at the edges of its windows, and knows what fills them on purpose."""

import dataclasses

import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Bool, Complex, Float

from .._support import Diagnostic, abs2
from ._basis import AbstractBasis
from ._edges import EDGE, edge_diagnostic, edge_share
from ._field import Field, noise_shares

_ANY_NOISE = 5 * EDGE  # leaves room for chance, and for the larger photons at the blue edge


def to_state(field: Field) -> Complex[Array, "*shape"]:
    """The solver's y: the amplitudes of the transverse modes on `grid.omega_fft`."""
    return field.transverse.to_modes(jnp.fft.ifft(field.a_t))


def from_state(basis: AbstractBasis, y: Complex[Array, "*shape"]) -> Complex[Array, "*shape"]:
    """The envelope in time, from y."""
    return jnp.fft.fft(basis.from_modes(y))


def is_continuous(field: Field) -> Bool[Array, ""]:
    """Whether the field fills its time window on purpose: it is never below half its peak power."""
    power = jax.lax.stop_gradient(field.power)
    return power.min() > 0.5 * power.max()


def window_edges(
    field: Field, y: Complex[Array, "*shape"], periodic: Bool[ArrayLike, ""] = False
) -> list[Diagnostic]:
    """A diagnostic for each window of y, less the noise that this field was given.

    The time window of a `periodic` field is not watched.
    """
    spectrum = abs2(y).reshape(-1, y.shape[-1]).sum(0)
    return [
        time_edge(field, edge_share(abs2(jnp.fft.fft(y))), periodic, _ANY_NOISE),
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
    remedy = "enlarge the grid's window, and n with it"
    edge = edge_diagnostic("time", jnp.where(periodic, 0, share), remedy)
    return _less(edge, of_noise * noise + incoherent)


def frequency_edge(field: Field, share: Float[Array, ""], of_noise: float = 1.0) -> Diagnostic:
    """The same for the frequency window."""
    remedy = "raise the grid's n at the same window, or move its center wavelength"
    return _less(edge_diagnostic("frequency", share, remedy), of_noise * noise_shares(field)[0])


def _less(edge: Diagnostic, allowed: Float[Array, ""]) -> Diagnostic:
    # A field that is not finite fails by its status, and has no light at an edge.
    return dataclasses.replace(edge, value=jnp.fmax(edge.value - allowed, 0))
