"""Keeps the manual's pictures small. `pictures.py FILE... FOLDER` puts small copies in a folder."""

import io
import sys
from pathlib import Path

from PIL import Image


def with_palette(png: bytes, width: int | None = None) -> bytes:
    """A figure in 256 colors, which takes about a third of the space. It is at most so wide."""
    image, smaller = Image.open(io.BytesIO(png)).convert("RGB"), io.BytesIO()
    if width:
        image.thumbnail((width, image.height), Image.Resampling.LANCZOS)
    image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(smaller, "PNG")
    return smaller.getvalue()


if __name__ == "__main__":
    *files, folder = map(Path, sys.argv[1:])
    for file in files:
        (folder / file.name).write_bytes(with_palette(file.read_bytes()))
