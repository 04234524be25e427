"""Solves with a linear map, and finds its eigenvalues, from its products alone.

JAX's own GMRES would compile the map at several places, and each holds a whole simulation.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import jax.numpy as jnp
from jaxtyping import Array, Complex, Float, Int

from ._arrays import safe_divide
from ._iteration import rounds

_Map: TypeAlias = Callable[[Float[Array, " size"]], Float[Array, " size"]]


def _orthogonal(
    basis: Float[Array, "rows size"], x: Float[Array, " size"]
) -> tuple[Float[Array, " size"], Float[Array, " rows"]]:
    """x without its parts along some orthonormal rows, and those parts. Twice is enough."""
    first = basis @ x
    second = basis @ (x := x - first @ basis)
    return x - second @ basis, first + second


def solve_linear(
    product: _Map, wanted: Float[Array, " size"], tolerance: float, depth: int
) -> tuple[Float[Array, " size"], Float[Array, ""]]:
    """The x of least residual in product(x) = wanted, and that residual relative to `wanted`.

    It keeps `depth` directions, and takes at most five times as many products.
    """
    peak = abs(wanted).max()  # the squares of SI values may underflow
    wanted = wanted / jnp.where(peak > 0, peak, 1)
    size, blank = jnp.linalg.norm(wanted), jnp.zeros((depth, len(wanted)))

    def step(carry: tuple) -> tuple:
        count, x, left, direction, directions, images = carry
        image, parts = _orthogonal(images, product(direction))
        unit = safe_divide(1.0, jnp.linalg.norm(image))
        image, direction = unit * image, unit * (direction - parts @ directions)
        x, rest = x + (image @ left) * direction, left - (image @ left) * image
        # A residual that has hardly changed would give the same direction again.
        gains = jnp.linalg.norm(rest) < 0.9 * jnp.linalg.norm(left)
        following = jnp.where(gains, safe_divide(rest, jnp.linalg.norm(rest)), image)
        kept = directions.at[count % depth].set(direction), images.at[count % depth].set(image)
        return count + 1, x, rest, following, *kept

    def goes_on(carry: tuple) -> Array:
        return (carry[0] < 5 * depth) & (jnp.linalg.norm(carry[2]) > tolerance * size)

    first = jnp.zeros((), int), jnp.zeros_like(wanted), wanted, wanted, blank, blank
    _, x, left, *_ = rounds(step, first, goes_on)
    return peak * x, safe_divide(jnp.linalg.norm(left), size)


class Arnoldi(NamedTuple):
    """An orthonormal basis of a vector's repeated products with a map, and the map within it."""

    basis: Float[Array, "rows size"]
    matrix: Float[Array, "rows rows"]
    count: Int[Array, ""]

    @classmethod
    def start(cls, vector: Float[Array, " size"], most: int) -> "Arnoldi":
        """With room for so many products."""
        basis = jnp.zeros((most + 1, len(vector))).at[0].set(vector / jnp.linalg.norm(vector))
        return cls(basis, jnp.zeros((most + 1, most + 1)), jnp.zeros((), int))

    def grown(self, product: _Map, count: Int[Array, ""]) -> "Arnoldi":
        """After this many products in all."""

        def step(now: Arnoldi) -> Arnoldi:
            new, parts = _orthogonal(now.basis, product(now.basis[now.count]))
            size, row = jnp.linalg.norm(new), now.count + 1
            size = jnp.where(size > 1e-12, size, 0)  # else the basis spans all that there is
            matrix = now.matrix.at[:, now.count].set(parts.at[row].set(size))
            return Arnoldi(now.basis.at[row].set(safe_divide(new, size)), matrix, row)

        return rounds(step, self, lambda now: now.count < count)

    def eigenpairs(
        self,
    ) -> tuple[Complex[Array, " rows"], Complex[Array, "rows rows"], Float[Array, " rows"]]:
        """Ritz's values, their vectors in the basis as rows, and the residual of each.

        Those beyond `count` are 0.
        """
        inside = jnp.arange(len(self.matrix)) < self.count
        values, vectors = jnp.linalg.eig(jnp.where(inside[:, None], self.matrix, 0))
        return values, vectors.T, abs(self.matrix[self.count].astype(complex) @ vectors)
