"""Rates at which a strong field frees an atom's outermost electron."""

import abc
import math
from collections.abc import Callable
from typing import Any

import equinox as eqx
import jax.numpy as jnp
from jax.scipy.special import gammaln
from jaxtyping import Array, ArrayLike, Float

from .._support import Scalar, as_wavelength, checked, positive, show, summary
from ..units import c, eV, hbar
from ._constants import ATOMIC_FIELD, HARTREE
from ._gases import ALIASES
from ._solids import known_name

_WEAKEST = 1e-7  # in atomic units. No rate is felt there, and the formulas are singular at 0.

# The potential in hartree, the ion's charge, and the electron's l. The molecules' are effective
# values, from Opt. Commun., doi:10.1016/S0030-4018(99)00113-3. All are as Luna.jl lists them.
_SPECIES = {
    "He": (0.9036, 1.0, 0),
    "Ne": (0.7925, 1.0, 1),
    "Ar": (0.5792, 1.0, 1),
    "Kr": (0.5142, 1.0, 1),
    "Xe": (0.4458, 1.0, 1),
    "N2": (0.5726, 0.9, 0),
    "O2": (0.443553, 0.53, 0),
}

# Tong and Lin's α, from J. Phys. B 38, 2593. The molecules' charges were fitted without it.
_SUPPRESSION = {"He": 7.0, "Ne": 9.0, "Ar": 9.0, "Kr": 9.0, "Xe": 9.0}
_MULTIPHOTON = 10.0  # the Keldysh parameter past which the static Coulomb factor is held


class AbstractIonization(eqx.Module):
    """An ionization rate. A subclass gives `potential` and `rate`.

    Attributes:
        potential: The energy that frees one electron, in J.
    """

    potential: eqx.AbstractVar[Float[Array, ""]]

    @abc.abstractmethod
    def rate(self, field: Float[ArrayLike, "*shape"], wavelength: Scalar) -> Float[Array, "*shape"]:
        """In 1/s, at an instant when light of a wavelength in m has this field in V/m."""


def _species(gas: str | None) -> str | None:
    return gas and known_name(gas, list(_SPECIES), ALIASES | {"oxygen": "O2"}, "give potential=")


class _AbstractHydrogenLike(AbstractIonization):
    potential: Float[Array, ""]
    charge: Float[Array, ""]
    _orbital: int = eqx.field(static=True)

    def __init__(
        self,
        gas: str | None = None,
        *,
        potential: Scalar | None = None,
        charge: Scalar | None = None,
    ) -> None:
        if gas is None and potential is None:
            raise ValueError("Name a gas, such as 'Ar', or give potential= in J: 15.76 * eV.")
        name = _species(gas)
        hartrees, z, self._orbital = _SPECIES[name] if name else (0, 1.0, 0)
        potential = hartrees * HARTREE if potential is None else potential
        remedy = "Give it in J, from 1 to 1000 eV: write 15.76 * eV."
        self.potential = checked(
            "potential", potential, remedy, lambda x: (x >= eV) & (x <= 1e3 * eV)
        )
        self.charge = positive("charge", "units of e")(z if charge is None else charge)

    def _atomic(self, field: ArrayLike, effective_l: Callable) -> tuple[Array, Array, Array]:
        """F / κ³ in atomic units, 2n* - 1, and ln(C² I_p / ħ) for the orbital number l*."""
        kappa = jnp.sqrt(2 * self.potential / HARTREE)
        n = self.charge / kappa
        strength = jnp.sqrt((jnp.asarray(field, float) / ATOMIC_FIELD) ** 2 + _WEAKEST**2)
        factorials = sum(gammaln(jnp.stack([n + effective_l(n) + 1, n - effective_l(n)])))
        norm = n * math.log(4) - jnp.log(n) - factorials + jnp.log(self.potential / hbar)
        return strength / kappa**3, 2 * n - 1, norm

    def __repr__(self) -> str:
        return summary(self, potential=show(self.potential, "eV", eV), charge=show(self.charge))


class ADK(_AbstractHydrogenLike):
    """The rate of tunneling in a static field F, after Ammosov, Delone and Krainov:

        w = (I_p/ħ) C² (2κ³/F)^(2n* - 1) exp(-2κ³/3F),      C² = 4^n* / (n* Γ(n* + 1) Γ(n*))

    In atomic units κ = √(2 I_p) and n* = Z/κ. It holds for a Keldysh parameter well below 1, and
    is too low above that. Past the suppression of the barrier it is too high.

    Args:
        gas: "He", "Ne", "Ar", "Kr", "Xe", "N2" or "O2".
        potential: I_p in J, in place of the gas's.
        charge: Z, in place of the gas's or of 1.
    """

    def rate(
        self, field: Float[ArrayLike, "*shape"], wavelength: Any = None
    ) -> Float[Array, "*shape"]:
        f, power, norm = self._atomic(field, lambda n: 0)
        return jnp.exp(norm + power * jnp.log(2 / f) - 2 / (3 * f))


class PPT(_AbstractHydrogenLike):
    """The rate of Perelomov, Popov and Terent'ev, for any Keldysh parameter γ.

    It is that of one electron with m = 0. At long wavelengths it tends to the formula of `ADK`,
    with C² = (2l + 1) 4^n* / (n* Γ(2n*)): l is 1 for Ne, Ar, Kr and Xe, and 0 for the rest.

    The sum over the number of photons is taken as an integral, so that the rate is smooth. That is
    within 35% of the sum for γ < 1.2, a factor of 2.5 for γ < 3.5, and a factor of 10 for γ < 10.
    PPT give the mean over a cycle. A rate that goes locally as F^p has the mean w √(2/πp), which is
    undone here.

    Args:
        gas: "He", "Ne", "Ar", "Kr", "Xe", "N2" or "O2".
        potential: I_p in J, in place of the gas's.
        charge: Z, in place of the gas's or of 1.
        formula: "Tong-Lin" has the static Coulomb factor (2κ³/F)^2n*, up to γ = 10. For a noble
            gas it also has Tong and Lin's exp(-αF / I_p κ³), up to twice the field I_p²/4 that
            suppresses the barrier. At 800 nm that is within a factor of 1.4 of the Schrödinger
            equation for He and Ar. "Ilkov" lacks the second, and divides the first by (1 + γ²)^n*.
    """

    formula: str = eqx.field(static=True)
    _suppression: float = eqx.field(static=True)

    def __init__(
        self,
        gas: str | None = None,
        *,
        potential: Scalar | None = None,
        charge: Scalar | None = None,
        formula: str = "Tong-Lin",
    ) -> None:
        super().__init__(gas, potential=potential, charge=charge)
        self.formula = known_name(formula, ["Tong-Lin", "Ilkov"], {}, "leave it out", "formula")
        self._suppression = _SUPPRESSION.get(_species(gas) or "", 0.0)

    def rate(self, field: Float[ArrayLike, "*shape"], wavelength: Scalar) -> Float[Array, "*shape"]:
        f, power, norm = self._atomic(field, lambda n: n - 1)
        photons = self.potential * as_wavelength(wavelength) / (2 * math.pi * c * hbar)
        keldysh = 1 / (2 * photons * f)
        root = jnp.sqrt(1 + keldysh**2)
        asinh = jnp.log(keldysh + root)
        slope = 2 * photons * (root * keldysh - asinh) / keldysh**2
        alpha, beta = 2 * (asinh - keldysh / root), 2 * keldysh / root
        # The prefactor, the integral over the photons and √(πp/2), together.
        channels = (keldysh / root) ** 2 / asinh * jnp.sqrt(1.5 * beta / alpha * slope * f * root)
        exponent = 2 * photons * asinh - slope / 2
        static = 1.0
        if self.formula == "Tong-Lin":
            # Unheld, the first would spoil the power law of the photons, and the second would make
            # the rate fall with the field.
            static = jnp.minimum(root, math.hypot(1, _MULTIPHOTON))
            hartrees = self.potential / HARTREE
            barrier = jnp.sqrt(2 * hartrees) / 16  # I_p²/4, over κ³
            exponent += self._suppression / hartrees * jnp.minimum(f, 2 * barrier)
        weight = (2 * self._orbital + 1) / math.sqrt(3)
        coulomb = power * jnp.log(2 * static / (f * root))
        return weight * channels * static * jnp.exp(norm + coulomb - exponent)
