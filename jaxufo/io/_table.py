"""Finds the table of numbers among the lines of a file."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, TypedDict, Unpack

import numpy as np
from jaxtyping import Float, Int

from ._dialect import DATE, DIALECTS, Dialect, find_dialect
from ._headings import HEADING, MARKER, find_names
from ._text import as_lines, read_bytes, says
from ._workbook import is_workbook, sheets

# A spreadsheet's errors, such as #N/A and #DIV/0!, are damaged data and not comments.
_COMMENT = re.compile(r'[ \t"]*(?:#(?!N/?[AV]\b|[A-Z/0]+[!?]|#+[,;\t])|%|//|!)')
_NEARLY_A_NUMBER = re.compile(r"['+-]?[0-9][0-9.,' ]*(?:[eE][+-]?[0-9]*)?")
_LONGEST_LINE = 100_000
_MOST_TEXT_LINES = 20_000
_BLOCK = 4096
_SKIP = "or pass lines=(first, last) for the rows to read"


class Layout(TypedDict, total=False):
    """Arguments that settle how a table is written. Each is found from the file by default.

    Attributes:
        lines: The first and the last line of the data, counted from 1. None means the file's end.
        separator: One character. " " stands for any white space.
        decimal: "." or ",".
        encoding: Such as "cp1251".
        sheet: The name of a workbook's sheet.
    """

    lines: tuple[int, int | None]
    separator: str
    decimal: str
    encoding: str
    sheet: str


class Table(NamedTuple):
    """Numbers, and the text around them.

    Attributes:
        values: One row for each line of data. They may be NaN or infinite.
        lines: The line of each row, counted from 1.
        names: The heading of each column, or an empty list if none could be matched to them.
        above: The lines of text above the data.
        below: Those below it.
    """

    values: Float[np.ndarray, "rows columns"]
    lines: Int[np.ndarray, " rows"]
    names: list[str]
    above: Sequence[str] = ()
    below: Sequence[str] = ()

    def heading(self, column: int) -> str:
        """A column's name or, if the columns have none, the last line of text above them."""
        return self.names[column] if self.names else "".join(self.above[-1:])

    def column(self, index: int, may_be_dark: bool = False) -> Float[np.ndarray, " rows"]:
        """A column, checked to be finite. One in dB `may_be_dark`, and hold minus infinity."""
        values = self.values[:, index]
        self.require(np.isfinite(values) | (may_be_dark & (values < 0)), "a value is not finite")
        return values

    def require(self, sound: np.ndarray, fault: str) -> None:
        """Refuse the first row that is not sound."""
        if not sound.all():
            raise ValueError(f"line {self.lines[np.argmin(sound)]}: {fault}. Mend it, {_SKIP}.")

    def named(self, pattern: str) -> list[int]:
        """The columns whose heading has one of these words."""
        return [i for i, name in enumerate(self.names) if says(pattern, name)]

    def counters(self) -> list[int]:
        """The columns that only number the rows, as pandas, R and spectrometers add them."""
        named = set(self.named(r"pixels?|index|no|nr|sample")) | {
            i for i, x in enumerate(self.names) if not x
        }
        return [
            i for i in named if (np.diff(self.values[:, i]) == 1).all() and self.values[0, i] < 100
        ]

    def find(self, column: int | str) -> int:
        """A column from its number, counted from 0, or from a part of its heading."""
        count = self.values.shape[1]
        if isinstance(column, str):
            names = [name.casefold() for name in self.names]
            found = [i for i, name in enumerate(names) if name == column.casefold()]
            found = found or [i for i, name in enumerate(names) if column.casefold() in name]
        else:
            found = [int(column)] if column in range(count) else []
        if len(found) != 1:
            raise ValueError(
                f"columns= has {column!r}, but must name one column each: a number from 0 to "
                f"{count - 1}{f', or one of {self.names}' if self.names else ''}."
            )
        return found[0]


def read_table(path: Path, **layout: Unpack[Layout]) -> Table:
    """`parse_table` of a file."""
    return parse_table(read_bytes(path), **layout)


def parse_table(data: bytes, **layout: Unpack[Layout]) -> Table:
    """The one table in the bytes of a text file or a workbook.

    Titles, comments, blank rows and footers are passed over. A line that may be damaged data is
    never passed over: it is an error that names the line.
    """
    if unknown := set(layout) - set(Layout.__annotations__):
        raise TypeError(f"There is no argument {unknown.pop()!r}.")

    if not is_workbook(data):
        return _parse(_unwrapped(as_lines(data, layout.get("encoding"))), layout)
    filled = sheets(data, layout.get("sheet"))
    if len(filled) > 1:
        filled = {name: lines for name, lines in filled.items() if _has_rows(lines)} or filled
    if len(filled) > 1:
        raise ValueError(f"the sheets {list(filled)} may each hold the table. Pass sheet=.")
    return _parse(next(iter(filled.values()), []), {"separator": "\t", **layout})


def _unwrapped(lines: list[str]) -> list[str]:
    """Undo a spreadsheet that took each whole line for one cell, and saved it as such."""
    sample = _sample(lines)
    bare = [line.rstrip(",; ").strip('"') for line in sample]
    before, after = (
        max(sum(bool(d.row(x)) for x in texts[::5]) for d in DIALECTS) for texts in (sample, bare)
    )
    return [line.rstrip(",; ").strip('"') for line in lines] if after > 2 * before + 1 else lines


def _has_rows(lines: list[str]) -> bool:
    return sum(any(Dialect("\t", mark).row(line) for mark in ".,") for line in _sample(lines)) > 2


def _sample(lines: list[str]) -> list[str]:
    """Some 300 lines from all over the file, without blanks and comments."""
    stride = len(lines) // 300 + 1
    nearby = (
        filter(_has_text, lines[at : at + min(stride, 20)]) for at in range(0, len(lines), stride)
    )
    picked = (next(texts, "")[:1000] for texts in nearby)
    return [line for line in picked if line and not _COMMENT.match(line)]


def _parse(lines: list[str], layout: Layout) -> Table:
    if max(map(len, lines), default=0) > _LONGEST_LINE:
        raise ValueError(f"it holds no table: a line has over {_LONGEST_LINE} characters.")
    first, last = _range(lines, layout.get("lines"))
    sample = _sample(lines[first:last])
    dialect = find_dialect(sample, layout.get("separator"), layout.get("decimal"))
    shapes = [tuple(row) for row in map(dialect.row, sample) if row]
    columns = list(max(reversed(shapes), key=shapes.count, default=()))
    values, numbers, others = _rows(dialect, columns, lines, first, last)
    if len(numbers) < 2:
        raise ValueError(
            "it holds no table. It must be text or xlsx, with two or more rows of two or more "
            "numbers. Export an instrument's own format as text."
        )

    # A few numbers above a heading belong to the header, and not to the table.
    for number in reversed(others):
        before = np.searchsorted(numbers, number)
        if before <= min(5, len(numbers) / 20) and _is_heading(dialect, lines[number - 1]):
            values, numbers = values[before:], numbers[before:]
            others = [other for other in others if other > number]
            break
    _refuse_damage(dialect, len(columns), lines, numbers, others, is_marked=first > 0)

    above, below = (
        [line for line in part if _has_text(line)][:_MOST_TEXT_LINES]
        for part in (lines[: numbers[0] - 1], lines[numbers[-1] :])
    )
    if numbers[-1] == len(lines) and "lines" not in layout:
        _refuse_if_cut(dialect, [lines[number - 1] for number in numbers[-200:]], len(lines))
    width = len(dialect.cells(lines[numbers[0] - 1]))
    return Table(values, numbers, find_names(dialect, above, columns, width), above, below)


def _range(lines: list[str], given: tuple[int, int | None] | None) -> tuple[int, int]:
    """The slice of the lines that may hold data: as given, or after an instrument's marker."""
    if given is not None:
        if len(given) != 2 or not 1 <= given[0] <= (given[1] or len(lines)):
            raise ValueError(f"lines={given} is not valid. Give (first, last), counted from 1.")
        return given[0] - 1, min(given[1] or len(lines), len(lines))
    marked = (i for i, line in enumerate(lines[:2000]) if MARKER.match(line))
    after = next(marked, -1) + 1
    # A file that has lost its header has only the marker at its end.
    has_rows = any(re.match(r"""[\s"']*[-+.\d]""", line) for line in lines[after : after + 20])
    return after if has_rows else 0, len(lines)


def _rows(
    dialect: Dialect, columns: list[int], lines: list[str], first: int, last: int
) -> tuple[np.ndarray, np.ndarray, list[int]]:
    """The rows that have these columns, their line numbers, and those of the other text."""
    blocks, numbers, others = [np.zeros((0, len(columns)))], [np.zeros(0, int)], []
    for start in range(first, last if columns else first, _BLOCK):
        chunk = lines[start : min(start + _BLOCK, last)]
        kept = [i for i, line in enumerate(chunk, start + 1) if line]
        block = dialect.block([line for line in chunk if line], columns) if kept else None
        if block is None:
            texts = (
                i for i in kept if _has_text(lines[i - 1]) and not _COMMENT.match(lines[i - 1])
            )
            rows = {i: dialect.row(lines[i - 1]) or {} for i in texts}
            kept = [i for i, row in rows.items() if list(row) == columns]
            others += [i for i, row in rows.items() if list(row) != columns]
            block = np.array([list(rows[i].values()) for i in kept]).reshape(-1, len(columns))
        if len(others) > _MOST_TEXT_LINES:
            raise ValueError(
                f"over {_MOST_TEXT_LINES} lines are no rows of numbers. Mend it, {_SKIP}."
            )
        blocks.append(block)
        numbers.append(np.array(kept, int))
    return np.concatenate(blocks), np.concatenate(numbers), others


def _has_text(line: str) -> bool:
    return bool(line.strip(' \t,;|"'))


def _is_heading(dialect: Dialect, line: str) -> bool:
    return says(HEADING, line) and all(dialect.number(cell) is None for cell in dialect.cells(line))


def _refuse_damage(
    dialect: Dialect,
    width: int,
    lines: list[str],
    numbers: np.ndarray,
    others: list[int],
    is_marked: bool,
) -> None:
    for number in others:
        line = lines[number - 1]
        is_below = number > numbers[-1]
        # After a marker only headings may come before the rows.
        has_number = any(dialect.number(cell) is not None for cell in dialect.cells(line))
        is_stray = is_marked and not is_below and (has_number or not says(r"[^\W\d]{2}\w*", line))
        is_inside = numbers[0] < number < numbers[-1]
        if is_inside or is_stray or _looks_like_data(dialect, line, width, len(numbers), is_below):
            raise ValueError(
                f"line {number}: {line[:60]!r} is not a row of {width} plain numbers like the "
                f"others. Mend it, start it with # to skip it, {_SKIP}."
            )


def _looks_like_data(dialect: Dialect, line: str, width: int, rows: int, is_below: bool) -> bool:
    """Whether a line above or below the table is a damaged row, and not a title or a footer."""
    cells = [cell for cell in dialect.cells(line) if cell]
    if not cells or DATE.fullmatch(cells[0]):
        return False
    numeric = [bool(_NEARLY_A_NUMBER.fullmatch(cell)) for cell in cells]
    is_count = cells[0].isdecimal() and abs(int(cells[0][:12]) - rows) <= 1
    # The count of rows may head a table, but a lone number after it is a row cut short.
    if any(other.row(line[:1000]) for other in DIALECTS) or (is_below and all(numeric)):
        return True
    if len(cells) < width <= len(dialect.cells(line)) and all(numeric) and not is_count:
        return True
    if len(cells) != width:
        return False
    if numeric[0]:
        return dialect.separator is not None or is_below or not says(r"[a-z]{3,}", line)
    is_a_name = cells[0][0].isalpha() and not re.search(r"\d{3}|\d[.,]\d", cells[0])
    return all(numeric[1:]) and (not is_a_name or (width > 2 and len(cells[0]) < 4))


def _refuse_if_cut(dialect: Dialect, last_rows: list[str], number: int) -> None:
    """Refuse a last line that has no line end, and fewer digits than all rows before it."""
    *before, last = (dialect.cells(row)[-1].partition(dialect.decimal)[2] for row in last_rows)
    lengths = set(map(len, before[-11:]))
    fixed = len(lengths) == 1 and any(
        len(digits) in lengths and (digits.endswith("0") or "e" in digits.lower())
        for digits in before
    )
    if len(before) > 5 and fixed and len(last) < min(lengths):
        raise ValueError(f"line {number}: the file ends inside a number. Copy it again, {_SKIP}.")
