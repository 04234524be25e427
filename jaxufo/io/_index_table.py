"""Reads a plain table of n and k."""

import math
import re
from collections.abc import Mapping

import numpy as np

from .._support import as_choice
from ._axis_columns import axis_columns, rows_of, with_axes
from ._mode_columns import UNUSED
from ._parsing import parse_lines, parse_table
from ._quantities import KINDS, in_si
from ._table import Layout, Table
from ._text import as_lines
from ._workbook import is_workbook

_WORDS = {
    "loss": r"alpha|α|absorption|extinction|atten\w*|loss",  # if its unit is per length
    "k": r"(?-i:k)|^K$|kappa|κ|extinction|imag\w*|im|n(?:''|″)",
    "n": r"n|index|real|re|ri|brechzahl",
}
# The database's CSV files list k below n.
_SECOND_HEADING = re.compile(r"\W{0,9}wl\W{1,9}k\W{0,9}")


def read_indices(
    data: bytes,
    unit: str | None,
    columns: Mapping[str, int | str] | None,
    units: Mapping[str, str],
    layout: Layout,
    notes: list[str],
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """For "n" and any "k", the wavelengths in m and the values."""
    found = {}
    for name in units:
        as_choice("units", name, _WORDS)
    for table in _tables(data, layout, may_split=columns is None and "lines" not in layout):
        axes, chosen = _find(table) if columns is None else _given(table, columns)
        how = "given" if columns else "found" if table.names else "assumed"
        if chosen.get("n") in table.imaginary:
            chosen.setdefault("k", table.imaginary[chosen["n"]])
        if "k" in chosen:
            chosen.pop("loss", None)
        notes += [*table.notes, *table.notes_on(with_axes(axes, chosen), how)]
        for name, column in chosen.items():
            rows, wavelength = rows_of(table, axes, column, unit, notes)
            values = in_si(rows, name, column, units.get(name), notes)
            if name == "loss":
                name, values = "k", values * wavelength / (4 * math.pi)
            found[name] = wavelength, abs(values) if name == "k" else values  # k has either sign
    return found


def _tables(data: bytes, layout: Layout, may_split: bool) -> list[Table]:
    if may_split and not is_workbook(data):
        lines = as_lines(data, layout.get("encoding"))
        at = next((i for i, x in enumerate(lines) if i > 3 and _SECOND_HEADING.fullmatch(x)), None)
        if at is not None:
            parts = [*lines[:at], ""], [""] * at + lines[at:]
            return [parse_lines(part, layout) for part in parts]
    return [parse_table(data, **layout)]


def _given(table: Table, given: Mapping[str, int | str]) -> tuple[list[int], dict[str, int]]:
    if not isinstance(given, Mapping) or not set(given) - {"axis"}:
        raise ValueError(f"columns={given} is not valid. Give {{'axis': 0, 'n': 1}}, say.")
    names = ["axis", *_WORDS]
    chosen = {as_choice("columns", key, names): table.find(x) for key, x in given.items()}
    return [chosen.pop("axis", 0)], chosen


def _find(table: Table) -> tuple[list[int], dict[str, int]]:
    """The columns of the axes, and of each quantity."""
    may_be_index = not ((table.values[:, 1] < 0.1) | (table.values[:, 1] > 10)).any()
    if not any(table.names) and len(table.columns) == 2 and may_be_index:
        return [0], {"n": 1}
    taken, found = {*table.counters(), *table.named(UNUSED)}, {}
    per_length = {i for i in table.columns if table.heading(i).has(*KINDS["loss"])}
    for name, pattern in _WORDS.items():
        fitting = (i for i in table.named(pattern) if (i in per_length) == (name == "loss"))
        found[name] = [i for i in fitting if i not in taken]
        taken |= set(found[name])
    chosen = {name: x[0] for name, x in reversed(found.items()) if x}
    is_clear = max(map(len, found.values())) == 1
    if not (is_clear and (axes := axis_columns(table, taken, list(chosen.values())))):
        raise ValueError(
            f"it is unclear what the columns {table.show(table.columns)} hold. Pass "
            "columns={'axis': 0, 'n': 1}, or columns={'axis': 0, 'n': 1, 'k': 2} with absorption."
        )
    return axes, chosen
