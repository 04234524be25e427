"""Circular convolution of real signals, at the cost of two FFTs of half their length."""

import math
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from .._support import scale
from ._fourier import Fourier


def real_filter(
    transfer: Callable[[Float[Array, " m"]], Complex[Array, " m"]], fourier: Fourier
) -> Callable[[Float[Array, "... n"]], Float[Array, "... n"]]:
    """The map x ↦ h ∗ x along the last axis, for a real h with ∫ h exp(iωt) dt = transfer(ω).

    For even n, the even and odd samples travel as the real and imaginary parts of one complex
    signal. On the CPU that takes half the time of XLA's real FFTs.
    """
    n, half = fourier.n, fourier.n // 2
    gain = jnp.conj(transfer(jnp.arange(half + 1.0) * fourier.domega))  # NumPy's FFT has exp(-iωt)

    def plain(x: Array) -> Array:
        return jnp.fft.irfft(scale(jnp.fft.rfft(x), gain), n)

    if n % 2:
        return plain

    gain = gain.at[half].set(gain[half].real.astype(gain.dtype))
    low, high = gain[:half], jnp.conj(gain[:0:-1])
    angle = 2 * math.pi / n * jnp.arange(half, dtype=float)
    direct = (low + high) / 2 - scale((low - high) / 2, jnp.sin(angle))
    mirrored = scale(0.5j * (low - high), jnp.cos(angle))

    def packed(x: Array) -> Array:
        pairs = x.reshape(*x.shape[:-1], half, 2)
        z = jnp.fft.fft(jax.lax.complex(pairs[..., 0], pairs[..., 1]))
        mirror = jnp.conj(jnp.roll(z[..., ::-1], 1, -1))
        z = jnp.fft.ifft(scale(z, direct) + scale(mirror, mirrored))
        return jnp.where(np.arange(2) == 0, z.real[..., None], z.imag[..., None]).reshape(x.shape)

    return packed
