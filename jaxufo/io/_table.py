"""A table of numbers with its headings, as every reader gets it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypedDict

import numpy as np
from jaxtyping import Bool, Float, Int

from ._text import says
from ._units import Heading, parse_heading

SKIP = "or pass lines=(first, last) for the rows to read"
_MOST_SHOWN = 12


class Layout(TypedDict, total=False):
    """Arguments that settle how a table is written. Each is found from the file by default.

    Attributes:
        lines: The first and the last line of the data, counted from 1. None means the file's end.
        separator: One character. " " stands for any white space.
        decimal: "." or ",".
        encoding: Such as "cp1251".
        sheet: The name of a workbook's sheet, or of one of the tables in a MATLAB file.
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
        imaginary: For each complex column, the one that holds its imaginary part.
        above: The lines of text above the data.
        below: Those below it.
        notes: For the user: which lines were taken, and which were not.
    """

    values: Float[np.ndarray, "rows columns"]
    lines: Int[np.ndarray, " rows"]
    names: list[str]
    imaginary: Mapping[int, int]
    above: Sequence[str] = ()
    below: Sequence[str] = ()
    notes: Sequence[str] = ()

    @classmethod
    def of(cls, columns: Sequence[np.ndarray], lines: np.ndarray, names: list[str]) -> "Table":
        """From columns that may be complex. Their imaginary parts follow all the real ones."""
        twofold = [i for i, x in enumerate(columns) if np.iscomplexobj(x)]
        parts = [np.real(x) for x in columns] + [np.imag(columns[i]) for i in twofold]
        return cls(
            np.array(parts, float).T,
            lines,
            names and names + [f"imag({names[i]})" for i in twofold],
            {i: j for j, i in enumerate(twofold, len(columns))},
        )

    @property
    def columns(self) -> list[int]:
        """The numbers of those that the file has."""
        return list(range(self.values.shape[1] - len(self.imaginary)))

    def heading(self, column: int) -> Heading:
        """A column's name or, if the columns have none, the last line of text above them."""
        if self.names:
            return parse_heading(self.names[column])
        return parse_heading("".join(self.above[-1:]), is_own=False)

    def show(self, columns: Iterable[int]) -> str:
        """Such as "1 'Power', 2" for a message."""
        shown = [
            f"{i} {self.names[i][:60]!r}" if self.names and self.names[i] else str(i)
            for i in columns
        ]
        return ", ".join(shown[:_MOST_SHOWN] + ["..."] * (len(shown) > _MOST_SHOWN))

    def column(self, index: int, may_be_dark: bool = False) -> Float[np.ndarray, " rows"]:
        """A column, checked to be real and finite. One in dB `may_be_dark`: minus infinity."""
        values = self.real_part(index, may_be_dark)
        if index in self.imaginary:  # a solver's results are often complex by rounding
            is_real = abs(self.values[:, self.imaginary[index]]) <= 1e-3 * abs(values).max()
            self.require(is_real, f"column {self.show([index])} is complex, but must be real")
        return values

    def real_part(self, index: int, may_be_dark: bool = False) -> Float[np.ndarray, " rows"]:
        """As `column`, of one that may be complex."""
        values = self.values[:, index]
        self.require(
            np.isfinite(values) | (may_be_dark & (values < 0)), "a value is missing or not finite"
        )
        return values

    def rows(self, kept: Bool[np.ndarray, " rows"] | Int[np.ndarray, " kept"]) -> "Table":
        """Some of its rows."""
        return self._replace(values=self.values[kept], lines=self.lines[kept])

    def filled(self, column: int) -> "Table":
        """Without the rows at its ends that have no value in this column, as past a cut-off."""
        has_value = np.flatnonzero(~np.isnan(self.values[:, column]))
        return self.rows(np.arange(has_value[0], has_value[-1] + 1)) if len(has_value) > 1 else self

    def require(self, sound: Bool[np.ndarray, " rows"], fault: str) -> None:
        """Refuse the first row that is not sound."""
        if not sound.all():
            raise ValueError(f"line {self.lines[np.argmin(sound)]}: {fault}. Mend it, {SKIP}.")

    def named(self, pattern: str) -> list[int]:
        """The file's columns whose heading has one of these words."""
        return [i for i in self.columns if self.names and says(pattern, self.names[i][:300])]

    def counters(self) -> list[int]:
        """The columns that only number the rows, as pandas, R and spectrometers add them."""
        named = set(self.named(r"pixels?|index|no|nr|sample")) | {
            i for i, x in enumerate(self.names) if not x
        }
        return [i for i in named if is_counter(self.values[:, i])]

    def find(self, column: int | str) -> int:
        """A column from its number, counted from 0, or from a part of its heading."""
        count = self.values.shape[1]
        if isinstance(column, str):
            names, wanted = [name.casefold() for name in self.names], column.casefold()
            bare = [name.replace("(", "").replace(")", "") for name in names]
            found = (
                [i for i, name in enumerate(names) if wanted in (name, bare[i])]
                or [i for i in self.columns[: len(names)] if wanted in names[i]]
                or [i for i, name in enumerate(names) if wanted in name or wanted in bare[i]]
            )
        else:
            found = [int(column)] if column in range(count) else []
        if len(found) != 1:
            raise ValueError(
                f"columns= has {column!r}, but must name one column each, by its number or its "
                f"heading: {self.show(range(count))}."
            )
        return found[0]

    def notes_on(self, meanings: Mapping[str, int], how: str) -> list[str]:
        """For the user: which column was taken for what, and which were left."""
        taken = "; ".join(f"{name} in column {self.show([i])}" for name, i in meanings.items())
        left = [i for i in self.columns if i not in meanings.values()]
        return [f"{how}: {taken}", *[f"dropped: column {self.show(left)}"] * bool(left)]


def is_counter(values: Float[np.ndarray, " rows"]) -> bool:
    """Whether a column only numbers the rows."""
    return bool(values[0] < 100 and (values == values[0] + np.arange(len(values))).all())


def are_one_axis(first: Float[np.ndarray, " rows"], second: Float[np.ndarray, " rows"]) -> bool:
    """Whether two columns are the same samples in two units, such as nm and THz."""
    return any(np.ptp(x) < 1e-3 * abs(x).max() for x in (first * second, first / second))
