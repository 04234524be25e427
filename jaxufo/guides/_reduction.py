"""Finds a few of many samples, and weights with which they give the modes' overlaps."""

from typing import NamedTuple

import numpy as np
import scipy
from jaxtyping import Float

from ._mode_set import probes

_BATCH, _MOST = 16, 2048  # points
_CANDIDATES = 2**14


class Kept(NamedTuple):
    """Which samples to keep, and for how many each stands. Some weights may be negative."""

    indices: tuple[int, ...]
    weights: tuple[float, ...]


def reduced_rule(
    profiles: Float[np.ndarray, "modes samples"], degree: int, tolerance: float
) -> Kept:
    """Enough of them for a response of this degree.

    The products of degree + 1 modes span the space of the kernel (F(x) · F(y))^(degree + 1).
    Cholesky's pivots of that kernel are points from which all the products can be interpolated,
    and the weights integrate that interpolant.
    """
    f = profiles / np.linalg.norm(profiles, axis=0).max()
    powers = range(4, degree + 2, 2)

    def kernel(products: np.ndarray) -> np.ndarray:
        squares = products * products
        return sum((squares ** (power // 2) for power in powers), np.zeros(()))

    def overlaps(f: np.ndarray, weights: np.ndarray) -> list[np.ndarray]:
        return [f * weights @ (f.T @ probes(len(f))) ** (power - 1) for power in powers]

    right = overlaps(f, np.ones(f.shape[1]))
    lit = np.flatnonzero(kernel((f**2).sum(0)) > 1e-24)
    candidates = np.random.default_rng(0).permutation(lit)[:_CANDIDATES]
    g, most = f[:, candidates], min(_MOST, len(candidates))
    left, factor = kernel((g**2).sum(0)), np.zeros((most, len(candidates)))
    pivots, sums = list[int](), list[float]()
    while True:
        j, pivot = len(pivots), int(left.argmax())
        row = kernel(g[:, pivot] @ g) - factor[:j, pivot] @ factor[:j]
        factor[j] = row / np.sqrt(left[pivot])
        left -= factor[j] ** 2
        pivots.append(pivot)
        sums.append(kernel(g[:, pivot] @ f).sum())
        is_last = len(pivots) == most or left.max() < 1e-14
        if is_last or len(pivots) % _BATCH == 0:
            weights = scipy.linalg.cho_solve((factor[: j + 1, pivots], False), sums)
            pairs = zip(overlaps(g[:, pivots], weights), right, strict=True)
            error = max(np.linalg.norm(a - b) / np.linalg.norm(b) for a, b in pairs)
            if is_last or error < tolerance:
                return Kept(tuple(candidates[pivots].tolist()), tuple(weights.tolist()))
