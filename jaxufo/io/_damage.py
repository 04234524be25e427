"""Tells a damaged row, which is an error, from a title or a footer, which is passed over."""

import re

import numpy as np

from ._dialect import DATE, DIALECTS, Dialect
from ._headings import HEADING
from ._table import SKIP
from ._text import says

_NEARLY_A_NUMBER = re.compile(r"['+-]?[0-9][0-9.,' ]*(?:[eE][+-]?[0-9]*)?")
_END_OF_A_NUMBER = re.compile(r"[.,][0-9]+(?:[eE][+-]?[0-9]+)?|[eE][+-][0-9]+")


def refuse_damage(
    dialect: Dialect,
    width: int,
    lines: list[str],
    numbers: np.ndarray,
    others: list[int],
    is_marked: bool,
) -> None:
    """Refuse the first of the `others` lines that may be a row like those at `numbers`."""
    for number in others:
        line, is_below = lines[number - 1], number > numbers[-1]
        # After an instrument's marker only headings may come before the rows.
        is_stray = is_marked and not is_below and not _has_only_names(dialect, line, width)
        is_inside = numbers[0] < number < numbers[-1]
        if is_inside or is_stray or _looks_like_data(dialect, line, width, len(numbers), is_below):
            raise ValueError(
                f"line {number}: {line[:60]!r} is not a row of {width} plain numbers like the "
                f"others. Mend it, start it with # to skip it, {SKIP}."
            )


def _has_only_names(dialect: Dialect, line: str, width: int) -> bool:
    cells = dialect.cells(line)
    if any(dialect.number(cell) is not None for cell in cells):
        return False
    return says(r"[^\W\d]{2}\w*", line) or sum(map(str.isalpha, cells)) == width


def _looks_like_data(dialect: Dialect, line: str, width: int, rows: int, is_below: bool) -> bool:
    """Whether a line above or below the table is a damaged row, and not a title or a footer."""
    cells = [cell for cell in dialect.cells(line) if cell]
    if is_below and _END_OF_A_NUMBER.fullmatch(line.strip()):  # of a row that a line end broke
        return True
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
        is_mostly_digits = 2 * sum(map(str.isdecimal, line)) > len(line)
        return is_below and len(cells) > width and numeric[0] and is_mostly_digits
    if numeric[0]:
        return dialect.separator is not None or is_below or not says(r"[a-z]{3,}", line)
    if not is_below and re.fullmatch(HEADING, cells[0], re.IGNORECASE):  # as in "nm,5,10"
        return False
    is_a_name = cells[0][0].isalpha() and not re.search(r"\d{3}|\d[.,]\d", cells[0])
    return all(numeric[1:]) and (not is_a_name or (width > 2 and len(cells[0]) < 4))


def refuse_if_cut(dialect: Dialect, last_rows: list[str], number: int) -> None:
    """Refuse a last line that has no line end, and fewer digits than all rows before it."""
    *before, last = (dialect.cells(row)[-1].partition(dialect.decimal)[2] for row in last_rows)
    lengths = set(map(len, before[-11:]))
    fixed = len(lengths) == 1 and any(
        len(digits) in lengths and (digits.endswith("0") or "e" in digits.lower())
        for digits in before
    )
    if len(before) > 5 and fixed and len(last) < min(lengths):
        raise ValueError(f"line {number}: the file ends inside a number. Copy it again, {SKIP}.")
