"""The sheets of an xlsx workbook, as lines of text."""

import io
import warnings
import zipfile

from ._text import MOST_BYTES

_MOST_COLUMNS = 256
_MOST_ROWS = 2**20  # as in Excel


def is_workbook(data: bytes) -> bool:
    """Whether the bytes are a ZIP archive, as xlsx is. The older xls is refused."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("it is an old or encrypted Office file. Save it as xlsx or CSV.")
    return data.startswith(b"PK\x03\x04")


def sheets(data: bytes, wanted: str | None) -> dict[str, list[str]]:
    """One line for each row, with tabs between the cells. A formula gives its stored value."""
    import openpyxl

    refusal = None
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > MOST_BYTES:
            refusal = f"it unpacks to over {MOST_BYTES >> 20} MiB. Export fewer rows, or as CSV."
        else:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", module="openpyxl")  # of styles that it skips
                book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
                found = {s.title: _lines(s) for s in book.worksheets if wanted in (None, s.title)}
            if found:
                return found
            refusal = f"it has no sheet={wanted!r}. Pass one of {book.sheetnames}."
    except Exception as error:  # the parsers raise errors of many kinds
        raise ValueError(
            f"it is damaged, or no xlsx ({error}). Save it again, or as CSV."
        ) from None
    raise ValueError(refusal)


def _lines(sheet: object) -> list[str]:
    sheet.reset_dimensions()  # pyright: ignore[reportAttributeAccessIssue]
    lines = []
    for row in sheet.iter_rows(max_row=_MOST_ROWS, values_only=True):  # pyright: ignore[reportAttributeAccessIssue]
        cells = (
            "" if x is None else " ".join(str(x).replace('"', "").split())
            for x in row[:_MOST_COLUMNS]
        )
        lines.append("\t".join(cells))
    return [*lines, ""]
