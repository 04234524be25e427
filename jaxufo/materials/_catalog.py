"""Materials as the refractiveindex.info database describes them."""

import math
from collections.abc import Sequence

import equinox as eqx
import numpy as np
from jaxtyping import Array, ArrayLike, Complex, Float

from .._support import (
    Diagnostic,
    Scalar,
    Vector,
    as_count,
    checked,
    show,
    show_band,
    start_values,
    summary,
)
from ..fields import Field
from ..units import c, um
from ._absorption import unknown_absorption
from ._bands import past_table
from ._index_table import Doubt, doubted, fitted_index, warn_of_doubt
from ._material import AbstractMaterial
from ._n2 import as_n2
from ._raman import AbstractRaman, as_raman
from ._spline import Piecewise, TabulatedProfile, as_table, continued, span_of

_MOST_COEFFICIENTS = {1: 17, 2: 17, 3: 17, 4: 17, 5: 11, 6: 11, 7: 6, 8: 4, 9: 6}


def _susceptibility(formula: int, given: tuple[float, ...], x: Array) -> Array:
    """n² - 1 at the wavelength x in µm, by the database's formulas. Missing coefficients are 0."""
    k = [*given, *[0.0] * 18]
    square = x**2

    def pairs(first: int) -> list[tuple[float, float]]:
        return [(k[j], k[j + 1]) for j in range(first, len(given), 2) if k[j]]

    def powers(first: int) -> Array:
        return sum((a * x**p for a, p in pairs(first)), 0 * x)

    match formula:
        case 1 | 2:
            return k[0] + sum(
                (b * square / (square - p ** (3 - formula)) for b, p in pairs(1)), 0 * x
            )
        case 3:
            return k[0] + powers(1) - 1
        case 4:
            poles = (
                k[j] * x ** k[j + 1] / (square - np.power(k[j + 2], k[j + 3]))
                for j in (1, 5)
                if k[j]
            )
            return k[0] + sum(poles, powers(9)) - 1
        case 5:
            return (k[0] + powers(1)) ** 2 - 1
        case 6:
            excess = k[0] + sum((b / (p - 1 / square) for b, p in pairs(1)), 0 * x)
            return excess * (excess + 2)
        case 7:
            near = 1 / (square - 0.028)
            far = square * (k[3] + square * (k[4] + square * k[5]))
            return (k[0] + near * (k[1] + near * k[2]) + far) ** 2 - 1
        case 8:
            ratio = k[0] + k[1] * square / (square - k[2]) + k[3] * square
            return 3 * ratio / (1 - ratio)
        case _:
            return k[0] + k[1] / (square - k[2]) + k[3] * (x - k[4]) / ((x - k[4]) ** 2 + k[5]) - 1


class CatalogMaterial(AbstractMaterial):
    """A material from `lookup` or `io.read_material`, or from your own tables of n and k.

    A table of n is smoothed, so that its GVD is usable. Past `valid_range` n² goes on as a
    parabola in ω, and a run warns if light gets there. `Bulk` applies the absorption.

    Args:
        formula: The database's number for it, from 1 to 9. Give this or `n`.
        coefficients: Its C₁, C₂, ... for wavelengths in µm.
        valid_range: Its wavelengths in m.
        n: A table: wavelengths in m, and the index at each.
        k: The same for the extinction coefficient, or None.
        n2: In m²/W. Without it the material serves all but `Bulk`.
        raman: The delayed part of n₂, or None.
        source: A note of where the values come from.
        name: For printing.
    """

    formula: int | None = eqx.field(static=True)
    coefficients: tuple[float, ...] = eqx.field(static=True)
    table: Piecewise | None
    extinction: TabulatedProfile | None
    raman: AbstractRaman | None
    valid_range: tuple[float, float] = eqx.field(static=True)
    source: str = eqx.field(static=True)
    name: str = eqx.field(static=True)
    _n2: Float[Array, ""] | None
    _doubt: Doubt = eqx.field(static=True)

    def __init__(
        self,
        *,
        formula: int | None = None,
        coefficients: Vector = (),
        valid_range: tuple[float, float] | None = None,
        n: tuple[Vector, Vector] | None = None,
        k: tuple[Vector, Vector] | None = None,
        n2: Scalar | None = None,
        raman: AbstractRaman | None = None,
        source: str = "",
        name: str = "",
    ) -> None:
        if (formula is None) == (n is None):
            raise ValueError("Give one of formula and n.")
        self.formula = None if formula is None else as_count("formula", formula, 1, 9)
        self.coefficients = tuple(np.asarray(coefficients, float).tolist())
        if n is None:
            most = _MOST_COEFFICIENTS[self.formula or 1]
            fits = lambda x: 0 < len(x) <= most and abs(x) < 1e30  # noqa: E731
            checked("coefficients", coefficients, f"This formula takes 1 to {most}.", fits, ndim=1)
            x, _ = as_table(valid_range or (), [0, 0], "valid_range")
            self.table, self._doubt = None, ()
        else:
            x, values = as_table(*n, "n")
            self.table, self._doubt = fitted_index(x, values)
        self.valid_range = span_of(x)
        self.extinction = (
            None if k is None or len(np.unique(np.asarray(k[0]))) < 2 else TabulatedProfile(*k)
        )
        self._n2, self.raman = None if n2 is None else as_n2(n2), as_raman(raman)
        self.source, self.name = source, name

    @property
    def n2(self) -> Float[Array, ""]:
        """The nonlinear index that was given, in m²/W."""
        if self._n2 is None:
            raise ValueError(
                f"The database has no n2 for {self.name!r}. Build the material with n2= in m²/W, "
                "or with n2=0 for dispersion alone."
            )
        return self._n2

    def susceptibility(self, omega: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
        def within(omega: Array) -> Array:
            if self.table is not None:
                return self.table(omega) ** 2 - 1
            return _susceptibility(self.formula or 0, self.coefficients, math.tau * c / um / omega)

        return continued(within, self.valid_range, omega)

    def absorption(self, omega: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
        return 2 * omega / c * (0 if self.extinction is None else self.extinction(omega))

    def gvd(self, wavelength: Float[ArrayLike, "*shape"]) -> Float[Array, "*shape"]:
        gvd = super().gvd(wavelength)
        warn_of_doubt(self._doubt, wavelength)
        return gvd

    def diagnostics(self, field: Field, y: Complex[Array, "*shape"]) -> Sequence[Diagnostic]:
        found, (shortest, longest) = [past_table(field, y, self.valid_range)], self.valid_range
        found += doubted(self._doubt, field.wavelength)
        if self.extinction is None:
            return found
        # Past the index's own range there is one warning already.
        first, last = span = self.extinction.valid_range
        bands = [(shortest, first)] * (first > 1.001 * shortest)
        bands += [(last, longest)] * (longest > 1.001 * last)
        return [*found, *unknown_absorption(self.name, span, field, y, bands)]

    def __repr__(self) -> str:
        n2 = None if self._n2 is None else show(start_values(self._n2), "m²/W", 1.0)
        return summary(self, name=repr(self.name), n2=n2, valid_range=show_band(self.valid_range))
