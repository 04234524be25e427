"""Smooth functions of ω from tables."""

import math
from collections.abc import Callable

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import scipy
from jaxtyping import Array, ArrayLike, Float

from .._support import Vector, checked, holds_free, is_traced, show_band, summary
from ..units import c
from ._repeats import merged

UNIT = 1e15  # rad/s: polynomials are in ω over this, so that their coefficients are of order 1


class Piecewise(eqx.Module):
    """A piecewise polynomial in ω, which goes on with its outer pieces."""

    breaks: Float[Array, " breaks"]
    coefficients: Float[Array, "order pieces"]

    def __init__(self, polynomial: "scipy.interpolate.PPoly") -> None:
        self.breaks, self.coefficients = jnp.asarray(polynomial.x[:-1]), jnp.asarray(polynomial.c)

    def __call__(self, omega: Float[ArrayLike, "*shape"]) -> Float[Array, "*shape"]:
        x, breaks = jnp.asarray(omega) / UNIT, jax.lax.stop_gradient(self.breaks)
        piece = jnp.maximum(jnp.searchsorted(breaks, x, side="right") - 1, 0)
        total = jnp.zeros_like(x)
        for row in self.coefficients:
            total = total * (x - breaks[piece]) + row[piece]
        return total


def as_table(wavelength: Vector, values: Vector, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Ascending ω / UNIT and the values there. Repeats of a row are averaged."""
    if is_traced((wavelength, values)) or holds_free((wavelength, values)):
        raise ValueError(f"The table of {name} is a constant. Build it outside jit, grad and vmap.")
    with jax.ensure_compile_time_eval():
        remedy = (
            "Give two or more different wavelengths in m: write 800 * nm for 800 nm. Leave out any "
            "row beyond 100 m."
        )
        meters = np.asarray(checked("wavelength", wavelength, remedy, _in_meters, ndim=1))
        remedy = "Give one finite value for each wavelength."
        y = np.asarray(checked(name, values, remedy, lambda y: len(y) == len(meters), ndim=1))
    omega, y = merged(math.tau * c / meters, y, name)
    return omega / UNIT, y


def _in_meters(wavelength: ArrayLike) -> bool:
    """Whether these span a range. They may reach γ-rays or radio, if a quarter are light."""
    x = np.asarray(wavelength)
    if len(x) < 2 or not 1e-16 < x.min() < x.max() * (1 - 1e-9) < 100:
        return False
    return bool(np.all((x > 1e-13) & (x <= 1)) or np.mean((x > 1e-9) & (x < 1e-3)) >= 0.25)


def span_of(x: np.ndarray) -> tuple[float, float]:
    """The shortest and longest wavelengths of a table, in m."""
    return math.tau * c / UNIT / float(x[-1]), math.tau * c / UNIT / float(x[0])


def as_pieces(spline: "scipy.interpolate.BSpline") -> "scipy.interpolate.PPoly":
    """As `PPoly.from_spline`, which takes no degree above 5."""
    breaks, orders = np.unique(spline.t), range(spline.k, -1, -1)
    return scipy.interpolate.PPoly(
        np.array([spline(breaks[:-1], m) / math.factorial(m) for m in orders]), breaks
    )


def _ends(span: tuple[float, float], omega: Array) -> Array:
    """ω, held within a range of wavelengths. At the ends it keeps its whole gradient."""
    low, high = math.tau * c / span[1] * (1 - 1e-12), math.tau * c / span[0] * (1 + 1e-12)
    return jnp.where(omega < low, low, jnp.where(omega > high, high, omega))


def continued(
    function: Callable[[Array], Array], span: tuple[float, float], omega: Float[ArrayLike, "*shape"]
) -> Float[Array, "*shape"]:
    """A function within a range of wavelengths, and past it the parabola that it ends on."""
    omega = jnp.asarray(omega, float)
    held = _ends(span, omega)
    result = function(held)
    for end, beyond in zip(span, (omega > held, omega < held), strict=True):
        edge = jnp.asarray(math.tau * c / end)
        slope, curvature = jax.value_and_grad(jax.grad(function))(edge)
        step = jnp.where(beyond, omega - edge, 0)
        result += step * (slope + step * curvature / 2)
    return result


class TabulatedProfile(eqx.Module):
    """A function of ω in rad/s through a table, for a fiber's `gamma` or `loss`, or a filter.

    It has no kinks and does not overshoot the table. Past its ends it keeps their values.

    Args:
        wavelength: In m, in any order.
        values: One for each. Repeats are averaged, and a table of several curves is refused.
    """

    curve: Piecewise
    valid_range: tuple[float, float] = eqx.field(static=True)

    def __init__(self, wavelength: Vector, values: Vector) -> None:
        x, y = as_table(wavelength, values, "values")
        with np.errstate(over="ignore"):  # in the harmonic mean of vanishing slopes
            self.curve = Piecewise(scipy.interpolate.PchipInterpolator(x, y))
            self.valid_range = span_of(x)

    def __call__(self, omega: Float[ArrayLike, "*shape"]) -> Float[Array, "*shape"]:
        return self.curve(_ends(self.valid_range, jnp.asarray(omega, float)))

    def __repr__(self) -> str:
        return summary(self, span=show_band(self.valid_range))
