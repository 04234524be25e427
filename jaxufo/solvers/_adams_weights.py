"""The weights of an exponential Adams substep, for each value of x = Lh.

N is taken for a polynomial in z, which suits light that the nonlinearity holds together. But where
light runs free N turns as exp(Lz), and no polynomial follows that for |x| near 1. So the highest
difference of N gets the weight that makes the formula exact for exp(Lz) too.
"""

import functools
import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Complex, Float

from .._support import abs2, any_in_batch, fast_exp, scale


class Weights(NamedTuple):
    """Each is kept whole, since every slice that is stored would be a kernel to compile.

    The correction of a prediction is a weighted sum of the last two `difference`s of N.
    """

    decay: Complex[Array, "..."]
    of_values: Complex[Array, "order ..."]  # from one prediction to the next
    of_newer: Complex[Array, "..."]
    of_older: Complex[Array, "..."]
    difference: Complex[Array, " order-1"]


@jax.jit  # traced once, though a gradient asks for it in several places
def adams_weights(
    linear: Complex[Array, "..."], h: Float[Array, ""], table: Float[ArrayLike, "rows order"]
) -> Weights:
    """Those for a substep h, from `coefficients`. Zeros after its rows and columns do no harm."""
    table, x = jnp.asarray(table), scale(linear, h)
    (newer, older, degree), rows, order = table[:3], table[3:], table.shape[1]
    decay, phis = _phi_functions(x, order)
    both = jax.lax.complex(*(jnp.tensordot(rows, part, 1) for part in (phis.real, phis.imag)))
    corrector, predictor = both[0], both[1:]

    def response(weights: Array) -> Array:
        """A sum over N = exp(Lz), times the power of exp(x) that keeps it finite."""
        return functools.reduce(lambda total, w: total * decay + w, weights.astype(x.dtype))

    def fitted(miss: Array, difference: Array, floor: Array) -> Array:
        return scale(miss * difference.conj(), 1 / (abs2(difference) + floor))

    # The fit fades where exp(Lz) looks like a polynomial: at small x, and near 2πi by aliasing.
    least = 0.05**2 + abs2(x) / 16
    floor = math.prod(jnp.where(counts > 0, least, 1) for counts in degree)
    miss, top = decay**order - response(predictor), response(newer)
    extra, highest = fitted(miss, top, jnp.asarray(floor)), top * (decay - 1)
    gain = corrector + fitted(miss - corrector * highest, highest, floor * least)

    # The branch keeps XLA from fitting again for each row of the values. A step of 0 needs no fit.
    gain, extra = jax.lax.cond(
        any_in_batch(h != 0), lambda: (gain, extra), lambda: (corrector, jnp.zeros_like(x))
    )
    along = lambda row: row.reshape(-1, *(1,) * x.ndim)  # noqa: E731
    values = predictor + scale(decay * gain + extra, along(newer))
    values -= scale(decay * (gain + extra), along(older))
    values, of_newer, of_older = (scale(w, h) for w in (values, gain, -gain - extra))
    return Weights(decay, values, of_newer, of_older, newer[:-1].astype(x.dtype))


def coefficients(order: int) -> Float[np.ndarray, "rows order"]:
    """The numbers for an order, as one array, since each would cost a kernel to compile.

    Two rows take the highest difference of all values but the oldest, and of all but the newest.
    One has as many ones as that difference's degree. The rest weigh the φ functions: for the
    corrector's newest value, and for each of the predictor's.
    """
    difference = [(-1) ** j * math.comb(order - 2, j) for j in range(order - 1)]
    return np.vstack(
        [
            [*difference, 0],
            [0, *difference],
            np.arange(order) < order - 2,
            _integrals(1 - np.arange(order))[0],
            np.pad(_integrals(-np.arange(order - 1)), (0, 1)),
        ]
    )


def _integrals(nodes: np.ndarray) -> Float[np.ndarray, "node power"]:
    """The weight of each φ function in the integral of each node's Lagrange polynomial."""
    others = [np.delete(nodes, j) for j in range(len(nodes))]
    powers = [
        np.atleast_1d(np.poly(o))[::-1] / np.prod(x - o) for x, o in zip(nodes, others, strict=True)
    ]
    return np.array(powers) * [math.factorial(m) for m in range(len(nodes))]


def _phi_functions(x: Array, count: int) -> tuple[Array, Complex[Array, "count ..."]]:
    """exp(x) and φ₁(x) to φ_count(x), where φ_m(x) = Σ xʲ / (j + m)!.

    The recurrence φ_(m+1) = (φ_m - 1/m!) / x cancels for small x. There it runs downward instead,
    from the series of the last function.
    """
    small = abs2(x) < 4
    near, far = jnp.where(small, x, 0), jnp.where(small, 2, x)
    exp, inverse = fast_exp(x), jnp.conj(far) / abs2(far).astype(x.dtype)

    series = jnp.zeros_like(x)
    for j in reversed(range(20)):
        series = series * near + 1 / math.factorial(j + count)
    factors = jnp.array([1 / math.factorial(m) for m in range(count)], x.dtype)

    # As loops, since XLA would repeat a written-out chain in each of the weights that use it.
    def up(phi: Array, factor: Array) -> tuple[Array, Array]:
        return (phi := (phi - factor) * inverse), phi

    def down(phi: Array, factor: Array) -> tuple[Array, Array]:
        return phi * near + factor, phi

    upward = jax.lax.scan(up, exp, factors)[1]
    downward = jax.lax.scan(down, series, factors, reverse=True)[1]
    return exp, jnp.where(small[None], downward, upward)
