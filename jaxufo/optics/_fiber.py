"""A single-mode fiber."""

from collections.abc import Callable, Sequence

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Complex, Float

from .._support import (
    Diagnostic,
    Scalar,
    as_length,
    as_wavelength,
    holds_free,
    is_traced,
    rectangular,
    safe_divide,
    scale,
    show,
    show_wavelength,
    summary,
)
from ..fields import XY, Field, as_polarized, mixed_by, polarizations_of, rotation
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
from ..units import c, dB_per_km, dB_per_m
from ._birefringence import Birefringence, dephasing, whole_linear, with_birefringence
from ._coherent import Dephased, dropped_term
from ._delayed import felt_at_peak
from ._mode_area import GammaOfArea, mode_amplitude, unshared_area
from ._phase_rate import of_responses


class Fiber(AbstractMedium):
    """The generalized nonlinear Schrödinger equation, with |A|² in W:

        ∂z A(Ω) = [i(β(ω) - β₀ - β₁Ω) - α/2] A + iγ (ω/ω_γ) F[A · (R ∗ |A|²)]

    ω_p is the field's own `wavelength`, and β₀ + β₁Ω is the tangent to β there. A function of ω
    takes one absolute angular frequency in rad/s, and is written with `jax.numpy`. Bins where it
    is not finite are kept empty.

    A γ(ω) stands for a mode area that varies. With self-steepening, each of the four waves that
    mix takes γ^¼ at its own frequency, which conserves the photons.

    Light with the components x and y meets the two-polarization form of `Kerr`, with the γ of
    linear light.

    Attributes:
        length: In m.
        dispersion: A `TaylorDispersion`, a function β(ω) in rad/m, or None.
        gamma: γ in 1/(W m): a number, an array on `grid.omega`, or a function of ω. It is
            n₂ω_γ / (c A_eff(ω)), without the factor ω/ω_γ that self-steepening adds.
        raman: The delayed part of R, such as `BlowWood()`, or None.
        self_steepening: False drops the factor ω/ω_γ. A γ(ω) then acts at the driven frequency
            alone, and a run warns if that can make or lose photons.
        loss: α, the power coefficient in 1/m, in the same three forms: write `0.2 * dB_per_km`.
            A negative value is gain.
        responses: Your own responses, added to A · (R ∗ |A|²).
        gamma_wavelength: That of ω_γ in m, at which `gamma` holds; by default the field's own.
            Give it for light of several colors, or to use one fiber at several wavelengths.
            It acts through ω/ω_γ alone, and so not without self-steepening.
        birefringence: A `Birefringence`, or None. With one, a plain field is taken for x, and the
            light that leaves has the components x and y.

    Examples:
        >>> grid = ufo.TimeGrid(256, 4 * ps, 800 * nm)
        >>> pulse = ufo.gaussian_pulse(grid, 100 * fs, energy=1 * nJ)
        >>> dispersion = ufo.TaylorDispersion([36 * ps**2 / km], 800 * nm)
        >>> out = ufo.Fiber(10 * cm, dispersion, gamma=0)(pulse)
        >>> print(f"{out.rms_duration / pulse.rms_duration:.2f} times as long")
        1.41 times as long
    """

    length: Float[Array, ""]
    dispersion: AbstractDispersion
    gamma: Profile
    raman: AbstractRaman | None
    self_steepening: bool = eqx.field(static=True)
    loss: Profile
    responses: tuple[AbstractResponse, ...]
    gamma_wavelength: Float[Array, ""] | None
    birefringence: Birefringence | None

    def __init__(
        self,
        length: Scalar,
        dispersion: AbstractDispersion | Callable[[Array], Array] | None = None,
        gamma: ProfileLike = 0.0,
        raman: AbstractRaman | None = None,
        self_steepening: bool = True,
        loss: ProfileLike = 0.0,
        responses: Sequence[AbstractResponse] = (),
        *,
        gamma_wavelength: Scalar | None = None,
        birefringence: Birefringence | None = None,
    ) -> None:
        if not isinstance(birefringence, Birefringence | None):
            raise ValueError(
                f"birefringence={birefringence!r} is not valid. Pass None, or "
                "ufo.Birefringence(beat_length, group_delay, angle)."
            )
        if birefringence is not None or "birefringence" not in vars(self):
            self.birefringence = birefringence
        self.length = as_length(length)
        self.dispersion = as_dispersion(dispersion)
        self.gamma = as_profile("gamma", "in 1/(W m)")(gamma)
        self.raman = as_raman(raman)
        self.self_steepening = bool(self_steepening)
        self.loss = as_profile("loss", "in 1/m")(loss)
        self.responses = tuple(responses)
        self.gamma_wavelength = (
            None
            if gamma_wavelength is None
            else as_wavelength(gamma_wavelength, "gamma_wavelength")
        )

    def components_for(self, field: Field) -> Sequence[str]:
        if self._axes is None:
            return polarizations_of(field, "Fiber")
        return as_polarized(field, "A birefringent Fiber").components

    def equation(self, field: Field) -> Equation:
        isotropic = self._isotropic_equation(field)
        if self._axes is None:
            return isotropic
        if field.components != XY:
            raise ValueError(
                f"The equation of a birefringent Fiber acts on the components {XY}, and not on "
                f"{field.components}. A medium that holds one, or a subclass with an equation of "
                "its own, must have a method components_for(field) that returns them."
            )
        strength = jnp.ones(()) if self.responses else sample("gamma", self.gamma, field.grid)
        return with_birefringence(isotropic, self._axes, field, self.length, strength)

    def _isotropic_equation(self, field: Field) -> Equation:
        if field.transverse.shape:
            raise ValueError(
                "A Fiber carries one mode, not a beam. Put ufo.IntoFiber(waist) first."
            )
        grid, omega_p = field.grid, self.dispersion.checked_omega(field.wavelength)
        beta = in_moving_frame(self.dispersion.beta, grid.omega, omega_p)
        loss = sample("loss", self.loss, grid)
        gamma = sample("gamma", self.gamma, grid)
        known = jnp.isfinite(gamma)
        gamma = jnp.where(known, gamma, 0)
        amplitude = self._mode_amplitude(gamma, field)
        gamma = gamma * self._steepening(grid.omega, omega_p)
        linear = jnp.where(known, rectangular(-loss / 2, beta), jnp.nan)
        responses = (Kerr(self.raman), *self.responses)
        responses = tuple(map(Dephased, responses)) if self._drops_beat else responses
        gamma = gamma if amplitude is None else safe_divide(gamma, amplitude**3)
        nonlinear = nonlinear_term(field, rectangular(0.0, jnp.fft.ifftshift(gamma)), responses)
        if amplitude is None:
            return Equation(jnp.fft.ifftshift(linear), nonlinear)
        amplitude = jnp.fft.ifftshift(amplitude)
        return Equation(jnp.fft.ifftshift(linear), lambda z, y: nonlinear(z, scale(y, amplitude)))

    def diagnostics(self, field: Field, y: Complex[Array, "*shape"]) -> Sequence[Diagnostic]:
        found = list(super().diagnostics(field, y))
        if self._gamma_varies and not (self.self_steepening or isinstance(self.gamma, GammaOfArea)):
            found.append(unshared_area(sample("gamma", self.gamma, field.grid), field, y))
        return found

    def path_diagnostics(self, field: Field, z: Float[Array, ""]) -> Sequence[Diagnostic]:
        if self._axes is None or self._axes.coherent:
            return ()
        linear = whole_linear(self._isotropic_equation(field), self._axes, field)
        along_axes = field.with_samples(mixed_by(rotation(self._axes.angle), field.a_t))
        return dropped_term(along_axes, linear, self._own_gamma(field), z)

    @property
    def _axes(self) -> Birefringence | None:
        """A subclass may have something else of its own under that name."""
        return self.birefringence if isinstance(self.birefringence, Birefringence) else None

    @property
    def _drops_beat(self) -> bool:
        return self._axes is not None and not self._axes.coherent

    @property
    def _gamma_varies(self) -> bool:
        return callable(self.gamma) or self.gamma.ndim > 0

    def _steepening(self, omega: Array, omega_p: Array) -> Array | float:
        """ω/ω_γ, or 1 without self-steepening."""
        if not self.self_steepening:
            return 1.0
        given = self.gamma_wavelength
        return omega / (omega_p if given is None else 2 * jnp.pi * c / given)

    def _mode_amplitude(self, gamma: Float[Array, " n"], field: Field) -> Float[Array, " n"] | None:
        """The factor that each wave takes from the mode's area, or None if none does."""
        if isinstance(self.gamma, GammaOfArea):
            return mode_amplitude(1 / self.gamma.area(field.grid.omega), field)
        return mode_amplitude(gamma, field) if self._gamma_varies and self.self_steepening else None

    def nonlinear_phase_rate(self, field: Field, z: Float[Array, ""]) -> Float[Array, ""]:
        """In rad/m: γ (R ∗ P) at the peak, with γ at the field's wavelength, plus `responses`."""
        field = field.with_components(self.components_for(field))
        gamma = self._own_gamma(field)
        # Within 0.5% of the textbook's γ P_peak it is that, and from 1% on it is what is felt.
        excess = self._felt(field) - 1
        gamma *= 1 + excess * jnp.clip(200 * abs(excess) - 1, 0, 1)
        return gamma * field.peak_power + of_responses(self, field, z)

    def _own_gamma(self, field: Field) -> Float[Array, ""]:
        """γ at the field's wavelength."""
        gamma = jnp.nan_to_num(sample("gamma", self.gamma, field.grid))
        gamma = jnp.interp(field.omega_p, field.grid.omega, gamma)
        return gamma * self._steepening(field.omega_p, field.omega_p)

    def _felt(self, field: Field) -> Float[Array, ""]:
        """`felt_at_peak`. Over many beats it is their mean, which a quadrature could not find."""
        kerr = Kerr(self.raman)
        felt = felt_at_peak(kerr, field.a_t, field)
        if (birefringence := self._axes) is None:
            return felt
        mean = felt_at_peak(
            Dephased(kerr), mixed_by(rotation(birefringence.angle), field.a_t), field
        )
        return felt + (mean - felt) * dephasing(birefringence, field, self.length)

    def __repr__(self) -> str:
        given = self.gamma_wavelength
        return summary(
            self,
            length=show(self.length, "m"),
            dispersion=self.dispersion,
            gamma=show(self.gamma, "/(W m)", 1.0),
            **({} if given is None else {"gamma_wavelength": show_wavelength(given)}),
            raman=self.raman,
            self_steepening=self.self_steepening,
            loss=_show_loss(self.loss),
            **({} if self._axes is None else {"birefringence": self._axes}),
        )


def _show_loss(loss: Profile) -> str:
    """In 1/m and, if it is one known number, in dB too."""
    plain = show(loss, "/m", 1.0)
    if callable(loss) or is_traced(loss) or holds_free(loss) or loss.ndim or float(loss) == 0:
        return plain
    unit = ("dB/km", dB_per_km) if abs(float(loss)) < dB_per_m else ("dB/m", dB_per_m)
    return f"{plain} ({show(loss, *unit)})"
