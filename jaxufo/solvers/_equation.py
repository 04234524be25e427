"""The contract between a physical model and the solver."""

from collections.abc import Callable
from typing import TypeAlias

import equinox as eqx
from jaxtyping import Array, Complex, Float

State: TypeAlias = Complex[Array, "*shape"]
Nonlinear: TypeAlias = Callable[[Float[Array, ""], State], State]


class Equation(eqx.Module):
    """dy/dz = (L + V(z)) y + N(z, y), with L and V diagonal. L is integrated exactly.

    Attributes:
        linear: L in 1/m, which broadcasts against y.
        nonlinear: The function N(z, y), with z in m from the start, or None for N = 0. It may
            close over traced values, and gradients reach them.
        varying: The function V(z) in 1/m, or None for V = 0. Its phase is taken out of the steps,
            so a large one is not stiff. Keep the mean in L where you can.
    """

    linear: Complex[Array, "..."]
    nonlinear: Nonlinear | None = None
    varying: Callable[[Float[Array, ""]], Complex[Array, "..."]] | None = None
