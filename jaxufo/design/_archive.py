"""NumPy archives with a checksum. ZIP's own leaves out the names, and which entries there are."""

import hashlib
import io
import math
import zipfile
from typing import BinaryIO

import numpy as np

_CHECKSUM = "checksum"
_MOST_GROWTH, _SMALL = 100, 2**26  # what a file that someone has compressed may unpack to
_HEADERS = {
    (1, 0): np.lib.format.read_array_header_1_0,
    (2, 0): np.lib.format.read_array_header_2_0,
}


def write_archive(file: BinaryIO, arrays: dict[str, np.ndarray]) -> None:
    """Write what `numpy.load` reads."""
    # The checksum comes first, since damage to ZIP's directory can hide the entries that follow.
    np.savez(file, allow_pickle=False, **{_CHECKSUM: np.array(_checksum(arrays))}, **arrays)


def read_archive(file: BinaryIO) -> dict[str, np.ndarray]:
    """The arrays, checked against the checksum if there is one. The first release wrote none.

    Raises:
        Exception: The file is damaged. ZIP, zlib and NumPy have a dozen kinds of error for that.
    """
    most = max(_MOST_GROWTH * file.seek(0, io.SEEK_END), _SMALL)
    with zipfile.ZipFile(file) as archive:
        entries = archive.infolist()
        if sum(entry.file_size for entry in entries) > most:
            raise ValueError("It declares far more data than it can hold.")
        arrays = {x.filename.removesuffix(".npy"): _read_entry(archive, x) for x in entries}
    if _CHECKSUM in arrays and arrays.pop(_CHECKSUM).item() != _checksum(arrays):
        raise ValueError("Its checksum does not match.")
    return arrays


def as_type_of(like: np.ndarray, stored: np.ndarray) -> np.ndarray:
    """A stored array with its type restored, if that is one that NumPy lacks, such as bfloat16."""
    return stored.view(like.dtype) if stored.dtype.kind == "V" else stored


def _read_entry(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> np.ndarray:
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{entry.filename} is not compressed as NumPy does it.")
    with archive.open(entry) as stream:
        data = io.BytesIO(stream.read(entry.file_size))  # to its end, where ZIP checks its CRC
    shape, _, dtype = _HEADERS[np.lib.format.read_magic(data)](data)
    size, extent = math.prod(shape) * dtype.itemsize, math.prod(filter(None, shape))
    if data.tell() + size != entry.file_size or extent > max(size, _SMALL):
        raise ValueError(f"{entry.filename} declares a shape that its data do not have.")
    data.seek(0)
    return np.lib.format.read_array(data, allow_pickle=False)


def _checksum(arrays: dict[str, np.ndarray]) -> str:
    digest = hashlib.sha256()
    for name, x in sorted(arrays.items()):
        digest.update(f"{name} {x.dtype.str[1:]} {x.shape}".encode())
        digest.update(x.tobytes())
    return digest.hexdigest()
