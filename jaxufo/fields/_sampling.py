"""Measures of how near a field comes to the edges of its windows."""

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from .._jax import abs2, fused, safe_divide

EDGE = 0.05
"""The part of a window, at each end, that counts as its edge."""
LIMIT = 1e-6
"""The largest share of the energy that a sound run has in an edge."""


@fused
def edge_share(density: Float[Array, "... n"]) -> Float[Array, ""]:
    """The share of a density that lies in the fuller of the two edges of its last axis."""
    n = density.shape[-1]
    count = max(round(EDGE * n), 1 if n > 2 else 0)
    index = jnp.arange(n)
    parts = jnp.stack([index < count, index >= n - count, index >= 0]).astype(density.dtype)
    low, high, total = parts @ density.reshape(-1, n).sum(0)
    return safe_divide(jnp.maximum(low, high), total)


def overshoot_share(
    spectrum: Complex[Array, "... n"], added_delay: Float[Array, "... n"]
) -> Float[Array, ""]:
    """The share of the energy that a group delay sends into the time window's edge or past it.

    Light that passes the edge wraps around, and can land where `edge_share` sees nothing wrong.

    Args:
        spectrum: The inverse FFT of the samples in time.
        added_delay: For each bin in that order, as a fraction of the window.
    """
    n = spectrum.shape[-1]
    t = (np.arange(n) - n // 2) / n
    density = abs2(spectrum)
    moment = jnp.real(jnp.conj(spectrum) * jnp.fft.ifft(t * jnp.fft.fft(spectrum)))
    # Next to a zero of the spectrum the group delay diverges, though no light is that late.
    arrival = jnp.clip(safe_divide(moment, density), -0.5 + 2 * EDGE, 0.5 - 2 * EDGE) + added_delay
    return safe_divide(jnp.sum(density * (abs(arrival) > 0.5 - EDGE)), density.sum())
