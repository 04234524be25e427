"""The nonlinear phase that the most intense part of a pulse collects."""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from .._checks import as_count
from .._free import start_values
from ..fields import Field
from ..units import c
from ._bulk import Bulk
from ._element import AbstractElement, ElementLike, as_element
from ._fiber import Fiber
from ._propagate import propagate
from ._system import Repeat, System


def b_integral(field: Field, element: ElementLike, intervals: int = 32) -> Float[Array, ""]:
    """B = ∫ (2π/λ) n₂ I_peak dz in rad, with ∫ γ P_peak dz for fibers.

    It propagates the field, and sums over every `Bulk` and `Fiber` on the way.

    Args:
        field: The input.
        element: What it passes through.
        intervals: An even number for Simpson's rule in each medium. Raise it for a medium that is
            many Rayleigh lengths long and holds a focus.
    """
    if as_count("intervals", intervals, 2) % 2:
        raise ValueError(f"intervals={intervals} is odd. Give an even number.")
    weights = np.array([1, *[4, 2] * (intervals // 2 - 1), 4, 1]) / (3 * intervals)
    return _collect(field, start_values(as_element(element)), jnp.asarray(weights))[1]


def _collect(field: Field, element: AbstractElement, weights: Array) -> tuple[Field, Array]:
    if isinstance(element, Repeat):
        once = jax.checkpoint(lambda field, _: _collect(field, element.element, weights))  # pyright: ignore[reportPrivateImportUsage]
        field, parts = jax.lax.scan(once, field, length=element.count)
        return field, parts.sum()
    if isinstance(element, System):
        total = jnp.zeros(())
        for part in element.elements:
            field, added = _collect(field, part, weights)
            total += added
        return field, total
    if not isinstance(element, Bulk | Fiber):
        return element(field), jnp.zeros(())
    solution = propagate(field, element, saves=len(weights))
    return solution.field, element.length * weights @ _rate(element, field, solution.fields)


def _rate(medium: Bulk | Fiber, field: Field, saved: Field) -> Float[Array, " saves"]:
    if isinstance(medium, Fiber):
        return medium._gamma_for(field) * saved.peak_power
    if field.transverse.shape:
        peak = saved.peak_intensity
    else:
        peak = 0 * saved.peak_power if medium.area is None else saved.peak_power / medium.area
    return field.omega_p / c * medium.material.n2 * peak
