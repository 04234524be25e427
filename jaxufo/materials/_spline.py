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

UNIT = 1e15  # rad/s: polynomials are in ω over this, so that their coefficients are of order 1
_DEGREE = 5
FEW_ROWS = _DEGREE + 1
_MOST_KNOTS = 300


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
    """Ascending ω / UNIT and the values there. Rows at the same wavelength are averaged."""
    if is_traced((wavelength, values)) or holds_free((wavelength, values)):
        raise ValueError(f"The table of {name} is a constant. Build it outside jit, grad and vmap.")
    with jax.ensure_compile_time_eval():
        remedy = "Give two or more different wavelengths in m: write 800 * nm for 800 nm."
        fits = lambda x: len(set(np.asarray(x).tolist())) > 1 and (x > 1e-13) & (x <= 1)  # noqa: E731
        meters = np.asarray(checked("wavelength", wavelength, remedy, fits, ndim=1))
        remedy = "Give one finite value for each wavelength."
        y = np.asarray(checked(name, values, remedy, lambda y: len(y) == len(meters), ndim=1))
    x, row, counts = np.unique(
        math.tau * c / meters / UNIT, return_inverse=True, return_counts=True
    )
    return x, np.bincount(row, y) / counts


def span_of(x: np.ndarray) -> tuple[float, float]:
    """The shortest and longest wavelengths of a table, in m."""
    return math.tau * c / UNIT / float(x[-1]), math.tau * c / UNIT / float(x[0])


def rounding_step(y: np.ndarray) -> float:
    """The last digit to which a column was written, or 0 if it is exact.

    Round numbers are taken to have two digits, and a constant to be meant as one.
    """
    if not np.ptp(y):
        return 0.0
    first = math.floor(math.log10(abs(y).max()))
    for step in 10.0 ** np.arange(first - 1, first - 12, -1):
        if abs(y / step - np.round(y / step)).max() < 1e-3:
            return float(step)
    single = y.astype(np.float32)
    return float(np.spacing(abs(single).max())) if np.array_equal(single, y) else 0.0


def smoothed(x: np.ndarray, y: np.ndarray, step: float | None = None) -> "scipy.interpolate.PPoly":
    """`best_spline` as pieces, for values that are rounded to `step`: by default their own."""
    return as_pieces(best_spline(x, y, rounding_step(y) if step is None else step))


def best_spline(x: np.ndarray, y: np.ndarray, step: float) -> "scipy.interpolate.BSpline":
    """The least-squares spline with no more freedom than the table's noise supports.

    Its degree and knots have the least `score`. So rounding does not reach the derivatives, and
    an exact table is followed.
    """
    n = len(x)
    if n <= FEW_ROWS:
        shapes = [(degree, 0) for degree in range(min(2, n - 1), n)]
    else:
        most = min(max(2 * n // 3 - _DEGREE - 1, 0), _MOST_KNOTS)
        counts = np.unique(np.geomspace(1, most + 1, 24).round().astype(int) - 1)
        shapes = [(degree, 0) for degree in range(2, min(2 * n // 3, 14))]
        shapes += [(d, count) for d in (_DEGREE, 8) for count in counts if count + d < 2 * n // 3]

    def fitted(degree: int, count: int) -> "scipy.interpolate.BSpline":
        knots = np.pad(np.quantile(x, np.linspace(0, 1, count + 2)), degree, "edge")
        return scipy.interpolate.make_lsq_spline(x, y, knots, degree)

    splines = (fitted(*shape) for shape in shapes)
    return min(splines, key=lambda spline: score(spline(x), y, len(spline.c), step))


def score(fitted: np.ndarray, y: np.ndarray, size: int, step: float) -> float:
    """How badly a curve of `size` terms serves a table that is rounded to `step`.

    It is the Bayesian information criterion, corrected for short tables, with no fit counted as
    closer than the rounding. For a few rows it is the size of a curve that meets them.
    """
    n, variance = len(y), float(np.mean((fitted - y) ** 2))
    floor = step**2 / 12 + (1e-14 * abs(y).max()) ** 2 + 1e-300
    if n <= FEW_ROWS:
        return size if size == n or variance <= 2 * floor else math.inf
    return n * math.log(max(variance, floor)) + size * math.log(n) * n / (n - size)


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
        values: One for each.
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
