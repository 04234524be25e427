"""The vectors and narrow matrices of a MATLAB file."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

from ._text import MOST_BYTES

Place: TypeAlias = tuple[str, ...]  # the names of a variable's structs, and then its own

_SHAPE, _MATRIX, _COMPRESSED = 5, 14, 15
_SPARSE = 5
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_MOST_COLUMNS, _MOST_ARRAYS = 64, 2000
_REMEDY = "Save only the table's variables."


class _TooLarge(Exception):
    pass


def read_arrays(data: bytes) -> dict[Place, np.ndarray]:
    """The variables that may be a table's columns. All others are passed over."""
    try:
        arrays = _from_hdf5(data) if data.startswith(b"MATLAB 7.3") else _from_level_5(data)
    except _TooLarge:
        raise ValueError(f"it unpacks to over {MOST_BYTES >> 20} MiB. {_REMEDY}") from None
    except Exception as error:  # the parsers raise errors of many kinds
        raise ValueError(f"it is a damaged MATLAB file ({error}). Save it again.") from None
    arrays = {
        place: np.squeeze(x)
        for place, x in arrays.items()
        if x.dtype.kind in "fiuc" and _is_narrow(x.shape)
    }
    if len(arrays) > _MOST_ARRAYS:
        raise ValueError(f"it has over {_MOST_ARRAYS} arrays. {_REMEDY}")
    return arrays


def _is_narrow(shape: tuple[int, ...]) -> bool:
    sides = [n for n in shape if n != 1]
    return 0 not in sides and (len(sides) == 1 or (len(sides) == 2 and min(sides) <= _MOST_COLUMNS))


def _from_level_5(data: bytes) -> dict[Place, np.ndarray]:
    from scipy.io import loadmat

    _check_elements(memoryview(data)[128:], "<" if data[126:128] == b"IM" else ">", [MOST_BYTES])
    return dict(_flattened((), loadmat(io.BytesIO(data), simplify_cells=True)))


def _flattened(place: Place, value: Any) -> Iterator[tuple[Place, np.ndarray]]:
    if isinstance(value, dict):
        for name in (x for x in value if not x.startswith("__")):
            yield from _flattened((*place, name), value[name])
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        for j, member in enumerate(value if isinstance(value, list) else value.ravel()):
            yield from _flattened((*place[:-1], f"{place[-1]} {j}"), member)
    elif isinstance(value, np.ndarray):
        yield place, value
    elif isinstance(value, str) and value.startswith("Read error"):  # SciPy's stand-in
        raise ValueError(value)


def _check_elements(
    data: memoryview, order: str, budget: list[int], in_matrix: bool = False
) -> None:
    """Walk the tags first, since SciPy unpacks without a limit and trusts types and shapes."""
    at, index, is_sparse = 0, 0, False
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
        elif in_matrix and index == 0:
            is_sparse = struct.unpack_from(order + "I", body)[0] & 0xFF == _SPARSE
        elif in_matrix and (index, kind) == (1, _SHAPE):
            shape = np.frombuffer(body, order + "u4").tolist()
            # A sparse matrix stores where each column begins.
            if math.prod(shape[is_sparse:]) > len(data):
                raise ValueError("an array is larger than its data")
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


def _from_hdf5(data: bytes) -> dict[Place, np.ndarray]:
    import h5py

    found: dict[Place, Any] = {}

    def note(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and item.attrs.get("MATLAB_class") in (
            b"double",
            b"single",
        ):
            if item.external or item.is_virtual:
                raise ValueError("its data are in other files")
            if _is_narrow(item.shape):
                found[tuple(name.split("/"))] = item

    with h5py.File(io.BytesIO(data)) as file:
        file.visititems(note)
        if sum(item.nbytes for item in found.values()) > MOST_BYTES:
            raise _TooLarge
        arrays = {name: np.asarray(item[()]).T for name, item in found.items()}
    return {name: x["real"] + 1j * x["imag"] if x.dtype.names else x for name, x in arrays.items()}
