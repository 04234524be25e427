"""Solves a medium's equation from its exit to its entrance."""

from collections.abc import Callable
from typing import Any, cast

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float

from .._support import Scalar, abs2, aligned
from ..fields import Field, excess_loss, from_state, out_of_reach, to_state
from ..solvers import FRACTIONS, Equation, mean_along
from ._axes import into_axes, out_of_axes
from ._record import Monitor, PhaseRate
from ._slip import Slip
from ._solve import live_bins
from ._state import PropagationState
from ._varying import VaryingEquation, jumps_in

_ROUNDING = 1e6  # times the precision: a bin with less of the field than this holds no light


def solve_back(
    name: str,
    state: PropagationState,
    equation: Equation,
    length: Scalar,
    *,
    monitor: Monitor | None = None,
    phase_rate: PhaseRate | None = None,
    slip: Slip,
    **options: Any,
) -> PropagationState:
    """`state.solve` for u(s) = y(length - s), which obeys the equation with its sign turned."""
    if equation.auxiliary is not None:
        raise ValueError(
            f"propagate_back cannot undo {name}, since its auxiliary values "
            f"{equation.auxiliary.name!r} are not known at its exit. Give it a "
            "retrace_state(state) that solves the reversed equation from the values there."
        )
    length, field = jnp.asarray(length, float), state.field

    def mirrored(function: Callable | None) -> Any:
        return function and (lambda z, *y: -jnp.asarray(function(length - z, *y)))

    density = abs2(jax.lax.stop_gradient(into_axes(equation, to_state(field))))
    excess = excess_loss(density, _loss(field, equation, length))
    lost, reach = out_of_reach(field, density, excess)
    if equation.nonlinear is None:
        # No light is made on the way, so a dark bin stays dark. Many short lengths would otherwise
        # lift its rounding error as far as one long one.
        dark = min(_ROUNDING * float(jnp.finfo(density.dtype).eps), 1e-6) ** 2 * density.sum()
        lost |= (excess > 0.1) & (density < dark)

    def from_exit(places: Any) -> Any:
        if callable(places):
            return lambda z: tuple(length - x for x in reversed(cast(Any, places(length - z))))
        return None if places is None else length - jnp.asarray(places, float)

    turned = VaryingEquation(
        jnp.where(lost, jnp.nan, -live_bins(field, equation)[0]),
        mirrored(equation.nonlinear),
        mirrored(equation.varying),
        from_exit(equation.breakpoints),
        jumps=from_exit(jumps_in(equation)),
        period=equation.period,
        axes=equation.axes,
    )
    return (
        state.report(*reach)
        .apply(lambda field: _without(lost, field, equation))
        .solve(
            turned,
            length,
            monitor=monitor and (lambda field, y, z: monitor(field, y, length - z)),
            phase_rate=phase_rate and (lambda field, z: phase_rate(field, length - z)),
            slip=lambda z: slip(length - z) - slip(length),
            **options,
        )
    )


def _loss(field: Field, equation: Equation, length: Float[Array, ""]) -> Float[Array, "..."]:
    """-ln of the power transmission that L and V give each bin; NaN where light cannot be."""
    linear, alive = live_bins(field, equation)
    rate = jnp.where(alive, linear.real, jnp.nan)
    if (varying := equation.varying) is not None:
        samples = jax.vmap(lambda z: jnp.asarray(varying(z), complex).real)(FRACTIONS * length)
        rate = jnp.add(*aligned(rate, mean_along(samples)))
    return -2 * rate * length


def _without(bins: Bool[Array, "..."], field: Field, equation: Equation) -> Field:
    """What is in those bins is subtracted, so that an approximate basis leaves the rest alone."""
    y = out_of_axes(equation, jnp.where(bins, into_axes(equation, to_state(field)), 0))
    part = from_state(field.transverse, y)
    return field.with_samples(field.a_t - part.astype(field.a_t.dtype))
