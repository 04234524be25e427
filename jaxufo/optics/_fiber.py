"""A single-mode fiber."""

from collections.abc import Callable, Sequence

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Float

from .._support import Scalar, as_length, rectangular, show, summary
from ..fields import Field
from ..materials import (
    AbstractDispersion,
    AbstractRaman,
    AbstractResponse,
    Kerr,
    Profile,
    ProfileLike,
    as_dispersion,
    as_profile,
    as_raman,
    in_moving_frame,
    sample,
)
from ..propagation import AbstractMedium, nonlinear_term
from ..solvers import Equation
from ._phase_rate import of_responses


class Fiber(AbstractMedium):
    """The generalized nonlinear Schrödinger equation, with |A|² in W:

        ∂z A(Ω) = [i(β(ω) - β₀ - β₁Ω) - α/2] A + iγ (ω/ω_p) F[A · (R ∗ |A|²)]

    ω_p is the field's own `wavelength`, and β₀ + β₁Ω is the tangent to β there. A function of ω
    takes one absolute angular frequency in rad/s, and is written with `jax.numpy`. Bins where it
    is not finite are kept empty.

    Attributes:
        length: In m.
        dispersion: A `TaylorDispersion`, a function β(ω) in rad/m, or None.
        gamma: γ in 1/(W m): a number that holds at ω_p, an array on `grid.omega`, or a function
            of ω. Self-steepening multiplies each by ω/ω_p, so turn it off if γ(ω) holds that.
        raman: The delayed part of R, such as `BlowWood()`, or None.
        self_steepening: False drops the factor ω/ω_p.
        loss: α, the power coefficient in 1/m, in the same three forms: write `0.2 * dB_per_km`.
            A negative value is gain.
        responses: Your own responses, added to A · (R ∗ |A|²).
    """

    length: Float[Array, ""]
    dispersion: AbstractDispersion
    gamma: Profile
    raman: AbstractRaman | None
    self_steepening: bool = eqx.field(static=True)
    loss: Profile
    responses: tuple[AbstractResponse, ...]

    def __init__(
        self,
        length: Scalar,
        dispersion: AbstractDispersion | Callable[[Array], Array] | None = None,
        gamma: ProfileLike = 0.0,
        raman: AbstractRaman | None = None,
        self_steepening: bool = True,
        loss: ProfileLike = 0.0,
        responses: Sequence[AbstractResponse] = (),
    ) -> None:
        self.length = as_length(length)
        self.dispersion = as_dispersion(dispersion)
        self.gamma = as_profile("gamma", "in 1/(W m)")(gamma)
        self.raman = as_raman(raman)
        self.self_steepening = bool(self_steepening)
        self.loss = as_profile("loss", "in 1/m")(loss)
        self.responses = tuple(responses)

    def equation(self, field: Field) -> Equation:
        if field.transverse.shape:
            raise ValueError(
                "A Fiber carries one mode, not a beam. Put ufo.IntoFiber(waist) first."
            )
        grid, omega_p = field.grid, self.dispersion.checked_omega(field.wavelength)
        beta = in_moving_frame(self.dispersion.beta, grid.omega, omega_p)
        loss = sample("loss", self.loss, grid)
        gamma = sample("gamma", self.gamma, grid)
        known = jnp.isfinite(gamma)
        gamma = jnp.where(known, gamma, 0) * (grid.omega / omega_p if self.self_steepening else 1)
        linear = jnp.where(known, rectangular(-loss / 2, beta), jnp.nan)
        responses = (Kerr(self.raman), *self.responses)
        nonlinear = nonlinear_term(field, rectangular(0.0, jnp.fft.ifftshift(gamma)), responses)
        return Equation(jnp.fft.ifftshift(linear), nonlinear)

    def nonlinear_phase_rate(self, field: Field, z: Float[Array, ""]) -> Float[Array, ""]:
        """γ P_peak, with γ at the field's own wavelength, and what your `responses` add."""
        gamma = jnp.nan_to_num(sample("gamma", self.gamma, field.grid))
        gamma = jnp.interp(field.omega_p, field.grid.omega, gamma)
        return gamma * field.peak_power + of_responses(self, field, z)

    def __repr__(self) -> str:
        return summary(
            self,
            length=show(self.length, "m"),
            dispersion=self.dispersion,
            gamma=show(self.gamma, "/(W m)", 1.0),
            raman=self.raman,
            self_steepening=self.self_steepening,
            loss=show(self.loss, "/m", 1.0),
        )
