"""Keeps the manual's pictures small."""

import io

from PIL import Image


def with_palette(png: bytes, width: int | None = None) -> bytes:
    """A figure in 256 colors, which takes about a third of the space. It is at most so wide."""
    image, smaller = Image.open(io.BytesIO(png)).convert("RGB"), io.BytesIO()
    if width:
        image.thumbnail((width, image.height), Image.Resampling.LANCZOS)
    image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(smaller, "PNG")
    return smaller.getvalue()
