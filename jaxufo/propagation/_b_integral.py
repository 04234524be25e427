"""The nonlinear phase that the most intense part of a pulse collects."""

from collections.abc import Sequence
from typing import Any

import jax
import numpy as np
from jaxtyping import Array, Complex, Float

from .._support import Diagnostic, as_count, known_array
from ..fields import Field
from ..solvers import AbstractStepper, Equation, Options
from ._element import ElementLike
from ._medium import AbstractMedium
from ._run import launch


def b_integral(
    field: Field, element: ElementLike, intervals: int = 32, *, on_axis: bool = False
) -> Float[Array, ""]:
    """B = ∫ (2π/λ) n₂ I_peak dz in rad, with ∫ γ P_peak dz for fibers.

    It propagates the field, and integrates each medium's `nonlinear_phase_rate`. Your own media and
    responses count with the phase that they give to the most intense sample. Of a delayed
    response, only what the peak feels counts.

    Args:
        field: The input.
        element: What it passes through.
        intervals: An even number for Simpson's rule in each medium. Raise it for a medium that is
            many Rayleigh lengths long and holds a focus.
        on_axis: For a pulse in `Bulk(area=πw²)`. By default I_peak is P_peak / area, which gives
            the phase that this pulse collects: the mean over its beam. True takes the axis of that
            Gaussian beam, where it is twice as much. A beam counts at its brightest point either
            way, and a guided mode has one phase throughout.

    Warns:
        UserWarning: A plain function calls a medium, which therefore cannot be counted.
    """
    if as_count("intervals", intervals, 2) % 2:
        raise ValueError(f"intervals={intervals} is odd. Give an even number.")
    weights = np.array([1, *[4, 2] * (intervals // 2 - 1), 4, 1]) / (3 * intervals)
    if on_axis:
        element = jax.tree.map(
            lambda x: _OnAxis(x) if _has_axis(x) else x, element, is_leaf=_has_axis
        )
    return launch(field, element, Options(), quadrature=known_array(weights))[1]


def _has_axis(part: Any) -> bool:
    return isinstance(part, AbstractMedium) and hasattr(part, "on_axis_phase_rate")


class _OnAxis(AbstractMedium):
    """A medium, with its `on_axis_phase_rate` as the rate that counts."""

    medium: Any

    def __init__(self, medium: AbstractMedium) -> None:
        self.medium = medium

    @property
    def length(self) -> Float[Array, ""]:  # pyright: ignore[reportIncompatibleVariableOverride]
        return self.medium.length

    def equation(self, field: Field) -> Equation:
        return self.medium.equation(field)

    def components_for(self, field: Field) -> Sequence[str]:
        return self.medium.components_for(field)

    def diagnostics(self, field: Field, y: Complex[Array, "*shape"]) -> Sequence[Diagnostic]:
        return self.medium.diagnostics(field, y)

    def default_stepper(self, field: Field) -> AbstractStepper | None:
        return self.medium.default_stepper(field)

    def nonlinear_phase_rate(self, field: Field, z: Float[Array, ""]) -> Float[Array, ""] | None:
        return self.medium.on_axis_phase_rate(field, z)
