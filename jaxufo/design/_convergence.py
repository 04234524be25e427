"""A result against the same run on better samples."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any

import equinox as eqx

from .._support import (
    SamplingWarning,
    abs2,
    as_constant,
    checked,
    hold_reports,
    plain_errors,
    safe_divide,
    table,
    warn,
)
from ..fields import AbstractBasis, Field, TimeGrid, is_continuous, regrid, regrid_across, to_state
from ..propagation import ElementLike, Solution, as_element, default_rtol, propagate
from ..transforms import fast_length
from ._objective import split_outcome


@dataclasses.dataclass(frozen=True, eq=False)
class ConvergenceCheck:
    """A run beside a better one. It is true if they agree.

    Attributes:
        coarse: The run as it was given.
        fine: The run on finer and wider samples, at a tighter tolerance.
        field_error: ‖A - A_fine‖ / ‖A_fine‖ of the outputs, with no phase or delay removed.
        values: For each metric by name, its value in both runs.
        ok: Whether the fine run is sound, and each metric agrees within the tolerance; without
            metrics, whether the field does.
    """

    coarse: Solution
    fine: Solution
    field_error: float
    values: dict[str, tuple[float, float]]
    ok: bool

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        rows = [
            (name, f"{pair[0]:.7g}", f"{pair[1]:.7g}", f"{_change(*pair):.1e}")
            for name, pair in self.values.items()
        ]
        head = f"ConvergenceCheck(ok={self.ok}, field_error={self.field_error:.1e})"
        return table(head, [("", "given", "finer", "change"), *rows] if rows else [])


@plain_errors
def check_convergence(
    field: Field,
    element: ElementLike,
    metric: Callable[[Field], Any] | None = None,
    *,
    tolerance: float = 1e-2,
    factor: float = 1.5,
    **options: Any,
) -> ConvergenceCheck:
    """Run again with every window wider, every step finer and the solver's tolerance tighter.

    Args:
        field: The input. It is interpolated, so it must itself fit its samples.
        element: What it passes through. Give profiles as functions of ω, not as arrays on a grid.
        metric: From an output field to one real number, or to a dict of them.
        tolerance: The largest relative change that passes.
        factor: By how much each window grows, and each step in t and r shrinks.
        **options: As for `propagate`. The second run has `rtol` / 100, or four times the `steps`.
    """
    tolerance = as_constant("tolerance", tolerance, "no unit")
    factor = float(checked("factor", factor, "Give 1.1 to 4.", lambda x: (x >= 1.1) & (x <= 4)))
    coarse = propagate(field, element, **options)
    periodic, grid = bool(is_continuous(field)), field.grid
    samples = math.ceil(grid.n * factor ** (1 if periodic else 2))
    window = grid.window * (1 if periodic else factor)
    grid = TimeGrid(fast_length(samples), window, grid.wavelength)
    start = regrid_across(regrid(field, grid), _refined(field, factor))

    with hold_reports() as reports:
        fine = propagate(start, element, **(options | _tighter(field, element, options)))
    with hold_reports():  # light at the old edges is part of the error
        moved = regrid_across(regrid(coarse.field, grid), fine.field.transverse)
    reports.release()
    missed = moved.integrate(abs2(moved.a_t - fine.field.a_t)).sum() * grid.dt
    error = math.sqrt(safe_divide(missed, fine.field.energy))

    first, second = (_measure(metric, run.field) for run in (coarse, fine))
    values = {name: (first[name], second[name]) for name in first}
    changes = [_change(*pair) for pair in values.values()] or [error]
    sound = not any(isinstance(w, SamplingWarning) for w in reports.warnings)
    return ConvergenceCheck(
        coarse, fine, error, values, sound and all(x <= tolerance for x in changes)
    )


def _change(coarse: float, fine: float) -> float:
    return abs(coarse - fine) / (max(abs(coarse), abs(fine)) or 1.0)


def _measure(metric: Callable[[Field], Any] | None, field: Field) -> dict[str, float]:
    outcome = {} if metric is None else metric(field)
    named = outcome if isinstance(outcome, Mapping) else {"metric": outcome}
    return {str(name): float(split_outcome(value)[0]) for name, value in named.items()}


def _tighter(field: Field, element: ElementLike, options: dict[str, Any]) -> dict[str, Any]:
    if options.get("steps") is not None:
        return {"steps": 4 * options["steps"]}
    rtol = options.get("rtol") or default_rtol(field, as_element(element), options.get("solver"))
    return {"rtol": max(rtol / 100, 1e-13)}


def _refined(field: Field, factor: float) -> AbstractBasis:
    basis, finer = field.transverse, field.transverse.refined(factor)
    if eqx.tree_equal(finer, basis) and basis.edge_diagnostics(to_state(field)):
        warn(
            UserWarning(
                f"check_convergence cannot refine {basis!r}, so it checks the time grid alone. "
                "Give that class the methods refined and resample."
            )
        )
    return finer
