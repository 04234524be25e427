"""Reads a file within a limit of size, and text in whichever encoding it was saved."""

import codecs
import contextlib
import os
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

MOST_BYTES = 128 * 2**20
MOST_LINES = 10_000_000

# UTF-32's marks begin with UTF-16's, so they come first.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CLEANED = {
    **dict.fromkeys("\0\ufeff\u200b\x1a", ""),
    **dict.fromkeys("\xa0\u202f\u2009", " "),
    "−": "-",
}


@contextlib.contextmanager
def reading(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Puts the file's name before the message of any `ValueError`."""
    try:
        with np.errstate(all="ignore"):  # a file may hold any number, and the readers check them
            yield Path(path)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def read_bytes(path: Path, most: int = MOST_BYTES) -> bytes:
    """The file's content, unless there is too much."""
    too_large = ValueError(f"it is over {most >> 20} MiB. Export fewer rows.")
    if path.stat().st_size > most:
        raise too_large
    data = bytearray()
    with path.open("rb") as file:
        while piece := file.read(2**20):  # a pipe reports no size
            data += piece
            if len(data) > most:
                raise too_large
    return bytes(data)


def as_lines(data: bytes, encoding: str | None = None) -> list[str]:
    """The lines of a text, without marks, NULs or line ends. The last is empty if it had ended."""
    text = _decode(data, encoding)
    for odd, plain in _CLEANED.items():
        text = text.replace(odd, plain)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > MOST_LINES:
        raise ValueError(f"it has over {MOST_LINES} lines. Export fewer rows.")
    return text.split("\n")


def _decode(data: bytes, encoding: str | None) -> str:
    if encoding is not None:
        try:
            return data.decode(encoding, "replace")
        except LookupError:
            raise ValueError(f"encoding={encoding!r} is unknown. Pass 'cp1251', say.") from None
    for mark, encoding in _MARKS:
        # UTF-16 that begins with a stray NUL has the mark of UTF-32, but not its zero bytes.
        if data.startswith(mark) and (
            encoding == "utf-16" or data[:400].count(0) > len(data[:400]) * 0.6
        ):
            return data.decode(encoding, "replace")
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return data.decode("utf-16-be" if even > odd else "utf-16-le", "replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Digits are the same in every code page, and this one has the µ of a header.
        return data.decode("cp1252", "replace")


def says(pattern: str, text: str) -> bool:
    """Whether the pattern stands in the text as a word, in any case, with _ counted as a space."""
    return bool(re.search(rf"(?<![^\W_])(?:{pattern})(?![^\W_])", text, re.IGNORECASE))
