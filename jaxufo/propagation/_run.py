"""One run from end to end: its checks, its compiled part, and what it announces."""

import contextvars
import functools
import numbers
from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from .._support import (
    Compiled,
    Diagnostic,
    DiagnosticTable,
    PropagationError,
    Vector,
    announce,
    as_count,
    checked,
    clipped,
    deliver,
    forward_mode,
    hold_reports,
    is_clue,
    is_failure,
    is_traced,
    merged,
    plain_errors,
    progress_of,
    require_memory,
    setting,
    stacked,
    start_values,
    tracing,
)
from ..fields import Field, edge_values, with_same_components
from ..materials import with_known_memory
from ..solvers import GAVE_UP, NOT_FINITE, OK, OUT_OF_STEPS, ROUNDING, Options, in_slots
from ._element import AbstractElement, ElementLike, as_element, total_length
from ._medium import AbstractMedium
from ._record import Settings
from ._solution import Solution, Stats, with_setup
from ._state import run_through
from ._system import Repeat, System

_FAILED = (
    " at z = {{z}}. {}, and check the units of the energy and the medium. With throw=False this is "
    "reported in solution.status instead."
)
_FAILURES = {
    OUT_OF_STEPS: "The solver ran out of steps" + _FAILED.format("Raise max_steps or rtol"),
    NOT_FINITE: "The field turned non-finite" + _FAILED.format("If the steps are fixed, take more"),
    GAVE_UP: "The grid cannot hold this light, so the solver gave up at z = {z}. If the units are "
    "right, enlarge the grid, as ufo.regrid_for does, or raise max_steps to go on regardless. With "
    "throw=False this is reported in solution.status instead.",
}
_MISCOUNTED = (
    "The light went {z}, which is {value} m from the sum of the elements' lengths, so saves would "
    "be misplaced. An element that holds media must give exit_position(entrance)."
)
_UNCOUNTED = (
    "b_integral leaves out {value} m of media that a function calls. Put them in the System "
    "themselves, or give your element an advance_state(state) that passes the state through them."
)
_in_b_integral: contextvars.ContextVar[bool] = contextvars.ContextVar("b_integral", default=False)


@plain_errors
def launch(
    field: Field,
    element: ElementLike,
    options: Options,
    saves: int | Vector | None = None,
    progress: bool | None = None,
    throw: bool = True,
    quadrature: Float[Array, " places"] | None = None,
) -> tuple[Solution, Float[Array, ""]]:
    """The solution and, with a quadrature, the B-integral."""
    if not isinstance(field, Field):
        raise ValueError(f"field is a {type(field).__name__}. Call propagate(field, element).")
    if field.batch_shape:
        raise ValueError(
            f"field is a batch of shape {field.batch_shape}. Pick one member, or use jax.vmap."
        )
    element = start_values(as_element(element))
    where = _save_positions(saves, element)

    # Inside someone else's `jit` the exact need is unknown, but these copies of the field are sure.
    kept = 0 if where is None else where if isinstance(where, int) else len(where)
    require_memory(field.a_t.size * field.a_t.dtype.itemsize * (2 * kept + 2))

    with progress_of("propagate", 1.0, False if tracing() else progress) as shown:
        arguments = field, with_known_memory(element), where, options, quadrature
        results, signals = _run.with_signals(arguments, {}, shown.update)
        solution, b_integral, measured, found = results
        with hold_reports() as nested:  # of the runs that an element makes under its own `jit`
            deliver(signals)
        if not is_traced(solution.status) and solution.status.item() == OK:
            shown.update(1.0)
    others = list(nested.diagnostics.values())
    if _in_b_integral.get():
        others.append(Diagnostic("uncounted media", total_length(element), 0.0, _UNCOUNTED))
    found = found.merged(DiagnosticTable.of(others)) if others else found
    announce(found if throw else found.only(lambda x: not _is_error(x)))
    solution.diagnostics.update(merged({}, measured))  # the dict is this call's own
    return with_setup(solution, element), b_integral


def _is_error(label: Any) -> bool:
    return is_failure(label) and not is_clue(label)


def _save_positions(
    saves: int | Vector | None, element: AbstractElement
) -> int | Float[Array, " saves"] | None:
    if saves is None:
        return None
    if isinstance(saves, numbers.Integral):
        return as_count("saves", saves, 2, 1_000_000)
    remedy = "Give a whole number, or ascending positions in m from 0 to the total length."
    z = checked("saves", saves, remedy, lambda z: len(z) > 0 and z[1:] >= z[:-1], ndim=1)
    inside = lambda x: (x[0] >= 0) & (x[-2] <= x[-1] * (1 + 1e-9))  # noqa: E731
    return checked("[*saves, length]", jnp.append(z, total_length(element)), remedy, inside, 1)[:-1]


def _last_length(element: AbstractElement) -> Float[Array, ""]:
    """The length of the medium that ends a run, or 0 if anything else may end it."""
    if type(element) is System and element.elements:
        return _last_length(element.elements[-1])
    if type(element) is Repeat and element.count:
        return _last_length(element.element)
    is_plain = type(element).advance_state is AbstractMedium.advance_state
    return total_length(element) if is_plain else jnp.zeros(())


@Compiled
def _run(
    field: Field,
    element: AbstractElement,
    saves: int | Array | None,
    options: Options,
    quadrature: Array | None,
) -> tuple[Solution, Float[Array, ""], DiagnosticTable, DiagnosticTable]:
    """The solution, the B-integral, the solution's diagnostics, and those to announce."""
    total = total_length(element)
    z = saves if isinstance(saves, Array) else jnp.linspace(0, 1, saves or 2) * total
    settings = Settings(options, total, clipped(z, 0, total), quadrature)
    # A run that an element makes for itself must bear the same derivative as this one.
    is_forward = forward_mode.value or options.autodiff == "forward"
    with setting(_in_b_integral, quadrature is not None), forward_mode(is_forward):
        last, reached, record = run_through(
            element.advance_state, field, settings, saves is not None
        )

    if record.saves is None:
        ends = with_same_components(field, last)
        alike = jax.tree.structure(ends[0]) == jax.tree.structure(ends[1])
        z, kept = (z, ends) if alike else (z[1:], [last])
        fields = stacked(kept)
    else:
        at_end = z >= total * (1 - ROUNDING)
        at_end &= (jnp.arange(len(z)) > 0) | (total > 0) | (len(z) == 1)
        if isinstance(saves, Array):  # the solver's own save has the gradient of its position
            at_end &= ~(_last_length(element) > 1e-9 * total)
        fields = record.saves.fields(last, at_end)

    gap = jnp.where(record.status == OK, abs(reached - total), 0)
    most = 1e-9 * abs(total) + 1e-20
    spoiled = ~jnp.isfinite(last.a_t).all() | (gap > most) | record.diagnostics.exceeded(_is_error)
    status = jnp.where((record.status == OK) & spoiled, NOT_FINITE, record.status)
    failed = status != OK
    unreached = failed & ((z > reached) | (z >= z[-1]))
    measured = record.diagnostics.only(lambda x: not is_failure(x))
    solution = Solution(
        field=last.with_samples(jnp.where(failed, jnp.nan, last.a_t)),
        z=z,
        fields=fields.with_samples(in_slots(unreached, jnp.nan, fields.a_t)),
        stats=Stats(record.accepted, record.rejected, reached),
        edges=edge_values(measured),
        status=status,
        auxiliary={
            name: in_slots(unreached, jnp.nan, values[-len(z) :])
            for name, values in record.auxiliary.items()
        },
    )
    error = functools.partial(Diagnostic, category=PropagationError, z=reached)
    errors = [error("length", gap, most, _MISCOUNTED)]
    errors += [error(f"failure {code}", status == code, 0.0, x) for code, x in _FAILURES.items()]
    # What a failed run measured is no cause for a warning.
    found = record.diagnostics.unmeasured(failed, lambda x: not is_failure(x))
    b_integral = jnp.where(failed, jnp.nan, record.b_integral)
    return solution, b_integral, measured, found.merged(DiagnosticTable.of(errors))
