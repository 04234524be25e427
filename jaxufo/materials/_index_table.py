"""A table of indices as a curve, and how well it gives that curve's second derivative."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
import scipy
from jaxtyping import ArrayLike

from .._support import Diagnostic, announce
from ..units import c
from ._spline import FEW_ROWS, Piecewise, as_pieces, best_spline, rounding_step, score

Doubt: TypeAlias = tuple[float, ...]
"""The relative error of β₂ at even steps of ω across a table. It is empty if all are sound."""

_LIMIT, _PLACES, _SHORT = 0.1, 65, 40
_MESSAGE = (
    "The result may be wrong. A table of indices is too short or too rounded for its second "
    "derivative: at this wavelength β₂ is uncertain by {value:.0%}, above {limit:.0%}. Give more "
    "digits and rows over a wider range, a formula, or a table of D or β₂."
)


class _Fit(NamedTuple):
    """A curve, its number of terms, and the bases of its kind that have more terms or fewer."""

    spline: "scipy.interpolate.BSpline"
    size: int
    basis: Callable[[int], list["scipy.interpolate.BSpline"]]  # from the change in the terms


def fitted_index(x: np.ndarray, index: np.ndarray) -> tuple[Piecewise, Doubt]:
    """The smooth index for ascending ω / UNIT, and the doubt about its β₂.

    A short table may also take a series in ω² and 1/ω², the form of an index between resonances,
    which needs fewer terms than a polynomial.
    """
    n, step, at = len(x), rounding_step(index), np.linspace(x[0], x[-1], _PLACES)
    spline = best_spline(x, index, step)
    if not np.ptp(index):
        return Piecewise(as_pieces(spline)), ()
    fits = [_Fit(spline, len(spline.c), lambda more: [_b_splines(spline, more)])]
    if 3 < n <= _SHORT:
        sizes = range(3, n + 1 if n <= FEW_ROWS else min(2 * n // 3, 8) + 1)
        fits += [_series_fit(x, index, m, low) for m in sizes for low in range(1, m // 2 + 1)]
    scores = [round(score(fit.spline(x), index, fit.size, step), 6) for fit in fits]
    best = [fit for fit, own in zip(fits, scores, strict=True) if own == min(scores)]
    errors = [(_error(fit, x, index, step, at), fit.spline) for fit in best]
    error, spline = min(errors, key=lambda pair: pair[0].mean())
    # At a zero of the dispersion, the error counts against the values around it.
    size = np.max((abs(at[:, None] / at - 1) < 0.1) * abs(_curvature(spline, at)), 1)
    doubt = np.minimum(error / np.maximum(size, 1e-300), 1)
    kept = tuple(doubt.round(3).tolist()) if doubt.max() > _LIMIT else ()
    return Piecewise(as_pieces(spline)), kept


def _b_splines(like: "scipy.interpolate.BSpline", more: int) -> "scipy.interpolate.BSpline":
    """The basis of a spline with its degree raised, along a last axis."""
    knots, degree = np.unique(like.t), like.k + more
    return scipy.interpolate.BSpline(
        np.pad(knots, degree, "edge"), np.eye(len(knots) + degree - 1), degree
    )


def _series(x: np.ndarray, size: int, low: int) -> "scipy.interpolate.BSpline":
    """A basis for the powers of ω² from -low on, as splines along a last axis."""
    dense = np.geomspace(x[0], x[-1], min(10 + round(40 * math.log(x[-1] / x[0])), 200))
    square = dense**2 / (x[0] * x[-1])
    terms = np.vander((square - 1) / np.ptp(square), size) / square[:, None] ** low
    return scipy.interpolate.make_interp_spline(dense, terms / abs(terms).max(0), 7)


def _series_fit(x: np.ndarray, y: np.ndarray, size: int, low: int) -> _Fit:
    def basis(more: int) -> list["scipy.interpolate.BSpline"]:
        return [_series(x, size + more, k) for k in {low, max(low + more, 1)}]

    return _Fit(_solved(_series(x, size, low), x, y), size, basis)


def _solved(
    basis: "scipy.interpolate.BSpline", x: np.ndarray, y: np.ndarray
) -> "scipy.interpolate.BSpline":
    """The sum of a basis that is nearest to a table."""
    if len(x) > _SHORT:
        return scipy.interpolate.make_lsq_spline(x, y, basis.t, basis.k)
    return scipy.interpolate.BSpline(basis.t, basis.c @ np.linalg.lstsq(basis(x), y)[0], basis.k)


def _curvature(spline: "scipy.interpolate.BSpline", at: np.ndarray) -> np.ndarray:
    """(ωn)″, which is cβ₂, for one spline or for each of several along a last axis."""
    return (2 * spline(at, 1).T + at * spline(at, 2).T).T


def _error(fit: _Fit, x: np.ndarray, y: np.ndarray, step: float, at: np.ndarray) -> np.ndarray:
    """The standard error of `_curvature`, from the rounding or scatter and from a lack of rows."""
    if fit.size < 3:
        return np.full_like(at, np.inf)
    spare, error = len(x) - fit.size, np.zeros_like(at)
    variance = max(step**2 / 12, np.sum((fit.spline(x) - y) ** 2) / spare if spare else 0)
    # A table that cannot tell a further term does not show that there is none.
    for basis in fit.basis(1 if spare else 0):
        rows = scipy.interpolate.BSpline.design_matrix(x, basis.t, basis.k)
        normal = basis.c.T @ (rows.T @ rows).toarray() @ basis.c
        weights = _curvature(basis, at)
        spread = np.sum(weights @ np.linalg.pinv(normal, hermitian=True) * weights, 1)
        error = np.maximum(error, np.sqrt(variance * abs(spread)))
    for basis in fit.basis(1 if spare else -1):
        change = abs(_curvature(_solved(basis, x, y), at) - _curvature(fit.spline, at))
        # Where two curves cross, their difference says nothing.
        error = np.maximum(error, scipy.ndimage.maximum_filter1d(change, 9) / 2)
    return error


def doubted(doubt: Doubt, span: tuple[float, float], wavelength: ArrayLike) -> list[Diagnostic]:
    """The diagnostic of a table that spans these wavelengths in m, at the worst of some."""
    if not doubt:
        return []
    omega = math.tau * c / jax.lax.stop_gradient(jnp.asarray(wavelength, float))
    places = np.linspace(math.tau * c / span[1], math.tau * c / span[0], len(doubt))
    worst = jnp.max(jnp.interp(omega, places, np.array(doubt)), initial=0.0)
    return [Diagnostic("table digits", worst, _LIMIT, _MESSAGE)]


def warn_of_doubt(doubt: Doubt, span: tuple[float, float], wavelength: ArrayLike) -> None:
    """The same as a warning, outside a run."""
    if doubt:
        announce(doubted(doubt, span, wavelength))
