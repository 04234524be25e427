"""Watches for light at the wavelengths where a material's model fails."""

import math
from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Complex, Float

from .._support import Diagnostic, SamplingWarning, abs2, safe_divide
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
    if (share := _share(bands, field, y)) is None:
        return []
    return [Diagnostic(name, jnp.where(counts, share, 0), _LIMIT, message)]


def past_table(field: Field, y: Complex[Array, "*shape"], span: tuple[float, float]) -> Diagnostic:
    """The same outside the wavelengths in m that a table spans."""
    share = _share(outside(span), field, y)
    message = (
        "The result may be wrong. At z = {z}, {value:.1e} of the energy was in a medium at "
        "wavelengths outside its table or formula, where the dispersion is only continued. Use "
        "data that span the whole spectrum."
    )
    # A continued dispersion is a fair guess, so this is looser than the limit at a window's edge.
    value = 0.0 if share is None else share
    return Diagnostic("table", value, 1e-4, message, category=SamplingWarning)


def _share(
    bands: Sequence[tuple[float, float]], field: Field, y: Complex[Array, "*shape"]
) -> Float[Array, ""] | None:
    """In NumPy the weights of the bins tell at once whether there is anything to watch."""
    grid = field.grid
    bins = np.fft.fftfreq(grid.n, 1 / grid.n) + grid.window * c / grid.wavelength
    below = lambda x: np.clip(grid.window * c / x - bins + 0.5, 0, 1) if x else 1  # noqa: E731
    weights = sum(below(short) - below(long) for short, long in bands) * (bins > 0)
    if not weights.any():
        return None
    spectrum = abs2(y).reshape(-1, grid.n).sum(0).astype(float)
    return jnp.maximum(safe_divide(spectrum @ weights, spectrum.sum()) - noise_shares(field)[0], 0)


def outside(span: tuple[float, float]) -> list[tuple[float, float]]:
    """The two bands that a range of wavelengths leaves."""
    return [(0.0, span[0]), (span[1], math.inf)]
