"""Equations whose linear term is diagonal in other components than those of the field."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any, cast

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float, Inexact

from .._support import Diagnostic, scale
from ..fields import mixed_by
from ..solvers import Auxiliary, Equation, State


def into_axes(equation: Equation, y: State) -> State:
    """The state on which the equation's terms act, from that in the field's components."""
    return y if equation.axes is None else mixed_by(_checked(equation.axes, y), y)


def out_of_axes(equation: Equation, u: State) -> State:
    """The inverse."""
    return u if equation.axes is None else mixed_by(_checked(equation.axes, u).conj().T, u)


def _checked(axes: Any, y: State) -> Inexact[Array, "m m"]:
    if y.ndim < 2 or jnp.shape(axes) != (len(y), len(y)):
        raise ValueError(
            f"The equation's axes have shape {jnp.shape(axes)}, and the field's samples {y.shape}. "
            "Give a unitary matrix on its components, and name those in components_for."
        )
    return jnp.asarray(axes)


def have_turning_axes(uniform: Callable[[Float[Array, ""]], Equation]) -> bool:
    """Whether the axes of a medium's equation depend on the place."""
    try:  # `vmap` refuses to leave a result unmapped if it depends on what is mapped
        jax.eval_shape(jax.vmap(lambda s: uniform(s).axes, out_axes=None), jnp.zeros(2))
    except ValueError:
        return True
    return False


def in_fixed_axes(equation: Equation, y: State) -> Equation:
    """The same equation in the field's own components. What they do not share of L moves to N."""

    def common(rate: Any) -> Array:
        return jax.lax.broadcast_to_rank(jnp.asarray(rate, complex), y.ndim).mean(0)

    def own(rate: Any) -> Array:
        rate = jax.lax.broadcast_to_rank(jnp.asarray(rate, complex), y.ndim)
        return jnp.where(jnp.isfinite(rate), rate - common(rate)[None], 0)

    def nonlinear(z: Float[Array, ""], y: State) -> State:
        u = into_axes(equation, y)
        change = scale(u, own(equation.linear))
        change += scale(u, own(equation.varying(z))) if equation.varying else 0
        change += equation.nonlinear(z, u).astype(u.dtype) if equation.nonlinear else 0
        return out_of_axes(equation, change)

    def rates(z: Float[Array, ""], y: State, values: Array) -> tuple[State, Array]:
        added, slopes = cast(Auxiliary, equation.auxiliary).rates(z, into_axes(equation, y), values)
        return out_of_axes(equation, jnp.broadcast_to(added, y.shape).astype(y.dtype)), slopes

    def diagnostics(z: Float[Array, ""], y: State, values: Array) -> Sequence[Diagnostic]:
        own = cast(Auxiliary, equation.auxiliary).diagnostics
        return own(z, into_axes(equation, y), values) if own else ()

    varying, auxiliary = equation.varying, equation.auxiliary
    return dataclasses.replace(
        equation,
        linear=common(equation.linear),
        nonlinear=nonlinear,
        varying=varying and (lambda z: common(varying(z))),
        auxiliary=auxiliary
        and dataclasses.replace(auxiliary, rates=rates, diagnostics=diagnostics),
        axes=None,
    )
