"""A checksum of a whole HDF5 file, which is checked before HDF5 may read any of it.

HDF5 can hang or crash on a damaged file. So the checksum is no part of its structure: it follows
the end that the file declares, where readers do not look. A program that edits the file in place
cuts it back to that end, and one that writes it anew does not copy the seal.
"""

import os
import zlib
from typing import BinaryIO

_MARK = b"\njaxufo crc32 "
_LENGTH = len(_MARK) + 9
_BLOCK = 2**22  # bytes
_SIGNATURE = b"\x89HDF\r\n\x1a\n"
# By the version of HDF5's superblock, where it has the 8 bytes of its "end of file address".
_END_AT = {0: 40, 1: 44, 2: 28, 3: 28}


def seal_for(data: bytes | memoryview) -> bytes:
    """What to write after the data."""
    return _seal(zlib.crc32(data))


def has_broken_seal(file: BinaryIO) -> bool:
    """Whether a file has a seal, or what remains of one, that does not fit the bytes before it."""
    start = _start_of_seal(file)
    if start is None:
        return False
    file.seek(checksum := 0)
    for done in range(0, start, _BLOCK):
        checksum = zlib.crc32(file.read(min(_BLOCK, start - done)), checksum)
    return file.read(_LENGTH) != _seal(checksum)


def _seal(checksum: int) -> bytes:
    return b"%s%08x\n" % (_MARK, checksum)


def _start_of_seal(file: BinaryIO) -> int | None:
    """Its mark shows it if the file's head is damaged, and the head does if its mark is."""
    size = file.seek(0, os.SEEK_END)
    last = file.seek(max(size - _LENGTH, 0))
    if file.read(len(_MARK)) == _MARK:
        return last
    end = _declared_end(file)
    if end is None or end >= size:
        return None
    file.seek(end)
    return end if end == last or _MARK.startswith(file.read(len(_MARK))) else None


def _declared_end(file: BinaryIO) -> int | None:
    file.seek(0)
    head = file.read(64)
    if len(head) < 64 or not head.startswith(_SIGNATURE) or head[8] not in _END_AT:
        return None
    return int.from_bytes(head[_END_AT[head[8]] :][:8], "little")
