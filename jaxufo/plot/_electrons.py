"""Free electrons along z and in time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..analysis import ElectronDensity
from ._axes import lit_range, panels, require, scaled

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def electron_density(
    electrons: ElectronDensity, axes: Sequence[Axes] | None = None
) -> tuple[Axes, ...]:
    """Draw the density on the axis: what is left along z, and how it builds up where most is.

    Args:
        electrons: From `ufo.electron_density`.
        axes: Two; by default a new figure.
    """
    require("electrons", electrons, ElectronDensity, "electron_density")
    z, t, density = map(np.asarray, (electrons.z, electrons.t, electrons.on_axis))
    along, in_time = axes = panels(axes, 1, 2)
    label, densest = "Electrons on the axis (1/m³)", int(np.nanargmax(density[:, -1]))
    meters, z_unit = scaled(z, "m")
    along.plot(z / meters, density[:, -1], marker="o" if len(z) < 10 else None)
    along.set(xlabel=f"z ({z_unit})", ylabel=label, title="After the pulse")
    first, last = lit_range(t, abs(np.gradient(density[densest])), 1e-4)
    seconds, t_unit = scaled(np.array([first, last]), "s")
    in_time.plot(t / seconds, density[densest])
    in_time.set(xlabel=f"Time ({t_unit})", ylabel=label, xlim=(first / seconds, last / seconds))
    in_time.set_title(f"At z = {z[densest] / meters:.3g} {z_unit}")
    return axes
