"""Thin elements that act on the polarization."""

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float, Inexact

from .._support import Scalar, abs2, phasor, scale, show, summary
from ..fields import Field, as_angle, as_polarized, mixed_by, rotation
from ..propagation import AbstractElement, PropagationState
from ._undoing import thrown_away

_ROUNDING = 1e3  # times the precision: an amplitude that a polarizer leaves of crossed light


class Waveplate(AbstractElement):
    """A thin, achromatic retarder: the part along its fast axis is multiplied by exp(-iΓ).

    A plain field is taken for x. The light that leaves has the components x and y.

    Attributes:
        retardance: Γ in rad: π for a half-wave plate, and π/2 for a quarter-wave plate.
        angle: That of the slow axis in rad, from x toward y.

    Examples:
        >>> pulse = ufo.gaussian_pulse(ufo.TimeGrid(256, 4 * ps, 800 * nm), 100 * fs, energy=1 * nJ)
        >>> turned = ufo.Waveplate(jnp.pi, angle=jnp.pi / 4)(pulse)
        >>> print(f"{turned.component('y').energy / nJ:.2f} nJ")
        1.00 nJ
    """

    retardance: Float[Array, ""]
    angle: Float[Array, ""]

    def __init__(self, retardance: Scalar = jnp.pi / 2, angle: Scalar = 0.0) -> None:
        self.retardance, self.angle = as_angle(retardance, "retardance"), as_angle(angle)

    def advance_state(self, state: PropagationState) -> PropagationState:
        return state.apply(lambda field: self._passed(field, self.retardance))

    def retrace_state(self, state: PropagationState) -> PropagationState:
        return state.apply(lambda field: self._passed(field, -self.retardance))

    def _passed(self, field: Field, retardance: Float[Array, ""]) -> Field:
        return _through_axes(as_polarized(field, "Waveplate"), self.angle, phasor(-retardance))

    def __repr__(self) -> str:
        return summary(self, retardance=show(self.retardance), angle=show(self.angle))


class Polarizer(AbstractElement):
    """An ideal linear polarizer: it passes the part along its axis, and drops the rest.

    A plain field is taken for x. The light that leaves has the components x and y.

    Attributes:
        angle: That of the axis that passes in rad, from x toward y.

    Examples:
        >>> pulse = ufo.gaussian_pulse(ufo.TimeGrid(256, 4 * ps, 800 * nm), 100 * fs, energy=1 * nJ)
        >>> print(f"{ufo.Polarizer(jnp.pi / 3)(pulse).energy / nJ:.2f} nJ")
        0.25 nJ
    """

    angle: Float[Array, ""]

    def __init__(self, angle: Scalar = 0.0) -> None:
        self.angle = as_angle(angle)

    def advance_state(self, state: PropagationState) -> PropagationState:
        return state.apply(self._passed)

    def retrace_state(self, state: PropagationState) -> PropagationState:
        raise thrown_away("Polarizer")

    def _passed(self, field: Field) -> Field:
        light = as_polarized(field, "Polarizer")
        a_t = _through_axes(light, self.angle, jnp.zeros(())).a_t
        # Rounding error fills every window, and would be taken for light at their edges.
        before, left = (abs2(x.astype(complex)).sum() for x in (light.a_t, a_t))
        floor = min(_ROUNDING * float(jnp.finfo(a_t.dtype).eps), 1e-6) ** 2 * before
        return light.with_samples(a_t - scale(jax.lax.stop_gradient(a_t), left < floor))

    def __repr__(self) -> str:
        return summary(self, angle=show(self.angle))


def _through_axes(light: Field, angle: Float[Array, ""], factor: Inexact[Array, ""]) -> Field:
    """The light with a factor on its part across an axis."""
    along, across = (jnp.outer(x, x).astype(complex) for x in rotation(angle))
    return light.with_samples(mixed_by(along + scale(across, factor), light.a_t))
