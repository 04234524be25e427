"""From a beam into the Gaussian mode of a fiber, and back."""

import equinox as eqx
from jaxtyping import Array, Float

from .._checks import positive
from .._free import start_values
from .._summary import show, summary
from ..fields import Field, SingleMode, gaussian_beam
from ..fields._basis import AbstractBeamBasis
from ..fields._beams import laguerre_gauss, normalized
from ..fields._radial import as_beam_basis
from . import _edges
from ._element import AbstractElement
from ._journey import Journey
from ._propagate import propagate


class IntoFiber(AbstractElement):
    """Projects a beam on a fiber's mode exp(-r²/w²), and returns a pulse. The rest is lost.

    Attributes:
        waist: w in m, half the mode-field diameter. The beam's samples must resolve it, or the
            run warns.
    """

    waist: Float[Array, ""] = eqx.field(converter=positive("waist", "m"))

    def __call__(self, field: Field) -> Field:
        return propagate(field, self, progress=False).field

    def _project(self, field: Field) -> Field:
        basis = field._beam("IntoFiber")
        return field._on(SingleMode(), basis.integrate(field.a_t * _mode(basis, self.waist)))

    def _carry(self, journey: Journey) -> Journey:
        basis = journey.field._beam("IntoFiber")
        mode = _mode(basis, self.waist)
        near, far = basis.edge_shares(basis.to_modes(mode.astype(complex)))
        journey = journey.seeing(_edges.only("radius", near) + _edges.only("k", far))
        return journey.showing_mode(basis, mode).through_thin(self._project)

    def __repr__(self) -> str:
        return summary(self, waist=show(self.waist, "m"))


class OutOfFiber(AbstractElement):
    """Turns a pulse in a fiber into the Gaussian beam that leaves its end.

    Attributes:
        transverse: The beam's samples: a `DHT`, a `FHATHA` or a `Cartesian`.
        waist: In m, half the mode-field diameter.
    """

    transverse: AbstractBeamBasis = eqx.field(converter=as_beam_basis)
    waist: Float[Array, ""] = eqx.field(converter=positive("waist", "m"))

    def __call__(self, field: Field) -> Field:
        return gaussian_beam(field, self.transverse, start_values(self.waist))

    def _carry(self, journey: Journey) -> Journey:
        mode = _mode(self.transverse, self.waist)
        return journey.showing_mode(self.transverse, mode).through_thin(self)

    def __repr__(self) -> str:
        return summary(self, transverse=self.transverse, waist=show(self.waist, "m"))


def _mode(basis: AbstractBeamBasis, waist: Float[Array, ""]) -> Array:
    return normalized(laguerre_gauss(basis, waist).real, basis)
