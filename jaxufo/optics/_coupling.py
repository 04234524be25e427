"""From a beam into the mode of a fiber or a capillary, and back."""

import abc

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Float

from .._checks import checked, positive
from .._free import start_values
from .._summary import show, summary
from ..fields import Field, SingleMode, beam_from_profile
from ..fields._basis import AbstractBeamBasis
from ..fields._beams import _for_charge, laguerre_gauss, normalized
from ..fields._radial import as_beam_basis
from ..materials._hollow import as_radius, profile
from . import _edges
from ._element import AbstractElement
from ._journey import Journey
from ._propagate import propagate


class _AbstractInto(AbstractElement):
    @abc.abstractmethod
    def _mode(self, basis: AbstractBeamBasis) -> Array:
        """The mode for 1 W on the samples, with an axis for time."""

    def _checking(self, journey: Journey, basis: AbstractBeamBasis) -> Journey:
        """The journey, having noted whether the samples hold the mode."""
        return journey

    def __call__(self, field: Field) -> Field:
        return propagate(field, self, progress=False).field

    def _carry(self, journey: Journey) -> Journey:
        basis = journey.field._beam(type(self).__name__)
        mode = self._mode(basis)
        journey = self._checking(journey, basis).showing_mode(basis, mode)
        return journey.through_thin(lambda f: f._on(SingleMode(), basis.integrate(f.a_t * mode)))


class _AbstractOutOf(AbstractElement):
    transverse: AbstractBeamBasis = eqx.field(converter=as_beam_basis)

    @abc.abstractmethod
    def _mode(self) -> Array:
        """The mode for 1 W on the samples, with an axis for time."""

    def __call__(self, field: Field) -> Field:
        return beam_from_profile(field, self.transverse, start_values(self)._mode()[..., 0])

    def _carry(self, journey: Journey) -> Journey:
        return journey.showing_mode(self.transverse, self._mode()).through_thin(self)


class IntoFiber(_AbstractInto):
    """Projects a beam on a fiber's mode exp(-r²/w²), and returns a pulse. The rest is lost.

    Attributes:
        waist: w in m, half the mode-field diameter. The beam's samples must resolve it, or the
            run warns.
    """

    waist: Float[Array, ""] = eqx.field(converter=positive("waist", "m"))

    def _mode(self, basis: AbstractBeamBasis) -> Array:
        return _gaussian(basis, self.waist)

    def _checking(self, journey: Journey, basis: AbstractBeamBasis) -> Journey:
        near, far = basis.edge_shares(basis.to_modes(self._mode(basis).astype(complex)))
        return journey.seeing(_edges.only("radius", near) + _edges.only("k", far))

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
    """

    radius: Float[Array, ""] = eqx.field(converter=as_radius)

    def __call__(self, field: Field) -> Field:
        # Outside `jit`, a bad radius gives a plain ValueError.
        _held(field._beam("IntoCapillary"), start_values(self.radius))
        return super().__call__(field)

    def _mode(self, basis: AbstractBeamBasis) -> Array:
        return _hollow(basis, self.radius)

    def __repr__(self) -> str:
        return summary(self, radius=show(self.radius, "m"))


class OutOfCapillary(_AbstractOutOf):
    """Turns a pulse in a capillary into the beam that leaves its end.

    Attributes:
        transverse: The beam's samples: a `DHT`, a `FHATHA` or a `Cartesian`.
        radius: That of the core, in m. As for `IntoCapillary`, it must span six samples or more.
    """

    radius: Float[Array, ""] = eqx.field(converter=as_radius)

    def _mode(self) -> Array:
        return _hollow(self.transverse, self.radius)

    def __repr__(self) -> str:
        return summary(self, transverse=self.transverse, radius=show(self.radius, "m"))


def _gaussian(basis: AbstractBeamBasis, waist: Float[Array, ""]) -> Array:
    return normalized(laguerre_gauss(basis, waist).real, basis)


def _hollow(basis: AbstractBeamBasis, radius: Float[Array, ""]) -> Array:
    return normalized(profile(basis.r_squared[..., 0], _held(basis, radius)), basis)


def _held(basis: AbstractBeamBasis, radius: Float[Array, ""]) -> Float[Array, ""]:
    """A core's radius, if the samples span and resolve it."""
    largest, k_max = _for_charge(basis, 0).limits
    smallest = 6 * jnp.pi / k_max
    remedy = (
        f"The samples hold cores of radius {show(smallest, 'm')} to {show(largest, 'm')}. "
        "Change the transverse window, or take more samples."
    )
    return checked("radius", radius, remedy, lambda a: (a >= smallest) & (a <= largest))
