"""Picks one mode from a table that holds several: in columns side by side, or row by row."""

import numpy as np
from jaxtyping import Bool, Float, Int

from .._support import as_count
from ._mode_columns import mode_labels
from ._table import Table

_MOST_SWEEPS = 64


def one_mode(
    table: Table, found: dict[str, list[int]], mode: int | None, notes: list[str]
) -> tuple[Table, dict[str, int]]:
    """The rows and the columns of one mode. Modes count from the highest n_eff, or as listed.

    Raises:
        ValueError: There are several, and `mode` is None.
    """
    several = {name: columns for name, columns in found.items() if len(columns) > 1}
    if several:
        order = _order_of_columns(table, found, several, mode)
        chosen = {name: x[order[mode or 0] if name in several else 0] for name, x in found.items()}
        notes.append(f"given: mode {mode} of {len(order)}")
        return one_mode(table, {name: [i] for name, i in chosen.items()}, None, notes)

    chosen = {name: columns[0] for name, columns in found.items()}
    axis = table.column(chosen["axis"])
    key = next(x for x in ("n_eff", "beta2", "d", "area", "loss", "k") if x in chosen)
    values, label = table.real_part(chosen[key]), mode_labels(table)
    if label is not None:
        ranks = _ranked(np.unique(table.values[:, label], return_inverse=True)[1], values, key)
    elif _repeats_differ(axis, values):
        ranks = _ranks_at_each_wavelength(axis, values, key)
    else:
        ranks = _ranked(_overlapping_sweeps(axis, values), values, key)
    count = int(ranks.max()) + 1
    if count > 1 and mode is None:
        at = table.lines[np.argmax(ranks == 0)], table.lines[np.argmax(ranks == 1)]
        raise ValueError(
            f"it holds {count} modes, row by row. Pass mode=0 for the one that begins in line "
            f"{at[0]}, or mode=1 for that in line {at[1]}."
        )
    kept = ranks == as_count("mode", mode or 0, 0, count - 1)
    if count > 1:
        notes.append(f"given: mode {mode} of {count}")
        notes.append(f"dropped: {(~kept).sum()} rows of other modes")
    return table.rows(kept), chosen


def _order_of_columns(
    table: Table, found: dict[str, list[int]], several: dict[str, list[int]], mode: int | None
) -> list[int]:
    name, columns = next(reversed(several.items()))
    order = list(range(len(columns)))
    if name == "n_eff":
        order.sort(key=lambda j: -np.nanmedian(table.values[:, columns[j]]))
    is_even = len({len(x) for x in several.values()}) == 1
    if mode is None or not is_even:
        first, second = (table.show([columns[j]]) for j in order[:2])
        example = {key: x[0] for key, x in found.items()}
        by_mode = f"mode=0 for the mode in column {first}, mode=1 for that in column {second}, or "
        raise ValueError(
            f"{name} is in several columns: {table.show(columns)}. Pass {by_mode * is_even}"
            f"columns={example}, say."
        )
    as_count("mode", mode, 0, len(order) - 1)
    return order


def _repeats_differ(axis: Float[np.ndarray, " rows"], values: Float[np.ndarray, " rows"]) -> bool:
    """Where two sweeps join, a wavelength may come twice with nearly the same value."""
    order = np.lexsort((values, axis))
    steps, is_repeat = abs(np.diff(values[order])), np.diff(axis[order]) == 0
    if is_repeat.all():
        return False
    differs = steps[is_repeat] > 1e-9 * abs(values).max()
    is_large = steps[is_repeat] > 0.1 * np.median(steps[~is_repeat])
    return bool((differs & is_large).any() or differs.sum() > max(2, 0.2 * (~is_repeat).sum()))


def _ranks_at_each_wavelength(
    axis: Float[np.ndarray, " rows"], values: Float[np.ndarray, " rows"], key: str
) -> Int[np.ndarray, " rows"]:
    order = np.lexsort((-values, axis) if key == "n_eff" else (axis,))
    ranks = np.empty(len(axis), int)
    ranks[order] = np.arange(len(axis)) - np.searchsorted(axis[order], axis[order])
    return ranks


def _ranked(
    groups: Int[np.ndarray, " rows"], values: Float[np.ndarray, " rows"], key: str
) -> Int[np.ndarray, " rows"]:
    if key != "n_eff":
        return groups
    highest = np.full(groups.max() + 1, -np.inf)
    np.maximum.at(highest, groups, values)
    return np.argsort(np.argsort(-highest, kind="stable"))[groups]


def _overlapping_sweeps(
    axis: Float[np.ndarray, " rows"], values: Float[np.ndarray, " rows"]
) -> Int[np.ndarray, " rows"]:
    """The sweep of each row, if they are of different modes. A finer one of the same is not."""
    signs = np.sign(np.diff(axis))
    sweeps = np.append(0, np.cumsum(signs == -np.sign(signs.sum())))
    if 0 < sweeps[-1] < _MOST_SWEEPS and np.bincount(sweeps).min() > 3:
        first, *others = sorted((sweeps == j for j in range(sweeps[-1] + 1)), key=np.sum)[::-1]
        if any(_lies_apart(axis, values, first, other) for other in others):
            return sweeps
    return 0 * sweeps


def _lies_apart(
    axis: Float[np.ndarray, " rows"],
    values: Float[np.ndarray, " rows"],
    first: Bool[np.ndarray, " rows"],
    other: Bool[np.ndarray, " rows"],
) -> bool:
    order = np.argsort(axis[first])
    x, y = axis[first][order], values[first][order]
    gaps = abs(np.interp(axis[other], x, y, np.nan, np.nan) - values[other])
    # How far a row lies off the line between its neighbors bounds the error of interpolating.
    bends = y[1:-1] - y[:-2] - (y[2:] - y[:-2]) * (x[1:-1] - x[:-2]) / (x[2:] - x[:-2])
    return bool((gaps > 2 * abs(bends).max() + 0.01 * abs(np.diff(y)).max()).any())
