"""A gas-filled hollow fiber."""

from collections.abc import Sequence

import equinox as eqx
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
from ..fields import Field, polarizations_of
from ..materials import (
    AbstractIonization,
    AbstractMaterial,
    AbstractResponse,
    Gas,
    HollowMode,
    Ionization,
    Kerr,
    as_ionization,
    as_radius,
    electron_diagnostics,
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
from ._exposure import exposure_in_mode
from ._in_mode import InMode
from ._phase_rate import of_responses

_SELF_FOCUSING = (
    "The result may be wrong. At z = {z} the pulse in a Capillary had {value:.2g} times the gas's "
    "critical power. It would self-focus into other modes, which are left out. Lower the pressure."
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
        return polarizations_of(field, "Capillary")

    def equation(self, field: Field) -> Equation:
        if field.transverse.shape:
            raise ValueError(
                "A Capillary carries one mode, not a beam. Put ufo.IntoCapillary(radius) first."
            )
        mode, omega = self.dispersion, field.grid.omega_fft
        beta = in_moving_frame(mode.excess, omega, field.omega_p)
        alpha = self._alpha(jnp.where(jnp.isfinite(beta), omega, field.omega_p))
        linear = rectangular(-alpha / 2, beta)
        others = (*plasmas(self.ionization, self.gas, field.wavelength), *self.responses)
        responses = [
            InMode(Kerr(self.gas.delayed_response), *mode.quadrature(1)),
            *(InMode(response, *mode.quadrature()) for response in others),
        ]
        options = {"n2": self.gas.n2, "full_field": self.full_field}
        nonlinear = nonlinear_term(field, rectangular(0.0, omega / c), responses, **options)
        return Equation(
            linear, nonlinear, slip(mode.excess, field.omega_p) if self.full_field else None
        )

    def diagnostics(self, field: Field, y: Complex[Array, "*shape"]) -> Sequence[Diagnostic]:
        gas, grid, wavelength = self.gas, field.grid, field.wavelength
        center = profile(jnp.zeros(()), self.radius)
        light, on_axis = exposure_in_mode(field, center**-2), scale(field.a_t, center)
        power = (
            light.intensity * light.area * most_felt(Kerr(gas.delayed_response), field.a_t, field)
        )
        too_long = grid.omega_fft * self.radius < 2 * jnp.pi * c * _FEWEST_WAVELENGTHS
        spectrum = field.integrate(abs2(y)).astype(float)
        ratio, unguided = (
            jnp.where(self.length > 0, x, 0)
            for x in (
                power / gas.critical_power(wavelength),
                safe_divide(spectrum @ too_long.astype(float), spectrum @ jnp.ones(grid.n)),
            )
        )
        phase = self.gamma(wavelength) * light.intensity * light.area * self.length
        return [
            *self.gas.n2_diagnostics(field, phase),
            Diagnostic("self-focusing", ratio, 1.0, _SELF_FOCUSING, category=SamplingWarning),
            Diagnostic("small core", unguided, 1e-3, _SMALL_CORE),
            *gas.diagnostics(field, y),
            *electron_diagnostics(gas, self.ionization, light, wavelength, self.length, True),
            *(x for part in self.responses for x in part.diagnostics(on_axis, grid)),
        ]

    def carrier_slip(self, field: Field) -> Float[Array, ""]:
        return self.dispersion.carrier_slip(field.omega_p)

    def nonlinear_phase_rate(self, field: Field, z: Float[Array, ""]) -> Float[Array, ""]:
        """In rad/m: γ (R ∗ P) at the peak, and what your `responses` add."""
        polarizations_of(field, "Capillary")
        power = field.peak_power * felt_at_peak(Kerr(self.gas.delayed_response), field.a_t, field)
        return self.gamma(field.wavelength) * power + of_responses(self, field, z)

    def _alpha(self, omega: Array) -> Array:
        return float(self.loss) * self.dispersion.attenuation(omega, start_values(self.wall))

    def __repr__(self) -> str:
        sizes = {"length": show(self.length, "m"), "radius": show(self.radius, "m")}
        models = {"ionization": self.ionization, "full_field": self.full_field}
        return summary(self, **sizes, gas=self.gas, **models)
