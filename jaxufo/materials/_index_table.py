"""A table of indices as a curve, and a warning where it does not fix the second derivative."""

import math
from typing import TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import ArrayLike

from .._support import Diagnostic, announce
from ..units import c
from ._spline import UNIT, Piecewise, as_pieces
from ._table_fit import index_fit

Doubt: TypeAlias = tuple[tuple[float, float], ...]
"""Ascending ω / UNIT, each with the relative error of β₂ there. It is empty if all are sound."""

_LIMIT = 0.1
_MESSAGE = (
    "The result may be wrong. A table of indices is too short or too rounded for its second "
    "derivative, or too rough: at this wavelength β₂ is uncertain by {value:.0%}, above "
    "{limit:.0%}. Give more digits and rows over a wider range, a formula, or a table of D or β₂."
)


def fitted_index(x: np.ndarray, index: np.ndarray) -> tuple[Piecewise, Doubt]:
    """The smooth index for ascending ω / UNIT, and the doubt about its β₂."""
    spline, at, doubt = index_fit(x, index)
    doubt = doubt.round(3)
    changes = np.diff(doubt) != 0
    kept = (np.r_[True, changes] | np.r_[changes, True]) & (doubt.max() > _LIMIT)
    return Piecewise(as_pieces(spline)), tuple(map(tuple, np.c_[at, doubt][kept].tolist()))


def doubted(doubt: Doubt, wavelength: ArrayLike) -> list[Diagnostic]:
    """The diagnostic of a table, at the worst of some wavelengths in m."""
    if not doubt:
        return []
    x = math.tau * c / UNIT / jax.lax.stop_gradient(jnp.asarray(wavelength, float))
    places, values = np.transpose(doubt)
    worst = jnp.max(jnp.interp(x, places, values), initial=0.0)
    return [Diagnostic("table digits", worst, _LIMIT, _MESSAGE)]


def warn_of_doubt(doubt: Doubt, wavelength: ArrayLike) -> None:
    """The same as a warning, outside a run."""
    if doubt:
        announce(doubted(doubt, wavelength))
