"""Takes the phase of a z-dependent linear term out of an equation, so that it cannot be stiff.

With y = exp(iΦ) u, dy/dz = (L + V) y + N(z, y) becomes

    du/dz = L u + exp(-iΦ) N(z, exp(iΦ) u) + (V - iΦ′) u.

That is exact for any Φ(z). Here Φ′ interpolates Im V, which leaves little in the last term.
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float
from numpy.polynomial import chebyshev

from .._support import fast_exp, rectangular, scale
from ._equation import Nonlinear, State

# The interpolant is a polynomial in x, where s = (1 + sin(πx/2)) / 2 is the fraction of the length.
# In x even √s is smooth, as the pressure is in a capillary that is pumped at one end.
_NODES, _TERMS = 16, 40
_X = chebyshev.chebpts1(_NODES)
FRACTIONS = (1 + np.sin(np.pi / 2 * _X)) / 2
"""Where along the length a varying term is sampled."""


@functools.cache
def _series() -> Float[np.ndarray, "2 nodes terms"]:
    """The Chebyshev series in x of each node's Lagrange polynomial, and of its integral over s."""
    x = chebyshev.chebpts1(_TERMS - 1)
    basis = chebyshev.chebfit(_X, np.eye(_NODES), _NODES - 1)
    integrand = chebyshev.chebval(x, basis) * np.pi / 4 * np.cos(np.pi / 2 * x)
    integral = chebyshev.chebint(chebyshev.chebfit(x, integrand.T, _TERMS - 2), lbnd=-1)
    return np.stack([np.pad(basis, ((0, _TERMS - _NODES), (0, 0))).T, integral.T])


def _weights(s: Float[Array, ""]) -> Float[Array, "2 nodes"]:
    """What each node adds to the interpolant at s, and to its integral from 0."""
    inside = jnp.clip(s, 1e-12, 1 - 1e-12)  # x(s) is infinitely steep at the ends
    angle = jnp.arccos(jnp.arcsin(2 * inside - 1) * (2 / np.pi))
    value, integral = jnp.asarray(_series()) @ jnp.cos(angle * np.arange(_TERMS, dtype=float))
    return jnp.stack([value, integral + value * (s - inside)])


def mean_along(samples: Float[Array, "nodes ..."]) -> Float[Array, "..."]:
    """The mean over the length of something that was sampled at `FRACTIONS`."""
    return jnp.tensordot(_series()[1].sum(-1), samples, 1)


class RotatingFrame(NamedTuple):
    """The change of variable for one term V. Positions s are fractions of the length."""

    varying: Callable[[Float[Array, ""]], Complex[Array, "..."]]
    length: Float[Array, ""]
    samples: Float[Array, "nodes ..."]

    @classmethod
    def of(cls, varying: Callable, length: Float[Array, ""]) -> "RotatingFrame":
        """That for V(z) over a length in m."""
        samples = jax.vmap(lambda z: jnp.asarray(varying(z), complex))(FRACTIONS * length)
        return cls(varying, length, samples.imag)

    def to_y(self, s: Float[Array, ""], u: State) -> State:
        """y from u."""
        return scale(u, self._at(s)[1])

    def nonlinear(self, term: Nonlinear | None) -> Nonlinear:
        """All of du/dz but L u, as a function of s and u."""

        def rotated(s: Float[Array, ""], u: State) -> State:
            (rate, turn), z = self._at(s), s * self.length
            rest = scale(u, jnp.asarray(self.varying(z), complex) - rectangular(0.0, rate))
            if term is None:
                return rest
            return rest + scale(jnp.asarray(term(z, scale(u, turn)), u.dtype), turn.conj())

        return rotated

    def _at(self, s: Float[Array, ""]) -> tuple[Array, Array]:
        """Φ′ and exp(iΦ)."""
        rate, mean = jnp.tensordot(_weights(s), self.samples, 1)
        return rate, fast_exp(rectangular(0.0, mean * self.length))
