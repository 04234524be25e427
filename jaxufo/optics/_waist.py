"""Where a beam is heading for its waist, as a guide for the solver's steps."""

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from .._support import abs2, scale
from ..fields import AbstractBeamBasis, Field

_MOST_M2 = 4.5  # a vortex of charge 3 has 4
_MOST_TAIL = 2.5  # the eighth moment of the angle over its rms, which is 1.49 for a Gaussian


def coming_waist(
    field: Field, basis: AbstractBeamBasis, k: Float[Array, " n"]
) -> tuple[Float[Array, ""], Float[Array, ""]]:
    """The distance to the waist and the Rayleigh length, in m, of the most powerful instant.

    Without a nonlinearity its mean r² is a parabola in z. Both are NaN unless it is one simple
    beam: two that cross could do so within one long step.

    Args:
        field: A beam.
        basis: Its basis.
        k: The wavenumber in the medium on `grid.omega_fft`, in rad/m.
    """
    a_t, n = jax.lax.stop_gradient(field.a_t), field.grid.n
    peak = jnp.argmax(field.integrate(abs2(a_t)))
    a, later = (
        jax.lax.dynamic_slice_in_dim(a_t, j, 1, a_t.ndim - 1).astype(complex)
        for j in (peak, (peak + 1) % n)
    )
    mean = lambda x: (field.integrate(x) / field.integrate(abs2(a)))[0]  # noqa: E731
    turn = jnp.arctan2(mean((a * later.conj()).imag), mean((a * later.conj()).real))
    own = jax.lax.stop_gradient(k)[jnp.round(jnp.nan_to_num(turn) * n / (2 * jnp.pi)).astype(int)]

    modes = basis.to_modes(a, outer=False)
    flow = a.conj() * basis.from_modes(scale(modes, basis.k_squared), outer=False)
    size, angle = mean(scale(abs2(a), basis.r_squared)), mean(flow.real) / own**2
    waist = -mean(scale(flow.imag, basis.r_squared)) / (2 * own * angle)
    rayleigh = jnp.sqrt(size / angle - waist**2)
    tail = scale(abs2(modes), (basis.k_squared / (own**2 * angle)) ** 4).sum() / abs2(modes).sum()
    is_simple = (own * angle * rayleigh < _MOST_M2) & (tail < _MOST_TAIL**8)
    return jnp.where(is_simple, waist, jnp.nan), jnp.where(is_simple, rayleigh, jnp.nan)
