"""The course of an optimization."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..design import DesignResult
from ._axes import axes_or_new, decibels, require

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def history(result: DesignResult, ax: Axes | None = None, *, db: bool = False, **line: Any) -> Axes:
    """Draw the loss against the step, on a logarithmic scale if it falls a hundredfold.

    Args:
        result: From `optimize`.
        ax: Where to draw; by default a new figure.
        db: Whether to draw 10 log₁₀ of the loss over its first value. It must keep its sign.
        **line: Passed on to Matplotlib's `plot`.
    """
    require("result", result, DesignResult, "optimize")
    ax, losses = axes_or_new(ax), result.history
    line.setdefault("marker", ".")
    if db and not (losses.min() >= 0 or losses.max() < 0):
        raise ValueError("The loss changes its sign, so it has no dB scale. Leave db=False.")
    ax.plot(decibels(losses, losses[0]) if db else losses, **line)
    ax.set(xlabel="Step", ylabel="Loss (dB of the first)" if db else "Loss")
    ax.locator_params(axis="x", integer=True)
    if not db and 0 < 100 * losses.min() < losses.max():
        ax.set_yscale("log")
    return ax
