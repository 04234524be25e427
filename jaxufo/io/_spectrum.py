"""Reads a measured spectrum."""

import os
import re
from collections.abc import Sequence
from typing import Literal, Unpack

import numpy as np

from .._support import as_choice, checked, show_wavelength, warn
from ..fields import Spectrum
from ._axis import axis_unit
from ._axis_columns import AXIS_WORDS
from ._instruments import Header, is_frog_retrieval, read_header
from ._levels import Level, as_density, find_level
from ._light import AMPLITUDE, Light, find_light, given_light
from ._parsing import parse_table
from ._phase import phase_in_rad
from ._table import Layout, Table
from ._text import read_bytes, reading, says
from ._units import Heading, parse_heading

_DARK = 1e-3  # of the peak


def read_spectrum(
    path: str | os.PathLike[str],
    *,
    unit: str | None = None,
    columns: Sequence[int | str] | None = None,
    scale: Literal["linear", "amplitude", "dB", "dBm", "dBm/nm", "dBm/THz"] | None = None,
    per: Literal["wavelength", "frequency"] | None = None,
    resolution: float | None = None,
    phase_unit: str | None = None,
    **layout: Unpack[Layout],
) -> Spectrum:
    """Read a spectrum, and its phase if it has one, from a text file or an xlsx workbook.

    An ordinary file needs no other argument. The result's `notes` say what was found and what was
    assumed, and an argument overrides each.

    Args:
        path: The file, up to 128 MiB.
        unit: That of the axis: "nm", "um", "m", "angstrom", "THz", "Hz", "rad/fs", "cm-1" or "eV".
        columns: Those of the axis, the intensity and (if wanted) the phase: counted from 0, or by
            their headings.
        scale: That of the intensity. An "amplitude" is squared.
        per: Whether the intensity is per unit of wavelength or of frequency. Where the file does
            not say, it is per unit of the axis.
        resolution: The band in m that each level in dBm or W was measured in.
        phase_unit: "rad", "deg", "pi" or "cycles".
        **layout: `lines`, `separator`, `decimal`, `encoding` and `sheet`, as in `Layout`.

    Raises:
        ValueError: The file is damaged or ambiguous. The message names the line or the argument.

    Examples:
        >>> _ = Path("laser.csv").write_text("nm,counts\\n780,0\\n800,7\\n820,0\\n")
        >>> print(ufo.io.read_spectrum("laser.csv").wavelength / nm)
        [780. 800. 820.]
    """
    with reading(path) as file:
        table = parse_table(read_bytes(file), **layout)
        header = read_header(table)
        notes = [*[f"found: a file of {header.maker}"] * bool(header.maker), *table.notes]
        if header.cut_short and "lines" not in layout:
            raise ValueError(
                f"it ends at line {table.lines[-1]}, but {header.cut_short}. Copy it again, or "
                f"pass lines=({table.lines[0]}, {table.lines[-1]}) to read what is there."
            )
        is_frog = columns is None and is_frog_retrieval(table)
        light = _light(table, header, columns, is_frog, notes)
        level, values = _intensity(table, header, light, scale, notes)
        if header.dark is not None and columns is None:
            values = values - table.column(header.dark)
            notes.append(f"found: dark counts in column {table.show([header.dark])}, subtracted")
        if is_frog or light.form == "complex":
            real, imaginary = (3, 4) if is_frog else light[2:]
            phase = np.arctan2(table.values[:, imaginary], table.values[:, real])
        else:
            second = light.second
            phase = None if second is None else phase_in_rad(table, second, phase_unit, notes)

        # A retrieval's rows are even in frequency, and the dark ones may run to 0 and beyond.
        axis, linear = table.values[:, light.axis], level.linear(values)
        is_lit = linear >= _DARK * linear.max()
        hint = parse_heading(header.axis) if header.axis else None
        found = axis_unit(table, light.axis, unit, notes, hint, is_lit if is_frog else None)
        is_past = (
            (axis <= 0) if found.is_frequency or is_frog else (axis < -axis[is_lit].max(initial=0))
        )
        kept = is_lit | ~(is_past | (axis == 0) | np.isinf(axis))
        if not kept.all():
            notes.append(f"dropped: {(~kept).sum()} dark rows with no frequency above 0")
            table, values = table.rows(kept), values[kept]
            phase = None if phase is None else phase[kept]
        wavelength = found.wavelengths(table, light.axis)

        level = _with_band(level, header, per, resolution, found.is_frequency, notes)
        density, size = as_density(values, wavelength, level)
        wavelength, density, phase = _merged(table, wavelength, density, phase)
        if repeats := len(values) - len(wavelength):
            notes.append(f"dropped: {repeats} rows that repeat others")
        power = size and size * float(np.trapezoid(density, wavelength))
        return Spectrum(wavelength, density, phase, power, tuple(notes))


def _light(
    table: Table, header: Header, given: Sequence[int | str] | None, is_frog: bool, notes: list[str]
) -> Light:
    if is_frog:
        # Its phase column has the other sign, and is blanked to 0 in weak rows.
        notes.append("found: a FROG retrieval; the phase is that of its last two columns")
        return Light(0, "intensity", 1)
    if given is None and header.columns is None:
        return find_light(table, AXIS_WORDS, None, notes, trusts_parts=False)
    light = given_light(table, header.columns or [] if given is None else given, None)
    light = light._replace(form="intensity") if header.maker and light.second is None else light
    notes += light.notes(table, "found" if given is None else "given")
    return light


def _intensity(
    table: Table, header: Header, light: Light, scale: str | None, notes: list[str]
) -> tuple[Level, np.ndarray]:
    """The unit, and the values in it. Amplitudes are squared."""
    heading, values = _level_heading(table, header, light.first), table.values[:, light.first]
    if light.form == "complex":
        values = np.hypot(table.real_part(light.first), table.column(light.second or 0))
    level = find_level(heading, values, scale, notes)
    if light.form != "complex":
        values = table.column(light.first, may_be_dark=bool(level.decibels))
    is_sound = abs(level.linear(values)) < (1e30 if level.decibels else 1e100)
    table.require(is_sound, "the intensity is too large; check scale=")

    is_field = says(r"(?<!far.)(?<!near.)field|feld|champ", heading.text) or (
        light.second is not None and heading.name in ("E", "A")
    )
    is_open = heading.is_own and light.form is None and scale is None
    if is_field and is_open and not re.search(r"2|²|squared", heading.text):
        raise ValueError(
            f"the column {heading.text!r} may hold the field or its square. Pass "
            "scale='amplitude' for the field, or scale='linear' for an intensity."
        )
    is_amplitude = light.form == "amplitude" and scale is None and not level.decibels
    is_doubtful = is_amplitude and light.second is None and not heading.units
    if is_doubtful and not says(AMPLITUDE, heading.text):
        is_amplitude = False
    elif is_doubtful:
        # Some spectrometers call their counts an amplitude.
        is_amplitude = values.min() >= 0 and (values != values.round()).any()
        warn(
            UserWarning(
                f"The column {heading.text!r} was taken for "
                + ("the field's amplitude, and squared" if is_amplitude else "a detector's counts")
                + ". Pass scale='amplitude' for an amplitude, or scale='linear' for an intensity."
            )
        )
    if is_amplitude or scale == "amplitude" or light.form == "complex":
        notes.append("found: the intensity is the square of the amplitude")
        return level, values**2
    if light.form == "amplitude":
        notes.append("assumed: the amplitude is an intensity, and is not squared")
    return level, values


def _level_heading(table: Table, header: Header, column: int) -> Heading:
    if header.level:
        return parse_heading(header.level)
    heading = table.heading(column)
    # A line for all the columns may be a title, and then its numbers have the units.
    has_level = says(
        r"db[mw]?|counts?|[kmunµμ]?w\s*/\s*\w+", re.sub(r"\d\s*[^\W\d]+", "", heading.text)
    )
    return heading if heading.is_own or has_level else parse_heading("", is_own=False)


def _with_band(
    level: Level,
    header: Header,
    per: str | None,
    resolution: float | None,
    is_frequency: bool,
    notes: list[str],
) -> Level:
    """The level with what it is per, and with its band if that can be known."""
    if per is not None:
        per = as_choice("per", per, ("wavelength", "frequency"))
        level = level._replace(per=per, band=level.band if level.per == per else None)
    elif level.per is None:
        known = header.per or ("wavelength" if resolution or header.resolution else None)
        level = level._replace(per=known or ("frequency" if is_frequency else "wavelength"))
        notes.append(f"{'found' if known else 'assumed'}: the intensity is per {level.per}")
    if resolution is not None:
        remedy = "Give it in m, such as 0.5 * nm."
        band = float(checked("resolution", resolution, remedy, lambda x: (x > 0) & (x < 1e-6)))
        return level._replace(band=band if level.per == "wavelength" else None)
    if level.watts and not level.band and header.resolution and level.per == "wavelength":
        notes.append(f"found: each level is the power in {show_wavelength(header.resolution)}")
        return level._replace(band=header.resolution)
    if level.watts and not level.band:
        notes.append("assumed: an arbitrary scale; pass resolution= for the power")
    return level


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
