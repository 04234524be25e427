"""How much of a nonlinearity a pulse feels, when part of it is delayed."""

import jax
import jax.numpy as jnp
from jaxtyping import Array, Complex, Float

from .._support import abs2, safe_divide, safe_sqrt, scale
from ..fields import TimeGrid
from ..materials import AbstractRaman, Kerr
from ._exposure import brightest


def felt_at_peak(
    raman: AbstractRaman | None, a: Complex[Array, "... n"], grid: TimeGrid
) -> Float[Array, ""]:
    """R ∗ |A|² over |A|² at the peak: 1 for a long pulse, and 1 - f for a short one.

    So that it does not jump between samples, it is extrapolated from two means over the pulse's
    top, of which one has twice the variance in time.
    """
    if raman is None:
        return jnp.ones(())
    shape, turned = _in_units_of_the_peak(raman, a, grid)
    wide, narrow = (
        safe_divide(shape**m @ (turned - shape**2), jnp.sum(shape ** (m + 2))) for m in (14, 30)
    )
    return 1 + 2 * narrow - wide


def most_felt(
    raman: AbstractRaman | None, a: Complex[Array, "... n"], grid: TimeGrid
) -> Float[Array, ""]:
    """The largest R ∗ |A|² where |A|² is over half of its peak, in units of that peak."""
    if raman is None:
        return jnp.ones(())
    shape, turned = _in_units_of_the_peak(raman, a, grid)
    return jnp.where(shape > 0.5, safe_divide(turned, shape), 0).max()


def _in_units_of_the_peak(raman: AbstractRaman, a: Array, grid: TimeGrid) -> tuple[Array, Array]:
    """|A|² and |A|² (R ∗ |A|²) at the brightest point, for a peak of 1."""
    a = brightest(a).astype(complex)
    a = scale(a, safe_divide(1.0, safe_sqrt(jax.lax.stop_gradient(abs2(a).max()))))
    return abs2(a), (Kerr(raman).on(grid)(a) * a.conj()).real  # pyright: ignore[reportOperatorIssue, reportAttributeAccessIssue]
