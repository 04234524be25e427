"""Convolution of centered samples, whose zero is at index n // 2."""

from typing import Literal, TypeAlias, get_args

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Inexact, Num

from .._support import aligned, as_choice, fused
from ._sizes import fast_length

Mode: TypeAlias = Literal["linear", "full", "circular"]


@fused
def pad(a: Num[Array, "... n"], size: int) -> Num[Array, "... size"]:
    """Zeros on both sides of the last axis, so that the zero of the samples is at size // 2."""
    before = size // 2 - a.shape[-1] // 2
    return jnp.pad(a, [(0, 0)] * (a.ndim - 1) + [(before, size - a.shape[-1] - before)])


def convolve(
    a: Array, b: ArrayLike, axis: int, mode: Mode, mirror: bool = False
) -> Inexact[Array, "..."]:
    """Σ a[j] b[k - j], or with `mirror` Σ a*[j] b[k + j]. It is real if both are."""
    as_choice("mode", mode, get_args(Mode))
    b, axis = jnp.asarray(b), axis % a.ndim - a.ndim
    if b.ndim not in (1, a.ndim):
        raise ValueError(f"b has shape {b.shape}. Give it one axis, or as many as a: {a.shape}.")
    a, b = jnp.moveaxis(a, axis, -1), jnp.moveaxis(b, max(axis, -b.ndim), -1)
    n, m = a.shape[-1], b.shape[-1]
    if mode == "circular" and m != n:
        raise ValueError(f"b has {m} samples, but one period has {n}. Use mode='linear'.")

    size = n if mode == "circular" else fast_length(n + m)
    first, second = (jnp.fft.fft(jnp.fft.ifftshift(pad(x, size), -1)) for x in (a, b))
    result = jnp.fft.fftshift(
        jnp.fft.ifft(jnp.multiply(*aligned(first.conj() if mirror else first, second))), -1
    )
    kept = n + m if mode == "full" else n
    result = jnp.moveaxis(result[..., size // 2 - kept // 2 :][..., :kept], -1, axis)
    return result if jnp.iscomplexobj(a) or jnp.iscomplexobj(b) else result.real
