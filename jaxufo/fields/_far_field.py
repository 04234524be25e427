"""A beam's energy by angle, without the paraxial approximation."""

import math

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float

from .._support import safe_divide, safe_sqrt, scale
from ..units import c
from ._beam_basis import AbstractBeamBasis
from ._grid import TimeGrid


class FarField(eqx.Module):
    """Where a beam's energy goes, far away in vacuum. Evanescent light does not get there.

    Attributes:
        angle: θ from the axis in rad, with sin θ = k⊥/k at the field's own wavelength; π/2 where
            k⊥ is larger than k. For a Cartesian beam, its parts along x and along y, stacked.
        energy_density: In J/sr at those angles, summed over the colors. The solid angle is
            sin θ dθ dφ.
        divergence: √(2⟨θ²⟩) about the axis in rad. It is the 1/e² half angle of a narrow Gaussian.
    """

    angle: Float[Array, "..."]
    energy_density: Float[Array, "..."]
    divergence: Float[Array, "..."]


def far_field(
    basis: AbstractBeamBasis,
    grid: TimeGrid,
    energy: Float[Array, "*across n"],
    omega_p: Float[Array, ""],
) -> FarField:
    """Each color puts k² cos θ times its density in k space, at k⊥ = k sin θ, into a steradian.

    The `energy` is that in each mode and bin, in J.
    """
    k = jnp.maximum(grid.omega, 0) / c
    leaves, theta = _angle(scale(basis.k_squared, safe_divide(1.0, k**2)))
    arriving = jnp.where(leaves, scale(energy, (k > 0).astype(float)), 0)
    divergence = safe_sqrt(2 * safe_divide(jnp.sum(arriving * theta**2), arriving.sum()))

    k_perp = jnp.asarray(basis.plane_waves(energy[..., 0])[0], float)
    is_round, k_p = k_perp.shape == basis.shape, omega_p / c

    def per_steradian(in_modes: Array, k: Array) -> Array:
        density = basis.plane_waves(in_modes)[1] * k**2
        if is_round:  # it is even in k⊥, so smooth in the square
            return _interpolated(density, k_perp**2, (k / k_p) ** 2, even=True)
        along_x = _interpolated(density.T, k_perp[0, :, 0], k / k_p)
        return _interpolated(along_x.T, k_perp[1, 0], k / k_p)

    density = jnp.maximum(jax.vmap(per_steradian, (-1, 0))(energy, k).sum(0), 0)
    squared_sine = (k_perp**2 if is_round else jnp.sum(k_perp**2, 0)) / k_p**2
    leaves, theta = _angle(squared_sine)
    angle = scale(k_perp / k_p, safe_divide(theta, safe_sqrt(squared_sine)))
    return FarField(angle, jnp.where(leaves, density * jnp.cos(theta), 0), divergence)


def _angle(
    squared_sine: Float[Array, "*shape"],
) -> tuple[Bool[Array, "*shape"], Float[Array, "*shape"]]:
    """Whether a plane wave travels, and its angle from the axis."""
    leaves = squared_sine < 1
    theta = jnp.arcsin(safe_sqrt(jnp.where(leaves, squared_sine, 0)))
    return leaves, jnp.where(leaves, theta, math.pi / 2)


def _interpolated(
    values: Float[Array, "... m"], nodes: Float[Array, " m"], factor: Array, even: bool = False
) -> Float[Array, "... m"]:
    """The values at `factor` times their ascending nodes, by cubics; 0 outside the window."""
    x, count = factor * nodes, min(4, len(nodes))
    first = jnp.clip(jnp.searchsorted(nodes, x) - count // 2, 0, len(nodes) - count)
    near = first[:, None] + np.arange(count, dtype=first.dtype)[None]
    others = ~np.eye(count, dtype=bool)[None]
    gaps = jnp.where(others, nodes[near][:, :, None] - nodes[near][:, None], 1)
    weights = jnp.where(others, (x[:, None] - nodes[near])[:, None] / gaps, 1).prod(-1)
    slack = 1e-9 * (nodes[-1] - nodes[0])
    inside = (x <= nodes[-1] + slack) & (even | (x >= nodes[0] - slack))
    return scale(values[..., near], jnp.where(inside[:, None], weights, 0)).sum(-1)
