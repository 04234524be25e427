"""How much of a nonlinearity a pulse feels, when part of it is delayed or the light is not linear.

Each function takes the envelopes at one or more points, after any components of the field.
"""

import jax
import jax.numpy as jnp
from jaxtyping import Array, Complex, Float

from .._support import abs2, safe_divide, safe_sqrt, scale
from ..fields import Field, is_polarized
from ..materials import AbstractResponse, Kerr, prepared
from ._exposure import brightest


def felt_at_peak(
    kerr: AbstractResponse, a: Complex[Array, "... n"], field: Field
) -> Float[Array, ""]:
    """R ∗ |A|² over |A|² at the peak: 1 for a long, linear pulse, and 1 - f for a short one.

    So that it does not jump between samples, it is extrapolated from two means over the pulse's
    top, of which one has twice the variance in time.
    """
    if _is_whole(kerr, field):
        return jnp.ones(())
    shape, turned = _in_units_of_the_peak(kerr, a, field)
    wide, narrow = (
        safe_divide(shape**m @ (turned - shape**2), jnp.sum(shape ** (m + 2))) for m in (14, 30)
    )
    return 1 + 2 * narrow - wide


def most_felt(kerr: AbstractResponse, a: Complex[Array, "... n"], field: Field) -> Float[Array, ""]:
    """The largest R ∗ |A|² where |A|² is over half of its peak, in units of that peak."""
    if _is_whole(kerr, field):
        return jnp.ones(())
    shape, turned = _in_units_of_the_peak(kerr, a, field)
    return jnp.where(shape > 0.5, safe_divide(turned, shape), 0).max()


def _is_whole(kerr: AbstractResponse, field: Field) -> bool:
    return isinstance(kerr, Kerr) and kerr.raman is None and not is_polarized(field)


def _in_units_of_the_peak(kerr: AbstractResponse, a: Array, field: Field) -> tuple[Array, Array]:
    """|A|² and |A|² (R ∗ |A|²) at the brightest point, for a peak of 1."""
    polarized = is_polarized(field)
    total = (lambda x: x.sum(0)) if polarized else (lambda x: x)
    a = brightest(a, polarized).astype(complex)
    a = scale(a, safe_divide(1.0, safe_sqrt(jax.lax.stop_gradient(total(abs2(a)).max()))))
    turned = jnp.asarray(prepared(kerr, field.grid, polarized)(a)) * a.conj()
    return total(abs2(a)), total(turned.real)
