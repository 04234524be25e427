"""Picks one mode from a table that holds several: in columns side by side, or row by row."""

import re

import numpy as np
from jaxtyping import Bool, Float, Int

from .._support import as_count
from ._axis_columns import axis_of
from ._mode_columns import mode_labels
from ._table import Table

_MOST_SWEEPS = 64
_PARTS = r"material|waveguide|confinement|absorption|scatter\w*|bend\w*"


def one_mode(
    table: Table, found: dict[str, list[int]], mode: int | None, notes: list[str]
) -> tuple[Table, dict[str, int]]:
    """One mode's rows, and its quantities' columns. Modes count from the highest n_eff, if any.

    Raises:
        ValueError: There are several, and `mode` is None.
    """
    several = {name: x for name, x in found.items() if len(x) > 1 and name != "axis"}
    if several:
        return one_mode(table, _one_column_each(table, found, several, mode, notes), None, notes)

    chosen = {name: columns[0] for name, columns in found.items() if name != "axis"}
    key = next(x for x in ("n_eff", "beta2", "d", "area", "loss", "k") if x in chosen)
    whole, table = table, table.filled(chosen[key])
    axis = table.column(axis_of(found["axis"], chosen[key]))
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
    if count == 1:
        return whole, chosen
    notes.append(f"given: mode {mode} of {count}")
    notes.append(f"dropped: {(~kept).sum()} rows of other modes")
    return table.rows(kept), chosen


def _one_column_each(
    table: Table,
    found: dict[str, list[int]],
    several: dict[str, list[int]],
    mode: int | None,
    notes: list[str],
) -> dict[str, list[int]]:
    """A mode's columns go together by the label in their headings, or else by their order."""
    lead = next(reversed(several.values()))
    order = _order_of_columns(table, found, several, mode)
    notes.append(f"given: mode {mode} of {len(order)}")
    place, words = order[mode or 0], [_words(table, i) for i in lead]
    labels = set.union(*words) - set.intersection(*words)
    chosen = {}
    for name, columns in found.items():
        own = [_words(table, i) & labels for i in columns]
        if columns is lead or name == "axis" or not any(own):
            chosen[name] = columns[place:][:1] if name in several else columns
        else:
            chosen[name] = [
                i for i, x in zip(columns, own, strict=True) if x == words[place] & labels
            ]
    return {name: x if name == "axis" else x[:1] for name, x in chosen.items() if x}


def _words(table: Table, column: int) -> set[str]:
    """Those of a heading, and its numbers, without its unit."""
    heading = table.heading(column)
    text = re.sub(r"[(\[].*", "", heading.text) if heading.units else heading.text
    text = re.sub(r"(?:beta|β|[uµμ]m)[\^_]?2", "", text.casefold())  # this 2 is no label
    return set(re.findall(r"[^\W\d_]+|\d+", text))


def _order_of_columns(
    table: Table, found: dict[str, list[int]], several: dict[str, list[int]], mode: int | None
) -> list[int]:
    name, columns = next(reversed(several.items()))
    order = list(range(len(columns)))
    if name == "n_eff":
        order.sort(key=lambda j: -np.nanmedian(table.values[:, columns[j]]))
    is_even = len({len(x) for x in several.values()}) == 1
    is_even &= len({table.heading(i).name for i in table.named(_PARTS) if i in columns}) < 2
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
