"""A spline that follows a table where it is sharp, and smooths it where it is not.

The curve's fourth derivative is taken for white noise, whose power, the roughness, changes along
the table. The likeliest curve is then a penalized spline, and its spread is known too. The
roughness is found in turns with the curve, as that which makes the nearby rows likeliest.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from ._rows import WIDEST, Rows

_DEGREE, _ORDER = 7, 4
_TURNS, _PINNINGS = 12, 4
_KNOTS_PER_TERM, _FEWEST_KNOTS, _MOST_KNOTS = 3, 16, 4000
_LEAST_TERMS = 0.06  # in a piece: a stiffer curve would lose the rows in the penalty's rounding
_MOST_TERMS = 5  # for a row: a limper curve would lose the penalty in the rows' rounding
_POOL, _BLUR = 3.0, 1.5  # knots over which the roughness is measured, and then smoothed
_PROBES = 64


class LocalFit(NamedTuple):
    """The likeliest curve, and what is known of its error."""

    spline: "scipy.interpolate.BSpline"
    deviations: "scipy.interpolate.BSpline"  # independent errors of it, along a last axis
    halves: "scipy.interpolate.BSpline"  # its changes without the odd rows, and without the even
    terms: float  # its effective number of parameters
    guessed: np.ndarray  # pairs of x between which it had to be held to the table


def local_fit(rows: Rows) -> LocalFit:
    """The penalized spline, held to the table wherever it would swing out between two rows."""
    fit = _fitted(rows, np.zeros((0, 2)))
    for _ in range(_PINNINGS):
        if not (wild := rows.strays(fit.spline)).any():
            break
        guessed = np.r_[fit.guessed, np.c_[rows.x[:-1], rows.x[1:]][wild]]
        rows = rows.pinned(wild)
        fit = _fitted(rows, guessed)
    return fit


def _fitted(rows: Rows, guessed: np.ndarray) -> LocalFit:
    """The penalized spline, with the roughness that the rows show at each place."""
    x, order = rows.x, min(_ORDER, len(rows.x) - 1)
    widths, middles, spans = np.diff(x), (x[1:] + x[:-1]) / 2, np.diff(np.log(x))
    error = np.interp(middles, x[rows.given], rows.error[rows.given])
    # At this ln roughness the curve has one term for each row. It has e times more at 2·order more.
    full = 2 * np.log(error) + np.log(widths) + 2 * order * np.log(math.pi / widths)
    fewest = np.maximum(spans / WIDEST, _FEWEST_KNOTS * spans / spans.sum())
    floor = full + 2 * order * np.log(_LEAST_TERMS * np.minimum(fewest, 1))

    def solved(roughness: np.ndarray) -> _Solution:
        terms = np.exp((roughness - full) / (2 * order))
        knots = _knots(x, np.maximum(_KNOTS_PER_TERM * terms, fewest))
        derivative, places, lengths = _derivative(knots, order)
        stiffness = np.sqrt(lengths) * np.exp(-np.interp(places, middles, roughness) / 2)
        penalty = scipy.sparse.diags_array(stiffness) @ derivative
        excess = np.maximum(np.interp(x, middles, terms) / _MOST_TERMS, 1) ** order
        weights = 1 / np.maximum(rows.error, np.interp(x, middles, error) * excess)
        return _Solution(knots, places, penalty, weights, *_solved(rows, weights, knots, penalty))

    roughness = full + 2 * order * math.log(min(0.5, _MOST_KNOTS / _KNOTS_PER_TERM / len(x)))
    last = solved(roughness)
    for _ in range(_TURNS - 1):
        local = np.interp(last.places, middles, roughness) + last.further_roughness()
        local = scipy.ndimage.gaussian_filter1d(local, _BLUR, mode="nearest")
        roughness = np.maximum(np.interp(middles, last.places, local), floor)
        last = solved(roughness)

    odd, faint = np.cumsum(rows.given) % 2, 1e-3 / np.ptp(rows.y)
    halved = (np.where(rows.given & (odd == k), faint, last.weights) for k in (0, 1))
    halves = [_solved(rows, each, last.knots, last.penalty)[0] - last.values for each in halved]
    curve, deviations, changes = (
        scipy.interpolate.BSpline(last.knots, values, _DEGREE)
        for values in (last.values, last.deviations, np.transpose(halves))
    )
    return LocalFit(curve, deviations, changes, order + last.shares().sum(), guessed)


class _Solution(NamedTuple):
    """The likeliest curve for one roughness."""

    knots: np.ndarray
    places: np.ndarray  # of the penalty's rows
    penalty: "scipy.sparse.csr_array"
    weights: np.ndarray  # of the table's rows
    values: np.ndarray  # the spline's coefficients
    deviations: np.ndarray  # independent errors of them, along a last axis

    def shares(self) -> np.ndarray:
        """How far the table decides the derivative at each place, and not the penalty."""
        return np.clip(1 - np.sum((self.penalty @ self.deviations) ** 2, 1), 1e-6, 1)

    def further_roughness(self) -> np.ndarray:
        """The ln of the curve's own roughness at each place, over that which was assumed."""
        found = (self.penalty @ self.values) ** 2
        found, expected = scipy.ndimage.gaussian_filter1d([found, self.shares()], _POOL)
        change = np.log(np.maximum(found / expected, 1e-3))
        return np.where(change < 0, 1.5 * change, change)  # it would take more turns to fall


def _knots(x: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Knots at some of the rows, from the number that is wanted between each row and the next."""
    wanted = np.minimum(wanted, 1)
    count = np.r_[0, np.cumsum(wanted)]
    count *= min(math.ceil(count[-1]), _MOST_KNOTS) / count[-1]
    inner = x[1:-1][np.diff(np.floor(count + 1e-6))[:-1] > 0]
    return np.pad(np.r_[x[0], inner, x[-1]], _DEGREE, "edge")


def _derivative(
    knots: np.ndarray, order: int
) -> tuple["scipy.sparse.csr_array", np.ndarray, np.ndarray]:
    """The matrix from a spline's coefficients to its derivative's, and their places and widths."""
    matrix = scipy.sparse.eye_array(len(knots) - _DEGREE - 1, format="csr")
    for degree in range(_DEGREE, _DEGREE - order, -1):
        knots = knots[1:-1]
        slopes = degree / (knots[degree:] - knots[:-degree])
        matrix = scipy.sparse.diags_array(slopes) @ (matrix[1:] - matrix[:-1])
    reach = _DEGREE - order + 1
    return matrix, (knots[reach:] + knots[:-reach]) / 2, (knots[reach:] - knots[:-reach]) / reach


def _solved(
    rows: Rows, weights: np.ndarray, knots: np.ndarray, penalty: "scipy.sparse.csr_array"
) -> tuple[np.ndarray, np.ndarray]:
    """The coefficients of least misfit and penalty, and independent errors of them."""
    basis = scipy.interpolate.BSpline.design_matrix(rows.x, knots, _DEGREE)
    basis.data *= np.repeat(weights, _DEGREE + 1)
    normal = basis.T @ basis + penalty.T @ penalty
    bands = np.array([np.pad(normal.diagonal(k), (k, 0)) for k in range(_DEGREE, -1, -1)])
    bands[-1] *= 1 + 1e-14
    factor = scipy.linalg.cholesky_banded(bands)
    size = bands.shape[1]
    values = np.interp(knots[_DEGREE // 2 + 1 :][:size], rows.x, rows.y)
    for _ in range(3):  # the normal equations lose digits, which their residual gives back
        pull = basis.T @ (weights * rows.y - basis @ values) - penalty.T @ (penalty @ values)
        values += scipy.linalg.cho_solve_banded((factor, False), pull)
    # Errors many knots apart do not overlap, so they share a column and the cost is linear.
    probes = np.arange(size)[:, None] % _PROBES == np.arange(min(size, _PROBES))
    return values, scipy.linalg.lapack.dtbtrs(factor, probes.astype(float))[0]
