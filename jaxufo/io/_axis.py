"""The spectral axis of a table."""

import math
import re
from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float

from ..units import c, hbar
from ._instruments import stated_units
from ._table import Table, are_one_axis
from ._text import says
from ._units import Heading, Unit, given_unit, is_only_a_unit, parse_heading

# The surest first: a radius or a thickness is in µm too.
_AXIS_TIERS = (
    r"wave.?len\w*|wellenl\w+|longueur|longitud|lambda\w*|lam|λ|wl|wave",
    r"freq\w*|wave.?numbers?",
    r"nm|[uµμ]m|thz|cm\W{0,2}[-⁻][1¹]",
)
AXIS_WORDS = "|".join(_AXIS_TIERS)
_FREQUENCY = r"freq\w*|nu|ν|^f(?:_\w+)?$"
_ANGULAR = r"omega|ω|angular|^(?-i:w)$"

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


def axis_columns(table: Table, taken: set[int], quantities: list[int]) -> list[int]:
    """The column of the axis, or one for each of several tables that stand side by side."""
    tiers = (*_AXIS_TIERS[:2], f"energy|ev|{_FREQUENCY}|{_ANGULAR}", _AXIS_TIERS[2])
    named = ([i for i in table.named(x) if i not in taken] for x in tiers)
    found = next(filter(None, named), [0] * (0 not in taken))
    axes = [i for i in found if np.ptp(table.filled(i).values[:, i])] or found[:1]
    if all(are_same_rows(table, axes[0], i) for i in axes[1:]):
        return axes[:1]
    if {axis_of(axes, i) for i in quantities} != {*axes} or min(quantities) < axes[0]:
        raise ValueError(
            f"the columns {table.show(axes)} may each be the axis. Pass columns= with "
            f"'axis': {axes[0]} or 'axis': {axes[1]}, and the columns that go with it."
        )
    return axes


def axis_of(axes: list[int], column: int) -> int:
    """The nearest axis to a column's left."""
    return max((i for i in axes if i < column), default=axes[0])


def with_axes(axes: list[int], chosen: dict[str, int]) -> dict[str, int]:
    """Some quantities' columns, after those of their axes."""
    own = {name: axis_of(axes, column) for name, column in chosen.items()}
    if len({*own.values()}) > 1:
        return {f"axis of {name}": i for name, i in own.items()} | chosen
    return {"axis": next(iter(own.values()))} | chosen


def rows_of(
    table: Table, axes: list[int], column: int, unit: str | None, notes: list[str]
) -> tuple[Table, Float[np.ndarray, " rows"]]:
    """The rows in which a column has values, and their wavelengths in m."""
    rows, axis = table.filled(column), axis_of(axes, column)
    if empty := len(table.lines) - len(rows.lines):
        notes.append(f"dropped: {empty} rows with no value in column {table.show([column])}")
    return rows, axis_unit(rows, axis, unit, notes).wavelengths(rows, axis)


def are_same_rows(table: Table, first: int, second: int) -> bool:
    """Whether two columns are one axis, in one unit or in two."""
    x, y = table.values[:, [first, second]].T
    # A product or a ratio can be constant for two narrow sweeps too.
    is_other_unit = abs(x[0] / (y[0] or 1) - 1) > 0.5 and (x * y).all() and are_one_axis(x, y)
    return bool(np.allclose(x, y, rtol=1e-5, atol=0) or is_other_unit)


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
    if heading.is_own and says(_ANGULAR, text) and not (is_angular or heading.has("m", "eV")):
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
    ranges = _FREQUENCY_RANGES if says(_FREQUENCY, text) else _WAVELENGTH_RANGES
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
