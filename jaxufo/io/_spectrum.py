"""Reads a measured spectrum."""

import os
import re
from collections.abc import Sequence
from typing import Literal, Unpack

import numpy as np

from .._support import as_choice, checked, show_wavelength
from ..fields import Spectrum
from ._axis import AXIS_WORDS, axis_wavelengths
from ._instruments import Header, is_frog_retrieval, read_header
from ._levels import as_density, find_level
from ._table import Layout, Table, read_table
from ._text import reading, says

INTENSITY = r"intens\w*|power|counts?|spectrum|signal|psd|level|irradiance|dbm?|leistung"
PHASE = r"ph?ase|fase|phi|φ|rad\w{0,4}|deg\w{0,4}"
REAL, IMAGINARY = r"re|real", r"im|imag\w*"
_PHASE_UNITS = [
    ("degrees", r"\bdeg\w{0,4}\b|\bgrad(os)?\b|°(?!\s?[cf]\b)", np.pi / 180),
    ("units of π", r"[(\[/]\s*(π|pi\b)", np.pi),
    ("mrad", r"\bmrad\b", 1e-3),
    ("rad", r"\brad", 1.0),
]


def read_spectrum(
    path: str | os.PathLike[str],
    *,
    unit: str | None = None,
    columns: Sequence[int | str] | None = None,
    scale: Literal["linear", "dB", "dBm", "dBm/nm", "dBm/THz"] | None = None,
    per: Literal["wavelength", "frequency"] | None = None,
    resolution: float | None = None,
    **layout: Unpack[Layout],
) -> Spectrum:
    """Read a spectrum, and its phase if it has one, from a text file or an xlsx workbook.

    An ordinary file needs no other argument. The result's `notes` say what was found and what was
    assumed, and an argument overrides each.

    Args:
        path: The file, up to 128 MiB.
        unit: That of the axis: "nm", "um", "m", "angstrom", "THz", "GHz", "Hz", "cm-1" or "eV".
        columns: Those of the axis, the intensity and (if wanted) the phase: counted from 0, or by
            their headings.
        scale: That of the intensity.
        per: Whether the intensity is per unit of wavelength or of frequency. Where the file does
            not say, it is per unit of the axis.
        resolution: The band in m that each level in dBm or W was measured in.
        **layout: `lines`, `separator`, `decimal`, `encoding` and `sheet`, as in `Layout`.

    Raises:
        ValueError: The file is damaged or ambiguous. The message names the line or the argument.
    """
    with reading(path) as file:
        table = read_table(file, **layout)
        header = read_header(table)
        notes = [f"found: a file of {header.maker}"] if header.maker else []
        if header.cut_short and "lines" not in layout:
            raise ValueError(
                f"it ends at line {table.lines[-1]}, but {header.cut_short}. Copy it again, or "
                f"pass lines=({table.lines[0]}, {table.lines[-1]}) to read what is there."
            )
        axis, intensity, phase = _columns(table, header, columns, notes)
        wavelength, is_frequency = axis_wavelengths(table, axis, unit, header.axis, notes)

        words = header.level or table.heading(intensity)
        if not (header.level or table.names):  # a line for all columns names the axis's unit too
            words = words if says(r"db[mw]?|counts?", re.sub(r"\d\s*[^\W\d]+", "", words)) else ""
        level = find_level(words, table.values[:, intensity], scale, notes)
        values = table.column(intensity, may_be_dark=level.in_db)
        table.require(
            values < (300 if level.in_db else 1e200), "the intensity is too large; check scale="
        )
        if header.dark is not None and columns is None:
            values = values - table.column(header.dark)
            notes.append("found: a column of dark counts, which was subtracted")

        if per is not None:
            per_kind = as_choice("per", per, ("wavelength", "frequency"))
            level = level._replace(per=per_kind, band=level.band if level.per == per else None)
        elif level.per is None:
            known = header.per or ("wavelength" if resolution or header.resolution else None)
            level = level._replace(per=known or ("frequency" if is_frequency else "wavelength"))
            notes.append(f"{'found' if known else 'assumed'}: the intensity is per {level.per}")
        if resolution is not None:
            remedy = "Give it in m, such as 0.5 * nm."
            band = float(checked("resolution", resolution, remedy, lambda x: (x > 0) & (x < 1e-6)))
            level = level._replace(band=band if level.per == "wavelength" else None)
        elif level.watts and not level.band and header.resolution and level.per == "wavelength":
            level = level._replace(band=header.resolution)
            notes.append(f"found: each level is the power in {show_wavelength(header.resolution)}")
        elif level.watts and not level.band:
            notes.append("assumed: an arbitrary scale; pass resolution= for the power")

        density, size = as_density(values, wavelength, level)
        wavelength, density, phase = _merged(table, wavelength, density, phase)
        power = size and size * float(np.trapezoid(density, wavelength))
        return Spectrum(wavelength, density, phase, power, tuple(notes))


def _columns(
    table: Table, header: Header, given: Sequence[int | str] | None, notes: list[str]
) -> tuple[int, int, np.ndarray | None]:
    """The columns of the axis and the intensity, and the phase in rad."""
    if given is not None:
        chosen = [table.find(column) for column in given]
        if len(chosen) not in (2, 3) or len(set(chosen)) != len(chosen):
            raise ValueError(f"columns={given} must be 2 or 3 different columns.")
    elif is_frog_retrieval(table):
        # Its phase column has the other sign, and is blanked to 0 in weak rows.
        notes.append("found: a FROG retrieval; the phase is that of its last two columns")
        return 0, 1, np.arctan2(table.values[:, 4], table.values[:, 3])
    else:
        chosen = header.columns or _find_columns(table, notes)
    return chosen[0], chosen[1], phase_in_rad(table, chosen[2], notes) if chosen[2:] else None


def phase_in_rad(table: Table, column: int, notes: list[str]) -> np.ndarray:
    """A column of phases, which are in rad unless the heading says otherwise."""
    name, values = table.heading(column), table.column(column)
    for unit, pattern, size in _PHASE_UNITS:
        if re.search(pattern, name.replace("_", " "), re.IGNORECASE):
            notes.append(f"found: the phase is in {unit}")
            return values * size
    notes.append("assumed: the phase is in rad")
    return values


def _find_columns(table: Table, notes: list[str]) -> list[int]:
    count = table.values.shape[1]
    if not any(table.names) and count <= 3:
        notes.append(
            f"assumed: the columns are {', '.join(['axis', 'intensity', 'phase'][:count])}"
        )
        return list(range(count))
    phase = table.named(PHASE)
    other = table.named(r"dark|noise|background|error|ref|reference|std\w*")
    intensity = [i for i in table.named(INTENSITY) if i not in phase + other]
    intensity = intensity or ([i for i in other if i in table.named(INTENSITY)] * (count == 2))
    axis = [i for i in table.named(AXIS_WORDS) if i not in phase + intensity]
    if len(axis) > 1:  # the same samples in two units, or a density whose unit has "nm" in it
        axis = [i for i in axis if len({*np.sign(np.diff(table.values[:, i]))} - {0}) == 1] or axis
        twins = all(_are_one_axis(table.values[:, axis[0]], table.values[:, i]) for i in axis)
        spare, axis = (axis[1:], axis[:1]) if twins else ([], axis)
    else:
        spare = []
    rest = [i for i in range(count) if i not in phase + intensity + axis + spare]
    rest = [i for i in rest if i not in (other if count > 2 else []) + table.counters()]
    axis, rest = (axis, rest) if axis else (rest[:1], rest[1:])
    intensity = intensity or rest
    if len(axis) != 1 or len(intensity) != 1 or len(phase) > 1:
        raise ValueError(
            f"line {table.lines[0]}: it is unclear what the {count} columns {table.names or ''} "
            "hold. Pass columns=(axis, intensity) or (axis, intensity, phase), counted from 0."
        )
    notes.append(f"found: the columns {[table.names[i] for i in axis + intensity + phase]}")
    return axis + intensity + phase


def _are_one_axis(first: np.ndarray, second: np.ndarray) -> bool:
    with np.errstate(all="ignore"):
        return any(np.ptp(x) < 1e-3 * abs(x).max() for x in (first * second, first / second))


def _merged(
    table: Table, wavelength: np.ndarray, density: np.ndarray, phase: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """The rows in ascending order. A wavelength may come twice only in a row that is the same."""
    order = np.argsort(wavelength, kind="stable")
    rows = np.stack([wavelength, density, *([] if phase is None else [phase])])[:, order]
    repeats = np.append(False, np.diff(rows[0]) == 0)
    clashes = repeats & np.append(False, np.diff(rows).any(0))
    if clashes.any():
        raise ValueError(
            f"line {table.lines[order][clashes][0]}: the wavelength "
            f"{show_wavelength(rows[0, clashes][0])} is listed twice. Export more digits, or pass "
            "lines=(first, last) for one scan."
        )
    rows = rows[:, ~repeats]
    return rows[0], rows[1], None if phase is None else rows[2]
