"""Short printed summaries with units."""

import math
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from ._internals import is_traced
from ._placeholders import holds_free

_T = TypeVar("_T")
_PREFIXES = dict(zip(range(-18, 16, 3), [*"afpnµm", "", *"kMGTP"], strict=True))


def prefix_for(value: float) -> tuple[float, str]:
    """The SI multiplier and prefix that write `value` with one to three digits before the point."""
    if value == 0 or not math.isfinite(value):
        return 1.0, ""
    power = min(max(3 * math.floor(math.log10(abs(value)) / 3 + 1e-5), -18), 15)
    return 10.0**power, _PREFIXES[power]


def show(value: Any, unit: str = "", multiplier: float | None = None) -> str:
    """A value with its unit: divided by `multiplier` if given, else with a fitting SI prefix."""
    if is_traced(value):
        return "<traced>"
    if holds_free(value):
        return repr(value)
    array = np.asarray(value)
    if array.dtype.kind not in "fiuc":
        return repr(value)
    if array.ndim:
        return f"<{'×'.join(map(str, array.shape))} values>"
    prefix = ""
    if multiplier is None:
        multiplier, prefix = prefix_for(float(array)) if unit else (1.0, "")
    return f"{array.item() / multiplier:.5g} {prefix}{unit}".rstrip()


def show_wavelength(value: Any) -> str:
    """A wavelength in nm."""
    return show(value, "nm", 1e-9)


def show_band(band: Any) -> str:
    """A range of wavelengths in nm."""
    if is_traced(band) or holds_free(band) or np.shape(band) != (2,):
        return show(band)
    return f"{show(band[0], '', 1e-9)} to {show_wavelength(band[1])}"


def summary(owner: object, **entries: object) -> str:
    """`Name(key=value, ...)`, and under it any notes."""
    shown = {k: str(v).partition("\n")[0] if _notes(v) else v for k, v in entries.items()}
    head = f"{type(owner).__name__}({', '.join(f'{k}={v}' for k, v in shown.items())})"
    return "\n  ".join([head, *_notes(owner)])


def with_notes(result: _T, notes: Sequence[str]) -> _T:
    """A new result of a reader, whose `summary` from now on says what was read.

    The notes are no part of its tree, so they cost no compilation, and go with any change to it.
    """
    object.__setattr__(result, "_notes", tuple(notes))
    return result


def _notes(owner: object) -> tuple[str, ...]:
    return getattr(owner, "__dict__", {}).get("_notes", ())


def table(head: str, rows: Sequence[Sequence[str]]) -> str:
    """A line, then rows with their first column set left and the others right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])])
        for first, *rest in rows
    )
    return "\n  ".join([head, *map(str.rstrip, lines)])
