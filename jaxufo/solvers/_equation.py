"""The contract between a physical model and the solver."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import equinox as eqx
from jaxtyping import Array, ArrayLike, Complex, Float, Inexact

from .._support import Diagnostic, Scalar

State: TypeAlias = Complex[Array, "*shape"]
Nonlinear: TypeAlias = Callable[[Float[Array, ""], State], State]
Walls: TypeAlias = Callable[[Float[Array, ""]], tuple[Scalar, Scalar]]


class Auxiliary(eqx.Module):
    """Real values u that are solved together with y, such as the power of a pump.

    Attributes:
        name: Under which `Solution.auxiliary` has them.
        start: u at z = 0, along one axis.
        rates: The function (z, y, u) ↦ (what u adds to dy/dz, du/dz).
        scale: A size of u that matters: one, or one for each. The error of u is held relative to
            that or to u, whichever is larger, however bright the light is.
        diagnostics: A function (z, y, u) ↦ a list of `Diagnostic`, for the limits that depend on
            u; or None. It runs after every step.
    """

    name: str = eqx.field(static=True)
    start: Float[ArrayLike, " m"]
    rates: Callable[[Float[Array, ""], State, Float[Array, " m"]], tuple[State, Float[Array, " m"]]]
    scale: Float[ArrayLike, "..."] = 1.0
    diagnostics: Callable[[Array, Array, Array], Sequence[Diagnostic]] | None = eqx.field(
        default=None, kw_only=True
    )


class Equation(eqx.Module):
    """dy/dz = (L + V(z)) y + N(z, y), with L and V diagonal. L is integrated exactly.

    Attributes:
        linear: L in 1/m, which broadcasts against y.
        nonlinear: The function N(z, y), with z in m from the start, or None for N = 0. It may
            close over traced values, and gradients reach them.
        varying: The function V(z) in 1/m, or None for V = 0. Its phase is taken out of the steps,
            so a large one is not stiff. Keep the mean in L where you can.
        breakpoints: The z in m at which N or V jumps, or None. Steps end there and start afresh,
            so each step sees one side alone. Gradients reach these places. If they are many, or
            their number depends on a traced value, give a function from z to the two around it.
        auxiliary: Further values that the state holds, or None.
        focus: Where N peaks and the half width of that peak, both in m: for a beam, its waist's z
            and its Rayleigh length. It only guides the steps of `InteractionAdams`, which may then
            be very long far from it. So give None, or NaN, if N has other narrow features.
        period: A length in m over which N oscillates, as it does with a beat; or None. The steps
            then evaluate N eight times in each, since their error estimate may not see one skipped.
        axes: A unitary matrix on the field's components, or None. All the terms then act on
            `axes @ y`, so L need be diagonal only along those axes.
    """

    linear: Inexact[ArrayLike, "..."]
    nonlinear: Nonlinear | None = None
    varying: Callable[[Float[Array, ""]], Complex[Array, "..."]] | None = None
    breakpoints: Float[ArrayLike, " places"] | Walls | None = None
    auxiliary: Auxiliary | None = None
    focus: tuple[Scalar, Scalar] | None = eqx.field(default=None, kw_only=True)
    period: Scalar | None = eqx.field(default=None, kw_only=True)
    axes: Inexact[ArrayLike, "m m"] | None = eqx.field(default=None, kw_only=True)
