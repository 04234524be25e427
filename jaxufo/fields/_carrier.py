"""Between the solver's bins and the samples in time on which a response acts."""

import math
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from .._support import in_precision_of, phasor, scale
from ..transforms import Fourier, fast_length
from ..units import THz, c
from ._grid import TimeGrid

_MOST_SAMPLES = 2**24
# Ionization comes in bursts that are far shorter than a cycle. This many samples for each cycle
# resolve them; a carrier above this frequency makes fewer harmonics, and needs no more.
_PER_CYCLE, _HIGHEST_CARRIER = 24, 500 * THz


class Carrier(NamedTuple):
    """Samples of the real field, so fine that no part of its cube folds back onto the grid."""

    grid: TimeGrid
    times: Fourier
    wave: Complex[Array, " m"]

    @classmethod
    def of(cls, grid: TimeGrid) -> "Carrier":
        """Those for a grid."""
        center = c / grid.wavelength
        rate = max(4 * c / grid.wavelength_range[0], _PER_CYCLE * min(center, _HIGHEST_CARRIER))
        if rate * grid.window > _MOST_SAMPLES:
            raise ValueError(
                f"The real field needs {rate * grid.window:.3g} samples here, which is over "
                f"{_MOST_SAMPLES}. Shorten the time window, or pass full_field=False."
            )
        m = 2 * fast_length(math.floor(rate * grid.window / 2) + 1)
        x, middle = jnp.arange(m, dtype=float) / m, grid.n // 2
        cycles = middle * x - center * grid.window * (x - middle / grid.n)
        return cls(grid, Fourier(m, grid.window / m), phasor(2 * np.pi * cycles))

    def to_time(self, y: Complex[Array, "... n"]) -> Float[Array, "... m"]:
        """Re[A exp(-iω₀t)] over the window, from the inverse FFT of A."""
        lowest_first = jnp.fft.fftshift(y, -1)
        return scale(jnp.fft.fft(lowest_first, self.times.n), self.wave).real

    def to_bins(self, x: Float[Array, "... m"]) -> Complex[Array, "... n"]:
        """The bins of the analytic signal of real samples. It undoes `to_time` where ω > 0."""
        wave = in_precision_of(x, self.wave.conj())
        mixed = scale(2 * x.astype(wave.dtype), wave)
        return jnp.fft.ifftshift(jnp.fft.ifft(mixed)[..., : self.grid.n], -1)
