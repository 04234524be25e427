"""A column of phases: its unit, and whether an unnamed column can be one."""

import math
import re

import numpy as np
from jaxtyping import Float

from ._headings import MARKER
from ._table import Table, are_one_axis, is_counter
from ._units import Unit, given_unit, parse_heading

# Words that give a phase's range, and not its unit
_RANGE = re.compile(
    r"(?:mod\w*|±|\+/?-)\W?\(?2?\W?(?:pi|π)|[-+]?(?:0|pi|π)\s*(?:\.\.+|to|-|,|…)\s*\+?2?\W?(?:pi|π)",
    re.IGNORECASE,
)
_WAVES = re.compile(r"(?<=[(\[/])\s*(?:waves?|λ|lambda|fringes?)\s*(?=[)\]]|$)", re.IGNORECASE)
_REMEDY = "Pass phase_unit= with 'rad', 'deg', 'pi' or 'cycles'."


def is_angle(unit: Unit) -> bool:
    """Whether a phase can have this unit."""
    return unit.kind in ("rad", "pi", "rad pi^-1", "pi rad^-1")


def phase_in_rad(
    table: Table, column: int, given: str | None, notes: list[str]
) -> Float[np.ndarray, " rows"]:
    """A column of phases, which are in rad unless the caller or the heading says otherwise."""
    heading, values = table.heading(column), table.column(column)
    heading = parse_heading(_WAVES.sub("cycles", _RANGE.sub("", heading.text)), heading.is_own)
    unit = heading.unit(is_angle, _REMEDY) if given is None else given_unit(given, is_angle)
    if unit:
        notes.append(f"{'found' if given is None else 'given'}: the phase is in {unit.name}")
        # "rad/2π" and "π rad" both name a multiple of the radian.
        return values * unit.factor * math.prod(x.size for x in unit.terms)
    if given is not None:
        raise ValueError(f"phase_unit={given!r} is unknown. {_REMEDY}")
    values, steps = values * heading.factor, abs(np.diff(values))
    if abs(values).max() <= 360 and steps.max() > 300 and np.median(steps) < 60:
        raise ValueError(f"the phase has no unit, and jumps as degrees do. {_REMEDY}")
    notes.append("assumed: the phase is in rad")
    return values


def why_no_phase(table: Table, axis: int, light: int, column: int) -> str | None:
    """What speaks against taking an unnamed column for the phase, or None."""
    order = np.argsort(table.values[:, axis])
    x, y, values = table.values[order][:, [axis, light, column]].T
    if not np.isfinite(values).all():
        return "it is not finite"
    if is_counter(x) and abs(np.sign(np.diff(y)).sum()) == len(y) - 1 > 4:
        return "the first column may only count the rows"
    if not np.ptp(values):
        return None
    if any(MARKER.match(line) for line in table.above[-9:]):
        return "this is a spectrometer's file"
    if len(values) < 5:
        return None
    if (values == values.round()).all():
        return "it has only whole numbers"
    if are_one_axis(x, values) or are_one_axis(x, y):
        return "one column is the axis in another unit"
    y = np.nan_to_num(y, neginf=y[np.isfinite(y)].min(initial=0))
    if _is_peak(values) or np.corrcoef(y, values)[0, 1] > (0.8 if np.median(y) < 0 else 0.98):
        return "it looks like a second trace"
    lit = (y > y.max() - 0.5 * np.ptp(y))[1:-1]
    bends = abs(np.angle(np.exp(1j * np.diff(values, 2))))[lit]
    return "it is too rough" if len(bends) > 9 and np.median(bends) > 0.9 else None


def _is_peak(values: np.ndarray) -> bool:
    """Whether both ends lie on a floor: at 0, or level."""
    count = max(len(values) // 10, 2)
    ends = np.concatenate([values[:count], values[-count:]])
    on_zero = values.min() > -0.05 * values.max() and abs(ends).max() < 0.2 * values.max()
    return bool(on_zero or ends.max() - values.min() < 0.15 * np.ptp(values))
