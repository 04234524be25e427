"""Reads a pulse from its samples in time."""

import os
import re
from collections.abc import Sequence
from typing import Literal, Unpack

import numpy as np
import scipy

from .._support import Scalar, as_choice
from ..fields import Field, TimeGrid, regrid, with_noise_shares
from ..transforms import PHYSICS, Convention
from ._instruments import is_frog_retrieval
from ._spectrum import IMAGINARY, INTENSITY, PHASE, REAL, phase_in_rad
from ._table import Layout, Table, read_table
from ._text import reading, says

_UNITS = {"as": 1e-18, "fs": 1e-15, "ps": 1e-12, "ns": 1e-9, "s": 1.0}
_PREFIXES = {"m": 1e-3, "k": 1e3, "M": 1e6, "G": 1e9}
_FORMS = ("intensity", "amplitude", "complex")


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
    **layout: Unpack[Layout],
) -> Field:
    """Read a pulse's envelope against time, as a FROG retrieval or another code writes it.

    Args:
        path: A table, as for `read_spectrum`.
        wavelength: That of the carrier, in m.
        grid: For the result; by default the file's own samples. If the file's middle is further
            than a tenth of its span from t = 0, it is moved there.
        energy: In J. By default the intensities are in the unit of their heading, or in W.
        convention: That of the file's phase.
        unit: That of the times. By default the heading tells; a FROG retrieval is in fs.
        form: What follows the time: an "intensity" or an "amplitude", each with an optional phase,
            or the "complex" envelope's real and imaginary parts. By default the headings tell.
        columns: Those of the time and of the one or two values.
        **layout: As for `read_spectrum`.
    """
    with reading(path) as file:
        table = read_table(file, **layout)
        is_frog = columns is None and is_frog_retrieval(table)
        chosen, held = ([0, 3, 4], "complex") if is_frog else _columns(table, columns, form)
        t = table.column(chosen[0]) * _unit(table, chosen[0], unit, "fs" if is_frog else None)
        a_t = _envelope(table, chosen[1:], held)
        order = np.argsort(t, kind="stable")
        t, a_t, n = t[order], a_t[order], len(t)
        table._replace(lines=table.lines[order][1:]).require(
            np.diff(t) > 0, "the time is listed twice"
        )

        dt = (t[-1] - t[0]) / (n - 1)
        even = t[0] + dt * np.arange(n)
        if abs(t - even).max() > 0.01 * dt:
            a_t = scipy.interpolate.CubicSpline(t, a_t)(even)
        field = Field.from_time(TimeGrid(n, n * dt, wavelength), a_t, convention)
    if 1e-3 * dt < abs(middle := even[n // 2]) < 0.1 * n * dt:
        field = field.with_phase(field.grid.fourier.omega * middle)
    if grid is not None:
        # A measured pulse has noise up to its ends, which is no reason to warn.
        field = with_noise_shares(regrid(with_noise_shares(field, noise=1e-2), grid))
    return field if energy is None else field.with_energy(energy)


def _columns(
    table: Table, given: Sequence[int | str] | None, form: str | None
) -> tuple[list[int], str]:
    count, phase = table.values.shape[1], table.named(PHASE)
    parts = table.named(REAL)[:1] + table.named(IMAGINARY)[:1]
    by_form = {
        "complex": parts if len(parts) == 2 else [],
        "intensity": [i for i in table.named(INTENSITY) if i not in phase][:1],
        "amplitude": table.named(r"amp\w*|magnitude|abs")[:1],
    }
    chosen = None if given is None else [table.find(column) for column in given]
    if form is None:
        fits = (
            name for name, found in by_form.items() if found and (not chosen or found[0] in chosen)
        )
        form = next(fits, None)
    if form is None:
        raise ValueError(
            f"the headings do not say what the columns hold. Pass form= with one of {_FORMS}."
        )
    if chosen is None and (found := by_form[as_choice("form", form, _FORMS)]):
        time = table.named(r"time|t|delay|[afpn]s") or [0]
        chosen = time[:1] + found + (phase[:1] if form != "complex" else [])
    chosen = chosen or list(range(count))
    if len(set(chosen)) != len(chosen) or len(chosen) not in (
        (3,) if form == "complex" else (2, 3)
    ):
        raise ValueError("it is unclear which columns to read. Pass columns=(time, first, second).")
    return chosen, as_choice("form", form, _FORMS)


def _unit(table: Table, column: int, given: str | None, usual: str | None) -> float:
    if given is not None:
        return _UNITS[as_choice("unit", given, _UNITS)]
    named = [unit for unit in _UNITS if table.names and says(unit, table.names[column])]
    in_seconds = abs(table.values[:, column]).max() < 1e-6
    if not (unit := named[0] if len(named) == 1 else "s" if in_seconds else usual):
        raise ValueError(
            f"the unit of the times is not named. Pass unit= with one of {list(_UNITS)}."
        )
    return _UNITS[unit]


def _envelope(table: Table, columns: list[int], form: str) -> np.ndarray:
    first = table.column(columns[0])
    if form == "complex":
        return first + 1j * table.column(columns[1])
    if form == "intensity":
        name = table.names[columns[0]] if table.names else ""
        first = 10 ** (first / 10) if says("dbm?", name) else first
        prefix = re.search(r"(?<![^\W_])([mkMG])W(?![^\W_])", name)
        first = first * (1e-3 if says("dbm", name) else _PREFIXES[prefix[1]] if prefix else 1)
        table.require(
            first >= -0.2 * first.max(), "the intensity is far below 0; it must be linear"
        )
        first = np.sqrt(np.maximum(first, 0))
    return first * np.exp(1j * (phase_in_rad(table, columns[1], []) if columns[1:] else 0))
