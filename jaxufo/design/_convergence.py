"""A result against the same run on better samples."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array
from scipy.fft import next_fast_len

from .._checks import as_constant, checked
from .._jax import abs2, safe_divide
from .._reports import hold_reports
from .._summary import table
from ..fields import Cartesian, Field, SamplingWarning, TimeGrid, regrid
from ..fields._basis import AbstractBasis
from ..fields._radial import Radial
from ..optics import Solution, propagate
from ..optics._edges import is_continuous
from ..optics._element import ElementLike
from ..solvers._integrate import Options
from ..transforms import DHT, FHATHA, Fourier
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
    grid = TimeGrid(next_fast_len(samples, real=True) or samples, window, grid.wavelength)
    start = _across(regrid(field, grid), _finer(field.transverse, factor))

    with hold_reports() as reports:
        fine = propagate(start, element, **(options | _tighter(field, options)))
    with hold_reports():  # light at the old edges is part of the error
        moved = _across(regrid(coarse.field, grid), fine.field.transverse)
    reports.release()
    missed = moved.transverse.integrate(abs2(moved.a_t - fine.field.a_t)).sum() * grid.dt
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


def _tighter(field: Field, options: dict[str, Any]) -> dict[str, Any]:
    if options.get("steps") is not None:
        return {"steps": 4 * options["steps"]}
    stepper, _ = Options(options.get("solver")).choose(field.a_t, jnp.ones(()))
    return {"rtol": max((options.get("rtol") or stepper.default_rtol) / 100, 1e-13)}


def _finer(basis: AbstractBasis, factor: float) -> AbstractBasis:
    if isinstance(basis, Cartesian):
        nx, ny = (math.ceil(n * factor**2) for n in basis.n)
        return Cartesian((nx, ny), (basis.width[0] * factor, basis.width[1] * factor))
    if not isinstance(basis, Radial):
        return basis
    ht = basis.hankel
    n, r_max = math.ceil(ht.n * factor**2), ht.r_max * factor
    if not isinstance(ht, FHATHA):
        return Radial(DHT(n, r_max, ht.order, ht.c_h))
    # The rings crowd more as they get more, so a safe k_max needs more of them than a DHT does.
    settings = ht.order, ht.c_h, ht.center, ht.restore_energy
    return Radial(FHATHA(math.ceil(1.25 * n), r_max, ht.k_max * factor, *settings))


def _across(field: Field, new: AbstractBasis) -> Field:
    """The field on other transverse samples of the same kind."""
    old, a_t = field.transverse, field.a_t
    if isinstance(old, Radial) and isinstance(new, Radial):
        a_t = old.hankel.to_radii(a_t, np.asarray(new.r), 0)
    elif isinstance(old, Cartesian) and isinstance(new, Cartesian):
        for axis, x in enumerate((new.x, new.y)):
            a_t = _interpolated(a_t, old.width[axis], x, axis)
    return Field(a_t, field.grid, field.wavelength, new)


def _interpolated(a: Array, width: float, x: Array, axis: int) -> Array:
    ft = Fourier(a.shape[axis], width / a.shape[axis])
    return ft.inverse_at(ft.forward(a, axis), x, axis)
