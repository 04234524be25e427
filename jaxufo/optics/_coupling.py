"""From a beam into the mode of a fiber or a capillary, and back."""

import abc
from collections.abc import Sequence

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Float

from .._support import (
    Diagnostic,
    checked,
    positive,
    scale,
    show,
    start_values,
    summary,
)
from ..fields import (
    AbstractBeamBasis,
    Field,
    SingleMode,
    as_beam_basis,
    as_field,
    beam_basis,
    beam_from_profile,
    for_charge,
    laguerre_gauss,
    normalized,
    polarizations_of,
)
from ..guides import HollowModes, as_mode_count
from ..materials import as_radius, profile
from ..propagation import AbstractElement, PropagationState
from ._blocking import unless_dark
from ._mode_coupling import Sampled, into_modes, out_of_modes
from ._undoing import retraced_into_guide, thrown_away


class _AbstractInto(AbstractElement):
    @abc.abstractmethod
    def _mode(self, basis: AbstractBeamBasis) -> Array:
        """The mode for 1 W on the samples, with an axis for time."""

    def _diagnostics(self, basis: AbstractBeamBasis, mode: Array) -> Sequence[Diagnostic]:
        """Whether the samples hold the mode."""
        return ()

    def advance_state(self, state: PropagationState) -> PropagationState:
        basis = beam_basis(state.field, type(self).__name__)
        mode = self._mode(basis)
        state = state.report(*self._diagnostics(basis, mode)).with_mode(basis, mode)
        after = state.apply(lambda beam: _projected(beam, mode))
        remedy = "The beam has no part in the mode, as a vortex or an odd beam has none."
        return unless_dark(self, state, after, remedy)

    def retrace_state(self, state: PropagationState) -> PropagationState:
        raise thrown_away(type(self).__name__)


class _AbstractOutOf(AbstractElement):
    transverse: AbstractBeamBasis = eqx.field(converter=as_beam_basis)

    @abc.abstractmethod
    def _mode(self) -> Array:
        """The mode for 1 W on the samples, with an axis for time."""

    def __call__(self, field: Field) -> Field:
        polarizations_of(as_field(field), f"{type(self).__name__}, unlike OutOfModes,")
        return beam_from_profile(field, self.transverse, start_values(self)._mode()[..., 0])

    def advance_state(self, state: PropagationState) -> PropagationState:
        return state.with_mode(self.transverse, self._mode()).apply(self)

    def retrace_state(self, state: PropagationState) -> PropagationState:
        return retraced_into_guide(self, state, lambda beam: _projected(beam, self._mode()))


class IntoFiber(_AbstractInto):
    """Projects a beam on a fiber's mode exp(-r²/w²), and returns a pulse. The rest is lost.

    Attributes:
        waist: w in m, half the mode-field diameter. The beam's samples must resolve it, or the
            run warns.
    """

    waist: Float[Array, ""] = eqx.field(converter=positive("waist", "m"))

    def _mode(self, basis: AbstractBeamBasis) -> Array:
        return _gaussian(basis, self.waist)

    def _diagnostics(self, basis: AbstractBeamBasis, mode: Array) -> Sequence[Diagnostic]:
        return basis.edge_diagnostics(basis.to_modes(mode.astype(complex)))

    def __repr__(self) -> str:
        return summary(self, waist=show(self.waist, "m"))


class OutOfFiber(_AbstractOutOf):
    """Turns a pulse in a fiber into the Gaussian beam that leaves its end.

    Attributes:
        transverse: The beam's samples: a `DHT`, a `FHATHA` or a `Cartesian`.
        waist: In m, half the mode-field diameter.
    """

    waist: Float[Array, ""] = eqx.field(converter=positive("waist", "m"))

    def _mode(self) -> Array:
        return _gaussian(self.transverse, self.waist)

    def __repr__(self) -> str:
        return summary(self, transverse=self.transverse, waist=show(self.waist, "m"))


class IntoCapillary(_AbstractInto):
    """Projects a beam on a capillary's mode J₀(2.405 r/a), and returns a pulse. The rest is lost.

    Attributes:
        radius: a in m. It must lie inside the beam's window, and span six samples or more. With
            six the coupled energy is good to 5e-3, and with twenty to 5e-4.
        modes: How many of HE₁₁, HE₁₂, … take light, as for a `Capillary`.
    """

    radius: Float[Array, ""] = eqx.field(converter=as_radius)
    modes: int = eqx.field(static=True, default=1, kw_only=True, converter=as_mode_count)

    def __call__(self, field: Field) -> Field:
        # Outside `jit`, a bad radius gives a plain ValueError.
        _held(beam_basis(field, "IntoCapillary"), start_values(self.radius))
        return super().__call__(field)

    def advance_state(self, state: PropagationState) -> PropagationState:
        if self.modes == 1:
            return super().advance_state(state)
        basis = beam_basis(state.field, "IntoCapillary")
        modes = Sampled.of(HollowModes(_held(basis, self.radius), self.modes), basis)
        return into_modes(self, modes.in_saves(state), modes)

    def retrace_state(self, state: PropagationState) -> PropagationState:
        raise thrown_away("IntoCapillary")

    def _mode(self, basis: AbstractBeamBasis) -> Array:
        return _hollow(basis, self.radius)

    def __repr__(self) -> str:
        return summary(self, radius=show(self.radius, "m"))


class OutOfCapillary(_AbstractOutOf):
    """Turns a pulse in a capillary into the beam that leaves its end.

    Attributes:
        transverse: The beam's samples: a `DHT`, a `FHATHA` or a `Cartesian`.
        radius: That of the core, in m. As for `IntoCapillary`, it must span six samples or more.
        modes: How many modes `propagate_back` finds light in. Going forward, the light's own
            components say which it is in.
    """

    radius: Float[Array, ""] = eqx.field(converter=as_radius)
    modes: int = eqx.field(static=True, default=1, kw_only=True, converter=as_mode_count)

    def __call__(self, field: Field) -> Field:
        if (count := HollowModes.count_in(as_field(field).components)) < 2:
            return super().__call__(field)
        return out_of_modes(field, start_values(self)._modes(count), self.transverse)

    def advance_state(self, state: PropagationState) -> PropagationState:
        if (count := HollowModes.count_in(state.field.components)) < 2:
            return super().advance_state(state)
        return Sampled.of(self._modes(count), self.transverse).in_saves(state).apply(self)

    def retrace_state(self, state: PropagationState) -> PropagationState:
        if self.modes == 1:
            return super().retrace_state(state)
        modes = Sampled.of(self._modes(self.modes), self.transverse)
        return retraced_into_guide(self, state, modes.projected)

    def _modes(self, count: int) -> HollowModes:
        return HollowModes(_held(self.transverse, self.radius), count)

    def _mode(self) -> Array:
        return _hollow(self.transverse, self.radius)

    def __repr__(self) -> str:
        return summary(self, transverse=self.transverse, radius=show(self.radius, "m"))


def _projected(beam: Field, mode: Array) -> Field:
    return beam.with_samples(beam.transverse.integrate(scale(beam.a_t, mode)), SingleMode())


def _gaussian(basis: AbstractBeamBasis, waist: Float[Array, ""]) -> Array:
    return normalized(laguerre_gauss(basis, waist).real, basis)


def _hollow(basis: AbstractBeamBasis, radius: Float[Array, ""]) -> Array:
    return normalized(profile(basis.r_squared[..., 0], _held(basis, radius)), basis)


def _held(basis: AbstractBeamBasis, radius: Float[Array, ""]) -> Float[Array, ""]:
    """A core's radius, if the samples span and resolve it."""
    largest, k_max = for_charge(basis, 0).limits
    smallest = 6 * jnp.pi / k_max
    remedy = (
        f"The samples hold cores of radius {show(smallest, 'm')} to {show(largest, 'm')}. "
        "Change the transverse window, or take more samples."
    )
    return checked("radius", radius, remedy, lambda a: (a >= smallest) & (a <= largest))
