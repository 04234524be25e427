"""Tells a detector's offset and noise from light, by the ends of a table."""

from typing import NamedTuple

import numpy as np
import scipy
from jaxtyping import Float

_FEWEST_ROWS = 6  # in each end


class Floor(NamedTuple):
    """The offset and the standard deviation of the noise, in each row."""

    offset: Float[np.ndarray, " rows"]
    noise: Float[np.ndarray, " rows"]


class _End(NamedTuple):
    wavelength: float
    level: float
    noise: float


def find_floor(wavelength: np.ndarray, intensity: np.ndarray, recorded: np.ndarray) -> Floor | None:
    """The floor, as straight lines between the table's ends; None if neither end is dark.

    An end is the outer 5% of the rows. It is dark if it is level within its noise, and lies well
    below the peak.
    """
    # Some instruments pad their rows with zeros, from which the offset then steps up.
    kept = np.flatnonzero(recorded)
    inner = slice(kept[0], kept[-1] + 1) if kept.size else slice(None)
    floor = _floor(wavelength[inner], intensity[inner])
    if floor is None:
        return None
    return Floor(*(np.interp(wavelength, wavelength[inner], part, 0, 0) for part in floor))


def _floor(wavelength: np.ndarray, intensity: np.ndarray) -> Floor | None:
    count = max(len(intensity) // 20, _FEWEST_ROWS)
    if len(intensity) < 4 * count:
        return None
    sides = (slice(None, count), slice(-count, None))
    ends = [
        end
        for side in sides
        if (end := _dark_end(wavelength[side], intensity[side], intensity.max()))
    ]
    if not ends:
        return None
    lowest = min(ends, key=lambda end: end.level)
    # A level end far above the other is a plateau of light; one that light dips below is too.
    ends = [end for end in ends if end.level <= 2 * abs(lowest.level) + 2 * end.noise]
    at, level, noise = np.array(ends).T
    # Two ends that agree within the noise of one share the level of the quieter.
    level = level if np.ptp(level) > noise.max() else level[[noise.argmin()] * len(at)]
    floor = Floor(np.interp(wavelength, at, level), np.interp(wavelength, at, noise))
    dips = (
        scipy.ndimage.uniform_filter1d(intensity - floor.offset, count)
        < -0.5 * abs(floor.offset) - 3 * floor.noise
    )
    return None if dips.any() else floor


def _dark_end(wavelength: np.ndarray, intensity: np.ndarray, peak: float) -> _End | None:
    x = np.linspace(-1, 1, len(intensity))
    slope, level = np.polyfit(x, intensity, 1)
    noise = float(np.std(intensity - slope * x))
    is_level = abs(slope) <= 0.05 * abs(level) + max(3.5 * np.sqrt(3 / len(x)), 0.5) * noise
    is_low = level < 0.9 * peak and peak - level > 6 * noise
    return _End(float(wavelength.mean()), float(level), noise) if is_level and is_low else None


def without_noise(signal: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Each stretch that stands clear of the noise, out to where its running mean sinks in.

    In the wings that mean stands in for the rows, so that negative counts cancel positive ones.
    """
    rows, strong = max(len(signal) // 60, 9), signal > 6 * noise
    mean = scipy.ndimage.uniform_filter1d(np.minimum(signal, 6 * noise), rows)
    stretches, _ = scipy.ndimage.label((mean > noise / np.sqrt(rows)) | strong)  # pyright: ignore[reportGeneralTypeIssues]
    clear = stretches[(mean > 2 * noise) | strong]
    is_wing = (mean < 2 * noise) & ~strong
    return np.where(is_wing, mean, signal) * np.isin(stretches, clear[clear > 0])
