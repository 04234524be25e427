"""Columns of unequal length, as of a mode that is cut off, or of two tables side by side."""

from collections import Counter

from ._dialect import Dialect


def evened(dialect: Dialect, lines: list[str], sample: list[str], is_padded: bool) -> list[str]:
    """The lines with NaN in the empty cells of short columns; none if no column is short.

    A text `is_padded`: a row that has lost its separators too is damaged.
    """
    shapes = Counter(tuple(row) for line in sample if (row := dialect.row(line)))
    usual = [shape for shape, count in shapes.items() if count > 1]
    if dialect.separator is None or dialect.words or len(shapes) < 2 or not usual:
        return []
    separator, widest = dialect.separator, max(usual, key=len)

    def even(line: str) -> str:
        if not (row := dialect.row(line)) or not set(row) < set(widest) or '"' in line:
            return line
        cells = line.split(separator)
        if len(cells) <= widest[-1] and is_padded:
            return line
        cells += [""] * (widest[-1] + 1 - len(cells))
        return separator.join(x.strip() or "nan" * (i in widest) for i, x in enumerate(cells))

    return [even(line) for line in lines]
