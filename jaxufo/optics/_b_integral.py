"""The nonlinear phase that the most intense part of a pulse collects."""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from .._checks import as_count
from .._free import start_values, values_at
from ..fields import Field
from ._element import AbstractElement, ElementLike, as_element
from ._medium import AbstractMedium
from ._propagate import propagate
from ._system import Repeat, System


def b_integral(field: Field, element: ElementLike, intervals: int = 32) -> Float[Array, ""]:
    """B = ∫ (2π/λ) n₂ I_peak dz in rad, with ∫ γ P_peak dz for fibers.

    It propagates the field, and sums over every `Bulk`, `Fiber` and `Capillary` on the way.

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
    if not isinstance(element, AbstractMedium) or values_at(element)._phase_rate(field) is None:
        return element(field), jnp.zeros(())
    solution = propagate(field, element, saves=len(weights))
    rates = jax.vmap(lambda fraction, saved: values_at(element, fraction)._phase_rate(saved))(
        jnp.linspace(0, 1, len(weights)), solution.fields
    )
    return solution.field, element.length * weights @ jnp.asarray(rates)
