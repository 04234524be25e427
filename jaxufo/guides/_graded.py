"""The LP modes of any round profile, found numerically."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from .._support import Diagnostic, checked, jit, jumps_of, refuse_moving_jumps, without_gradient
from ..materials import as_function
from ._core import AbstractCore, Rule, across_core, gauss_rule, with_cladding
from ._elements import Elements, core_mesh
from ._labels import Order, Orders, highest_group
from ._special import at_least, chebyshev_rule, chebyshev_sum, cubic_weights

_ELEMENTS, _NODES = 8, 40  # at a resolution of 1
_NEAREST = 1e-3  # to a cut-off, as a share of the largest size: closer than that, q is held
_TIE = 1e-9  # of q²
_UNIT = "Give n² - n_cl², which is NA² for a step, such as 0.2**2. It is no index."
_MOVING_JUMP = (
    "The gradient cannot be taken: the function for na_squared jumps at a place that depends on a "
    "differentiated value, and JAX gives a switch no derivative. Vary the radius instead, or "
    "smooth the step, as in jax.nn.sigmoid((place - x) / 0.02)."
)
_COARSE = (
    "The result may be wrong. The modes of a RadialIndex are off by about {{value:.1e}} in n_eff, "
    "above {{limit:.0e}}, since {}. Give it a higher resolution=, such as 2 or 4."
)


def as_na_squared(value: Any) -> Float[Array, " m"] | Callable[[Array], Array]:
    """A function of x, or control values."""
    if callable(value):
        return as_function("na_squared", value)
    remedy = f"Give a function of r / radius, or 2 or more values from the axis to there. {_UNIT}"
    return checked("na_squared", value, remedy, lambda x: len(x) > 1, ndim=1)


class GradedCore(AbstractCore):
    """Any f up to x = 1.

    Attributes:
        profile: A function of x, or evenly spaced values, which a cubic curve joins.
        resolution: Multiplies the elements across the core, and the sizes that a spectrum takes.
    """

    profile: Float[Array, " m"] | Callable[[Array], Array]
    resolution: int = eqx.field(static=True)

    def na_squared(self, x: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
        f, inside = self.profile, jnp.where(x <= 1, x, 1)
        values = jnp.vectorize(f)(inside) if callable(f) else _through(f, inside)
        return jnp.where(x <= 1, jnp.asarray(values, float), 0)

    def q_squared(self, orders: Orders, size: Float[Array, "*shape"]) -> Array:
        """Each size takes an eigenproblem. For many, a series through a few serves."""
        elements = self._elements()

        def one(l: Array, m: Array) -> Array:
            if size.size <= _NODES * self.resolution:
                return jnp.vectorize(lambda x: elements.mode(l, m, x)[0])(size)
            return chebyshev_sum(*self._series(elements, l, m, size))

        return _for_each(one, orders)

    def cutoffs(self, orders: Orders) -> Float[Array, " orders"]:
        return _for_each(without_gradient(self)._elements().cutoff, orders)

    def radial(self, orders: Orders, size: Float[Array, ""], x: Float[Array, "*shape"]) -> Array:
        elements = self._elements()
        return _for_each(lambda l, m: elements.radial(elements.mode(l, m, size)[1], x), orders)

    def rule(self, orders: Orders, size: Float[Array, ""], digits: int) -> Rule:
        count, jumps = highest_group(orders) + 3 * digits, self._jumps()
        if jumps is None:
            core = across_core(count)
        else:  # R″ jumps with f, so each element has a rule of its own
            ends = core_mesh(jumps, _ELEMENTS * self.resolution)
            nodes, weights = gauss_rule(math.ceil(count / (len(ends) - 1)) + 1)
            x = ends[:-1, None] + jnp.outer(jnp.diff(ends), nodes)
            core = x.ravel(), (x * jnp.outer(jnp.diff(ends), weights)).ravel()
        return with_cladding(core, self.q_squared(orders, size), digits)

    def guided(self, size: float, enough: int) -> list[Order]:
        found: list[tuple[float, Order]] = []
        for l in range(min(enough, 60)):
            values = np.asarray(_spectrum(self, np.array(float(l)), np.array(size)))[::-1]
            found += [(q, (l, m)) for m, q in enumerate(values[:29], 1) if q > 0]
            if values[0] <= 0:
                break
        found.sort(reverse=True)
        levels = np.array([q for q, _ in found])
        ranks = np.cumsum(-np.diff(levels, prepend=levels[:1]) > _TIE * levels[:1])
        return [x for _, x in sorted(zip(ranks, (order for _, order in found), strict=True))]

    def doubts(self, orders: Orders, size: Float[Array, "*shape"]) -> Sequence[Diagnostic]:
        elements, size = without_gradient(self)._elements(), jax.lax.stop_gradient(size)
        to_index = 1 / (3 * size.max() ** 2)  # 2n is about 3
        of_mesh = _for_each(lambda l, m: elements.error(elements.mode(l, m, size.max())[1]), orders)
        cause = "its profile or its modes are too fine for its mesh"
        found = [Diagnostic("mode solver", of_mesh.max() * to_index, 1e-7, _COARSE.format(cause))]
        if size.size > _NODES * self.resolution:
            tails = _for_each(lambda l, m: self._series(elements, l, m, size)[0][-4:], orders)
            cause = "their dispersion changes too sharply within the frequency window"
            error = abs(tails).sum(-1).max() * to_index
            found.append(Diagnostic("mode series", error, 1e-8, _COARSE.format(cause)))
        return found

    def spectrum(self, l: Float[Array, ""], size: Float[Array, ""]) -> Float[Array, " n"]:
        """Every q² of one l, ascending."""
        well, stiffness = self._elements().matrices(l)
        return jnp.linalg.eigvalsh(size**2 * well - stiffness)

    def _jumps(self) -> Array | None:
        return jumps_of(self.profile) if callable(self.profile) else None

    def _elements(self) -> Elements:
        def profile(x: Array) -> Array:
            values = checked("na_squared", self.na_squared(x), _UNIT, lambda f: abs(f) < 20, None)
            if not callable(self.profile):
                return values
            return refuse_moving_jumps(values, self.profile, (1e-6, 1 - 1e-6), _MOVING_JUMP)

        return Elements.of(profile, core_mesh(self._jumps(), _ELEMENTS * self.resolution))

    def _series(self, elements: Elements, l: Array, m: Array, size: Array) -> tuple[Array, Array]:
        """That of q² in ln(size - cut-off), which is smooth there too; and the sizes' places."""
        largest = jax.lax.stop_gradient(size.max())
        cutoff = jnp.minimum(elements.cutoff(l, m), largest)
        t = jnp.log(at_least(size - cutoff, _NEAREST * largest))
        low, high = jax.lax.stop_gradient((t.min(), t.max() + 1e-3))
        nodes, to_terms = chebyshev_rule(_NODES * self.resolution)
        sizes = cutoff + jnp.exp(low + (high - low) * (nodes + 1) / 2)
        values = jax.vmap(lambda x: elements.mode(l, m, x)[0])(sizes)
        return to_terms @ values, 2 * (t - low) / (high - low) - 1


_spectrum = jit(GradedCore.spectrum)


def _for_each(function: Callable[[Array, Array], Array], orders: Orders) -> Array:
    l, m = np.array(orders).T
    return jax.vmap(function)(l.astype(float), m)


def _through(values: Float[Array, " m"], x: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
    """A curve with no kink through values from 0 to 1. It keeps a line or a parabola exact."""
    onward = np.array([2.0, -1] if len(values) == 2 else [3.0, -3, 1])
    first, last = (row[: len(onward)] @ onward for row in (values, values[::-1]))
    indices, weights = cubic_weights(x * (len(values) - 1), len(values))
    return (jnp.hstack([first, values, last])[indices] * weights).sum(0)
