"""Elements with a length, which join a response, a basis and the solver."""

import abc
from typing import Self

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Float

from .._checks import Scalar, checked, unchecked
from .._free import holds_varying, start_values, values_at
from .._jax import safe_divide
from ..fields import Field
from ..solvers import Equation
from . import _edges
from ._element import AbstractElement
from ._journey import Journey
from ._propagate import propagate
from ._varying import varying_equation


class AbstractMedium(AbstractElement):
    """A length of something. A subclass gives `length` and `equation`.

    Any of its numbers but the length may be a profile along z, such as `Along`. `equation` never
    sees one: it is called on the uniform medium at each z.

    Attributes:
        length: In m.
    """

    length: eqx.AbstractVar[Float[Array, ""]]

    @abc.abstractmethod
    def equation(self, field: Field) -> Equation:
        """L and N for fields on this field's grid and basis, in the frame of its wavelength.

        They act on `y = field.transverse.to_modes(ifft(a_t))`, whose last axis lies on
        `grid.omega_fft`. Bins at ω ≤ 0, and those where L is NaN, are kept empty.
        """

    def __call__(self, field: Field) -> Field:
        return propagate(field, self).field

    def at(self, z: Scalar) -> Self:
        """The uniform medium that has the values which this one has at z, in m."""
        fraction = safe_divide(checked("z", z, "Give it in m."), start_values(self).length)
        remedy = "Give z in m, from 0 to the length."
        fraction = checked("z / length", fraction, remedy, lambda x: abs(x - 0.5) < 0.5 + 1e-9)
        return values_at(self, jnp.clip(fraction, 0, 1))

    def _carry(self, journey: Journey) -> Journey:
        field, length = journey.field, jnp.asarray(self.length, float)

        def uniform(fraction: Float[Array, ""], check: bool) -> Equation:
            with unchecked(not check):
                return values_at(self, fraction).equation(field)

        if holds_varying(self):
            equation = varying_equation(uniform, length, _edges.to_state(field))
        else:
            equation = self.equation(field)
        journey = self._admitting(journey).through_medium(equation, length)
        return values_at(self, 0.5)._noting(journey)

    def _admitting(self, journey: Journey) -> Journey:
        """The journey just before this medium, with any doubts about the input noted."""
        return journey

    def _noting(self, journey: Journey) -> Journey:
        """The journey just after this medium, with any doubts about its model noted."""
        return journey

    def _phase_rate(self, field: Field) -> Float[Array, ""] | None:
        """The nonlinear phase per m at the field's peak, or None if the medium has no n₂."""
        return None

    def _end(self, start: Float[Array, ""]) -> Float[Array, ""]:
        return start + self.length
