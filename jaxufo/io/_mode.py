"""Reads a fiber mode's table: n_eff or its dispersion, the effective area and the loss."""

import dataclasses
import math
import os
import re
from collections.abc import Mapping
from typing import Unpack

from .._support import Scalar, as_choice, show_band, summary
from ..materials import AbstractRaman, TabulatedDispersion, TabulatedProfile, as_n2
from ..optics import Fiber, GammaOfArea
from ..units import cm, dB_per_km, dB_per_m, fs, km, mm, nm, ps, um
from ._axis import AXIS_WORDS, axis_wavelengths
from ._matlab import read_matlab
from ._table import Layout, Table, parse_table
from ._text import read_bytes, reading

_WORDS = {
    "k": r"imag\w*|im|k",
    "area": r"a.?eff\w*|area",
    "loss": r"loss\w*|atten\w*|alpha|α",
    "beta2": r"beta.?2|β.?[2₂]|gvd",
    "d": r"(?-i:D)|disp\w*",
    "n_eff": r"n.?eff\w*|n|index",
}
# Spelled without case, spaces, brackets, powers' carets or signs of multiplication and division.
_UNITS = {
    "d": {"psnmkm": ps / nm / km, "pskmnm": ps / nm / km, "psnmm": ps / nm, "sm2": 1.0},
    "beta2": {
        "ps2km": ps**2 / km,
        "ps2m": ps**2,
        "fs2mm": fs**2 / mm,
        "fs2cm": fs**2 / cm,
        "fs2m": fs**2,
        "s2m": 1.0,
    },
    "area": {"um2": um**2, "nm2": nm**2, "mm2": mm**2, "cm2": cm**2, "m2": 1.0},
    "loss": {
        "dbkm": dB_per_km,
        "dbmm": dB_per_m / mm,
        "dbcm": dB_per_m / cm,
        "dbm": dB_per_m,
        "1km": 1 / km,
        "1cm": 1 / cm,
        "1m": 1.0,
    },
}
_EXAMPLES = {"d": "ps/(nm km)", "beta2": "ps^2/km", "area": "um^2", "loss": "dB/km"}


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
    ) -> Fiber:
        """A fiber with this mode, and with self-steepening.

        Args:
            length: In m.
            n2: In m²/W, for γ(ω) = n₂ω / (c A_eff(ω)). Give this or `gamma`. The waves that mix
                share the areas, so the photons are conserved.
            gamma: In 1/(W m), in place of the table's areas.
            gamma_wavelength: Where `gamma` holds, in m; by default at the pulse's wavelength.
            raman: The delayed response, or None.
        """
        if self.dispersion is None:
            raise ValueError("The table has no dispersion. Pass its .area or .loss to a ufo.Fiber.")
        loss = self.loss or 0.0
        if gamma is not None and n2 is None:
            return Fiber(
                length, self.dispersion, gamma, raman, loss=loss, gamma_wavelength=gamma_wavelength
            )
        if gamma is not None or n2 is None or self.area is None:
            raise ValueError("Give gamma, or else n2 if the table has effective areas.")
        if gamma_wavelength is not None:
            raise ValueError("gamma_wavelength is that of gamma. With n2, leave it out.")
        # This γ has its own factor ω, which is the self-steepening.
        return Fiber(length, self.dispersion, GammaOfArea(as_n2(n2), self.area), raman, False, loss)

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
    unit: str | None = None,
    columns: Mapping[str, int | str] | None = None,
    units: Mapping[str, str] | None = None,
    **layout: Unpack[Layout],
) -> ModeTable:
    """Read a table of n_eff, D or β₂, A_eff and loss from a text, xlsx or MATLAB file.

    Without headings the columns are taken for the axis, n_eff and A_eff, if their values fit that.

    Args:
        path: The file.
        unit: That of the axis, as for `read_spectrum`.
        columns: The column of "axis", and of any of "n_eff", "d", "beta2", "area", "loss" and "k"
            (the imaginary part of n_eff): counted from 0, or by its heading.
        units: Those that the headings do not name, such as `{"loss": "dB/km"}`.
        **layout: As for `read_spectrum`.
    """
    with reading(path) as file:
        data, notes = read_bytes(file), list[str]()
        table = read_matlab(data) if data.startswith(b"MATLAB ") else parse_table(data, **layout)
        chosen = _columns(table, columns, notes)
        wavelength, _ = axis_wavelengths(table, chosen.pop("axis"), unit, "", notes)
        values = {
            name: table.column(column) * _unit(table, name, column, (units or {}).get(name), notes)
            for name, column in chosen.items()
        }
        if "k" in values:  # either sign of the imaginary part is in use for loss
            table.require(abs(values["k"]) < 1, "k is no imaginary part of n_eff; check columns=")
            values.setdefault("loss", 4 * math.pi * abs(values["k"]) / wavelength)
        if "area" in values:
            most = 1e-5 if table.names or columns else 1e-8
            is_area = (values["area"] > 1e-15) & (values["area"] < most)
            table.require(is_area, "the area is not that of a mode; check units= and columns=")
        # A second derivative of n_eff has lost digits, so a tabulated dispersion is better.
        source = next((name for name in ("beta2", "d", "n_eff") if name in values), None)
        return ModeTable(
            TabulatedDispersion(wavelength, **{source: values[source]}) if source else None,
            TabulatedProfile(wavelength, values["area"]) if "area" in values else None,
            TabulatedProfile(wavelength, values["loss"]) if "loss" in values else None,
            tuple(notes),
        )


def _columns(
    table: Table, given: Mapping[str, int | str] | None, notes: list[str]
) -> dict[str, int]:
    if given is not None:
        if not isinstance(given, Mapping) or not set(given) - {"axis"}:
            raise ValueError(f"columns={given} is not valid. Give {{'axis': 0, 'd': 1}}, say.")
        named = {
            as_choice("columns", name, ["axis", *_WORDS]): table.find(x)
            for name, x in given.items()
        }
        return {"axis": 0, **named}
    chosen: dict[str, int] = {}
    taken = {*table.named(r"group|n.?g|slope|mfd|beta.?[3-9]"), *table.counters()}
    # Some call β₂ "dispersion" and D "GVD", so the unit decides where there is one.
    by_unit = {"d": table.named(r"ps\W+nm.*km"), "beta2": table.named(r"[pf]s\^?[2²]")}
    for name, pattern in [*_WORDS.items(), ("axis", AXIS_WORDS)]:
        rivals = {i for other, found in by_unit.items() if other != name for i in found}
        found = sorted({*table.named(pattern), *by_unit.get(name, ())} - taken - rivals)
        if len(found) > 1 and name != "axis":
            chosen = {}
            break
        chosen |= {name: found[0]} if found else {}
        taken |= set(found)
    if set(chosen) - {"axis"} and ("axis" in chosen or 0 not in taken):
        notes.append(f"found: the columns { {name: table.names[i] for name, i in chosen.items()} }")
        return {"axis": 0, **chosen}

    used = [i for i in range(table.values.shape[1]) if table.values[:, i].any()]
    index = table.values[:, 1]
    if (
        not any(table.names)
        and used in ([0, 1], [0, 1, 2])
        and 0.9 < index.min() <= index.max() < min(5, 1.5 * index.min())
    ):
        names = ["axis", "n_eff", "area"][: len(used)]
        notes.append(f"assumed: the columns are {', '.join(names)}")
        return dict(zip(names, used, strict=True))
    raise ValueError(
        f"it is unclear what the {table.values.shape[1]} columns {table.names or ''} hold. Pass "
        f"columns={{'axis': 0, 'd': 1}} or the like, with any of {list(_WORDS)}."
    )


def _unit(table: Table, name: str, column: int, given: str | None, notes: list[str]) -> float:
    if name not in _UNITS:
        return 1.0
    words = given or (table.names[column] if table.names else "")
    plain = words.casefold().replace("²", "2").replace("μ", "u").replace("_per_", "")
    plain = (
        re.sub(r"(k?m|cm)\W{0,2}[-⁻][1¹]", r"1\1", plain)
        if name == "loss" and "db" not in plain
        else plain
    )
    plain = re.sub(r"[-⁻][1¹]|[^a-z0-9]", "", plain)
    if known := [size for spelling, size in _UNITS[name].items() if plain.endswith(spelling)]:
        return known[0]
    size = abs(table.column(column)).max()
    usual = {"d": ("s/m²", "ps/(nm km)", 1e-2), "area": ("m²", "µm²", 1e-5)}.get(name)
    has_unit = given or re.search(r"[(\[/]", words)
    if usual and not has_unit:
        notes.append(f"assumed: {name} is in {usual[int(size > usual[2])]}")
        return next(iter(_UNITS[name].values())) if size > usual[2] else 1.0
    if size == 0 or (name == "beta2" and size < 1e-15 and not has_unit):
        return 1.0
    raise ValueError(
        f"the unit of {name}, {words!r}, is unclear. "
        f"Pass units={{{name!r}: {_EXAMPLES[name]!r}}}, say."
    )
