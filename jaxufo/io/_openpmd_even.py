"""Between our centered samples in time, x and y, and the even samples of an openPMD mesh."""

import math

import numpy as np
import scipy
from jaxtyping import Complex, Float

from .._support import require_memory
from ..fields import LIMIT, TimeGrid
from ..transforms import fast_length
from ..units import c
from ._openpmd_energy import share_in_bins
from ._openpmd_mesh import Axis, Mesh

Samples = Complex[np.ndarray, "..."]

_ROUNDING = 1e-3  # of a step, since offsets and steps may be in single precision
_MOST_PADDING = 64  # of the samples, past the first 2²²


def centered_axis(n: int, width: float) -> Axis:
    """Samples with their zero at index n // 2, as all of ours have it."""
    return Axis(-(n // 2) * width / n, width / n, n)


def centered(values: Samples, axes: tuple[Axis, ...]) -> Samples:
    """The samples along the last axes, at the same steps but with each zero at index n // 2.

    Light keeps its place. The samples move by up to half a step, and a window that is off center
    gets zeros on its short side.
    """
    starts = [math.floor(axis.first / axis.step + 0.5 - _ROUNDING) for axis in axes]
    needed = [max(-2 * i, 2 * (i + axis.n) - 1) for i, axis in zip(starts, axes, strict=True)]
    growth = math.prod(m / axis.n for m, axis in zip(needed, axes, strict=True))
    if growth > _MOST_PADDING and growth * values.size > 2**22:
        raise ValueError(
            f"its window lies so far from the axis that a centered one takes {growth:.3g} times "
            "the samples. Change its gridGlobalOffset to put the beam near x = y = 0."
        )
    require_memory(3 * growth * values.nbytes, "This file")
    padding = [(0, 0)] * values.ndim
    for place, (axis, start, m) in enumerate(zip(axes, starts, needed, strict=True), -len(axes)):
        values = _shifted(values, start - axis.first / axis.step, place)
        m = m if m == axis.n else fast_length(m)
        padding[place] = (m // 2 + start, m - m // 2 - start - axis.n)
    return np.pad(values, padding)


def about_carrier(a_t: Samples, grid: TimeGrid, omega: float) -> tuple[Samples, Axis]:
    """The envelope about another carrier, at half the step if its spectrum would fold over."""
    time, detuning = centered_axis(grid.n, grid.window), omega - grid.omega0
    if detuning == 0:
        return a_t, time
    bins = np.fft.ifft(a_t)
    if share_in_bins(bins, abs(_offsets(time) - detuning) >= math.pi / grid.dt) > 1e-12:
        between = np.fft.fft(bins * np.exp(-0.5j * grid.dt * _offsets(time)))
        a_t = np.stack([a_t, between], -1).reshape(*a_t.shape[:-1], -1)
        time = Axis(time.first, time.step / 2, 2 * time.n)
    return a_t * np.exp(1j * detuning * time.values), time


def about_center(values: Samples, grid: TimeGrid, omega: float) -> Samples:
    """Undoes `about_carrier`."""
    t = centered_axis(grid.n, grid.window).values
    return values[..., :: values.shape[-1] // grid.n] * np.exp(-1j * (omega - grid.omega0) * t)


def potential_from_field(mesh: Mesh) -> Samples:
    """The normalized vector potential a of a field in V/m. It undoes `field_from_potential`."""
    factors, bins = _field_per_potential(mesh), np.fft.ifft(mesh.values)
    is_light = np.imag(factors) > 0
    if (share := share_in_bins(bins, ~is_light)) > LIMIT:
        raise ValueError(
            f"{share:.1e} of the energy is at frequencies of 0 or less, which have no vector "
            "potential. Filter it out, or write the electric field."
        )
    return np.fft.fft(np.divide(bins, factors, out=np.zeros_like(bins), where=is_light))


def field_from_potential(mesh: Mesh) -> Samples:
    """ℰ in V/m from E = -∂A/∂t, which is ℰ = i ω (m c / e) a at each frequency."""
    return np.fft.fft(np.fft.ifft(mesh.values) * _field_per_potential(mesh))


def _field_per_potential(mesh: Mesh) -> Complex[np.ndarray, " n"]:
    return 1j * (mesh.omega + _offsets(mesh.time)) * scipy.constants.m_e * c / scipy.constants.e


def _offsets(time: Axis) -> Float[np.ndarray, " n"]:
    """The distance in rad/s from the carrier to each bin of the inverse FFT."""
    return 2 * math.pi * np.fft.fftfreq(time.n, time.step)


def _shifted(values: Samples, steps: float, axis: int) -> Samples:
    """The values this many steps further along an axis, by the Fourier series. Energy is kept."""
    if abs(steps) < 1e-9:
        return values
    ramp = np.exp(-2j * math.pi * steps * np.fft.fftfreq(values.shape[axis]))
    return np.fft.fft(np.fft.ifft(values.swapaxes(axis, -1)) * ramp).swapaxes(axis, -1)
