"""Reads a YAML file of the refractiveindex.info database."""

import os
import re
from typing import Any

import numpy as np

from .._support import Scalar
from ..materials import AbstractRaman, CatalogMaterial, plain_text
from ..units import um
from ._text import as_lines, read_bytes, reading

_MOST_BYTES = 16 * 2**20
_DEEPEST, _MOST_NODES = 20, 20_000


def read_material(
    path: str | os.PathLike[str], *, n2: Scalar | None = None, raman: AbstractRaman | None = None
) -> CatalogMaterial:
    """Read a material from refractiveindex.info: any of its nine formulas, and tables of n and k.

    Args:
        path: The YAML file, up to 16 MiB and without aliases.
        n2: In m²/W. The file has none, so `Bulk` needs it; 0 means dispersion alone.
        raman: The delayed part of n₂, or None.
    """
    with reading(path) as file:
        content = _load("\n".join(as_lines(read_bytes(file, _MOST_BYTES))))
        entries = content.get("DATA") if isinstance(content, dict) else None
        if not isinstance(entries, list) or not all(isinstance(x, dict) for x in entries):
            raise ValueError("it has no list named DATA. Download the full database record.")
        parts: dict[str, Any] = {}
        for entry in entries:
            parts |= _entry(entry)
        if not {"formula", "n"} & set(parts):
            raise ValueError("it has no refractive index. Choose a record with n, not k alone.")
        source = plain_text(str(content.get("REFERENCES", "")))
        return CatalogMaterial(**parts, n2=n2, raman=raman, source=source, name=file.stem)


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


def _entry(entry: dict[str, Any]) -> dict[str, Any]:
    kind = " ".join(str(entry.get("type", "")).casefold().split())
    if formula := re.fullmatch(r"formula ([1-9])", kind):
        span = _numbers(entry.get("wavelength_range", entry.get("range")), "wavelength_range", 2)
        coefficients = _numbers(entry.get("coefficients"), "coefficients")
        return {
            "formula": int(formula[1]),
            "coefficients": coefficients,
            "valid_range": tuple(span * um),
        }
    if not (tabulated := re.fullmatch(r"tabulated (n|k|nk)", kind)):
        raise ValueError(f"it has data of the unknown type {kind!r}. Choose a record with n or nk.")
    width, lines = len(tabulated[1]) + 1, str(entry.get("data", "")).splitlines()
    rows = np.array([_numbers(line, "a row of data", width) for line in lines if line.strip()])
    wavelength, *columns = rows.reshape(-1, width).T
    return {name: (wavelength * um, x) for name, x in zip(tabulated[1], columns, strict=True)}


def _numbers(text: Any, name: str, count: int | None = None) -> np.ndarray:
    try:
        values = np.array(text if isinstance(text, list) else str(text).split(), float)
    except (TypeError, ValueError):
        values = np.zeros(0)
    if (
        values.ndim != 1
        or not values.size
        or count not in (None, values.size)
        or not np.isfinite(values).all()
    ):
        raise ValueError(
            f"{name} is {str(text)[:60]!r}, but must be {count or 'some'} numbers. Mend it."
        )
    return values
