"""Moves a field to other samples."""

import dataclasses
from typing import cast

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float

from .._support import jit, phasor, safe_divide, scale, warn_above
from ._arguments import over_batch
from ._basis import AbstractBasis
from ._beam_basis import AbstractBeamBasis
from ._edges import LIMIT, edge_share
from ._field import Field, noise_shares
from ._grid import TimeGrid, wavelength_on


@over_batch
def regrid(field: Field, grid: TimeGrid) -> Field:
    """The same light on another grid: finer, wider, smaller, or about another center.

    The interpolation is exact for a field that both grids hold. The carrier keeps its phase.

    Warns:
        SamplingWarning: The new grid misses over 1e-6 of the energy, or the field fills the edge
            of its old time window and so cannot be continued.
    """
    if not isinstance(grid, TimeGrid):
        raise ValueError(f"grid={grid!r} is not a TimeGrid. Call regrid(field, grid).")
    if grid == field.grid:
        return field
    wavelength = wavelength_on(grid, field.wavelength)
    a_t, harmed = _move(field, grid)
    message = (
        "regrid cut off {value:.1e} of the energy, or found it at the edge of the old time "
        "window. Begin with a grid that holds the field. Then ufo.regrid_for(field, system) "
        "finds one that holds a whole run."
    )
    warn_above("regrid", harmed, LIMIT, message)
    return dataclasses.replace(field, a_t=a_t, grid=grid, wavelength=wavelength)


def regrid_across(field: Field, basis: AbstractBasis) -> Field:
    """The field on other transverse samples of the same kind."""
    if eqx.tree_equal(basis, old := field.transverse):
        return field
    a_t = field.a_t
    if old.is_beam and np.any(np.asarray(noise_shares(field)[0]) > 0):
        # Noise fills the k window. Coarser samples would fold what they cannot hold.
        held = _within(cast(AbstractBeamBasis, old), cast(AbstractBeamBasis, basis))
        a_t = old.from_modes(scale(old.to_modes(a_t), held))
    return field.with_samples(old.resample(a_t, basis), basis)


def _within(old: AbstractBeamBasis, new: AbstractBeamBasis) -> Bool[Array, "..."]:
    """Which modes of one basis lie in the k window of another."""
    if not old.cartesian_axes:
        return old.k_squared <= new.limits[1] ** 2
    pairs = zip(old.cartesian_axes.values(), new.cartesian_axes.values(), strict=True)
    return jnp.logical_and(*(abs(k) <= abs(held).max() for (_, k), (_, held) in pairs))


@jit
def _move(field: Field, grid: TimeGrid) -> tuple[Array, Float[Array, ""]]:
    old, shift = field.grid, field.grid.omega0 - grid.omega0
    bins = jnp.round((old.omega - grid.omega0) / grid.fourier.domega) + grid.n // 2
    spectrum = old.fourier.forward(field.a_t.astype(complex))
    held = jnp.where((bins >= 0) & (bins < grid.n), spectrum, 0)
    a_t = scale(old.fourier.inverse_at(held, grid.t), phasor(-shift * grid.t))
    moved = dataclasses.replace(field, a_t=a_t, grid=grid)

    whole = shift / old.fourier.domega
    stays_periodic = grid.window == old.window and abs(whole - round(whole)) < 1e-6
    seam = 0.0 if stays_periodic else edge_share(field.power)
    lost = safe_divide(field.energy - moved.energy, field.energy)
    return a_t.astype(field.a_t.dtype), jnp.maximum(lost, seam) - noise_shares(field)[0]
