"""A mode's dispersion from a table."""

import math
from collections.abc import Sequence

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Complex, Float

from .._support import Diagnostic, Vector, checked, show_band, summary
from ..fields import Field
from ..units import c
from ._bands import past_table
from ._dispersion import AbstractDispersion
from ._index_table import Doubt, doubted, fitted_index, warn_of_doubt
from ._spline import UNIT, Piecewise, as_pieces, as_table, continued, span_of
from ._table_fit import gvd_fit


class TabulatedDispersion(AbstractDispersion):
    """β(ω) from a table of n_eff, D or β₂, smoothed so that β₂ and β₃ are usable.

    Past the table's ends β₂ keeps its last value, and a run warns if light gets there. Where a
    table of n_eff is too short or too rounded to give β₂ within 10%, `gvd` and a run warn.

    Args:
        wavelength: In m, in any order. Repeats are averaged, and several modes are refused.
        n_eff: The effective index at each. Give one of this, `d` and `beta2`.
        d: D in s/m²: multiply by `ps_per_nm_km`.
        beta2: In s²/m.
    """

    curve: Piecewise
    is_index: bool = eqx.field(static=True)
    valid_range: tuple[float, float] = eqx.field(static=True)
    _doubt: Doubt = eqx.field(static=True)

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
            self.curve, self._doubt = fitted_index(x, y)
        else:
            factor = np.full_like(x, UNIT**2) if name == "beta2" else -math.tau * c / np.square(x)
            gvd = as_pieces(gvd_fit(x, y, factor))
            self.curve, self._doubt = Piecewise(gvd.antiderivative(2)), ()

    def beta(self, omega: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
        within = lambda omega: self.curve(omega) * (omega / c if self.is_index else 1)  # noqa: E731
        return continued(within, self.valid_range, omega)

    def gvd(self, wavelength: Float[ArrayLike, "*shape"]) -> Float[Array, "*shape"]:
        gvd = super().gvd(wavelength)
        warn_of_doubt(self._doubt, wavelength)
        return gvd

    def carrier_slip(self, omega: Float[Array, ""]) -> Float[Array, ""]:
        return super().carrier_slip(omega) if self.is_index else jnp.full((), jnp.nan)

    def diagnostics(self, field: Field, y: Complex[Array, "*shape"]) -> Sequence[Diagnostic]:
        doubt = doubted(self._doubt, field.wavelength)
        return [past_table(field, y, self.valid_range), *doubt]

    def checked_omega(self, wavelength: Float[ArrayLike, "*shape"]) -> Float[Array, "*shape"]:
        low, high = self.valid_range
        remedy = f"The table spans {show_band(self.valid_range)}. Give a wavelength in m in it."
        inside = lambda x: (x >= low * (1 - 1e-9)) & (x <= high * (1 + 1e-9))  # noqa: E731
        return super().checked_omega(checked("wavelength", wavelength, remedy, inside, None))

    def __repr__(self) -> str:
        return summary(self, span=show_band(self.valid_range))
