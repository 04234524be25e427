"""The state of polarization along a pulse."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._support import Scalar, share
from ..fields import Field, stokes
from ._axes import scaled
from ._pulse import one

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def poincare(light: Field, ax: Axes | None = None, *, floor: Scalar = 0.01) -> Axes:
    """Draw the state at each time on the Poincaré sphere. Color is time, and size is power.

    Linear light lies on the equator, and circular light at the poles. A beam whose state varies
    across it lies inside the sphere.

    Args:
        light: One field.
        ax: Axes with `projection="3d"`; by default a new figure.
        floor: Times with less than this share of the peak power are left out.
    """
    power, *vector = np.asarray(stokes(one(light)))
    lit = power > float(share("floor")(floor)) * power.max()
    if not lit.any():
        raise ValueError("The light is dark or not finite, or floor is 1. It has no state to draw.")
    space, points = _three_dimensional(ax), np.array(vector)[:, lit] / power[lit]
    _draw_sphere(space)

    t, weights = np.asarray(light.grid.t)[lit], power[lit] / power.max()
    multiplier, unit = scaled(t, "s")
    dots = space.scatter(*points, c=t / multiplier, s=4 + 36 * weights, depthshade=False)
    space.figure.colorbar(dots, ax=space, label=f"Time ({unit})", shrink=0.7)
    s1, s2, s3 = points @ weights  # the view is from near the light's side of the sphere
    elevation = np.clip(np.degrees(np.arctan2(s3, np.hypot(s1, s2))), -25, 25)
    azimuth = 90 * np.round(np.degrees(np.arctan2(s2, s1)) / 90 - 1 / 3) + 30
    space.view_init(elevation if abs(elevation) > 15 else 15, azimuth)
    return space


def _three_dimensional(ax: Axes | None) -> Any:
    if ax is None:
        import matplotlib.pyplot as plt

        return plt.figure(figsize=(5, 3.8), layout="constrained").add_subplot(projection="3d")
    if ax.name != "3d":
        raise ValueError('ax is flat. Make it with figure.add_subplot(projection="3d").')
    return ax


def _draw_sphere(space: Any) -> None:
    turn = np.linspace(0, 2 * np.pi, 121)
    circle = np.array([np.cos(turn), np.sin(turn), 0 * turn])
    for j, (axis, name) in enumerate(zip(np.eye(3), ("S₁", "S₂", "S₃"), strict=True)):
        space.plot(*np.roll(circle, j, 0), color="0.8" if j else "0.5", linewidth=0.8)
        space.plot(*np.outer(axis, [-1, 1.15]), color="0.6", linewidth=0.6)
        space.text(*(1.3 * axis), name, ha="center", va="center")
    space.set(xlim=(-1, 1), ylim=(-1, 1), zlim=(-1, 1))
    space.set_box_aspect((1, 1, 1), zoom=1.2)
    space.set_axis_off()
