"""A pulse in time and in wavelength."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..analysis import spectral_phase, temporal_phase
from ..fields import Field, Spectrum, as_field
from ..units import nm
from ._axes import (
    DB_RANGE,
    axes_or_new,
    decibels,
    level,
    lit_range,
    literal,
    panels,
    right_axis,
    shared_unit,
)
from ._measured import draw_measured

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def power(
    field: Field,
    ax: Axes | None = None,
    *,
    db: bool = False,
    phase: bool = False,
    components: bool = True,
    label: str | None = None,
    **line: Any,
) -> Axes:
    """Draw the power against time.

    Args:
        field: One field.
        ax: Where to draw; by default a new figure. Curves on the same axes share their units.
        db: Whether to use a logarithmic scale, 40 dB deep.
        phase: Whether to add the phase, dashed, on an axis at the right.
        components: Whether to draw each of several components under their sum. Each has its own
            phase, and the sum has none.
        label: For the legend.
        **line: Passed on to Matplotlib's `plot`.
    """
    t, values = np.asarray(one(field).grid.t), np.asarray(field.power)
    ax = axes_or_new(ax)
    multiplier, unit = shared_unit(ax, "x", lit_range(t, values, 1e-3), "s")
    ax.set_xlabel(f"Time ({unit})")
    _curve(ax, t / multiplier, values, "Power", "W", db, label, line)
    if len(field.components) > 1:
        return _each(partial(power, db=db, phase=phase), field, ax, label) if components else ax
    if phase:
        _phase(ax, t / multiplier, np.asarray(temporal_phase(field, floor=level(db))))
    return ax


def spectrum(
    field: Field | Spectrum,
    ax: Axes | None = None,
    *,
    db: bool = False,
    phase: bool = False,
    components: bool = True,
    label: str | None = None,
    **line: Any,
) -> Axes:
    """Draw the energy per wavelength against wavelength. The arguments are those of `power`.

    A measured `Spectrum` is drawn as `cleaned` leaves it, over its raw rows and their background.
    """
    field = field if isinstance(field, Spectrum) else one(field)
    ax = axes_or_new(ax)
    ax.set_xlabel("Wavelength (nm)")
    ax.locator_params(axis="x", nbins=6, steps=[1, 2, 5, 10])
    if isinstance(field, Spectrum):
        draw_measured(field, ax, db, phase, label, line)
        return ax
    x, values = per_nm(field)
    _curve(ax, x, values, "Spectrum", "J/nm", db, label, line)
    if len(field.components) > 1:
        return _each(partial(spectrum, db=db, phase=phase), field, ax, label) if components else ax
    if phase:
        _phase(ax, x, np.asarray(spectral_phase(field, floor=level(db)))[::-1][: len(x)])
    return ax


def pulse(
    field: Field,
    axes: Sequence[Axes] | None = None,
    *,
    db: bool = False,
    phase: bool = True,
    components: bool = True,
    label: str | None = None,
    **line: Any,
) -> tuple[Axes, ...]:
    """Draw the power and the spectrum side by side, each with its phase, on two axes.

    The other arguments are those of `power`.
    """
    one(field)
    in_time, in_wavelength = axes = panels(axes, 1, 2)
    power(field, in_time, db=db, phase=phase, components=components, label=label, **line)
    spectrum(field, in_wavelength, db=db, phase=phase, components=components, **line)
    return axes


def one(field: Field) -> Field:
    """A field that is no batch."""
    if shape := as_field(field).batch_shape:
        raise ValueError(f"The field is a batch of shape {shape}. Pick one: fields[0].")
    return field


def _each(draw: Callable[..., Any], field: Field, ax: Axes, label: str | None) -> Axes:
    """Add the components to the curve of their sum, within its limits."""
    total, limits = ax.lines[-1], {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
    total.set_label(literal(label or "Sum"))
    for name in field.components:
        part = field.component(name)
        if part.energy > 0:
            draw(part, ax, label=f"{label}, {name}" if label else name, linewidth=1)
    ax.set(**limits)
    return ax


def _phase(ax: Axes, x: np.ndarray, phase: np.ndarray) -> None:
    right = right_axis(ax)
    right.plot(x, phase, "--", color=ax.lines[-1].get_color(), linewidth=1)
    # A flat phase must look flat, and not like its rounding errors.
    shown = np.nan_to_num(np.concatenate([np.asarray(line.get_ydata()) for line in right.lines]))
    margin = max(0.05 * np.ptp(shown), 1.0)
    right.set(ylabel="Phase (rad), dashed", ylim=(shown.min() - margin, shown.max() + margin))


def per_nm(field: Field) -> tuple[np.ndarray, np.ndarray]:
    """Ascending wavelengths in nm, and the spectrum in J/nm."""
    real = np.flatnonzero(np.asarray(field.grid.omega) > 0)[::-1]
    density = np.asarray(field.spectrum_per_wavelength)[..., real] * nm
    return np.asarray(field.grid.wavelengths)[real] / nm, density


def _curve(
    ax: Axes,
    x: np.ndarray,
    values: np.ndarray,
    name: str,
    unit: str,
    db: bool,
    label: str | None,
    line: dict[str, Any],
) -> None:
    multiplier, unit = shared_unit(ax, "y", values, unit)
    y = decibels(values, multiplier) if db else values / multiplier
    low, high = lit_range(x, values, level(db))
    bottom, top = (y.max() - DB_RANGE, y.max() + 3) if db else (0, 1.05 * y.max() or 1)
    if ax.lines:
        low, high = min(low, ax.get_xlim()[0]), max(high, ax.get_xlim()[1])
        bottom, top = min(bottom, ax.get_ylim()[0]), max(top, ax.get_ylim()[1])
    ax.plot(x, y, label=literal(label), **line)
    ax.set(xlim=(low, high), ylim=(bottom, top))
    ax.set_ylabel(f"{name} (dB of 1 {unit})" if db else f"{name} ({unit})")
    if label:
        ax.legend(frameon=False)
