"""The samples in time and frequency."""

import math
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from .._support import (
    Diagnostic,
    announce,
    as_band,
    as_constant,
    as_count,
    as_wavelength,
    checked,
    is_traced,
    known_array,
    one_program,
    require_x64,
    show,
    show_band,
    show_wavelength,
    summary,
)
from ..transforms import Fourier, fast_length
from ..units import c

_MOST_POINTS = 2**26
_LONGEST_WINDOW = 1e-3


class TimeGrid(eqx.Module):
    """Even samples in time, and the frequencies that go with them. A grid is a constant.

    Attributes:
        n: The number of samples, odd or even, up to 2²⁶.
        window: n dt, in s, up to 1 ms.
        wavelength: The center of the frequency window, in m. A pulse need not sit there.

    Examples:
        >>> grid = ufo.TimeGrid(256, 4 * ps, 800 * nm)
        >>> print(f"{grid.dt / fs:.3f} fs")
        15.625 fs
    """

    n: int = eqx.field(static=True)
    window: float = eqx.field(static=True)
    wavelength: float = eqx.field(static=True)

    def __init__(self, n: int, window: float, wavelength: float) -> None:
        require_x64()
        self.window = as_constant("window", window, "s")
        if self.window > _LONGEST_WINDOW:
            raise ValueError(f"window={window:g} s is over 1 ms. Write 10 * ps for 10 ps.")
        self.n = as_count("n", n, 2, _MOST_POINTS)
        self.wavelength = as_constant("wavelength", wavelength, "m")
        as_wavelength(self.wavelength)

    @classmethod
    def from_wavelength_range(cls, shortest: float, longest: float, window: float) -> "TimeGrid":
        """The smallest grid with a fast FFT that holds a range clear of its edges.

        Args:
            shortest: The shortest wavelength that light will reach, in m.
            longest: The longest, in m.
            window: The time window, in s.
        """
        with jax.ensure_compile_time_eval():
            high, low = (c / float(x) for x in as_band((shortest, longest), "wavelength range"))
        # The outer 5% at each end are the edges that SamplingWarning watches.
        pairs = math.ceil((high - low) / 0.9 * as_constant("window", window, "s") / 2) + 1
        n = 2 * max(fast_length(min(pairs, _MOST_POINTS)), pairs)
        return cls(n, window, 2 * c / (high + low))

    @property
    def dt(self) -> float:
        """The time step, in s."""
        return self.window / self.n

    @property
    def omega0(self) -> float:
        """The angular frequency at the window's center, in rad/s."""
        return 2 * math.pi * c / self.wavelength

    @property
    def fourier(self) -> Fourier:
        """The transform between `t` and `omega - omega0`, in the physics convention."""
        return Fourier(self.n, self.dt)

    @property
    def t(self) -> Float[Array, " n"]:
        """Ascending times in s, zero at index n // 2."""
        return self.fourier.t

    @property
    @one_program
    def omega(self) -> Float[Array, " n"]:
        """Ascending absolute angular frequencies, in rad/s. On a wide window some are negative."""
        return self.omega0 + self.fourier.omega

    @property
    @one_program
    def omega_fft(self) -> Float[Array, " n"]:
        """`omega` in the order of a raw FFT, in which media write their equations."""
        return jnp.fft.ifftshift(self.omega)

    @property
    @one_program
    def frequency(self) -> Float[Array, " n"]:
        """Ascending absolute frequencies, in Hz."""
        return self.omega / (2 * math.pi)

    @property
    @one_program
    def wavelengths(self) -> Float[Array, " n"]:
        """The vacuum wavelength of each bin in m, so descending. NaN where ω ≤ 0."""
        return jnp.where(self.omega > 0, c / self.frequency, jnp.nan)

    @property
    def wavelength_range(self) -> tuple[float, float]:
        """The shortest and longest wavelengths in m. The longest is infinite if ω reaches 0."""
        low = c / self.wavelength - self.n // 2 / self.window
        return c / (low + (self.n - 1) / self.window), c / low if low > 0 else math.inf

    def __repr__(self) -> str:
        return summary(
            self,
            n=self.n,
            window=show(self.window, "s"),
            dt=show(self.dt, "s"),
            center=show_wavelength(self.wavelength),
            span=show_span(self),
        )


def show_span(grid: TimeGrid) -> str:
    """A grid's wavelengths, for a message."""
    shortest, longest = grid.wavelength_range
    end = show_wavelength(longest) if math.isfinite(longest) else "infinity"
    return f"{show_wavelength(shortest)} to {end}"


def wavelength_on(grid: TimeGrid, wavelength: Any) -> Float[Array, ""]:
    """A field's nominal wavelength, checked to lie on the grid. None means its center."""
    if wavelength is None:
        return known_array(grid.wavelength)
    shortest, longest = grid.wavelength_range
    remedy = f"The grid spans {show_span(grid)}. Give a wavelength in m in it, or widen the grid."
    inside = lambda x: (x >= shortest) & (x <= min(longest, 1e-2))  # noqa: E731
    return checked("wavelength", wavelength, remedy, inside)


def plausible_band(grid: TimeGrid, band: Any) -> Float[Array, "2"]:
    """Two ascending wavelengths, with a warning if they cannot be what was meant."""
    ascending, (shortest, longest) = as_band(band), grid.wavelength_range
    xp, named = (jnp, "") if is_traced(ascending) else (np, f" {show_band(ascending)}")
    first, second = xp.asarray(band, float)
    off = (xp.maximum(first, second) < shortest) | (xp.minimum(first, second) > longest)
    like_a_width = (second < shortest) & (second < first / 2)
    message = (
        f"The band{named} does not fit the grid, which spans {show_span(grid)}. Give its two ends "
        "in m, the shorter first, and not its center and its width."
    )
    if xp is jnp or off or like_a_width:
        announce([Diagnostic("band", off | like_a_width, 0.0, message)])
    return ascending


def band_weights(grid: TimeGrid, band: Float[Array, "2"]) -> Float[Array, " n"]:
    """The part of each frequency bin that lies between two ascending wavelengths."""
    # In bins, so that on a boundary both neighbors round alike and share the gradient.
    limits = (c / band[:, None] - c / grid.wavelength) * grid.window + (grid.n // 2 + 0.5)
    below = jnp.clip(limits - jnp.arange(grid.n, dtype=float)[None], 0, 1)
    return below[0] - below[1]
