"""A Fourier sum at unevenly spaced points, at the cost of one FFT."""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.special import i0
from jaxtyping import Array, Complex, Float, Num

from .._support import safe_sqrt, scale
from ._convolution import pad
from ._sizes import fast_length

_REACH = 8  # bins on each side of a point: each gains about two digits
_SHAPE = 1.5 * math.pi * _REACH  # the kernel's transform then ends where the first alias begins
# XLA may find the nearest bins twice, for the samples and for their weights, and round differently.
# Points often lie on a bin, so the choice must not change there. This costs 2e-15 of the peak.
_NUDGE = 0.0137


@jax.jit
def sum_at(a: Num[Array, "... n"], cycles: Float[Array, " m"]) -> Complex[Array, "... m"]:
    """Σ a[j] exp(2πi cycles (j - n // 2)) along the last axis, in the precision of a.

    The FFT of the padded samples is interpolated with a Kaiser-Bessel kernel. The samples are
    divided by that kernel's transform first, which undoes its smoothing.
    """
    n = a.shape[-1]
    size = fast_length(2 * n)
    a = a if jnp.issubdtype(a.dtype, jnp.inexact) else a.astype(float)
    j = jnp.arange(n, dtype=float) - n // 2
    root = jnp.sqrt(_SHAPE**2 - (2 * math.pi * _REACH / size * j) ** 2)
    # The factor exp(-_SHAPE), here and in the weights, keeps both within single precision.
    taper = 2 * _REACH * jnp.sinh(root) / root * math.exp(-_SHAPE)
    fine = jnp.fft.ifft(jnp.fft.ifftshift(pad(scale(a, size / taper), size), -1))

    position = cycles[:, None] * size
    near = jnp.floor(position + _NUDGE) + np.arange(1.0 - _REACH, 1 + _REACH)[None]
    inside = jnp.maximum(1 - ((position - near) / _REACH) ** 2, 0)
    weights = i0(_SHAPE * safe_sqrt(inside)) * math.exp(-_SHAPE)
    return jnp.sum(scale(fine[..., near.astype(int) % size], weights), -1)
