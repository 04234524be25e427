"""Puts one mesh into an openPMD file in HDF5, and finds it there again."""

import io
import math
import time
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from jaxtyping import Complex

from .._support import require_memory

_NAME = "laserEnvelope"
_MOST_BYTES = 32 * 2**30
_MOST_GROWTH = 100  # of the data over the file, past the first 64 MiB
# One draft of the extension puts these on the file's root, and the others on the mesh.
_MAY_BE_ON_ROOT = ("angularFrequency", "polarization", "envelopeField")
_NOT_HDF5 = (
    "it is no HDF5 file. If it is openPMD in ADIOS2, install jaxufo[openpmd] and convert it: "
    "openpmd-pipe --infile pulse.bp --outfile pulse.h5"
)


class _Refusal(ValueError):
    """Our own verdict on a file, as opposed to an error from HDF5."""


def as_bytes(data: Complex[np.ndarray, "_ _ _"], attributes: Mapping[str, Any]) -> memoryview:
    """A whole file. It is built in memory, since HDF5 can crash when the disk fills under it."""
    root = {
        "openPMD": "1.1.0",
        "openPMDextension": np.uint32(0),  # a mask of bits, and LaserEnvelope has none
        "basePath": "/data/%T/",
        "meshesPath": "meshes/",
        "iterationEncoding": "groupBased",
        "iterationFormat": "/data/%T/",
        "software": "jaxufo",
        "softwareVersion": version("jaxufo"),
        "date": time.strftime("%Y-%m-%d %H:%M:%S %z"),
    }
    buffer = io.BytesIO()
    # From its format 1.10 on, HDF5 keeps checksums of the attributes and of its own tables.
    with _h5py().File(buffer, "w", libver=("v110", "v110")) as file:
        iteration = file.create_group("data/0")
        mesh = iteration.create_dataset(f"meshes/{_NAME}", data=data, fletcher32=True)
        _annotate(file, root)
        _annotate(iteration, {"time": 0.0, "dt": 1.0, "timeUnitSI": 1.0})
        _annotate(mesh, attributes)
    return memoryview(buffer.getvalue())


def read_record(
    path: Path, iteration: int | None, mesh: str | None
) -> tuple[Complex[np.ndarray, "_ _ _"], dict[str, Any]]:
    """The array and the attributes of a file's laser envelope."""
    h5py, size = _h5py(), path.stat().st_size
    if not path.is_file():
        raise ValueError(_NOT_HDF5)
    with path.open("rb") as handle:
        if not h5py.is_hdf5(path):
            raise ValueError(_NOT_HDF5)
        try:
            with h5py.File(handle) as file:
                dataset = _envelope(_meshes(file, iteration), mesh)
                _require_readable(dataset, size)
                shared = {x: file.attrs[x] for x in _MAY_BE_ON_ROOT if x in file.attrs}
                attributes = {x: _plain(y) for x, y in {**shared, **dataset.attrs}.items()}
                return dataset[()], attributes
        except (_Refusal, MemoryError):
            raise
        except Exception as error:  # HDF5 raises errors of many kinds
            raise ValueError(f"it is cut short or damaged ({error}). Restore a copy.") from None


def _h5py() -> Any:
    import h5py

    return h5py


def _annotate(item: Any, attributes: Mapping[str, Any]) -> None:
    for name, value in attributes.items():
        array = np.asarray(value)
        if array.dtype.kind == "U":
            # The standard asks for ASCII of a fixed length. C readers need the closing zero.
            item.attrs[name] = array.astype(f"S{array.itemsize // 4 + 1}")
        elif array.dtype == bool:
            _flag(item, name, array)
        else:
            item.attrs[name] = array


def _flag(item: Any, name: str, value: np.ndarray) -> None:
    """openpmd-api skips a whole mesh for one boolean of h5py's, which lists FALSE before TRUE."""
    h5py = _h5py()
    kind = h5py.h5t.enum_create(h5py.h5t.NATIVE_INT8)
    kind.enum_insert(b"TRUE", 1)
    kind.enum_insert(b"FALSE", 0)
    h5py.h5a.create(item.id, name.encode(), kind, h5py.h5s.create(h5py.h5s.SCALAR)).write(value)


def _plain(value: Any) -> Any:
    """An attribute with its text as strings, and without an axis of size 1."""
    if isinstance(value, np.ndarray) and (value.size == 1 or value.dtype.kind in "SO"):
        return _plain(value.flat[0]) if value.size == 1 else [_plain(x) for x in value.flat]
    return value.decode(errors="replace").strip("\0 ") if isinstance(value, bytes) else value


def _members(group: Any) -> dict[str, Any]:
    """What a group holds itself. A link could lead to another file, and is left out."""
    h5py = _h5py()
    names = list(group) if isinstance(group, h5py.Group) else []
    return {x: group[x] for x in names if isinstance(group.get(x, getlink=True), h5py.HardLink)}


def _meshes(file: Any, iteration: int | None) -> dict[str, Any]:
    if "openPMD" not in file.attrs:
        raise _Refusal("it is no openPMD file. If jaxufo.io.save wrote it, use jaxufo.io.load.")
    data = _members(file).get("data")
    if _plain(file.attrs.get("iterationEncoding")) == "variableBased" and data is not None:
        steps = {int(_plain(data.attrs.get("snapshot", 0))): data}
    else:
        steps = {int(name): x for name, x in _members(data).items() if name.isdecimal()}
    if not steps:
        raise _Refusal("it holds no iteration. Links to other files are not followed.")
    if (iteration is None and len(steps) > 1) or iteration not in (None, *steps):
        raise _Refusal(f"it holds the iterations {_listed(steps)}. Pass iteration= with one.")
    group = steps[min(steps) if iteration is None else iteration]
    for name in filter(None, str(_plain(file.attrs.get("meshesPath", "meshes"))).split("/")):
        group = _members(group).get(name)
    return _members(group)


def _envelope(meshes: dict[str, Any], name: str | None) -> Any:
    arrays = {x: y for x, y in meshes.items() if isinstance(y, _h5py().Dataset)}
    fitting = [x for x, y in arrays.items() if y.dtype.kind == "c"]
    if not fitting or name not in (None, *fitting):
        raise _Refusal(
            f"it has no complex envelope{f' named {name!r}' if name else ''}. Its meshes are "
            f"{_listed(meshes) or 'none'}, not counting links. A real field such as E must first "
            "be turned into an envelope, which lasy can do."
        )
    lasers = [x for x in fitting if "angularFrequency" in arrays[x].attrs] or fitting
    if name is None and len(lasers) > 1:
        raise _Refusal(f"it holds the envelopes {_listed(lasers)}. Pass mesh= with one.")
    return arrays[name or lasers[0]]


def _require_readable(dataset: Any, size: int) -> None:
    if dataset.ndim != 3:
        raise _Refusal(
            f"its envelope has the shape {dataset.shape}, but a beam takes three axes: x, y and t "
            "or z, or else the azimuthal modes, r and t or z."
        )
    if dataset.external or dataset.is_virtual:
        raise _Refusal("its envelope is kept in other files, which are not opened. Copy it in.")
    unpacked = max(map(math.prod, (dataset.shape, dataset.chunks or ()))) * dataset.dtype.itemsize
    if unpacked > min(_MOST_BYTES, 2**26 + _MOST_GROWTH * size):
        raise _Refusal(
            f"its envelope unpacks to {unpacked / 2**30:.3g} GiB, which is over "
            f"{_MOST_BYTES >> 30} GiB or {_MOST_GROWTH} times the file's size. Write fewer "
            "samples, without compression."
        )
    # HDF5 would give zeros for whatever a writer that was killed did not reach.
    if dataset.chunks:
        counts = (math.ceil(n / m) for n, m in zip(dataset.shape, dataset.chunks, strict=True))
        is_whole = dataset.id.get_num_chunks() >= math.prod(counts)
    else:
        is_whole = dataset.id.get_storage_size() >= unpacked
    if not is_whole:
        raise _Refusal("a part of its envelope was never written. Write the file again.")
    require_memory(4 * 16 * dataset.size, "This file")


def _listed(names: Any) -> str:
    ordered = [repr(x) for x in sorted(names)]
    return ", ".join(ordered if len(ordered) <= 12 else [*ordered[:8], "...", ordered[-1]])
