"""Bessel functions of any real order, on the host. JAX's own are wrong at 0 and above about 50."""

import functools

import numpy as np
import scipy
from jaxtyping import Float


def bessel(order: float, x: np.ndarray) -> np.ndarray:
    """J_order(x). The two common orders have routines that are many times faster."""
    fast = {0: scipy.special.j0, 1: scipy.special.j1}.get(order)  # pyright: ignore[reportArgumentType]
    return fast(x) if fast else scipy.special.jv(order, x)


@functools.lru_cache(maxsize=32)
def bessel_zeros(order: float, count: int) -> Float[np.ndarray, " count"]:
    """The first positive zeros of J_order. SciPy has them for whole orders only."""
    # The zeros lie beyond the order and more than 3 apart, so unit steps bracket each one alone.
    x = np.arange(order + 0.5, np.pi * (count + order / 2 + 2))
    sign = np.signbit(scipy.special.jv(order, x))
    zeros = x[np.flatnonzero(sign[1:] != sign[:-1])[:count]] + 0.5
    for _ in range(8):
        zeros -= scipy.special.jv(order, zeros) / scipy.special.jvp(order, zeros)
    return zeros
