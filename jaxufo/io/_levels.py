"""From a column of intensities, in whatever unit, to a linear density per wavelength."""

import re
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from .._support import as_choice
from ..units import c
from ._text import says

SCALES = ("linear", "dB", "dBm", "dBm/nm", "dBm/THz")
_WATTS = {
    "w": 1.0,
    "kw": 1e3,
    "mw": 1e-3,
    "uw": 1e-6,
    "µw": 1e-6,
    "μw": 1e-6,
    "nw": 1e-9,
    "pw": 1e-12,
}
_BANDS = {"nm": 1e-9, "um": 1e-6, "µm": 1e-6, "μm": 1e-6, "m": 1.0}
_BANDS_IN_HZ = {"thz": 1e12, "ghz": 1e9, "hz": 1.0, "cm-1": 100 * c}
_PER_BAND = re.compile(
    r"(?:/|\bper\b|_per_|(?<=dbm)_)\s*\(?(\d+(?:[.,]\d+)?)?\s*(nm|[uµμ]m|m|[tg]?hz|cm-1)(?![\w^²])"
)


class Level(NamedTuple):
    """The unit of a column of intensities.

    Attributes:
        in_db: Whether it is logarithmic.
        watts: The power of the linear value 1, or None for an arbitrary scale.
        band: That the power is in: in m or in Hz, as `per` says. None if it is not known.
        per: "wavelength" or "frequency", or None if the unit does not say.
    """

    in_db: bool
    watts: float | None
    band: float | None
    per: str | None


def find_level(words: str, values: np.ndarray, scale: str | None, notes: list[str]) -> Level:
    """The unit as given, or else as the words or the numbers have it."""
    if scale is not None:
        scale = as_choice("scale", scale, SCALES)
        said = _parse(words)
        # "linear" and "dB" settle only that, and leave the band to the file.
        if scale in ("linear", "dB"):
            same = said.in_db == (scale == "dB")
            return said if same else said._replace(in_db=scale == "dB", watts=None)
        return _parse(scale)
    level = _parse(words)
    if level.in_db or level.watts or says(r"counts?|cts|lin(ear)?", words):
        notes.append(f"found: the intensity is {words.strip()!r}")
        return level

    finite = values[np.isfinite(values)]
    below, above = np.maximum(-finite, 0).sum(), np.maximum(finite, 0).sum()
    if below > 3 * above and finite.min(initial=0) > -1000:
        notes.append("assumed: the intensity is in dB, since it is mostly negative")
        return level._replace(in_db=True)
    # Noise about zero is rough, but a spectrum in dB passes through zero smoothly.
    is_smooth = len(finite) > 2 and abs(np.diff(finite)).mean() < 0.3 * abs(
        finite[finite < 0]
    ).sum() / max((finite < 0).sum(), 1)
    if (
        says(r"log\w{0,2}", words)
        or below > 3 * above
        or (is_smooth and -finite.min() > 0.25 * finite.max())
    ):
        raise ValueError("it is unclear if the intensity is in dB. Pass scale='dB' or 'linear'.")
    notes.append("assumed: the intensity is linear")
    return level


def _parse(words: str) -> Level:
    words = re.sub(r"[ ·*]([nuµμ]m|[tg]?hz)\^?[-⁻][1¹]", r"/\1", words.casefold())
    watts = next((size for name, size in _WATTS.items() if says(name, words)), None)
    watts = 1e-3 if says("dbm", words) else 1.0 if says("dbw", words) else watts
    if says(r"c?m\^?[2²]", words):  # an irradiance is no power
        watts = None
    in_db, found = says(r"db[mwc]?", words), _PER_BAND.search(words)
    if found is None:
        per = next((x for x in ("wavelength", "frequency") if says(f"per.{x}", words)), None)
        return Level(in_db, watts, None, per)
    count, unit = float((found[1] or "1").replace(",", ".")), found[2]
    per = "wavelength" if unit in _BANDS else "frequency"
    return Level(in_db, watts, count * (_BANDS | _BANDS_IN_HZ)[unit] or None, per)


def as_density(
    values: Float[np.ndarray, " rows"], wavelength: Float[np.ndarray, " rows"], level: Level
) -> tuple[Float[np.ndarray, " rows"], float | None]:
    """The density per wavelength, and the W/m of its value 1 if that is known.

    Levels in dBm come out in W/m if their band is known. Linear ones keep the file's scale.
    """
    density = 10 ** (values / 10) if level.in_db else values
    size = level.watts / level.band if level.watts and level.band else None
    if level.per == "frequency":
        middle = float(np.median(wavelength))
        density, size = density * (middle / wavelength) ** 2, size and size * c / middle**2
    return (density * size, 1.0) if level.in_db and size else (density, size)
