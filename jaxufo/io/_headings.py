"""Finds the names of a table's columns in the text above it."""

import re

from ._dialect import Dialect
from ._text import says

MARKER = re.compile(r"""[\s"']*(?:\[(?:trace )?data\]|>{3,}.*<{3,})""", re.IGNORECASE)
HEADING = r"wave\w*|wellen\w+|lambda|λ|freq\w*|time|delay|nm|[uµμ]m|thz|[fp]s"
_UNIT = re.compile(r"[(\[].*|[nuµμ]?m|[tg]?hz|cm\S{1,3}|1/cm|ev|[afpn]?s", re.IGNORECASE)
_LOOK_BACK = 6


def find_names(dialect: Dialect, above: list[str], columns: list[int], width: int) -> list[str]:
    """The nearest line that names the columns, joined to a line of units under it.

    `width` is the number of cells in a row of data, with the empty ones.
    """
    lines = [line.lstrip("#%/! ") for line in above[-_LOOK_BACK:] if not MARKER.match(line)]
    units: list[str] = []
    for distance, line in enumerate(reversed([x for x in lines if says(r"[^\W\d]\w*", x)])):
        cells = _cells(dialect, line)
        filled = [cell for cell in cells if cell]
        are_units = not units and len(filled) > 1 and bool(_UNIT.fullmatch(filled[0]))
        if are_units and all(cell[0] in "[(" for cell in filled):
            cells += [""] * (columns[-1] + 1)
        # Over a line of units there may be a name for a column that was not written.
        fits = len(cells) > columns[-1] and (len(filled) <= width + bool(units) or dialect.words)
        is_setting = any(re.match(r"[-+]?\d[\d.,]*(\s*\w{1,3})?$", cell) for cell in filled)
        if fits and not is_setting and (units or not distance or says(HEADING, line)):
            names = [cells[i] for i in columns]
            if not are_units:
                return [
                    f"{a} {b}".strip()
                    for a, b in zip(names, units or [""] * len(names), strict=True)
                ]
            units = names
        elif units:
            break
    return units


def _cells(dialect: Dialect, line: str) -> list[str]:
    """A line's cells. Between spaces, a unit stays with the name before it."""
    if dialect.separator is not None:
        return dialect.cells(line)
    if "\t" in line.strip():
        return [cell.strip(' "') for cell in line.split("\t") if cell.strip()]
    line = re.sub(r"(?<![)\]]) (?=[(\[/])|(?<=/) ", "", " ".join(line.split()))
    return dialect.cells(re.sub(r"[(\[][^()\[\]]*[)\]]", lambda x: x[0].replace(" ", "·"), line))
