"""The numeric arrays of a MATLAB file, as a table."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from ._table import Table
from ._text import MOST_BYTES

_SHAPE, _MATRIX, _COMPRESSED = 5, 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_TOO_LARGE = f"it unpacks to over {MOST_BYTES >> 20} MiB. Save only the table's variables."


class _TooLarge(Exception):
    pass


def read_matlab(data: bytes) -> Table:
    """One matrix as columns without names, or all vectors of the longest length by their names."""
    try:
        arrays = _from_hdf5(data) if data.startswith(b"MATLAB 7.3") else _from_level_5(data)
    except _TooLarge:
        raise ValueError(_TOO_LARGE) from None
    except Exception as error:  # the parsers raise errors of many kinds
        raise ValueError(f"it is a damaged MATLAB file ({error}). Save it again.") from None
    arrays = {
        name: np.squeeze(x) for name, x in arrays.items() if x.dtype.kind in "fiuc" and x.size > 1
    }
    longest = max((len(x) for x in arrays.values() if x.ndim == 1), default=0)
    # A mode solver's n_eff is complex, with the loss as its imaginary part.
    vectors = {name: x for name, x in arrays.items() if x.shape == (longest,)}
    vectors = {name: x.real for name, x in vectors.items()} | {
        f"imag({name})": x.imag for name, x in vectors.items() if np.iscomplexobj(x)
    }
    matrices = [x for x in arrays.values() if x.ndim == 2 and not np.iscomplexobj(x)]
    if len(vectors) > 1:
        values, names = np.column_stack(list(vectors.values())), list(vectors)
    elif len(matrices) == 1:
        values, names = max(matrices[0], matrices[0].T, key=len), []
    else:
        raise ValueError(
            f"its arrays {list(arrays)} are no table. Save one matrix, or like vectors."
        )
    return Table(values.astype(float), np.arange(len(values)) + 1, names)


def _from_level_5(data: bytes) -> dict[str, np.ndarray]:
    from scipy.io import loadmat

    _check_elements(memoryview(data)[128:], "<" if data[126:128] == b"IM" else ">", [MOST_BYTES])
    with warnings.catch_warnings(action="error"):
        return dict(_flattened(loadmat(io.BytesIO(data), simplify_cells=True)))


def _flattened(variables: dict[str, Any]) -> Iterator[tuple[str, np.ndarray]]:
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _flattened(value)
        elif isinstance(value, np.ndarray) and not name.startswith("__"):
            yield name, value


def _check_elements(
    data: memoryview, order: str, budget: list[int], in_matrix: bool = False
) -> None:
    """Walk the tags first, since SciPy unpacks without a limit and trusts types and shapes."""
    at, index = 0, 0
    while at < len(data):
        kind, size = struct.unpack_from(order + "II", data, at)
        if kind >> 16:  # a small element shares its eight bytes with its tag
            kind, size, start, end = kind & 0xFFFF, kind >> 16, at + 4, at + 8
        else:
            start, end = at + 8, at + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        body = data[start : start + size]
        budget[0] -= 64
        if budget[0] < 0:
            raise _TooLarge
        if len(body) < size:
            raise ValueError("it is cut short")
        if kind == _COMPRESSED:
            unpacked = _unpacked(bytes(body), order, budget[0])
            budget[0] -= len(unpacked)
            _check_elements(memoryview(unpacked), order, budget)
        elif kind == _MATRIX:
            _check_elements(body, order, budget, in_matrix=True)
        elif kind not in _PLAIN_TYPES:
            raise ValueError(f"an element has the unknown type {kind}")
        elif in_matrix and (index, kind) == (1, _SHAPE) and _count(body, order) > len(data):
            raise ValueError("an array is larger than its data, or is sparse")
        at, index = end, index + 1


def _unpacked(packed: bytes, order: str, most: int) -> bytearray:
    unpacked, stream = bytearray(), zlib.decompressobj()
    while not stream.eof:
        piece, packed = stream.decompress(packed, 2**20), stream.unconsumed_tail
        if not (piece or packed or stream.eof):
            raise ValueError("it is cut short")
        unpacked += piece
        if max(struct.unpack_from(order + "I", unpacked, 4)[0], len(unpacked)) > most:
            raise _TooLarge
    return unpacked


def _count(shape: memoryview, order: str) -> int:
    return math.prod(np.frombuffer(shape, order + "u4").tolist())


def _from_hdf5(data: bytes) -> dict[str, np.ndarray]:
    import h5py

    found: dict[str, Any] = {}

    def note(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and item.attrs.get("MATLAB_class") in (
            b"double",
            b"single",
        ):
            if item.external or item.is_virtual:
                raise ValueError("its data are in other files")
            found[name.rpartition("/")[2]] = item

    with h5py.File(io.BytesIO(data)) as file:
        file.visititems(note)
        if sum(item.nbytes for item in found.values()) > MOST_BYTES:
            raise _TooLarge
        arrays = {name: np.asarray(item[()]) for name, item in found.items()}
    return {name: x["real"] + 1j * x["imag"] if x.dtype.names else x for name, x in arrays.items()}
