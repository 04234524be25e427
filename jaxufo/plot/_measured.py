"""A measured spectrum: what was recorded, and what of it counts as light."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..fields import Spectrum, cleaning_of
from ..units import nm
from ._axes import DB_RANGE, decibels, literal, right_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_measured(
    spectrum: Spectrum, ax: Axes, db: bool, phase: bool, label: str | None, line: dict[str, Any]
) -> None:
    """The whole table, since a wrong floor shows far from the peak."""
    light = spectrum if cleaning_of(spectrum) else spectrum.cleaned("auto")
    raw, background = cleaning_of(light) or (light.intensity, 0 * light.intensity)
    x, scaled = light.wavelength / nm, decibels if db else np.asarray
    is_first = not ax.lines
    ax.plot(x, scaled(raw), color="0.7", linewidth=0.8, label="raw" if is_first else None)
    if background.any():
        name = "background" if is_first else None
        ax.plot(x, scaled(background), "--", color="0.2", linewidth=0.8, label=name)
    ax.plot(x, scaled(light.intensity), label=literal(label or "cleaned"), **line)
    ax.set_ylabel("Intensity per wavelength" + " (dB)" * db)
    ax.margins(x=0)
    if db:
        tops = [np.max(np.asarray(curve.get_ydata())) for curve in ax.lines]
        ax.set_ylim(float(decibels(light.intensity.max())) - DB_RANGE, max(tops) + 3)
    if phase and light.phase is not None:
        lit = np.where(light.intensity > 0, light.phase, np.nan)
        right_axis(ax).plot(x, lit, ":", color=ax.lines[-1].get_color(), linewidth=1)
        right_axis(ax).set_ylabel("Phase (rad), dotted")
    ax.legend(frameon=False)
