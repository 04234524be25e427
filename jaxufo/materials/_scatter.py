"""How far each row of a table may be from the truth: its rounding, or its scatter."""

import math

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

_SAME_DIGITS = 6  # so many rows in turn do not all end in 0 by chance
_SAME_SOURCE = 61  # rows that are rough over less than half of this are taken for a band
_MEDIAN = 0.6745  # of the magnitude of a standard normal deviate


def rounding_steps(y: np.ndarray) -> np.ndarray:
    """The last digit to which each value was written, or 0 if it is exact.

    It may change along the column, as it does with significant digits or joined sources. Round
    numbers are taken to have two digits, and a constant to be meant as one.
    """
    if not np.ptp(y):
        return np.zeros_like(y)
    starts = np.flatnonzero(np.r_[True, np.diff(y) != 0])
    values, repeats = y[starts], np.diff(np.r_[starts, len(y)])
    first = math.floor(math.log10(abs(y).max()))
    single = values.astype(np.float32)
    steps = np.where(single == values, np.spacing(abs(single)).astype(float), 0)
    slack = abs(values) * np.where(single == values, 1e-7, 1e-14)
    for step in 10.0 ** np.arange(first - 11, first):
        steps[abs(values - step * np.round(values / step)) <= np.minimum(slack, step / 1000)] = step
    # A value that is repeated is a stair, and the next stair shows the digit.
    steps = np.where(repeats > 1, lasting(steps, 2), lasting(steps, _SAME_DIGITS))
    return np.repeat(steps, repeats)


def lasting(values: np.ndarray, rows: int) -> np.ndarray:
    """The highest level, at or below each value, that so many rows in turn keep."""
    rows = min(rows, len(values))
    lowest = sliding_window_view(values, rows).min(1)
    return sliding_window_view(np.pad(lowest, rows - 1), rows).max(1)


def rounding_error(y: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """The independent error of each row that would mislead a fit as much as its rounding does.

    Along a stair, or any run of equal differences, the rows err together and do not average out.
    """
    bends = abs(np.diff(y, 2)) > steps[1:-1] / 2
    run = np.cumsum(np.r_[0, bends])
    lengths = np.bincount(run)[np.r_[run, run[-1]]]
    return steps * np.sqrt(np.maximum(scipy.ndimage.maximum_filter1d(lengths, 5) / 3, 1) / 12)


def scatter(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The standard deviation of the rows around each, or 0 for a table too short to tell.

    High differences hold no smooth curve, and their median is blind to a few sharp bands.
    """
    order = min(len(x) // 2, 8)
    if order < 4:
        return np.zeros_like(y)
    rows = len(x) - order
    nodes = [x[j : j + rows] for j in range(order + 1)]
    width, total, gain = nodes[-1] - nodes[0], np.zeros(rows), np.zeros(rows)
    for j, node in enumerate(nodes):
        weight = 1 / math.prod((node - other) / width for other in nodes if other is not node)
        total += weight * (y[j : j + rows] - y[:rows])
        gain += weight**2
    sizes = abs(total) / np.sqrt(gain) / _MEDIAN
    if rows <= _SAME_SOURCE:
        medians = np.full(rows, np.median(sizes))
    else:
        half = _SAME_SOURCE // 2
        medians = np.pad(scipy.ndimage.median_filter(sizes, _SAME_SOURCE)[half:-half], half, "edge")
    return np.pad(medians, (order // 2, order - order // 2), "edge")


def is_noise(residuals: np.ndarray, most: float) -> bool:
    """Whether what a fit leaves is below `most`, unrelated from row to row, and of one size."""
    size = math.sqrt(np.mean(residuals**2))
    unrelated = residuals[1:] @ residuals[:-1] <= 2 * math.sqrt(len(residuals)) * size**2
    return bool(size < most and unrelated and np.median(abs(residuals)) >= 2 / 3 * _MEDIAN * size)
