"""Beams in glass, gas and vacuum."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Complex, Float

from .._support import (
    Diagnostic,
    Scalar,
    aligned,
    as_length,
    checked,
    nonnegative,
    positive,
    rectangular,
    safe_sqrt,
    scale,
    show,
    summary,
)
from ..fields import EDGE, AbstractBeamBasis, Field, beam_basis, polarizations_of
from ..materials import (
    AbstractIonization,
    AbstractMaterial,
    AbstractResponse,
    Gas,
    Ionization,
    Kerr,
    as_ionization,
    damage_diagnostics,
    electron_diagnostics,
    evaluate,
    in_moving_frame,
    plasmas,
    slip,
)
from ..propagation import AbstractMedium, PropagationState, nonlinear_term
from ..solvers import Equation, Nonlinear
from ..units import c
from ._delayed import felt_at_peak, most_felt
from ._exposure import exposure_in_beam, exposure_in_mode
from ._in_mode import InMode, gaussian_quadrature
from ._phase_rate import of_responses
from ._undoing import thrown_away
from ._waist import coming_waist

_GRAZING = 0.05  # below this k_z / k, 87° from the axis, the coupling stops growing
_NO_INTENSITY = (
    "Bulk applied the material's dispersion and no nonlinearity, which needs an intensity. Make a "
    "beam with gaussian_beam, or pass area= to Bulk. For dispersion alone, give the material n2=0."
)
_COLLAPSE = (
    "The result may be wrong. At z = {z} the pulse in a Bulk had {value:.3g} times the critical "
    "power. From {limit:.3g} times, its beam would self-focus toward collapse within this length, "
    "but area= holds it fixed. Make a beam with gaussian_beam, or enlarge the area."
)


class AbsorbingBoundary(eqx.Module):
    """A layer inside the edge of the transverse window that soaks up stray light.

    Pass it to `Bulk` or `FreeSpace` as `absorber`. It is a loss per length in the equation, so the
    result does not depend on the steps. The loss rises smoothly from the layer's inner side.

    Attributes:
        width: The layer's share of the window's radius, from 0.1 to 0.9.
        strength: The largest power coefficient in 1/m. By default it is what takes light at the
            steepest angle on the grid down to 1e-7 before the window's edge.
    """

    width: Float[Array, ""]
    strength: Float[Array, ""] | None

    def __init__(self, width: Scalar = 0.3, strength: Scalar | None = None) -> None:
        self.width = checked("width", width, "Give 0.1 to 0.9.", lambda x: (x >= 0.1) & (x <= 0.9))
        self.strength = None if strength is None else nonnegative("strength", "1/m")(strength)

    def _term(self, basis: AbstractBeamBasis, k: Float[Array, ""]) -> Nonlinear:
        (r_max, k_max), depth = basis.limits, self.width - EDGE
        x = jnp.clip((basis.reach - 1 + self.width) / depth, 0, 1)
        rise = x**3 * (10 - 15 * x + 6 * x**2)  # its mean is 1/2
        strength = 32 * k_max / k / (depth * r_max) if self.strength is None else self.strength
        rate = -strength / 2 * rise
        return lambda z, y: basis.to_modes(
            scale(basis.from_modes(y, outer=False), rate), outer=False
        )

    def __repr__(self) -> str:
        return summary(self, width=show(self.width), strength=show(self.strength, "/m", 1.0))


def _as_absorber(value: Any) -> AbsorbingBoundary | None:
    if not isinstance(value, AbsorbingBoundary | None):
        raise ValueError(f"absorber={value!r} is not valid. Pass ufo.AbsorbingBoundary() or None.")
    return value


def refuse_absorbers(medium: AbstractMedium) -> None:
    """Going back, an absorbing layer would make light out of rounding."""
    is_layer = lambda x: isinstance(x, AbsorbingBoundary)  # noqa: E731
    if any(map(is_layer, jax.tree.leaves(medium, is_leaf=is_layer))):
        raise thrown_away(f"the AbsorbingBoundary in {type(medium).__name__}")


def _diffraction(
    k: Float[Array, " n"], basis: AbstractBeamBasis
) -> tuple[Complex[Array, "... n"], Float[Array, "... n"]]:
    """i(k_z - k), formed without cancellation, and 1/k_z; 0 for the evanescent waves."""
    k, k_squared = aligned(k, basis.k_squared)
    square = k**2 - k_squared
    along, decay = safe_sqrt(jnp.maximum(square, 0)), safe_sqrt(jnp.maximum(-square, 0))
    lag = jnp.where(square > 0, k_squared / (k + along), k)
    return rectangular(-decay, -lag), jnp.where(square > 0, 1 / jnp.maximum(along, _GRAZING * k), 0)


class FreeSpace(AbstractMedium):
    """Vacuum, in one exact step: ∂z A(k⊥, Ω) = i(k_z - ω/c) A, with k_z = √(ω²/c² - k⊥²).

    A pulse without a beam passes unchanged.

    Attributes:
        length: In m.
        absorber: An `AbsorbingBoundary` or None. With one, the solver takes steps.
    """

    length: Float[Array, ""] = eqx.field(converter=as_length)
    absorber: AbsorbingBoundary | None = eqx.field(default=None, converter=_as_absorber)

    def components_for(self, field: Field) -> Sequence[str]:
        return field.components

    def equation(self, field: Field) -> Equation:
        if not field.transverse.is_beam:
            return Equation(jnp.zeros(field.grid.n, complex))
        basis, omega = beam_basis(field, "FreeSpace"), field.grid.omega_fft
        linear, _ = _diffraction(jnp.where(omega > 0, omega, field.omega_p) / c, basis)
        return Equation(linear, self.absorber and self.absorber._term(basis, field.omega_p / c))

    def retrace_state(self, state: PropagationState) -> PropagationState:
        refuse_absorbers(self)
        return super().retrace_state(state)

    def carrier_slip(self, field: Field) -> Float[Array, ""]:
        return jnp.zeros(())

    def nonlinear_phase_rate(self, field: Field, z: Float[Array, ""]) -> None:
        return None

    def __repr__(self) -> str:
        return summary(self, length=show(self.length, "m"), absorber=self.absorber)


class Bulk(AbstractMedium):
    """A beam in a material, without the paraxial approximation. With |A|² in W/m²:

        ∂z A(k⊥, Ω) = i(k_z - β₀ - β₁Ω) A + i n(ω_p) n₂ (ω/c)² / k_z · H F[A · (R ∗ |A|²)]

    Here k = n(ω) ω/c and k_z = √(k² - k⊥²). Evanescent waves decay, and are not driven. The
    faces reflect nothing. A material that has an absorption loses that too.

    A pulse without a beam gets the material's dispersion. It has no intensity, so the
    nonlinearity acts only if `area` is given; otherwise a warning says so, unless n₂ is 0.

    A run also warns if a solid would be damaged, if a gas ionizes more than its model allows, or
    if the beam that `area` stands for would collapse.

    Attributes:
        length: In m.
        material: From `ufo.materials`.
        absorber: An `AbsorbingBoundary` or None.
        area: The effective area in m² of a pulse without a beam: πw² for a Gaussian.
        responses: Your own responses, added to A · (R ∗ |A|²).
        ionization: For a gas: True or "PPT", "ADK", your own `AbstractIonization`, or None. With
            `area`, the plasma is that of a Gaussian beam.
        full_field: Whether the material responds to the real field, which adds the third harmonic
            and the effects of the carrier-envelope phase. That phase then slips, too.

    Examples:
        >>> grid = ufo.TimeGrid(256, 4 * ps, 800 * nm)
        >>> pulse = ufo.gaussian_pulse(grid, 100 * fs, energy=1 * nJ)
        >>> glass = ufo.Bulk(100 * mm, ufo.materials.fused_silica(n2=0))
        >>> print(f"{ufo.fit_phase(glass(pulse), order=3).gdd / fs**2:.0f} fs²")
        3616 fs²
    """

    length: Float[Array, ""]
    material: AbstractMaterial
    absorber: AbsorbingBoundary | None
    area: Float[Array, ""] | None
    responses: tuple[AbstractResponse, ...]
    ionization: Ionization
    full_field: bool = eqx.field(static=True)

    def __init__(
        self,
        length: Scalar,
        material: AbstractMaterial,
        *,
        absorber: AbsorbingBoundary | None = None,
        area: Scalar | None = None,
        responses: Sequence[AbstractResponse] = (),
        ionization: bool | str | AbstractIonization | None = None,
        full_field: bool = False,
    ) -> None:
        if not isinstance(material, AbstractMaterial):
            raise ValueError(
                f"material={material!r} is not valid. Pass ufo.materials.solid(name), "
                "ufo.materials.gas(name, pressure) or ufo.materials.Sellmeier(b, c)."
            )
        self.length, self.material = as_length(length), material
        self.absorber, self.responses = _as_absorber(absorber), tuple(responses)
        self.area = None if area is None else positive("area", "m²")(area)
        self.ionization, self.full_field = as_ionization(ionization, material), bool(full_field)

    def components_for(self, field: Field) -> Sequence[str]:
        is_linear = not field.transverse.is_beam and self.area is None
        return field.components if is_linear else polarizations_of(field, "Bulk")

    def equation(self, field: Field) -> Equation:
        material, omega = self.material, field.grid.omega_fft
        omega_p, index = (
            material.checked_omega(field.wavelength),
            material.index(field.wavelength),
        )
        beta = in_moving_frame(material.excess_beta, omega, omega_p)
        linear = rectangular(-material.absorption(omega) / 2, beta)
        k = evaluate(material.beta, omega)
        k = jnp.where(jnp.isfinite(k), k, index * omega_p / c)
        drive = rectangular(0.0, index * (omega / c) ** 2)
        charges = plasmas(self.ionization, material, field.wavelength)
        responses = [Kerr(material.delayed_response), *self.responses]
        term = partial(nonlinear_term, field, n2=material.n2, full_field=self.full_field)
        slipping = slip(material.excess_beta, omega_p) if self.full_field else None

        if not field.transverse.is_beam:
            if self.area is None:
                return Equation(linear + (0 if slipping is None else slipping(self.length)))
            flat = [InMode(x, self.area[None] ** -0.5, self.area[None]) for x in responses]
            rings = [InMode(x, *gaussian_quadrature(self.area)) for x in charges]
            return Equation(linear, term(scale(drive, 1 / k), [*flat, *rings]), slipping)

        basis = beam_basis(field, "Bulk")
        diffraction, inverse_kz = _diffraction(k, basis)
        linear = jnp.add(*aligned(linear, diffraction))
        kerr = term(scale(drive, inverse_kz), [*responses, *charges])
        if self.absorber is None:
            return Equation(linear, kerr, slipping, focus=coming_waist(field, basis, k))
        absorb = self.absorber._term(basis, index * omega_p / c)
        return Equation(linear, lambda z, y: kerr(z, y) + absorb(z, y), slipping)

    def retrace_state(self, state: PropagationState) -> PropagationState:
        refuse_absorbers(self)
        return super().retrace_state(state)

    def diagnostics(self, field: Field, y: Complex[Array, "*shape"]) -> Sequence[Diagnostic]:
        material, depth = self.material, self.length
        found, a = list(material.diagnostics(field, y)), field.a_t
        if field.transverse.is_beam:
            light = exposure_in_beam(field, y)
            depth = jnp.minimum(depth, 2 * light.area / field.wavelength)  # a Rayleigh length
        elif self.area is None:
            skipped = (material.n2 != 0) | (self.ionization is not None)
            skipped &= self.length > 0
            return [*found, Diagnostic("no intensity", skipped, 0.0, _NO_INTENSITY)]
        else:
            light, a = exposure_in_mode(field, self.area / 2), scale(a, self.area**-0.5)
            found.append(self._collapse(field, self.area))
        if isinstance(material, Gas):
            held = not field.transverse.is_beam
            found += electron_diagnostics(
                material, self.ionization, light, field.wavelength, depth, held
            )
        else:
            found += damage_diagnostics(material.index(field.wavelength), light, depth)
        felt = light.intensity / (1 if field.transverse.is_beam else 2)  # the mean over its area
        found += material.n2_diagnostics(
            field, field.omega_p / c * material.n2 * felt * self.length
        )
        return [*found, *(x for part in self.responses for x in part.diagnostics(a, field.grid))]

    def _collapse(self, field: Field, area: Float[Array, ""]) -> Diagnostic:
        """The limit is the power that collapses a Gaussian beam in twice the length.

        At the exit its area has then shrunk by about a quarter. Marburger's distance of collapse is
        0.367 z_R / √((√(P/P_cr) - 0.852)² - 0.0219).
        """
        material, wavelength = self.material, field.wavelength
        power = field.peak_power * most_felt(Kerr(material.delayed_response), field.a_t, field)
        rayleigh = material.index(wavelength) * area / wavelength
        limit = (0.852 + jnp.sqrt(0.0219 + (0.367 * rayleigh / (2 * self.length)) ** 2)) ** 2
        return Diagnostic("collapse", power / material.critical_power(wavelength), limit, _COLLAPSE)

    def nonlinear_phase_rate(self, field: Field, z: Float[Array, ""]) -> Float[Array, ""]:
        """In rad/m: (2π/λ) n₂ (R ∗ I) at the peak, and what your `responses` add.

        With `area`, I is P / area. That gives the pulse's own phase, the mean over its beam.
        """
        a = field.a_t
        if field.transverse.is_beam:
            peak = field.peak_intensity.astype(float)
            rows = (len(field.components) or 1, -1, field.grid.n)
            a = jnp.concatenate([a.reshape(rows), field.on_axis.reshape(rows)], 1)
        elif self.area is None:
            return of_responses(self, field, z)
        else:
            peak = field.peak_power / self.area
        peak *= felt_at_peak(Kerr(self.material.delayed_response), a, field)
        return field.omega_p / c * self.material.n2 * peak + of_responses(self, field, z)

    def on_axis_phase_rate(self, field: Field, z: Float[Array, ""]) -> Float[Array, ""]:
        """The same, but with `area` on the axis of the Gaussian beam, where I is 2P / area."""
        narrow = self if self.area is None else eqx.tree_at(lambda x: x.area, self, self.area / 2)
        return narrow.nonlinear_phase_rate(field, z)

    def __repr__(self) -> str:
        models = {x: getattr(self, x) for x in ("ionization", "full_field") if getattr(self, x)}
        return summary(self, length=show(self.length, "m"), material=self.material, **models)
