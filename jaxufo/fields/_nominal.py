"""Which wavelength stands for light that has several, or that came as bare samples."""

from collections.abc import Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Complex, Float

from .._support import is_traced, known_array
from ..units import c
from ._grid import TimeGrid

_TIE = 1e-4  # energies this close are equal, whatever the precision and the order of a sum
_PARTS = 40  # the spectrum is marked at this many even steps of its energy
# A gap between two marks parts two colors if it is over these shares of the span of all marks, and
# of the frequency. No single line has the first, and the teeth of a comb lack the second.
_OF_SPAN, _OF_FREQUENCY = 0.25, 0.01


def nominal_wavelength(grid: TimeGrid, a_t: Complex[ArrayLike, " n"]) -> Float[Array, ""]:
    """The grid's center if it lies within the light; or else the mean of the strongest color."""
    xp: Any = jnp if is_traced(a_t) else np
    a_w = xp.fft.fftshift(xp.fft.ifft(xp.asarray(a_t, complex)))
    bins, center = xp.arange(grid.n, dtype=float), grid.n // 2
    frequency = c / grid.wavelength + (bins - center) / grid.window
    spectrum = xp.where(frequency > 0, a_w.real**2 + a_w.imag**2, 0)
    is_dark = spectrum.sum() == 0
    spectrum = spectrum / xp.where(is_dark, 1, spectrum.sum())
    below = xp.cumsum(spectrum)

    marks = xp.searchsorted(below, (np.arange(_PARTS) + 0.5) / _PARTS)
    least = _OF_FREQUENCY * c / grid.wavelength * grid.window
    parted = xp.diff(marks).astype(float) > xp.maximum(
        _OF_SPAN * (marks[-1] - marks[0]).astype(float), least
    )
    inner = (marks[:-1] <= center) & (center <= marks[1:]) & ~parted
    holds = is_dark | inner[1:-1].any()

    # Each color gets its wings, up to twice its width or halfway to its neighbor.
    color = xp.cumsum(xp.append(False, parted))
    sign = xp.sign(color[None] - color[:, None])
    places = marks.astype(float)[None]
    low, before = xp.where(sign == 0, places, np.inf).min(1), xp.where(sign < 0, places, -np.inf)
    high, after = xp.where(sign == 0, places, -np.inf).max(1), xp.where(sign > 0, places, np.inf)
    wing = 2 * (high - low) + 2
    start = xp.maximum(low - wing, (low + before.max(1)) / 2)
    end = xp.minimum(high + wing, (high + after.min(1)) / 2)
    energy = xp.interp(end, bins, below) - xp.interp(start, bins, below)
    reddest = xp.argmax(energy >= (1 - _TIE) * energy.max())
    own = xp.where((bins >= start[reddest]) & (bins <= end[reddest]), spectrum, 0)

    total = own @ frequency
    wavelength = xp.where(holds, grid.wavelength, c * own.sum() / xp.where(holds, 1, total))
    return jnp.asarray(wavelength) if is_traced(wavelength) else known_array(wavelength)


def leads(
    energies: Sequence[Float[Array, "*batch"]],
    wavelengths: Sequence[Float[Array, "*batch"]],
) -> Bool[Array, "*batch"]:
    """Whether the first of two colors stands for both: the stronger, or of equals the redder."""
    tied = abs(energies[0] - energies[1]) <= _TIE * jnp.maximum(*energies)
    return jnp.where(tied, wavelengths[0] >= wavelengths[1], energies[0] > energies[1])
