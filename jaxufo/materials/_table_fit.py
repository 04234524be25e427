"""A table of n, D or β₂ as a smooth curve: a global fit if one serves, or a local fit."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from ._global_fit import FEW_ROWS, GlobalFit, global_error, global_fits
from ._local_fit import LocalFit, local_fit
from ._rows import Rows, bridged
from ._scatter import is_noise, lasting, rounding_error, rounding_steps, scatter

_MOST_SCATTER = 3e-3  # of an index: rows that are rougher than this show bands, and are followed
_PLACES = 65
_NEAR = 1.1  # a ratio of frequencies
_RINGING = 8  # swings of β₂ in turn, which are more than a band makes


class IndexFit(NamedTuple):
    """An index against x = ω / UNIT, and the relative error of its β₂ at some ascending x."""

    spline: "scipy.interpolate.BSpline"
    at: np.ndarray
    doubt: np.ndarray


def index_fit(x: np.ndarray, index: np.ndarray) -> IndexFit:
    """The curve through indices at ascending x."""
    if not np.ptp(index):
        constant = scipy.interpolate.BSpline(x[[0, -1]], index[:1], 0)
        return IndexFit(constant, x[[0, -1]], np.zeros(2))
    steps, most = rounding_steps(index), _MOST_SCATTER * abs(index)
    rounding = rounding_error(index, steps)
    rows = bridged(x, index, np.maximum(rounding, np.minimum(scatter(x, index), most)))
    fits = global_fits(x, index, steps.min(), with_series=True)
    chosen = _chosen(fits, rows, most.mean())
    if isinstance(chosen, LocalFit):
        return _local_doubt(chosen)
    at = np.geomspace(x[0], x[-1], max(_PLACES, round(20 * math.log(x[-1] / x[0]))))
    noise, measure = math.sqrt(np.mean(rounding**2)), lambda spline: _curvature(spline, at)
    errors = [(global_error(fit, x, index, noise, measure), fit.spline) for fit in chosen]
    error, spline = min(errors, key=lambda pair: pair[0].mean())
    return IndexFit(spline, at, _relative(error, measure(spline), at))


def gvd_fit(x: np.ndarray, values: np.ndarray, factor: np.ndarray) -> "scipy.interpolate.BSpline":
    """The curve through β₂ at ascending x, which is `factor` times the values that were written."""
    steps, y = rounding_steps(values), factor * values
    if not np.ptp(y):
        return scipy.interpolate.BSpline(x[[0, -1]], y[:1], 0)
    rows = bridged(x, y, np.maximum(rounding_error(values, steps) * abs(factor), scatter(x, y)))
    fits = global_fits(x, y, float(np.min(steps * abs(factor))), with_series=False)
    chosen = _chosen(fits, rows, math.inf)
    return chosen.spline if isinstance(chosen, LocalFit) else chosen[0].spline


def _chosen(fits: list[GlobalFit], rows: Rows, most_noise: float) -> list[GlobalFit] | LocalFit:
    """Those of the global fits that meet the rows as well as a local fit would, or else that."""
    own, fits = rows.own(), [fit for fit in fits if not rows.strays(fit.spline).any()]
    if len(own.x) <= FEW_ROWS:
        return fits or local_fit(rows)
    if plain := [fit for fit in fits if is_noise(fit.spline(own.x) - own.y, most_noise)]:
        return plain
    local = local_fit(rows)
    # By the Bayesian information criterion, a term is worth ln(rows) of χ².
    worth = lambda fit: math.log(len(own.x)) * max(local.terms - fit.terms, 1)  # noqa: E731
    least = own.misfit(local.spline)
    return [fit for fit in fits if own.misfit(fit.spline) < least + worth(fit)] or local


def _local_doubt(fit: LocalFit) -> IndexFit:
    """The worst of three errors: from the rows' own, from too few rows, and from ringing.

    The first two are scaled to the true errors of tables that were made from known formulas.
    """
    knots = np.unique(fit.spline.t)
    at = np.interp(np.arange(4 * len(knots) - 3) / 4, np.arange(len(knots)), knots)
    gvd = _curvature(fit.spline, at)
    spread = 1.5 * np.linalg.norm(_curvature(fit.deviations, at), axis=1)
    halved = scipy.ndimage.maximum_filter1d(abs(_curvature(fit.halves, at)).max(1), 5) / 4
    doubt = _relative(np.max([spread, halved, _ringing(gvd, at)], 0), gvd, at)
    for first, last in np.searchsorted(at, fit.guessed):
        doubt[first : last + 1] = 1
    return IndexFit(fit.spline, at, doubt)


def _ringing(gvd: np.ndarray, at: np.ndarray) -> np.ndarray:
    """The amplitude of β₂ where it goes up and down many times in quick succession."""
    turns = np.r_[0, np.flatnonzero(np.diff(np.diff(gvd) > 0)) + 1, len(at) - 1]
    swings = abs(np.diff(gvd[turns])) * (at[turns[1:]] < _NEAR * at[turns[:-1]])
    if len(swings) < _RINGING:
        return np.zeros_like(at)
    return np.repeat(lasting(swings, _RINGING) / 2, np.diff(np.r_[turns[:-1], len(at)]))


def _curvature(spline: "scipy.interpolate.BSpline", at: np.ndarray) -> np.ndarray:
    """(ωn)″, which is cβ₂, for one spline or for each of several along a last axis."""
    return (2 * spline(at, 1).T + at * spline(at, 2).T).T


def _relative(error: np.ndarray, gvd: np.ndarray, at: np.ndarray) -> np.ndarray:
    """The error over β₂, up to 1. Near a zero of β₂ it counts against the values on both sides."""
    sure = np.maximum(abs(gvd) - 2 * error, 0)
    # Past one end of the table, the other side alone counts.
    sides = [np.interp(at * ratio, at, sure, np.nan, np.nan) for ratio in (1 / _NEAR, _NEAR)]
    size = np.maximum(np.fmax(abs(gvd), np.fmin(*sides)), 1e-300)
    return np.minimum(error, size) / size
