"""Smooth functions along a fiber, by their values at Chebyshev's nodes or by their moments.

A place is a fraction of the length.
"""

import functools
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float
from numpy.polynomial import chebyshev, legendre

GAUSS = (legendre.leggauss(3)[0] + 1) / 2, legendre.leggauss(3)[1] / 2
"""The places and the weights of a rule of order 6 within one cell."""


class Mesh(NamedTuple):
    """Ascending places from 0 to 1. Each matrix takes values at the nodes, from its left.

    Attributes:
        places: Where the cells end.
        values: Gives the values there.
        integrals: Gives the integrals from 0 to there.
        inner_values: The same as `values`, at each of the `GAUSS` points of each cell.
        inner_integrals: The same as `integrals`.
    """

    places: Float[np.ndarray, " places"]
    values: Float[np.ndarray, "places nodes"]
    integrals: Float[np.ndarray, "places nodes"]
    inner_values: Float[np.ndarray, "3 cells nodes"]
    inner_integrals: Float[np.ndarray, "3 cells nodes"]


def nodes(count: int) -> Float[np.ndarray, " nodes"]:
    """So many, with both ends."""
    return (1 - np.cos(np.pi * np.arange(count) / (count - 1))) / 2


@functools.lru_cache(8)
def _series(count: int) -> Float[np.ndarray, "terms nodes"]:
    return np.linalg.inv(chebyshev.chebvander(2 * nodes(count) - 1, count - 1))


@functools.lru_cache(8)
def mesh(count: int, further: tuple[float, ...] = ()) -> Mesh:
    """That of so many nodes, and of any further places."""
    places, series = np.union1d(nodes(count), further), _series(count)
    inner = places[:-1] + GAUSS[0][:, None] * np.diff(places)
    kinds = series, chebyshev.chebint(series, lbnd=-1, scl=0.5)
    at = (chebyshev.chebvander(2 * s - 1, len(x) - 1) @ x for s in (places, inner) for x in kinds)
    return Mesh(places, *at)


def interpolate(
    values: Float[Array, "rows nodes"], place: Float[Array, ""]
) -> Float[Array, " rows"]:
    """The polynomials through these values, by the barycentric formula."""
    count = values.shape[-1]
    signs = (-1.0) ** np.arange(count) * np.r_[0.5, np.ones(count - 2), 0.5]
    gaps = place - nodes(count)
    weights = signs / jnp.where(abs(gaps) < 1e-30, 1e-30, gaps)
    return values @ weights / weights.sum()


def waves(count: int, place: Float[Array, ""]) -> Float[Array, " count"]:
    """Chebyshev's first polynomials. The integrals of a function times these are its moments."""
    angle = jnp.arccos(jnp.clip(2 * place - 1, -1 + 1e-15, 1 - 1e-15))
    return jnp.cos(angle * np.arange(count, dtype=float))


@functools.lru_cache(8)
def from_moments(moments: int, count: int) -> Float[np.ndarray, "moments nodes"]:
    """From the right, it gives at so many nodes the polynomial that has some moments."""
    x, weights = legendre.leggauss(moments)
    table = chebyshev.chebvander(x, moments - 1)
    gram = table.T * weights / 2 @ table
    return np.linalg.solve(gram, chebyshev.chebvander(2 * nodes(count) - 1, moments - 1).T)
