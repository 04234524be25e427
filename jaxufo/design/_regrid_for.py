"""Grids that choose themselves."""

import contextlib
import itertools
import math
from typing import Any

import numpy as np

from .._support import (
    SamplingWarning,
    as_count,
    checked,
    holds_param,
    plain_errors,
    progress_of,
    start_values,
    tracing,
    warn,
)
from ..fields import LIMIT, Field
from ..propagation import AbstractElement, ElementLike, as_element
from ..solvers import Options
from ._coordinates import to_scaled
from ._grid_input import InputLight
from ._grid_search import GridSearch
from ._grid_spans import Windows
from ._grid_start import Start
from ._grid_trials import Trials
from ._space import Space

_OPTIONS = ("rtol", "steps", "solver", "max_steps")
_CORNERS, _INNER_POINTS = 8, 7
_UNSETTLED = (
    "regrid_for found grids that hold the light, but the result differs by {:.1e} from that on "
    "wider ones, and tolerance={:g}. The run may be chaotic, or an AbsorbingBoundary may cut into "
    "the beam. Check what you read from it: pass a metric to ufo.check_convergence."
)


@plain_errors
def regrid_for(
    field: Field,
    system: ElementLike,
    *,
    margin: float = 0.0,
    tolerance: float = 1e-3,
    max_samples: int = 2**20,
    progress: bool | None = None,
    **options: Any,
) -> Field:
    """The same light, on the smallest grids that hold its whole run through a system.

    Trial runs choose the time window, the frequency window and its center, and for a beam the
    transverse window and samples. Weak seeds, other colors and shot noise are kept. Call it once,
    before any `jit`, `grad` or `optimize`.

    Args:
        field: The input, on any grid that holds it.
        system: What it will pass through. Each `Param` in it is tried at its start, at its bounds
            and between them. Give profiles as functions of ω, not as arrays on a grid.
        margin: The share by which to widen each window beyond that, so that a design can move.
        tolerance: The largest ‖A - A_wide‖ / ‖A_wide‖ between the output and that on wider grids.
        max_samples: The most samples that a field may have, in all. It binds the trial runs too,
            which need two to four times as many as the result.
        progress: Whether to count the trial runs on a bar; by default once they have taken 2 s.
        **options: `rtol`, `steps`, `solver` or `max_steps`, if your own run will have them.

    Raises:
        ValueError: A window cannot be met within `max_samples` or a material's range, as when a
            beam collapses. The message names the window. This is a `PropagationError` too.

    Warns:
        SamplingWarning: The grids hold the light, but wider ones keep changing the result.

    Examples:
        >>> grid = ufo.TimeGrid(256, 4 * ps, 800 * nm)
        >>> pulse = ufo.gaussian_pulse(grid, 100 * fs, energy=1 * nJ)
        >>> stretcher = ufo.TaylorPhase(1e5 * fs**2)  # to 2.8 ps, which that window cannot hold
        >>> print(f"{stretcher(ufo.regrid_for(pulse, stretcher)).rms_duration / ps:.2f} ps")
        1.18 ps
    """
    valid = lambda x: (x >= 0) & (x <= 10)  # noqa: E731
    margin = float(checked("margin", margin, "Give 0 to 10: 0.2 widens by a fifth.", valid))
    valid = lambda x: (x >= 1e-5) & (x <= 0.1)  # noqa: E731
    tolerance = float(checked("tolerance", tolerance, "Give 1e-5 to 0.1.", valid))
    most = as_count("max_samples", max_samples, 16, 2**26)
    if unknown := options.keys() - set(_OPTIONS):
        raise ValueError(f"{min(unknown)} is no option here. Pass any of {', '.join(_OPTIONS)}.")
    Options(**options)
    light, systems = _as_input(field), _variants(as_element(system))

    with progress_of("regrid_for", 1.0, progress) as shown:

        def search_for(light: InputLight, known: Windows) -> GridSearch:
            trials = Trials(light, systems, options, tolerance, most, shown)
            return GridSearch(trials, Start.of(trials, known), tolerance)

        known = Windows()
        if 0 < light.noise < 0.1 and not light.keeps_window:
            # Two grids hold different noise, so their results can be compared only without it.
            known, _ = search_for(InputLight(light.without_noise()), {}).converged()
        search = search_for(light, known)
        windows, error = (search.sound(), 0.0) if light.noise else search.converged()
        shown.update(1.0)
    if error > tolerance:
        warn(SamplingWarning(_UNSETTLED.format(error, tolerance)))
    return search.light_on(windows, margin)


def _as_input(field: Any) -> InputLight:
    if not isinstance(field, Field):
        raise ValueError(f"field is a {type(field).__name__}. Call regrid_for(field, system).")
    if tracing():
        raise ValueError("A grid is a constant. Call regrid_for before jit, grad or optimize.")
    if field.batch_shape:
        raise ValueError(
            f"field is a batch of shape {field.batch_shape}. Call regrid_for with its strongest "
            "member, and build the batch on the grid that it gives."
        )
    if not 0 < float(field.energy) < math.inf:
        raise ValueError(f"field has an energy of {float(field.energy):g} J. Give it some light.")
    light = InputLight(field)
    for name, share in light.edges.items():
        if share > LIMIT:
            raise ValueError(
                f"field has {share:.1e} of its energy at the edge of its own {name} window, so the "
                "light beyond that is unknown. Build it on a grid that holds it."
            )
    return light


def _variants(system: AbstractElement) -> list[AbstractElement]:
    """The system at its start, at corners of its bounds, and at points spread between them."""
    found = [start_values(system)]
    if not holds_param(system):
        return found
    space, rng = Space(system), np.random.default_rng(0)
    start, (low, high) = space.join(to_scaled), space.box()
    low, high = (np.where(np.isfinite(x), x, start) for x in (low, high))
    if not len(free := np.flatnonzero(low < high)):
        return found
    if 2 ** len(free) <= _CORNERS:
        corners = list(itertools.product((1, 0), repeat=len(free)))
    else:  # with each corner its opposite, so that every bound is met
        half = np.vstack([np.ones(len(free)), rng.integers(2, size=(_CORNERS // 2 - 1, len(free)))])
        corners = [*half, *(1 - half)]
    steps = np.tile(np.linspace(0, 1, _INNER_POINTS + 2)[1:-1, None], len(free))
    for shares in [*corners, *rng.permuted(steps, axis=0)]:
        point = start.copy()
        point[free] = low[free] + np.asarray(shares) * (high - low)[free]
        with contextlib.suppress(ValueError):  # an element may refuse a bound, as a lens does f = 0
            found.append(space.at_scaled(point))
    return found
