"""Checksums of the values in a NetCDF file, which hold however another program rewrites it.

They are a part of the attribute `content`. So they cannot be lost while it is whole, and the first
release, which has a checksum of `content`, passes over them.
"""

from __future__ import annotations

import json
import zlib
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from xarray import Dataset

_DESCRIPTION = ("kind", "content", "setup")
_UNCHECKED = (*_DESCRIPTION, "jaxufo_format", "jaxufo_version")


def add_checksums(dataset: Dataset) -> None:
    """Put them among its attributes."""
    attributes = dataset.attrs
    checksums = {
        "variables": {name: _of_array(x.values) for name, x in dataset.variables.items()},
        "attributes": {k: _of_text(x) for k, x in attributes.items() if k not in _UNCHECKED},
    }
    attributes["content"] = json.dumps(json.loads(attributes["content"]) | {"checksums": checksums})
    attributes["checksum"] = _of_description(attributes)


def has_sound_description(attributes: Mapping[str, Any]) -> bool:
    """Whether the attributes that say how to read the rest fit their checksum, if they have one."""
    return "checksum" not in attributes or attributes["checksum"] == _of_description(attributes)


def require_sound(attributes: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> None:
    """Refuse a variable or an attribute that is there, but is not as it was saved."""
    saved = json.loads(attributes["content"]).get("checksums", {})
    groups = {"variables": (arrays, _of_array), "attributes": (attributes, _of_text)}
    for group, (values, checksum_of) in groups.items():
        for name, checksum in saved.get(group, {}).items():
            if name in values and checksum_of(values[name]) != checksum:
                raise ValueError(
                    f"it is damaged, or was edited or cropped: {name} does not match its checksum. "
                    "Load the original, or open this file with xarray."
                )


def _of_description(attributes: Mapping[str, Any]) -> str:
    return _of_text("".join(str(attributes[name]) for name in _DESCRIPTION))


def _of_text(value: Any) -> str:
    return f"{zlib.crc32(str(value).encode(errors='backslashreplace')):08x}"


def _of_array(values: np.ndarray) -> str:
    """It is the same in either byte order, and for every NaN: xarray writes its own."""
    if values.dtype.kind == "f" and (missing := np.isnan(values)).any():
        values = np.where(missing, np.nan, values)
    head = zlib.crc32(f"{values.dtype.name} {values.shape}".encode())
    data = np.ascontiguousarray(values, values.dtype.newbyteorder("<"))
    return f"{zlib.crc32(data.data, head):08x}"
