"""Bessel functions and Chebyshev series that JAX can differentiate to any order."""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

_NODES = 64


def bessel_j(order: Float[ArrayLike, ""], x: Float[Array, "*shape"], bound: float) -> Array:
    """J of a whole order, where x + order ≤ bound, by the midpoint rule on Bessel's integral."""
    count = math.ceil(bound / 2 + 6 * bound ** (1 / 3)) + 4
    angles = ((np.arange(count) + 0.5) * math.pi / count).reshape(-1, *[1] * x.ndim)
    return jnp.cos(order * angles - x[None] * np.sin(angles)).mean(0)


def log_bessel_k(order: Float[ArrayLike, ""], x: Float[Array, "*shape"]) -> Array:
    """ln K for x > 0, by the same rule on ∫ exp(-x cosh t) cosh(order t) dt."""
    fixed = jax.lax.stop_gradient(x)
    step = jnp.arccosh((jnp.hypot(order, fixed) + 40 + 10 * jnp.sqrt(order)) / fixed) / _NODES
    t = jnp.tensordot(np.arange(_NODES) + 0.5, step, 0)
    exponents = order * t + jnp.log1p(jnp.exp(-2 * order * t)) - x[None] * jnp.cosh(t)
    return jax.nn.logsumexp(exponents, 0) + jnp.log(step / 2)


def chebyshev_rule(count: int) -> tuple[Float[np.ndarray, " n"], Float[np.ndarray, "n n"]]:
    """Nodes from -1 to 1, and the matrix from the values there to the terms of their series."""
    nodes = np.polynomial.chebyshev.chebpts1(count)
    return nodes, np.linalg.inv(np.polynomial.chebyshev.chebvander(nodes, count - 1))


def chebyshev_sum(terms: Float[Array, "n ..."], x: Float[Array, "*shape"]) -> Array:
    """Σ terms[j] T_j(x), by Clenshaw's recurrence. Each term is one number, or one for each x."""

    def down(last: tuple[Array, Array], term: Array) -> tuple[tuple[Array, Array], None]:
        return (term + 2 * x * last[0] - last[1], last[0]), None

    first, second = jax.lax.scan(down, (0 * x, 0 * x), terms, reverse=True)[0]
    return first - x * second


def at_least(x: Float[Array, "*shape"], least: Float[ArrayLike, ""]) -> Float[Array, "*shape"]:
    """`jnp.maximum`, which would halve the gradient of an x that is the least."""
    return jnp.where(x < least, least, x)


def cubic_weights(
    place: Float[Array, "*shape"], count: int
) -> tuple[Array, Float[Array, "4 *shape"]]:
    """Catmull and Rom's curve through even samples, at places from 0 to count - 1.

    Returns:
        The indices of the four samples around each place, once a sample is added at each end; and
        their weights.
    """
    first = jnp.clip(jnp.floor(place), 0, count - 2)
    t = place - first
    powers = jnp.stack([jnp.ones_like(t), t, t**2, t**3])
    matrix = np.array([[0, -1, 2, -1], [2, 0, -5, 3], [0, 1, 4, -3], [0, 0, -1, 1]]) / 2
    return jnp.stack([first.astype(int) + j for j in range(4)]), jnp.tensordot(matrix, powers, 1)
