"""The unit of a table's spectral axis."""

import math
import re
from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float

from ..units import c, hbar
from ._instruments import stated_units
from ._table import Table
from ._text import says
from ._units import Heading, Unit, given_unit, is_only_a_unit, parse_heading

FREQUENCY_WORDS = r"freq\w*|nu|ν|^f(?:_\w+)?$"
ANGULAR_WORDS = r"omega|ω|angular|^(?-i:w)$"

# For each kind of frequency, the wavelength in m of the value 1.
_FREQUENCIES = {
    "Hz": c,
    "rad s^-1": math.tau * c,
    "m^-1": 1.0,
    "eV": math.tau * hbar * c / 1.602176634e-19,
}
# Where no unit is named, the numbers decide within each kind of axis.
_WAVELENGTH_RANGES = {"nm": (100, 30_000), "um": (0.1, 30), "m": (1e-8, 1e-3), "Hz": (1e12, 1e17)}
_FREQUENCY_RANGES = {"THz": (10, 3000), "Hz": (1e12, 1e17)}
_OTHER = r"[fp]s|pixels?|time|delay"
_NEVER = r"shift|offset|detuning|radius|diameter|thickness|pitch|temperature"
_REMEDY = "Pass unit= with 'nm', 'um', 'm', 'angstrom', 'THz', 'rad/fs', 'cm-1', 'eV' or the like."


class AxisUnit(NamedTuple):
    """A length, a frequency, a wavenumber or a photon's energy, and its name for the user."""

    name: str
    kind: str
    size: float

    @property
    def is_frequency(self) -> bool:
        return self.kind in _FREQUENCIES

    def wavelengths(self, table: Table, column: int) -> Float[np.ndarray, " rows"]:
        """A column in this unit, as wavelengths in m."""
        values = table.column(column) * self.size
        table.require(values > 0, "the wavelength or frequency is not above 0")
        meters = _FREQUENCIES[self.kind] / values if self.is_frequency else values
        table.require(
            (meters >= 1e-9) & (meters <= 1e-2),
            f"in {self.name} this is no wavelength of light; check unit=",
        )
        return meters


def axis_unit(
    table: Table,
    column: int,
    given: str | None,
    notes: list[str],
    hint: Heading | None = None,
    judged: Bool[np.ndarray, " rows"] | None = None,
) -> AxisUnit:
    """The unit that is given, or else that in a header's `hint`, the heading or the numbers.

    Only the numbers in the `judged` rows count, which by default are all.
    """
    if given is not None:
        unit, how = _named(str(given)), "given"
    else:
        heading, values = hint or _heading(table, column), table.values[:, column]
        values = values[(values > 0) & np.isfinite(values) & (True if judged is None else judged)]
        if not values.size:
            raise ValueError(f"column {table.show([column])} is no axis. Check columns=.")
        unit, how = _find(heading, values.min(), values.max())
    unused = " ".join(table.above[-4:])[:2000] if how == "assumed" and unit.name == "nm" else ""
    if says(r"thz|cm\W{0,2}-1", re.sub(r"\d\s*[^\W\d]+|/\s*\w+", "", unused)):
        raise ValueError(f"the header names a frequency, but not for which column. {_REMEDY}")
    notes.append(f"{how}: the axis is in {unit.name}")
    return unit


def _heading(table: Table, column: int) -> Heading:
    """A column's own or, if that names no unit, a setting or a line above that names one."""
    own = table.heading(column)
    lines = [] if own.is_own else [x.strip("#%!,; \t") for x in table.above[-4:]]
    texts = [x for x in (stated_units(table)[0], *lines) if len(x) > 1 and is_only_a_unit(x)]
    fitting = [x for x in map(parse_heading, texts) if _fits(x.units[0])]
    is_settled = any(map(_fits, own.units)) or (own.is_own and says(_NEVER, own.text))
    return own if is_settled or not fitting else fitting[0]


def _fits(unit: Unit) -> bool:
    return unit.kind in ("m", *_FREQUENCIES)


def _named(name: str) -> AxisUnit:
    if (unit := given_unit(name, _fits)) is None:
        raise ValueError(f"unit={name!r} is unknown. {_REMEDY}")
    return AxisUnit(name, unit.kind, unit.size)


def _find(heading: Heading, low: float, high: float) -> tuple[AxisUnit, str]:
    """The unit, and whether it was found or assumed."""
    text, named = heading.text, [x for x in heading.units if _fits(x)]
    is_heading = heading.is_own or not (named or re.search(r"\d|:", text) or len(text.split()) > 4)
    is_angular = heading.has("rad s^-1")
    is_other = says(_OTHER, text) and not is_angular and not heading.has("m")
    if heading.is_own and says(ANGULAR_WORDS, text) and not (is_angular or heading.has("m", "eV")):
        raise ValueError(
            f"the axis {text!r} gives no absolute wavelength as it stands. Pass unit='rad/s', "
            "'rad/ps' or 'rad/fs' for an angular frequency, or 'Hz' or 'THz' for that over 2π."
        )
    if is_heading and (is_other or says(_NEVER, text)):
        raise ValueError(
            f"the axis {text!r} is no absolute wavelength or frequency. Convert it, or pass "
            "columns=."
        )
    if heading.is_own and re.search(r"[(\[/]\s*A\s*[)\]]?$", text):
        return _named("angstrom"), "found"
    if not named and heading.is_own and says(r"energy|^E$", text):
        return _named("eV"), "assumed"
    if not named and says(r"wave.?numbers?|wellenzahl", text):
        return _named("cm-1"), "assumed"

    low, high = low * heading.factor, high * heading.factor
    ranges = _FREQUENCY_RANGES if says(FREQUENCY_WORDS, text) else _WAVELENGTH_RANGES
    fitting = [_named(x) for x, (least, most) in ranges.items() if least <= low and high <= most]
    likely = fitting[0]._replace(size=fitting[0].size * heading.factor) if fitting else None
    if likely and any(_is_same(x, fitting[0]) for x in named):
        if not any(x.kind != likely.kind for x in named):
            heading.unit(lambda x: _is_same(x, fitting[0]), _REMEDY)  # to refuse a loose factor
            return likely, "found"
    elif unit := heading.unit(_fits, _REMEDY):
        # Files say "nm" over µm often enough that the numbers must agree with such a heading.
        if not likely or not any(_is_same(unit, _named(x)) for x in _WAVELENGTH_RANGES):
            return AxisUnit(unit.name, unit.kind, unit.size), "found"
    elif likely:
        return likely, "assumed"
    raise ValueError(
        f"the unit of the axis, {low:g} to {high:g} under {text!r}, is unclear. {_REMEDY}"
    )


def _is_same(unit: Unit, other: AxisUnit) -> bool:
    return unit.kind == other.kind and math.isclose(unit.size, other.size)
