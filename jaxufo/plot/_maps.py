"""Time-frequency maps, and the traces that instruments record."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .._support import as_choice
from ..analysis import Autocorrelation, TimeFrequencyMap, Trace
from ..units import THz, c, nm
from ._axes import (
    DB_RANGE,
    axes_or_new,
    decibels,
    level,
    lit_range,
    literal,
    require,
    scaled,
    shared_unit,
)
from ._image import image, lit_part

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Axis = Literal["frequency", "wavelength"]


def time_frequency(
    map: TimeFrequencyMap,
    ax: Axes | None = None,
    *,
    db: bool = False,
    marginals: bool = True,
    axis: _Axis = "frequency",
) -> Axes:
    """Draw a spectrogram or a Wigner distribution. The latter gets a diverging color map.

    Args:
        map: From `wigner`, `spectrogram` or `high_resolution_spectrogram`.
        ax: Where to draw; by default a new figure.
        db: Whether to use a logarithmic scale, 40 dB deep, and for Wigner in both signs.
        marginals: Whether to draw the map's sums above it and at its right, on their own scales.
        axis: The vertical one. The values stay per unit of frequency.
    """
    require("map", map, TimeFrequencyMap, "spectrogram")
    is_new, ax = ax is None, axes_or_new(ax)
    x, y, values, columns, rows = _frame(ax, map.t, "Time", "s", map.omega, map.values, db, axis)
    multiplier, unit = scaled(values * THz, "W/THz")
    bar = ax.inset_axes((1.22, 0, 0.04, 1)) if marginals else None
    image(ax, x, y, values * THz / multiplier, db, unit, bar, map.signed)
    if marginals:
        above = ax.inset_axes((0, 1.02, 1, 0.18), sharex=ax)
        beside = ax.inset_axes((1.02, 0, 0.16, 1), sharey=ax)
        above.fill_between(x, _height(np.asarray(map.power)[columns], db), color="0.45", lw=0)
        beside.fill_betweenx(y, _height(np.asarray(map.spectrum)[rows], db), color="0.45", lw=0)
        above.set_ylim(0, 1.05)
        beside.set_xlim(0, 1.05)
        above.set_axis_off()
        beside.set_axis_off()
        if is_new:  # the insets scale with the axes, so one round of layout still clips a label
            ax.figure.canvas.draw()
    return ax


def trace(
    trace: Trace, ax: Axes | None = None, *, db: bool = False, axis: _Axis = "wavelength"
) -> Axes:
    """Draw a FROG or d-scan trace over its peak. The arguments are as in `time_frequency`."""
    require("trace", trace, Trace, "shg_frog")
    ax, name = axes_or_new(ax), trace.variable.capitalize()
    unit = "s" if trace.variable == "delay" else "m"
    x, y, values, *_ = _frame(ax, trace.scan, name, unit, trace.omega, trace.values, db, axis)
    image(ax, x, y, values, db)
    return ax


def autocorrelation(
    signal: Autocorrelation,
    ax: Axes | None = None,
    *,
    db: bool = False,
    label: str | None = None,
    **line: Any,
) -> Axes:
    """Draw an intensity or interferometric autocorrelation. The arguments are as in `power`."""
    if not isinstance(signal, Autocorrelation) or signal.values.ndim != 1:
        raise ValueError(f"signal={signal!r} is not valid. Pass the autocorrelation of one field.")
    ax, delay, values = axes_or_new(ax), np.asarray(signal.delay), np.asarray(signal.values)
    limits = lit_range(delay, abs(values - values[np.argmax(abs(delay))]), level(db))
    multiplier, unit = shared_unit(ax, "x", limits, "s")
    low, high = np.divide(limits, multiplier)
    if ax.lines:
        low, high = min(low, ax.get_xlim()[0]), max(high, ax.get_xlim()[1])
    y = np.maximum(decibels(values), -DB_RANGE) if db else values
    ax.plot(delay / multiplier, y, label=literal(label), **line)
    ax.set(xlim=(low, high), xlabel=f"Delay ({unit})", ylabel="Signal (dB)" if db else "Signal")
    if label:
        ax.legend(frameon=False)
    return ax


def _frame(
    ax: Axes, scan: Any, name: str, unit: str, omega: Any, values: Any, db: bool, axis: str
) -> tuple[np.ndarray, ...]:
    """Label the axes, and return x, y and the values where there is light, and their indices."""
    scan, frequency, values = np.asarray(scan), np.asarray(omega) / math.tau, np.asarray(values)
    if values.ndim != 2:
        raise ValueError(f"The values are a batch of shape {values.shape[:-2]}. Draw one field's.")
    columns, rows = lit_part(scan, values, db), lit_part(frequency, values.T, db)
    multiplier, unit = scaled(scan[columns], unit)
    ax.set_xlabel(f"{name} ({unit})")
    if as_choice("axis", axis, ("frequency", "wavelength")) == "frequency":
        y = frequency[rows] / THz
        ax.set_ylabel("Frequency (THz)")
    else:
        rows = rows[frequency[rows] > 0.1 * frequency[rows].max()][::-1]
        y = c / frequency[rows] / nm
        ax.set_ylabel("Wavelength (nm)")
    return scan[columns] / multiplier, y, values[np.ix_(rows, columns)], columns, rows


def _height(marginal: np.ndarray, db: bool) -> np.ndarray:
    relative = marginal / (marginal.max() or 1.0)
    return np.maximum(1 + decibels(relative) / DB_RANGE if db else relative, 0)
