"""Convolution of real signals, at the cost of two FFTs of half their length."""

import math
from collections.abc import Callable
from typing import TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Complex, Float

from .._support import any_in_batch, scale
from ._fourier import Fourier
from ._long_fft import fft, ifft

Filter: TypeAlias = Callable[[Float[Array, "... n"]], Float[Array, "... n"]]


def real_filter(
    transfer: Callable[[Float[Array, " m"]], Complex[Array, " m"]], fourier: Fourier
) -> Filter:
    """The map x ↦ h ∗ x along the last axis, for a real h with ∫ h exp(iωt) dt = transfer(ω).

    It is circular. For even n, the even and odd samples travel as the real and imaginary parts of
    one complex signal. On the CPU that takes half the time of XLA's real FFTs.
    """
    n = fourier.n
    core = _core(transfer(jnp.arange(n // 2 + 1.0) * fourier.domega), n, n)
    return lambda x: _unpacked(core(_packed(x)))


def padded_filter(
    n: int,
    padded: Complex[Array, " m"],
    circular: Complex[Array, " half"] | None = None,
    wraps: Callable[[Float[Array, "... n"]], Bool[Array, ""]] | None = None,
) -> Filter:
    """The same for n samples that are followed by as many zeros, so that nothing wraps around.

    Args:
        n: The number of samples.
        padded: The transfer at the n + 1 frequencies from 0 of the doubled window.
        circular: That at the n // 2 + 1 of the window itself, which takes half the time.
        wraps: Whether `circular` would be wrong for a signal. Give both or neither.
    """
    long = _core(padded, 2 * n, n)
    if circular is None or wraps is None:
        return lambda x: _unpacked(long(_packed(x)))
    short = _core(circular, n, n)
    return lambda x: _unpacked(jax.lax.cond(any_in_batch(wraps(x)), long, short, _packed(x)))


def _core(transfer: Complex[Array, " m"], size: int, n: int) -> Callable[[Array], Array]:
    """The convolution with a period of `size`, on n samples as `_packed` gives them."""
    gain, half = jnp.conj(transfer), size // 2  # NumPy's FFT has exp(-iωt)
    if n % 2:
        return lambda x: jnp.fft.irfft(scale(jnp.fft.rfft(x, size), gain), size)[..., :n]

    gain = jnp.where(np.arange(half + 1) == half, gain.real.astype(gain.dtype), gain)
    low, high = gain[:half], jnp.conj(gain[:0:-1])
    angle = 2 * math.pi / size * jnp.arange(half, dtype=float)
    direct = (low + high) / 2 - scale((low - high) / 2, jnp.sin(angle))
    mirrored = scale(0.5j * (low - high), jnp.cos(angle))

    def convolve(pairs: Array) -> Array:
        z = fft(jnp.pad(pairs, [(0, 0)] * (pairs.ndim - 1) + [(0, half - n // 2)]))
        mirror = jnp.conj(jnp.roll(z[..., ::-1], 1, -1))
        return ifft(scale(z, direct) + scale(mirror, mirrored))[..., : n // 2]

    return convolve


def _packed(x: Array) -> Array:
    if x.shape[-1] % 2:
        return x
    pairs = x.reshape(*x.shape[:-1], -1, 2)
    return jax.lax.complex(pairs[..., 0], pairs[..., 1])


def _unpacked(z: Array) -> Array:
    if not jnp.iscomplexobj(z):
        return z
    pairs = jnp.where(np.arange(2) == 0, z.real[..., None], z.imag[..., None])
    return pairs.reshape(*z.shape[:-1], -1)
