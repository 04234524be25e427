"""The integral of a nonlinear phase along one medium."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Complex, Float

from ..fields import Field, from_state
from ..solvers import Saves
from ._record import PhaseRate


class PhaseQuadrature(NamedTuple):
    """A rule on even places along the length, which the solver reaches as it does saves."""

    weights: Float[Array, " places"]
    rate: PhaseRate
    field: Field
    length: Float[Array, ""]

    @classmethod
    def of(
        cls, weights: Array | None, rate: PhaseRate | None, field: Field, length: Float[Array, ""]
    ) -> "PhaseQuadrature | None":
        """None if no integral is asked for, or if the medium has no nonlinear phase."""
        if weights is None or rate is None or rate(field, jnp.zeros(())) is None:
            return None
        return cls(weights, rate, field, length)

    def saves(self, y: Complex[Array, "*shape"]) -> Saves:
        """A buffer for the solver, with the input in the first slot."""
        z = jnp.linspace(0, 1, len(self.weights)) * self.length
        return Saves(z, jnp.zeros(()), jnp.broadcast_to(y, (len(z), *y.shape)))

    def total(self, saved: Complex[Array, "places *shape"]) -> Float[Array, ""]:
        """The integral in rad, from the buffer that the solver has filled."""

        def at(z: Float[Array, ""], y: Complex[Array, "*shape"]) -> Float[Array, ""]:
            field = self.field.with_samples(from_state(self.field.transverse, y))
            return jnp.asarray(self.rate(field, z), float)

        return self.length * self.weights @ jax.vmap(at)(self.saves(saved[0]).z, saved)
