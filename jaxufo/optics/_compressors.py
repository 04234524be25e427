"""What a laboratory compresses a pulse with: gratings, chirped mirrors and wedges."""

import math
from collections.abc import Callable

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from .._support import (
    Scalar,
    Vector,
    as_band,
    as_count,
    as_wavelength,
    checked,
    nonnegative,
    real,
    share,
    show,
    show_band,
    start_values,
    summary,
)
from ..fields import Field, to_state
from ..materials import (
    AbstractDispersion,
    AbstractMaterial,
    as_dispersion,
    in_moving_frame,
    taylor_series,
    value_and_slip,
)
from ..propagation import AbstractElement, PropagationState
from ..units import c, fs, mm
from ._blocking import BAND_REMEDY, unless_dark
from ._spectral import as_term
from ._undoing import divided, some_kept


class GratingPair(AbstractElement):
    """Two parallel gratings in the first order. Each pass adds the phase (ω/c) G cos θ(ω).

    Here sin θ = λ/d - sin θ_in, so the GDD of a pass is -λ³G / (2πc²d² cos³θ). The delay at the
    field's own wavelength is left out. Colors that have no first order are lost. A beam gets the
    same phase all over, with no spatial chirp and no diffraction.

    Attributes:
        separation: G, the perpendicular distance in m. A negative one is a stretcher.
        line_density: 1/d in lines per m: write `1000 / mm`.
        angle: θ_in in rad from the normal, or None for Littrow at the field's own wavelength.
        passes: Through the pair.
        efficiency: The share of the power that one of the 2 × `passes` diffractions keeps.
    """

    separation: Float[Array, ""]
    line_density: Float[Array, ""]
    angle: Float[Array, ""] | None
    passes: int = eqx.field(static=True)
    efficiency: Float[Array, ""]

    def __init__(
        self,
        separation: Scalar,
        line_density: Scalar,
        angle: Scalar | None = None,
        *,
        passes: int = 2,
        efficiency: Scalar = 1.0,
    ) -> None:
        self.separation = real("separation", "m")(separation)
        remedy = "Give lines per m, such as 1000 / mm."
        self.line_density = checked("line_density", line_density, remedy, lambda x: x >= 1e4)
        self.angle = None if angle is None else _as_angle("angle", angle)
        self.passes, self.efficiency = (
            as_count("passes", passes, 1),
            share("efficiency")(efficiency),
        )

    def gdd(self, wavelength: Scalar) -> Float[Array, ""]:
        """The GDD of all passes in s², at a wavelength in m."""
        pair, omega = start_values(self), 2 * math.pi * c / as_wavelength(wavelength)
        return pair.passes * pair.separation * jax.grad(jax.grad(pair._rate(omega)))(omega)

    def _rate(self, omega_p: Array) -> Callable[[Array], Array]:
        """The phase per separation, as a function of ω."""
        period = 2 * math.pi * c * self.line_density
        incoming = period / omega_p / 2 if self.angle is None else jnp.sin(self.angle)
        remedy = "It has no first order at this wavelength: lower line_density, or raise angle."
        name = "The sine of a GratingPair's diffracted angle"
        sine = checked(name, period / omega_p - incoming, remedy, lambda s: abs(s) < 1)
        incoming += 0 * sine
        return lambda omega: omega / c * jnp.sqrt(1 - (period / omega - incoming) ** 2)

    def _factors(self, field: Field, efficiency: Array) -> tuple[Array, Array]:
        rate = in_moving_frame(self._rate(field.omega_p), field.grid.omega, field.omega_p)
        return _over(rate, self.passes * self.separation, efficiency**self.passes)

    def _slip(self, omega_p: Array) -> Array:
        return self.passes * self.separation * value_and_slip(self._rate(omega_p), omega_p)[1]

    def advance_state(self, state: PropagationState) -> PropagationState:
        state = state.multiply(*self._factors(state.field, self.efficiency))
        return state.slip_carrier(self._slip(state.field.omega_p))

    def retrace_state(self, state: PropagationState) -> PropagationState:
        state = divided(state, *self._factors(state.field, some_kept(self, self.efficiency)))
        return state.slip_carrier(-self._slip(state.field.omega_p))

    def __repr__(self) -> str:
        return summary(
            self,
            separation=show(self.separation, "m"),
            line_density=show(self.line_density, "/mm", 1 / mm),
            angle="Littrow" if self.angle is None else show(self.angle, "deg", math.pi / 180),
            passes=self.passes,
        )


class ChirpedMirrors(AbstractElement):
    """Bounces off mirrors that each add a GDD and a TOD, about the middle of their band.

    Attributes:
        gdd: Of one bounce, in s².
        bounces: Their number. It may be fractional while you optimize; round it afterward.
        tod: Of one bounce, in s³.
        band: The two wavelengths in m at which one bounce reflects half as much as in the middle.
            With None there is no limit, and the series is about the field's own wavelength.
        reflectivity: The share of the power that one bounce keeps in the middle of the band.
    """

    gdd: Float[Array, ""]
    bounces: Float[Array, ""]
    tod: Float[Array, ""]
    band: Float[Array, "2"] | None
    reflectivity: Float[Array, ""]

    def __init__(
        self,
        gdd: Scalar,
        bounces: Scalar = 2.0,
        *,
        tod: Scalar = 0.0,
        band: Vector | None = None,
        reflectivity: Scalar = 1.0,
    ) -> None:
        self.gdd, self.tod = as_term("gdd", gdd, 2), as_term("tod", tod, 3)
        self.bounces = nonnegative("bounces", "bounces")(bounces)
        self.band = None if band is None else as_band(band)
        remedy = "Give a share above 0, up to 1."
        self.reflectivity = checked(
            "reflectivity", reflectivity, remedy, lambda x: (x > 0) & (x <= 1)
        )

    def _factors(self, field: Field) -> tuple[Array, Array]:
        omega, center, loss = field.grid.omega, field.omega_p, -jnp.log(self.reflectivity)
        if self.band is not None:
            high, low = 2 * math.pi * c / self.band
            center = (high + low) / 2
            loss += math.log(2) * jnp.minimum(abs(2 * (omega - center) / (high - low)), 3) ** 16
        phase = taylor_series(jnp.stack([self.gdd, self.tod]), omega - center, 2)
        return jnp.exp(-self.bounces * loss / 2), self.bounces * phase

    def advance_state(self, state: PropagationState) -> PropagationState:
        after = state.multiply(*self._factors(state.field))
        return after if self.band is None else unless_dark(self, state, after, BAND_REMEDY)

    def retrace_state(self, state: PropagationState) -> PropagationState:
        return divided(state, *self._factors(state.field))

    def __repr__(self) -> str:
        return summary(
            self,
            gdd=show(self.gdd, "fs²", fs**2),
            bounces=show(self.bounces),
            band=None if self.band is None else show_band(self.band),
        )


class Wedges(AbstractElement):
    """A pair of thin wedges: the dispersion of `thickness + insertion · tan(apex)` of a material.

    Moving them tunes the carrier-envelope phase. They have no length along z, and no nonlinearity.
    They absorb as the material does, and colors for which it has no index are lost.

    Attributes:
        material: From `ufo.materials`, or any dispersion.
        insertion: How far one wedge is moved into the beam, in m.
        apex: The wedges' angle, in rad.
        thickness: The glass in the beam at zero insertion, in m.
    """

    material: AbstractDispersion
    insertion: Float[Array, ""]
    apex: Float[Array, ""]
    thickness: Float[Array, ""]

    def __init__(
        self,
        material: AbstractDispersion,
        insertion: Scalar,
        apex: Scalar = 4 * math.pi / 180,
        thickness: Scalar = 0.0,
    ) -> None:
        self.material, self.apex = as_dispersion(material), _as_angle("apex", apex)
        self.insertion = real("insertion", "m")(insertion)
        self.thickness = nonnegative("thickness", "m")(thickness)
        _ = self.glass

    @property
    def glass(self) -> Float[Array, ""]:
        """The thickness in the beam, in m."""
        thickness, insertion, apex = start_values((self.thickness, self.insertion, self.apex))
        remedy = "The wedges are out of the beam. Raise the insertion or the thickness."
        return checked("The glass", thickness + insertion * jnp.tan(apex), remedy, lambda x: x >= 0)

    def _factors(self, field: Field) -> tuple[Array, Array]:
        material, omega, glass = self.material, field.grid.omega, self.glass
        rate = in_moving_frame(material.beta, omega, material.checked_omega(field.wavelength))
        if not isinstance(material, AbstractMaterial):
            return _over(rate, glass, 1.0)
        alpha = material.absorption(jnp.where(jnp.isfinite(rate), omega, field.omega_p))
        return _over(rate, glass, jnp.exp(-alpha * glass / 2))

    def _slipped(self, state: PropagationState, glass: Float[Array, ""]) -> PropagationState:
        rate = self.material.carrier_slip(state.field.omega_p)
        return state.slip_carrier(jnp.where(jnp.isnan(rate), rate, jnp.nan_to_num(rate) * glass))

    def _watched(self, state: PropagationState) -> PropagationState:
        return state.report(*self.material.diagnostics(state.field, to_state(state.field)))

    def advance_state(self, state: PropagationState) -> PropagationState:
        state = self._watched(state).multiply(*self._factors(state.field))
        return self._slipped(state, self.glass)

    def retrace_state(self, state: PropagationState) -> PropagationState:
        state = self._watched(divided(state, *self._factors(state.field)))
        return self._slipped(state, -self.glass)

    def __repr__(self) -> str:
        return summary(self, insertion=show(self.insertion, "m"), glass=show(self.glass, "m"))


def _as_angle(name: str, value: Scalar) -> Float[Array, ""]:
    remedy = "Give it in rad, within ±π/2: write math.radians(30) for 30°."
    return checked(name, value, remedy, lambda x: abs(x) < math.pi / 2)


def _over(rate: Array, distance: Array, amplitude: Array | float) -> tuple[Array, Array]:
    """The amplitude and phase from a phase per length. No light passes where that is NaN."""
    known = jnp.isfinite(rate)
    return jnp.where(known, amplitude, 0), jnp.where(known, rate, 0) * distance
