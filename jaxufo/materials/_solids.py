"""Glasses and crystals. The values are as the refractiveindex.info database lists them."""

import unicodedata
from typing import Any, NamedTuple

from .._support import Scalar
from ..units import nm, um
from ._material import Published, Sellmeier
from ._raman import AbstractRaman, BlowWood

_DEFAULT: Any = type("Default", (), {"__repr__": lambda self: "<the material's own>"})()
_SCHOTT = "the Schott catalog of 2017"
# By name: where a value of n₂ comes from, and the wavelength in nm at which it holds.
_N2_SOURCES = {
    "optmat": ("the fit to 11 sources in LupoLab/optmat", 800),
    "Van der Linden": ("Van der Linden et al.", 804),
    "Kabaciński": ("Kabaciński et al., Opt. Express 27, 11018 (2019)", 1030),
    "Adair": ("Adair, Chase and Payne, Phys. Rev. B 39, 3337 (1989)", 1064),
    "Boling": (
        "an estimate from n_d and the Abbe number after Boling, Glass and Owyoung, to about 30%",
        1064,
    ),
}
# n₂ ∝ exp(rise / λ²). Silica's rise, from Milam's values at 351 and 1053 nm, is this many times
# its longest ultraviolet pole C. For the other solids the same multiple is an estimate.
_RISE = 2.8


class _Entry(NamedTuple):
    b: list[float]
    c: list[float]
    microns: tuple[float, float]
    index_source: str
    n2: dict[str, float]  # the first is the default
    absorption_source: str


_SOLIDS = {
    "fused silica": _Entry(
        [0.6961663, 0.4079426, 0.8974794],
        [0.0684043**2, 0.1162414**2, 9.896161**2],
        (0.21, 6.7),
        "Malitson, J. Opt. Soc. Am. 55, 1205 (1965)",
        {"optmat": 2.59e-20, "Kabaciński": 2.19e-20},
        "Franta et al., Proc. SPIE 9890, 989014 (2016), for an ultraviolet grade",
    ),
    "N-BK7": _Entry(
        [1.03961212, 0.231792344, 1.01046945],
        [0.00600069867, 0.0200179144, 103.560653],
        (0.3, 2.5),
        _SCHOTT,
        {"Van der Linden": 3.33e-20, "Boling": 3.2e-20},
        _SCHOTT,
    ),
    "N-SF11": _Entry(
        [1.73759695, 0.313747346, 1.89878101],
        [0.013188707, 0.0623068142, 155.23629],
        (0.37, 2.5),
        _SCHOTT,
        {"Boling": 2.2e-19},
        _SCHOTT,
    ),
    "sapphire": _Entry(
        [1.4313493, 0.65054713, 5.3414021],
        [0.0726631**2, 0.1193242**2, 18.028251**2],
        (0.2, 5.0),
        "Malitson and Dodge, J. Opt. Soc. Am. 62, 1405 (1972), ordinary ray",
        {"Adair": 2.9e-20},
        "no data; clear from 0.25 to 3.5 µm, an estimate",
    ),
    "YAG": _Entry(
        [2.282, 3.27644],
        [0.01185, 282.734],
        (0.4, 5.0),
        "Zelmon, Small and Page, Appl. Opt. 37, 4933 (1998)",
        {"Kabaciński": 6.13e-20},
        "Franta and Mureșan, Opt. Mater. Express 11, 3930 (2021)",
    ),
    "CaF2": _Entry(
        [0.5675888, 0.4710914, 3.8484723],
        [0.050263605**2, 0.1003909**2, 34.649040**2],
        (0.23, 9.7),
        "Malitson, Appl. Opt. 2, 1103 (1963)",
        {"Kabaciński": 1.71e-20},
        "the Crystran handbook, 5th edition (2023)",
    ),
}
_ALIASES = {"SiO2": "fused silica", "silica": "fused silica", "BK7": "N-BK7", "Al2O3": "sapphire"}


def known_name(
    name: str,
    known: list[str],
    aliases: dict[str, str],
    other: str = "use Sellmeier(b, c)",
    argument: str = "name",
) -> str:
    """The known name that `name` spells, in any case and with any punctuation or accents."""

    def plain(text: str) -> str:
        return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))

    spellings = {plain(key): value for key, value in ({k: k for k in known} | aliases).items()}
    if not isinstance(name, str) or plain(name) not in spellings:
        raise ValueError(f"{argument}={name!r} is unknown. Choose from {known}, or {other}.")
    return spellings[plain(name)]


def solid(
    name: str,
    *,
    n2: Scalar | str | None = None,
    raman: AbstractRaman | None = _DEFAULT,
    valid_range: tuple[float, float] | None = _DEFAULT,
    absorption: bool = True,
) -> Sellmeier:
    """A glass or crystal by name.

    Args:
        name: "fused silica", "N-BK7", "N-SF11", "sapphire", "YAG" or "CaF2".
        n2: In m²/W, in place of the published value that `source` names. Or the name of another
            published value: "Kabaciński" for fused silica, and "Boling" for N-BK7.
        raman: By default `BlowWood()` for fused silica, and None for the others.
        valid_range: In place of the published one. None extrapolates.
        absorption: False makes it clear at every wavelength, with no warning.

    Examples:
        >>> print(f"{ufo.materials.solid('N-BK7').index(800 * nm):.4f}")
        1.5108
    """
    name = known_name(name, list(_SOLIDS), _ALIASES)
    entry = _SOLIDS[name]
    if raman is _DEFAULT:
        raman = BlowWood() if name == "fused silica" else None
    if valid_range is _DEFAULT:
        valid_range = (entry.microns[0] * um, entry.microns[1] * um)
    if not isinstance(absorption, bool):
        raise ValueError(f"absorption={absorption!r} is not valid. Pass True or False.")
    chosen = next(iter(entry.n2))
    if isinstance(n2, str):
        chosen, n2 = known_name(n2, list(entry.n2), {}, "give it in m²/W", "n2"), None
    origin, nanometers = _N2_SOURCES[chosen]
    source = f"Index: {entry.index_source}. Default n2: {origin}, at {nanometers} nm."
    source += f" Absorption: {entry.absorption_source}." * absorption
    rise = _RISE * max(pole for pole in entry.c if pole < 1)
    known = Published(entry.n2[chosen], nanometers * nm, rise, absorption)
    n2 = known.n2 if n2 is None else n2
    return Sellmeier(entry.b, entry.c, n2, raman, valid_range, source, name, _published=known)


def fused_silica(
    *,
    n2: Scalar | str | None = None,
    raman: AbstractRaman | None = _DEFAULT,
    valid_range: tuple[float, float] | None = _DEFAULT,
    absorption: bool = True,
) -> Sellmeier:
    """Fused silica: `solid("fused silica")`, with the same options and `n2` in m²/W."""
    return solid("fused silica", n2=n2, raman=raman, valid_range=valid_range, absorption=absorption)
