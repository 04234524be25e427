"""What the columns of a mode solver's table hold, and in which units."""

from collections.abc import Mapping

import numpy as np

from .._support import as_choice
from ._axis_columns import axis_columns
from ._quantities import KINDS
from ._table import Table

# For each quantity, the words that name it: the surest first.
WORDS = {
    "k": [r"imag\w*|im|n(?:''|″)", r"(?-i:k)|^K$|kappa|κ"],
    "area": [r"a.?eff\w*", r"(?<!core.)area"],
    "loss": [r"loss\w*|atten\w*", r"alpha|α|att|cl|dämpfung|dampzdb"],
    "beta2": [r"beta.?2|β.?[2₂]|gvd"],
    "d": [r"(?<!f_)(?-i:D)|disp\w*"],
    "n_eff": [r"n.?eff\w*|effective\W(?:mode\W|refractive\W)?index", r"n|index|ri|brechzahl"],
}
UNUSED = r"group|n.?g|slope|mfd|beta.?[3-9]|β.?[3-9]|temp(?:erature)?|errors?|std"


def given_columns(table: Table, given: Mapping[str, int | str]) -> dict[str, list[int]]:
    """The caller's column for the axis and for each quantity."""
    if not isinstance(given, Mapping) or not set(given) - {"axis"}:
        raise ValueError(f"columns={given} is not valid. Give {{'axis': 0, 'd': 1}}, say.")
    names = ["axis", *WORDS]
    return {"axis": [0]} | {
        as_choice("columns", name, names): [table.find(x)] for name, x in given.items()
    }


def mode_labels(table: Table) -> int | None:
    """A column that says which mode each row is of."""
    for column in table.named(r"mode|solution|solnum|polari[sz]ation"):
        labels = table.values[:, column]
        if (labels == labels.round()).all() and 1 < len(np.unique(labels)) <= len(labels) / 2:
            return column
    return None


def find_columns(table: Table) -> dict[str, list[int]]:
    """The columns that the headings give to the axis and to each quantity; none if unclear."""
    if not any(table.names):
        return _unnamed(table)
    taken = {*table.named(UNUSED), *table.counters(), mode_labels(table)}
    # Some call β₂ "dispersion" and D "GVD", so the unit decides where there is one.
    by_unit = {
        name: [i for i in table.columns if table.heading(i).has(*KINDS[name]) and i not in taken]
        for name in ("d", "beta2")
    }
    taken |= {i for i in table.columns if table.heading(i).has("s m^-3", "s^3 m^-1")}
    chosen: dict[str, list[int]] = {}
    for name, patterns in WORDS.items():
        rivals = {i for other, found in by_unit.items() if other != name for i in found}
        tiers = ({*table.named(x), *by_unit.get(name, ())} - taken - rivals for x in patterns)
        found = sorted(next(filter(None, tiers), ()))
        found = _distinct(table, [i for i in found if name != "k" or may_be_k(table, i)])
        chosen |= {name: found} if found else {}
        taken |= set(found)
    quantities = [i for found in chosen.values() for i in found]
    axes = axis_columns(table, {i for i in taken if i is not None}, quantities) if chosen else []
    return {"axis": axes, **chosen} if axes else {}


def may_be_k(table: Table, column: int) -> bool:
    """Whether a column called k is the imaginary part of an index, and no wavenumber."""
    heading = table.heading(column)
    is_scaled = heading.factor != 1 or heading.loose is not None
    is_large = (abs(table.values[:, column]) >= 1).all()
    return not heading.has(*KINDS["loss"]) and (is_scaled or not is_large)


def _distinct(table: Table, columns: list[int]) -> list[int]:
    """Without the parts of a total, or the real part of a complex column that is there too."""
    totals = [i for i in table.named("total") if i in columns]
    whole = [table.values[:, i] for i in columns if i in table.imaginary]
    return totals or [
        i
        for i in columns
        if i in table.imaginary or not any(np.allclose(table.values[:, i], x, 1e-5) for x in whole)
    ]


def _unnamed(table: Table) -> dict[str, list[int]]:
    """The axis, n_eff and A_eff, if the numbers can be nothing else."""
    used = [i for i in table.columns if table.values[:, i].any()]
    if used not in ([0, 1], [0, 1, 2]):
        return {}
    axis, index, last = table.values[:, [0, 1, used[-1]]].T

    def is_another_index(values: np.ndarray) -> bool:
        return bool((abs(values / index - 1) < 0.25).all() and np.corrcoef(values, index)[0, 1] > 0)

    is_index = 0.9 < index.min() <= index.max() < min(5, 1.5 * index.min())
    if not is_index or is_another_index(axis) or (len(used) > 2 and is_another_index(last)):
        return {}
    return {name: [i] for name, i in zip(["axis", "n_eff", "area"], used, strict=False)}
