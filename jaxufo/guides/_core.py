"""What the modes of a round, weakly guiding core need from its profile."""

import abc
import math
from collections.abc import Sequence
from typing import ClassVar, TypeAlias

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from .._support import Diagnostic
from ._labels import Order, Orders

Rule: TypeAlias = tuple[Float[Array, " _"], Float[Array, " _"]]
"""The places x and the weights for ∫ x dx."""

LEAST_Q = 1e-3
"""A mode's field falls outside the core as exp(-qx). At its cut-off it is given this q."""


class AbstractCore(eqx.Module):
    """Solves R″ + R′/x + (size² f(x) - l²/x² - q²) R = 0, with x = r/a and f = n² - n_cl².

    The size is ka, so that β² = k² n_cl² + q²/a².

    Attributes:
        is_endless: Whether f falls on beyond the core. Its modes then outlast their cut-offs, and
            keep their order. Its `rule` is exact for a product of four of them.
    """

    is_endless: ClassVar[bool] = False

    @abc.abstractmethod
    def na_squared(self, x: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
        """f, for any x from 0."""

    @abc.abstractmethod
    def q_squared(self, orders: Orders, size: Float[Array, "*shape"]) -> Array:
        """q² as [order, *shape]. It stays finite past a cut-off."""

    @abc.abstractmethod
    def cutoffs(self, orders: Orders) -> Float[Array, " orders"]:
        """The size at which q is 0."""

    @abc.abstractmethod
    def radial(self, orders: Orders, size: Float[Array, ""], x: Float[Array, "*shape"]) -> Array:
        """R as [order, *shape]. It is positive near the axis, and ∫ R² x dx = 1."""

    @abc.abstractmethod
    def rule(self, orders: Orders, size: Float[Array, ""], digits: int) -> Rule:
        """One for products of four R, which has about so many digits right."""

    @abc.abstractmethod
    def guided(self, size: float, enough: int) -> list[Order]:
        """The guided orders by falling q, for known values. It may end after `enough` of them."""

    def doubts(self, orders: Orders, size: Float[Array, "*shape"]) -> Sequence[Diagnostic]:
        """Whether `q_squared` is accurate at these sizes."""
        return ()


def gauss_rule(count: int) -> tuple[Float[np.ndarray, " n"], Float[np.ndarray, " n"]]:
    """Gauss and Legendre's, from 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def across_core(count: int) -> Rule:
    """Gauss's rule in x², in which a product of modes that counts is smooth."""
    squares, weights = gauss_rule(count)
    return jnp.asarray(np.sqrt(squares)), jnp.asarray(weights / 2)


def with_cladding(core: Rule, q_squared: Float[Array, " orders"], digits: int) -> Rule:
    """A core's rule, continued by Gauss's rule in ln x as far as the widest mode reaches."""
    nodes, weights = gauss_rule(math.ceil(1.4 * digits))
    q = jnp.sqrt(jnp.maximum(q_squared.min(), LEAST_Q**2))
    span = jnp.log1p(min(0.6 * digits, 10) / q)
    x = jnp.exp(span * nodes)
    return jnp.append(core[0], x), jnp.append(core[1], span * weights * x**2)
