"""Watches a field for light at the edges of its windows."""

import math

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Complex, Float

from .._jax import abs2, safe_divide
from ..fields import AbstractBasis, Field
from ..fields._basis import AbstractBeamBasis
from ..fields._sampling import EDGE, LIMIT, edge_share
from ..units import c

WINDOWS: tuple[str, ...] = ("time", "frequency", "radius", "k")
# Beside the edges, a journey flags a nonlinear material that met a pulse without an intensity,
# light past the end of a table of dispersion, and a power that one hollow mode cannot hold.
WATCHED: tuple[str, ...] = (*WINDOWS, "no intensity", "table", "self-focusing")


def to_state(field: Field) -> Complex[Array, "*shape"]:
    """The solver's y: the amplitudes of the transverse modes on `grid.omega_fft`."""
    return field.transverse.to_modes(jnp.fft.ifft(field.a_t))


def from_state(basis: AbstractBasis, y: Complex[Array, "*shape"]) -> Complex[Array, "*shape"]:
    """The envelope in time, from y."""
    return jnp.fft.fft(basis.from_modes(y))


def edge_shares(basis: AbstractBasis, y: Complex[Array, "*shape"]) -> Float[Array, " windows"]:
    """The share of the energy in the edge of each of `WATCHED`."""
    spectrum = abs2(y).reshape(-1, y.shape[-1]).sum(0)
    shares = [edge_share(abs2(jnp.fft.fft(y))), edge_share(jnp.fft.fftshift(spectrum))]
    if isinstance(basis, AbstractBeamBasis):
        shares += basis.edge_shares(y)
    return jnp.zeros(len(WATCHED)).at[: len(shares)].set(jnp.stack(shares))


def only(window: str, share: Float[Array, ""]) -> Float[Array, " windows"]:
    """Edge shares that are zero for all windows but one."""
    return jnp.zeros(len(WATCHED)).at[WATCHED.index(window)].set(jax.lax.stop_gradient(share))


def share_in(where: Bool[Array, "..."], y: Complex[Array, "*shape"]) -> Float[Array, ""]:
    """The share of the energy in some bins."""
    density = abs2(jax.lax.stop_gradient(y))
    return safe_divide(jnp.sum(density * where), density.sum())


def is_continuous(field: Field) -> Bool[Array, ""]:
    """Whether the field fills its time window on purpose: it is never below half its peak power."""
    power = jax.lax.stop_gradient(field.power)
    return power.min() > 0.5 * power.max()


def group_delay(phase: Float[Array, "... n"]) -> Float[Array, "... n"]:
    """dφ/dω as a fraction of the time window, for a phase in FFT order; 0 where it is NaN."""
    slope = jnp.gradient(jnp.fft.fftshift(jax.lax.stop_gradient(phase), -1), axis=-1)
    return jnp.nan_to_num(jnp.fft.ifftshift(jnp.asarray(slope), -1)) / (2 * math.pi)


def longest_step(
    field: Field, linear: Complex[Array, "... n"], y: Complex[Array, "*shape"]
) -> Float[Array, ""]:
    """The distance in m over which no light that matters can cross an edge unseen."""
    density, basis = abs2(jax.lax.stop_gradient(y)), field.transverse
    speed = abs(group_delay(linear.imag))
    fastest = jnp.max(jnp.where(density > 0.1 * LIMIT * density.sum(), speed, 0))
    if isinstance(basis, AbstractBeamBasis):
        # A high moment of the angle follows a tilted beam or a ring, but not the far wings of a
        # Gaussian: those spread over the edge, and cannot jump it.
        squares = basis.k_squared * (c / jax.lax.stop_gradient(field.omega_p)) ** 2
        angle = safe_divide(jnp.sum(density * squares**4), density.sum()) ** (1 / 8)
        fastest = jnp.maximum(fastest, angle / basis.limits[0])
    return 2 * EDGE / fastest
