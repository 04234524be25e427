"""The radial equation of any profile, by Galerkin's method on polynomial elements."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float

from ._core import gauss_rule

_DEGREE = 8
_PANELS = 32  # in each element, for the profile: a rough table is then averaged
_THINNEST = 1e-3  # layer with an element of its own
# Outside, each element is five times as wide as the last. So they hold a q from 0.005 to 200.
_CLADDING = 1 + np.cumsum(0.04 * 5.0 ** np.arange(7))
_BARRED = -1e6  # the q² of the function that is not 0 on the axis, for l > 0


def core_mesh(jumps: Float[Array, " places"] | None, count: int) -> Float[Array, " ends"]:
    """The ends of so many elements from 0 to 1: at the jumps, unless those are too many."""
    if jumps is None:
        return jnp.asarray(np.linspace(0, 1, count + 1))
    jumps = jnp.sort(jnp.minimum(jumps, 1))
    apart = (jnp.diff(jumps, prepend=0.0) > _THINNEST) & (jumps < 1 - _THINNEST)
    inner = jnp.sort(jnp.where(apart & (apart.sum() < count), jumps, 1))[: count - 1]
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
        ripple: For each element of the core, that of ∫ g² R² x dx among its `_shapes`. Here g′ is
            the part of f that no R″ in it can follow.
        doubt: The same for how much `well` changes if f is sampled elsewhere.
    """

    ends: Float[Array, " ends"]
    shapes: Float[Array, "elements shapes n"]
    slopes: Float[Array, "samples n"]
    turns: Float[Array, "samples n"]
    far: Float[Array, " n"]
    well: Float[Array, "n n"]
    ripple: Float[Array, "core shapes shapes"]
    doubt: Float[Array, "core shapes shapes"]

    @classmethod
    def of(cls, profile: Callable[[Array], Array], core: Float[Array, " m"]) -> "Elements":
        """Those for f within a `core_mesh`."""
        ends = jnp.append(core, _CLADDING)
        x, weights, values, slopes = _sampled(ends, 1)
        gather, roots = _gathering(len(ends) - 1), jnp.sqrt(weights)

        def rows(factor: Array, of_shapes: Array, shapes: Array) -> Array:
            return jnp.einsum("ep,sp,esn->epn", factor, of_shapes, shapes).reshape(x.size, -1)

        mass = rows(roots, values, gather)
        shapes = gather @ _singly(_orthonormalizer, mass)

        f = profile(_sampled(core, _PANELS)[0])
        blocks, inner = _blocks(f, core, _PANELS), shapes[: len(f)]
        other = _blocks(profile(_sampled(core, _PANELS - 5)[0]), core, _PANELS - 5)
        return cls(
            ends,
            shapes,
            rows(roots / jnp.diff(ends)[:, None], slopes, shapes),
            rows(roots / x, values, shapes),
            shapes[-1, 1],
            jnp.einsum("esm,esn->mn", inner, blocks @ inner),
            *jax.lax.stop_gradient((_blocks(_rough(f, core) ** 2, core, _PANELS), blocks - other)),
        )

    def matrices(self, l: Float[Array, ""]) -> tuple[Array, Array]:
        """The two in (size² · well - stiffness) v = q² v."""
        stiffness = self.slopes.T @ self.slopes + l**2 * self.turns.T @ self.turns
        stiffness += l * jnp.outer(self.far, self.far)
        barred = self._barred(l)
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

        def corrected(_: Any, v: Array) -> Array:
            image = size**2 * (well @ v) - stiffness @ v
            return v + vectors @ ((image - v @ image / (v @ v) * v) @ vectors / gaps)

        v = jax.lax.fori_loop(0, 2, corrected, vectors[:, own])
        v /= jnp.linalg.norm(v)
        # As sums of squares, since the entries of `stiffness` would round it a thousand times more.
        bending = jnp.sum((self.slopes @ v) ** 2) + l**2 * jnp.sum((self.turns @ v) ** 2)
        return size**2 * (v @ well @ v) - bending - l * (self.far @ v) ** 2, v

    def cutoff(self, l: Array, m: Array) -> Float[Array, ""]:
        """The size at which an order appears, with no gradient. It is ∞ if none has it."""
        well, barred = self.matrices(l)[0], self._barred(l)[None]
        # For l = 0 a constant has no stiffness, so the far end is given a little.
        rows = jnp.vstack([self.slopes, l * self.turns, jnp.sqrt(l + 1e-8) * self.far])
        rows = jnp.vstack([jnp.where(barred, 0, rows), barred.astype(float)])
        root = _singly(_orthonormalizer, rows)
        inverse_squares = _singly(jnp.linalg.eigvalsh, root.T @ well @ root)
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

    def error(self, v: Float[Array, " n"], size: Float[Array, ""]) -> Float[Array, ""]:
        """An estimate of that in q²: what the highest degree has added, and what f hides."""
        terms, middles = self.shapes @ v, (self.ends[1:] + self.ends[:-1]) / 2
        inner = terms[: len(self.ripple)]
        ripple, doubt = (
            jnp.einsum("es,est,et->e", inner, x, inner) for x in (self.ripple, self.doubt)
        )
        missed = size**4 * ripple.sum() + size**2 * jnp.linalg.norm(doubt)
        return terms[:, -1] ** 2 @ (2 * middles / jnp.diff(self.ends)) + missed

    def _barred(self, l: Float[Array, ""]) -> Bool[Array, " n"]:
        return (l > 0) & (np.arange(len(self.far)) == len(self.far) - 1)


def _singly(function: Callable[[Array], Any], matrix: Float[Array, "m n"]) -> Any:
    """A function of LAPACK's, with no gradient. Under `vmap` it takes one matrix at a time.

    On a CPU, two batches at once can each wait for ever for the threads that the other holds.
    """
    mapped = jax.custom_batching.sequential_vmap(lambda x: function(x))
    return mapped(jax.lax.stop_gradient(matrix))


def _orthonormalizer(columns: Float[Array, "m n"]) -> Float[Array, "n n"]:
    """The upper triangular T for which columns @ T is orthonormal."""
    upper = jnp.linalg.qr(columns, "r")
    return jax.scipy.linalg.solve_triangular(upper, jnp.eye(len(upper)))


@functools.cache
def _shapes() -> Float[np.ndarray, "shapes powers"]:
    """Polynomials from -1 to 1: one for each end, and then Lobatto's, which are 0 at both."""
    legendre = np.polynomial.Legendre
    inner = [(legendre.basis(j) * (j + 0.5) ** 0.5).integ(lbnd=-1) for j in range(1, _DEGREE)]
    rows = [[0.5, -0.5], [0.5, 0.5], *(np.polynomial.legendre.leg2poly(x.coef) for x in inner)]
    return np.array([np.pad(row, (0, _DEGREE + 1 - len(row))) for row in rows])


def _panels(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss's rule in each of so many equal parts from 0 to 1."""
    nodes, weights = gauss_rule(2 * _DEGREE)
    return np.add.outer(range(count), nodes).ravel() / count, np.tile(weights, count) / count


def _sampled(ends: Float[Array, " m"], panels: int) -> tuple[Array, Array, Array, Array]:
    """Gauss's x and weights in each element, and the `_shapes` there with their slopes."""
    (nodes, weights), widths = _panels(panels), jnp.diff(ends)[:, None]
    x, powers = ends[:-1, None] + widths * nodes[None], np.polynomial.polynomial
    values, slopes = (
        jnp.asarray(powers.polyval(2 * nodes - 1, powers.polyder(_shapes().T, j, 2)))
        for j in (0, 1)
    )
    return x, widths * weights[None] * x, values, slopes


def _blocks(f: Float[Array, "core samples"], core: Float[Array, " m"], panels: int) -> Array:
    """∫ f x dx times each pair of `_shapes` in each element, from f where it is `_sampled`."""
    _, weights, values, _ = _sampled(core, panels)
    return jnp.einsum("ep,sp,tp->est", weights * f, values, values)


def _rough(f: Float[Array, "core samples"], core: Float[Array, " m"]) -> Array:
    """The running integral of what is left of f, after the polynomial that R″ can be."""
    nodes, weights = _panels(_PANELS)
    smooth = np.polynomial.legendre.legvander(2 * nodes - 1, _DEGREE - 2)
    terms = (f * weights[None]) @ (smooth * (2 * np.arange(_DEGREE - 1) + 1))
    steps = (f - terms @ smooth.T) * jnp.diff(core)[:, None] * weights[None]
    return jnp.cumsum(steps, 1) - steps / 2


def _gathering(count: int) -> Float[Array, "elements shapes n"]:
    """Which shapes make up each continuous function. They are numbered from the outside in."""
    places = np.add.outer(_DEGREE * np.arange(count), [0, _DEGREE, *range(1, _DEGREE)])
    return jnp.asarray(np.eye(count * _DEGREE + 1)[::-1][places])
