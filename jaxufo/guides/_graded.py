"""The LP modes of any round profile, found numerically."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from .._support import (
    Compiled,
    Diagnostic,
    can_jump,
    checked,
    jit,
    jumps_of,
    refuse_moving_jumps,
    without_gradient,
)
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
        if size.size > self._nodes:
            return jax.vmap(chebyshev_sum)(*self._series(orders, size))
        sizes = jnp.broadcast_to(size.ravel(), (len(orders), size.size))
        return _modes(self._elements(), orders, sizes)[0].reshape(-1, *size.shape)

    def cutoffs(self, orders: Orders) -> Float[Array, " orders"]:
        return _cutoffs(without_gradient(self._elements()), orders)

    def radial(self, orders: Orders, size: Float[Array, ""], x: Float[Array, "*shape"]) -> Array:
        elements, vectors = self._vectors(orders, size)
        return jax.vmap(elements.radial, (0, None))(vectors, x)

    def rule(self, orders: Orders, size: Float[Array, ""], digits: int) -> Rule:
        count = 2 * highest_group(orders) + 2 * digits
        if not callable(self.profile) or not can_jump(self.profile):
            # In a large core the modes may keep to its middle.
            x = jnp.linspace(0, 1, 129)
            density = (jax.lax.stop_gradient(self.radial(orders, size, x)) ** 4).sum(0)
            reach = jnp.where(density > 10.0 ** (-digits - 2) * density.max(), x, 0).max()
            x, weights = across_core(count)
            core = reach * x, reach**2 * weights
        else:  # R″ jumps with f, so each element has a rule of its own
            ends = self._elements().ends[: _ELEMENTS * self.resolution + 1]
            nodes, weights = gauss_rule(math.ceil(count / (len(ends) - 1)) + 1)
            x = ends[:-1, None] + jnp.diff(ends)[:, None] * nodes[None]
            core = x.ravel(), (x * jnp.diff(ends)[:, None] * weights[None]).ravel()
        return with_cladding(core, self.q_squared(orders, size), digits)

    def guided(self, size: float, enough: int) -> list[Order]:
        found, elements = list[tuple[float, Order]](), self._elements()
        for l in range(min(enough, 60)):
            values = np.asarray(_spectrum(elements, np.array(float(l)), np.array(size)))
            found += [(q, (l, m)) for m, q in enumerate(values[:29], 1) if q > 0]
            if values[0] <= 0:
                break
        found.sort(reverse=True)
        levels = np.array([q for q, _ in found])
        ranks = np.cumsum(-np.diff(levels, prepend=levels[:1]) > _TIE * levels[:1])
        return [x for _, x in sorted(zip(ranks, (order for _, order in found), strict=True))]

    def doubts(self, orders: Orders, size: Float[Array, "*shape"]) -> Sequence[Diagnostic]:
        core, size = without_gradient((self, size))
        elements, vectors = core._vectors(orders, size.max())
        to_index = 1 / (3 * size.max() ** 2)  # 2n is about 3
        error = jax.vmap(elements.error, (0, None))(vectors, size.max()).max() * to_index
        cause = "its profile or its modes are too fine for its mesh"
        found = [Diagnostic("mode solver", error, 1e-7, _COARSE.format(cause))]
        if size.size > self._nodes:
            error = abs(core._series(orders, size)[0][:, -4:]).sum(-1).max() * to_index
            cause = "their dispersion changes too sharply within the frequency window"
            found.append(Diagnostic("mode series", error, 1e-8, _COARSE.format(cause)))
        return found

    @property
    def _nodes(self) -> int:
        return _NODES * self.resolution

    def _elements(self) -> Elements:
        return _elements_of(self)

    def _vectors(self, orders: Orders, size: Float[Array, ""]) -> tuple[Elements, Array]:
        elements = self._elements()
        return elements, _modes(elements, orders, jnp.full((len(orders), 1), size))[1][:, 0]

    def _series(self, orders: Orders, size: Float[Array, " n"]) -> tuple[Array, Array]:
        """Those of q² in ln(size - cut-off), which is smooth there too; and the sizes' places."""
        largest = jax.lax.stop_gradient(size.max())
        cutoffs = jnp.minimum(self.cutoffs(orders), largest)[:, None]
        t = jnp.log(at_least(size.reshape(1, -1) - cutoffs, _NEAREST * largest))
        low, high = jax.lax.stop_gradient((t.min(1, keepdims=True), t.max(1, keepdims=True) + 1e-3))
        nodes, to_terms = chebyshev_rule(self._nodes)
        sizes = cutoffs + jnp.exp(low + (high - low) * (nodes[None] + 1) / 2)
        places = 2 * (t - low) / (high - low) - 1
        return _modes(self._elements(), orders, sizes)[0] @ to_terms.T, places.reshape(
            -1, *size.shape
        )


# A run asks for each of these several times, so they are compiled apart and once.
_apart = functools.partial(Compiled, apart=True)


@_apart
def _elements_of(core: GradedCore) -> Elements:
    def profile(x: Array) -> Array:
        values = checked("na_squared", core.na_squared(x), _UNIT, lambda f: abs(f) < 20, None)
        if not callable(core.profile):
            return values
        return refuse_moving_jumps(values, core.profile, (1e-6, 1 - 1e-6), _MOVING_JUMP)

    jumps = jumps_of(core.profile) if callable(core.profile) else None
    return Elements.of(profile, core_mesh(jumps, _ELEMENTS * core.resolution))


@_apart
def _modes(elements: Elements, orders: Orders, sizes: Float[Array, "orders n"]) -> tuple:
    l, m = np.array(orders).T
    return jax.vmap(jax.vmap(elements.mode, (None, None, 0)))(l.astype(float), m, sizes)


@_apart
def _cutoffs(elements: Elements, orders: Orders) -> Float[Array, " orders"]:
    l, m = np.array(orders).T
    return jax.vmap(elements.cutoff)(l.astype(float), m)


@jit
def _spectrum(elements: Elements, l: Float[ArrayLike, ""], size: Float[ArrayLike, ""]) -> Array:
    """Every q² of one l, descending."""
    well, stiffness = elements.matrices(jnp.asarray(l))
    return jnp.linalg.eigvalsh(size**2 * well - stiffness)[::-1]


def _through(values: Float[Array, " m"], x: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
    """A curve with no kink through values from 0 to 1. It keeps a line or a parabola exact."""
    onward = np.array([2.0, -1] if len(values) == 2 else [3.0, -3, 1])
    first, last = (row[: len(onward)] @ onward for row in (values, values[::-1]))
    indices, weights = cubic_weights(x * (len(values) - 1), len(values))
    return (jnp.hstack([first, values, last])[indices] * weights).sum(0)
