"""NumPy's `fft` and `ifft` along the last axis, quicker on a CPU for one very long signal."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex

from .._support import any_in_batch, scale
from ._hankel import shared_table

# Beyond this XLA's transform outgrows the cache and, from 100,000 samples, is no longer vectorized.
_LONGEST_WHOLE = 50_000
_PARTS = 4


def fft(a: Complex[Array, "... n"]) -> Complex[Array, "... n"]:
    """Σ a_j exp(-2πi jk/n)."""
    return _in_parts(jnp.fft.fft, a, -1) if _is_long(a) else jnp.fft.fft(a)


def ifft(a: Complex[Array, "... n"]) -> Complex[Array, "... n"]:
    """Its inverse."""
    return _in_parts(jnp.fft.ifft, a, 1) if _is_long(a) else jnp.fft.ifft(a)


def _is_long(a: Array) -> bool:
    n = a.shape[-1]
    splits = n > _LONGEST_WHOLE and n % _PARTS == 0 and a.size < _PARTS * n
    return splits and jnp.iscomplexobj(a) and jax.default_backend() == "cpu"


def _in_parts(transform: Callable, a: Array, sign: int) -> Array:
    """Decimation in frequency: a short transform across the signal's parts, then one along each."""

    def in_parts(a: Array) -> Array:
        parts = a.reshape(*a.shape[:-1], _PARTS, 1, -1)
        turns = (sign * 1j) ** np.outer(range(_PARTS), range(_PARTS))[..., None]
        first, *rest = (scale(parts[..., j, :, :], turns[j]) for j in range(_PARTS))
        mixed = scale(sum(rest, first), _twiddles(a.dtype, a.shape[-1], sign))
        return transform(mixed).swapaxes(-1, -2).reshape(a.shape)

    # The branch keeps XLA from forming `a` again for each part, which takes longer than all else.
    is_number = any_in_batch(~jnp.isnan(a[..., 0]).all())
    return jax.lax.cond(is_number, in_parts, lambda a: jnp.full_like(a, jnp.nan), a)


@shared_table
def _twiddles(n: int, sign: int) -> Complex[np.ndarray, "parts m"]:
    """Those of the inverse hold its share of 1/n."""
    turns = np.exp(sign * 2j * np.pi / n * np.outer(range(_PARTS), np.arange(n // _PARTS)))
    return turns / _PARTS if sign > 0 else turns
