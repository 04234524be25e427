"""What each color of light meets among the ions of a fiber.

After Giles and Desurvire, J. Lightwave Technol. 9, 271 (1991). Light is in photons a second.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from .._support import scale
from ..fields import TimeGrid
from ..materials import Ion, evaluate
from ..units import c, hbar
from ._fiber import Fiber
from ._pump import Pump

TYPICAL = 1e-24
"""A cross section in m², by which sums of them are brought to the order of 1."""


class Doping(eqx.Module):
    """The values of a `DopedFiber`, which documents them."""

    fiber: Fiber
    ion: Ion
    radius: Float[Array, ""]
    density: Float[Array, ""]
    overlap: Float[Array, ""]
    repetition_rate: Float[Array, ""]
    pumps: tuple[Pump, ...]
    ase_band: Float[Array, "2"] | None
    ase_bins: int = eqx.field(static=True)
    resolution: int = eqx.field(static=True)
    tolerance: Float[Array, ""]


class Beams(NamedTuple):
    """Some `Pump`s, each as one entry: ω, the photons a second that enter, and Γ."""

    omega: Float[Array, " beams"]
    flux: Float[Array, " beams"]
    overlap: Float[Array, " beams"]

    @classmethod
    def of(cls, pumps: Sequence[Pump]) -> "Beams":
        """Those of a uniform fiber."""
        rows = jnp.array([[x.wavelength, x.power, x.overlap] for x in pumps], float).reshape(-1, 3)
        omega = math.tau * c / rows[:, 0]
        return cls(omega, rows[:, 1] / (hbar * omega), rows[:, 2])


def going(doping: Doping, direction: str) -> list[Pump]:
    """The beams of one direction."""
    return [x for x in doping.pumps if x.direction == direction]


def is_two_way(doping: Doping) -> bool:
    """Whether any light goes backward."""
    return doping.ase_band is not None or bool(going(doping, "backward"))


def ase_bins(doping: Doping, parts: int = 1) -> tuple[Float[Array, " bins"], Float[Array, ""]]:
    """The rising ω of the bins' centers and their width in Hz, with each cut into some parts."""
    if doping.ase_band is None:
        return jnp.zeros(0), jnp.zeros(())
    (high, low), count = c / doping.ase_band, parts * doping.ase_bins
    width = (high - low) / count
    return math.tau * (low + width * (np.arange(count) + 0.5)), width


def sections(ion: Ion, omega: Float[Array, " colors"]) -> Float[Array, "2 colors"]:
    """σa, and σa + σe. Times a flux and `per_flux` they are its parts of U and W."""
    absorption = ion.absorption(omega)
    return jnp.stack([absorption, absorption + ion.emission(omega)])


def per_flux(doping: Doping) -> Float[Array, ""]:
    """τ/S, in s/m²."""
    return doping.ion.lifetime / (math.pi * doping.radius**2)


def inversion(rates: Float[Array, "2 *places"]) -> Float[Array, "*places"]:
    """The share of the ions that is excited: U / (1 + W)."""
    return rates[0] / (1 + rates[1])


def gain(both: Float[Array, "2 ..."], excited: Float[Array, "..."]) -> Float[Array, "..."]:
    """(σa + σe) x - σa, from `sections`. Their last axes are aligned."""
    return scale(both[1], excited) - both[0]


def loss(fiber: Fiber, omega: Float[Array, " colors"], grid: TimeGrid) -> Float[Array, " colors"]:
    """α in 1/m. An array on the grid keeps its ends' values beyond it."""
    if not len(omega):
        return omega
    if callable(fiber.loss):
        return jnp.nan_to_num(evaluate(fiber.loss, omega))
    if fiber.loss.shape != (grid.n,):
        return jnp.broadcast_to(fiber.loss, omega.shape)
    return jnp.interp(omega, grid.omega, fiber.loss)
