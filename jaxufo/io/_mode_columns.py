"""What the columns of a mode solver's table hold, and in which units."""

import math
import re
from collections.abc import Mapping

import numpy as np
from jaxtyping import Float

from .._support import as_choice
from ..units import dB_per_m, nm, ps, um
from ._axis import AXIS_WORDS
from ._table import Table
from ._units import Unit, given_unit

# For each quantity, the words that name it: the surest first.
WORDS = {
    "k": [r"imag\w*|im", r"k|kappa|κ"],
    "area": [r"a.?eff\w*|area"],
    "loss": [r"loss\w*|atten\w*", r"alpha|α"],
    "beta2": [r"beta.?2|β.?[2₂]|gvd"],
    "d": [r"(?-i:D)|disp\w*"],
    "n_eff": [r"n.?eff\w*|effective\W(?:mode\W|refractive\W)?index", r"n|index"],
}
_UNUSED = r"group|n.?g|slope|mfd|beta.?[3-9]|β.?[3-9]|temp(?:erature)?|errors?|std"
# For each kind of unit that a quantity may have, the SI value of 1. A neper is of the amplitude.
_KINDS = {
    "d": {"s m^-2": 1.0},
    "beta2": {"s^2 m^-1": 1.0},
    "area": {"m^2": 1.0},
    "loss": {"dB m^-1": dB_per_m, "Np m^-1": 2.0, "m^-1": 1.0},
}
_EXAMPLES = {"d": "ps/(nm km)", "beta2": "ps^2/km", "area": "um^2", "loss": "dB/km"}
# Without a unit, a table whose numbers stay below the first is in SI, and any other in the second.
_USUAL = {"d": (1e-2, ps / nm / 1e3), "area": (1e-5, um**2), "beta2": (1e-15, None)}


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
    taken = {*table.named(_UNUSED), *table.counters(), mode_labels(table)}
    # Some call β₂ "dispersion" and D "GVD", so the unit decides where there is one.
    by_unit = {
        name: [i for i in table.columns if table.heading(i).has(*_KINDS[name]) and i not in taken]
        for name in ("d", "beta2")
    }
    taken |= {i for i in table.columns if table.heading(i).has("s m^-3", "s^3 m^-1")}
    chosen: dict[str, list[int]] = {}
    for name, patterns in WORDS.items():
        rivals = {i for other, found in by_unit.items() if other != name for i in found}
        tiers = ({*table.named(x), *by_unit.get(name, ())} - taken - rivals for x in patterns)
        found = sorted(next(filter(None, tiers), ()))
        if name == "k":  # and no wavenumber
            found = [
                i for i in found if not (abs(table.values[:, i]) >= 1).all() or _is_scaled(table, i)
            ]
        chosen |= {name: found} if found else {}
        taken |= set(found)
    axes = [i for i in table.named(AXIS_WORDS) if i not in taken] or [0] * (0 not in taken)
    return {"axis": axes[:1], **chosen} if chosen and axes else {}


def _is_scaled(table: Table, column: int) -> bool:
    heading = table.heading(column)
    return heading.factor != 1 or heading.loose is not None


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


def in_si(
    table: Table, name: str, column: int, given: str | None, notes: list[str]
) -> Float[np.ndarray, " rows"]:
    """A column of one of the quantities. Of an index it is the real part."""
    heading = table.heading(column)
    if not heading.is_own and not any(x.mark for x in heading.units):
        heading = heading._replace(units=[])  # a title's words
    if name not in _KINDS:
        if given is None:
            heading._replace(units=[]).unit(bool, f"Pass units={{{name!r}: '1e-6'}}, say.")
        elif (plain := given_unit(given, lambda x: not x.terms)) is None:
            raise ValueError(f"units= has {given!r} for {name}. Give a factor, such as '1e-6'.")
        else:
            heading = heading._replace(factor=plain.factor)
        return table.real_part(column) * heading.factor

    values, kinds = table.column(column), _KINDS[name]
    remedy = f"Pass units={{{name!r}: {_EXAMPLES[name]!r}}}, say."
    fits = lambda x: _plain(x, name).kind in kinds  # noqa: E731
    if unit := heading.unit(fits, remedy) if given is None else given_unit(given, fits):
        notes.append(f"{'found' if given is None else 'given'}: {name} is in {unit.name}")
        unit = _plain(unit, name)
        return values * unit.size * kinds[unit.kind]
    largest, (most, usual) = abs(values).max() * heading.factor, _USUAL.get(name, (0, None))
    # Brackets hold a unit that we do not know, unless they hold the factor or an argument.
    is_bare = not re.search(r"[(\[/](?!\W*(?:[\dx×λ]|lambda))", heading.text) or not heading.is_own
    size = 1.0 if largest <= most else usual
    if largest and (given is not None or not is_bare or size is None):
        raise ValueError(f"the unit of {name}, {given or heading.text!r}, is unclear. {remedy}")
    notes.append(f"assumed: {name} is in {'SI' if size == 1 else _EXAMPLES[name]}")
    return values * heading.factor * (size or 1.0)


def _plain(unit: Unit, name: str) -> Unit:
    """A loss in "alpha/km" is per km, and one in "loss_dBm" is in dB/m."""
    if name != "loss" or len(unit.terms) != 1:
        return unit
    (term,) = unit.terms
    if unit.mark == "/" and unit.kind == "m":
        return unit._replace(terms=(term._replace(power=-1),), factor=1 / unit.factor)
    if unit.kind == "dBW" and math.isclose(term.size, 1e-3) and not unit.mark:
        return unit._replace(terms=(term._replace(kind="dB", size=1), term._make(["m", 1, -1])))
    return unit
