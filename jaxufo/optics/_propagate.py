"""The front door: send a field through an element, and record what happens."""

import contextlib
import numbers

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from .._checks import Scalar, Vector, as_count, checked
from .._compile import jit
from .._free import start_values
from .._jax import tracing
from .._memory import require_memory
from ..fields import Field
from ..solvers import AbstractStepper
from ..solvers._integrate import ROUNDING, Options
from ..solvers._loop import NOT_FINITE, OK
from . import _edges, _progress
from ._element import AbstractElement, ElementLike, as_element, total_length
from ._journey import Journey
from ._report import announce
from ._solution import Solution, Stats


def propagate(
    field: Field,
    element: ElementLike,
    *,
    saves: int | Vector | None = None,
    rtol: Scalar | None = None,
    steps: int | None = None,
    solver: AbstractStepper | None = None,
    max_steps: int = 100_000,
    progress: bool | None = None,
    throw: bool = True,
    autodiff: str = "reverse",
    checkpoints: int | None = None,
) -> Solution:
    """Send a field through an element or a `System`. Works under `jit`, `grad` and `vmap`.

    Args:
        field: The input.
        element: What it passes through. A `Param` in it has its starting value.
        saves: How many fields to keep, evenly spaced from the input to the output, or their
            ascending positions in m. By default only those two are kept, or the output
            alone if its samples differ. A save where a thin
            element sits holds the field before it, except at the very end. Saves never change
            the result.
        rtol: The largest relative error of one step. By default 1e-8 for pulses and 1e-6 for beams.
        steps: A number of equal steps in each medium, in place of `rtol`. Nothing then checks
            the error.
        solver: `RK4IP()`, `SplitStep()` or your own. By default `ExponentialAdams()` for pulses
            (of order 5 if the steps are fixed) and `InteractionAdams()` for beams.
        max_steps: The most steps to try in one medium.
        progress: Whether to show a bar. By default it appears once a run has taken 2 s. There is
            none under `jit`, `grad` or `vmap`.
        throw: If False, a failed run sets `status` and returns a NaN field, and does not raise.
        autodiff: "reverse" serves `grad`, `jacrev` and `hessian`; "forward" serves `jvp` and
            `jacfwd`.
        checkpoints: How many states a gradient keeps in each medium; by default what fits in
            128 MiB, from 16 to 512. With fewer than there are steps, some steps are repeated.

    Raises:
        PropagationError: The solver ran out of steps, or the field turned non-finite.
        MemoryError: The run cannot fit in memory. Nothing has been computed then.

    Warns:
        SamplingWarning: Over 1e-6 of the energy reached the outer 5% of a window.
    """
    if not isinstance(field, Field):
        raise ValueError(f"field is a {type(field).__name__}. Call propagate(field, element).")
    if field._batch_shape:
        raise ValueError(
            f"field is a batch of shape {field._batch_shape}. Pick one member, or use jax.vmap."
        )
    element = start_values(as_element(element))
    options = Options(solver, rtol, steps, max_steps, autodiff, checkpoints)
    where = _save_positions(saves, element)

    # Inside someone else's `jit` the exact need is unknown, but these copies of the field are sure.
    kept = 0 if where is None else where if isinstance(where, int) else len(where)
    require_memory(field.a_t.size * field.a_t.dtype.itemsize * (2 * kept + 2))

    shown = progress is not False and not tracing()
    with _progress.bar(at_once=bool(progress)) if shown else contextlib.nullcontext():
        solution, edges = _run(field, element, where, options, shown)
        if shown:
            jax.block_until_ready(solution)
    status = announce(solution.status, solution.stats.reached, edges, throw)
    return _spoil_if_failed(solution, status)._knowing(element)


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


@jit
def _run(
    field: Field, element: AbstractElement, saves: int | Array | None, options: Options, shown: bool
) -> tuple[Solution, Array]:
    total = total_length(element)
    z = saves if isinstance(saves, Array) else jnp.linspace(0, 1, saves or 2) * total
    journey = Journey.begin(field, total, None if saves is None else z, options, shown)
    journey = element._carry(journey)
    last = journey.field

    if journey.album is None:
        alike = jax.tree.structure(field) == jax.tree.structure(last)
        z, kept = (z, [field, last]) if alike else (z[1:], [last])
        fields = jax.tree.map(lambda *leaves: jnp.stack(leaves), *kept)
    else:
        at_end = z >= total * (1 - ROUNDING)
        at_end &= (jnp.arange(len(z)) > 0) | (total > 0) | (len(z) == 1)
        fields = journey.album.fields(last, at_end)

    edges = dict(zip(_edges.WINDOWS, journey.edges, strict=False))
    spoiled = (journey.status == OK) & ~jnp.isfinite(last.a_t).all()
    stats = Stats(journey.accepted, journey.rejected, journey.z)
    status = jnp.where(spoiled, NOT_FINITE, journey.status)
    return Solution(last, z, fields, stats, edges, status), journey.edges


@jax.jit
def _spoil_if_failed(solution: Solution, status: Array) -> Solution:
    """Put NaN in the fields that a failed run never reached. All of them then need `status`."""
    failed = status != OK
    unreached = failed & ((solution.z > solution.stats.reached) | (solution.z >= solution.z[-1]))
    unreached = unreached.reshape(-1, *[1] * (solution.fields.a_t.ndim - 1))
    return eqx.tree_at(
        lambda s: (s.field.a_t, s.fields.a_t, s.status),
        solution,
        (
            jnp.where(failed, jnp.nan, solution.field.a_t),
            jnp.where(unreached, jnp.nan, solution.fields.a_t),
            status,
        ),
    )
