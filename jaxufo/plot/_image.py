"""A color map of a density, cut to where the light is."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from jaxtyping import Float

from ._axes import DB_RANGE, decibels, level, lit_range

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def lit_part(
    x: Float[np.ndarray, " n"], values: Float[np.ndarray, "... n"], db: bool
) -> np.ndarray:
    """The indices of the x at which a figure shows something, with x ascending."""
    low, high = lit_range(x, abs(values), level(db))
    order = np.argsort(x)
    return order[(x[order] >= low) & (x[order] <= high)]


def image(
    ax: Axes,
    x: Float[np.ndarray, " x"],
    y: Float[np.ndarray, " y"],
    values: Float[np.ndarray, "y x"],
    db: bool,
    label: str | None = None,
    bar: Axes | None = None,
    signed: bool = False,
) -> None:
    """Draw values with a color bar: as they are under a label, or else relative to their peak."""
    from matplotlib.colors import Normalize, SymLogNorm

    peak = float(np.nanmax(abs(values))) or 1.0
    if label is None:
        values, peak, label = values / peak, 1.0, "Relative to the peak"
    style: dict[str, Any] = {"cmap": "RdBu_r" if signed else "magma"}
    if db and signed:
        style["norm"] = SymLogNorm(peak * level(db), vmin=-peak, vmax=peak)
    elif db:
        values, label, style["norm"] = decibels(values, peak), "dB", Normalize(-DB_RANGE, 0)
    else:
        style["norm"] = Normalize(-peak if signed else 0, peak)
    mesh = ax.pcolormesh(x, y, values, rasterized=True, **style)
    colorbar = ax.figure.colorbar(mesh, ax=ax, cax=bar, label=label)
    if db and signed:
        decades = 10 ** (np.floor(np.log10(peak)) - np.arange(3))
        colorbar.set_ticks([*-decades, 0, *decades[::-1]])
    ax.locator_params(axis="x", nbins=7, steps=[1, 2, 5, 10])
    ax.set_facecolor(mesh.cmap(0.5 if signed else 0.0))  # so that wider limits show no gap
    ax.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))
