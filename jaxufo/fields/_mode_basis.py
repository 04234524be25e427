"""Between the amplitudes of guided modes and the field across them."""

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Float, Inexact

from .._support import in_precision_of
from ..transforms import matrix_product


class ModeBasis(eqx.Module):
    """Real, orthonormal profiles at the points of a quadrature, for `nonlinear_term`.

    The modes are a field's components, with |A|² in W. At the points |A|² is in W/m².

    Attributes:
        profiles: Each mode's field for 1 W at each point, in 1/m.
        areas: The area that each point stands for, in m².
    """

    profiles: Float[Array, "modes points"] = eqx.field(converter=jnp.asarray)
    areas: Float[Array, " points"] = eqx.field(converter=jnp.asarray)

    def __check_init__(self) -> None:
        if self.profiles.ndim != 2 or self.profiles.shape[1:] != self.areas.shape:
            raise ValueError(
                f"profiles has shape {self.profiles.shape} and areas {self.areas.shape}. Give them "
                "as [mode, point] and [point]."
            )

    def to_points(self, a: Inexact[Array, "modes n"]) -> Inexact[Array, "points n"]:
        """The field at the points, from the modes' amplitudes."""
        return matrix_product([in_precision_of(a, self.profiles.T)], a, 0)

    def from_points(self, x: Inexact[Array, "points n"]) -> Inexact[Array, "modes n"]:
        """∫ F x d²r for each mode."""
        return matrix_product([in_precision_of(x, self.profiles * self.areas[None])], x, 0)
