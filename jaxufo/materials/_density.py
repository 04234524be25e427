"""The density of a real gas, and the pressures and temperatures at which it is known."""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from .._support import Diagnostic, Scalar, is_traced
from ..units import bar

COLDEST = 50.0
"""The temperature in K that a gas must be above."""
_HIGHEST = 150 * bar


class _Fluid(NamedTuple):
    temperature: float  # the critical one, in K
    pressure: float  # the critical one, in bar
    triple: float  # in K
    slope: float  # of the vapor pressure: ln(p/p_c) = slope · (1 - T_c/T)
    terms: tuple[tuple[float, ...], ...]


# Fitted to the reference equations of state in CoolProp 8.1, up to 2000 K.
_FLUIDS = {
    "He": _Fluid(5.2, 2.28, 2.2, 5.0, (
        (0.13134, 5.6384, -105.34, 515.35), (0.044557, -2.093, 36.507, -183.35),
    )),
    "Ne": _Fluid(44.4, 26.62, 24.6, 5.15, (
        (0.29906, 0.27273, -3.5294, 2.0139), (0.26759, -2.4402, 6.2309, -4.4625),
        (-0.043678, 1.1099, -3.3182, 2.6532), (-0.04551, 0.066062, 0.15547, -0.23162),
    )),
    "Ar": _Fluid(150.7, 48.63, 83.8, 5.35, (
        (0.42348, -0.96077, -0.48523, -0.07151), (-0.25083, 1.5478, -2.3615, 1.0205),
        (0.68967, -3.6948, 5.9659, -2.8775), (-0.364, 1.9876, -3.3454, 1.7701),
    )),
    "Kr": _Fluid(209.5, 55.25, 115.8, 5.36, (
        (0.44824, -1.1154, -0.22917, -0.2205), (-0.37815, 2.3681, -3.8312, 1.8499),
        (0.92593, -5.1637, 8.5689, -4.3136), (-0.49111, 2.7633, -4.7151, 2.5228),
    )),
    "Xe": _Fluid(289.7, 58.42, 161.4, 5.39, (
        (0.48006, -1.2974, 0.092415, -0.36082), (-0.49063, 2.7573, -4.2767, 1.9554),
        (1.1422, -5.9681, 9.549, -4.6756), (-0.63579, 3.3655, -5.5413, 2.8931),
    )),
    "N2": _Fluid(126.2, 33.96, 63.2, 5.58, (
        (0.43454, -0.84451, -0.6913, 0.012911), (-0.17979, 0.88853, -0.92774, 0.1026),
        (0.46039, -2.0465, 2.7085, -0.91105), (-0.21445, 1.0268, -1.5532, 0.72999),
    )),
    "air": _Fluid(132.5, 37.86, 59.8, 5.75, (
        (0.44784, -1.0295, -0.3058, -0.17506), (-0.24096, 1.359, -1.6656, 0.30359),
        (0.59498, -2.7391, 3.6095, -1.14), (-0.29202, 1.4048, -2.0829, 0.93676),
    )),
}  # fmt: skip
_MELTING = 1.7  # the entropy of fusion over k, an estimate. It steepens the curve of the solid.


def compressibility(name: str, pressure: Scalar, temperature: Scalar) -> Float[Array, ""]:
    """Z = p / NkT, as 0.4 + 0.6 √(1 + Σ a_ij x^(i+1) t^j) with t = T_c/T and x = t p/p_c.

    The root follows the steep fall toward the critical point, which a series in p cannot. Past
    its range Z keeps its last value.
    """
    return _compiled(name, pressure, temperature, jnp)


def known_compressibility(name: str, pressure: float, temperature: float) -> float:
    """The same for plain numbers, without JAX."""
    return float(_compressibility(name, pressure, temperature, np))


def _compressibility(name: str, pressure: Any, temperature: Any, xp: Any) -> Any:
    fluid = _FLUIDS[name]
    t = fluid.temperature / temperature
    highest = _highest(fluid, t, xp)
    x = xp.where(pressure > highest, highest, pressure) * t / (fluid.pressure * bar)
    total = _horner([_horner(row, t) for row in fluid.terms], x)
    return 0.4 + 0.6 * xp.sqrt(1 + total * x)


def _horner(coefficients: Sequence[Any], x: Any) -> Any:
    return functools.reduce(lambda total, a: total * x + a, reversed(coefficients))


# A call of its own keeps its numbers compiled in, so that XLA sees when it is repeated.
_compiled = jax.jit(_compressibility, static_argnums=(0, 3))


def _vapor(fluid: _Fluid, t: Any, xp: Any) -> Any:
    """The vapor pressure over p_c. Above T_c it goes on near the critical density."""
    frozen = _MELTING * xp.minimum(1 - fluid.triple / fluid.temperature * t, 0)
    return xp.exp(fluid.slope * (1 - t) + frozen)


def _highest(fluid: _Fluid, t: Any, xp: Any) -> Any:
    """The pressure in Pa up to which the fit holds: the vapor's, but clear of the critical one."""
    vapor = _vapor(fluid, t, xp)
    return xp.minimum(fluid.pressure * bar * vapor * (1 - 0.18 * xp.minimum(vapor, 1)), _HIGHEST)


def too_dense(name: str, pressure: Any, temperature: Any, ideal: bool) -> list[Diagnostic]:
    """The pressure, against the most at which it is a gas and, unless ideal, the fit holds."""
    fluid, xp = _FLUIDS[name], jnp if is_traced((pressure, temperature)) else np
    if ideal and fluid.temperature < COLDEST:
        return []
    if xp is np:
        pressure, temperature = np.asarray(pressure), np.asarray(temperature)
    t = fluid.temperature / temperature
    if ideal:
        value, limit = xp.where(t > 1, pressure, 0), fluid.pressure * bar * _vapor(fluid, t, xp)
    else:
        value, limit = pressure, _highest(fluid, t, xp)
    message = (
        f"The result may be wrong. {name} is at {{value:.3g}} bar, and at this temperature it is "
        f"no gas{'' if ideal else ', or too dense for the formula of its density,'} above about "
        "{limit:.3g} bar. Lower the pressure, or raise the temperature, which is in K."
    )
    return [Diagnostic("dense gas", value / bar, limit / bar, message)]
