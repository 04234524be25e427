"""The published indices, nonlinear indices and absorption lines of the gases."""

import functools
from typing import NamedTuple

from ..units import bar, c, nm, um
from ._constants import ATMOSPHERE, EPSILON_0, FREEZING
from ._density import known_compressibility


class Formula(NamedTuple):
    """n² - 1 = Σ B λ² / (λ² - C), at the density of an ideal gas at 0 °C and 1 bar."""

    b: tuple[float, ...]
    c: tuple[float, ...]  # in µm²
    valid_range: tuple[float, float]
    source: str


def relative_density(name: str, pressure: float, temperature: float) -> float:
    """The real density over that of an ideal gas at 0 °C and 1 bar."""
    ideal = pressure / bar * FREEZING / temperature
    return ideal / known_compressibility(name, pressure, temperature)


# B₁ × 1e8, C₁, B₂ × 1e8, C₂, ... The paper misprints xenon's C₁ as 12.75e-6.
_BORZSONYI = {
    "He": (4977.77, 28.54e-6, 1856.94, 7.760e-3),
    "Ne": (9154.48, 656.97e-6, 4018.63, 5.728e-3),
    "Ar": (20332.29, 206.12e-6, 34458.31, 8.066e-3),
    "Kr": (26102.88, 2.01e-6, 56946.82, 10.043e-3),
    "Xe": (103701.61, 12.75e-3, 31228.61, 0.561e-3),
    "N2": (39209.95, 1146.24e-6, 18806.48, 13.476e-3),
    "air": (14926.44, 19.36e-6, 41807.57, 7.434e-3),
}
_OPTMAT = {
    "He": (
        2243.51, 3.41447e-3, 503.901, 2.88401e-3, 1236.45, 2.52321e-3, 1870.94, 1.62622e-3,
        967.34, 5.61673e-4, 10.5268, 1.87178e-5,
    ),
    "Ne": (1847.06, 5.41543e-3, 144.074, 5.53119e-3, 3718.70, 3.33855e-3, 7429.79, 8.23303e-4),
}  # fmt: skip
# n - 1 = Σ A / (D - 1/λ²) at 1 atm and 0 °C, or 15 °C for air, as refractiveindex.info lists it.
_REFRACTIVITIES = {
    "Kr": (0.00253637, 65.4742, 0.00273649, 73.698, 0.0620802, 181.08),
    "Xe": (0.00322869, 46.301, 0.00355393, 59.578, 0.0606764, 112.74),
    "N2": (1.9662731, 22086.66, 0.027450825, 133.85688),
    "air": (0.05792105, 238.0185, 0.00167917, 57.362),
}
# Each with the range in nm of its fit. optmat's go on to the infrared.
_SOURCES = {
    "Börzsönyi": ("Börzsönyi et al., Appl. Opt. 47, 4856 (2008)", 400, 1000),
    "optmat": ("the oscillators of LupoLab/optmat", 60, 2000),
    "Bideau-Mehu": ("Bideau-Mehu et al., JQSRT 25, 395 (1981)", 140, 623),
    "Griesmann": ("Griesmann and Burnett, Opt. Lett. 24, 1699 (1999)", 145, 270),
    "Ciddor": ("Ciddor, Appl. Opt. 35, 1566 (1996)", 230, 1690),
}


class _Gas(NamedTuple):
    formula: str  # the default
    shortest: float  # in nm: below it are absorption lines, or the formula fails short of them
    n2: float  # electronic, at 800 nm, 1 atm and 293.15 K, in 1e-24 m²/W
    rise: float  # n₂ ∝ exp(rise / λ²), with λ in µm
    delayed: float = 0.0  # the molecules' steady n₂ over the electrons', at 293.15 K


# The limits and n₂ are optmat's, but that Börzsönyi's argon fails short of its line at 107 nm. The
# rises of Ar and Xe are from its n₂ at 400 nm. The others are estimates, as 4.9 λ² of a first line.
GASES = {
    "He": _Gas("optmat", 60, 0.368, 0.017),
    "Ne": _Gas("optmat", 76, 0.92, 0.027),
    "Ar": _Gas("Börzsönyi", 130, 10.4, 0.054),
    "Kr": _Gas("Bideau-Mehu", 125, 23.8, 0.075),
    "Xe": _Gas("Bideau-Mehu", 148, 64.8, 0.109),
    "N2": _Gas("Griesmann", 145, 8.19, 0.05, 3.0),
    "air": _Gas("Ciddor", 195, 0.78 * 8.19 + 0.21 * 8.7 + 0.01 * 10.4, 0.055, 3.7),
}
# In µm, with estimated edges: water and CO₂, CO₂, water, and CO₂.
_AIR_BANDS = ((2.5, 2.9), (4.1, 4.5), (5.0, 7.5), (13.0, 17.0))


@functools.cache
def formula_of(name: str, formula: str) -> Formula:
    """A gas's default formula, or Börzsönyi's."""
    source, shortest, longest = _SOURCES[formula]
    span = max(shortest, GASES[name].shortest) * nm, longest * nm
    if formula in ("Börzsönyi", "optmat"):
        terms = (_OPTMAT if formula == "optmat" else _BORZSONYI)[name]
        return Formula(tuple(x * 1e-8 for x in terms[::2]), terms[1::2], span, source)
    a, d = _REFRACTIVITIES[name][::2], _REFRACTIVITIES[name][1::2]
    strengths = [x / y for x, y in zip(a, d, strict=True)]
    # Air's is for the real gas. The others are taken as reduced to 1 atm by the ideal law, which
    # brings xenon nearer to its handbook refractivity.
    density = relative_density(name, ATMOSPHERE, 288.15) if name == "air" else ATMOSPHERE / bar
    b = tuple((2 + sum(strengths)) * x / density for x in strengths)
    return Formula(b, tuple(1 / y for y in d), span, source)


def lines_of(name: str) -> tuple[list[tuple[float, float]], str]:
    """The bands in m where a gas absorbs, and the same in words."""
    shortest, infrared = GASES[name].shortest, _AIR_BANDS * (name == "air")
    bands = [(0.0, shortest * nm), *((a * um, b * um) for a, b in infrared)]
    listed = ", ".join(f"{a:g}-{b:g}" for a, b in infrared)
    return bands, f"below {shortest} nm" + f", or CO₂'s and water's at {listed} µm" * bool(listed)


# Lehmeier's χ⁽³⁾ of helium is 3.43e-28 m²/V² at 1 atm and 0 °C, with n₂ = 3χ⁽³⁾ / ε₀c in that
# convention. The other gases are multiples of it.
_HELIUM = 3 * 3.43e-28 / (EPSILON_0 * c) * bar / ATMOSPHERE
_MULTIPLES = {"He": 1.0, "Ne": 1.8, "Ar": 23.5, "Kr": 64.0, "Xe": 188.2, "N2": 21.1}
_LEHMEIER = {name: multiple * _HELIUM for name, multiple in _MULTIPLES.items()}
_OXYGEN = 8.1e-24 * (bar / ATMOSPHERE) * (293 / FREEZING)
_LEHMEIER["air"] = 0.78 * _LEHMEIER["N2"] + 0.21 * _OXYGEN + 0.01 * _LEHMEIER["Ar"]
N2_SOURCES = {
    "Shelton": "Shelton's scale at 800 nm, as LupoLab/optmat lists it",
    "Lehmeier": "Lehmeier et al., Opt. Commun. 56, 67 (1985), as Luna.jl lists it, with oxygen "
    "from Opt. Lett. 40, no. 24 (2015)",
}


@functools.cache
def electronic_n2(name: str, table: str) -> float:
    """In m²/W, at the density of an ideal gas at 0 °C and 1 bar."""
    if table == "Lehmeier":
        return _LEHMEIER[name]
    return GASES[name].n2 * 1e-24 / relative_density(name, ATMOSPHERE, 293.15)
