"""From a column of intensities, in whatever unit, to a linear density per wavelength."""

import math
import re
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from .._support import as_choice
from ..units import c
from ._text import says
from ._units import Heading, Unit, parse_heading

SCALES = ("linear", "amplitude", "dB", "dBm", "dBm/nm", "dBm/THz")
_LIGHT = ("W", "dBW", "dB", "J", "photons")
_BANDS = {"m": "wavelength", "Hz": "frequency", "eV": "frequency"}
_HZ_PER_EV = 1.602176634e-19 / 6.62607015e-34
_REMEDY = f"Pass scale= with one of {SCALES}."


class Level(NamedTuple):
    """The unit of a column of intensities.

    Attributes:
        decibels: The dB of the value 1, or 0 if it is linear.
        watts: The power of the linear value 1, or None for an arbitrary scale.
        band: That the power is in: in m or in Hz, as `per` says. None if it is not known.
        per: "wavelength" or "frequency", or None if the unit does not say.
        counts_photons: Whether it is a number of photons, and not their energy.
    """

    decibels: float = 0.0
    watts: float | None = None
    band: float | None = None
    per: str | None = None
    counts_photons: bool = False

    def linear(self, values: Float[np.ndarray, " rows"]) -> Float[np.ndarray, " rows"]:
        return 10 ** (values * self.decibels / 10) if self.decibels else values


def find_level(heading: Heading, values: np.ndarray, scale: str | None, notes: list[str]) -> Level:
    """The unit as given, or else as the heading or the numbers have it."""
    if scale is not None:
        notes.append(f"given: the scale is {as_choice('scale', scale, SCALES)}")
        if scale.startswith("dBm"):
            return _parse(parse_heading(scale))
        # The others leave the band to the file.
        said = _parse(heading._replace(loose=None, is_own=False))
        if bool(said.decibels) == (scale == "dB") and heading.loose is None:
            return said
        return said._replace(decibels=float(scale == "dB"), watts=None)
    level, text = _parse(heading), heading.text
    is_log = not level.decibels and says(r"\d*log\w{0,2}|ln|lg", text)
    is_named = any(x.terms[0].kind in _LIGHT for x in heading.units)
    finite = values[np.isfinite(values)]
    base = is_log and re.match(r"\W*(?:(log_?10|lg)|ln)\b", text, re.IGNORECASE)
    # A level in dB is often called so too, but a logarithm that deep would be no measurement.
    if base and finite.min(initial=0) > (-30 if base[1] else -700):
        notes.append(f"found: the intensity is {text!r}")
        return level._replace(decibels=10 if base[1] else 10 / math.log(10), watts=None)
    if is_log:
        level = level._replace(watts=None)
    elif is_named or says(r"counts?|cts|lin(ear)?", text):
        notes.append(f"found: the intensity is {text!r}")
        return level

    below, above = np.maximum(-finite, 0).sum(), np.maximum(finite, 0).sum()
    lowest = finite.min(initial=0)
    # A plain logarithm is a tenth of the level in dB.
    if below > 3 * above and -1000 < lowest < (-30 if is_log else 0):
        notes.append("assumed: the intensity is in dB, since it is mostly negative")
        return level._replace(decibels=1.0)
    # Noise about zero is rough, but a spectrum in dB passes through zero smoothly.
    depth = below / max((finite < 0).sum(), 1)
    is_smooth = len(finite) > 2 and abs(np.diff(finite)).mean() < 0.3 * depth
    if is_log or below > 3 * above or (is_smooth and -lowest > 0.25 * finite.max()):
        raise ValueError(
            "it is unclear if the intensity is in dB. Pass scale='dB' or 'linear'."
            + " Or name its logarithm in the heading: log10 or ln." * is_log
        )
    notes.append("assumed: the intensity is linear")
    return level


def _parse(heading: Heading) -> Level:
    if heading.text.isupper():  # a spectrum's MW is then no megawatt
        heading = parse_heading(heading.text.casefold(), heading.is_own)
    units = [x for x in heading.units if x.terms[0].kind in _LIGHT]
    if any(x.terms[0].kind in ("W", "dBW", "dB") for x in units):
        # Of "dB re 1 mW" or "dBm (10 dB/div)", the one that fixes the scale
        best = min((x.terms[0].kind for x in units), key=("dBW", "dB", *_LIGHT).index)
        units = [heading.unit(lambda x: x.terms[0].kind == best, _REMEDY) or units[0]]
    # A band may follow a unit that has no size, as in "counts/nm" or "a.u. THz^-1".
    bare = [x for x in heading.units if x.terms[0].kind in _BANDS]
    divisors = [t._replace(power=-abs(t.power)) for x in bare for t in x.terms if _divides(x)]
    first, *rest = units[0].terms if units else [None]
    exponent = 1 / first.power if first else 1  # an amplitude has the root of each unit
    bands = [x for x in [*rest, *divisors] if x.kind in _BANDS and x.power * exponent == -1]
    band = bands[-1] if bands else None
    said = re.search(r"per.(wavelength|frequency)", heading.text.casefold())
    level = Level(
        band=band and band.size * (_HZ_PER_EV if band.kind == "eV" else 1),
        per=_BANDS[band.kind] if band else said and said[1],
    )
    if first is None:
        return level
    factor, is_power = units[0].factor, len(rest) <= len(bands) <= 1  # and no irradiance
    if first.kind in ("dB", "dBW"):
        watts = first.size if first.kind == "dBW" and is_power else None
        return level._replace(decibels=min(factor, 1.0), watts=watts)
    watts = first.size * factor**exponent if first.kind == "W" and is_power else None
    return level._replace(watts=watts, counts_photons=first.kind == "photons")


def _divides(unit: Unit) -> bool:
    return unit.mark == "/" or unit.terms[0].power < 0


def as_density(
    values: Float[np.ndarray, " rows"], wavelength: Float[np.ndarray, " rows"], level: Level
) -> tuple[Float[np.ndarray, " rows"], float | None]:
    """The density per wavelength, and the W/m of its value 1 if that is known.

    Levels in dBm come out in W/m if their band is known. Linear ones keep the file's scale.
    """
    density, middle = level.linear(values), float(np.median(wavelength))
    size = level.watts / level.band if level.watts and level.band else None
    if level.counts_photons:
        density = density * middle / wavelength
    if level.per == "frequency":
        density, size = density * (middle / wavelength) ** 2, size and size * c / middle**2
    return (density * size, 1.0) if level.decibels and size else (density, size)
