"""Where a beam is heading for its waist, as a guide for the solver's steps."""

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from .._support import abs2, scale
from ..fields import AbstractBeamBasis, Field


def coming_waist(
    field: Field, basis: AbstractBeamBasis, k: Float[Array, " n"]
) -> tuple[Float[Array, ""], Float[Array, ""]]:
    """The distance to the waist and the Rayleigh length, in m, of the most powerful instant.

    Without a nonlinearity its mean r² is a parabola in z. Both are NaN in the dark.

    Args:
        field: A beam.
        basis: Its basis.
        k: The wavenumber in the medium on `grid.omega_fft`, in rad/m.
    """
    a_t, n = jax.lax.stop_gradient(field.a_t), field.grid.n
    peak = jnp.argmax(basis.integrate(abs2(a_t)))
    a, later = (
        jax.lax.dynamic_slice_in_dim(a_t, j, 1, a_t.ndim - 1).astype(complex)
        for j in (peak, (peak + 1) % n)
    )
    mean = lambda x: (basis.integrate(x) / basis.integrate(abs2(a)))[0]  # noqa: E731
    turn = jnp.arctan2(mean((a * later.conj()).imag), mean((a * later.conj()).real))
    own = jax.lax.stop_gradient(k)[jnp.round(jnp.nan_to_num(turn) * n / (2 * jnp.pi)).astype(int)]

    bent = basis.from_modes(scale(basis.to_modes(a, outer=False), basis.k_squared), outer=False)
    flow = a.conj() * bent
    size, angle = mean(scale(abs2(a), basis.r_squared)), mean(flow.real) / own**2
    waist = -mean(scale(flow.imag, basis.r_squared)) / (2 * own * angle)
    return waist, jnp.sqrt(size / angle - waist**2)
