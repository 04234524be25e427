"""What an instrument's header says about its table."""

import re
from typing import NamedTuple

import numpy as np

from ..units import nm
from ._table import Table
from ._text import says

_SETTING = re.compile(
    r"""[#/%\s"']*([^\W\d][^,;:=\t"]{0,60}?)["'\s]*[,;:=\t][\s"']*(.*?)["',;\s]*"""
)


class Header(NamedTuple):
    """What a header settles. What it leaves open is empty or None.

    Attributes:
        maker: For the user.
        axis: Words that name the axis's unit.
        level: Words that name the intensity's unit.
        resolution: The band in m that a power was measured in.
        per: "wavelength" or "frequency".
        columns: Those of the axis and the intensity.
        dark: The column to subtract from the intensity.
        cut_short: How the table falls short of what the header promises.
    """

    maker: str = ""
    axis: str = ""
    level: str = ""
    resolution: float | None = None
    per: str | None = None
    columns: list[int] | None = None
    dark: int | None = None
    cut_short: str = ""


def read_header(table: Table) -> Header:
    """The header of the first maker that fits, or else the settings that many makers share."""
    settings = _settings(table)
    is_packed = "++" in settings.get("xydata", "") and table.values.shape[1] > 2
    if is_packed or _number(settings.get("xfactor", "1")) != 1:
        raise ValueError("it is a packed or scaled JCAMP file. Export plain pairs of x and y.")
    general = _general(settings)
    for maker in (_yokogawa, _thorlabs, _ocean_optics, _avantes):
        if header := maker(table, settings, general):
            return header
    return general


def stated_units(table: Table) -> tuple[str, str]:
    """What settings such as "X unit" say of the axis and of the light, or ""."""
    general = _general(_settings(table))
    return general.axis, general.level


def _settings(table: Table) -> dict[str, str]:
    matches = map(_SETTING.fullmatch, (line[:300].strip() for line in [*table.below, *table.above]))
    return {re.sub(r"[\s_-]", "", m[1]).casefold(): m[2] for m in matches if m}


def _number(text: str) -> float | None:
    found = re.match(r"\s*(\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)", text, re.IGNORECASE)
    return float(found[1].replace(",", ".")) if found else None


def _general(settings: dict[str, str]) -> Header:
    def setting(pattern: str) -> str:
        return next((value for key, value in settings.items() if re.fullmatch(pattern, key)), "")

    resolution = None
    for key, value in settings.items():
        in_nm = re.search(r"[\d.,]+(?=[\s,;]*nm)", value) or (
            says("nm", key) and re.match(".*", value)
        )
        if re.match(r"resolution|rbw", key) and in_nm:
            resolution = (_number(in_nm[0]) or 0) * nm or None
    return Header(
        axis=setting(r"x(axis)?units?|xaxismode"),
        level=setting(r"y(axis)?units?|(level|power|intensity)units?"),
        resolution=resolution,
    )


def _yokogawa(table: Table, settings: dict[str, str], general: Header) -> Header | None:
    """Yokogawa and Ando analyzers: LSUNT is 1 for a level per nm, and 0 for one per resolution."""
    if not {"ctrwl", "ctrfreq", "lsunt", "resln"} & set(settings):
        return None
    # A linear trace is in mW, and has a base level in place of the dB per division.
    middle = np.median(table.values[:, 1])
    is_linear = middle >= 0 and ("lscl" not in settings or middle < 0.1)
    is_density = _number(settings.get("lsunt", "")) == 1
    in_frequency = _number(settings.get("wlfreq", "")) == 1 and table.values[:, 0].max() < 1000
    count, stop = _number(settings.get("smpl", "")) or 0, _number(settings.get("stopwl", "")) or 0
    in_wavenumber = _number(settings.get("wlfreq", "")) == 2 and table.values[:, 0].min() > stop
    per_band = ("/THz" if in_frequency else "/nm") if is_density else ""
    resolution = _number(settings.get("resln", ""))
    is_short = len(table.values) < count and table.values[:, 0].max() < stop * (1 - 1e-7)
    return Header(
        maker="Yokogawa",
        axis="THz" if in_frequency else "cm-1" if in_wavenumber else "",
        level=("mW" if is_linear else "dBm") + per_band,
        # In frequency mode the unit of RESLN is not known to us.
        resolution=resolution * nm if resolution and not (in_frequency or in_wavenumber) else None,
        per=None if is_density else "wavelength",
        columns=[0, 1] if table.values.shape[1] == 2 else None,
        cut_short=f"the header promises {count:g} rows" if is_short and not in_frequency else "",
    )


def _thorlabs(table: Table, settings: dict[str, str], general: Header) -> Header | None:
    if not any(says("thorlabs fts|spectrumheader", line) for line in table.above[:5]):
        return None
    count = _number(settings.get("length", "")) or 0
    is_short = len(table.values) < count and not table.below
    return general._replace(
        maker="Thorlabs",
        columns=[0, 1] if table.values.shape[1] == 2 else None,
        cut_short=f"the header promises {count:g} rows" if is_short else "",
    )


def _ocean_optics(table: Table, settings: dict[str, str], general: Header) -> Header | None:
    """SpectraSuite translates its markers, so only their arrows can be relied on."""
    if not any(">>>" in line for line in table.above[-3:]):
        return None
    has_footer = any(says("spectrasuite", line) for line in table.above[:2])
    counts = [_number(value) or 0 for key, value in settings.items() if re.search("p[ií]xel", key)]
    is_short = has_footer and not table.below and len(table.values) < max(counts, default=0)
    # A Jaz names its columns by letters: wavelength, dark, reference, sample and processed.
    is_jaz = table.names[:1] + table.names[-1:] == ["W", "P"]
    return general._replace(
        maker="Ocean Optics",
        level=general.level or "counts",
        columns=[0, table.columns[-1]] if is_jaz or len(table.columns) == 2 else None,
        cut_short="the marker at its end is missing" if is_short else "",
    )


def _avantes(table: Table, settings: dict[str, str], general: Header) -> Header | None:
    """AvaSoft lists the raw counts of the sample, the dark and a reference, and then its result."""
    wave, sample, dark = (table.named(word) for word in ("wave", "sample|scope", "dark"))
    if not (wave == [0] and sample and (dark or table.named("ref|reference"))):
        return None
    if calibrated := table.named("irradiance"):
        return general._replace(maker="Avantes", columns=[wave[0], calibrated[0]])
    raw_dark = [i for i in dark if i not in sample]
    needs_dark = raw_dark and sample[0] not in dark
    return general._replace(
        maker="Avantes", columns=[wave[0], sample[0]], dark=raw_dark[0] if needs_dark else None
    )


def is_frog_retrieval(table: Table) -> bool:
    """Whether five columns are an axis, an intensity, a phase, and the Re and Im of that light.

    In a spectrum the intensity is per wavelength, while Re and Im are per frequency.
    """
    if table.values.shape[1] != 5 or not np.isfinite(table.values).all():
        return False
    axis, intensity, _, real, imaginary = table.values.T
    squared = real**2 + imaginary**2
    shapes = [x / x.max() for x in (intensity, squared, squared / axis**2)]
    return any(abs(shape - shapes[0]).max() < 2e-3 for shape in shapes[1:])
