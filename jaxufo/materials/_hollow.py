"""The HE₁₁ mode of a hollow dielectric guide, after Marcatili and Schmeltzer."""

import functools
import math
from typing import Any

import jax.numpy as jnp
import numpy as np
import scipy
from jaxtyping import Array, Float

from .._support import Scalar, checked
from ..units import c, nm
from ._dispersion import AbstractDispersion
from ._material import AbstractMaterial

_U = 2.4048255576957724  # the first zero of J₀
_AREA = math.pi * 0.5191474972894669**2  # π J₁(U)²: ∫ J₀² d²r over a core of radius 1
_NODES = 4


def as_radius(value: Any) -> Float[Array, ""]:
    """A core's radius."""
    remedy = "Give it in m, from 1 µm to 10 cm: write 125 * um."
    return checked("radius", value, remedy, lambda x: (x >= 1e-6) & (x <= 0.1))


def profile(r_squared: Float[Array, "*shape"], radius: Float[Array, ""]) -> Float[Array, "*shape"]:
    """The mode's field for 1 W, in 1/m: J₀(ur/a) by its series, and 0 outside the core."""
    x, total = jnp.minimum(r_squared / radius**2, 1) * (_U / 2) ** 2, 1.0
    for j in range(12, 0, -1):
        total = 1 - x * total / j**2
    return jnp.where(r_squared < radius**2, total, 0) / (math.sqrt(_AREA) * radius)


class HollowMode(AbstractDispersion):
    """β = k - u² / 2ka², with k = nω/c in the gas and u = 2.405. It holds for a ≫ λ.

    Attributes:
        radius: a, in m.
        gas: What fills the core.
    """

    radius: Float[Array, ""]
    gas: AbstractMaterial

    def beta(self, omega: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
        return omega / c + self.excess(omega)

    def excess(self, omega: Float[Array, "*shape"], u: Scalar = _U) -> Float[Array, "*shape"]:
        """β less its value in vacuum, in rad/m; NaN below the cutoff. HE₁ₘ has J₀'s m-th zero u."""
        of_gas = self.gas.excess_beta(omega)
        k = omega / c + of_gas
        return jnp.where(k * self.radius > u, of_gas - (u / self.radius) ** 2 / (2 * k), jnp.nan)

    def attenuation(self, omega: Float[Array, "*shape"], wall: AbstractMaterial) -> Array:
        """α = (u/k)² (ε + 1) / (a³ √(ε - 1)) in 1/m, with ε the wall's n² over the gas's.

        Outside the range of its formula the wall keeps its last index.
        """
        shortest, longest = wall.valid_range or (250 * nm, 2500 * nm)
        inside = jnp.clip(omega, 2 * math.pi * c / longest, 2 * math.pi * c / shortest)
        ratio = (1 + wall.susceptibility(inside)) / (1 + self.gas.susceptibility(inside))
        return (_U * c / omega) ** 2 / self.radius**3 * (ratio + 1) / jnp.sqrt(ratio - 1)

    def overlap(self, waist: Float[Array, ""]) -> Float[Array, ""]:
        """The share of a Gaussian beam's power that enters the mode."""
        x, weights = np.polynomial.legendre.leggauss(48)
        reach = jnp.minimum(self.radius, 6 * waist)
        r = reach * (x + 1) / 2
        beam = math.sqrt(2 / math.pi) / waist * jnp.exp(-((r / waist) ** 2))
        return jnp.sum(math.pi * reach * weights * r * beam * profile(r**2, self.radius)) ** 2

    def quadrature(self, count: int = _NODES) -> tuple[Float[Array, " n"], Float[Array, " n"]]:
        """The mode's field for 1 W at some radii, and the area that each stands for.

        The rule integrates the intensity to the powers 2 to 2·count + 1 exactly. So one node
        serves the Kerr effect.
        """
        intensities, areas = _rule(count)
        return jnp.sqrt(intensities / _AREA) / self.radius, self.radius**2 * areas


@functools.cache
def _rule(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss's rule in the variable I = J₀² for the measure I² d²r, by Golub and Welsch's method."""
    x, weights = np.polynomial.legendre.leggauss(100)
    intensity = scipy.special.j0(_U * (x + 1) / 2) ** 2
    measure = math.pi / 2 * (x + 1) * weights * intensity**2
    basis = np.linalg.qr(np.sqrt(measure)[:, None] * np.vander(intensity, count, True))[0]
    nodes, vectors = np.linalg.eigh(basis.T * intensity @ basis)
    return nodes, measure.sum() * vectors[0] ** 2 / nodes**2
