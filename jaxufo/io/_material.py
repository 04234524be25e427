"""Reads a material: a YAML file of the refractiveindex.info database, or a plain table."""

import os
import re
from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np

from .._support import Scalar, with_notes
from ..materials import AbstractRaman, CatalogMaterial, plain_text
from ..units import um
from ._dialect import find_dialect
from ._index_table import read_indices
from ._parsing import COMMENT, check_layout, sample_of
from ._table import Layout
from ._text import as_lines, read_bytes, reading

_MOST_BYTES = 16 * 2**20
_DEEPEST, _MOST_NODES = 20, 20_000
_RECORD = re.compile(r"""[\s{"']{0,9}(?:DATA["']?\s*:|-\s+type:)""")
# For each formula, how many coefficients each of its terms has
_TERMS = {
    **dict.fromkeys([1, 2, 3, 5, 6], (1, *[2] * 8)),
    4: (1, 4, 4, 2, 2, 2, 2),
    7: (1,) * 6,
    8: (1, 2, 1),
    9: (1, 2, 3),
}


def read_material(
    path: str | os.PathLike[str],
    *,
    n2: Scalar | None = None,
    raman: AbstractRaman | None = None,
    unit: str | None = None,
    columns: Mapping[str, int | str] | None = None,
    units: Mapping[str, str] | None = None,
    **layout: Unpack[Layout],
) -> CatalogMaterial:
    """Read a material: a record of refractiveindex.info, or your own table of n and k.

    Args:
        path: Up to 16 MiB. A record is YAML without aliases, and has any of the database's nine
            formulas, or tables. A table is text or xlsx, as for `read_spectrum`.
        n2: In m²/W. The file has none, so `Bulk` needs it; 0 means dispersion alone.
        raman: The delayed part of n₂, or None.
        unit: That of a table's axis, as for `read_spectrum`.
        columns: A table's column of "axis", "n" and any "k" or "loss" (the absorption
            coefficient): counted from 0, or by its heading.
        units: Those that the headings do not name, such as `{"loss": "1/cm"}` or `{"k": "1e-6"}`.
        **layout: As for `read_spectrum`.
    """
    with reading(path) as file:
        check_layout(layout)
        data, notes = read_bytes(file, _MOST_BYTES), list[str]()
        lines = as_lines(data, layout.get("encoding"))
        parts: dict[str, Any]
        if file.suffix.lower() in (".yml", ".yaml") or any(map(_RECORD.match, lines)):
            if unit or columns or units or set(layout) - {"encoding", "decimal"}:
                raise ValueError("a record has its own units and layout. Leave them out.")
            parts = _record(_load("\n".join(lines)), layout.get("decimal"), notes)
        else:
            parts = read_indices(data, unit, columns, units or {}, layout, notes)
        if not {"formula", "n"} & set(parts):
            raise ValueError("it has no refractive index. Choose a record with n, not k alone.")
        material = CatalogMaterial(**parts, n2=n2, raman=raman, name=file.stem)
        return with_notes(material, list(dict.fromkeys(notes)))


def _record(content: Any, decimal: str | None, notes: list[str]) -> dict[str, Any]:
    entries = content.get("DATA") if isinstance(content, dict) else None
    if not isinstance(entries, list) or not all(isinstance(x, dict) for x in entries):
        raise ValueError("it has no list named DATA. Download the full database record.")
    parts: dict[str, Any] = {"source": plain_text(str(content.get("REFERENCES", "")))}
    for entry in entries:
        found = _entry(entry, decimal, notes)
        if set(found) & set(parts) or {"formula", "n"} <= {*found, *parts}:
            raise ValueError("it gives n or k twice. Keep one entry for each.")
        parts |= found
    return parts


def _load(text: str) -> Any:
    import yaml

    # The base loader makes only strings, lists and dicts.
    loader, depth = getattr(yaml, "CBaseLoader", yaml.BaseLoader), 0
    try:
        for count, event in enumerate(yaml.parse(text, loader)):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if isinstance(event, yaml.AliasEvent) or depth > _DEEPEST or count > _MOST_NODES:
                raise ValueError(
                    f"it has an alias, over {_DEEPEST} levels or over {_MOST_NODES} entries, which "
                    "no record of the database does. Write its values out."
                )
        return yaml.load(text, loader)
    except yaml.YAMLError as error:
        raise ValueError(
            f"it is not valid YAML: {' '.join(str(error).split())}. Mend it."
        ) from None


def _entry(entry: dict[str, Any], decimal: str | None, notes: list[str]) -> dict[str, Any]:
    kind = " ".join(str(entry.get("type", "")).casefold().split())
    if formula := re.fullmatch(r"formula ([1-9])", kind):
        span = entry.get("wavelength_range", entry.get("range"))
        (span,) = _numbers([_as_line(span)], "wavelength_range", decimal, 2)
        (coefficients,) = _numbers([_as_line(entry.get("coefficients"))], "coefficients", decimal)
        _refuse_half_a_term(int(formula[1]), coefficients)
        notes.append(f"found: {kind} with {len(coefficients)} coefficients, for wavelengths in µm")
        return {
            "formula": int(formula[1]),
            "coefficients": coefficients,
            "valid_range": tuple(span * um),
        }
    if not (tabulated := re.fullmatch(r"tabulated (n|k|nk)", kind)):
        raise ValueError(f"it has data of the unknown type {kind!r}. Choose a record with n or nk.")
    names, lines = tabulated[1], str(entry.get("data", "")).splitlines()
    lines = [line for line in lines if line.strip() and not COMMENT.match(line)]
    wavelength, *columns = _numbers(lines, "a row of data", decimal, len(names) + 1).T
    notes.append(f"found: {len(lines)} rows of {' and '.join(names)}, against wavelengths in µm")
    return {name: (wavelength * um, x) for name, x in zip(names, columns, strict=True)}


def _refuse_half_a_term(formula: int, coefficients: np.ndarray) -> None:
    ends, count = np.cumsum(_TERMS[formula]), len(coefficients)
    # A term that is switched off needs no more numbers.
    if count < ends[-1] and count not in ends and coefficients[ends[ends < count][-1]]:
        raise ValueError(
            f"formula {formula} has {count} coefficients, so its last term is cut short. It needs "
            f"{ends[ends > count][0]}: copy the record again, or write any missing 0."
        )


def _as_line(value: Any) -> str:
    return " ".join(map(str, value)) if isinstance(value, list) else " ".join(str(value).split())


def _numbers(
    lines: list[str], name: str, decimal: str | None, count: int | None = None
) -> np.ndarray:
    """One row for each line, each of `count` finite numbers."""
    dialect = find_dialect(sample_of(lines), None, decimal)._replace(words=False)
    if count and lines and (block := dialect.block(lines, list(range(count)))) is not None:
        rows = block
    else:
        rows = [[dialect.number(x) for x in dialect.cells(line[:9999]) if x] for line in lines]
    for line, row in zip(lines, rows, strict=True):
        is_sound = all(isinstance(x, float) and abs(x) < np.inf for x in row)
        if not (is_sound and len(row) and count in (None, len(row))):
            raise ValueError(
                f"{name} is {line[:60]!r}, but must be {count or 'some'} numbers. Mend it."
            )
    return np.array(rows, float).reshape(len(lines), count or -1)
