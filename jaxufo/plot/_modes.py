"""Guided modes: their profiles, their energies along z, and the beam that they make."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._support import abs2, start_values
from ..fields import Field, beam_basis
from ..optics import Modes
from ..propagation import Solution
from ..units import cm
from ._axes import axes_or_new, literal, panels, require, scaled
from ._image import image, lit_part
from ._pulse import one

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SAMPLES = 161  # across a picture
_DARK = 1e-12  # of the strongest mode
_NAMED = 10  # curves in a legend, which is as many as Matplotlib has colors


def modes(modes: Modes, axes: Sequence[Axes] | None = None) -> tuple[Axes, ...]:
    """Draw each mode's field across the guide: red where it is positive, and blue where negative.

    Args:
        modes: From a guide's method `modes`, or from `Modes.from_arrays`.
        axes: One for each mode; by default a new figure.
    """
    x, profiles = _sampled(modes)
    axes, (multiplier, unit) = _tiles(axes, len(profiles)), scaled(x, "m")
    edge = x[-1] / multiplier
    for ax, label, f in zip(axes, modes.labels, profiles, strict=True):
        style: dict[str, Any] = {"cmap": "RdBu_r", "vmin": -abs(f).max(), "vmax": abs(f).max()}
        ax.imshow(f.T, origin="lower", extent=(-edge, edge, -edge, edge), **style)
        ax.set(title=literal(label), xlabel=f"x ({unit})", ylabel=f"y ({unit})")
        ax.label_outer()
    return axes


def mode_energies(solution: Solution, ax: Axes | None = None, *, log: bool = False) -> Axes:
    """Draw the energy in each mode along z. Dark ones are left out, and all but ten are gray.

    Args:
        solution: From `propagate` with `saves`, for light that stays in the guide.
        ax: Where to draw; by default a new figure.
        log: Whether to use a logarithmic scale.
    """
    require("solution", solution, Solution, "propagate")
    fields, z = solution.fields, np.asarray(solution.z)
    if z.ndim != 1 or fields.transverse.shape or not fields.components:
        raise ValueError(
            "These saves hold no modes, or are a batch. Couple the light in first, and then "
            "propagate one field through the guide alone, with saves=200."
        )
    energies = np.asarray(abs2(fields.a_t.astype(complex))).sum(-1).T * fields.grid.dt
    ax, (along, z_unit), (multiplier, unit) = axes_or_new(ax), scaled(z, "m"), scaled(energies, "J")
    peaks = np.nan_to_num(energies).max(-1) / multiplier
    lit, lines = np.flatnonzero(peaks >= _DARK * peaks.max()), []
    for j in lit:
        is_named = np.sum(peaks > peaks[j]) < _NAMED and len(lines) < _NAMED
        style: dict[str, Any] = {} if is_named else {"color": "0.8", "zorder": 1}
        (line,) = ax.plot(z / along, energies[j] / multiplier, **style)
        if is_named:
            lines.append((line, literal(fields.components[j])))
    ax.set(xlabel=f"z ({z_unit})", ylabel=f"Energy ({unit})", yscale="log" if log else "linear")
    ax.set_ylim(*(peaks[lit].min() / 10, 2 * peaks.max()) if log and peaks.any() else (0, None))
    ax.legend(*zip(*lines, strict=True), frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def fluence(
    light: Field, ax: Axes | None = None, *, modes: Modes | None = None, db: bool = False
) -> Axes:
    """Draw the energy per area against x and y, as a camera sees it.

    Args:
        light: One beam, or the light in a guide.
        ax: Where to draw; by default a new figure.
        modes: Those of the guide, for light that is no beam.
        db: Whether to use a logarithmic scale, 40 dB deep.
    """
    x, y, values = _of_beam(one(light)) if modes is None else _in_modes(one(light), modes)
    ax, columns, rows = axes_or_new(ax), lit_part(x, values.T, db), lit_part(y, values, db)
    across, length_unit = scaled(np.append(x[columns], y[rows]), "m")
    values = values[np.ix_(columns, rows)].T * cm**2
    multiplier, unit = scaled(values, "J/cm²")
    image(ax, x[columns] / across, y[rows] / across, values / multiplier, db, unit)
    ax.set(xlabel=f"x ({length_unit})", ylabel=f"y ({length_unit})", aspect="equal")
    return ax


def _sampled(modes: Modes) -> tuple[np.ndarray, np.ndarray]:
    """Positions that span the modes, and their profiles as [mode, x, y]."""
    require("modes", modes, Modes, "StepIndex(...).modes(...)")
    x = np.linspace(-2.2, 2.2, _SAMPLES) * float(start_values(modes.source).extent())
    return x, np.asarray(modes.profiles(x[:, None], x[None]))


def _in_modes(light: Field, modes: Modes) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    x, profiles = _sampled(modes)
    if light.transverse.shape:
        raise ValueError("light is a beam already. Leave out modes=.")
    a = np.asarray(light.with_components(modes.labels).a_t, complex)
    coherence = np.real(a @ a.conj().T) * light.grid.dt
    return x, x, (profiles * np.tensordot(coherence, profiles, 1)).sum(0)


def _of_beam(beam: Field) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    basis = beam_basis(beam, "plot.fluence, without modes=,")
    if basis.cartesian_axes:
        x, y = (np.ravel(place) for place, _ in basis.cartesian_axes.values())
        return x, y, np.asarray(beam.fluence)
    _, r, a = basis.cut(beam.a_t.astype(complex), 4 * float(beam.waist) or np.inf)
    along = np.asarray(abs2(a)).reshape(-1, len(r), beam.grid.n).sum((0, 2)) * beam.grid.dt
    return r, r, np.interp(np.hypot(r[:, None], r), r, along, right=0)


def _tiles(axes: Sequence[Axes] | None, count: int) -> tuple[Axes, ...]:
    if axes is not None:
        return panels(axes, 1, count)
    import matplotlib.pyplot as plt

    columns = count if count <= 6 else max(math.ceil(math.sqrt(2.5 * count)), 4)
    rows = math.ceil(count / columns)
    figure = plt.figure(figsize=(0.7 + 1.6 * columns, 0.5 + 1.8 * rows), layout="constrained")
    return tuple(figure.add_subplot(rows, columns, j + 1) for j in range(count))
