"""Reads a pulse from its samples in time."""

import os
from collections.abc import Sequence
from typing import Literal, Unpack

import numpy as np
import scipy
from jaxtyping import Complex, Float

from .._support import Scalar, as_choice, show, with_notes
from ..fields import Field, TimeGrid, regrid, with_noise_shares
from ..transforms import PHYSICS, Convention
from ._instruments import is_frog_retrieval, stated_units
from ._light import FORMS, Light, find_light, given_light
from ._parsing import parse_table
from ._phase import phase_in_rad
from ._table import Layout, Table
from ._text import read_bytes, reading
from ._units import Heading, Unit, parse_heading

_UNITS = {"as": 1e-18, "fs": 1e-15, "ps": 1e-12, "ns": 1e-9, "s": 1.0}
_TIME_WORDS = r"time|t|delay|zeit|temps|[afpn]s"
_POWERS = {"intensity": ("W", "J s^-1", "dBW", "dB"), "amplitude": ("W^0.5",)}


def read_field(
    path: str | os.PathLike[str],
    wavelength: float,
    grid: TimeGrid | None = None,
    *,
    energy: Scalar | None = None,
    convention: Convention = PHYSICS,
    unit: Literal["as", "fs", "ps", "ns", "s"] | None = None,
    form: Literal["intensity", "amplitude", "complex"] | None = None,
    columns: Sequence[int | str] | None = None,
    phase_unit: str | None = None,
    **layout: Unpack[Layout],
) -> Field:
    """Read a pulse's envelope against time, as a FROG retrieval or another code writes it.

    Print the result to see which columns and units were taken.

    Args:
        path: A table, as for `read_spectrum`.
        wavelength: That of the carrier, in m.
        grid: For the result; by default the file's own samples. If the file's middle is further
            than a tenth of its span from t = 0, it is moved there.
        energy: In J. By default the intensities are in the unit of their heading, or in W. A
            file in W/cm² or V/m holds no power, and needs it.
        convention: That of the file's phase.
        unit: That of the times. By default the heading tells; a FROG retrieval is in fs.
        form: What follows the time: an "intensity" or an "amplitude", each with an optional phase,
            or the "complex" envelope's real and imaginary parts. By default the headings tell.
        columns: Those of the time and of the one or two values.
        phase_unit: As for `read_spectrum`.
        **layout: As for `read_spectrum`.
    """
    with reading(path) as file:
        table = parse_table(read_bytes(file), **layout)
        notes, is_frog = [*table.notes], columns is None and is_frog_retrieval(table)
        light = _light(table, columns, form, is_frog, notes)
        t = table.column(light.axis) * _time_unit(table, light.axis, unit, is_frog, notes)
        a_t = _envelope(table, light, energy is not None, notes)
        if light.form != "complex" and light.second is not None:
            a_t = a_t * np.exp(1j * phase_in_rad(table, light.second, phase_unit, notes))
        table.require(abs(t) < 1, "the time is over 1 s; check unit=")
        table.require(abs(a_t) < 1e50, "the field is too large, or not finite")
        order = np.argsort(t, kind="stable")
        t, a_t, n = t[order], a_t[order], len(t)
        table.rows(order[1:]).require(np.diff(t) > 0, "the time is listed twice")

        dt = (t[-1] - t[0]) / (n - 1)
        even = t[0] + dt * np.arange(n)
        if abs(t - even).max() > 0.01 * dt:
            a_t = scipy.interpolate.CubicSpline(t, a_t)(even)
            notes.append("found: uneven times, which were interpolated")
        field = Field.from_time(TimeGrid(n, n * dt, wavelength), a_t, convention)
    if 1e-3 * dt < abs(middle := even[n // 2]) < 0.1 * n * dt:
        field = field.with_phase(field.grid.fourier.omega * middle)
    elif abs(middle) >= 0.1 * n * dt:
        notes.append(f"assumed: the file's t = {show(middle, 's')} is t = 0")
    if grid is not None:
        # A measured pulse has noise up to its ends, which is no reason to warn.
        field = with_noise_shares(regrid(with_noise_shares(field, noise=1e-2), grid))
    return with_notes(field if energy is None else field.with_energy(energy), notes)


def _light(
    table: Table,
    given: Sequence[int | str] | None,
    form: str | None,
    is_frog: bool,
    notes: list[str],
) -> Light:
    if is_frog:
        notes.append("found: a FROG retrieval; the field is that of its last two columns")
        return Light(0, "complex", 3, 4)
    form = None if form is None else as_choice("form", form, FORMS)
    has_meaning = form or table.imaginary or table.names
    if has_meaning and given is not None:
        light = given_light(table, given, form)
        notes += light.notes(table, "given")
    else:
        light = find_light(table, _TIME_WORDS, form, notes, True) if has_meaning else None
    if light is None or light.form is None:
        raise ValueError(
            f"the headings do not say what the columns hold. Pass form= with one of {FORMS}."
        )
    if light.form == "complex" and light.second is None:
        raise ValueError("the field has no imaginary part. Pass columns=(time, real, imaginary).")
    return light


def _heading(table: Table, column: int, stated: str) -> Heading:
    """A column's own or, if that names no unit, the one that a setting has stated."""
    own = table.heading(column)
    return parse_heading(stated) if stated and not (own.is_own and own.units) else own


def _time_unit(
    table: Table, column: int, given: str | None, is_frog: bool, notes: list[str]
) -> float:
    remedy = f"Pass unit= with one of {list(_UNITS)}."
    heading = _heading(table, column, stated_units(table)[0])

    def fits(unit: Unit) -> bool:  # in a title, "as" and "s" are words
        return unit.kind == "s" and (
            heading.is_own or bool(unit.mark) or unit.size not in (1, 1e-18)
        )

    if given is not None:
        name, size, how = given, _UNITS[as_choice("unit", given, _UNITS)], "given"
    elif unit := heading.unit(fits, remedy):
        name, size, how = unit.name, unit.size, "found"
    elif abs(table.values[:, column]).max() * heading.factor < 1e-6:
        name, size, how = "s", heading.factor, "assumed"
    elif is_frog:
        name, size, how = "fs", _UNITS["fs"], "assumed"
    else:
        raise ValueError(f"the unit of the times is not named. {remedy}")
    notes.append(f"{how}: the times are in {name}")
    return size


def _envelope(
    table: Table, light: Light, has_energy: bool, notes: list[str]
) -> Float[np.ndarray, " rows"] | Complex[np.ndarray, " rows"]:
    """In √W, without any column of phases."""

    def in_si(column: int) -> np.ndarray:
        heading = _heading(table, column, stated_units(table)[1])
        kinds = _POWERS.get(light.form or "", ("W^0.5",))
        if has_energy and not heading.has("dB", "dBW"):  # then any scale will do
            heading = heading._replace(loose=None, is_own=False)
        unit = heading.unit(lambda x: x.kind in kinds, "Pass energy= to set the scale.")
        if (
            unit is None
            and heading.is_own
            and any(x.terms[0].kind in ("W", "V", "J") for x in heading.units)
        ):
            raise ValueError(f"{heading.text!r} is no power. Pass energy= to set the scale.")
        if unit is None and heading.has("dB", "dBW"):
            unit = heading.unit(lambda x: x.kind in ("dB", "dBW"), "Pass form='intensity'.")
        in_db = unit is not None and unit.kind.startswith("dB")
        values = (table.real_part if light.form == "complex" else table.column)(column, in_db)
        if column == light.first and not has_energy:
            name = unit.name if unit else kinds[0]
            notes.append(f"{'found' if unit else 'assumed'}: the {light.form} is in {name}")
        if unit and in_db:
            power = 10 ** (values * min(unit.factor, 1) / 10) * unit.terms[0].size
            return power if light.form == "intensity" else np.sqrt(power)
        return values * (unit.size if unit else heading.factor)

    first = in_si(light.first)
    if light.form == "complex":
        return first + 1j * in_si(light.second or 0)
    if light.form == "amplitude":
        return first
    table.require(first >= -0.2 * first.max(), "the intensity is far below 0; it must be linear")
    if negative := (first < 0).sum():
        notes.append(f"dropped: the intensity of {negative} rows, which is below 0")
    return np.sqrt(np.maximum(first, 0))
