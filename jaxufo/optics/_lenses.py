"""Thin elements that act across the beam."""

import equinox as eqx
import jax.numpy as jnp
from jax.scipy.special import log_ndtr
from jaxtyping import Array, ArrayLike, Float

from .._support import (
    Converter,
    Scalar,
    Vector,
    amplitude_of,
    as_wavelength,
    checked,
    nonnegative,
    positive,
    safe_sqrt,
    scale,
    share,
    show,
    summary,
)
from ..fields import Field, beam_basis
from ..propagation import AbstractElement, PropagationState
from ..units import c
from ._blocking import unless_dark
from ._shaper import as_controls, blend
from ._undoing import some_kept, thrown_away


def _nonzero(name: str) -> Converter:
    remedy = "Give a finite length in m other than 0; leave a flat element out."
    return lambda value: checked(name, value, remedy, lambda x: x != 0)


def _focusing(element: object, field: Field, focal_length: Array) -> Array:
    r_squared = beam_basis(field, type(element).__name__).r_squared
    return scale(r_squared, -field.grid.omega / c) / (2 * focal_length)


class ThinLens(AbstractElement):
    """An achromatic thin lens: multiplies the field by exp(-i ω r² / 2cf).

    The phase is parabolic, so at a large aperture this lens has spherical aberration.

    Attributes:
        focal_length: f in vacuum, in m. Positive converges.
    """

    focal_length: Float[Array, ""] = eqx.field(converter=_nonzero("focal_length"))

    def advance_state(self, state: PropagationState) -> PropagationState:
        return state.multiply(phase=_focusing(self, state.field, self.focal_length))

    def retrace_state(self, state: PropagationState) -> PropagationState:
        return state.multiply(phase=-_focusing(self, state.field, self.focal_length))

    def __repr__(self) -> str:
        return summary(self, focal_length=show(self.focal_length, "m"))


class CurvedMirror(AbstractElement):
    """A mirror at normal incidence, with the path unfolded: a thin lens of focal length R / 2.

    Attributes:
        radius: R, the radius of curvature in m. Positive is concave, and converges.
        reflectivity: The share of the power that it reflects.
    """

    radius: Float[Array, ""]
    reflectivity: Float[Array, ""]

    def __init__(self, radius: Scalar, reflectivity: Scalar = 1.0) -> None:
        self.radius = _nonzero("radius")(radius)
        self.reflectivity = share("reflectivity")(reflectivity)

    def advance_state(self, state: PropagationState) -> PropagationState:
        phase = _focusing(self, state.field, self.radius / 2)
        return state.multiply(amplitude_of("reflectivity", self.reflectivity), phase)

    def retrace_state(self, state: PropagationState) -> PropagationState:
        phase = _focusing(self, state.field, self.radius / 2)
        return state.multiply(some_kept(self, self.reflectivity) ** -0.5, -phase)

    def __repr__(self) -> str:
        return summary(self, radius=show(self.radius, "m"), reflectivity=show(self.reflectivity))


class Aperture(AbstractElement):
    """A round hole.

    A hard edge diffracts to all angles, so no k window holds it: if it clips more than a trace,
    expect a `SamplingWarning`. A soft edge of two sample spacings or more is resolved.

    Attributes:
        radius: Where half the power passes, in m.
        softness: The standard deviation in m of a Gaussian that blurs the power transmission. With
            0 the edge is hard, and a sample that it crosses passes in part.
    """

    radius: Float[Array, ""]
    softness: Float[Array, ""]

    def __init__(self, radius: Scalar, softness: Scalar = 0.0) -> None:
        self.radius = nonnegative("radius", "m")(radius)
        self.softness = nonnegative("softness", "m")(softness)

    def advance_state(self, state: PropagationState) -> PropagationState:
        basis, soft = beam_basis(state.field, "Aperture"), self.softness > 0
        inside = self.radius - jnp.sqrt(basis.r_squared)
        hard = safe_sqrt(jnp.clip(inside / basis.spacing + 0.5, 0, 1))
        blurred = jnp.exp(log_ndtr(inside / jnp.where(soft, self.softness, 1)) / 2)
        after = state.multiply(jnp.where(soft, blurred, hard))
        remedy = "Give its radius in m, and sample the beam more finely than that."
        return unless_dark(self, state, after, remedy, self.radius == 0)

    def retrace_state(self, state: PropagationState) -> PropagationState:
        raise thrown_away("Aperture")

    def __repr__(self) -> str:
        return summary(self, radius=show(self.radius, "m"), softness=show(self.softness, "m"))


class RadialPhaseMask(AbstractElement):
    """Adds a smooth round phase, from control values spaced evenly in r.

    The values are blended as in `PulseShaper`, and mirrored about the axis so that it has no kink.

    Attributes:
        radius: That of the last value, in m. Further out the phase levels off.
        phase: Values in rad, from the axis outward.
        wavelength: None for the same phase at every frequency. Otherwise the phase holds at this
            wavelength in m and scales with ω, as that of a shaped mirror does.
    """

    radius: Float[Array, ""]
    phase: Float[Array, " m"]
    wavelength: Float[Array, ""] | None

    def __init__(self, radius: Scalar, phase: Vector, wavelength: Scalar | None = None) -> None:
        self.radius = positive("radius", "m")(radius)
        self.phase = as_controls("phase", phase)
        self.wavelength = None if wavelength is None else as_wavelength(wavelength)

    def phase_at(self, r: Float[ArrayLike, "*shape"]) -> Float[Array, "*shape"]:
        """The added phase in rad, at radii in m."""
        return blend(
            jnp.concatenate([self.phase[:0:-1], self.phase]), (jnp.asarray(r) / self.radius + 1) / 2
        )

    def _phase(self, field: Field) -> Array:
        phase = self.phase_at(jnp.sqrt(beam_basis(field, "RadialPhaseMask").r_squared))
        if self.wavelength is not None:
            phase = scale(phase, field.grid.frequency * self.wavelength / c)
        return phase

    def advance_state(self, state: PropagationState) -> PropagationState:
        return state.multiply(phase=self._phase(state.field))

    def retrace_state(self, state: PropagationState) -> PropagationState:
        return state.multiply(phase=-self._phase(state.field))

    def __repr__(self) -> str:
        return summary(self, radius=show(self.radius, "m"), phase=show(self.phase))
