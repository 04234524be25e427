"""Checks the layout of a MATLAB file of level 5, before SciPy reads it.

SciPy unpacks without a limit, and trusts each type, flag and shape: a wrong one crashes Python.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ._text import MOST_BYTES

# The types of elements, and the classes of arrays
_FLAGS, _MATRIX, _COMPRESSED = 6, 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _TEXT, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_COMPLEX = 0x800


class TooLarge(Exception):
    """A file unpacks to more than a reader takes."""


class _Element(NamedTuple):
    kind: int
    body: memoryview


def check_layout_5(data: bytes) -> None:
    """Raise an error unless each array has just the parts that its class and shape call for."""
    walk = _Walk("<" if data[126:128] == b"IM" else ">")
    for element in walk.elements(memoryview(data)[128:]):
        parts = walk.unpacked(element.body) if element.kind == _COMPRESSED else [element]
        for part in parts:
            walk.check_array(part)


class _Walk:
    def __init__(self, order: str) -> None:
        self._order, self._budget = order, MOST_BYTES

    def elements(self, data: memoryview) -> Iterator[_Element]:
        at = 0
        while at < len(data):
            kind, size = struct.unpack_from(self._order + "II", data, at)
            if kind >> 16:  # a small element shares its eight bytes with its tag
                kind, size, start, end = kind & 0xFFFF, kind >> 16, at + 4, at + 8
                if size > 4 or kind not in _PLAIN_TYPES:
                    raise ValueError("an element has a wrong tag")
            else:
                start, end = at + 8, at + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
            self._spend(64)
            if start + size > len(data):
                raise ValueError("it is cut short")
            yield _Element(kind, data[start : start + size])
            at = end

    def unpacked(self, body: memoryview) -> Iterator[_Element]:
        unpacked, stream, packed = bytearray(), zlib.decompressobj(), bytes(body)
        while not stream.eof:
            piece, packed = stream.decompress(packed, 2**20), stream.unconsumed_tail
            if not (piece or packed or stream.eof):
                raise ValueError("it is cut short")
            unpacked += piece
            promised = struct.unpack_from(self._order + "I", unpacked, 4)[0]
            if max(promised, len(unpacked)) > self._budget:
                raise TooLarge
        self._spend(len(unpacked))
        return self.elements(memoryview(unpacked))

    def check_array(self, array: _Element) -> None:
        if array.kind != _MATRIX:
            raise ValueError(f"an element of type {array.kind} stands for an array")
        if not (parts := list(self.elements(array.body))):
            return
        plain, nested = self._expected(parts, len(array.body))
        if len(parts) != plain + nested or any(x.kind not in _PLAIN_TYPES for x in parts[:plain]):
            raise ValueError("an array lacks a part, or has one of a wrong type")
        for part in parts[plain:]:
            self.check_array(part)

    def _expected(self, parts: list[_Element], size: int) -> tuple[int, int]:
        """How many plain elements an array begins with, and how many arrays follow them."""
        if (parts[0].kind, len(parts[0].body)) != (_FLAGS, 8):
            raise ValueError("an array has no flags")
        flags = self._whole_numbers(parts[0])[0]
        kind, values = flags & 0xFF, 2 if flags & _COMPLEX else 1
        if kind == _OPAQUE:
            return 4, 1
        shape = self._whole_numbers(parts[1])
        # A sparse matrix stores where each column begins.
        if len(shape) < 2 or math.prod(shape[kind == _SPARSE :]) > size:
            raise ValueError("an array's shape does not fit its data")
        if kind in (_STRUCT, _OBJECT):
            plain = 5 if kind == _STRUCT else 6
            fields = len(parts[plain - 1].body) // self._whole_numbers(parts[plain - 2])[0]
            return plain, fields * math.prod(shape)
        special = {
            _CELL: (3, math.prod(shape)),
            _TEXT: (4, 0),
            _SPARSE: (5 + values, 0),
            _FUNCTION: (3, 1),
        }
        return special.get(kind, (3 + values, 0))

    def _whole_numbers(self, element: _Element) -> list[int]:
        return np.frombuffer(element.body[:256], self._order + "u4").tolist()

    def _spend(self, size: int) -> None:
        self._budget -= size
        if self._budget < 0:
            raise TooLarge
