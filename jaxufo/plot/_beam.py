"""A beam across itself, and along its path."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .._support import abs2, as_choice
from ..fields import Field, beam_basis
from ..optics import FreeSpace
from ..propagation import AbstractElement, Repeat, Solution, System, total_length
from ..units import cm, nm
from ._axes import axes_or_new, literal, require, scaled, shared_unit
from ._image import image, lit_part
from ._pulse import one

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def beam(
    field: Field,
    ax: Axes | None = None,
    *,
    domain: Literal["time", "wavelength"] = "time",
    db: bool = False,
) -> Axes:
    """Draw a beam's intensity against r and t. A Cartesian beam is cut along x, at y = 0.

    Args:
        field: One beam.
        ax: Where to draw; by default a new figure.
        domain: "wavelength" draws the spectrum against r, relative to its peak.
        db: Whether to use a logarithmic scale, 40 dB deep.
    """
    basis, grid = beam_basis(one(field), "plot.beam"), field.grid
    in_time = as_choice("domain", domain, ("time", "wavelength")) == "time"
    a = field.a_t.astype(complex) if in_time else field.a_w.astype(complex)
    name, y, a = basis.cut(a, 4 * float(field.waist) or np.inf)
    x, values = np.asarray(grid.t), np.asarray(abs2(a))  # pyright: ignore[reportArgumentType]
    values = values.sum(0) if field.components else values
    if not in_time:
        real = np.asarray(grid.omega) > 0
        x = np.asarray(grid.wavelengths)[real]
        values = values[:, real] / x**2

    ax, columns, rows = axes_or_new(ax), lit_part(x, values, db), lit_part(y, values.T, db)
    along, x_unit = scaled(x[columns], "s") if in_time else (nm, "nm")
    across, y_unit = scaled(y[rows], "m")
    values = values[np.ix_(rows, columns)] * cm**2
    multiplier, unit = scaled(values, "W/cm²")
    image(
        ax, x[columns] / along, y[rows] / across, values / multiplier, db, unit if in_time else None
    )
    ax.set(xlabel=f"{domain.capitalize()} ({x_unit})", ylabel=f"{name} ({y_unit})")
    return ax


def caustic(
    solution: Solution,
    ax: Axes | None = None,
    *,
    system: AbstractElement | None = None,
    label: str | None = None,
    **line: Any,
) -> Axes:
    """Draw a beam's waist against z.

    Args:
        solution: From `propagate` with `saves`.
        ax: Where to draw; by default a new figure. Curves on the same axes share their units.
        system: What the beam passed. Its thin elements are dotted, and its media are shaded.
        label: For the legend.
        **line: Passed on to Matplotlib's `plot`.
    """
    require("solution", solution, Solution, "propagate")
    ax, z, waist = axes_or_new(ax), np.asarray(solution.z), np.asarray(solution.fields.waist)
    (along, z_unit), (across, unit) = shared_unit(ax, "x", z, "m"), shared_unit(ax, "y", waist, "m")
    ax.plot(z / along, waist / across, label=literal(label), **line)
    ax.set(xlabel=f"z ({z_unit})", ylabel=f"Waist ({unit})")
    ax.update_datalim([(z[0] / along, 0)])
    ax.autoscale_view()
    for start, end in _parts(system, 0.0) if system is not None else ():
        if end > start:
            ax.axvspan(start / along, end / along, color="0.88", zorder=0)
        else:
            ax.axvline(start / along, color="0.5", linestyle=":", linewidth=1, zorder=1)
    if label:
        ax.legend(frameon=False)
    return ax


def _parts(element: AbstractElement, z: float) -> Iterator[tuple[float, float]]:
    """Where each part but vacuum starts and ends."""
    if isinstance(element, System | Repeat):
        is_row = isinstance(element, System)
        for part in element.elements if is_row else [element.element] * element.count:
            yield from _parts(part, z)
            z += float(total_length(part))
    elif not isinstance(element, FreeSpace):
        yield z, z + float(total_length(element))
