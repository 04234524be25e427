"""The LP modes of a uniform core in an endless cladding."""

import functools
import math

import jax
import jax.numpy as jnp
import numpy as np
import scipy
from jaxtyping import Array, Float

from ._core import LEAST_Q, AbstractCore, Rule, across_core, with_cladding
from ._labels import Order, Orders, highest_group
from ._parabola import by_groups
from ._special import at_least, bessel_j, chebyshev_rule, chebyshev_sum, log_bessel_k

# q²/V² depends on V alone. It is kept as pieces of Chebyshev series in ln(V - its cut-off).
_START, _WIDTH, _PIECES, _TERMS = -11.5, 0.5, 42, 14


class StepCore(AbstractCore):
    """f = NA² up to x = 1. With u² + q² = V² and V = size · NA, u is the m-th root of

    u J_(l-1)(u) / J_l(u) = -q K_(l-1)(q) / K_l(q)
    """

    na: Float[Array, ""]

    def na_squared(self, x: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
        return jnp.where(x <= 1, self.na**2, 0)

    def q_squared(self, orders: Orders, size: Float[Array, "*shape"]) -> Array:
        v = size * self.na

        def one(cutoff: Array, series: Array) -> Array:
            place = (jnp.log(at_least(v - cutoff, math.exp(_START))) - _START) / _WIDTH
            place = jnp.minimum(place, _PIECES)
            piece = jnp.clip(jnp.floor(place), 0, _PIECES - 1)
            return v**2 * chebyshev_sum(series[:, piece.astype(int)], 2 * (place - piece) - 1)

        return jax.vmap(one)(_cutoffs(orders), jnp.asarray(np.array([*map(_series, orders)])))

    def cutoffs(self, orders: Orders) -> Float[Array, " orders"]:
        return _cutoffs(orders) / self.na

    def radial(self, orders: Orders, size: Float[Array, ""], x: Float[Array, "*shape"]) -> Array:
        v, bound = size * self.na, max(l + _zero(l, m) for l, m in orders)

        def one(l: Array, q_squared: Array) -> Array:
            q = jnp.sqrt(at_least(q_squared, jnp.minimum(LEAST_Q**2, v**2 / 2)))
            u = jnp.sqrt(v**2 - q**2)
            below, at_wall, above = jax.vmap(log_bessel_k, (0, None))(
                abs(l + np.array([-1.0, 0, 1])), q
            )
            inside = bessel_j(l, u * jnp.where(x < 1, x, 1), bound)  # J_l(u) beyond the core
            fall = jnp.exp(log_bessel_k(l, q * at_least(x, 1.0)) - at_wall)
            norm = abs(bessel_j(l, u, bound)) * v / u * jnp.exp((below + above) / 2 - at_wall)
            return math.sqrt(2) * inside * fall / norm

        return jax.vmap(one)(
            jnp.asarray(np.array(orders, float)[:, 0]), self.q_squared(orders, size)
        )

    def rule(self, orders: Orders, size: Float[Array, ""], digits: int) -> Rule:
        core = across_core(math.ceil(1.5 * highest_group(orders) + 0.6 * digits))
        return with_cladding(core, self.q_squared(orders, size), digits)

    def guided(self, size: float, enough: int) -> list[Order]:
        v = size * float(self.na)
        held = [x for x in by_cutoffs(2 * enough + 4) if _cutoff(x) < v]
        return sorted(held, key=lambda order: float(_root(order, np.array(v))))


def by_cutoffs(count: int) -> list[Order]:
    """So many orders, as they appear in a growing core. Of two at once the higher l leads."""
    candidates = by_groups(math.ceil(2.6 * math.sqrt(count)) + 2)
    return sorted(candidates, key=lambda x: (round(_cutoff(x), 9), -x[0]))[:count]


@functools.cache
def _zero(l: int, m: int) -> float:
    return float(scipy.special.jn_zeros(l, m)[-1]) if m else 0.0


def _cutoff(order: Order) -> float:
    l, m = order
    return _zero(l - 1, m) if l else _zero(1, m - 1)


def _cutoffs(orders: Orders) -> Float[Array, " orders"]:
    return jnp.asarray(np.array([_cutoff(x) for x in orders]))


def _root(order: Order, v: np.ndarray) -> np.ndarray:
    """u by bisection. It lies between the cut-off and the next zero of J_l."""
    l, j, k = order[0], scipy.special.jv, scipy.special.kve
    low, high = np.full_like(v, _cutoff(order)), np.minimum(v, _zero(*order))
    for _ in range(52):
        u = (low + high) / 2
        q = np.sqrt((v - u) * (v + u))
        with np.errstate(all="ignore"):
            rises = u * j(l - 1, u) / j(l, u) + q * k(l - 1, q) / k(l, q) > 0
        low, high = np.where(rises, u, low), np.where(rises, high, u)
    return (low + high) / 2


@functools.cache
def _series(order: Order) -> Float[np.ndarray, "terms pieces"]:
    nodes, to_terms = chebyshev_rule(_TERMS)
    v = _cutoff(order) + np.exp(_START + _WIDTH * np.add.outer((nodes + 1) / 2, range(_PIECES)))
    return to_terms @ (1 - (_root(order, v) / v) ** 2)
