"""Solves an equation that jumps at given places, one smooth piece after another."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from .._support import checked, long_loop, safe_divide
from ._equation import Equation, State
from ._loop import OK, Log, Outcome
from ._outputs import ROUNDING, Observer, Saves

_Solve: TypeAlias = Callable[[Equation, State, Float[Array, ""], Saves, Observer], Outcome]


def in_pieces(
    solve: _Solve,
    equation: Equation,
    y: State,
    length: Float[Array, ""],
    saves: Saves,
    observer: Observer,
) -> Outcome:
    """All pieces share one compiled solver. A gradient keeps one state for each, and repeats it."""
    places = checked("breakpoints", equation.breakpoints, "Give a list of places in m.", ndim=1)
    places = jnp.sort(jnp.where(places < 0, 0, jnp.where(places > length, length, places)))
    ends = jnp.concatenate([jnp.zeros(1), places, length[None]])
    nonlinear, varying, progress = equation.nonlinear, equation.varying, observer.progress

    def piece(carry: tuple, bounds: tuple[Array, Array]) -> tuple[tuple, tuple[Log, Array]]:
        (y, saved, status), (start, end) = carry, bounds
        size, margin = jnp.where(status == OK, end - start, 0), ROUNDING * length

        def inside(z: Array) -> Array:
            """A place that rounding cannot put across either end."""
            return start + z + jax.lax.stop_gradient(jnp.clip(z, margin, size - margin) - z)

        own = Equation(equation.linear, _at(inside, nonlinear), _at(inside, varying))
        along = partial(jnp.add, jax.lax.stop_gradient(start))
        seen = observer._replace(
            monitor=_at(along, observer.monitor), progress=_at(along, progress)
        )
        if observer.jumps is not None:
            seen = seen._replace(jumps=observer.jumps - start)
        y, saved, log, _ = solve(own, y, size, Saves(saves.z, saves.start + start, saved), seen)
        status = jnp.where(status == OK, log.status, status)
        return (y, saved, status), (log, jax.lax.stop_gradient(size * log.z))

    first = y, saves.y, jnp.full((), OK, int)
    with long_loop("scan"):
        (y, saved, status), (logs, covered) = jax.lax.scan(
            eqx.filter_checkpoint(piece), first, (ends[:-1], ends[1:])
        )
    reached = safe_divide(covered.sum(), jax.lax.stop_gradient(length))
    worst = jnp.argmax(logs.peaks[:, :, 0], 0)
    peaks = logs.peaks[worst, jnp.arange(len(worst))]
    counts = logs.accepted.sum(), logs.rejected.sum()
    return Outcome(y, saved, Log(status, jnp.where(status == OK, 1, reached), *counts, peaks))


def _at(place: Callable[[Array], Array], function: Callable | None) -> Any:
    """A function of z, or None, as one of the position within a piece."""
    return None if function is None else lambda z, *more: function(place(z), *more)
