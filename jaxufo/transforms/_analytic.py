"""The analytic signal of real samples."""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Complex, Float, Real

from .._support import rectangular
from ._convention import PHYSICS, Convention, as_convention
from ._hankel import as_inexact, spread


def hilbert_transform(
    x: Real[ArrayLike, "*shape"], convention: Convention = PHYSICS, axis: int = -1
) -> Float[Array, "*shape"]:
    """x convolved with -c_s / πt: the imaginary part of its analytic signal.

    It takes cos ωt to -sin ωt in the physics convention, and to sin ωt in that of mathematics.
    The samples count as periodic, so pad a signal that has not died away at its ends.
    """
    x = _as_real(x, axis)
    n = x.shape[axis]
    bins = np.arange(n // 2 + 1)
    # The bins at zero and at the Nyquist frequency have no sign.
    sign = as_convention(convention).sign * ((bins > 0) & (2 * bins < n))
    return jnp.fft.irfft(
        rectangular(0.0, spread(sign, x, axis)) * jnp.fft.rfft(x, axis=axis), n, axis
    )


def analytic_signal(
    x: Real[ArrayLike, "*shape"], convention: Convention = PHYSICS, axis: int = -1
) -> Complex[Array, "*shape"]:
    """The signal whose real part is x, and that has no negative frequency in the convention.

    For cos ωt it is exp(-i c_s ωt). The samples count as periodic.
    """
    x = _as_real(x, axis)
    return jax.lax.complex(x, hilbert_transform(x, convention, axis))


def _as_real(x: ArrayLike, axis: int) -> Array:
    x = jnp.asarray(x)
    if jnp.iscomplexobj(x):
        raise ValueError(f"x is {x.dtype}, but must be a real signal. Pass x.real.")
    if not -x.ndim <= axis < x.ndim or not x.shape[axis]:
        raise ValueError(f"x has shape {x.shape}, so no samples along axis={axis}. Pass an array.")
    return as_inexact(x)
