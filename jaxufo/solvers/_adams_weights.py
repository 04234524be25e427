"""The weights of an exponential Adams substep, for each value of x = Lh.

N is taken for a polynomial in z, which suits light that the nonlinearity holds together. But where
light runs free N turns as exp(Lz), and no polynomial follows that for |x| near 1: the error there
feeds on itself, and bins that hold no light at all come to limit the step. So the highest
difference of N gets the weight that makes the formula exact for exp(Lz) too.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from .._support import abs2, fast_exp, scale

Table: TypeAlias = Callable[[Callable[[int], Any]], Any]
"""From a function of the order to its coefficients for the order in use."""


class Weights(NamedTuple):
    """Each is kept whole, since every slice that is stored would be a kernel to compile.

    The correction of a prediction is `of_differences` times the last two `difference`s of N.
    """

    decay: Complex[Array, "..."]
    of_values: Complex[Array, "order ..."]  # from one prediction to the next
    of_differences: Complex[Array, "2 ..."]
    difference: Complex[Array, " order-1"]


def adams_weights(
    linear: Complex[Array, "..."], h: Float[Array, ""], order: int, table: Table
) -> Weights:
    """Those for a substep h."""
    x = scale(linear, h)
    decay, phis = _phi_functions(x, order)
    lower = table(lambda k: _differences(k - 1))
    newer, older = jnp.pad(lower, (0, 1)), jnp.pad(lower, (1, 0))
    rows = jnp.vstack(
        [
            jnp.pad(table(lambda k: _integrals(-np.arange(k - 1))), (0, 1)),
            table(lambda k: _integrals(1 - np.arange(k))[0]),
        ]
    )
    both = jax.lax.complex(*(jnp.tensordot(rows, part, 1) for part in (phis.real, phis.imag)))
    predictor, corrector = both[:-1], both[-1]

    # What each formula gives for N = exp(Lz), times a power of exp(x) that keeps all of it finite.
    def response(weights: Any) -> Array:
        total = jnp.zeros_like(x)
        for j in range(order):
            total = total * decay + weights[j].astype(x.dtype)
        return total

    def fitted(miss: Array, difference: Array, degree: int) -> Array:
        # The fit fades where exp(Lz) looks like a polynomial: at small x, and near 2πi by aliasing.
        powers = table(lambda k: np.arange(k) < k - degree)
        floor = math.prod(jnp.where(used, 0.05**2 + abs2(x) / 16, 1) for used in powers)
        return scale(miss * difference.conj(), 1 / (abs2(difference) + floor))

    miss, top = decay**order - response(predictor), response(newer)
    extra = fitted(miss, top, 2)
    highest = response(newer - older)
    gain = corrector + fitted(miss - corrector * highest * decay, highest * decay, 1)
    # Without the barrier XLA would fit again for each row of the values.
    now, before = both = jax.lax.optimization_barrier(jnp.stack([gain, -(gain + extra)]))
    along = lambda v: v.reshape(-1, *(1,) * x.ndim)  # noqa: E731
    values = predictor + scale((decay - 1) * now - before, along(newer))
    values += scale(decay * before, along(older))
    return Weights(decay, scale(values, h), scale(both, h), jnp.asarray(lower, x.dtype))


def _differences(k: int) -> Float[np.ndarray, " k"]:
    """The weights of the highest backward difference of k values."""
    return np.array([(-1) ** j * math.comb(k - 1, j) for j in range(k)], float)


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
