"""Sorts the variables of a MATLAB file into tables."""

from collections import Counter, defaultdict

import numpy as np

from ._axis_columns import AXIS_WORDS
from ._matlab import Place, read_arrays
from ._table import Table, are_one_axis
from ._text import says

_MOST_AXES = 200


def matlab_tables(data: bytes) -> dict[str, Table]:
    """Each table by a name for `sheet=`, the longest first.

    Vectors of one length are a table, with any matrix of that many rows. If several structs have
    an axis of their own, each variable goes with the nearest. Any other matrix is a table too.
    """
    arrays = read_arrays(data)
    axes = [x for x in arrays if arrays[x].ndim == 1 and says(AXIS_WORDS, x[-1])][:_MOST_AXES]
    groups: dict[Place | int, dict[Place, np.ndarray]] = defaultdict(dict)
    matrices = {}
    for place, array in arrays.items():
        if fitting := [x for x in axes if _along(array, arrays[x])]:
            axis = max(fitting, key=lambda x: (_shared(x, place), -len(x)))
            rows = array if len(array) == len(arrays[axis]) else array.T
            groups[(*axis[:-1], str(len(rows)))][place] = rows
        elif array.ndim == 1:
            groups[len(array)][place] = array
        else:
            matrices[place] = max(array, array.T, key=len)

    tables = {}
    for group in groups.values():
        if len(group) > 1:
            first = next((x for x in group if x in axes), next(iter(group)))
            name = ".".join(first[:-1])
            tables[name if name and name not in tables else ".".join(first)] = _named(group)
    tables = dict(sorted(tables.items(), key=lambda x: -len(x[1].lines)))
    tables |= {".".join(x): _table(list(rows.T), []) for x, rows in matrices.items()}
    if not tables:
        names = [".".join(x) for x in arrays][:12]
        raise ValueError(f"its arrays {names} are no table. Save one matrix, or like vectors.")
    return tables


def _along(array: np.ndarray, axis: np.ndarray) -> bool:
    """Whether an array has values along this axis. A matrix that holds the axis itself has not."""
    if len(axis) not in array.shape:
        return False
    rows = array if len(array) == len(axis) else array.T
    return array.ndim == 1 or not are_one_axis(np.real(rows[:, 0]), np.real(axis))


def _shared(first: Place, second: Place) -> int:
    """The number of structs that two variables are both in."""
    return sum(first[:depth] == second[:depth] for depth in range(1, min(len(first), len(second))))


def _named(group: dict[Place, np.ndarray]) -> Table:
    counts, columns = Counter(x[-1] for x in group), {}
    for place, array in group.items():
        name = place[-1] if counts[place[-1]] == 1 else ".".join(place)
        if array.ndim == 1:
            columns[name] = array
        else:
            columns |= {f"{name} {j}": column for j, column in enumerate(array.T)}
    return _table(list(columns.values()), list(columns))


def _table(columns: list[np.ndarray], names: list[str]) -> Table:
    rows = len(columns[0])
    return Table.of(columns, np.arange(rows) + 1, names)._replace(notes=[f"found: {rows} rows"])
