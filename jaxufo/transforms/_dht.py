"""The discrete Hankel transform, on the zeros of a Bessel function."""

import functools
import math
from typing import Literal

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, DTypeLike, Float, Inexact, Num

from .._support import as_count, in_precision_of
from ._bessel import bessel, bessel_zeros
from ._hankel import AbstractHankel, as_settings, as_windows, samples_of, shared_table, spread
from ._product import by_parts, matrix_product

_MOST_POINTS = 16_384


class DHT(AbstractHankel):
    """The Hankel transform as one real matrix product: O(n²), and spectrally accurate.

    With j_m the zeros of J_ν, the samples are r_m = r_max j_m / j_(n+1) and k_m = j_m / r_max. A
    function is taken to vanish at both windows' edges. The notation is that of Y.-H. Chen,
    *Tutorial of Fourier and Hankel transforms for ultrafast optics*, section 5.3.

    Args:
        n: The number of samples, up to 16,384.
        r_max: The edge of the window, in m.
        order: ν.
        c_h: C_H.

    Examples:
        >>> ht = ufo.DHT(32, r_max=8.0)
        >>> spectrum = ht.forward(jnp.exp(-(ht.r**2) / 2))  # a Gaussian is its own transform
        >>> print(jnp.allclose(spectrum, jnp.exp(-(ht.k**2) / 2)))
        True
    """

    n: int = eqx.field(static=True)
    r_max: float = eqx.field(static=True)
    k_max: float = eqx.field(static=True)
    order: float = eqx.field(static=True)
    c_h: float = eqx.field(static=True)

    def __init__(self, n: int, r_max: float, order: float = 0, c_h: float = 1) -> None:
        self.n = as_count("n", n, 2, _MOST_POINTS)
        self.r_max, self.order, self.c_h = as_settings(r_max, order, c_h)
        self.k_max = float(bessel_zeros(self.order, self.n + 1)[-1]) / self.r_max

    def kernel(self, kind: Literal["Y", "T"] = "Y") -> Float[Array, "n n"]:
        """The matrix Y_mj = 2 J_ν(j_m j_j / j_(n+1)) / (j_(n+1) J²_(ν+1)(j_j)), or the symmetric T.

        T is orthogonal. Y is not, but each is its own inverse.
        """
        return self.dht(jnp.eye(self.n), axis=0, kind=kind)

    def dht(
        self, a: Num[ArrayLike, "*shape"], axis: int = -1, kind: Literal["Y", "T"] = "Y"
    ) -> Inexact[Array, "*shape"]:
        """The raw product with a `kernel`, without constants. It is its own inverse."""
        if kind not in ("Y", "T"):
            raise ValueError(f"kind={kind!r} is unknown. Pass 'Y' or 'T'.")
        a = samples_of(self, a, axis)
        slopes = spread(_slopes(self.order, self.n) if kind == "Y" else np.ones(self.n), a, axis)
        return self._product(a, axis, 1 / slopes, slopes)

    def unit_rule(self) -> tuple[Float[np.ndarray, " n"], Float[np.ndarray, " n"]]:
        zeros = bessel_zeros(self.order, self.n + 1)
        return zeros[:-1] / zeros[-1], 2 / (zeros[-1] * _slopes(self.order, self.n)) ** 2

    def unit_transform(self, a: Inexact[Array, "*shape"], axis: int) -> Inexact[Array, "*shape"]:
        return self.dht(a, axis) / (self.r_max * self.k_max)

    def unit_resample(self, a: Inexact[Array, "... n"], x: np.ndarray) -> Inexact[Array, "... m"]:
        """The Fourier-Bessel series, which is exact for a function that the samples resolve."""
        samples, weights = self.unit_rule()
        product = self.r_max * self.k_max
        series = product * weights[:, None] * bessel(self.order, product * np.outer(samples, x))
        return by_parts(lambda x: x @ in_precision_of(x, series), self.dht(a))

    def symmetric(
        self,
        a: Inexact[Array, "... n t"],
        before: ArrayLike = 1.0,
        after: ArrayLike = 1.0,
        *,
        outer: bool = True,
        first: int = 0,
    ) -> Inexact[Array, "... rows t"]:
        return self._product(a, -2, before, after, first)

    def refined(self, factor: float) -> "DHT":
        return DHT(math.ceil(self.n * factor**2), self.r_max * factor, self.order, self.c_h)

    def spanning(self, r_max: float, k_max: float) -> "DHT":
        r_max, k_max, product = as_windows(r_max, k_max)
        n = math.ceil(product / math.pi)  # enough, since j_(n+1) > nπ
        if n <= _MOST_POINTS + self.order:
            n = int(np.searchsorted(bessel_zeros(self.order, n + 1) / r_max, k_max))
        return DHT(max(n, 8), r_max, self.order, self.c_h)

    def _product(
        self, a: Array, axis: int, before: ArrayLike, after: ArrayLike, first: int = 0
    ) -> Array:
        """after · T (before · a)."""
        matrix = dht_matrix(self, a.dtype)
        return matrix_product([matrix[first:] if first else matrix], a, axis, before, after)


def dht_matrix(hankel: DHT, dtype: DTypeLike) -> Float[Array, "n n"]:
    """The symmetric kernel T, in the precision of a dtype."""
    return _symmetric_kernel(jnp.finfo(dtype).dtype, hankel.order, hankel.n)


@functools.lru_cache(maxsize=32)
def _slopes(order: float, n: int) -> Float[np.ndarray, " n"]:
    """|J_(ν+1)| at the zeros of J_ν. The modulus spares T a checkerboard of signs."""
    return np.abs(bessel(order + 1, bessel_zeros(order, n + 1)[:-1]))


@shared_table
def _symmetric_kernel(order: float, n: int) -> Float[np.ndarray, "n n"]:
    *zeros, last = bessel_zeros(order, n + 1)
    slopes = _slopes(order, n)
    matrix = bessel(order, np.outer(zeros, zeros) / last) * (2 / last) / np.outer(slopes, slopes)
    # The formula is orthogonal only to 1e-8 at 32 points, which thousands of steps would add up.
    # Newton's iteration finds the nearest matrix that is so to rounding. At 1,000 it is already.
    for _ in range(3 if n < 1000 else 0):
        matrix = 1.5 * matrix - 0.5 * matrix @ matrix @ matrix
        matrix = (matrix + matrix.T) / 2
    return matrix
