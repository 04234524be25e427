"""What all figures share: axes, units, limits and the dB scale."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np
from jaxtyping import ArrayLike, Float

from .._support import prefix_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DB_RANGE = 40.0

# The units that axes were first drawn in, so that later curves share them.
_units: WeakKeyDictionary[Axes, dict[str, tuple[float, str]]] = WeakKeyDictionary()


def require(name: str, value: Any, kind: type, source: str) -> None:
    """Refuse an argument of the wrong kind."""
    if not isinstance(value, kind):
        raise ValueError(f"{name} is a {type(value).__name__}. Pass what ufo.{source} returns.")


def axes_or_new(ax: Axes | None) -> Axes:
    """The given axes, or those of a new figure."""
    if ax is not None:
        return ax
    return panels(None, 1, 1)[0]


def panels(axes: Sequence[Axes] | None, rows: int, columns: int) -> tuple[Axes, ...]:
    """The given axes row by row, or those of a new figure."""
    if axes is None:
        import matplotlib.pyplot as plt

        size = (1.6 + 4.4 * columns, 1.0 + 2.8 * rows)
        axes = plt.subplots(rows, columns, figsize=size, layout="constrained")[1]
    flat = tuple(np.ravel(np.asarray(axes, object)))
    if len(flat) != rows * columns:
        raise ValueError(f"axes holds {len(flat)}, but this figure needs {rows * columns} axes.")
    return flat


def right_axis(ax: Axes) -> Axes:
    """The second y axis of these axes, made on first use."""
    for other in ax.get_shared_x_axes().get_siblings(ax):
        if other.get_gid() == f"right of {id(ax)}":
            return other
    right = ax.twinx()
    right.set_gid(f"right of {id(ax)}")
    return right


def level(db: bool) -> float:
    """The share of the peak below which a figure shows nothing."""
    return 10 ** (-DB_RANGE / 10) if db else 3e-3


def scaled(values: ArrayLike, unit: str) -> tuple[float, str]:
    """A multiplier and a prefixed unit that suit the largest of the values."""
    multiplier, prefix = prefix_for(float(np.nanmax(np.abs(values))))
    return multiplier, prefix + unit


def shared_unit(ax: Axes, axis: str, values: Any, unit: str) -> tuple[float, str]:
    """As `scaled`, unless an earlier curve has set the unit of this axis."""
    if not ax.lines:
        _units.get(ax, {}).pop(axis, None)
    return _units.setdefault(ax, {}).setdefault(axis, scaled(values, unit))


def lit_range(
    x: Float[np.ndarray, " n"], density: Float[np.ndarray, "... n"], level: float
) -> tuple[float, float]:
    """The range of x where any row is above `level` times the peak, with a margin."""
    if len(x) < 2:
        raise ValueError("There is one sample along an axis, but a figure needs two or more.")
    envelope = np.nan_to_num(density).reshape(-1, len(x)).max(0)
    lit = x[envelope >= level * envelope.max()]
    margin = 0.1 * np.ptp(lit) + np.abs(np.diff(x)).min()
    return max(lit.min() - margin, x.min()), min(lit.max() + margin, x.max())


def decibels(values: ArrayLike, reference: float = 1.0) -> np.ndarray:
    """10 log₁₀(values / reference), with a floor in place of minus infinity."""
    return 10 * np.log10(np.maximum(np.asarray(values) / (reference or 1.0), 1e-30))


def literal(text: str | None) -> str | None:
    """A user's label, with Matplotlib's math mode kept out of it."""
    return text and text.replace("$", r"\$")
