"""The equation of a medium whose values vary along z, from those of uniform ones."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import cast

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from .._support import Diagnostic, Varying, aligned, clipped, hoisted, safe_divide
from ..solvers import FRACTIONS, Auxiliary, Equation, State, mean_along
from ._axes import have_turning_axes, in_fixed_axes


class VaryingEquation(Equation):
    """An equation with the z in m at which its profiles jump, padded with ±∞; or None."""

    jumps: Float[Array, " places"] | None = None


def jumps_in(equation: Equation) -> Float[Array, " places"] | None:
    """Those of any equation."""
    return equation.jumps if isinstance(equation, VaryingEquation) else None


def varying_equation(
    uniform: Callable[[Float[Array, ""], bool], Equation],
    length: Float[Array, ""],
    y: State,
    profiles: Sequence[Varying],
) -> VaryingEquation:
    """The equation that at each z is that of the uniform medium there.

    Args:
        uniform: Takes a fraction of the length, and whether to check the values there.
        length: In m.
        y: An example of the state.
        profiles: Those that the medium holds.
    """
    zero = jnp.zeros(())
    first = uniform(zero, False)  # it gives the breakpoints, and the auxiliary values' start
    if first.axes is not None and have_turning_axes(lambda s: uniform(s, False)):
        fixed = lambda s, check: in_fixed_axes(uniform(s, check), y)  # noqa: E731
        return varying_equation(fixed, length, y, profiles)
    samples = jax.vmap(lambda s: jnp.asarray(uniform(s, True).linear, complex))(FRACTIONS)
    # With the strongest loss in L, what is left is a gain that L outweighs, and that is stable.
    typical = jax.lax.complex(samples.real.min(0), mean_along(samples.imag))

    def at(z: Float[Array, ""]) -> Equation:
        return uniform(clipped(safe_divide(z, length), 0, 1), False)

    def varying(z: Float[Array, ""]) -> Array:
        here = at(z)
        own = jnp.asarray(0 if here.varying is None else here.varying(z), complex)
        return jnp.add(*aligned(jnp.asarray(here.linear, complex) - typical, own))

    def nonlinear(z: Float[Array, ""], y: State) -> State:
        term = at(z).nonlinear
        return jnp.zeros_like(y) if term is None else term(z, y)

    def rates(z: Float[Array, ""], y: State, values: Array) -> tuple[State, Array]:
        return cast(Auxiliary, at(z).auxiliary).rates(z, y, values)

    def diagnostics(z: Float[Array, ""], y: State, values: Array) -> Sequence[Diagnostic]:
        own = cast(Auxiliary, at(z).auxiliary).diagnostics
        return own(z, y, values) if own else ()

    jumps = [x for profile in profiles if (x := profile.jumps()) is not None]
    periods = (
        None if first.period is None else jax.vmap(lambda s: uniform(s, False).period)(FRACTIONS)
    )
    return VaryingEquation(
        typical,
        hoisted(nonlinear, zero, y)[0],
        hoisted(varying, zero)[0],
        first.breakpoints,
        first.auxiliary
        and dataclasses.replace(first.auxiliary, rates=rates, diagnostics=diagnostics),
        jnp.concatenate(jumps) * jax.lax.stop_gradient(length) if jumps else None,
        period=None if periods is None else jnp.min(periods),
        axes=first.axes,
    )
