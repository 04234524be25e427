"""Hands one medium's equation to the solver, and watches the light on the way."""

import dataclasses
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, cast

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Complex, Float

from .._support import DiagnosticTable, abs2, traced_once
from ..fields import (
    EDGE,
    LIMIT,
    Field,
    delay_in_windows,
    frequency_edge,
    from_state,
    over_components,
    share_in,
)
from ..solvers import (
    OK,
    OUT_OF_STEPS,
    Auxiliary,
    Equation,
    Observer,
    Options,
    Outcome,
    Saves,
    integrate,
)
from ..units import c
from ._axes import into_axes, out_of_axes
from ._beats import steps_for_beat
from ._saves import with_slope_at_start
from ._scales import Scales
from ._varying import jumps_in


def live_bins(field: Field, equation: Equation) -> tuple[Complex[Array, "..."], Bool[Array, "..."]]:
    """L with the axes of y, and where light can be: at ω > 0, and where L is finite."""
    shape, omega = field.a_t.shape, field.grid.omega_fft
    linear = jnp.asarray(equation.linear, complex)
    if linear.ndim > len(shape) or any(
        m not in (1, n) for m, n in zip(linear.shape[::-1], shape[::-1], strict=False)
    ):
        raise ValueError(
            f"The equation's linear term has shape {linear.shape}, which does not broadcast "
            f"against the field's {shape}. Build it on grid.omega_fft, with time as the last axis."
        )
    linear, positive = jnp.broadcast_arrays(
        jax.lax.broadcast_to_rank(linear, len(shape)), omega > 0
    )
    return linear, jnp.isfinite(linear) & positive


def require_coupling(equation: Equation, field: Field, name: str, remedy: str) -> None:
    """Refuse several components for an N that may have been written for one."""
    is_linear = equation.nonlinear is None and equation.auxiliary is None
    if len(field.components) > 1 and not is_linear:
        raise ValueError(
            f"{name} does not say how the components {field.components} act on each other. Pass "
            f"one, such as light.component({field.components[0]!r}). Or, if its N couples them, "
            f"{remedy}."
        )


def solve_medium(
    field: Field,
    y: Complex[Array, "*shape"],
    equation: Equation,
    length: Float[Array, ""],
    options: Options,
    saves: Saves | None,
    monitor: Callable[[Field, Array, Float[Array, ""]], DiagnosticTable],
    progress: Callable[[Float[Array, ""]], Float[Array, ""]],
    start: Float[Array, ""],
    also_stop_above: Callable[[Sequence[Any]], Float[Array, " rows"]] | None = None,
) -> tuple[Outcome, DiagnosticTable]:
    """The outcome, and the worst of what the monitor found and of the light in the empty bins."""
    linear, alive = live_bins(field, equation)
    if equation.axes is not None:
        y = into_axes(equation, y)
        saves = saves and saves._replace(y=jax.vmap(partial(into_axes, equation))(saves.y))
    lost = share_in(~alive, abs2(jax.lax.stop_gradient(y)))
    y, equation, labels = jnp.where(alive, y, 0), _masked(equation, linear, alive), []
    if equation.nonlinear:
        once = traced_once(equation.nonlinear, jnp.zeros(()), y)
        equation = dataclasses.replace(equation, nonlinear=once)
    speed = abs(delay_in_windows(linear.imag))
    scales = Scales.of(equation, y, speed, length)
    resolving, is_hopeless, of_beat = steps_for_beat(equation, y, length, options)

    # The solver knows rows of numbers alone. Their names wait here.
    def as_rows(z: Float[Array, ""], u: Array, *values: Array) -> Float[Array, "rows 4"]:
        y = out_of_axes(equation, u)
        found = monitor(field.with_samples(from_state(field.transverse, y)), y, z)
        if equation.auxiliary and (own := equation.auxiliary.diagnostics):
            found = found.merged(DiagnosticTable.measured(start + z, own(z, u, *values)))
        labels[:] = found.labels
        return jnp.asarray(found.rows)

    def stop_above() -> Float[Array, " rows"]:
        limits = scales.stop_above([x.name for x in labels], options.max_steps)
        limits = limits if resolving is None else jnp.where(is_hopeless, -1, limits)
        return jnp.minimum(limits, also_stop_above(labels)) if also_stop_above else limits

    longest, in_time = _longest_steps(field, speed, y)
    observer = Observer(
        as_rows, longest, progress, stop_above, jumps_in(equation), in_time, resolving
    )
    saves = saves and with_slope_at_start(saves, equation, y, length)
    outcome = integrate(equation, y, length, options, saves, observer)
    if equation.axes is not None:
        restored = partial(out_of_axes, equation)
        outcome = outcome._replace(y=restored(outcome.y), saved=jax.vmap(restored)(outcome.saved))
    if resolving is not None:
        status = jnp.where(is_hopeless, OUT_OF_STEPS, outcome.log.status)
        outcome = outcome._replace(log=outcome.log._replace(status=status))
    worst = DiagnosticTable(tuple(labels), jax.lax.stop_gradient(outcome.log.peaks))
    clues = scales.clues(field, worst, outcome.log.status != OK)
    return outcome, worst.merged(
        DiagnosticTable.measured(start, [*clues, *of_beat, frequency_edge(field, lost)])
    )


def _masked(equation: Equation, linear: Array, alive: Bool[Array, "..."]) -> Equation:
    """The equation with no rate in the empty bins."""
    nonlinear, varying, auxiliary = equation.nonlinear, equation.varying, equation.auxiliary

    def masked(rate: Array) -> Array:
        return jnp.where(alive, rate, 0) if jnp.ndim(rate) else rate

    def rates(z: Array, y: Array, values: Array) -> tuple[Array, Array]:
        added, own = cast(Auxiliary, auxiliary).rates(z, y, values)
        return masked(added), own

    return dataclasses.replace(
        equation,
        linear=masked(linear),
        nonlinear=nonlinear and (lambda z, y: jnp.where(alive, nonlinear(z, y), 0)),
        varying=varying and (lambda z: masked(varying(z))),
        auxiliary=auxiliary and dataclasses.replace(auxiliary, rates=rates),
    )


def _longest_steps(field: Field, speed: Array, y: Complex[Array, "*shape"]) -> tuple[Array, Array]:
    """The distance in m over which no light that matters can cross an edge, or other light, unseen.

    The second is that for the time window alone.
    """
    density = abs2(jax.lax.stop_gradient(y))
    in_time = jnp.max(jnp.where(density > 0.1 * LIMIT * density.sum(), speed, 0))
    k = jax.lax.stop_gradient(field.omega_p) / c
    sideways = field.transverse.drift_rate(over_components(field, density), k)
    return 2 * EDGE / jnp.maximum(in_time, jnp.asarray(sideways, float)), 2 * EDGE / in_time
