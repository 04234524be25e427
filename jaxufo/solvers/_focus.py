"""A measure of distance in which the passage of a focus is even: the Gouy phase."""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, Float

_NARROWEST, _FARTHEST = 1e-6, 1e4  # in lengths


class Focus(NamedTuple):
    """The place and half width of a peak of N, as fractions of the length.

    Its clock is arctan((z - position) / width), scaled to run from 0 to 1 over the length. Any
    such clock gives the same solution. A good one gives it in fewer steps.
    """

    position: Float[Array, ""]
    width: Float[Array, ""]
    longest: Float[Array, ""]  # of the steps

    @classmethod
    def of(cls, hint: tuple, length: Array, longest: Array, otherwise: Array) -> "Focus":
        """From two numbers in m. If they are NaN, the clock is even and the other limit holds."""
        position, width = (jnp.asarray(x, float) / length for x in hint)
        known = (abs(position) < _FARTHEST) & (abs(width) < _FARTHEST)
        width = jnp.where(known, jnp.maximum(abs(width), _NARROWEST), _FARTHEST)
        return cls(jnp.where(known, position, 0), width, jnp.where(known, longest, otherwise))

    @property
    def sweep(self) -> Float[Array, ""]:
        """The Gouy phase over the whole length, in rad."""
        return self._angle(0.0, 1.0)

    def time(self, z: Array, distance: Array) -> Array:
        """What the clock counts over a distance from z."""
        return self._angle(z, distance) / self.sweep

    def distance(self, z: Array, time: Array) -> Array:
        """The inverse of that."""
        x, angle = z - self.position, time * self.sweep
        sine = jnp.sin(angle)
        return (self.width**2 + x**2) * sine / (self.width * jnp.cos(angle) - x * sine)

    def speed(self, z: Array) -> Array:
        """The distance for each unit of the clock, at z."""
        return (self.width + (z - self.position) ** 2 / self.width) * self.sweep

    def _angle(self, z: Array | float, distance: Array | float) -> Array:
        """A difference of two arctangents, without their cancellation."""
        x = z - self.position
        return jnp.arctan2(distance * self.width, self.width**2 + x * (x + distance))
