"""The Laguerre-Gauss modes of an endless parabola."""

import math
from typing import ClassVar

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from ._core import AbstractCore, Rule
from ._labels import Order, Orders, highest_group


class ParabolicCore(AbstractCore):
    """f = NA² (1 - x²) at all x. With V = size · NA and the group g = 2m + l - 1, q² = V² - 2gV."""

    na: Float[Array, ""]
    is_endless: ClassVar[bool] = True

    def na_squared(self, x: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
        return self.na**2 * (1 - x**2)

    def q_squared(self, orders: Orders, size: Float[Array, "*shape"]) -> Array:
        v = (size * self.na)[None]
        return v * (v - 2 * _groups(orders).reshape(-1, *[1] * size.ndim))

    def cutoffs(self, orders: Orders) -> Float[Array, " orders"]:
        return jnp.divide(2 * _groups(orders), self.na)

    def radial(self, orders: Orders, size: Float[Array, ""], x: Float[Array, "*shape"]) -> Array:
        l, m = np.array(orders, float).T.reshape(2, -1, *[1] * x.ndim)
        v, x = size * self.na, x[None]
        u = v * x**2
        previous, current = 0.0, jnp.exp(l / 2 * jnp.log(u) - u / 2)
        for j in range(int(m.max()) - 1):
            following = ((2 * j + 1 + l - u) * current - (j + l) * previous) / (j + 1)
            previous, current = current, jnp.where(j + 1 < m, following, current)
        norms = np.array([1 / math.perm(m - 1 + l, l) for l, m in orders]).reshape(m.shape)
        return jnp.sqrt(2 * v * norms) * current

    def rule(self, orders: Orders, size: Float[Array, ""], digits: int) -> Rule:
        """Gauss and Laguerre's. One radius for each group is exact, which is 0 `digits`."""
        nodes, weights = np.polynomial.laguerre.laggauss(min(highest_group(orders) + digits, 100))
        v = size * self.na
        return jnp.sqrt(nodes / (2 * v)), jnp.divide(weights * np.exp(nodes), 4 * v)

    def guided(self, size: float, enough: int) -> list[Order]:
        return by_groups(min(math.ceil(size * float(self.na) / 2) - 1, enough))


def by_groups(count: int) -> list[Order]:
    """The orders in so many groups, and within each by rising l."""
    return [(l, (g - l + 1) // 2) for g in range(1, count + 1) for l in range(1 - g % 2, g, 2)]


def _groups(orders: Orders) -> Float[np.ndarray, " orders"]:
    return np.array([highest_group((order,)) for order in orders], float)
