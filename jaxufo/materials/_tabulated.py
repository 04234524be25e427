"""A mode's dispersion from a table."""

import math
from collections.abc import Sequence

import equinox as eqx
import numpy as np
from jaxtyping import Array, ArrayLike, Complex, Float

from .._support import Diagnostic, Vector, checked, show_band, summary
from ..fields import Field
from ..units import c
from ._dispersion import AbstractDispersion, past_table
from ._spline import UNIT, Piecewise, as_table, continued, smoothed, span_of


class TabulatedDispersion(AbstractDispersion):
    """β(ω) from a table of n_eff, D or β₂, smoothed so that β₂ and β₃ are usable.

    Past the table's ends β₂ keeps its last value, and a run warns if light gets there.

    Args:
        wavelength: In m, in any order.
        n_eff: The effective index at each. Give one of this, `d` and `beta2`.
        d: D in s/m²: multiply by `ps_per_nm_km`.
        beta2: In s²/m.
    """

    curve: Piecewise
    is_index: bool = eqx.field(static=True)
    valid_range: tuple[float, float] = eqx.field(static=True)

    def __init__(
        self,
        wavelength: Vector,
        n_eff: Vector | None = None,
        *,
        d: Vector | None = None,
        beta2: Vector | None = None,
    ) -> None:
        given = {k: v for k, v in {"n_eff": n_eff, "d": d, "beta2": beta2}.items() if v is not None}
        if len(given) != 1:
            raise ValueError(f"Give one of n_eff, d and beta2, not {list(given) or 'none'}.")
        ((name, values),) = given.items()
        x, y = as_table(wavelength, values, name)
        remedy, valid = {
            "n_eff": ("Give indices above 0, at 4 or more wavelengths.", (y > 0) & (len(y) > 3)),
            "d": ("Give D in s/m², as in 17 * ps_per_nm_km.", abs(y) < 0.1),
            "beta2": ("Give it in s²/m, as in -20 * ps**2 / km.", abs(y) < 1e-15),
        }[name]
        checked(name, y, remedy, lambda _: valid, ndim=1)
        self.is_index, self.valid_range = name == "n_eff", span_of(x)
        if self.is_index:
            self.curve = Piecewise(smoothed(x, y))
        else:
            gvd = y if name == "beta2" else -math.tau * c * y / np.square(x * UNIT)
            self.curve = Piecewise(smoothed(x, gvd * UNIT**2).antiderivative(2))

    def beta(self, omega: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
        within = lambda omega: self.curve(omega) * (omega / c if self.is_index else 1)  # noqa: E731
        return continued(within, self.valid_range, omega)

    def diagnostics(self, field: Field, y: Complex[Array, "*shape"]) -> Sequence[Diagnostic]:
        return [past_table(field, y, self.valid_range)]

    def checked_omega(self, wavelength: Float[ArrayLike, "*shape"]) -> Float[Array, "*shape"]:
        low, high = self.valid_range
        remedy = f"The table spans {show_band(self.valid_range)}. Give a wavelength in m in it."
        inside = lambda x: (x >= low * (1 - 1e-9)) & (x <= high * (1 + 1e-9))  # noqa: E731
        return super().checked_omega(checked("wavelength", wavelength, remedy, inside, None))

    def __repr__(self) -> str:
        return summary(self, span=show_band(self.valid_range))
