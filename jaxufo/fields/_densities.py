"""Spectral densities in the units of a laboratory, with the Jacobians between them."""

from typing import Literal, TypeAlias, get_args

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float, Real

from .._support import Scalar, aligned, as_choice, as_wavelength, positive, safe_divide
from ..units import c, mW, nm
from ._arguments import as_field
from ._field import Field

Unit: TypeAlias = Literal["J/Hz", "J/m", "W/Hz", "W/m", "dBm/nm"]

_DARK = 1e-30  # mW/nm: no light at all is -300 dBm/nm, so that gradients stay finite


def convert_density(
    density: Real[ArrayLike, "*shape"],
    wavelength: Float[ArrayLike, "..."],
    unit: Unit,
    to: Unit,
    *,
    repetition_rate: Scalar | None = None,
) -> Float[Array, "*shape"]:
    """A spectral density in another unit: P(λ) = P(ν) c/λ², and power = energy × rate.

    Args:
        density: The values.
        wavelength: Where they hold, in m.
        unit: Theirs: "J/Hz", "J/m", "W/Hz", "W/m" or "dBm/nm".
        to: The unit of the result. In dBm/nm a density of 0 or less is -300.
        repetition_rate: In Hz. It is needed between an energy and an average power.
    """
    wavelength, density = as_wavelength(wavelength, ndim=None), jnp.asarray(density, float)
    if wavelength.shape != density.shape[density.ndim - wavelength.ndim :]:
        raise ValueError(
            f"density has shape {density.shape} and wavelength {wavelength.shape}. Give one "
            "wavelength, or one for each value along the last axis."
        )
    return convert(density, c / wavelength, unit, to, repetition_rate)


def spectral_density(
    field: Field, unit: Unit, *, repetition_rate: Scalar | None = None
) -> Float[Array, "*batch n"]:
    """A field's spectrum on `grid.omega` in "J/Hz", "J/m", "W/Hz", "W/m" or "dBm/nm".

    The last three are average powers, and need the `repetition_rate` in Hz. A continuous wave
    repeats with its window, so pass `1 / grid.window` for it.
    """
    return convert(as_field(field).spectrum, field.grid.frequency, "J/Hz", unit, repetition_rate)


def convert(
    density: ArrayLike, frequency: Array, unit: Unit, to: Unit, rate: Scalar | None
) -> Array:
    """`convert_density` at frequencies in Hz. At ν ≤ 0 there is no light per wavelength."""
    as_choice("unit", unit, get_args(Unit))
    as_choice("unit", to, get_args(Unit))
    values = jnp.asarray(density, float)
    if unit == "dBm/nm":
        values = 10 ** (values / 10) * mW / nm

    if unit.endswith("Hz") != to.endswith("Hz"):
        values, jacobian = aligned(values, jnp.maximum(frequency, 0) ** 2 / c)
        values = values * jacobian if unit.endswith("Hz") else safe_divide(values, jacobian)
    if unit.startswith("J") != to.startswith("J"):
        if rate is None:
            raise ValueError(
                f"Going from {unit} to {to} needs repetition_rate, in Hz. For a continuous wave "
                "pass 1 / grid.window."
            )
        rate = positive("repetition_rate", "Hz")(rate)
        values = values * rate if unit.startswith("J") else values / rate
    return 10 * jnp.log10(jnp.maximum(values * nm / mW, _DARK)) if to == "dBm/nm" else values
