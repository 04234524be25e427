"""Elements with a length, which join a response, a basis and the solver."""

import abc
from collections.abc import Sequence

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Float, Num

from ..fields import Field
from ..materials import AbstractResponse
from ..solvers import Equation
from ..solvers._equation import Nonlinear, State
from ._element import AbstractElement
from ._journey import Journey
from ._propagate import propagate


class AbstractMedium(AbstractElement):
    """A length of something. A subclass gives `length` and `equation`.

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

    def _carry(self, journey: Journey) -> Journey:
        return journey.through_medium(self.equation(journey.field), jnp.asarray(self.length, float))

    def _end(self, start: Float[Array, ""]) -> Float[Array, ""]:
        return start + self.length


def nonlinear_term(
    field: Field, coupling: Num[Array, "..."], responses: Sequence[AbstractResponse]
) -> Nonlinear:
    """N(z, y) = coupling · F[Σ responses(A)], for the `equation` of a medium.

    Args:
        field: Gives the grid and the transverse basis.
        coupling: Broadcasts against y. For a fiber it is iγω/ω_p on `grid.omega_fft`.
        responses: One or more.
    """
    basis = field.transverse
    first, *rest = (response.on(field.grid) for response in responses)

    def nonlinear(z: Float[Array, ""], y: State) -> State:
        a = basis.from_modes(jnp.fft.fft(y), outer=False)
        polarization = sum((response(a) for response in rest), first(a))
        # Cast here, so that the coupling's gradient is summed in double precision.
        factor = jnp.asarray(coupling).astype(y.dtype)
        return factor * jnp.fft.ifft(basis.to_modes(polarization, outer=False))

    return nonlinear
