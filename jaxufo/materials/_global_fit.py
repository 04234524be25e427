"""One least-squares curve for a whole table, which is the most exact fit of a smooth one."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

FEW_ROWS = 6
_SHORT = 40
_POWERS = 14  # the most terms of a polynomial
_DEGREES, _KNOTS = (5, 8), (1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 25, 32)


class GlobalFit(NamedTuple):
    """A curve, its number of terms, and the bases of its kind that have more terms or fewer."""

    spline: "scipy.interpolate.BSpline"
    terms: int
    basis: Callable[[int], list["scipy.interpolate.BSpline"]]  # from the change in the terms


def global_fits(x: np.ndarray, y: np.ndarray, step: float, with_series: bool) -> list[GlobalFit]:
    """The curves that serve a table best, with no more terms than its rounding and scatter support.

    They are polynomials, or splines with equally many rows in each piece. A short table of indices
    may also take a series in ω² and 1/ω², the form of an index between resonances.
    """
    n = len(x)
    most = n if n <= FEW_ROWS else 2 * n // 3
    shapes = [(size - 1, 0) for size in range(min(3, n), min(most, _POWERS) + 1)]
    shapes += [(degree, count) for degree in _DEGREES for count in _KNOTS if degree + count < most]
    fits = [_spline_fit(x, y, *shape) for shape in shapes]
    if with_series and 3 < n <= _SHORT:
        sizes = range(3, min(most, 8) + 1)
        fits += [_series_fit(x, y, m, low) for m in sizes for low in range(1, m // 2 + 1)]
    scores = [round(_score(fit.spline(x), y, fit.terms, step), 6) for fit in fits]
    return [fit for fit, own in zip(fits, scores, strict=True) if own == min(scores)]


def _score(fitted: np.ndarray, y: np.ndarray, size: int, step: float) -> float:
    """How badly a curve of `size` terms serves a table that is rounded to `step`.

    It is the Bayesian information criterion, corrected for short tables, with no fit counted as
    much closer than the rounding. For a few rows it is the size of a curve that meets them.
    """
    n, variance = len(y), float(np.mean((fitted - y) ** 2))
    floor = step**2 / 12 + (1e-14 * abs(y).max()) ** 2 + 1e-300
    if n <= FEW_ROWS:
        return size if size == n or variance <= 2 * floor else math.inf
    return n * math.log(max(variance, floor / 2)) + size * math.log(n) * n / (n - size)


def _b_splines(x: np.ndarray, degree: int, count: int) -> "scipy.interpolate.BSpline":
    """A basis for the splines with `count` inner knots, along a last axis."""
    places = np.interp(np.linspace(0, len(x) - 1, count + 2), np.arange(len(x)), x)
    knots = np.pad(places, degree, "edge")
    return scipy.interpolate.BSpline(knots, np.eye(degree + count + 1), degree)


def _spline_fit(x: np.ndarray, y: np.ndarray, degree: int, count: int) -> GlobalFit:
    spline = _solved(_b_splines(x, degree, count), x, y)
    return GlobalFit(spline, len(spline.c), lambda more: [_b_splines(x, degree + more, count)])


def _series(x: np.ndarray, size: int, low: int) -> "scipy.interpolate.BSpline":
    """A basis for the powers of ω² from -low on, as splines along a last axis."""
    dense = np.geomspace(x[0], x[-1], min(10 + round(40 * math.log(x[-1] / x[0])), 200))
    square = dense**2 / (x[0] * x[-1])
    terms = np.vander((square - 1) / np.ptp(square), size) / square[:, None] ** low
    return scipy.interpolate.make_interp_spline(dense, terms / abs(terms).max(0), 7)


def _series_fit(x: np.ndarray, y: np.ndarray, size: int, low: int) -> GlobalFit:
    def basis(more: int) -> list["scipy.interpolate.BSpline"]:
        return [_series(x, size + more, k) for k in {low, max(low + more, 1)}]

    return GlobalFit(_solved(_series(x, size, low), x, y), size, basis)


def _solved(
    basis: "scipy.interpolate.BSpline", x: np.ndarray, y: np.ndarray
) -> "scipy.interpolate.BSpline":
    """The sum of a basis that is nearest to a table."""
    if len(x) > _SHORT:  # then it is one of B-splines, whose equations are banded
        return scipy.interpolate.make_lsq_spline(x, y, basis.t, basis.k)
    return scipy.interpolate.BSpline(basis.t, basis.c @ np.linalg.lstsq(basis(x), y)[0], basis.k)


def global_error(
    fit: GlobalFit,
    x: np.ndarray,
    y: np.ndarray,
    noise: float,
    measure: Callable[["scipy.interpolate.BSpline"], np.ndarray],
) -> np.ndarray:
    """The standard error of a linear measure of the curve, from the noise and a lack of rows."""
    own = measure(fit.spline)
    if fit.terms < 3:
        return np.full_like(own, np.inf)
    spare, error = len(x) - fit.terms, np.zeros_like(own)
    variance = max(noise**2, np.sum((fit.spline(x) - y) ** 2) / spare if spare else 0)
    # A table that cannot tell a further term does not show that there is none.
    for basis in fit.basis(1 if spare else 0):
        rows, weights = scipy.interpolate.BSpline.design_matrix(x, basis.t, basis.k), measure(basis)
        normal = basis.c.T @ (rows.T @ rows).toarray() @ basis.c
        spread = np.sum(weights @ np.linalg.pinv(normal, hermitian=True) * weights, 1)
        error = np.maximum(error, np.sqrt(variance * abs(spread)))
    for basis in fit.basis(1 if spare else -1):
        change = abs(measure(_solved(basis, x, y)) - own)
        # Where two curves cross, their difference says nothing.
        error = np.maximum(error, scipy.ndimage.maximum_filter1d(change, 9) / (1 if spare else 2))
    return error
