"""Which columns of a table hold its spectral axis, or the axes of tables side by side."""

import numpy as np
from jaxtyping import Float

from ._axis import ANGULAR_WORDS, FREQUENCY_WORDS, axis_unit
from ._table import Table, are_one_axis

# The surest first: a radius or a thickness is in µm too.
_AXIS_TIERS = (
    r"wave.?len\w*|wellenl\w+|longueur|longitud|lambda\w*|lam|λ|wl|wave",
    r"freq\w*|wave.?numbers?",
    r"nm|[uµμ]m|thz|cm\W{0,2}[-⁻][1¹]",
)
AXIS_WORDS = "|".join(_AXIS_TIERS)


def axis_columns(table: Table, taken: set[int], quantities: list[int]) -> list[int]:
    """The column of the axis, or one for each of several tables that stand side by side."""
    tiers = (*_AXIS_TIERS[:2], f"energy|ev|{FREQUENCY_WORDS}|{ANGULAR_WORDS}", _AXIS_TIERS[2])
    named = ([i for i in table.named(x) if i not in taken] for x in tiers)
    found = next(filter(None, named), [0] * (0 not in taken))
    axes = [i for i in found if np.ptp(table.filled(i).values[:, i])] or found[:1]
    if all(are_same_rows(table, axes[0], i) for i in axes[1:]):
        return axes[:1]
    if {axis_of(axes, i) for i in quantities} != {*axes} or min(quantities) < axes[0]:
        raise ValueError(
            f"the columns {table.show(axes)} may each be the axis. Pass columns= with "
            f"'axis': {axes[0]} or 'axis': {axes[1]}, and the columns that go with it."
        )
    return axes


def axis_of(axes: list[int], column: int) -> int:
    """The nearest axis to a column's left."""
    return max((i for i in axes if i < column), default=axes[0])


def with_axes(axes: list[int], chosen: dict[str, int]) -> dict[str, int]:
    """Some quantities' columns, after those of their axes."""
    own = {name: axis_of(axes, column) for name, column in chosen.items()}
    if len({*own.values()}) > 1:
        return {f"axis of {name}": i for name, i in own.items()} | chosen
    return {"axis": next(iter(own.values()))} | chosen


def rows_of(
    table: Table, axes: list[int], column: int, unit: str | None, notes: list[str]
) -> tuple[Table, Float[np.ndarray, " rows"]]:
    """The rows in which a column has values, and their wavelengths in m."""
    rows, axis = table.filled(column), axis_of(axes, column)
    if empty := len(table.lines) - len(rows.lines):
        notes.append(f"dropped: {empty} rows with no value in column {table.show([column])}")
    return rows, axis_unit(rows, axis, unit, notes).wavelengths(rows, axis)


def are_same_rows(table: Table, first: int, second: int) -> bool:
    """Whether two columns are one axis, in one unit or in two."""
    x, y = table.values[:, [first, second]].T
    # A product or a ratio can be constant for two narrow sweeps too.
    is_other_unit = abs(x[0] / (y[0] or 1) - 1) > 0.5 and (x * y).all() and are_one_axis(x, y)
    return bool(np.allclose(x, y, rtol=1e-5, atol=0) or is_other_unit)
