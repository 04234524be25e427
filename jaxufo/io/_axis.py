"""The spectral axis of a table."""

import math
import re

import numpy as np
from jaxtyping import Float

from ..units import c, hbar
from ._table import Table
from ._text import says

AXIS_WORDS = (
    r"wave.?len\w*|wellenl\w+|longueur|longitud|lambda\w*|lam|λ|wl|wave|nm|[uµμ]m"
    r"|freq\w*|thz|wave.?numbers?|cm\W{0,2}[-⁻][1¹]"
)

# For each unit: its names, and the wavelength in m of the value 1.
_LENGTHS = {
    "nm": (r"nm|nanomet\w+|нм|íì", 1e-9),
    "um": (r"(?:[uµμ]|âµ)m|micron\w*|micromet\w+|мкм", 1e-6),
    "m": (r"m|meters?|metres?", 1.0),
    "pm": (r"pm", 1e-12),
    "angstrom": (r"angstr\w+|å", 1e-10),
}
_FREQUENCIES = {
    "THz": (r"thz|terahertz", c / 1e12),
    "GHz": (r"ghz", c / 1e9),
    "MHz": (r"mhz", c / 1e6),
    "Hz": (r"hz", c),
    "cm-1": (r"cm\W{0,2}[-⁻][1¹]|1/cm|cm\?+¹?|(?:inv|per).?cm", 1e-2),
    "eV": (r"ev", 2 * math.pi * hbar * c / 1.602176634e-19),
}
_UNITS = _LENGTHS | _FREQUENCIES
# Where no unit is named, the numbers decide within each kind of axis.
_WAVELENGTH_RANGES = {"nm": (100, 30_000), "um": (0.1, 30), "m": (1e-8, 1e-3), "Hz": (1e12, 1e17)}
_FREQUENCY_RANGES = {"THz": (10, 3000), "Hz": (1e12, 1e17)}
_OTHER = r"[fp]s|pixels?|shift|offset|detuning|rad/\w*s|phz|time|delay|omega|ω|angular|mev"
_REMEDY = f"Pass unit= with one of {', '.join(map(repr, _UNITS))}."


def axis_wavelengths(
    table: Table, column: int, unit: str | None, hint: str, notes: list[str]
) -> tuple[Float[np.ndarray, " rows"], bool]:
    """A column as wavelengths in m, and whether it held frequencies.

    The unit is that given, or else that in the header's `hint`, the heading or the numbers.
    """
    values = table.column(column)
    table.require(values > 0, "the wavelength or frequency is not above 0")
    if unit is None:
        unit, how = _find_unit(hint or table.heading(column), values, bool(hint or table.names))
        unused = " ".join(table.above[-4:]) if how == "assumed" and unit == "nm" else ""
        if says(r"thz|cm\W{0,2}-1", re.sub(r"\d\s*[^\W\d]+|/\s*\w+", "", unused)):
            raise ValueError(f"the header names a frequency, but not for which column. {_REMEDY}")
        notes.append(f"{how}: the axis is in {unit}")
    elif (named := _named(str(unit))) and len(named) == 1:
        unit = named[0]
    elif unit not in _UNITS:
        raise ValueError(f"unit={unit!r} is unknown. {_REMEDY}")
    is_frequency = unit in _FREQUENCIES
    with np.errstate(over="ignore"):
        meters = _UNITS[unit][1] / values if is_frequency else values * _UNITS[unit][1]
    table.require(
        (meters >= 1e-9) & (meters <= 1e-2),
        f"in {unit} this is no wavelength of light; check unit=",
    )
    return meters, is_frequency


def _named(text: str) -> list[str]:
    return [unit for unit, (pattern, _) in _UNITS.items() if says(pattern, text)]


def _find_unit(name: str, values: np.ndarray, is_own: bool) -> tuple[str, str]:
    """The unit, and whether it was found or assumed. `is_own` is False for a mere title."""
    low, high, named = values.min(), values.max(), _named(name)
    is_heading = is_own or not (named or re.search(r"\d|:", name) or len(name.split()) > 4)
    is_other = says(_OTHER, name) and not set(named) & set(_LENGTHS)
    if is_heading and (is_other or says("shift|offset|detuning", name)):
        raise ValueError(f"the axis {name!r} is no absolute wavelength or frequency. Convert it.")
    if not is_own:  # as in "Laser at 1 GHz" or "10:30 PM"
        named = [unit for unit in named if not says(rf"\d+\s*(?:{_UNITS[unit][0]})", name)]
    if says(r"energy", name) and is_own and not named:
        return "eV", "assumed"
    if says(r"wave.?numbers?|wellenzahl", name) and not named:
        return "cm-1", "assumed"
    ranges = _FREQUENCY_RANGES if says(r"freq\w*|nu|ν", name) else _WAVELENGTH_RANGES
    fitting = [unit for unit, (least, most) in ranges.items() if least <= low and high <= most]
    if len(named) == 1 and (fitting in ([], named) or named[0] not in ("nm", "um", "m", "Hz")):
        return named[0], "found"
    if fitting and (not named or (fitting[0] in named and not set(named) & {"THz", "cm-1"})):
        return fitting[0], "found" if named else "assumed"
    raise ValueError(
        f"the unit of the axis, {low:g} to {high:g} under {name!r}, is unclear. {_REMEDY}"
    )
