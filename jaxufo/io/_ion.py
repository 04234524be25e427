"""Reads the cross sections of a laser ion."""

import os
import re
from collections.abc import Mapping
from typing import TypeAlias, Unpack

import numpy as np

from .._support import Scalar, as_choice, with_notes
from ..materials import Ion
from ._axis_columns import axis_columns, rows_of, with_axes
from ._parsing import check_layout, parse_table
from ._table import Layout, Table
from ._text import read_bytes, reading
from ._units import given_unit

_Path: TypeAlias = str | os.PathLike[str]
_Curves: TypeAlias = dict[str, tuple[np.ndarray, np.ndarray]]

_MOST_BYTES = 16 * 2**20
_COLUMNS = {"axis": 0, "absorption": 1, "emission": 2}
_SIGMA = r"(?:sigma|sig|σ|s|cs|xs)[\W_]{0,2}"
_WORDS = {
    "absorption": rf"abs\w*|{_SIGMA}(?:a|abs|12)|acs",
    "emission": rf"em|emi\w*|émi\w*|{_SIGMA}(?:e|em|21)|ecs",
}
# The peak of any laser ion lies in the first range, so a table without a unit has one reading.
_PEAKS = {"m^2": (1e-26, 1e-22), "cm^2": (1e-22, 1e-18)}


def read_ion(
    path: _Path,
    emission: _Path | None = None,
    *,
    lifetime: Scalar,
    unit: str | None = None,
    columns: Mapping[str, int | str] | None = None,
    units: Mapping[str, str] | None = None,
    **layout: Unpack[Layout],
) -> Ion:
    """Read the cross sections of a doped fiber, for `DopedFiber`.

    Args:
        path: A table of the absorption and the emission against an axis: text or xlsx, as for
            `read_spectrum`, and up to 16 MiB.
        emission: If the two are in separate files, that of the emission. The options serve both.
        lifetime: That of the upper level, in s.
        unit: That of the axis, as for `read_spectrum`.
        columns: Those of "axis", "absorption" and "emission": counted from 0, or by their headings.
        units: Those that the headings do not name, such as `{"absorption": "1e-25 m^2"}`.
        **layout: As for `read_spectrum`.
    """
    both, notes, curves = list(_WORDS), list[str](), _Curves()
    files = [(path, both)] if emission is None else [(path, both[:1]), (emission, both[1:])]
    for source, names in files:
        with reading(source) as file:
            check_layout(layout)
            given = {as_choice("units", name, both): x for name, x in (units or {}).items()}
            table = parse_table(read_bytes(file, _MOST_BYTES), **layout)
            axes, chosen = _find(table, names) if columns is None else _given(table, columns, names)
            how = "given" if columns else "found" if table.names else "assumed"
            notes += [*table.notes, *table.notes_on(with_axes(axes, chosen), how)]
            for name, column in chosen.items():
                rows, wavelength = rows_of(table, axes, column, unit, notes)
                curves[name] = wavelength, _in_si(rows, name, column, given.get(name), notes)
    with reading(path) as file:
        ion = Ion(curves["absorption"], curves["emission"], lifetime, name=file.stem)
        _require_order(ion, curves)
        return with_notes(ion, list(dict.fromkeys(notes)))


def _given(
    table: Table, given: Mapping[str, int | str], names: list[str]
) -> tuple[list[int], dict[str, int]]:
    if not isinstance(given, Mapping) or set(given) - {"axis"} != set(_WORDS):
        raise ValueError(f"columns={given} is not valid. Give {_COLUMNS}, say.")
    return [table.find(given.get("axis", 0))], {name: table.find(given[name]) for name in names}


def _find(table: Table, names: list[str]) -> tuple[list[int], dict[str, int]]:
    """The columns of the axes, and of each cross section."""
    found = {name: table.named(pattern) for name, pattern in _WORDS.items()}
    if len(names) == 1 and len(table.columns) == 2 and not any(found.values()):
        return [0], {names[0]: 1}
    chosen = {name: found[name][0] for name in names if len(found[name]) == 1}
    taken = {*table.counters(), *(i for x in found.values() for i in x)}
    is_clear = len({*chosen.values()}) == len(names)
    if not (is_clear and (axes := axis_columns(table, taken, list(chosen.values())))):
        raise ValueError(
            f"it is unclear which of the columns {table.show(table.columns)} hold the "
            f"{' and the '.join(names)}. Pass columns={_COLUMNS}, say. If they are in two files, "
            "pass both: the absorption first."
        )
    return axes, chosen


def _in_si(table: Table, name: str, column: int, given: str | None, notes: list[str]) -> np.ndarray:
    """A column of cross sections, in m²."""
    values, heading = table.column(column), table.heading(column)
    remedy = f"Pass units={{{name!r}: '1e-25 m^2'}}, say."
    is_area = lambda x: x.kind == "m^2"  # noqa: E731
    if given is None and heading.has("dB m^-1", "m^-1"):
        raise ValueError(
            f"the column {table.show([column])} holds a coefficient ΓNσ, and no cross section. "
            "Divide it by the overlap and the density, and pass the arrays to ufo.materials.Ion."
        )
    if found := heading.unit(is_area, remedy) if given is None else given_unit(given, is_area):
        notes.append(f"{'found' if given is None else 'given'}: {name} is in {found.name}")
        return values * found.size
    peak = values.max() * heading.factor
    fitting = [x for x, (low, high) in _PEAKS.items() if low <= peak < high]
    if given is not None or not fitting or re.search(r"[(\[]\s*[^\W\d]", heading.text):
        raise ValueError(f"the unit of {name}, {given or heading.text!r}, is unclear. {remedy}")
    notes.append(f"assumed: {name} is in {fitting[0]}")
    return values * heading.factor * (1 if fitting[0] == "m^2" else 1e-4)


def _require_order(ion: Ion, curves: _Curves) -> None:
    """By McCumber's relation, emission lies to the red of absorption."""
    low, high = ion.bands[-1]
    means = []
    for wavelength, values in (curves[name] for name in _WORDS):
        even = np.linspace(low, high, 1000)
        means.append(np.average(even, weights=np.interp(even, wavelength, values, 0, 0) + 1e-40))
    if means[0] > means[1] * (1 + 1e-3):
        raise ValueError(
            "the absorption lies at longer wavelengths than the emission, so the two seem to be "
            "exchanged. Check columns=, or the order of the files."
        )
