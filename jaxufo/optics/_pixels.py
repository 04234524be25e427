"""A pulse shaper with pixels."""

import math

import jax
import jax.numpy as jnp
from jax.scipy.special import ndtr
from jaxtyping import Array, Float

from .._support import (
    Scalar,
    Vector,
    as_band,
    checked,
    phasor,
    positive,
    rectangular,
    scale,
    show,
    show_band,
    start_values,
    summary,
)
from ..propagation import AbstractElement, PropagationState
from ..units import c
from ._blocking import BAND_REMEDY, unless_dark
from ._shaper import as_controls
from ._undoing import thrown_away


class PixelShaper(AbstractElement):
    """A spatial light modulator in the Fourier plane of a 4f line.

    The pixels are evenly spaced in wavelength. Each color is a spot that covers more than one, and
    sees the mean of their complex transmissions. So a steep phase loses light, and makes replicas
    at delays of ±1/Δν of a pixel. No light passes beside the pixels.

    Attributes:
        band: The wavelengths at the outer edges of the first and last pixels, in m.
        phase: The wanted value of each pixel in rad, from the longest wavelength to the shortest.
        amplitude: Their factors on the field in the same order, or None. They saturate at 0 and 1.
        phase_range: The stroke in rad. Values saturate at ± half of it. If it is 2π or more they
            are wrapped instead, which leaves every phase within reach.
        spot: The FWHM of one color's intensity in the Fourier plane, in pixels.
    """

    band: Float[Array, "2"]
    phase: Float[Array, " pixels"]
    amplitude: Float[Array, " pixels"] | None
    phase_range: Float[Array, ""]
    spot: Float[Array, ""]

    def __init__(
        self,
        band: Vector,
        phase: Vector,
        amplitude: Vector | None = None,
        *,
        phase_range: Scalar = 2 * math.pi,
        spot: Scalar = 1.0,
    ) -> None:
        self.band, self.phase = as_band(band), as_controls("phase", phase)
        count, remedy = len(start_values(self.phase)), "Give one value for each pixel of phase."
        fits = lambda x: len(x) == count  # noqa: E731
        self.amplitude = (
            None if amplitude is None else checked("amplitude", amplitude, remedy, fits, 1)
        )
        self.phase_range = positive("phase_range", "rad")(phase_range)
        self.spot = positive("spot", "pixels")(spot)

    @property
    def wavelengths(self) -> Float[Array, " pixels"]:
        """The center of each pixel in m, from the longest to the shortest."""
        (shortest, longest), phase = start_values((self.band, self.phase))
        return longest - jnp.arange(0.5, len(phase)) * (longest - shortest) / len(phase)

    @property
    def applied_phase(self) -> Float[Array, " pixels"]:
        """What each pixel is set to, in rad within the stroke."""
        half = self.phase_range / 2
        # At a bound `clip` would halve the gradient.
        held = jnp.where(abs(self.phase) <= half, self.phase, jnp.sign(self.phase) * half)
        return jnp.where(half >= math.pi * (1 - 1e-6), _wrapped(self.phase), held)

    @property
    def applied_amplitude(self) -> Float[Array, " pixels"]:
        """Each pixel's factor on the field, from 0 to 1."""
        wanted = jnp.ones_like(self.phase) if self.amplitude is None else self.amplitude
        return jnp.where(wanted > 1, 1, jnp.where(wanted < 0, 0, wanted))

    def advance_state(self, state: PropagationState) -> PropagationState:
        pixels, phase, frequency = len(self.phase), self.applied_phase, state.field.grid.frequency
        wavelength = c / jnp.maximum(frequency, 1.0)
        x = (self.band[1] - wavelength) / (self.band[1] - self.band[0]) * pixels
        sigma = self.spot / math.sqrt(8 * math.log(2))
        covered = -jnp.diff(ndtr((x[:, None] - jnp.arange(pixels + 1.0)[None]) / sigma))
        pixel = scale(phasor(phase), self.applied_amplitude)
        transfer = rectangular(covered @ pixel.real, covered @ pixel.imag)
        # The slope of this smooth phase tells how far the light moves in time.
        steps = jnp.cumsum(jnp.append(0.0, _wrapped(jnp.diff(phase))))
        smooth = jax.lax.stop_gradient(jnp.interp(x, jnp.arange(0.5, pixels), steps))
        after = state.multiply(transfer * phasor(-smooth), smooth)
        return unless_dark(self, state, after, BAND_REMEDY, jnp.all(self.applied_amplitude == 0))

    def retrace_state(self, state: PropagationState) -> PropagationState:
        raise thrown_away("PixelShaper")

    def __repr__(self) -> str:
        return summary(
            self,
            band=show_band(self.band),
            phase=show(self.phase),
            phase_range=show(self.phase_range, "rad", 1.0),
            spot=show(self.spot, "pixels", 1.0),
        )


def _wrapped(phase: Array) -> Array:
    return phase - 2 * math.pi * jnp.round(phase / (2 * math.pi))
