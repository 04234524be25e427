"""Rows of a table that share a wavelength: repeats of one curve, or several curves."""

import math

import numpy as np

from .._support import show
from ..units import c
from ._scatter import rounding_steps

_SAME = 1e-10  # wavelengths that differ by less were rounded on their way here
_CLOSE = 1e-3  # of the range of the values: the two modes of a degenerate pair are closer
_OVERLAP = 0.2  # two sources that are joined share fewer of their wavelengths


def merged(omega: np.ndarray, values: np.ndarray, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Ascending ω and the mean of the values at each. A table of several curves is refused."""
    order = np.lexsort((values, omega))
    omega, values = omega[order], values[order]
    starts = np.flatnonzero(np.r_[True, np.diff(omega) > _SAME * omega[1:]])
    counts = np.diff(np.r_[starts, len(omega)])
    if (repeated := counts > 1).any():
        low, high = (f.reduceat(values, starts)[repeated] for f in (np.minimum, np.maximum))
        apart = _apart(low, high, np.ptp(values))
        if apart.sum() >= max(min(3, len(starts)), _OVERLAP * len(starts)):
            row = np.flatnonzero(apart)[-1]
            wavelength = show(math.tau * c / omega[starts][repeated][row], "m")
            raise ValueError(
                f"The table of {name} holds several curves, such as modes or polarizations: "
                f"{apart.sum()} of its {len(starts)} wavelengths come with different values, as "
                f"{low[row]:.7g} and {high[row]:.7g} at {wavelength}. Give the rows of one: for "
                "two that alternate, [0::2] or [1::2] of each array. If they are measurements of "
                "one curve, give their mean."
            )
    return omega[starts], np.add.reduceat(values, starts) / counts


def _apart(low: np.ndarray, high: np.ndarray, span: float) -> np.ndarray:
    """Where two values differ by more than their rounding and noise, in a table of this range.

    The gap between two curves is smooth along the table, and that between two readings is not.
    """
    gap = high - low
    noise = np.median(abs(np.diff(gap, 2))) if len(gap) > 5 else 0.0
    rounding = rounding_steps(np.c_[low, high].ravel())[::2]
    return gap > np.maximum(np.clip(1.5 * rounding, _CLOSE * span, span / 10), 3 * noise)
