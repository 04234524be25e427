"""Records of a scan as NumPy archives: in a folder, or on their way to other processes."""

import io
import os
import time
import uuid
import zipfile
from pathlib import Path

import jax
import numpy as np
from jax.experimental.multihost_utils import process_allgather

from .._files import replacing
from ._members import Record

_FORMAT = 1
_SECONDS = 2.0  # between writes, so that quick members do not make a file each
_REMEDY = "Pass another folder as checkpoint, or delete this one to start afresh."


def _pack(records: dict[int, Record], inputs: list[str]) -> bytes:
    whole = [record.leaves for record in records.values() if record.leaves]
    arrays = {
        "jaxufo_scan": np.array(_FORMAT),
        "index": np.array(list(records), int),
        "inputs": np.array([inputs[index] for index in records], str),
        "error": np.array([record.error for record in records.values()], str),
        "warning": np.array([record.warning for record in records.values()], str),
        "whole": np.array([bool(record.leaves) for record in records.values()], bool),
    }
    leaves = {f"leaf_{j}": np.stack(rows) for j, rows in enumerate(zip(*whole, strict=True))}
    np.savez(buffer := io.BytesIO(), allow_pickle=False, **arrays, **leaves)
    return buffer.getvalue()


def _unpack(data: bytes, inputs: list[str], source: object) -> dict[int, Record]:
    """The records in an archive, checked to be those of these inputs."""
    try:
        with np.lib.npyio.NpzFile(io.BytesIO(data)) as archive:
            arrays = dict(archive)
        newer = int(arrays["jaxufo_scan"]) > _FORMAT
        names = () if newer else ("index", "inputs", "error", "warning", "whole")
        columns = list(zip(*(arrays[name].tolist() for name in names), strict=True))
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        raise ValueError(
            f"{source} is damaged, or is no part of a scan. Delete it, and its members run again."
        ) from error
    if newer:
        raise ValueError(f"{source} is from a newer jaxufo. Upgrade.")
    count = sum(name.startswith("leaf_") for name in arrays)
    rows = zip(*(arrays[f"leaf_{j}"] for j in range(count)), strict=True)
    records = {}
    for index, digest, error, warning, whole in columns:
        leaves = list(next(rows)) if whole else []
        if index < len(inputs):
            if inputs[index] != digest:
                raise ValueError(f"{source} has other inputs for member {index}. {_REMEDY}")
            records[index] = Record(leaves, error, warning)
    return records


class Folder:
    """Files that are only ever added, each whole or not at all, so that a kill spoils none."""

    def __init__(self, path: str | os.PathLike[str], inputs: list[str]) -> None:
        self.path, self.inputs = Path(path), inputs
        if self.path.is_file():
            raise ValueError(f"checkpoint={str(path)!r} is a file. Pass a folder, new or old.")
        self.path.mkdir(parents=True, exist_ok=True)
        self._waiting: dict[int, Record] = {}
        self._written = time.monotonic()

    def read(self) -> dict[int, Record]:
        """The records of earlier runs."""
        records: dict[int, Record] = {}
        for file in sorted(self.path.glob("members_*.npz")):
            records |= _unpack(file.read_bytes(), self.inputs, file)
        return records

    def add(self, records: dict[int, Record]) -> None:
        """Keep records, and write them if it is time to."""
        self._waiting |= records
        if time.monotonic() - self._written > _SECONDS:
            self.write()

    def write(self) -> None:
        """Write the records that wait."""
        if self._waiting:
            name = f"members_{min(self._waiting):07d}_{uuid.uuid4().hex[:8]}.npz"
            with replacing(self.path / name) as scratch:
                scratch.write_bytes(_pack(self._waiting, self.inputs))
        self._waiting, self._written = {}, time.monotonic()

    def require_same(self, then: Record, now: Record) -> None:
        """Refuse the folder if a member has come out differently."""
        same = [x.shape for x in then.leaves] == [x.shape for x in now.leaves] and all(
            np.allclose(a, b, 0, 1e-6 * np.abs(a[np.isfinite(a)]).max(initial=0), equal_nan=True)
            for a, b in zip(then.leaves, now.leaves, strict=True)
            if np.issubdtype(a.dtype, np.inexact)
        )
        if not same:
            raise ValueError(f"{self.path} holds the results of another function. {_REMEDY}")


def owners(records: dict[int, Record], count: int) -> np.ndarray:
    """For each member, the first process that has its record, or -1."""
    have = np.isin(np.arange(count), list(records))[None]
    if jax.process_count() > 1:
        have = np.asarray(process_allgather(have, tiled=True))
    return np.where(have.any(0), have.argmax(0), -1)


def from_all_processes(records: dict[int, Record], inputs: list[str]) -> dict[int, Record]:
    """These records, and those of every other process."""
    if jax.process_count() == 1:
        return records
    data = np.frombuffer(_pack(records, inputs), np.uint8)
    sizes = np.asarray(process_allgather(np.array(len(data))))
    rows = np.asarray(process_allgather(np.pad(data, (0, sizes.max() - len(data)))))
    merged: dict[int, Record] = {}
    for process, (row, size) in enumerate(zip(rows, sizes, strict=True)):
        merged |= _unpack(row[:size].tobytes(), inputs, f"Process {process}")
    return merged
