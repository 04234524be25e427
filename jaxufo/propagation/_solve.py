"""Hands one medium's equation to the solver, and watches the light on the way."""

import dataclasses
from collections.abc import Callable
from typing import cast

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Complex, Float

from .._support import Diagnostic, abs2, severity
from ..fields import EDGE, LIMIT, Field, delay_in_windows, from_state, share_in
from ..solvers import Auxiliary, Equation, Observer, Options, Outcome, Saves, integrate
from ..units import c
from ._record import Monitor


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


def solve_medium(
    field: Field,
    y: Complex[Array, "*shape"],
    equation: Equation,
    length: Float[Array, ""],
    options: Options,
    saves: Saves | None,
    monitor: Monitor,
    progress: Callable[[Float[Array, ""]], Float[Array, ""]],
) -> tuple[Outcome, list[Diagnostic], Float[Array, ""]]:
    """The outcome, the worst of what the monitor found, and the share lost to the empty bins."""
    linear, alive = live_bins(field, equation)
    lost = share_in(~alive, abs2(jax.lax.stop_gradient(y)))
    y, structure = jnp.where(alive, y, 0), []

    # The solver knows rows of numbers alone. Their names wait here.
    def as_rows(z: Float[Array, ""], y: Complex[Array, "*shape"]) -> Float[Array, "rows 4"]:
        found = list(monitor(field.with_samples(from_state(field.transverse, y)), y, z))
        structure[:] = [jax.tree.structure(found)]
        return jnp.array([[severity(x), *jax.tree.leaves(x)] for x in found])

    observer = Observer(as_rows, _longest_step(field, linear, y), progress)
    outcome = integrate(_masked(equation, linear, alive), y, length, options, saves, observer)
    worst = jax.lax.stop_gradient(outcome.log.peaks[:, 1:])
    return outcome, jax.tree.unflatten(structure[0], list(worst.ravel())), lost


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


def _longest_step(field: Field, linear: Array, y: Complex[Array, "*shape"]) -> Float[Array, ""]:
    """The distance in m over which no light that matters can cross an edge unseen."""
    density, speed = abs2(jax.lax.stop_gradient(y)), abs(delay_in_windows(linear.imag))
    in_time = jnp.max(jnp.where(density > 0.1 * LIMIT * density.sum(), speed, 0))
    sideways = field.transverse.drift_rate(density, jax.lax.stop_gradient(field.omega_p) / c)
    return 2 * EDGE / jnp.maximum(in_time, jnp.asarray(sideways, float))
