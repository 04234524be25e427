"""A column of indices, dispersion, areas or losses, in SI."""

import math
import re

import numpy as np
from jaxtyping import Float

from .._support import warn
from ..units import dB_per_m, nm, ps, um
from ._table import Table
from ._text import says
from ._units import Heading, Term, Unit, given_unit

# For each kind of unit that a quantity may have, the SI value of 1. A neper is of the amplitude.
KINDS = {
    "d": {"s m^-2": 1.0},
    "beta2": {"s^2 m^-1": 1.0},
    "area": {"m^2": 1.0},
    "loss": {"dB m^-1": dB_per_m, "Np m^-1": 2.0, "rad m^-1": 2.0, "m^-1": 1.0},
}
_EXAMPLES = {"d": "ps/(nm km)", "beta2": "ps^2/km", "area": "um^2", "loss": "dB/km"}
# Without a unit, a table whose numbers stay below the first is in SI, and any other in the second.
_USUAL = {"d": (1e-2, ps / nm / 1e3), "area": (1e-5, um**2), "beta2": (1e-15, None)}
_FUNCTION = (
    r"log\w{0,3}|ln|lg|exp(?=\()|sqrt|eps\w*|ε\w?|permittivity|e[12]$"
    r"|(?:n|k|n.?eff|index|beta.?2|β.?[2₂]|gvd|d)\)?\s*(?:\.?\^\s*2|²|\*\*2|/\s*[2-9])"
    r"|n\s*[-−]\s*1|n.?eff\s+[-−]\s+1"
)


def in_si(
    table: Table, name: str, column: int, given: str | None, notes: list[str]
) -> Float[np.ndarray, " rows"]:
    """A column of one of the quantities. Of an index it is the real part.

    A unit that is `given` stands in place of all that the heading says.
    """
    heading = table.heading(column)
    if not heading.is_own and not any(x.mark for x in heading.units):
        heading = heading._replace(units=[])  # a title's words
    if given is None and heading.is_own and says(_FUNCTION, heading.text):
        raise ValueError(
            f"the column {table.show([column])} holds a function of {name}. Convert it, or pass "
            f"units={{{name!r}: {_EXAMPLES.get(name, '1')!r}}}, say, if it holds {name} itself."
        )
    said = heading.text * heading.is_own if given is None else given
    sign = -1 if re.match(r"\s*[-−](?![-−])", said) else 1
    if name not in KINDS:
        return sign * table.real_part(column) * _factor(heading, name, given)
    values = sign * table.column(column)
    values = values * _size(heading, name, abs(values).max(), given, notes)
    if name == "loss" and given is None and values.min() < 0 and values.max() <= 0:
        warn(
            UserWarning(
                f"The loss in the column {heading.text!r} is negative, and was taken for gain. "
                "Pass its unit to agree, as in units={'loss': 'dB/km'}. If it is a loss with the "
                "other sign, write that with a minus: '-dB/km'."
            )
        )
    return values


def _factor(heading: Heading, name: str, given: str | None) -> float:
    if given is None:
        heading._replace(units=[]).unit(bool, f"Pass units={{{name!r}: '1e-6'}}, say.")
        return heading.factor
    if (plain := given_unit(given.lstrip("-− "), lambda x: not x.terms)) is None:
        raise ValueError(f"units= has {given!r} for {name}. Give a factor, such as '1e-6'.")
    return plain.factor


def _size(
    heading: Heading, name: str, largest: float, given: str | None, notes: list[str]
) -> float:
    """The SI value of 1."""
    kinds, remedy = KINDS[name], f"Pass units={{{name!r}: {_EXAMPLES[name]!r}}}, say."

    def plain(unit: Unit) -> Unit:
        return _as_loss(unit, given or heading.text) if name == "loss" else unit

    fits = lambda x: plain(x).kind in kinds  # noqa: E731
    unit = heading.unit(fits, remedy) if given is None else given_unit(given.lstrip("-− "), fits)
    if unit:
        notes.append(f"{'found' if given is None else 'given'}: {name} is in {unit.name}")
        unit = plain(unit)
        if unit.kind == "m^-1" and given is None and says(r"constant|field|ampl\w*", heading.text):
            raise ValueError(
                f"{heading.text!r} may be the loss of the power or of the amplitude. Pass "
                "units={'loss': '1/m'} for the first, or 'Np/m' for the second, with its length."
            )
        return unit.size * kinds[unit.kind]
    most, usual = _USUAL.get(name, (0, None))
    # Brackets hold a unit that we do not know, unless they hold the factor or an argument.
    is_bare = not re.search(r"[(\[/](?!\W*(?:[\dx×λ]|lambda))", heading.text) or not heading.is_own
    size = 1.0 if largest * heading.factor <= most else usual
    if largest and (given is not None or not is_bare or size is None):
        raise ValueError(f"the unit of {name}, {given or heading.text!r}, is unclear. {remedy}")
    notes.append(f"assumed: {name} is in {'SI' if size == 1 else _EXAMPLES[name]}")
    return heading.factor * (size or 1.0)


def _as_loss(unit: Unit, text: str) -> Unit:
    """A loss in "alpha/km" is per km, and one in "loss_dBm" is in dB/m."""
    if len(unit.terms) != 1:
        return unit
    (term,) = unit.terms
    # In "(%/km)" the slash follows a part of the unit that we do not know.
    has_numerator = re.search(r"[(\[]\s*(?!per )[^\s/][^/)\]]*(?:/|per )", text)
    if unit.mark == "/" and unit.kind == "m" and not has_numerator:
        return unit._replace(terms=(term._replace(power=-1),), factor=1 / unit.factor)
    if unit.kind == "dBW" and math.isclose(term.size, 1e-3) and not unit.mark:
        return unit._replace(terms=(Term("dB", 1, 1), Term("m", 1, -1)))
    return unit
