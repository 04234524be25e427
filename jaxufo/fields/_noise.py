"""Light with a random phase in each bin: shot noise, and incoherent continuous waves."""

import math
from typing import Literal

import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Complex, Float, PRNGKeyArray

from .._support import (
    Scalar,
    as_choice,
    checked,
    nonnegative,
    one_program,
    phasor,
    safe_sqrt,
    scale,
)
from ..units import hbar
from ._arguments import as_field
from ._arithmetic import plain_sum
from ._densities import convert
from ._field import Field, with_noise_shares
from ._grid import TimeGrid


@one_program
def add_shot_noise(field: Field, key: PRNGKeyArray, photons: Scalar = 1.0) -> Field:
    """The field with one photon of random phase added to each frequency bin above ω = 0.

    That is hν in W/Hz, the model of Dudley, Genty and Coen, Rev. Mod. Phys. 78, 1135 (2006). A
    beam gets a photon in each bin of each transverse mode, and so does each component.

    Args:
        field: One field, or a batch whose members each get their own noise.
        key: From `jax.random.key(seed)`. The same key gives the same noise.
        photons: The number in each bin.
    """
    energy = hbar * jnp.maximum(as_field(field).grid.omega, 0)
    per_bin = nonnegative("photons", "photons per bin")(photons) * energy
    modes = scale(_phasors(key, field.a_t.shape), safe_sqrt(per_bin * field.grid.window))
    noise = field.with_samples(field.grid.fourier.inverse(field.transverse.from_modes(modes)))
    return plain_sum(field, with_noise_shares(noise, noise=1.0))


@one_program
def continuous_wave_from_density(
    grid: TimeGrid,
    density: Float[ArrayLike, " n"],
    key: PRNGKeyArray,
    *,
    unit: Literal["W/Hz", "W/m", "dBm/nm"] = "W/Hz",
    wavelength: Scalar | None = None,
) -> Field:
    """An incoherent continuous wave, such as amplified spontaneous emission.

    Each bin above ω = 0 gets the amplitude √(P(ν) · window) and a random phase. So the mean power
    is ∫ P(ν) dν for every key and window.

    Args:
        grid: The samples.
        density: P on `grid.omega`.
        key: From `jax.random.key(seed)`.
        unit: That of `density`.
        wavelength: The nominal center in m; by default as for `Field.from_time`.
    """
    as_choice("unit", unit, ("W/Hz", "W/m", "dBm/nm"))
    density = jnp.asarray(density, float)
    if density.shape != (grid.n,):
        raise ValueError(
            f"density has shape {density.shape}, but the grid has {grid.n} frequencies. "
            "Sample it on grid.omega."
        )
    # A formula in grid.wavelengths is NaN at ω ≤ 0.
    density = jnp.where(grid.omega > 0, convert(density, grid.frequency, unit, "W/Hz", None), 0)
    remedy = "Give finite values of 0 or more, or name their unit: unit='dBm/nm'."
    density = checked("density", density, remedy, lambda x: x >= 0, ndim=1)
    a_w = scale(_phasors(key, (grid.n,)), safe_sqrt(density * grid.window))
    return with_noise_shares(Field.from_spectrum(grid, a_w, wavelength=wavelength), incoherent=1.0)


def _phasors(key: PRNGKeyArray, shape: tuple[int, ...]) -> Complex[Array, "..."]:
    try:
        return phasor(2 * math.pi * jax.random.uniform(key, shape))
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"key={key!r} is not one random key. Pass jax.random.key(seed), and use jax.vmap over "
            "jax.random.split(key, count) for several."
        ) from error
