"""Finds the table of numbers among the lines of a file."""

import contextlib
import re
from collections import Counter
from typing import NamedTuple, Unpack

import numpy as np

from ._damage import refuse_damage, refuse_if_cut
from ._dialect import DIALECTS, Dialect, find_dialect
from ._headings import HEADING, MARKER, find_names
from ._ragged import evened
from ._table import SKIP, Layout, Table, is_counter
from ._text import as_lines, says
from ._workbook import is_workbook, sheets

# A spreadsheet's errors, such as #N/A and #DIV/0!, are damaged data and not comments.
COMMENT = re.compile(r'[ \t"]*(?:#(?!N/?[AV]\b|[A-Z/0]+[!?]|#+[,;\t])|%|//|!)')
_LONGEST_LINE = 100_000
_MOST_TEXT_LINES = 20_000
_BLOCK = 4096


class _Rows(NamedTuple):
    values: np.ndarray
    numbers: np.ndarray  # of their lines
    noted: list[int]  # the lines among these that have a note beside the row
    others: list[int]  # the lines of other text

    def within(self, first: int, last: int) -> "_Rows":
        """The rows from one to before another. The rest count as text."""
        outside = {*self.numbers[:first].tolist(), *self.numbers[last:].tolist()}
        noted = [x for x in self.noted if x not in outside]
        others = sorted([*self.others, *outside])
        return _Rows(self.values[first:last], self.numbers[first:last], noted, others)


def parse_table(data: bytes, **layout: Unpack[Layout]) -> Table:
    """The one table in the bytes of a text file or a workbook.

    Titles, comments, blank rows and footers are passed over. A line that may be damaged data is
    never passed over: it is an error that names the line.
    """
    check_layout(layout)
    if not is_workbook(data):
        return parse_lines(_unwrapped(as_lines(data, layout.get("encoding"))), layout)
    filled = sheets(data, layout.get("sheet"))
    if len(filled) > 1:
        filled = {name: lines for name, lines in filled.items() if _has_rows(lines)} or filled
    if len(filled) > 1:
        raise ValueError(f"the sheets {list(filled)} may each hold the table. Pass sheet=.")
    return parse_lines(next(iter(filled.values()), []), {"separator": "\t", **layout}, False)


def check_layout(layout: Layout) -> None:
    """Refuse an argument that no reader has."""
    if unknown := set(layout) - set(Layout.__annotations__):
        raise TypeError(f"There is no argument {unknown.pop()!r}.")


def _unwrapped(lines: list[str]) -> list[str]:
    """Undo a spreadsheet that took each whole line for one cell, and saved it as such."""
    sample = [line[:1000] for line in sample_of(lines)]
    bare = [line.rstrip(",; ").strip('"') for line in sample]
    before, after = (
        max(sum(bool(d.row(x)) for x in texts[::5]) for d in DIALECTS) for texts in (sample, bare)
    )
    return [line.rstrip(",; ").strip('"') for line in lines] if after > 2 * before + 1 else lines


def _has_rows(lines: list[str]) -> bool:
    dialects = [Dialect("\t", mark, words=True) for mark in ".,"]
    plain, wordy = (
        sum(any(x._replace(words=words).row(line) for x in dialects) for line in sample_of(lines))
        for words in (False, True)
    )
    return plain > 2 or wordy > 9


def sample_of(lines: list[str]) -> list[str]:
    """Up to some 300 lines from all over the file, without blanks and comments."""
    stride = len(lines) // 300 + 1
    starts = sorted({*range(0, len(lines), stride), *range(len(lines))[-5:]})
    nearby = (filter(_has_text, lines[at : at + min(stride, 20)]) for at in starts)
    picked = [x for texts in nearby if (x := next(texts, "")) and not COMMENT.match(x)]
    return picked[:: sum(map(len, picked)) // 500_000 + 1]


def parse_lines(lines: list[str], layout: Layout, is_padded: bool = True) -> Table:
    """`parse_table` of lines. Those of a workbook are not padded to one number of cells."""
    if max(map(len, lines), default=0) > _LONGEST_LINE:
        raise ValueError(f"it holds no table: a line has over {_LONGEST_LINE} characters.")
    first, last = _range(lines, layout.get("lines"))
    sample = sample_of(lines[first:last])
    dialect = find_dialect(sample, layout.get("separator"), layout.get("decimal"))
    try:
        return _parse(dialect, lines, layout)
    except ValueError:
        # Only a column that has a heading may be short.
        with contextlib.suppress(ValueError):
            table = _parse(dialect, evened(dialect, lines, sample, is_padded), layout)
            has_values = (not np.isnan(table.filled(i).values[:, i]).any() for i in table.columns)
            if table.names and all(table.names) and all(has_values):
                return table
        raise


def _parse(dialect: Dialect, lines: list[str], layout: Layout) -> Table:
    first, last = _range(lines, layout.get("lines"))
    is_marked = first > 0 and "lines" not in layout
    columns = _columns(dialect, sample_of(lines[first:last]))
    rows = _rows(dialect, columns, lines, first, last, allow_notes=not is_marked)
    rows = _without_titles(rows) if rows.noted else rows
    if len(rows.numbers) < 2:
        raise ValueError(
            "it holds no table. It must be text or xlsx, with two or more rows of two or more "
            "numbers. Export an instrument's own format as text."
        )

    # A few numbers above a heading belong to the header, and not to the table.
    for number in reversed(rows.others):
        before = int(np.searchsorted(rows.numbers, number))
        if before <= min(5, len(rows.numbers) / 20) and _is_heading(dialect, lines[number - 1]):
            rows = rows.within(before, len(rows.numbers))
            rows = rows._replace(others=[x for x in rows.others if x > number])
            break
    values, numbers, noted, others = rows
    refuse_damage(dialect, len(columns), lines, numbers, others, is_marked=first > 0)
    if numbers[-1] == len(lines) and "lines" not in layout:
        refuse_if_cut(dialect, [lines[number - 1] for number in numbers[-200:]], len(lines))

    above, below = (
        [line for line in part if _has_text(line)]
        for part in (lines[: numbers[0] - 1], lines[numbers[-1] :])
    )
    above, below = above[:_MOST_TEXT_LINES] + above[_MOST_TEXT_LINES:][-9:], below[:1000]
    width = _LONGEST_LINE if noted else len(dialect.cells(lines[numbers[0] - 1]))
    names = find_names(dialect, above, columns, width, is_counter(np.real(values[:, 0])))
    parts = [x if x.imag.any() else x.real for x in values.T]
    return Table.of(parts, numbers, names)._replace(
        above=above, below=below, notes=_notes(rows, lines)
    )


def _notes(rows: _Rows, lines: list[str]) -> list[str]:
    first, last = rows.numbers[[0, -1]]
    notes = [f"found: {len(rows.numbers)} rows, in lines {first} to {last}"]
    gaps = np.setdiff1d(np.arange(first, last + 1), rows.numbers, assume_unique=True)
    for what, numbers in [
        ("comments among the rows", [x for x in gaps if _has_text(lines[x - 1])]),
        ("notes beside the rows", rows.noted),
        ("text below the rows", [x for x in rows.others if x > last]),
    ]:
        if numbers:
            where = ", ".join(map(str, numbers[:5])) + ", ..." * (len(numbers) > 5)
            notes.append(f"dropped: {what}, in line{'s' * (len(numbers) > 1)} {where}")
    return notes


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


def _columns(dialect: Dialect, sample: list[str]) -> list[int]:
    """The places of the numbers that most rows have, without any that belong to notes."""
    shapes = Counter(tuple(row) for line in reversed(sample) if (row := dialect.row(line)))
    columns = list(max(shapes, key=shapes.__getitem__, default=()))
    if dialect.words and len(shapes) > 1:
        end = next((j for j in range(2, len(columns)) if columns[j] > columns[j - 1] + 1), None)
        if end and shapes[tuple(columns)] < 0.9 * shapes.total():
            return columns[:end]
    return columns


def _rows(
    dialect: Dialect, columns: list[int], lines: list[str], first: int, last: int, allow_notes: bool
) -> _Rows:
    blocks, numbers, noted, others = [np.zeros((0, len(columns)))], [np.zeros(0, int)], [], []
    for start in range(first, last if columns else first, _BLOCK):
        chunk = lines[start : min(start + _BLOCK, last)]
        kept = [i for i, line in enumerate(chunk, start + 1) if line]
        block = dialect.block([line for line in chunk if line], columns) if kept else None
        if block is None:
            found = {}
            for number, line in enumerate(chunk, start + 1):
                if not _has_text(line) or COMMENT.match(line):
                    continue
                if list(row := dialect.row(line) or {}) == columns:
                    found[number] = list(row.values())
                    if dialect.words and any(dialect.cells(line)[columns[-1] + 1 :]):
                        noted.append(number)
                elif allow_notes and (values := dialect.beside_note(line, columns)):
                    found[number] = values
                    noted.append(number)
                else:
                    others.append(number)
            kept, block = list(found), np.array(list(found.values())).reshape(-1, len(columns))
        if len(others) > _MOST_TEXT_LINES:
            raise ValueError(
                f"over {_MOST_TEXT_LINES} lines are no rows of numbers. Mend it, {SKIP}."
            )
        blocks.append(block)
        numbers.append(np.array(kept, int))
    return _Rows(np.concatenate(blocks), np.concatenate(numbers), noted, others)


def _without_titles(rows: _Rows) -> _Rows:
    """A title such as "2026,12,Run A" is like a row with a note, but breaks the axis's order."""
    plain = np.flatnonzero(~np.isin(rows.numbers, rows.noted))
    if len(plain) < 2:
        return rows
    first, last = plain[0], plain[-1] + 1
    for column in np.real(rows.values).T:
        steps = np.diff(column) * np.sign(column[last - 1] - column[first])
        inner = steps[first : last - 1]
        if inner.any() and (inner >= 0).all():
            breaks = np.flatnonzero(~((steps >= 0) & (steps <= 30 * inner.max()))) + 1
            start = breaks[breaks <= first].max(initial=0)
            return rows.within(start, breaks[breaks >= last].min(initial=len(column)))
    return rows


def _has_text(line: str) -> bool:
    return bool(line.strip(' \t,;|"'))


def _is_heading(dialect: Dialect, line: str) -> bool:
    return says(HEADING, line) and all(dialect.number(cell) is None for cell in dialect.cells(line))
