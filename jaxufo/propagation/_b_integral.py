"""The nonlinear phase that the most intense part of a pulse collects."""

import numpy as np
from jaxtyping import Array, Float

from .._support import as_count, known_array
from ..fields import Field
from ..solvers import Options
from ._element import ElementLike
from ._run import launch


def b_integral(field: Field, element: ElementLike, intervals: int = 32) -> Float[Array, ""]:
    """B = ∫ (2π/λ) n₂ I_peak dz in rad, with ∫ γ P_peak dz for fibers.

    It propagates the field, and integrates each medium's `nonlinear_phase_rate`. Your own media and
    responses count with the phase that they give to the most intense sample.

    Args:
        field: The input.
        element: What it passes through.
        intervals: An even number for Simpson's rule in each medium. Raise it for a medium that is
            many Rayleigh lengths long and holds a focus.

    Warns:
        UserWarning: A plain function calls a medium, which therefore cannot be counted.
    """
    if as_count("intervals", intervals, 2) % 2:
        raise ValueError(f"intervals={intervals} is odd. Give an even number.")
    weights = np.array([1, *[4, 2] * (intervals // 2 - 1), 4, 1]) / (3 * intervals)
    return launch(field, element, Options(), quadrature=known_array(weights))[1]
