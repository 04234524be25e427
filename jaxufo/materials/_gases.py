"""Gases at any pressure and temperature."""

from collections.abc import Sequence
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Complex, Float

from .._support import (
    Diagnostic,
    Scalar,
    as_choice,
    checked,
    holds_varying,
    is_traced,
    nonnegative,
    show,
    start_values,
    summary,
    values_at,
)
from ..fields import Field
from ..units import bar, nm, um
from ._bands import light_in
from ._constants import BOLTZMANN, FREEZING
from ._density import COLDEST, compressibility, too_dense
from ._gas_tables import GASES, N2_SOURCES, electronic_n2, formula_of, lines_of
from ._material import AbstractMaterial, sellmeier, short_of_resonance
from ._molecules import COMPOSITION, HOTTEST, MolecularRaman
from ._n2 import as_n2, bluer, unaligned
from ._raman import AbstractRaman, as_raman
from ._slips import largest, warn_of
from ._solids import known_name

_STANDARD = bar / (BOLTZMANN * FREEZING)  # the ideal density at 0 °C and 1 bar, in 1/m³
_THINNEST = 100.0  # Pa
_IN_BAR = (
    "The gas is at {limit:.3g} Pa, and under {value:.0f} Pa it is all but a vacuum. If that was "
    "meant in bar, write {limit:.3g} * bar. For a vacuum give 0."
)
_TOO_HOT = (
    "The result may be wrong. The gas is at {value:.0f} K, and the lines of raman=True hold up to "
    "{limit:.0f} K. Lower the temperature, or give your own n2= and raman=."
)
ALIASES = {
    "helium": "He",
    "neon": "Ne",
    "argon": "Ar",
    "krypton": "Kr",
    "xenon": "Xe",
    "nitrogen": "N2",
}


class Gas(AbstractMaterial):
    """A gas, whose n² - 1 and n₂ scale with its density. Build one with `gas`.

    Attributes:
        name: Its formula.
        pressure: In Pa.
        temperature: In K.
        raman: Your own delayed part of n₂, or None.
        molecular: Whether the molecules' Raman lines are on.
        index_formula: The name of the formula for its index.
        n2_table: The name of the values that its default n₂ is from.
        ideal: Whether its density is taken as that of an ideal gas.
    """

    name: str = eqx.field(static=True)
    pressure: Float[Array, ""]
    temperature: Float[Array, ""]
    raman: AbstractRaman | None
    molecular: bool = eqx.field(static=True)
    index_formula: str = eqx.field(static=True)
    n2_table: str = eqx.field(static=True)
    ideal: bool = eqx.field(static=True)
    _n2: Float[Array, ""] | None
    _lacks_molecules: bool = eqx.field(static=True)

    def __init__(
        self,
        name: str,
        pressure: Scalar,
        temperature: Scalar,
        n2: Scalar | str | None = None,
        raman: AbstractRaman | bool | None = None,
        *,
        index: str | None = None,
        density: str = "real",
    ) -> None:
        self.name = known_name(name, list(GASES), ALIASES)
        self.pressure = nonnegative("pressure", "Pa, such as 2 * bar")(pressure)
        remedy = "Give it in K, such as 293.15."
        self.temperature = checked("temperature", temperature, remedy, lambda t: t > COLDEST)
        self.molecular = raman is True and self.name in COMPOSITION
        self._lacks_molecules = raman is None and self.name in COMPOSITION
        self.raman = None if isinstance(raman, bool) else as_raman(raman)
        formulas = list(dict.fromkeys([GASES[self.name].formula, "Börzsönyi"]))
        index = formulas[0] if index is None else index
        self.index_formula = known_name(index, formulas, {}, "leave it out", "index")
        self.ideal = as_choice("density", density, ("real", "ideal")) == "ideal"
        table, n2 = (n2, None) if isinstance(n2, str) else ("Shelton", n2)
        self.n2_table = known_name(table, list(N2_SOURCES), {}, "give it in m²/W", "n2")

        highest = largest(self.pressure)
        # Against this an own n₂ is judged. In a vacuum it is that of 1 bar.
        filled = (jnp if is_traced(highest) else np).where(highest > 0, highest, bar)
        typical = electronic_n2(self.name, "Shelton") * filled / bar
        whose = f"{self.name} at this pressure"
        self._n2 = None if n2 is None else as_n2(n2, typical, whose)
        warn_of([Diagnostic("pressure's unit", _THINNEST, filled, _IN_BAR)])
        # A run watches these too, but an index or an estimate is no run.
        if not is_traced(state := values_at((self.pressure, self.temperature))):
            warn_of(self._state_diagnostics(*state))

    @property
    def relative_density(self) -> Float[Array, ""]:
        """The density over that of an ideal gas at 0 °C and 1 bar."""
        ideal = self.pressure / bar * FREEZING / self.temperature
        if self.ideal:
            return ideal
        return ideal / compressibility(self.name, self.pressure, self.temperature)

    @property
    def density(self) -> Float[Array, ""]:
        """The atoms or molecules in one m³."""
        return _STANDARD * self.relative_density

    @property
    def delayed_response(self) -> AbstractRaman | None:
        """That of the molecules at this density and temperature, if asked for; or else `raman`."""
        if not self.molecular:
            return self.raman
        electronic = electronic_n2(self.name, self.n2_table) / _STANDARD
        return MolecularRaman(self.name, self.temperature, self.density, electronic)  # pyright: ignore[reportCallIssue]

    @property
    def n2(self) -> Float[Array, ""]:
        """The nonlinear index at this pressure and temperature, in m²/W."""
        if self._n2 is not None:
            return self._n2
        prompt = 1 - raman.fraction if self.molecular and (raman := self.delayed_response) else 1
        return electronic_n2(self.name, self.n2_table) * self.relative_density / prompt

    @property
    def valid_range(self) -> tuple[float, float]:
        """The range of the fit, in m. The index is extrapolated past it, up to its first pole."""
        return formula_of(self.name, self.index_formula).valid_range

    @property
    def source(self) -> str:
        return (
            f"Index: {formula_of(self.name, self.index_formula).source}. Default n2, electronic "
            f"only: {N2_SOURCES[self.n2_table]}. "
            f"Density: {'the ideal gas' if self.ideal else 'a fit to CoolProp'}."
        )

    def susceptibility(self, omega: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
        formula = formula_of(self.name, self.index_formula)
        standard = sellmeier(jnp.array(formula.b), jnp.array(formula.c), jnp.asarray(omega), 1 * um)
        known = jnp.isfinite(standard)
        return jnp.where(known, self.relative_density * jnp.where(known, standard, 0), jnp.nan)

    def checked_omega(self, wavelength: Float[ArrayLike, "*shape"]) -> Float[Array, "*shape"]:
        return short_of_resonance(self, wavelength)

    def diagnostics(self, field: Field, y: Complex[Array, "*shape"]) -> Sequence[Diagnostic]:
        bands, words = lines_of(self.name)
        message = (
            "The result may be wrong. At z = {z}, {value:.2g} of the energy (limit {limit}) was in "
            f"{self.name} at or near its absorption lines: {words}. Their loss and dispersion are "
            "left out. Filter that light out, or take a lighter gas or a vacuum."
        )
        return [
            *self._state_diagnostics(self.pressure, self.temperature),
            *light_in(bands, field, y, "absorption lines", message, self.pressure > 0),
        ]

    def n2_diagnostics(self, field: Field, phase: Float[ArrayLike, ""]) -> Sequence[Diagnostic]:
        if self._n2 is not None:
            return ()
        known = GASES[self.name]
        found = bluer(self.name, known.rise, 800 * nm, field, phase)
        if self._lacks_molecules:
            delayed = known.delayed * 293.15 / self.temperature
            found.append(unaligned(self.name, delayed, field, phase))
        return found

    def _state_diagnostics(self, pressure: Any, temperature: Any) -> list[Diagnostic]:
        found = too_dense(self.name, pressure, temperature, self.ideal)
        if self.molecular:
            found.append(Diagnostic("hot molecules", temperature, HOTTEST, _TOO_HOT))
        return found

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
    n2: Scalar | str | None = None,
    raman: AbstractRaman | bool | None = None,
    index: str | None = None,
    density: str = "real",
) -> Gas:
    """A gas by name.

    Args:
        name: "He", "Ne", "Ar", "Kr", "Xe", "N2" or "air".
        pressure: In Pa: write `2 * bar`, or `PressureGradient(0, 2 * bar)`.
        temperature: In K.
        n2: The value in m²/W at this pressure, in place of the table's. It does not then follow
            the pressure. With `raman` it is the total, of which the electronic part is 1 - f.
            Or the name of a table: "Shelton", the default, or "Lehmeier".
        raman: True adds the rotation and vibration of the molecules in N₂ and air, which make most
            of their n₂ for pulses over 100 fs. Or your own delayed part of n₂. With None they
            are left out, and a run warns if that matters. False leaves them out on purpose.
        index: "Börzsönyi" takes the formula of Börzsönyi et al., which was fitted over 400-1000 nm.
            The default also holds in the ultraviolet, and `source` names it.
        density: "real", or "ideal" for p / kT.
    """
    return Gas(name, pressure, temperature, n2, raman, index=index, density=density)
