"""Argument checks that work on plain numbers and on tracers alike."""

import math
import operator
from collections.abc import Callable, Collection, Sequence
from typing import Any, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float, Real

from ._arrays import known_array
from ._internals import is_traced
from ._placeholders import Check, defer, holds_free
from ._warnings import refuse_if

Scalar: TypeAlias = Real[ArrayLike, ""]
Vector: TypeAlias = Real[ArrayLike, " _"] | Sequence[Scalar]
Converter: TypeAlias = Callable[[Any], Array]

unchecked: Any = jax.make_user_context(False)
"""Within `with unchecked(True)` traced values pass as they are, as they must inside a step."""


def require_x64() -> None:
    """Refuse single precision, in which SI values underflow."""
    if not jax.config.read("jax_enable_x64"):
        raise ValueError(
            "jaxufo needs double precision for all but its transforms, because SI values such as "
            "β4 underflow float32. Unset JAX_ENABLE_X64 or set it to 1, or call "
            "jax.config.update('jax_enable_x64', True)."
        )


def checked(
    name: str,
    value: Any,
    remedy: str,
    valid: Callable[[Any], Any] = lambda x: True,
    ndim: int | None = 0,
) -> Array:
    """`value` as a real array of rank `ndim` (any rank if None) that is finite and `valid`.

    A known value raises `ValueError` at once. A traced one raises when the computation runs. One
    that holds a `Param` is returned as a placeholder, and checked whenever a value is put in.
    A float32 program is refused, since it would round a small SI value to 0.
    """
    require_x64()
    if holds_free(value):
        return defer(Check(lambda x: checked(name, x, remedy, valid, ndim), (name, remedy)), value)
    return checked_in_any_precision(name, value, remedy, valid, ndim)


def checked_in_any_precision(
    name: str,
    value: Any,
    remedy: str,
    valid: Callable[[Any], Any] = lambda x: True,
    ndim: int | None = 0,
) -> Array:
    """`checked` for the transforms, which serve float32 programs too and take no `Param`."""
    traced = is_traced(value)
    try:
        array = jnp.asarray(value) if traced else np.asarray(value)
    except (TypeError, ValueError):
        array = np.asarray(None)
    if array.dtype.kind not in "fiu":
        raise ValueError(f"{name}={value!r} is not real and numeric. {remedy}")
    if ndim is not None and array.ndim != ndim:
        expected = "one number (use jax.vmap for several)" if ndim == 0 else f"{ndim}-dimensional"
        raise ValueError(f"{name} has shape {array.shape}, but must be {expected}. {remedy}")
    array = array.astype(float)
    if traced and unchecked.value:
        return jnp.asarray(array)
    if traced:
        bad = ~(jnp.isfinite(array).all() & jnp.all(jnp.asarray(valid(array))))
        return refuse_if(bad, f"{name} is out of range or not finite. {remedy}", jnp.asarray(array))
    with jax.ensure_compile_time_eval():
        good = np.isfinite(array).all() and np.all(np.asarray(valid(array)))
    if not good:
        shown = (
            f"{float(array):g}"
            if array.ndim == 0
            else np.array2string(np.asarray(array), threshold=8)
        )
        raise ValueError(f"{name}={shown} is out of range. {remedy}")
    return known_array(array)


def real(name: str, unit: str, ndim: int | None = 0) -> Converter:
    """A field converter for any finite value."""
    return lambda value: checked(name, value, f"Give a finite value in {unit}.", ndim=ndim)


def positive(name: str, unit: str) -> Converter:
    """A field converter for a number above zero."""
    return lambda value: checked(name, value, f"Give a value above 0 in {unit}.", lambda x: x > 0)


def nonnegative(name: str, unit: str) -> Converter:
    """A field converter for a number of zero or more."""
    return lambda value: checked(name, value, f"Give 0 or more, in {unit}.", lambda x: x >= 0)


def share(name: str) -> Converter:
    """A field converter for a number from 0 to 1."""
    return lambda value: checked(name, value, "Give 0 to 1.", lambda x: (x >= 0) & (x <= 1))


def as_length(value: Any) -> Array:
    """A medium's length in m."""
    remedy = "Give 0 or more, in m. To go backward, write ufo.propagate_back(wanted, system)."
    return checked("length", value, remedy, lambda x: x >= 0)


def as_wavelength(value: Any, name: str = "wavelength", ndim: int | None = 0) -> Array:
    """A wavelength in m, refusing what can only be a slip of units."""
    remedy = "Wavelengths are in m, from 1e-09 (1 nm) to 0.01 (1 cm): write 800 * nm for 800 nm."
    return checked(name, value, remedy, lambda x: (x >= 1e-9) & (x <= 1e-2), ndim)


def as_band(value: Any, name: str = "band") -> Float[Array, "2"]:
    """Two different wavelengths in m, put in ascending order."""
    if holds_free(value):
        return defer(Check(lambda x: as_band(x, name), name), value)
    band = as_wavelength(value, name, ndim=1)
    remedy = "Give two different wavelengths in m, such as (900 * nm, 950 * nm)."
    if band.shape != (2,):
        raise ValueError(f"{name} has {band.size} values. {remedy}")
    band = checked(name, value, remedy, lambda x: x[0] != x[1], ndim=1)
    return jnp.sort(band) if is_traced(band) else known_array(np.sort(band))


def as_count(name: str, value: Any, least: int, most: int = 2**31 - 1) -> int:
    """A whole number in a range."""
    try:
        if not isinstance(value, bool) and least <= operator.index(value) <= most:
            return operator.index(value)
    except TypeError:
        pass
    raise ValueError(f"{name}={value!r} is not valid. Give a whole number from {least} to {most}.")


def as_choice(name: str, value: Any, choices: Collection[str]) -> str:
    """One of a few words."""
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"{name}={value!r} is unknown. Pass one of {listed}.")
    return value


def as_constant(name: str, value: Any, unit: str) -> float:
    """A positive Python float, for the numbers that fix a grid."""
    if is_traced(value):
        raise ValueError(
            f"{name} is traced, but grids are constants. Build the grid from plain numbers, "
            "outside jit, grad and vmap."
        )
    if type(value) in (int, float) and 0 < value < math.inf:
        return float(value)  # without starting JAX, which `jax.distributed` must do first
    with jax.ensure_compile_time_eval():
        checked_in_any_precision(name, value, f"Give a value above 0 in {unit}.", lambda x: x > 0)
    return float(value)  # as it was given, where a float32 program would round the array
