"""Records of a scan as NumPy archives: in a folder, or on their way to other processes."""

import dataclasses
import functools
import io
import json
import os
import time
import uuid
from pathlib import Path

import jax
import numpy as np
from jax.experimental.multihost_utils import process_allgather
from jaxtyping import PyTree

from .._support import Fingerprint, Verdict, from_json, replacing, to_json
from ._archive import as_type_of, read_archive, write_archive
from ._layout import ResultLayout, digests_of_format_1
from ._members import Record, digests

_FORMAT = 2
_SECONDS = 2.0  # between writes, so that quick members do not make a file each
_REMEDY = "Pass another folder as checkpoint, or delete this one to start afresh."


class Archive:
    """Packs the records of one scan, and unpacks them checked to be its own."""

    def __init__(self, members: PyTree, count: int, layout: ResultLayout) -> None:
        self.layout, self._count = layout, count
        self._inputs = functools.cache(
            lambda form: (
                list(zip(digests(members))) if form > 1 else digests_of_format_1(members, count)
            )
        )

    def pack(self, records: dict[int, Record], function: Fingerprint) -> bytes:
        """An archive of the present format, of what this function gave."""
        rows, inputs = records.values(), self._inputs(_FORMAT)
        arrays = {
            "jaxufo_scan": np.array(_FORMAT),
            "index": np.array(list(records), int),
            "inputs": np.array([inputs[index][0] for index in records], str),
            "error": np.array([record.error for record in rows], str),
            "warning": np.array([record.warning for record in rows], str),
            "whole": np.array([bool(record.leaves) for record in rows], bool),
            "diagnostics": np.array(
                [json.dumps(to_json(x.diagnostics)).encode() for x in rows], bytes
            ),
            "paths": np.array(self.layout.paths, str),
            **function.as_arrays("function"),
        }
        columns = zip(*(record.leaves for record in rows if record.leaves), strict=True)
        leaves = {f"leaf_{j}": np.stack(column) for j, column in enumerate(columns)}
        write_archive(buffer := io.BytesIO(), arrays | leaves)
        return buffer.getvalue()

    def unpack(self, data: bytes, source: object) -> tuple[dict[int, Record], Fingerprint]:
        """The records in an archive of any format so far, and what is known of their function."""
        try:
            arrays = read_archive(io.BytesIO(data))
            form = int(arrays["jaxufo_scan"])
            rows = [] if form > _FORMAT else _rows(arrays, form)
            paths = arrays["paths"].tolist() if form == _FORMAT else None
        except Exception as error:
            raise ValueError(
                f"{source} is damaged, or is no part of a scan. Delete it, and its members run "
                "again."
            ) from error
        if form > _FORMAT:
            raise ValueError(f"{source} is from a newer jaxufo. Upgrade.")
        paths = self.layout.paths_of_format_1 if paths is None else paths
        records = {}
        for index, digest, record in (row for row in rows if row[0] < self._count):
            if digest not in self._inputs(form)[index]:
                raise ValueError(f"{source} has other inputs for member {index}. {_REMEDY}")
            if record.leaves:
                leaves = self.layout.arranged(dict(zip(paths, record.leaves, strict=False)))
                if leaves is None or len(paths) != len(record.leaves):
                    raise another_function(source)
                record = record._replace(leaves=list(map(as_type_of, self.layout.shapes, leaves)))
            records[index] = record
        return records, Fingerprint.stored_in(arrays, "function")


def _rows(arrays: dict[str, np.ndarray], form: int) -> list[tuple[int, str, Record]]:
    """The index, the digest and the record of each member, with its leaves as they were stored."""
    columns = [arrays[name].tolist() for name in ("index", "inputs", "error", "warning", "whole")]
    texts = arrays["diagnostics"].tolist() if form > 1 else ["{}"] * len(columns[0])
    count = sum(name.startswith("leaf_") for name in arrays)
    leaves = zip(*(arrays[f"leaf_{j}"] for j in range(count)), strict=True)
    rows = []
    for index, digest, error, warning, whole, text in zip(*columns, texts, strict=True):
        own = list(next(leaves)) if whole else []
        record = Record(own, error, warning, from_json(json.loads(text)))
        rows.append((index, digest, record))
    return rows


def another_function(source: object) -> ValueError:
    """The refusal of a file or a folder."""
    cause = "another function, or of this one with other constants or arguments"
    return ValueError(f"{source} holds the results of {cause}. {_REMEDY}")


class Folder:
    """Files that are only ever added, each whole or not at all, so that a kill spoils none."""

    def __init__(
        self, path: str | os.PathLike[str], archive: Archive, function: Fingerprint
    ) -> None:
        self.path, self.archive, self.function = Path(path), archive, function
        if self.path.is_file():
            raise ValueError(f"checkpoint={str(path)!r} is a file. Pass a folder, new or old.")
        self.path.mkdir(parents=True, exist_ok=True)
        self._waiting: dict[int, Record] = {}
        self._written, self._stamp = time.monotonic(), function

    def read(self) -> dict[Fingerprint, dict[int, Record]]:
        """The records of earlier runs, by the fingerprint that the function had in each."""
        runs: dict[Fingerprint, dict[int, Record]] = {}
        for file in sorted(self.path.glob("members_*.npz")):
            records, then = self.archive.unpack(file.read_bytes(), file)
            if self.function.against(then) == Verdict.CHANGED:
                raise another_function(self.path)
            runs[then] = sound_first(runs.get(then, {}), records)
        return runs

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
                scratch.write_bytes(self.archive.pack(self._waiting, self._stamp))
            self._stamp = dataclasses.replace(self.function, sums=b"")  # once in a run is enough
        self._waiting, self._written = {}, time.monotonic()


def sound_first(kept: dict[int, Record], more: dict[int, Record]) -> dict[int, Record]:
    """`kept`, updated. A member that failed once and then went well has a record of each."""
    kept.update({j: x for j, x in more.items() if j not in kept or kept[j].error})
    return kept


def owners(records: dict[int, Record], count: int) -> np.ndarray:
    """For each member, the first process that has its record, or -1."""
    have = np.isin(np.arange(count), list(records))[None]
    if jax.process_count() > 1:
        have = np.asarray(process_allgather(have, tiled=True))
    return np.where(have.any(0), have.argmax(0), -1)


def from_all_processes(records: dict[int, Record], archive: Archive) -> dict[int, Record]:
    """These records, and those of every other process."""
    if jax.process_count() == 1:
        return records
    data = np.frombuffer(archive.pack(records, Fingerprint.unseen()), np.uint8)
    sizes = np.asarray(process_allgather(np.array(len(data))))
    rows = np.asarray(process_allgather(np.pad(data, (0, sizes.max() - len(data)))))
    gathered: dict[int, Record] = {}
    for process, (row, size) in enumerate(zip(rows, sizes, strict=True)):
        gathered |= archive.unpack(row[:size].tobytes(), f"Process {process}")[0]
    return gathered
