"""The wavelengths at which a hollow mode's dispersion, or a phase mismatch, is zero."""

import math
from collections.abc import Callable

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from .._support import checked, jit
from ..units import c, nm, um
from ._hollow import HollowMode

_LOWEST, _HIGHEST = 2 * math.pi * c / (20 * um), 2 * math.pi * c / (50 * nm)


def zero_dispersion(mode: HollowMode) -> Float[Array, ""]:
    """The longest wavelength under 20 µm at which β₂ turns normal, in m."""
    return _found("The zero-dispersion wavelength", _zero_dispersion(mode))


def phase_matched(mode: HollowMode, wavelength: Array, shift: Array) -> Float[Array, ""]:
    """The nearest shorter wavelength at which β meets its tangent plus shift · ω/ω_p, in m."""
    return _found("The phase-matched wavelength", _phase_matched(mode, wavelength, shift))


@jit
def _zero_dispersion(mode: HollowMode) -> Array:
    return _first_rise(jax.grad(jax.grad(mode.excess)), _LOWEST)


@jit
def _phase_matched(mode: HollowMode, wavelength: Array, shift: Array) -> Array:
    pump = 2 * math.pi * c / wavelength
    value, slope = jax.value_and_grad(mode.excess)(pump)
    mismatch = lambda x: mode.excess(x) - value - slope * (x - pump) - shift * x / pump  # noqa: E731
    return _first_rise(mismatch, pump * (1 + 1e-3))


def _first_rise(function: Callable[[Array], Array], lowest: Array | float) -> Array:
    """The first ω at which a function rises through zero, or NaN. It is differentiable."""

    def narrow(ends: Array, _: None) -> tuple[Array, Array]:
        omega = jnp.geomspace(ends[0], ends[1], 1024)
        values = jax.vmap(function)(omega)
        rises = (values[:-1] < 0) & (values[1:] >= 0)
        return jax.lax.dynamic_slice(omega, (jnp.argmax(rises),), (2,)), rises.any()

    ends, found = jax.lax.scan(narrow, jnp.array([lowest, _HIGHEST]), length=2)
    near = jax.lax.stop_gradient(ends.mean())
    value, slope = jax.value_and_grad(function)(near)
    return jnp.where(found[0], near - value / jax.lax.stop_gradient(slope), jnp.nan)


def _found(name: str, omega: Array) -> Array:
    remedy = "There is none between 20 µm and the pole of the gas's index. Change the pressure."
    return checked(name, 2 * math.pi * c / omega, remedy)
