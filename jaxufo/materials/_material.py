"""Materials with an index and a Kerr response, and those of Sellmeier's formula."""

import abc
import math
from collections.abc import Sequence
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Complex, Float

from .._support import (
    Diagnostic,
    Scalar,
    Vector,
    aligned,
    as_band,
    as_wavelength,
    checked,
    real,
    show,
    show_band,
    summary,
    values_at,
)
from ..fields import Field
from ..units import c, um
from ._absorption import measured_absorption, unknown_absorption, unmeasured
from ._dispersion import AbstractDispersion
from ._n2 import as_n2, bluer
from ._raman import AbstractRaman, as_raman

_TOWNES = 1.8622458  # ∫ R² r dr of the ground state of ∇²R - R + R³ = 0 in the plane


class AbstractMaterial(AbstractDispersion):
    """What `Bulk` needs of a material. As a dispersion, it also serves a `Fiber`.

    Attributes:
        n2: The nonlinear index in m²/W, with any delayed part.
        raman: That delayed part, or None.
        valid_range: The wavelengths in m over which the index was fitted, or None.
        source: Where the index and the default n₂ come from.
    """

    n2: eqx.AbstractVar[Float[Array, ""]]
    raman: eqx.AbstractVar[AbstractRaman | None]
    valid_range: eqx.AbstractVar[tuple[float, float] | None]
    source: eqx.AbstractVar[str]

    @abc.abstractmethod
    def susceptibility(self, omega: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
        """n² - 1 at angular frequencies in rad/s; NaN where the material has no index."""

    @property
    def delayed_response(self) -> AbstractRaman | None:
        """The delayed part of n₂ that a medium applies: `raman`, unless the material derives it."""
        return self.raman

    def index(self, wavelength: Float[ArrayLike, "*shape"]) -> Float[Array, "*shape"]:
        """The refractive index at vacuum wavelengths in m."""
        return jnp.sqrt(1 + self.susceptibility(self.checked_omega(wavelength)))

    def group_index(self, wavelength: Float[ArrayLike, "*shape"]) -> Float[Array, "*shape"]:
        """c dβ/dω at vacuum wavelengths in m."""
        return 1 + c * jnp.vectorize(jax.grad(self.excess_beta))(self.checked_omega(wavelength))

    def gvd(self, wavelength: Float[ArrayLike, "*shape"]) -> Float[Array, "*shape"]:
        """β₂ = d²β/dω² in s²/m, at vacuum wavelengths in m."""
        return jnp.vectorize(jax.grad(jax.grad(self.excess_beta)))(self.checked_omega(wavelength))

    def beta(self, omega: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
        return omega / c + self.excess_beta(omega)

    def absorption(self, omega: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
        """The power coefficient in 1/m at angular frequencies in rad/s; 0 without data on it."""
        return jnp.zeros_like(omega)

    def n2_diagnostics(self, field: Field, phase: Float[ArrayLike, ""]) -> Sequence[Diagnostic]:
        """Whether n₂ holds for this light, to which it gives a phase in rad over the medium.

        A medium that applies n₂ watches these. They are apart from `diagnostics`, which a `Fiber`
        takes too.
        """
        return ()

    def critical_power(self, wavelength: Scalar) -> Float[Array, ""]:
        """1.862 λ² / (4π n₀ n₂) in W: the least power at which a continuous beam can collapse.

        It is the power of the Townes profile. A Gaussian beam needs slightly more, and must
        collapse above λ² / (2π n₀ n₂).
        """
        return (
            _TOWNES
            * as_wavelength(wavelength) ** 2
            / (4 * math.pi * self.index(wavelength) * self.n2)
        )

    def excess_beta(self, omega: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
        """β less ω/c, in 1/m at ω in rad/s. For a gas, ω/c would swamp the rest in rounding."""
        chi = self.susceptibility(omega)
        return omega / c * chi / (1 + jnp.sqrt(1 + chi))

    def checked_omega(self, wavelength: Float[ArrayLike, "*shape"]) -> Float[Array, "*shape"]:
        if usable := self.valid_range:
            remedy = (
                f"The index holds from {show_band(usable)}. Give a wavelength in m in that range, "
                "or build the material with valid_range=None to extrapolate."
            )
            low, high = usable[0] * (1 - 1e-9), usable[1] * (1 + 1e-9)
            wavelength = checked(
                "wavelength", wavelength, remedy, lambda x: (x >= low) & (x <= high), None
            )
        return short_of_resonance(self, wavelength)


def short_of_resonance(material: AbstractMaterial, wavelength: ArrayLike) -> Array:
    """The angular frequency of wavelengths that are checked to have an index."""
    omega = AbstractDispersion.checked_omega(material, wavelength)
    remedy = "The wavelength is beyond a resonance, among absorption lines. Choose another."
    index = jnp.sqrt(1 + material.susceptibility(omega))
    return omega + 0 * checked("The index", index, remedy, ndim=None)


def sellmeier(b: Array, poles: Array, omega: Array, inside: float) -> Array:
    """Σ B λ² / (λ² - C) with λ in µm; NaN across any pole from the wavelength `inside`, in m."""
    b, poles, omega = aligned(b, poles, omega[..., None])
    x = poles * (omega * um / (2 * math.pi * c)) ** 2
    same_side = jnp.where(poles < (inside / um) ** 2, x < 1, x > 1)
    return jnp.where(same_side.all(-1), jnp.sum(b / jnp.where(same_side, 1 - x, 1), -1), jnp.nan)


class Published(NamedTuple):
    """What is known of a named solid besides its index."""

    n2: float  # the default, in m²/W
    wavelength: float  # at which that holds, in m
    rise: float  # n₂ ∝ exp(rise / λ²), with λ in µm
    absorbs: bool  # whether its table of absorption is on


class Sellmeier(AbstractMaterial):
    """A material with n² - 1 = Σ B λ² / (λ² - C).

    Args:
        b: The strengths B.
        c: The squared poles C **in µm²**, as catalogs list them. Square a pole that is in µm.
        n2: In m²/W.
        raman: The delayed part of n₂, or None.
        valid_range: Two wavelengths in m. A wavelength outside them is refused, and a run warns of
            light there. With None, the formula is used up to its poles on both sides of 1 µm.
        source: A note of where the values come from.
        name: For printing.
    """

    b: Float[Array, " terms"]
    c: Float[Array, " terms"]
    n2: Float[Array, ""]
    raman: AbstractRaman | None
    valid_range: tuple[float, float] | None = eqx.field(static=True)
    source: str = eqx.field(static=True)
    name: str = eqx.field(static=True)
    _published: Published | None = eqx.field(static=True)

    def __init__(
        self,
        b: Vector,
        c: Vector,
        n2: Scalar = 0.0,
        raman: AbstractRaman | None = None,
        valid_range: tuple[float, float] | None = None,
        source: str = "",
        name: str = "",
        *,
        _published: Published | None = None,
    ) -> None:
        self.b = real("b", "no unit", ndim=1)(b)
        remedy = "Give the squared poles in µm², such as 0.006 and 103.6."
        self.c = checked("c", c, remedy, lambda x: (x == 0) | (abs(x) > 1e-9), ndim=1)
        strengths, poles = map(len, values_at((self.b, self.c)))
        if strengths != poles:
            raise ValueError(f"b has {strengths} terms and c has {poles}. Give one each.")
        self.n2 = as_n2(n2, _published.n2, name) if _published else as_n2(n2)
        self.raman, self.source, self.name = as_raman(raman), source, name
        self._published = _published
        if valid_range is not None:
            as_band(valid_range, "valid_range")
            valid_range = float(min(valid_range)), float(max(valid_range))
        self.valid_range = valid_range

    def susceptibility(self, omega: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
        inside = math.sqrt(math.prod(self.valid_range)) if self.valid_range else 1 * um
        return sellmeier(self.b, self.c, jnp.asarray(omega), inside)

    def absorption(self, omega: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
        if self._published and self._published.absorbs:
            return measured_absorption(self.name, jnp.asarray(omega, float))
        return jnp.zeros_like(omega)

    def diagnostics(self, field: Field, y: Complex[Array, "*shape"]) -> Sequence[Diagnostic]:
        if self._published:
            return unmeasured(self.name, field, y) if self._published.absorbs else ()
        return unknown_absorption(self.name, self.valid_range, field, y) if self.valid_range else ()

    def n2_diagnostics(self, field: Field, phase: Float[ArrayLike, ""]) -> Sequence[Diagnostic]:
        if not (known := self._published):
            return ()
        phase = jnp.where(self.n2 == known.n2, phase, 0)
        return bluer(self.name, known.rise, known.wavelength, field, phase)

    def __repr__(self) -> str:
        valid = self.valid_range and show_band(self.valid_range)
        n2 = show(self.n2, "m²/W", 1.0)
        return summary(self, name=repr(self.name), n2=n2, raman=self.raman, valid_range=valid)
