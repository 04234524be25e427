"""A pulse shaper on a smooth basis."""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from .._support import Vector, aligned, as_band, checked, show, show_band, summary
from ..propagation import AbstractElement, PropagationState
from ..units import c
from ._undoing import thrown_away


class PulseShaper(AbstractElement):
    """Sets the spectral phase and amplitude through control values, spaced evenly in frequency.

    Each mask is a weighted mean of its values, with Gaussian weights whose standard deviation is
    0.8 of the spacing. So it has no kinks to throw light to the edge of the time window, stays
    within the range of its values, and levels off at the end values outside the band.

    Attributes:
        band: The wavelengths of the outermost values, in m.
        phase: Values in rad from the longest wavelength to the shortest, or None.
        amplitude: Factors on the field (not on the power) in the same order, or None. There may
            be more or fewer than of `phase`.
    """

    band: Float[Array, "2"]
    phase: Float[Array, " m"] | None
    amplitude: Float[Array, " k"] | None

    def __init__(
        self, band: Vector, phase: Vector | None = None, amplitude: Vector | None = None
    ) -> None:
        self.band = as_band(band)
        self.phase = None if phase is None else as_controls("phase", phase)
        self.amplitude = None if amplitude is None else as_controls("amplitude", amplitude)

    def phase_at(self, omega: Float[ArrayLike, "*shape"]) -> Float[Array, "*shape"]:
        """The added phase in rad, at absolute angular frequencies in rad/s."""
        return self._blend(jnp.zeros(2) if self.phase is None else self.phase, omega)

    def amplitude_at(self, omega: Float[ArrayLike, "*shape"]) -> Float[Array, "*shape"]:
        """The factor on the field, at absolute angular frequencies in rad/s."""
        return self._blend(jnp.ones(2) if self.amplitude is None else self.amplitude, omega)

    def _blend(self, values: Array, omega: ArrayLike) -> Array:
        high, low = 2 * math.pi * c / self.band
        return blend(values, (omega - low) / (high - low))

    def advance_state(self, state: PropagationState) -> PropagationState:
        omega = state.field.grid.omega
        return state.multiply(self.amplitude_at(omega), self.phase_at(omega))

    def retrace_state(self, state: PropagationState) -> PropagationState:
        if self.amplitude is not None:
            raise thrown_away("a PulseShaper with an amplitude")
        return state.multiply(phase=-self.phase_at(state.field.grid.omega))

    def __repr__(self) -> str:
        masks = {"phase": show(self.phase), "amplitude": show(self.amplitude)}
        return summary(self, band=show_band(self.band), **masks)


def blend(values: Float[Array, " m"], x: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
    """The Gaussian-weighted mean at x of values that are spaced evenly from 0 to 1."""
    place, knots = aligned(x[..., None] * (len(values) - 1), np.arange(len(values), dtype=float))
    distance = (place - knots) / 0.8
    return jax.nn.softmax(-(distance**2) / 2) @ values


def as_controls(name: str, values: Vector) -> Float[Array, " m"]:
    """The control values of a smooth mask."""
    return checked(name, values, "Give two or more finite values.", lambda x: len(x) > 1, ndim=1)
