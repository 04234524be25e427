"""Which columns of a table hold light, against wavelength or against time."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._support import warn
from ._axis_columns import are_same_rows
from ._phase import is_angle, why_no_phase
from ._table import Table
from ._text import says

FORMS = ("intensity", "amplitude", "complex")
_INTENSITY = r"intens\w*|power|counts?|spectrum|signal|psd|level|irradiance|dbm?|leistung"
_CORRECTED = r"(?:dark|background).?(?:subtracted|corrected)"
_ROOT = r"sqrt|√\w*"
AMPLITUDE = rf"amplitud\w*|magnitude|modulus|\|\w{{1,3}}(?:\(\w+\))?\||abs\(\w+|betrag|{_ROOT}"
_MAYBE_AMPLITUDE = r"ampl?|abs"  # or an amplifier, or an absorbance
_SQUARED = r".*(?:[|)]|amp\w*|abs|magnitude)\s*(?:\.?\^2|²|\*\*2|2)|squared?|sq"
_PHASE = r"ph?ase|fase|phi|φ|arg|angle\(\w+"
_REAL, _IMAGINARY = r"re|real", r"im|imag\w*"
_NO_PHASE = (
    r"errors?|err|std\w*|sigma|uncert\w*|noise|temp(?:erature)?|(?:deg|°)\W?c|(?:mis)?match\w*"
    r"|velocity"
)
_AUXILIARY = rf"dark|background|ref|reference|shift|{_NO_PHASE}"


class Light(NamedTuple):
    """The columns of the axis and of the light.

    Attributes:
        form: One of `FORMS`, or None if no heading tells.
        first: That of the intensity, the amplitude or the real part.
        second: That of the phase or the imaginary part, or None.
    """

    axis: int
    form: str | None
    first: int
    second: int | None = None

    def notes(self, table: Table, how: str) -> list[str]:
        """For the user."""
        names = ["real part", "imaginary part"] if self.form == "complex" else []
        names = ["axis", *(names or [self.form or "intensity", "phase"])]
        columns = [self.axis, self.first, self.second]
        return table.notes_on(
            {name: i for name, i in zip(names, columns, strict=True) if i is not None}, how
        )


def given_light(table: Table, columns: Sequence[int | str], form: str | None) -> Light:
    """From the caller's two or three columns. Their headings give any form that is not given."""
    chosen = [table.find(column) for column in columns]
    if len(chosen) not in (2, 3) or len(set(chosen)) != len(chosen):
        raise ValueError(f"columns={columns} must be 2 or 3 different columns.")
    axis, first, *second = chosen
    second = second or [table.imaginary.get(first)]
    is_complex = first in table.imaginary or (
        first in table.named(_REAL) and second[0] in table.named(_IMAGINARY)
    )
    return Light(axis, form or ("complex" if is_complex else _form(table, first)), first, second[0])


def find_light(
    table: Table, axis_words: str, form: str | None, notes: list[str], trusts_parts: bool
) -> Light:
    """From the headings. Columns without any are the axis, the light and, if it can be, its phase.

    One that `trusts_parts` takes real and imaginary parts before an intensity that stands beside.

    Raises:
        ValueError: There is more than one reading.
    """
    columns, auxiliary = table.columns, {*table.named(_AUXILIARY)} - {*table.named(_CORRECTED)}
    # "0 deg" names a trace, and "Angle (deg)" may be that of anything.
    headings = {i: table.heading(i) for i in columns if table.names}
    angles = [i for i, x in headings.items() if any(map(is_angle, x.units)) and x.text[0] != "0"]
    no_phase = set(table.named(_NO_PHASE))
    phases = sorted(
        {*table.named(_PHASE)} - no_phase or {i for i in angles if not headings[i].name}
    )
    parts = table.named(_REAL), table.named(_IMAGINARY)
    parts = parts if all(parts) else ([], [])
    forms = {i: _form(table, i) for i in columns if i not in phases and i not in angles}
    lights = [i for i in forms if forms[i] and (i not in auxiliary or len(columns) == 2)]
    taken = {*phases, *angles, *lights, *parts[0], *parts[1]}
    axes = [i for i in table.named(axis_words) if i not in taken]
    if len(axes) > 1:  # the same samples in two units, or a density whose unit has "nm" in it
        axes = [i for i in axes if _is_ordered(table.values[:, i])] or axes
    taken |= {*axes, *table.counters(), *(auxiliary if len(columns) > 2 else ())}
    rest = [i for i in columns if i not in taken]
    if not axes:
        axes, rest = rest[:1], rest[1:]
    elif all(are_same_rows(table, axes[0], i) for i in axes[1:]):
        axes = axes[:1]

    unnamed = [i for i in rest if not (table.names and table.names[i])]
    wanted = [i for i in lights if forms[i] == (form or "intensity")] or lights
    if len(axes) != 1:
        raise _unclear(table, [(i, i + 1) for i in axes or [0] if i + 1 in columns])
    if not phases and (doubtful := [i for i in angles if i not in no_phase]) and wanted:
        raise _unclear(table, [(axes[0], wanted[0]), (axes[0], wanted[0], doubtful[0])])
    has_parts = all(len(x) == 1 for x in parts) and (trusts_parts or not lights)
    if has_parts and form in (None, "complex"):
        light = Light(axes[0], "complex", parts[0][0], parts[1][0])
    elif len(phases) > 1:
        raise _unclear(table, [(axes[0], i, j) for i in (wanted or rest)[:1] for j in phases])
    elif form == "complex" and len(pair := sorted(wanted + rest)) == 2:
        light = Light(axes[0], form, *pair)
    else:
        # One unnamed column after all the others may be the phase.
        is_spare = not phases and len(columns) == 3 and 2 in unnamed and len(wanted + rest) == 2
        firsts = wanted or rest[: -1 if is_spare else None]
        if len(firsts) != 1:
            readings = [(axes[0], i) for i in firsts]
            raise _unclear(table, readings + [(axes[0], *firsts)] * (len(firsts) == 2))
        if firsts[0] in table.imaginary:
            light = Light(axes[0], "complex", firsts[0], table.imaginary[firsts[0]])
        else:
            light = Light(axes[0], form or forms[firsts[0]], firsts[0], *phases)
            light = _with_spare(table, light, is_asked=form is not None) if is_spare else light
    is_named = table.names and all(table.names[i] for i in light[2:] if i is not None)
    notes += light.notes(table, "found" if is_named else "assumed")
    return light


def _form(table: Table, column: int) -> str | None:
    """What a column's own heading says of it. A unit counts before a name."""
    heading = table.heading(column)
    if not heading.is_own:
        return None
    leads = [x.terms[0] for x in heading.units if x.terms[0].kind in ("W", "dBW", "dB", "J")]
    if leads:
        return "amplitude" if leads[0].power == 0.5 else "intensity"
    if re.search(r"(?:\||\b[EA])(?:\.?\^2|²|\*\*2)", heading.text):
        return "intensity"
    if says(_ROOT, heading.text):
        return "amplitude"
    if says(f"{_INTENSITY}|{_CORRECTED}", heading.text):
        is_root = says(AMPLITUDE, heading.text) and not says(r"counts?|intens\w*", heading.text)
        return "amplitude" if is_root and not says(_SQUARED, heading.text) else "intensity"
    if says(f"{AMPLITUDE}|{_MAYBE_AMPLITUDE}", heading.text) or heading.has("V m^-1"):
        return "intensity" if says(_SQUARED, heading.text) else "amplitude"
    return None


def _is_ordered(values: np.ndarray) -> bool:
    return len({*np.unique(np.sign(np.diff(values)))} - {0}) == 1


def _with_spare(table: Table, light: Light, is_asked: bool) -> Light:
    if is_asked:
        return light._replace(second=2)
    readings = [(light.axis, light.first), (light.axis, 2), (light.axis, light.first, 2)]
    if doubt := why_no_phase(table, light.axis, light.first, 2):
        raise _unclear(table, readings, f" Column 2 has no heading, and {doubt}.")
    if np.ptp(table.values[:, 2]):
        warn(
            UserWarning(
                "Column 2 of the file has no heading, and was taken for the phase in rad. Pass "
                f"columns={readings[2]} to agree, or columns={readings[0]} to leave it out."
            )
        )
    return light._replace(second=2)


def _unclear(table: Table, readings: Sequence[tuple[int, ...]], reason: str = "") -> ValueError:
    options = [
        f"columns={x} for the light in column {table.show(x[1:2])}"
        + f" and its phase in column {table.show(x[2:])}" * (len(x) > 2)
        for x in readings[:4]
    ]
    return ValueError(
        f"line {table.lines[0]}: it is unclear what the columns {table.show(table.columns)} hold."
        f"{reason} Pass {', or '.join(options) or 'columns=(axis, light)'}."
    )
