"""Solves with a linear map, and finds its eigenvalues, from its products alone.

JAX's own GMRES would compile the map at several places, and each holds a whole simulation.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Complex, Float, Int

from ._arrays import safe_divide
from ._iteration import rounds

MOST_PRODUCTS = 128
"""For an eigenvalue."""
_Map: TypeAlias = Callable[[Float[Array, " size"]], Float[Array, " size"]]


def _orthogonal(
    basis: Float[Array, "rows size"], x: Float[Array, " size"]
) -> tuple[Float[Array, " size"], Float[Array, " rows"]]:
    """x without its parts along some orthonormal rows, and those parts. Twice is enough."""
    first = basis @ x
    second = basis @ (x := x - first @ basis)
    return x - second @ basis, first + second


def solve_linear(
    product: _Map, wanted: Float[Array, " size"], tolerance: float, depth: int, most: int
) -> tuple[Float[Array, " size"], Float[Array, ""], Int[Array, ""]]:
    """The x in product(x) = wanted, its residual relative to `wanted`, and the count of products.

    Each product minimizes the residual over the last `depth` directions. It takes `most` at most.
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
        return (carry[0] < most) & (jnp.linalg.norm(carry[2]) > tolerance * size)

    first = jnp.zeros((), int), jnp.zeros_like(wanted), wanted, wanted, blank, blank
    count, x, left, *_ = rounds(step, first, goes_on)
    return peak * x, safe_divide(jnp.linalg.norm(left), size), count


class _Subspace(NamedTuple):
    taken: Int[Array, ""]
    basis: Float[Array, "most size"]
    images: Float[Array, "most size"]
    waiting: Float[Array, "2 size"]
    value: Complex[Array, ""]
    vector: Complex[Array, " size"]
    is_done: Bool[Array, ""]


def outermost_eigenpair(
    product: _Map,
    starts: Float[Array, "starts size"],
    inverse: Callable[[Complex[Array, ""], Complex[Array, " size"]], Complex[Array, " size"]],
    most: Int[Array, ""],
) -> tuple[Complex[Array, ""], Complex[Array, " size"], Int[Array, ""]]:
    """The eigenvalue of the largest modulus, its vector, and the count of products.

    It is Davidson's method. The basis begins with `starts` and as many of Arnoldi's steps from
    their sum. Then it grows toward whichever pair may still turn out to be the outermost.

    Args:
        product: The map J.
        starts: Directions in which the vector may have a large part.
        inverse: From μ and a vector, to a rough (μ - J)⁻¹ times that.
        most: The limit of the products, up to `MOST_PRODUCTS`.
    """
    first = 2 * len(starts)

    def judged(now: _Subspace) -> _Subspace:
        values, mixes = jnp.linalg.eig(now.basis @ now.images.T)
        lengths = (mixes.conj() * ((now.images @ now.images.T).astype(complex) @ mixes)).sum(0).real
        errors, top = jnp.sqrt(abs(lengths - abs(values) ** 2)), jnp.argmax(abs(values))
        # Near the unit circle the side matters.
        is_found = errors < jnp.clip(abs(abs(values[top]) - 1) / 4, 1e-4, 2e-3)
        reach = jnp.where(is_found, -1, abs(values) + 0.1 * jnp.minimum(errors, 0.3))
        basis, images, rival = now.basis.astype(complex), now.images.astype(complex), reach.argmax()
        residual = mixes[:, rival] @ images - values[rival] * (mixes[:, rival] @ basis)
        change = inverse(values[rival], residual)
        waiting = jnp.stack(
            [change.real, jnp.where(values[rival].imag == 0, residual.real, change.imag)]
        )
        is_done = is_found[top] & (reach.max() < abs(values[top]))
        return now._replace(
            waiting=waiting, value=values[top], vector=mixes[:, top] @ basis, is_done=is_done
        )

    def step(now: _Subspace) -> _Subspace:
        count = now.taken
        cases = [count < len(starts), count == len(starts), count < first]
        given = [
            starts[jnp.minimum(count, len(starts) - 1)],
            now.images.sum(0),
            now.images[count - 1],
        ]
        new = jnp.select(cases, given, now.waiting[count % 2])
        new = _orthogonal(now.basis, safe_divide(new, jnp.linalg.norm(new)))[0]
        new = jnp.where(jnp.linalg.norm(new) > 1e-8, safe_divide(new, jnp.linalg.norm(new)), 0)
        grown = now.basis.at[count].set(new), now.images.at[count].set(product(new))
        now = now._replace(taken=count + 1, basis=grown[0], images=grown[1])
        return jax.lax.cond((count + 1 >= first) & (count % 2 == 1), judged, lambda x: x, now)

    size, unknown = starts.shape[1], jnp.full((), jnp.nan, complex)
    blank, vector = jnp.zeros((MOST_PRODUCTS, size)), jnp.zeros(size, complex)
    start = _Subspace(
        jnp.zeros((), int), blank, blank, blank[:2], unknown, vector, jnp.array(False)
    )
    last = rounds(step, start, lambda now: ~now.is_done & (now.taken < most))
    return last.value, last.vector, last.taken
