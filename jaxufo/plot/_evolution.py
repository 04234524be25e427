"""A field along z."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np

from .._support import as_choice
from ..propagation import Solution
from ._axes import axes_or_new, panels, require, scaled
from ._beam import beam, caustic
from ._image import image, lit_part
from ._pulse import one, per_nm, power, spectrum

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def evolution(
    solution: Solution,
    ax: Axes | None = None,
    *,
    domain: Literal["wavelength", "time"] = "wavelength",
    db: bool = True,
    component: str | None = None,
) -> Axes:
    """Draw the spectrum or the power along z, relative to its highest value.

    Args:
        solution: From `propagate` with `saves`.
        ax: Where to draw; by default a new figure.
        domain: The horizontal axis.
        db: Whether to use a logarithmic scale, 40 dB deep.
        component: The label of the one to draw; by default their sum.
    """
    require("solution", solution, Solution, "propagate")
    fields = solution.fields if component is None else solution.fields.component(component)
    z = np.asarray(solution.z)
    if z.ndim != 1 or len(z) < 3:
        raise ValueError(
            f"The solution's z has shape {z.shape}. Propagate one field with saves=200."
        )
    if as_choice("domain", domain, ("wavelength", "time")) == "time":
        x, values = np.asarray(solution.field.grid.t), np.asarray(fields.power)
    else:
        x, values = per_nm(fields)
    shown, ax = lit_part(x, values, db), axes_or_new(ax)
    across, unit = scaled(x[shown], "s") if domain == "time" else (1.0, "nm")
    along, z_unit = scaled(z, "m")
    image(ax, x[shown] / across, z / along, values[:, shown], db)
    ax.set(xlabel=f"{domain.capitalize()} ({unit})", ylabel=f"z ({z_unit})")
    return ax


def solution(
    solution: Solution, axes: Sequence[Axes] | None = None, *, db: bool = True
) -> tuple[Axes, ...]:
    """Draw the usual figure of a run, and return its axes row by row.

    The first row has the spectrum and the power, in and out. With three or more saves a second row
    has their evolution. A beam adds a row with its caustic, and the output against r and t.

    Args:
        solution: From `propagate`.
        axes: Two for each row; by default a new figure.
        db: Whether spectra and maps use a logarithmic scale, 40 dB deep.
    """
    require("solution", solution, Solution, "propagate")
    last, first = one(solution.field), solution.fields[0]
    has_path = len(solution.z) > 2 and bool(solution.z[-1] > solution.z[0])
    is_beam = last.transverse.is_beam and first.transverse.is_beam
    axes = panels(axes, 1 + has_path + is_beam, 2)
    if len(solution.z) > 1:
        start = "Input" if solution.z[0] == 0 else "First save"
        spectrum(first, axes[0], db=db, components=False, label=start, color="0.6")
        power(first, axes[1], components=False, color="0.6")
    spectrum(last, axes[0], db=db, label="Output")
    power(last, axes[1])
    if has_path:
        evolution(solution, axes[2], db=db)
        evolution(solution, axes[3], db=db, domain="time")
    if is_beam:
        caustic(solution, axes[-2])
        beam(last, axes[-1], db=db)
    return axes
