"""Doubts about a nonlinear index: a slip of its unit, and what a default leaves out."""

import math
from typing import Any

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from .._support import Diagnostic, checked, safe_divide
from ..fields import Field
from ..units import fs, nm, um
from ._slips import largest, warn_of

_NEGLIGIBLE = 0.02  # rad of missing phase
_TOLERATED = 0.2  # the error of n₂, as a share of it, that published values have among them
_STIRRED = 0.1  # the molecules' share at the peak. Behind the peak it is several times that.
_ALIGNING = 150 * fs  # fitted: at this energy / peak power, half of the delayed n₂ acts at the peak


def as_n2(value: Any, typical: ArrayLike = 0.0, whose: str = "") -> Float[Array, ""]:
    """A nonlinear index. It warns of one that is far above the material's typical value in m²/W."""
    remedy = "Give it in m²/W, such as 2.2e-20. One in cm²/W is 1e4 times that."
    n2 = checked("n2", value, remedy, lambda x: abs(x) < 1e-9)
    remedy = " If it is in cm²/W, multiply it by 1e-4: jaxufo takes m²/W."
    if whose:
        message = f"n2 is {{value:.1e}} times that of {whose}, and over {{limit:.0f}} is absurd."
        warn_of([Diagnostic("n2's unit", largest(n2) / typical, 1e3, message + remedy)])
    else:
        message = "n2 is {value:.1e} m²/W, and hardly a clear material has over {limit:.0e}."
        warn_of([Diagnostic("n2's unit", largest(n2), 1e-16, message + remedy)])
    return n2


def bluer(
    name: str, rise: float, wavelength: float, field: Field, phase: ArrayLike
) -> list[Diagnostic]:
    """The phase that is left out if n₂ ∝ exp(rise / λ²), with λ in µm, is taken at a wavelength."""
    start = rise * (um / wavelength) ** 2
    if rise * (um / field.grid.wavelength_range[0]) ** 2 - start < math.log1p(_TOLERATED):
        return []
    ratio = jnp.exp(rise * (um / field.wavelength) ** 2 - start)
    message = (
        f"The nonlinearity is too weak. The default n2 of {name} is that at {wavelength / nm:.0f} "
        f"nm. At this pulse's wavelength n2 is estimated to be over {_TOLERATED:.0%} higher, which "
        "would add {value:.2g} rad of phase (limit {limit}). Give the material an n2= for this "
        "wavelength."
    )
    missing = jnp.where(ratio > 1 + _TOLERATED, jnp.abs(phase) * (ratio - 1), 0)
    return [Diagnostic("blue n2", missing, _NEGLIGIBLE, message, cumulative=True)]


def unaligned(name: str, delayed: ArrayLike, field: Field, phase: ArrayLike) -> Diagnostic:
    """The phase that molecules would add, whose steady n₂ is `delayed` times the electrons'."""
    power = field.power
    x = (safe_divide(power.sum(), power.max()) * (field.grid.dt / _ALIGNING)) ** 2
    added = delayed * x / (1 + x)
    message = (
        f"The nonlinearity is too weak. The default n2 of {name} is that of its electrons alone, "
        "and for a pulse this long its molecules would add about {value:.2g} rad of phase (limit "
        "{limit}). Pass raman=True to gas, or raman=False to leave them out on purpose."
    )
    missing = jnp.where(added > _STIRRED, added * jnp.abs(phase), 0)
    return Diagnostic("molecular n2", missing, _NEGLIGIBLE, message, cumulative=True)
