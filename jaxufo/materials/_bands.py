"""Watches for light at the wavelengths where a material's model fails."""

import math
from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Complex

from .._support import Diagnostic, abs2, safe_divide
from ..fields import Field, noise_shares
from ..units import c

_LIMIT = 1e-3


def light_in(
    bands: Sequence[tuple[float, float]],
    field: Field,
    y: Complex[Array, "*shape"],
    name: str,
    message: str,
    counts: ArrayLike = True,
) -> list[Diagnostic]:
    """The share of the light, less its noise, in bands of wavelength in m from 0 to infinity.

    A grid that reaches none of them has nothing to watch, and so costs nothing.
    """
    grid = field.grid
    bins = np.fft.fftfreq(grid.n, 1 / grid.n) + grid.window * c / grid.wavelength
    below = lambda x: np.clip(grid.window * c / x - bins + 0.5, 0, 1) if x else 1  # noqa: E731
    weights = sum(below(short) - below(long) for short, long in bands) * (bins > 0)
    if not weights.any():
        return []
    spectrum = abs2(y).reshape(-1, grid.n).sum(0).astype(float)
    share = safe_divide(spectrum @ weights, spectrum.sum()) - noise_shares(field)[0]
    return [Diagnostic(name, jnp.where(counts, jnp.maximum(share, 0), 0), _LIMIT, message)]


def outside(span: tuple[float, float]) -> list[tuple[float, float]]:
    """The two bands that a range of wavelengths leaves."""
    return [(0.0, span[0]), (span[1], math.inf)]
