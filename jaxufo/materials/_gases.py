"""Gases at any pressure and temperature."""

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from .._support import Scalar, checked, holds_varying, nonnegative, show, start_values, summary
from ..units import bar, c, nm, um
from ._constants import ATMOSPHERE, BOLTZMANN, EPSILON_0
from ._material import AbstractMaterial, as_n2, sellmeier, short_of_resonance
from ._molecules import COMPOSITION, MolecularRaman
from ._raman import AbstractRaman, as_raman
from ._solids import known_name

_FREEZING = 273.15
_STANDARD = bar / (BOLTZMANN * _FREEZING)  # the density at 0 °C and 1 bar, in 1/m³

# B₁ × 1e8, C₁, B₂ × 1e8 and C₂ at 0 °C and 1 bar. The paper misprints xenon's C₁ as 12.75e-6.
_TERMS = {
    "He": (4977.77, 28.54e-6, 1856.94, 7.760e-3),
    "Ne": (9154.48, 656.97e-6, 4018.63, 5.728e-3),
    "Ar": (20332.29, 206.12e-6, 34458.31, 8.066e-3),
    "Kr": (26102.88, 2.01e-6, 56946.82, 10.043e-3),
    "Xe": (103701.61, 12.75e-3, 31228.61, 0.561e-3),
    "N2": (39209.95, 1146.24e-6, 18806.48, 13.476e-3),
    "air": (14926.44, 19.36e-6, 41807.57, 7.434e-3),
}
ALIASES = {
    "helium": "He",
    "neon": "Ne",
    "argon": "Ar",
    "krypton": "Kr",
    "xenon": "Xe",
    "nitrogen": "N2",
}

# The electronic n₂ at 0 °C and 1 bar. Lehmeier's χ⁽³⁾ of helium is 3.43e-28 m²/V² at 1 atm, with
# n₂ = 3χ⁽³⁾ / ε₀c in that convention. The other gases are multiples of it.
_HELIUM = 3 * 3.43e-28 / (EPSILON_0 * c) * bar / ATMOSPHERE
_MULTIPLES = {"He": 1.0, "Ne": 1.8, "Ar": 23.5, "Kr": 64.0, "Xe": 188.2, "N2": 21.1}
_N2 = {name: multiple * _HELIUM for name, multiple in _MULTIPLES.items()}
_OXYGEN = 8.1e-24 * (bar / ATMOSPHERE) * (293 / _FREEZING)
_N2["air"] = 0.78 * _N2["N2"] + 0.21 * _OXYGEN + 0.01 * _N2["Ar"]


class Gas(AbstractMaterial):
    """An ideal gas, whose n² - 1 and n₂ scale with its density. Build one with `gas`.

    Attributes:
        name: Its formula.
        pressure: In Pa.
        temperature: In K.
        raman: Your own delayed part of n₂, or None.
        molecular: Whether the molecules' Raman lines are on.
    """

    name: str = eqx.field(static=True)
    pressure: Float[Array, ""]
    temperature: Float[Array, ""]
    raman: AbstractRaman | None
    molecular: bool = eqx.field(static=True)
    _n2: Float[Array, ""] | None

    def __init__(
        self,
        name: str,
        pressure: Scalar,
        temperature: Scalar,
        n2: Scalar | None = None,
        raman: AbstractRaman | bool | None = None,
    ) -> None:
        self.name = known_name(name, list(_TERMS), ALIASES)
        self.pressure = nonnegative("pressure", "Pa, such as 2 * bar")(pressure)
        remedy = "Give it in K, such as 293.15."
        self.temperature = checked("temperature", temperature, remedy, lambda t: t > 50)
        self.molecular = raman is True and self.name in COMPOSITION
        self.raman = None if isinstance(raman, bool) else as_raman(raman)
        self._n2 = None if n2 is None else as_n2(n2)

    @property
    def relative_density(self) -> Float[Array, ""]:
        """The density over that at 0 °C and 1 bar."""
        return self.pressure / bar * _FREEZING / self.temperature

    @property
    def density(self) -> Float[Array, ""]:
        """The atoms or molecules in one m³."""
        return _STANDARD * self.relative_density

    @property
    def delayed_response(self) -> AbstractRaman | None:
        """That of the molecules at this density and temperature, if asked for; or else `raman`."""
        if not self.molecular:
            return self.raman
        electronic = _N2[self.name] / _STANDARD
        return MolecularRaman(self.name, self.temperature, self.density, electronic)  # pyright: ignore[reportCallIssue]

    @property
    def n2(self) -> Float[Array, ""]:
        """The nonlinear index at this pressure and temperature, in m²/W."""
        if self._n2 is not None:
            return self._n2
        prompt = 1 - raman.fraction if self.molecular and (raman := self.delayed_response) else 1
        return _N2[self.name] * self.relative_density / prompt

    @property
    def valid_range(self) -> tuple[float, float]:
        """The range of the fit, in m. The index is extrapolated past it, up to its first pole."""
        return 400 * nm, 1000 * nm

    @property
    def source(self) -> str:
        oxygen = ", with oxygen from Opt. Lett. 40, no. 24 (2015)" if self.name == "air" else ""
        return (
            "Index: Börzsönyi et al., Appl. Opt. 47, 4856 (2008). Default n2, electronic only: "
            f"Lehmeier et al., Opt. Commun. 56, 67 (1985){oxygen}, as Luna.jl lists them."
        )

    def susceptibility(self, omega: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
        terms = jnp.array(_TERMS[self.name])
        standard = sellmeier(terms[::2] * 1e-8, terms[1::2], jnp.asarray(omega), 1 * um)
        known = jnp.isfinite(standard)
        return jnp.where(known, self.relative_density * jnp.where(known, standard, 0), jnp.nan)

    def checked_omega(self, wavelength: Float[ArrayLike, "*shape"]) -> Float[Array, "*shape"]:
        return short_of_resonance(self, wavelength)

    def __repr__(self) -> str:
        return summary(
            self,
            name=repr(self.name),
            pressure=show(self.pressure, "bar", bar),
            temperature=show(self.temperature, "K", 1.0),
            n2="<varies>" if holds_varying(self) else show(start_values(self).n2, "m²/W", 1.0),
        )


def gas(
    name: str,
    pressure: Scalar = 1 * bar,
    temperature: Scalar = 293.15,
    *,
    n2: Scalar | None = None,
    raman: AbstractRaman | bool | None = None,
) -> Gas:
    """A gas by name.

    Args:
        name: "He", "Ne", "Ar", "Kr", "Xe", "N2" or "air".
        pressure: In Pa: write `2 * bar`, or `PressureGradient(0, 2 * bar)`.
        temperature: In K.
        n2: The value in m²/W at this pressure, in place of the table's. It does not then follow
            the pressure. With `raman` it is the total, of which the electronic part is 1 - f.
        raman: True adds the rotation and vibration of the molecules in N₂ and air, which make most
            of their n₂ for pulses over 100 fs. Or your own delayed part of n₂, or None.
    """
    return Gas(name, pressure, temperature, n2, raman)
