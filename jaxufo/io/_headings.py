"""Finds the names of a table's columns in the text above it."""

import re

from ._dialect import Dialect
from ._text import says
from ._units import is_only_a_unit, parse_heading, spaced

MARKER = re.compile(r"""[\s"']*(?:\[(?:trace |start |begin )?data\]|>>>[^<]*<<<)""", re.IGNORECASE)
HEADING = r"wave\w*|wellen\w+|lambda|λ|wl|freq\w*|time|delay|nm|[uµμ]m|thz|[fp]s"
_UNIT = re.compile(r"[(\[].*|[nuµμ]?m|[tg]?hz|cm\S{1,3}|1/cm|ev|[afpn]?s", re.IGNORECASE)
_VALUE = re.compile(r"[-+]?\d[\d.,]{0,30}(\s*\w{1,3})?")
_LISTED = re.compile(r"\W*col(?:umn)?\W{0,2}(\d{1,3})\s*[:=-]\s*(.+)", re.IGNORECASE)
# Such as "Power in kW" or "loss unit: dB/km"
_STATED = re.compile(r"(\w+)(?:(?: is)? in |[ _]units? ?[:=] ?)(\S[^.]*)", re.IGNORECASE)
_LOOK_BACK = 6


def find_names(
    dialect: Dialect, above: list[str], columns: list[int], width: int, is_numbered: bool
) -> list[str]:
    """The heading of each column, with any unit that the lines above give it; or none.

    `width` is the number of cells in a row of data, with the empty ones. A column that
    `is_numbered` comes first and counts the rows; R writes no heading for it.
    """
    names = _nearest_names(dialect, above, columns, width, is_numbered)
    stated = {
        found[1].casefold(): found[2]
        for line in above[-99:]
        for part in re.split("[,;]", line[:300])
        if (found := _STATED.search(part)) and is_only_a_unit(found[2])
    }
    return [_joined(spaced(name), stated.get(name.casefold(), "")) for name in names]


def _nearest_names(
    dialect: Dialect, above: list[str], columns: list[int], width: int, is_numbered: bool
) -> list[str]:
    """The nearest line that names the columns, joined to a line of units under it."""
    listed = {int(x[1]): x[2].strip() for line in above[-99:] if (x := _LISTED.match(line))}
    if len(listed) == len(columns):
        return [listed[i] for i in sorted(listed)]

    lines = [line.lstrip("#%/! ") for line in above[-_LOOK_BACK:] if not MARKER.match(line)]
    lines = [line for line in reversed(lines) if says(r"[^\W\d]\w*", line)]
    rows = [_names(dialect, line, columns, width, is_numbered) for line in lines] + [[], []]
    for at, (line, names) in enumerate(zip(lines, rows, strict=False)):
        # Origin writes a row of comments under the units.
        is_comment = _are_units(rows[at + 1]) and rows[at + 2] and not says(HEADING, line)
        if not names or is_comment or (at and not says(HEADING, line) and not _are_units(names)):
            continue
        if not _are_units(names) or not rows[at + 1]:
            return names
        return [_joined(*x) for x in zip(rows[at + 1], names, strict=True)]
    return []


def _names(
    dialect: Dialect, line: str, columns: list[int], width: int, is_numbered: bool
) -> list[str]:
    """The line's cell over each column, or none if it is a title or a setting."""
    cells, end = _cells(dialect, line), columns[-1] + 1
    if dialect.separator == "," and len(unquoted := re.split(",(?! )", line)) == end < len(cells):
        cells = [cell.strip(' "') for cell in unquoted]  # as in COMSOL's "Loss, dB (dB/m)"
    if len(cells) < end or (dialect.separator is None and len(cells) != end):
        splits = (Dialect(x, ".").cells(line) for x in "\t;,|")
        spaced = re.split(r"\s{2,}", line.strip()), _cells(Dialect(None, "."), line)
        others = (x for x in (*splits, *spaced) if len(x) == len(columns) and says(HEADING, x[0]))
        if found := next(others, None):  # it has another separator than the rows
            cells, columns, end = found, list(range(len(found))), len(found)
    if not "".join(cells[end : end + 1]):  # after a gap come notes
        cells = cells[:end]
    filled = [cell for cell in cells if cell]
    if filled == cells[:1] and not says(HEADING, line):
        return []
    is_sure = len(filled) > 1 and (_names_an_axis(filled[0]) or _are_units(filled))
    if len(cells) < end:
        if not is_sure:
            return []
        cells = [""] * (is_numbered and len(cells) == end - 1) + cells + [""] * end
    elif len(filled) > width and not (dialect.words or (is_sure and dialect.separator)):
        return []
    names = [cells[i] for i in columns]
    values = [cell for cell in cells[:end] if _VALUE.fullmatch(cell)]
    # "Wavelength,800" is a setting, but "Wavelength,5 mA,10 mA" names two traces.
    names_traces = is_sure and len(filled) == len(columns) > 2 and filled[0] not in values
    return [] if values and not names_traces else names


def _names_an_axis(cell: str) -> bool:
    return says(HEADING, cell) or cell == "t" or any(x.mark for x in parse_heading(cell).units)


def _are_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    is_spelled = all(len(cell) > 1 and is_only_a_unit(cell) for cell in filled)
    return bool(filled and (_UNIT.fullmatch(filled[0]) or is_spelled))


def _joined(name: str, unit: str) -> str:
    return f"{name} ({unit})" if name and unit and unit[0] not in "([" else f"{name} {unit}".strip()


def _cells(dialect: Dialect, line: str) -> list[str]:
    """A line's cells. Between spaces, a unit stays with the name before it."""
    if dialect.separator is not None:
        return dialect.cells(line)
    if "\t" in line.strip():
        return [cell.strip(' "') for cell in line.split("\t") if cell.strip()]
    if line.startswith('"'):
        return Dialect(" ", ".").cells(line.strip())
    line = re.sub(r"(?<![)\]]) (?=[(\[/])|(?<=/) ", "", " ".join(line.split()))
    line = re.sub(r"[(\[][^()\[\]]*[)\]]", lambda x: x[0].replace(" ", "·"), line)
    return dialect.cells(line)
