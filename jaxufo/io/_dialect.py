"""How a text writes a row of numbers."""

import csv
import re
from typing import NamedTuple

import numpy as np

from ._text import says

_UNSIGNED = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[ed][+-]?[0-9]+)?"  # Fortran writes d for e
_NUMBER = re.compile(rf"[+-]?(?:{_UNSIGNED}|nan|inf)", re.I)
_COMPLEX = re.compile(rf"\(?([+-]?{_UNSIGNED}) ?\+?([+-]) ?({_UNSIGNED})\*?[ij]\)?", re.I)
_SPACED_COMPLEX = re.compile(r"(?<=\d) ([+-]) (?=[\d.,eE+-]{1,40}[ij])")
# One number has one kind of mark between its thousands.
_GROUPED = {
    decimal: re.compile(
        rf"[+-]?[1-9][0-9]{{0,2}}([{mark}' ’])[0-9]{{3}}(?:\1[0-9]{{3}})*(?:[{decimal}][0-9]+)?"
    )
    for decimal, mark in (".,", ",.")
}
_SEPARATORS = (",", ";", "\t", "|", None)
_PLAIN = b"0123456789+-eE \t\n"


class Dialect(NamedTuple):
    """A separator, which is None for white space, and a decimal mark."""

    separator: str | None
    decimal: str
    words: bool = False  # whether columns of words are passed over

    def cells(self, line: str) -> list[str]:
        """The line's cells, without quotes or padding."""
        if self.separator is None:
            cells = [cell.strip('"') for cell in _SPACED_COMPLEX.sub(r"\1", line).split()]
        elif '"' in line:
            cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        else:
            cells = line.split(self.separator)
        return [cell.strip() for cell in cells]

    def number(self, cell: str, grouped: bool = True) -> complex | None:
        """A cell's value. With `grouped` it may have marks between its thousands."""
        if grouped and _GROUPED[self.decimal].fullmatch(cell):
            cell = re.sub(rf"[^0-9+\-{self.decimal}]", "", cell)
        if self.decimal == ",":
            cell = "" if "." in cell else cell.replace(",", ".")
        if _NUMBER.fullmatch(cell):
            return float(cell.lower().replace("d", "e"))
        parts = _COMPLEX.fullmatch(cell)
        return parts and complex("{}{}{}j".format(*parts.groups()).lower().replace("d", "e"))

    def row(self, line: str, grouped: bool = True) -> dict[int, complex] | None:
        """The line's numbers by column, if it has two or more and nothing else."""
        row = {}
        for column, cell in enumerate(self.cells(line.partition("#")[0])):
            if (value := self.number(cell, grouped)) is not None:
                row[column] = value
            elif cell and not (self.words and _is_word(cell)):
                return None
        return row if len(row) > 1 else None

    def beside_note(self, line: str, columns: list[int]) -> list[complex] | None:
        """The numbers in these columns, if a note stands to their right.

        A note begins with a word, or is one cell that is set apart by an empty one.
        """
        cells = self.cells(line)
        row, rest = cells[: columns[-1] + 1], cells[columns[-1] + 1 :]
        filled = [cell for cell in rest if cell]
        if not filled or len(row) <= columns[-1]:
            return None
        is_worded = self.number(filled[0]) is None and says(r"[^\W\d]{2}\w*", filled[0])
        is_apart = not rest[0] and (len(filled) == 1 or self.number(filled[0]) is None)
        numbers = {i: x for i, cell in enumerate(row) if (x := self.number(cell)) is not None}
        fits = (is_worded or is_apart) and list(numbers) == columns
        return list(numbers.values()) if fits else None

    def block(self, lines: list[str], columns: list[int]) -> np.ndarray | None:
        """Many rows at once, if all are plain and alike; otherwise None, and `row` must say why."""
        text = "\n".join(lines).replace('"', "" if self.separator != self.decimal else '"')
        allowed = _PLAIN + (self.decimal + (self.separator or "")).encode()
        if self.separator == self.decimal or text.encode().translate(None, allowed):
            return None
        if '"' in lines[0] and any(line.count('"') != 2 * len(columns) for line in lines):
            return None
        rows = text.replace(self.decimal, ".").split("\n")
        if self.separator:
            # Empty cells may stand around the numbers, but the same ones in each row.
            rows = [row.rstrip(self.separator + " ") for row in rows]
            lead = self.separator * columns[0]
            if columns[-1] - columns[0] >= len(columns) or not all(
                x.startswith(lead) for x in rows
            ):
                return None
            rows = [row[len(lead) :] for row in rows] if lead else rows
        try:
            values = (
                np.loadtxt(rows, delimiter=self.separator, ndmin=2) if rows[0].strip() else None
            )
        except ValueError:
            return None
        return values if values is not None and values.shape == (len(lines), len(columns)) else None


def _is_word(cell: str) -> bool:
    return cell[0].isalpha() or bool(DATE.fullmatch(cell))


DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{2,4}(?:[ T]+\d\d?:[\d:.]+\w*)?|\d\d?:\d\d[\d:.]*")
DIALECTS = [Dialect(separator, decimal) for decimal in ".," for separator in _SEPARATORS]


def find_dialect(sample: list[str], separator: str | None, decimal: str | None) -> Dialect:
    """The dialect that reads most of these lines, among those that the arguments allow."""
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal={decimal!r} is unknown. Pass '.' or ','.")
    if separator is not None and (not isinstance(separator, str) or len(separator) != 1):
        raise ValueError(f"separator={separator!r} is not one character. Pass ' ' for spaces.")
    separators = _SEPARATORS if separator is None else [None if separator == " " else separator]
    sample = [line[:1000] for line in sample]
    options = [Dialect(s, d) for d in decimal or ".," for s in separators]

    def score(dialect: Dialect) -> tuple[int, int]:
        rows = [line for line in sample if dialect.row(line)]
        return len(rows), sum(dialect.row(line, grouped=False) is not None for line in rows)

    plain = max(options, key=score)
    if plain.separator is None:  # between tabs, a space may mark thousands
        tabbed = max((d for d in options if d.separator == "\t"), key=score, default=plain)
        leads = [line.split()[0] for line in sample if tabbed.row(line)]
        is_counted = len(set(leads)) == len(leads) and all(map(str.isdecimal, leads))
        plain = tabbed if len(leads) == score(plain)[0] and not is_counted else plain
    wordy = max((d._replace(words=True) for d in options if d.separator), key=score, default=plain)
    found = wordy if score(wordy)[0] > 2 * score(plain)[0] else plain
    if decimal is None:
        _refuse_if_grouping_is_unclear(found, sample)
    return found


def _refuse_if_grouping_is_unclear(dialect: Dialect, sample: list[str]) -> None:
    """Beside 987, the cell 12,345 is more likely twelve thousand than twelve."""
    if dialect.separator == "," and dialect.decimal == ".":
        return
    cells = [cell for line in sample if dialect.row(line) for cell in dialect.cells(line)]
    marked = [cell for cell in cells if dialect.decimal in cell]
    other = "," if dialect.decimal == "." else "."
    if len(marked) < 3 or not all(_GROUPED[other].fullmatch(cell) for cell in marked):
        return
    for column in zip(*(dialect.cells(line) for line in sample if dialect.row(line)), strict=False):
        if set(column) & set(marked) and sum(bool(re.fullmatch(r"\d{3}", x)) for x in column) > 2:
            raise ValueError(
                f"in {marked[0]!r} the {dialect.decimal!r} may mark thousands or decimals. Pass "
                "the decimal mark: decimal='.' or decimal=','."
            )
