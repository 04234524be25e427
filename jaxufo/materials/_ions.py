"""The cross sections and lifetimes of laser ions."""

import dataclasses
import math
from collections.abc import Sequence
from typing import TypeAlias

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Complex, Float

from .._support import (
    Diagnostic,
    Scalar,
    Vector,
    as_choice,
    as_wavelength,
    checked,
    show,
    show_band,
    summary,
)
from ..fields import Field
from ..units import c, nm
from ._bands import light_in
from ._spline import UNIT, TabulatedProfile, as_table

_Bands: TypeAlias = tuple[tuple[float, float], ...]

_TAPER = 5 * nm  # over which a table falls to 0 past its ends
_GAP = 100 * nm  # between two rows, from which nothing is known in between
_FWHM = 2 * math.sqrt(math.log(2))  # over the 1/e half width


class _Gaussians(eqx.Module):
    """A function of ω, from rows of a height, a center in nm and a width in nm."""

    unit: float = eqx.field(static=True)
    rows: tuple[tuple[float, float, float], ...] = eqx.field(static=True)
    per_width: float = eqx.field(static=True, default=1.0)

    def __call__(self, omega: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
        height, center, width = np.reshape(np.array(self.rows, float).T, (3, -1, *[1] * omega.ndim))
        offset = math.tau * c / nm / jnp.maximum(omega, 1.0)[None] - center
        return (self.unit * height * jnp.exp(-((self.per_width * offset / width) ** 2))).sum(0)


class Ion(eqx.Module):
    """A laser ion in its glass, from your own tables. `ion("Yb")` gives a published one.

    Each table is joined without overshoot, and falls to 0 within 5 nm of its ends. So it does
    across a gap of over 100 nm, as between a pump's band and the signal's.

    Args:
        absorption: A pair: wavelengths in m, and the cross section at each in m².
        emission: The same. Its wavelengths may be others.
        lifetime: That of the upper level, in s.
        name: For messages.

    Attributes:
        bands: The ranges of wavelength in m in which both cross sections are known.
        source: Where the numbers come from.
    """

    absorption: TabulatedProfile | _Gaussians
    emission: TabulatedProfile | _Gaussians
    lifetime: Float[Array, ""]
    bands: _Bands = eqx.field(static=True)
    name: str = eqx.field(static=True)
    source: str = eqx.field(static=True)

    def __init__(
        self,
        absorption: tuple[Vector, Vector],
        emission: tuple[Vector, Vector],
        lifetime: Scalar,
        *,
        name: str = "",
    ) -> None:
        absorbing, emitting = _table("absorption", absorption), _table("emission", emission)
        self.absorption, self.emission = _tapered(*absorbing), _tapered(*emitting)
        self.lifetime, self.name, self.source = _as_lifetime(lifetime), str(name), "a table"
        self.bands = _known_bands(absorbing, emitting)

    def cross_sections(
        self, wavelength: Float[ArrayLike, "*shape"]
    ) -> tuple[Float[Array, "*shape"], Float[Array, "*shape"]]:
        """Those of absorption and of emission in m², at wavelengths in m."""
        omega = math.tau * c / as_wavelength(wavelength, ndim=None)
        return self.absorption(omega), self.emission(omega)

    def diagnostics(self, field: Field, y: Complex[Array, "*shape"]) -> Sequence[Diagnostic]:
        """The share of the light at which the cross sections are not known."""
        ends = [0.0, *(x for band in self.bands for x in band), math.inf]
        message = (
            "The result may be wrong. At z = {z}, {value:.2g} of the energy (limit {limit}) was "
            f"outside {show_bands(self)}, where the ions' cross sections are known. Check the "
            "pulse's wavelength, or give wider tables as ufo.materials.Ion(...)."
        )
        outside = list(zip(ends[::2], ends[1::2], strict=True))
        found = light_in(outside, field, y, "cross sections", message)
        # A published fit has died away at its ends, so only a pulse that misses it is in doubt.
        is_fit = isinstance(self.emission, _Gaussians)
        return [dataclasses.replace(x, limit=0.5) for x in found] if is_fit else found

    def __repr__(self) -> str:
        named = {"name": repr(self.name)} if self.name else {}
        return summary(self, **named, lifetime=show(self.lifetime, "s"), bands=show_bands(self))


def show_bands(ion: Ion) -> str:
    """An ion's bands in nm."""
    return " and ".join(map(show_band, ion.bands))


def _as_lifetime(lifetime: Scalar) -> Float[Array, ""]:
    remedy = "Give it in s, from 1 ns to 0.1 s: write 0.84e-3 for 0.84 ms."
    return checked("lifetime", lifetime, remedy, lambda x: (x >= 1e-9) & (x <= 0.1))


def _table(name: str, pair: tuple[Vector, Vector]) -> tuple[np.ndarray, np.ndarray]:
    """Ascending wavelengths, and cross sections without the noise that is below 0."""
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise ValueError(f"{name} must be a pair: the wavelengths in m, and the values in m².")
    x, y = as_table(*pair, name)
    remedy = "Give cross sections in m², which peak near 1e-24: write 2.5e-20 * cm**2."
    checked(f"The peak of {name}", y.max(), remedy, lambda top: 1e-28 < top < 1e-22)
    remedy = "Only noise may be below 0, and it is taken for 0. Subtract the baseline again."
    checked(f"The least {name}", y.min(), remedy, lambda low: low > -0.05 * y.max())
    return math.tau * c / UNIT / x[::-1], np.maximum(y[::-1], 0)


def _spans(wavelength: np.ndarray) -> list[tuple[float, float]]:
    """The ranges that a table covers."""
    gaps = np.flatnonzero(np.diff(wavelength) > _GAP)
    first, last = wavelength[[0, *gaps + 1]], wavelength[[*gaps, -1]]
    return list(zip(first.tolist(), last.tolist(), strict=True))


def _tapered(wavelength: np.ndarray, values: np.ndarray) -> TabulatedProfile:
    past = _TAPER, 2 * _TAPER  # a second 0, so that no rounding is left beyond it
    ends = [x for low, high in _spans(wavelength) for y in past for x in (low - y, high + y)]
    return TabulatedProfile(np.r_[wavelength, ends], np.r_[values, np.zeros(len(ends))])


def _known_bands(absorbing: tuple, emitting: tuple) -> _Bands:
    """Absorption that has died away stays so to the red, and far to the blue nothing emits."""
    of_absorption, of_emission = _spans(absorbing[0]), _spans(emitting[0])
    if absorbing[1][-1] < 0.01 * absorbing[1].max():
        of_absorption[-1] = of_absorption[-1][0], math.inf
    of_emission.insert(0, (0.0, 0.8 * of_emission[0][0]))
    both = [(max(a[0], b[0]), min(a[1], b[1])) for a in of_absorption for b in of_emission]
    if not (bands := tuple(sorted(x for x in both if x[0] <= x[1]))):
        raise ValueError(
            f"absorption spans {show_band(absorbing[0][[0, -1]])} and emission "
            f"{show_band(emitting[0][[0, -1]])}. Give both across the signal's wavelengths."
        )
    return bands


_PUBLISHED = {
    "Yb": {
        "absorption": _Gaussians(1e-27, (
            (180, 950, 70), (360, 895, 24), (510, 918, 22), (160, 971, 12), (2325, 975, 4),
        )),
        "emission": _Gaussians(1e-27, (
            (2325, 975, 4), (160, 978, 12), (340, 1025, 20), (175, 1050, 60), (150, 1030, 90),
        )),
        "lifetime": 0.84e-3,
        "bands": ((850 * nm, 1200 * nm),),
        "source": "Marciante and Zuegel, Appl. Opt. 45, 6798 (2006)",
    },
    "Er": {
        "absorption": _Gaussians(4.7e-25, (
            (0.03, 1440, 40), (0.31, 1482, 50), (0.17, 1492, 29), (0.37, 1515, 29),
            (0.74, 1530, 16.5), (0.28, 1544, 17), (0.30, 1555, 25), (0.07, 1570, 35),
            (0.36, 980, 20),
        ), _FWHM),
        "emission": _Gaussians(4.4e-25, (
            (0.06, 1470, 50), (0.16, 1500, 40), (0.30, 1520, 25), (0.73, 1530, 12.5),
            (0.38, 1542.5, 13), (0.49, 1556, 22), (0.20, 1575, 25), (0.06, 1600, 60),
        ), _FWHM),
        "lifetime": 10e-3,
        "bands": ((950 * nm, 1010 * nm), (1400 * nm, 1700 * nm)),
        "source": "Desurvire, Erbium-Doped Fiber Amplifiers (Wiley, 1994), chapter 4, fiber type "
        "III. The band at 980 nm is an estimate.",
    },
}  # fmt: skip


def ion(name: str, *, lifetime: Scalar | None = None) -> Ion:
    """A rare earth in silica, from a published sum of Gaussians.

    Real fibers differ from these by tens of percent. `io.read_ion` reads the tables of your own.

    Args:
        name: "Yb" or "Er".
        lifetime: In s. By default it is the nominal 0.84 ms or 10 ms.

    Examples:
        >>> absorption, emission = ufo.materials.ion("Yb").cross_sections(1030 * nm)
        >>> print(f"{absorption:.2e} and {emission:.2e} m²")
        4.88e-26 and 6.26e-25 m²
    """
    known, result = _PUBLISHED[as_choice("name", name, _PUBLISHED)], object.__new__(Ion)
    lifetime = _as_lifetime(known["lifetime"] if lifetime is None else lifetime)
    vars(result).update(known, name=name, lifetime=lifetime)
    return result
