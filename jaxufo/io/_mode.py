"""Reads a fiber mode's table: n_eff or its dispersion, the effective area and the loss."""

import contextlib
import dataclasses
import math
import os
from collections.abc import Mapping
from functools import partial
from typing import Unpack

from .._support import Scalar, as_choice, show_band, summary
from ..materials import AbstractRaman, TabulatedDispersion, TabulatedProfile, as_n2
from ..optics import Birefringence, Fiber, GammaOfArea
from ._axis_columns import AXIS_WORDS, rows_of, with_axes
from ._matlab_tables import matlab_tables
from ._mode_choice import one_mode
from ._mode_columns import WORDS, find_columns, given_columns
from ._parsing import check_layout, parse_table
from ._quantities import in_si
from ._table import Layout, Table
from ._text import read_bytes, reading


@dataclasses.dataclass(frozen=True, eq=False)
class ModeTable:
    """A guided mode, as `read_mode` returns it. What the table did not hold is None.

    Attributes:
        dispersion: For a `Fiber`.
        area: The effective area in m², as a function of ω in rad/s.
        loss: The power coefficient in 1/m, as a function of ω.
        notes: What was found in the file, and what was assumed.
    """

    dispersion: TabulatedDispersion | None
    area: TabulatedProfile | None
    loss: TabulatedProfile | None
    notes: tuple[str, ...]

    def fiber(
        self,
        length: Scalar,
        *,
        n2: Scalar | None = None,
        gamma: Scalar | None = None,
        gamma_wavelength: Scalar | None = None,
        raman: AbstractRaman | None = None,
        birefringence: Birefringence | None = None,
    ) -> Fiber:
        """A fiber with this mode, and with self-steepening.

        Args:
            length: In m.
            n2: In m²/W, for γ(ω) = n₂ω / (c A_eff(ω)). Give this or `gamma`. The waves that mix
                share the areas, so the photons are conserved.
            gamma: In 1/(W m), in place of the table's areas.
            gamma_wavelength: Where `gamma` holds, in m; by default at the pulse's wavelength.
            raman: The delayed response, or None.
            birefringence: As for `Fiber`. The table is then that of the slow axis.
        """
        if self.dispersion is None:
            raise ValueError("The table has no dispersion. Pass its .area or .loss to a ufo.Fiber.")
        loss = self.loss or 0.0
        build = partial(Fiber, length, self.dispersion, loss=loss, birefringence=birefringence)
        if gamma is not None and n2 is None:
            return build(gamma, raman, gamma_wavelength=gamma_wavelength)
        if gamma is not None or n2 is None or self.area is None:
            raise ValueError("Give gamma, or else n2 if the table has effective areas.")
        if gamma_wavelength is not None:
            raise ValueError("gamma_wavelength is that of gamma. With n2, leave it out.")
        # This γ has its own factor ω, which is the self-steepening.
        return build(GammaOfArea(as_n2(n2), self.area), raman, self_steepening=False)

    def __repr__(self) -> str:
        held = {name: getattr(self, name) for name in ("dispersion", "area", "loss")}
        span = next(part.valid_range for part in held.values() if part)
        head = summary(
            self, span=show_band(span), holds=[name for name, part in held.items() if part]
        )
        return "\n  ".join([head, *self.notes])


def read_mode(
    path: str | os.PathLike[str],
    *,
    mode: int | None = None,
    unit: str | None = None,
    columns: Mapping[str, int | str] | None = None,
    units: Mapping[str, str] | None = None,
    **layout: Unpack[Layout],
) -> ModeTable:
    """Read a table of n_eff, D or β₂, A_eff and loss from a text, xlsx or MATLAB file.

    Without headings the columns are taken for the axis, n_eff and A_eff, if their values fit that.

    Args:
        path: The file.
        mode: Which one, if the table has several. They count from 0 for the highest n_eff, or
            else in the order in which they are listed.
        unit: That of the axis, as for `read_spectrum`.
        columns: The column of "axis", and of any of "n_eff", "d", "beta2", "area", "loss" and "k"
            (the imaginary part of n_eff): counted from 0, or by its heading.
        units: Those that the headings do not name, such as `{"loss": "dB/km"}`. Write
            "-dB/km" for a loss that is listed as negative.
        **layout: As for `read_spectrum`.
    """
    with reading(path) as file:
        data, units = read_bytes(file), units or {}
        check_layout(layout)
        for name in units:
            as_choice("units", name, WORDS)
        if data.startswith(b"MATLAB "):
            table = _one_table(matlab_tables(data), columns, layout.get("sheet"))
        else:
            table = parse_table(data, **layout)
        notes = [*table.notes]
        found = find_columns(table) if columns is None else given_columns(table, columns)
        if not found:
            raise ValueError(
                f"it is unclear what the columns {table.show(table.columns)} hold. Pass "
                "columns={'axis': 0, 'n_eff': 1} for an index, columns={'axis': 0, 'd': 1} for D, "
                f"or the like with any of {list(WORDS)}."
            )
        table, chosen = one_mode(table, found, mode, notes)
        if chosen.get("n_eff") in table.imaginary:
            chosen.setdefault("k", table.imaginary[chosen["n_eff"]])
        # A second derivative of n_eff has lost digits, so a tabulated dispersion is better.
        source = next((name for name in ("beta2", "d", "n_eff") if name in chosen), None)
        used = [source, "area", "loss" if "loss" in chosen else "k"]
        chosen = {name: chosen[name] for name in used if name in chosen}
        how = "given" if columns else "found" if any(table.names) else "assumed"
        axes = found["axis"]
        notes += table.notes_on(with_axes(axes, chosen), how)

        curves = {}
        for name, column in chosen.items():
            rows, wavelength = rows_of(table, axes, column, unit, notes)
            values = in_si(rows, name, column, units.get(name), notes)
            if name == "n_eff":
                is_index = (values > 0.1) & (values < 100)
                rows.require(is_index, "n_eff is no whole index; check columns=")
            elif name == "k":  # either sign of the imaginary part is in use for loss
                rows.require(abs(values) < 1, "k is no imaginary part of n_eff; check columns=")
                name, values = "loss", 4 * math.pi * abs(values) / wavelength
            elif name == "area":
                is_area = (values > 1e-15) & (values < (1e-5 if table.names or columns else 1e-8))
                rows.require(is_area, "the area is not that of a mode; check units= and columns=")
            curves[name] = wavelength, values
        return ModeTable(
            TabulatedDispersion(curves[source][0], **{source: curves[source][1]})
            if source
            else None,
            TabulatedProfile(*curves["area"]) if "area" in curves else None,
            TabulatedProfile(*curves["loss"]) if "loss" in curves else None,
            tuple(dict.fromkeys(notes)),
        )


def _one_table(
    tables: dict[str, Table], columns: Mapping[str, int | str] | None, sheet: str | None
) -> Table:
    """Of a MATLAB file's tables, the one that holds a mode."""
    if sheet is not None:
        return tables[as_choice("sheet", sheet, tables)]
    fitting = {}
    for name, table in tables.items():
        with contextlib.suppress(ValueError):
            if columns is None or given_columns(table, columns):
                fitting[name] = table
    known = [name for name, table in fitting.items() if find_columns(table)]
    known = [x for x in known if tables[x].named(AXIS_WORDS) or not tables[x].names] or known
    if len(known) > 1:
        options = " or ".join(f"sheet={name!r}" for name in known[:6])
        raise ValueError(f"it has {len(known)} tables that may each be the mode. Pass {options}.")
    name = next(iter(known or fitting or tables))
    if len(tables) == 1:
        return tables[name]
    return tables[name]._replace(notes=[f"found: the table {name!r}", *tables[name].notes])
