"""Reads a plain table of n and k."""

import re
from collections.abc import Mapping

import numpy as np

from .._support import as_choice
from ._axis import AXIS_WORDS, axis_unit
from ._mode_columns import in_si
from ._parsing import parse_lines, parse_table
from ._table import Layout, Table
from ._text import as_lines
from ._workbook import is_workbook

_WORDS = {"k": r"k|kappa|κ|extinction|imag\w*|im", "n": r"n|index|real|re"}
# The database's CSV files list k below n.
_SECOND_HEADING = re.compile(r"\W{0,9}wl\W{1,9}k\W{0,9}")


def read_indices(
    data: bytes,
    unit: str | None,
    columns: Mapping[str, int | str] | None,
    layout: Layout,
    notes: list[str],
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """For "n" and any "k", the wavelengths in m and the values."""
    found = {}
    for table in _tables(data, layout, may_split=columns is None and "lines" not in layout):
        chosen = _find(table) if columns is None else _given(table, columns)
        how = "given" if columns else "found" if table.names else "assumed"
        notes += [*table.notes, *table.notes_on(chosen, how)]
        axis = chosen.pop("axis")
        wavelength = axis_unit(table, axis, unit, notes).wavelengths(table, axis)
        if chosen.get("n") in table.imaginary:
            chosen.setdefault("k", table.imaginary[chosen["n"]])
        for name, column in chosen.items():  # either sign of k is in use for loss
            values = in_si(table, name, column, None, notes)
            found[name] = wavelength, abs(values) if name == "k" else values
    return found


def _tables(data: bytes, layout: Layout, may_split: bool) -> list[Table]:
    if may_split and not is_workbook(data):
        lines = as_lines(data, layout.get("encoding"))
        at = next((i for i, x in enumerate(lines) if i > 3 and _SECOND_HEADING.fullmatch(x)), None)
        if at is not None:
            parts = [*lines[:at], ""], [""] * at + lines[at:]
            return [parse_lines(part, layout) for part in parts]
    return [parse_table(data, **layout)]


def _given(table: Table, given: Mapping[str, int | str]) -> dict[str, int]:
    if not isinstance(given, Mapping):
        raise ValueError(f"columns={given} is not valid. Give {{'axis': 0, 'n': 1}}, say.")
    names = ["axis", *_WORDS]
    return {"axis": 0} | {
        as_choice("columns", key, names): table.find(x) for key, x in given.items()
    }


def _find(table: Table) -> dict[str, int]:
    if not any(table.names) and len(table.columns) == 2:
        return {"axis": 0, "n": 1}
    taken, found = {*table.counters(), *table.named(r"group|errors?|std|temp\w*")}, {}
    for name, pattern in [*_WORDS.items(), ("axis", AXIS_WORDS + "|energy|ev")]:
        found[name] = [i for i in table.named(pattern) if i not in taken]
        taken |= set(found[name])
    axis = found.pop("axis") or [0] * (0 not in taken)
    if not axis or max(map(len, found.values())) != 1:
        raise ValueError(
            f"it is unclear what the columns {table.show(table.columns)} hold. Pass "
            "columns={'axis': 0, 'n': 1}, or columns={'axis': 0, 'n': 1, 'k': 2} with absorption."
        )
    return {"axis": axis[0]} | {name: x[0] for name, x in reversed(found.items()) if x}
