"""From a beam into several modes, and back."""

import dataclasses
import math
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from .._support import (
    Diagnostic,
    SamplingWarning,
    Vector,
    abs2,
    announce,
    checked,
    one_program,
    phasor,
    safe_divide,
    safe_sqrt,
    scale,
    show,
    start_values,
    summary,
)
from ..fields import (
    AbstractBeamBasis,
    Field,
    Labels,
    SingleMode,
    as_beam_basis,
    as_field,
    beam_basis,
    only_component,
    superposed,
)
from ..guides import AbstractModeSet, HollowModes
from ..propagation import AbstractElement, PropagationState
from ._blocking import unless_dark
from ._mode_beats import require_modes
from ._modes import Modes
from ._undoing import retraced_into_guide, thrown_away

_ANGLES = 128  # around each radius of a round beam
_UNSAMPLED = (
    "The beam's samples get the energy of the guide's lit modes wrong by {value:.1e}, above "
    "{limit:.0e}. Enlarge the transverse window until it holds them, or take more samples."
)
_NOT_ROUND = (
    "The result may be wrong. {value:.1e} of the energy (limit {limit:.0e}) was in modes that a "
    "round beam of this charge cannot hold, and was left out. Pass ufo.Cartesian(n, width)."
)


class Sampled(NamedTuple):
    """Modes on the samples of a beam, where they are made orthonormal so that no energy is gained.

    Attributes:
        labels: Those of the modes.
        basis: The samples.
        profiles: What the beam holds of each mode, in 1/m. A round beam holds a part or nothing.
        overlaps: Those of the modes as they were sampled, less what they should be.
    """

    labels: Labels
    basis: AbstractBeamBasis
    profiles: Complex[Array, "modes *across 1"]
    overlaps: Float[Array, "modes modes"]

    @classmethod
    def of(
        cls,
        modes: AbstractModeSet | HollowModes,
        basis: AbstractBeamBasis,
        offset: Any = (0.0, 0.0),
    ) -> "Sampled":
        """For a beam whose axis lies at `offset` on the guide's face."""
        if basis.charge is None:
            (x, _), (y, _) = basis.cartesian_axes.values()
            turn = jnp.ones(1, complex)
        else:
            angles = 1 if isinstance(modes, HollowModes) else _ANGLES  # those are round
            phi, r = 2 * math.pi / angles * np.arange(angles), jnp.sqrt(basis.r_squared)
            x, y = scale(r, np.cos(phi)), scale(r, np.sin(phi))
            turn = phasor(-basis.handedness * basis.charge * phi) / angles
        f = modes.profiles(*jnp.broadcast_arrays(x + offset[0], y + offset[1]))
        rows, identity = f.reshape(len(f), -1), jnp.eye(len(f))
        gram = scale(f, basis.areas / len(turn)).reshape(rows.shape) @ rows.T
        f = jnp.tensordot(_gram_schmidt(gram + 1e-14 * identity), f, 1)
        return cls(modes.labels, basis, (f.astype(complex) @ turn)[..., None], gram - identity)

    def projected(self, beam: Field) -> Field:
        """The light in the modes."""
        weights = scale(self.profiles.conj(), self.basis.areas).reshape(len(self.labels), -1)
        a_t = beam.a_t.reshape(*beam.batch_shape, -1, beam.grid.n)
        a_t = jnp.einsum("ms,...sn->...mn", weights.astype(a_t.dtype), a_t)
        return dataclasses.replace(beam, a_t=a_t, transverse=SingleMode(), components=self.labels)

    def as_beam(self, light: Field) -> Field:
        """The beam that light in the modes makes."""
        a_t = superposed(light.with_components(self.labels).a_t, self.profiles)
        return dataclasses.replace(light, a_t=a_t, transverse=self.basis, components=())

    def in_saves(self, state: PropagationState) -> PropagationState:
        """The state that saves the light in these modes as that beam."""
        return state.with_mode(self.basis, self.profiles, components=self.labels)

    def error(self, light: Field) -> Diagnostic:
        """Whether the samples hold the modes that this light is in."""
        a = jnp.moveaxis(light.with_components(self.labels).a_t, -2, 0).astype(complex)
        energies = abs2(a).reshape(len(a), -1).sum(-1)
        value = safe_divide(jnp.linalg.norm(self.overlaps, axis=1) @ energies, energies.sum())
        options = {"category": SamplingWarning, "heading": "The result may be wrong."}
        return Diagnostic("sampled modes", value, 2e-3, _UNSAMPLED, **options)


def _gram_schmidt(gram: Float[Array, "m m"]) -> Float[Array, "m m"]:
    """The mixtures of some functions that are orthonormal. LAPACK can hang under `vmap`."""

    def next_row(rows: Array, unit: Array) -> tuple[Array, None]:
        row = unit - rows @ (gram @ unit) @ rows
        return rows + jnp.outer(unit, safe_divide(row, safe_sqrt(abs(row @ gram @ row)))), None

    return jax.lax.scan(next_row, jnp.zeros_like(gram), jnp.eye(len(gram)))[0]


def into_modes(element: object, state: PropagationState, modes: Sampled) -> PropagationState:
    """The state after an element that couples its beam into these modes."""
    name = type(element).__name__
    after = state.apply(lambda beam: modes.projected(only_component(beam, name)))
    remedy = "The beam has no part in these modes. Check its offset and its charge."
    return unless_dark(element, state, after.report(modes.error(after.field)), remedy)


@one_program
def out_of_modes(
    light: Field, modes: AbstractModeSet | HollowModes, basis: AbstractBeamBasis
) -> Field:
    """The beam that leaves a guide."""
    require_modes(as_field(light), modes.labels, "the guide and its entrance")
    sampled = Sampled.of(modes, basis)
    beam = sampled.as_beam(light)
    lost = safe_divide(light.energy - beam.energy, light.energy).max()
    announce([sampled.error(light), Diagnostic("modes left out", lost, 1e-5, _NOT_ROUND)])
    return beam


def _as_modes(value: Any) -> Modes:
    if not isinstance(value, Modes):
        raise ValueError(f"modes={value!r} is not valid. Pass guide.modes(wavelength, count).")
    return value


def _as_offset(value: Vector) -> Float[Array, "2"]:
    remedy = "Give x and y in m, such as (5 * um, 0)."
    return checked("offset", value, remedy, lambda x: len(x) == 2 and abs(x) < 0.1, ndim=1)


class IntoModes(AbstractElement):
    """Projects a beam on a guide's modes: A_p = ∫ F_p A d²r. The rest is lost.

    The beam may be round or Cartesian, and has one polarization. Its samples must hold the modes,
    or the run warns.

    Attributes:
        modes: From a guide's method `modes`, or from `Modes.from_arrays`.
        offset: The x and y in m at which the beam's axis meets the guide's face.

    Examples:
        >>> pulse = ufo.gaussian_pulse(ufo.TimeGrid(64, 2 * ps, 1550 * nm), 200 * fs, energy=1 * nJ)
        >>> beam = ufo.gaussian_beam(pulse, ufo.DHT(32, 50 * um), waist=7.853 * um)
        >>> modes = ufo.ParabolicIndex(25 * um, 0.2).modes(1550 * nm, count=3)
        >>> light = ufo.IntoModes(modes, offset=(7.853 * um, 0))(beam)
        >>> print(f"{light.component('LP11a').energy / nJ:.3f} nJ")
        0.368 nJ
    """

    modes: Modes
    offset: Float[Array, "2"]

    def __init__(self, modes: Modes, offset: Vector = (0.0, 0.0)) -> None:
        self.modes, self.offset = _as_modes(modes), _as_offset(offset)

    def advance_state(self, state: PropagationState) -> PropagationState:
        basis, modes = beam_basis(state.field, "IntoModes"), self.modes.source
        state = Sampled.of(modes, basis).in_saves(state)  # about the guide's own axis
        state = state.report(modes.other_color(state.field.omega_p))
        return into_modes(self, state, Sampled.of(modes, basis, self.offset))

    def retrace_state(self, state: PropagationState) -> PropagationState:
        raise thrown_away("IntoModes")

    def __repr__(self) -> str:
        return summary(self, modes=self.modes, offset=show(self.offset, "m"))


class OutOfModes(AbstractElement):
    """Turns the light in a guide's modes into the beam Σ A_p F_p that leaves its end.

    Attributes:
        transverse: The beam's samples. A `Cartesian` holds any modes. A `DHT` or a `FHATHA` holds
            the round ones, and warns if others are lit.
        modes: Those of the guide.
    """

    transverse: AbstractBeamBasis = eqx.field(converter=as_beam_basis)
    modes: Modes = eqx.field(converter=_as_modes)

    def __call__(self, field: Field) -> Field:
        return out_of_modes(field, start_values(self.modes.source), self.transverse)

    def advance_state(self, state: PropagationState) -> PropagationState:
        return self._sampled().in_saves(state).apply(self)

    def retrace_state(self, state: PropagationState) -> PropagationState:
        return retraced_into_guide(self, state, self._sampled().projected)

    def _sampled(self) -> Sampled:
        return Sampled.of(self.modes.source, self.transverse)

    def __repr__(self) -> str:
        return summary(self, transverse=self.transverse, modes=self.modes)
