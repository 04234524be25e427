"""Tells a detector's offset and noise from light in a table."""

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


def lone_rows(light: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Where a single row stands far above dark neighbors, as a hot pixel does."""
    beside = np.maximum(np.r_[0, light[:-1]], np.r_[light[1:], 0])
    return (light > 8 * noise) & (beside < 3 * noise) & (light < 0.2 * light.max())


def floor_drift(signal: np.ndarray, floor: Floor) -> np.ndarray:
    """How far the floor rises over the line between the ends; 0 if the noise explains it.

    A detector's floor is level to a few percent, so a broad stretch that stays within that, or
    within four times the noise, is no light. A narrow one is, and so is the wing of a strong one.
    """
    count, peak = len(signal), signal.max()
    rows, window = max(count // 60, 9), count // 8 | 1
    mean = scipy.ndimage.uniform_filter1d(signal, rows)
    limit = np.minimum(np.maximum(4 * floor.noise, 0.03 * abs(floor.offset)), 0.01 * peak)
    is_light = (mean > limit + 3 * floor.noise / np.sqrt(rows)) | (signal > limit + 6 * floor.noise)
    for start, stop in _stretches(is_light):
        step = max((stop - start) // 4, rows // 2)
        first, last = (_end_of_wing(mean, at, x) for at, x in [(start, -step), (stop - 1, step)])
        is_light[first : last + 1] = True

    drift, is_known = np.zeros(count), np.zeros(count, bool)
    for start, stop in _stretches(~is_light):
        if stop - start >= max(window // 2, rows):
            drift[start:stop] = np.maximum(_running_median(signal[start:stop], window), 0)
            is_known[start:stop] = True
    scatter = floor.noise / np.sqrt(window) + 1e-7 * peak
    rises, _ = scipy.ndimage.label(drift > 2 * scatter)  # pyright: ignore[reportGeneralTypeIssues]
    drift *= np.isin(rises, rises[drift > 7 * scatter])
    # Under the light it is no higher than on either side.
    beside = np.pad(drift, 1)
    for start, stop in _stretches(~is_known):
        drift[start:stop] = min(beside[start], beside[stop + 1])
    return drift * (signal != 0)


def _stretches(mask: np.ndarray) -> np.ndarray:
    """The start and the stop of each."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def _running_median(values: np.ndarray, window: int) -> np.ndarray:
    """It keeps a step sharp. A long table's is taken of the means of a few rows each."""
    stride, rows = window // 200 + 1, np.arange(len(values))
    means = scipy.ndimage.uniform_filter1d(values, stride)[::stride]
    size = min(window // stride, len(means)) | 1
    return np.interp(rows, rows[::stride], scipy.ndimage.median_filter(means, size, mode="mirror"))


def _end_of_wing(mean: np.ndarray, at: int, step: int) -> int:
    """A wing goes on while it falls by a quarter or more with each step."""
    while 0 <= at + step < len(mean) and mean[at] > 0 and mean[at + step] < 0.75 * mean[at]:
        at += step
    return at if 0 <= at + step < len(mean) else 0 if step < 0 else len(mean) - 1
