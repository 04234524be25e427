"""Notices a function of ω that was written for a wavelength."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from .._support import Diagnostic, without_gradient
from ..fields import TimeGrid
from ._along import HeldProfile
from ._profile import Snapshot

_UNITS = np.array([1.0, 1e6, 1e9])  # a wavelength in m, µm and nm
GETS_OMEGA = (
    "A function gets ω in rad/s, not a wavelength: for one of the wavelength in m, write "
    "lambda w: f(2 * jnp.pi * ufo.units.c / w)."
)


def misread_functions(part: Any, grid: TimeGrid) -> list[Diagnostic]:
    """For each function in a part: whether it is flat on the grid's ω, and not on its wavelengths.

    The part must hold no profile along z.
    """
    is_leaf = lambda x: isinstance(x, Snapshot | HeldProfile)  # noqa: E731
    leaves = jax.tree.leaves(without_gradient(part), is_leaf=is_leaf)
    functions = [x for x in leaves if isinstance(x, Snapshot)]
    message = (
        f"A function in the {type(part).__name__} at z = {{z}} has one value at all frequencies of "
        f"the grid, but not at its wavelengths. {GETS_OMEGA}"
    )
    return [
        Diagnostic("function of wavelength", _is_misread(x, grid), 0.0, message) for x in functions
    ]


def _is_misread(function: Snapshot, grid: TimeGrid) -> jax.Array:
    omega = jnp.where(grid.omega > 0, grid.omega, grid.omega0)
    wavelengths = jnp.nan_to_num(grid.wavelengths, nan=grid.wavelength)
    values = function(jnp.concatenate([omega[None], jnp.outer(_UNITS, wavelengths)]))
    values = jnp.where(jnp.isfinite(values), values, 0)
    spread, size = jnp.ptp(values, axis=1), abs(values).max(1)
    # A power of ω varies at such small arguments too, but it is next to nothing there.
    varies = spread[1:] > jnp.maximum(1e-3 * jnp.maximum(size[1:], size[0]), 1e-10)
    return (spread[0] == 0) & varies.any()
