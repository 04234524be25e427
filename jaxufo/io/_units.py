"""The units and factors in a column's heading, as people write them."""

import functools
import itertools
import math
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..units import c

_PREFIXES = {
    "P|peta": 1e15, "T|tera": 1e12, "G|giga": 1e9, "M|mega": 1e6, "k|kilo": 1e3, "c|centi": 1e-2,
    "m|milli": 1e-3, "u|micro|mu": 1e-6, "n|nano": 1e-9, "p|pico": 1e-12, "f|femto": 1e-15,
    "a|atto": 1e-18,
}  # fmt: skip
# For each unit: its spellings, its kind, its size in that kind, and the prefixes that it takes.
_BASES = [
    ("m|meter|meters|metre|metres", "m", 1.0, "kcmunp"),
    ("s|sec|second|seconds", "s", 1.0, "munpfa"),
    ("Hz|hertz", "Hz", 1.0, "PTGMk"),
    ("W|watt|watts", "W", 1.0, "PTGMkmunpf"),
    ("J|joule|joules", "J", 1.0, "munpf"),
    ("V|volt|volts", "V", 1.0, "GMkm"),
    ("eV", "eV", 1.0, "km"),
    ("rad|rads|radian|radians|radianes", "rad", 1.0, "m"),
    ("deg|degs|degree|degrees|degré|degrés|degres|grad|grados|°", "rad", math.pi / 180, ""),
    ("cycle|cycles|turn|turns", "rad", math.tau, ""),
    ("pi|π", "pi", math.pi, ""),
    ("micron|microns|мкм|âum", "m", 1e-6, ""),
    ("нм|íì", "m", 1e-9, ""),  # the second is the first in another code page
    ("angstrom|angstroms|angstroem|ångström|angström|å", "m", 1e-10, ""),
    ("dB|dBc|dBr", "dB", 1.0, ""),
    ("mdB", "dB", 1e-3, ""),
    ("dBW", "dBW", 1.0, ""),
    ("dBm|dBmW", "dBW", 1e-3, ""),
    ("dBuW", "dBW", 1e-6, ""),
    ("Np|neper|nepers", "Np", 1.0, ""),
    ("photons|mol", "photons", 1.0, "mu"),
    ("sr", "sr", 1.0, ""),
]
_SYMBOLS = {
    prefix + spelling: (kind, multiplier * size)
    for spellings, kind, size, allowed in _BASES
    for prefixes, multiplier in [("", 1.0), *(x for x in _PREFIXES.items() if x[0][0] in allowed)]
    for prefix, spelling in itertools.product(prefixes.split("|"), spellings.split("|"))
}
# Case decides only where both exist as written, as in mW and MW.
_ANY_CASE = {name.casefold(): x for name, x in _SYMBOLS.items()}

_LONGEST = 300
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_RESPELLINGS = [
    (r"[µμΜ]|[?\ufffd]+(?=[mwj]\b)|\\mu[\s$]*", "u"),
    (r"\bppm\b", "10^-6"),
    (r"\bppb\b", "10^-9"),
    (r"(?-i:(?<![^\W_])([AEISU])\(w\))", r"\1"),  # ω, and no watt
    (r"\\times|\\cdot|×", "*"),
    (r"\^\s*[({]([-+\d./]+)[)}]", r"^\1"),
    (r"[$\\]", ""),
    (r"[\[{]", "("),
    (r"[\]}]", ")"),
    (r"_|[·⋅]", " "),
    (r"(?<=\()([kmunpg]) (?=(?:w|j|hz)[)/])", r"\1"),
    (r"\*\*", "^"),
    (r"\^1/2", "^0.5"),
    (r"(?:sqrt|√)\s*(?:\(([^()]*)\)|(\w+))", lambda x: _rooted(x[1] or x[2] or "")),
    (r"\(([^()]*)\)\^0\.5", lambda x: f"({_rooted(x[1])})"),
    (r"\bdeg\w*\.? ?[cf]\b", "celsius"),
    (r"\(([^()]*)\)\^?-1", r"/\1"),
    (r"\bsq(?:uare)?\.? (\w+)", r"\1^2"),
    (r"\b(?:per|over)\b", "/"),
    (r"/\s*\(([^()]*)\)", r"/\1"),
    (r"\b(?:in )?units? of\b", "("),
    (r"cm\?+\^?1?|\binv\W?cm", "cm^-1"),
    (r"(?<=[(x*])\s*10(?=-\d)", "10^"),  # a superscript that was lost
    (r"(?<![^\W\d])(db|ps|nm|km)(?=(?:[kcmn]m)+\b|m\^?-1)", r"\1 "),
    (r"\b([nk]m)([nk]m)\b", r"\1 \2"),
]
_RUN_ON = re.compile(
    r"(?<![^\W_])(power|level|intensity|phase|time|wavelength|lambda|freq(?:uency)?|loss)"
    r"([a-zµμ]{2,7}|(?-i:W))(?![^\W_])",
    re.IGNORECASE,
)
_TOKEN = re.compile(
    r"(?P<ten>(?:(?P<digits>\d+(?:\.\d+)?)\s*[x*]\s*)?10\^(?P<decades>[-+]?\d\d?)"
    r"|\d+(?:\.\d+)?e[-+]?\d\d?|\be[-+]\d\d?)"
    r"|(?P<number>\d+(?:[.,]\d+)?)"
    r"|(?P<times>\*|\bx(?![^\W\d]))"
    r"|(?P<word>[^\W\d]+|°(?!\s?[cf]\b))(?:(?P<power>\^[-+]?\d(?:\.5)?|\s?-[12]|[123])(?!\d)|\d*)"
    r"|[^\s.-]",
    re.IGNORECASE,
)
# A unit as a row of tokens: U a symbol, T a power of ten in such a form, N any other number.
_UNIT = re.compile(r"(?P<lead>[(/]?)(?P<times>x?)(?P<number>[NT]?)x?(?P<terms>(?:[x/]?[NT]?U)*)")


class Term(NamedTuple):
    """One symbol of a unit, with its size in SI."""

    kind: str
    size: float
    power: float


class Unit(NamedTuple):
    """A factor and a product of terms.

    Attributes:
        mark: "(" if it stands in brackets, "/" if after a name and a slash, and otherwise "".
        name: For the user.
    """

    terms: tuple[Term, ...]
    factor: float = 1.0
    mark: str = ""
    name: str = ""

    @property
    def size(self) -> float:
        """In SI."""
        return self.factor * math.prod(x.size**x.power for x in self.terms)

    @property
    def kind(self) -> str:
        """Its dimension in the order of writing, such as "s m^-2" for ps/(nm km)."""
        powers: dict[str, float] = {}
        for term in self.terms:
            powers[term.kind] = powers.get(term.kind, 0) + term.power
        return " ".join(kind + f"^{power:g}" * (power != 1) for kind, power in powers.items())

    def times(self, factor: float) -> "Unit":
        """A multiple of it."""
        name = self.name if factor == 1 else f"{factor:g} {self.name}"
        return self._replace(factor=self.factor * factor, name=name)


class Heading(NamedTuple):
    """The text over a column, taken apart.

    Attributes:
        text: As it was written.
        name: Its words that are no part of a unit.
        units: The units in it.
        labels: Those that follow a number, as in "at 1550 nm", and so only describe the column.
        factor: One that stands by itself, as in "(10^-3)".
        loose: A factor that may multiply or divide, as in "loss × 1000", or None.
        is_own: False for a line above the table that may be a mere title.
    """

    text: str
    name: str
    units: list[Unit]
    labels: list[Unit]
    factor: float
    loose: float | None
    is_own: bool

    def unit(self, fits: Callable[[Unit], bool], remedy: str) -> Unit | None:
        """Its one unit that fits, with any factor, or None if it names none.

        Raises:
            ValueError: It can be read in two ways, or its brackets hold only other units.
        """
        if self.loose is not None:
            raise ValueError(
                f"under {self.text!r} a number may stand for {self.loose:g} times itself, or for "
                f"{1 / self.loose:g} times. {remedy}"
            )
        found = [x for x in self.units if fits(x)]
        found = [x for x in found if x.mark] or found
        if not all(math.isclose(x.size, found[0].size) and x.kind == found[0].kind for x in found):
            raise ValueError(f"{self.text!r} names more than one unit. {remedy}")
        if not found and self.is_own and any(x.mark == "(" for x in self.units):
            raise ValueError(f"the unit in {self.text!r} is not of the right kind. {remedy}")
        return found[0].times(self.factor) if found else None

    def has(self, *kinds: str) -> bool:
        """Whether it names a unit of one of these kinds."""
        return any(x.kind in kinds for x in self.units)


class _Token(NamedTuple):
    kind: str  # a letter of `_UNIT`, w for another word, or the character itself
    text: str
    value: float = 1.0
    term: Term = Term("", 1.0, 1.0)


@functools.lru_cache(1024)
def parse_heading(text: str, is_own: bool = True) -> Heading:
    """The parts of a heading, such as "Loss (10^-3 dB/m)", "lambda/nm" or "spectrum_J_per_nm"."""
    text = text.strip()[:_LONGEST]
    tokens = list(_tokens(text))
    row = "".join(x.kind for x in tokens)
    units, labels, factor, loose = [], [], 1.0, None
    for found in _UNIT.finditer(row):
        number = tokens[found.start("number")] if found["number"] else None
        value, mark = number.value if number else 1.0, found["lead"]
        terms = tuple(_terms(tokens[slice(*found.span("terms"))]))
        is_round = math.log10(value) % 1 == 0
        is_marked = mark == "(" or (mark == "/" and row[: found.start()][-1:] in ("w", ")"))
        is_alone = row[found.end() :][:1] in ("", "(", ")", ",")
        is_product = bool(found["times"]) or row[found.end("number") :].startswith("x")
        if not terms and (not number or value == 1 or not is_own):
            continue
        if not terms and is_marked and (found["number"] == "T" or (is_round and is_alone)):
            factor *= value
        elif mark != "(" and found["times"] and (number or terms[0].kind == "pi"):
            loose = value if number else math.pi
        elif not terms:
            divides = mark == "/" and row[: found.start()].endswith("U")
            loose = value if found["number"] == "T" or is_product or divides else loose
        else:
            scales = found["number"] == "T" or is_product or terms[0].kind == "pi" or mark == "/"
            is_inverse = value == 1 and terms[0].power < 0
            is_unit = not number or scales or (is_round and mark) or is_inverse
            written = " ".join(x.text for x in tokens[found.end("lead") : found.end()])
            unit = Unit(terms, value, mark, written.replace(" / ", "/"))
            (units if is_unit else labels).append(unit)
    name = " ".join(x.text for x in tokens if x.kind == "w")
    return Heading(text, name, units, labels, factor, loose, is_own)


def spaced(name: str) -> str:
    """A heading with a space before any unit that runs on, as in "PowerKW"."""
    return _RUN_ON.sub(lambda x: f"{x[1]} {x[2]}" if x[2].casefold() in _ANY_CASE else x[0], name)


def is_only_a_unit(text: str) -> bool:
    """Whether a cell or a line holds one unit, and no word beside it."""
    heading = parse_heading(text)
    return len(heading.units) == 1 and not heading.name and not heading.labels


def given_unit(text: str, fits: Callable[[Unit], bool]) -> Unit | None:
    """The unit that a caller has written, with any factor; None if unknown or unfit."""
    heading = parse_heading(f"({text})")
    found = [*heading.units, *heading.labels] or [Unit(())]
    if heading.loose is None and len(found) == 1 and fits(found[0]):
        is_known = found[0].terms or not heading.name
        return found[0].times(heading.factor) if is_known else None
    return None


def _rooted(text: str) -> str:
    return re.sub(r"[^\W\d]+", r"\g<0>^0.5", text)


def _tokens(text: str) -> Iterator[_Token]:
    text = re.sub("[⁰¹²³⁴-⁹⁻⁺]+", lambda x: "^" + x[0].translate(_SUPERSCRIPTS), text)
    for pattern, plain in _RESPELLINGS:
        text = re.sub(pattern, plain, text, flags=re.IGNORECASE)
    for found in _TOKEN.finditer(text):
        word, power = found["word"] or "", found["power"] or ""
        symbol = _SYMBOLS.get(word) or _ANY_CASE.get(word.casefold())
        if found["decades"]:
            value = float(found["digits"] or 1) * 10.0 ** int(found["decades"])
        else:
            number = found["ten"] or found["number"] or "0"
            value = float("1" * (number[0] in "eE") + number.replace(",", "."))
        if 1e-100 < value < 1e100:
            yield _Token("T" if found["ten"] else "N", found[0], value)
        elif symbol and found[0] == word + power and float(power.lstrip("^") or 1):
            yield _Token("U", found[0], term=Term(*symbol, float(power.lstrip("^") or 1)))
        else:
            is_word = found[0][0].isalnum() and not found["times"]
            yield _Token("w" if is_word else "x" if found["times"] else found[0], found[0])


def _terms(tokens: list[_Token]) -> Iterator[Term]:
    """All but the first divide, as in ps/nm km and dB_km: none of our quantities has a product."""
    count, divides, has_slash = 1.0, False, False
    for token in tokens[:12]:
        if token.kind == "U":
            kind, size, power = token.term
            if has_slash and (kind, size, power) == ("m", 1e-2, -1):  # per wavenumber
                kind, size = "Hz", c / size
            yield Term(kind, size * count ** (1 / abs(power)), -abs(power) if divides else power)
            count, divides = 1.0, True
        elif token.kind == "/":
            divides = has_slash = True
        elif token.kind != "x":
            count = token.value
