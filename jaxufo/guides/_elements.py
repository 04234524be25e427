"""The radial equation of any profile, by Galerkin's method on polynomial elements."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from ._core import gauss_rule

_DEGREE = 8
_SAMPLES = 128  # of the profile in each element, so that a rough table is averaged
# Outside, each element is five times as wide as the last. So they hold a q from 0.03 to 200.
_CLADDING = 1 + np.cumsum(0.04 * 5.0 ** np.arange(6))
_BARRED = -1e6  # the q² of the function that is not 0 on the axis, for l > 0


def core_mesh(jumps: Float[Array, " places"] | None, count: int) -> Float[Array, " ends"]:
    """The ends of so many elements from 0 to 1: at the jumps, and evenly between them."""
    if jumps is None:
        return jnp.asarray(np.linspace(0, 1, count + 1))
    inner = jnp.sort(jnp.where(abs(jumps - 0.5) < 0.5 - 1e-6, jumps, 1))[: count - 1]
    edges = jnp.concatenate([jnp.zeros(1), inner, jnp.ones(1)])
    # Each layer gets an element, and each further one goes where they are widest.
    widths = jnp.diff(edges)[:, None] / np.maximum(np.arange(count), 1e-12)[None]
    layers = jax.lax.top_k(widths.ravel(), count)[1] // count
    before = (layers[None] < jnp.arange(count + 1, dtype=layers.dtype)[:, None]).sum(1)
    return jnp.interp(np.arange(count + 1.0), before.astype(float), edges)


class Elements(NamedTuple):
    """The equation's terms, for functions that are orthonormal under ∫ x dx.

    The last function alone is not 0 on the axis. At the far end R′ = -lR/x, as for a mode at its
    cut-off, so that q² changes its sign exactly there.

    Attributes:
        ends: The x at which elements meet.
        shapes: Each function, by the `_shapes` in each element.
        slopes: A matrix whose square, with a vector, gives ∫ R′² x dx.
        turns: The same for ∫ R²/x dx.
        far: Each function's value at the far end.
        well: The matrix of ∫ f R² x dx.
    """

    ends: Float[Array, " ends"]
    shapes: Float[Array, "elements shapes n"]
    slopes: Float[Array, "samples n"]
    turns: Float[Array, "samples n"]
    far: Float[Array, " n"]
    well: Float[Array, "n n"]

    @classmethod
    def of(cls, profile: Callable[[Array], Array], core: Float[Array, " m"]) -> "Elements":
        """Those for f within a `core_mesh`."""
        ends = jnp.append(core, _CLADDING)
        x, weights, values, slopes = _sampled(ends, 2 * _DEGREE)
        gather, roots = _gathering(len(ends) - 1), jnp.sqrt(weights)

        def rows(factor: Array, of_shapes: Array, shapes: Array) -> Array:
            return jnp.einsum("ep,sp,esn->epn", factor, of_shapes, shapes).reshape(x.size, -1)

        mass = rows(roots, values, gather)
        shapes = gather @ _singly(_orthonormalizer, mass.T @ mass).T

        places, areas, fine, _ = _sampled(core, _SAMPLES)
        blocks = jnp.einsum("ep,sp,tp->est", areas * profile(places), fine, fine)
        inner = shapes[: len(places)]
        return cls(
            ends,
            shapes,
            rows(roots / jnp.diff(ends)[:, None], slopes, shapes),
            rows(roots / x, values, shapes),
            shapes[-1, 1],
            jnp.einsum("esm,esn->mn", inner, blocks @ inner),
        )

    def matrices(self, l: Float[Array, ""]) -> tuple[Array, Array]:
        """The two in (size² · well - stiffness) v = q² v."""
        stiffness = self.slopes.T @ self.slopes + l**2 * self.turns.T @ self.turns
        stiffness += l * jnp.outer(self.far, self.far)
        barred = (l > 0) & (np.arange(len(self.far)) == len(self.far) - 1)
        dropped = barred[:, None] | barred[None]
        apart = jnp.diag(jnp.where(barred, -_BARRED, 0))
        return jnp.where(dropped, 0, self.well), jnp.where(dropped, apart, stiffness)

    def mode(self, l: Array, m: Array, size: Float[Array, ""]) -> tuple[Array, Array]:
        """q² and the vector of one order. The first has five exact derivatives, the second two.

        They come from corrections that vanish at the values given, and not from the eigensolver,
        whose own derivative divides by the gaps between all its eigenvalues.
        """
        well, stiffness = self.matrices(l)
        values, vectors = _singly(jnp.linalg.eigh, size**2 * well - stiffness)
        own = len(values) - m
        gaps = jnp.where(np.arange(len(values)) == own, jnp.inf, values[own] - values)
        v = vectors[:, own]
        for _ in range(2):
            image = size**2 * (well @ v) - stiffness @ v
            v += vectors @ ((image - v @ image / (v @ v) * v) @ vectors / gaps)
        v /= jnp.linalg.norm(v)
        # As sums of squares, since the entries of `stiffness` would round it a thousand times more.
        bending = jnp.sum((self.slopes @ v) ** 2) + l**2 * jnp.sum((self.turns @ v) ** 2)
        return size**2 * (v @ well @ v) - bending - l * (self.far @ v) ** 2, v

    def cutoff(self, l: Array, m: Array) -> Float[Array, ""]:
        """The size at which an order appears, with no gradient. It is ∞ if none has it."""
        well, stiffness = self.matrices(l)
        # For l = 0 a constant has no stiffness.
        root = _singly(_orthonormalizer, stiffness + 1e-7 * jnp.eye(len(well)))
        inverse_squares = _singly(jnp.linalg.eigvalsh, root @ well @ root.T)
        return jnp.maximum(inverse_squares[len(well) - m], 0) ** -0.5

    def radial(self, v: Float[Array, " n"], x: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
        """R, with the sign that it has near the axis."""
        samples, x = self.turns @ v, jnp.minimum(x, self.ends[-1])
        sign = jnp.sign(samples[jnp.argmax(abs(samples) > 1e-6 * abs(samples).max())])
        element = jnp.searchsorted(self.ends[1:-1], x, method="compare_all")
        start, stop = self.ends[element], self.ends[element + 1]
        series = (self.shapes @ v @ _shapes()).T[:, element]
        place = 2 * (x - start) / (stop - start) - 1
        return sign * functools.reduce(lambda total, term: total * place + term, series[::-1])

    def error(self, v: Float[Array, " n"]) -> Float[Array, ""]:
        """An estimate of the error in q²: what the highest degree has added to it."""
        middles = (self.ends[1:] + self.ends[:-1]) / 2
        return (self.shapes[:, -1] @ v) ** 2 @ (2 * middles / jnp.diff(self.ends))


def _singly(function: Callable[[Array], Any], matrix: Float[Array, "n n"]) -> Any:
    """A function of LAPACK's, with no gradient. Under `vmap` it takes one matrix at a time.

    On a CPU, two batches at once can each wait for ever for the threads that the other holds.
    """
    mapped = jax.custom_batching.sequential_vmap(lambda x: function(x))
    return mapped(jax.lax.stop_gradient(matrix))


def _orthonormalizer(gram: Float[Array, "n n"]) -> Float[Array, "n n"]:
    """The lower triangular T with T gram Tᵀ = 1."""
    lower = jnp.linalg.cholesky(gram)
    return jax.scipy.linalg.solve_triangular(lower, jnp.eye(len(gram)), lower=True)


@functools.cache
def _shapes() -> Float[np.ndarray, "shapes powers"]:
    """Polynomials from -1 to 1: one for each end, and then Lobatto's, which are 0 at both."""
    legendre = np.polynomial.Legendre
    inner = [(legendre.basis(j) * (j + 0.5) ** 0.5).integ(lbnd=-1) for j in range(1, _DEGREE)]
    rows = [[0.5, -0.5], [0.5, 0.5], *(np.polynomial.legendre.leg2poly(x.coef) for x in inner)]
    return np.array([np.pad(row, (0, _DEGREE + 1 - len(row))) for row in rows])


def _sampled(ends: Float[Array, " m"], count: int) -> tuple[Array, Array, Array, Array]:
    """Gauss's x and weights in each element, and the `_shapes` there with their slopes over 0..1."""
    (nodes, weights), widths = gauss_rule(count), jnp.diff(ends)[:, None]
    x, powers = ends[:-1, None] + widths * nodes[None], np.polynomial.polynomial
    values, slopes = (
        jnp.asarray(powers.polyval(2 * nodes - 1, powers.polyder(_shapes().T, j, 2)))
        for j in (0, 1)
    )
    return x, widths * weights[None] * x, values, slopes


def _gathering(count: int) -> Float[Array, "elements shapes n"]:
    """Which shapes make up each continuous function. They are numbered from the outside in."""
    places = np.add.outer(_DEGREE * np.arange(count), [0, _DEGREE, *range(1, _DEGREE)])
    return jnp.asarray(np.eye(count * _DEGREE + 1)[::-1][places])
