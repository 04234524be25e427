"""A gas-filled hollow fiber."""

from collections.abc import Sequence
from functools import partial
from typing import cast

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Complex, Float

from .._support import (
    Diagnostic,
    SamplingWarning,
    Scalar,
    abs2,
    as_length,
    as_wavelength,
    checked,
    nonnegative,
    positive,
    rectangular,
    safe_divide,
    scale,
    show,
    start_values,
    summary,
)
from ..fields import Field, ModeBasis, noise_shares, polarizations_of
from ..guides import HollowModes, as_mode_count
from ..materials import (
    AbstractIonization,
    AbstractMaterial,
    AbstractResponse,
    Exposure,
    Gas,
    HollowMode,
    Ionization,
    Kerr,
    as_ionization,
    as_radius,
    electron_diagnostics,
    evaluate,
    fused_silica,
    in_moving_frame,
    phase_matched,
    plasmas,
    profile,
    slip,
    zero_dispersion,
)
from ..propagation import AbstractMedium, nonlinear_term
from ..solvers import Equation
from ..units import c
from ._delayed import felt_at_peak, most_felt
from ._exposure import exposure_at, exposure_in_mode
from ._in_mode import InMode
from ._mode_beats import in_first_frame, require_modes
from ._phase_rate import of_responses

_SELF_FOCUSING = (
    "The result may be wrong. At z = {z} the pulse in a Capillary had {value:.2g} times the gas's "
    "critical power. It would self-focus into other modes, which are left out. Lower the pressure, "
    "or give it more modes=."
)
_FEW_MODES = (
    "The result may be wrong. At z = {z}, {value:.1e} of the energy in a Capillary was in its last "
    "mode, and the limit is {limit:.0e}. Light would go on to modes that are left out: raise "
    "modes=."
)
_FEWEST_WAVELENGTHS = 5  # in the radius. Terms of second order in λ/a are then about 1%.
_SMALL_CORE = (
    "The result may be wrong. At z = {z}, {value:.2g} of the energy in a Capillary was at "
    "wavelengths over a fifth of the core's radius, and the limit is {limit:.2g}. Its mode needs a "
    "radius much larger than the wavelength. Widen the core, or give a Fiber the mode's dispersion."
)


class Capillary(AbstractMedium):
    """The HE₁₁ mode of a hollow fiber, after Marcatili and Schmeltzer. With |A|² in W:

        ∂z A(Ω) = [i(β(ω) - β₀ - β₁Ω) - α/2] A + i (ω/c) F[∫ f(r) Δn(f A) f(r) A d²r]

    Here f ∝ J₀(2.405 r/a) is the mode, and Δn the change of index by the Kerr effect and by the
    plasma. Light that they would send into other modes is left out, so a run warns if the pulse
    has more than the gas's critical power anywhere. It also warns if the gas ionizes more than its
    model allows, or if the radius is under five wavelengths.

    With more `modes`, the field across the core is their sum, and each has its own β and α. The
    pulse can then self-focus, and a run warns if over 1e-3 of the energy reaches the last mode.

    Attributes:
        length: In m.
        radius: a, that of the core, in m.
        gas: From `ufo.materials.gas`.
        ionization: True or "PPT", "ADK", your own `AbstractIonization`, or None.
        full_field: Whether the gas responds to the real field, which adds the third harmonic and
            the effects of the carrier-envelope phase. That phase then slips, too.
        wall: The material around the core; by default fused silica.
        loss: False drops the wall's loss α.
        responses: Your own responses to the local field in √W/m, added to A · (R ∗ |A|²).
        modes: How many of HE₁₁, HE₁₂, … it has. With several, the light has one polarization and
            the components "HE11", "HE12" and so on, and a plain field is taken for the first.
            `gvd`, `gamma` and the other quantities stay those of HE₁₁.

    Examples:
        >>> guide = ufo.Capillary(1.0, 125 * um, ufo.materials.gas("Ar", 1 * bar))
        >>> print(f"The power falls to 1/e in {1 / guide.attenuation(800 * nm):.1f} m")
        The power falls to 1/e in 7.1 m
    """

    length: Float[Array, ""]
    radius: Float[Array, ""]
    gas: Gas
    ionization: Ionization
    full_field: bool = eqx.field(static=True)
    wall: AbstractMaterial
    loss: bool = eqx.field(static=True)
    responses: tuple[AbstractResponse, ...]
    modes: int = eqx.field(static=True, default=1, kw_only=True)

    def __init__(
        self,
        length: Scalar,
        radius: Scalar,
        gas: Gas,
        *,
        ionization: bool | str | AbstractIonization | None = None,
        full_field: bool = False,
        wall: AbstractMaterial | None = None,
        loss: bool = True,
        responses: Sequence[AbstractResponse] = (),
        modes: int = 1,
    ) -> None:
        if not isinstance(gas, Gas):
            raise ValueError(f"gas={gas!r} is not valid. Pass ufo.materials.gas(name, pressure).")
        if not isinstance(wall, AbstractMaterial | None):
            raise ValueError(f"wall={wall!r} is not valid. Pass ufo.materials.solid(name).")
        if not isinstance(loss, bool):
            raise ValueError(f"loss={loss!r} is not valid. The wall sets it: pass True or False.")
        self.length, self.radius = as_length(length), as_radius(radius)
        self.gas, self.ionization = gas, as_ionization(ionization, gas)
        self.full_field, self.loss, self.responses = bool(full_field), loss, tuple(responses)
        self.wall = fused_silica(raman=None) if wall is None else wall
        self.modes = as_mode_count(modes)

    @property
    def dispersion(self) -> HollowMode:
        """β(ω) of gas and guide together, which a `Fiber` takes too."""
        return HollowMode(*start_values((self.radius, self.gas)))

    @property
    def effective_area(self) -> Float[Array, ""]:
        """(∫ f² d²r)² / ∫ f⁴ d²r in m², which is 1.497 a²."""
        amplitudes, areas = self.dispersion.quadrature(1)
        return 1 / (areas @ amplitudes**4)

    def gvd(self, wavelength: Float[ArrayLike, "*shape"]) -> Float[Array, "*shape"]:
        """β₂ in s²/m, at wavelengths in m."""
        return self.dispersion.gvd(wavelength)

    def attenuation(self, wavelength: Float[ArrayLike, "*shape"]) -> Float[Array, "*shape"]:
        """α, the power coefficient in 1/m, at wavelengths in m."""
        return self._alpha(2 * jnp.pi * c / as_wavelength(wavelength, ndim=None))

    def gamma(self, wavelength: Scalar) -> Float[Array, ""]:
        """γ = 2π n₂ / (λ A_eff) in 1/(W m), at a wavelength in m."""
        n2 = start_values(self.gas).n2
        return 2 * jnp.pi * n2 / (as_wavelength(wavelength) * self.effective_area)

    def coupling(self, waist: Scalar) -> Float[Array, ""]:
        """The share of a Gaussian beam that enters the mode, with its waist in m at the entrance.

        It is 98.07% at best, for a waist of 0.644 radii. `IntoCapillary` takes any beam.
        """
        return self.at(0.0).dispersion.overlap(positive("waist", "m")(waist))

    def zero_dispersion_wavelength(self) -> Float[Array, ""]:
        """Where β₂ = 0, in m. The dispersion is anomalous at longer wavelengths."""
        return zero_dispersion(self.dispersion)

    def dispersive_wave_wavelength(
        self, wavelength: Scalar, peak_power: Scalar = 0.0
    ) -> Float[Array, ""]:
        """Where β(ω) = β₀ + β₁Ω + γPω/2ω_p, in m: the wave that a soliton is phase-matched to.

        Args:
            wavelength: The soliton's, in m. The dispersion must be anomalous there.
            peak_power: P in W. That of the compressed soliton moves the wave to the blue.
        """
        remedy = "The dispersion is normal there. Lower the pressure, or narrow the core."
        wavelength = 0 * checked("β2", self.gvd(wavelength), remedy, lambda x: x < 0) + wavelength
        shift = self.gamma(wavelength) * nonnegative("peak_power", "W")(peak_power) / 2
        return phase_matched(self.dispersion, wavelength, shift)

    def components_for(self, field: Field) -> Sequence[str]:
        if self.modes == 1:
            return polarizations_of(field, "Capillary")
        return require_modes(field, self._profiles.labels, "ufo.IntoCapillary(radius, modes=)")

    def equation(self, field: Field) -> Equation:
        if field.transverse.shape:
            raise ValueError(
                "A Capillary carries one mode, not a beam. Put ufo.IntoCapillary(radius) first."
            )
        mode, omega, kerr = self.dispersion, field.grid.omega_fft, Kerr(self.gas.delayed_response)
        beta = in_moving_frame(mode.excess, omega, field.omega_p)
        alpha = self._alpha(jnp.where(jnp.isfinite(beta), omega, field.omega_p))
        others = (*plasmas(self.ionization, self.gas, field.wavelength), *self.responses)
        if self.modes == 1:
            basis = period = None
            responses = [InMode(kerr, *mode.quadrature(1))]
            responses += [InMode(response, *mode.quadrature()) for response in others]
        else:
            basis, responses, zeros = self._basis(), [kerr, *others], self._profiles.zeros
            each = jax.vmap(
                lambda u, x: evaluate(partial(mode.excess, u=u), x, field.omega_p), (0, None)
            )
            beta, period = in_first_frame(partial(each, zeros), omega, field.omega_p)
            alpha = jnp.outer((zeros / zeros[0]) ** 2, alpha)
        options = {"n2": self.gas.n2, "full_field": self.full_field, "modes": basis}
        nonlinear = nonlinear_term(field, rectangular(0.0, omega / c), responses, **options)
        slipping = slip(mode.excess, field.omega_p) if self.full_field else None
        return Equation(rectangular(-alpha / 2, beta), nonlinear, slipping, period=period)

    def diagnostics(self, field: Field, y: Complex[Array, "*shape"]) -> Sequence[Diagnostic]:
        gas, grid, wavelength = self.gas, field.grid, field.wavelength
        light, on_axis, focusing = (self._in_one if self.modes == 1 else self._in_several)(field, y)
        least = 2 * jnp.pi * c * _FEWEST_WAVELENGTHS / self.radius
        if self.modes == 1:
            too_long, spectrum = grid.omega_fft < least, field.integrate(abs2(y)).astype(float)
        else:  # a higher mode is as steep as the first would be at a longer wavelength
            zeros = self._profiles.zeros
            too_long = (jnp.outer(zeros[0] / zeros, grid.omega_fft) < least).ravel()
            spectrum = abs2(y).astype(float).ravel()
        unguided = safe_divide(
            spectrum @ too_long.astype(float), spectrum @ jnp.ones(len(spectrum))
        )
        phase = self.gamma(wavelength) * light.intensity * light.area * self.length
        return [
            *self.gas.n2_diagnostics(field, phase),
            focusing,
            Diagnostic("small core", jnp.where(self.length > 0, unguided, 0), 1e-3, _SMALL_CORE),
            *gas.diagnostics(field, y),
            *electron_diagnostics(gas, self.ionization, light, wavelength, self.length, True),
            *(x for part in self.responses for x in part.diagnostics(on_axis, grid)),
        ]

    def _in_one(self, field: Field, y: Array) -> tuple[Exposure, Array, Diagnostic]:
        """The light where it is brightest, its envelope on the axis, and whether the mode holds."""
        gas, center = self.gas, profile(jnp.zeros(()), self.radius)
        light = exposure_in_mode(field, center**-2)
        felt = most_felt(Kerr(gas.delayed_response), field.a_t, field)
        ratio = light.intensity * light.area * felt / gas.critical_power(field.wavelength)
        ratio = jnp.where(self.length > 0, ratio, 0)
        focusing = Diagnostic("self-focusing", ratio, 1.0, _SELF_FOCUSING, category=SamplingWarning)
        return light, scale(field.a_t, center), focusing

    def _in_several(self, field: Field, y: Array) -> tuple[Exposure, Array, Diagnostic]:
        on_axis, across = self._profiles.on_axis_of(field.a_t), self._basis().to_points(field.a_t)
        energies = abs2(y).astype(float).sum(-1)
        last = jnp.maximum(safe_divide(energies[-1], energies.sum()) - noise_shares(field)[0], 0)
        focusing = Diagnostic("last mode", jnp.where(self.length > 0, last, 0), 1e-3, _FEW_MODES)
        return exposure_at(field, jnp.vstack([on_axis, across])), on_axis, focusing

    @property
    def _profiles(self) -> HollowModes:
        return HollowModes(self.radius, self.modes)

    def _basis(self) -> ModeBasis:
        return self._profiles.basis(self.ionization is None and not self.responses)

    def carrier_slip(self, field: Field) -> Float[Array, ""]:
        return self.dispersion.carrier_slip(field.omega_p)

    def nonlinear_phase_rate(self, field: Field, z: Float[Array, ""]) -> Float[Array, ""]:
        """In rad/m: γ (R ∗ P) at the peak, and what your `responses` add."""
        if self.modes > 1:
            return cast(Array, super().nonlinear_phase_rate(field, z))
        polarizations_of(field, "Capillary")
        power = field.peak_power * felt_at_peak(Kerr(self.gas.delayed_response), field.a_t, field)
        return self.gamma(field.wavelength) * power + of_responses(self, field, z)

    def _alpha(self, omega: Array) -> Array:
        return float(self.loss) * self.dispersion.attenuation(omega, start_values(self.wall))

    def __repr__(self) -> str:
        sizes = {"length": show(self.length, "m"), "radius": show(self.radius, "m")}
        models = {"ionization": self.ionization, "full_field": self.full_field}
        models |= {"modes": self.modes} if self.modes > 1 else {}
        return summary(self, **sizes, gas=self.gas, **models)
