"""A response to the intensity, for light whose |A|² is a power."""

import functools

import jax
import jax.numpy as jnp
import scipy
from jaxtyping import Array, Float

from .._support import scale
from ..fields import TimeGrid
from ..materials import AbstractResponse, Polarization, prepared
from ..transforms import Fourier


class InMode(AbstractResponse):
    """A response to the intensity, projected on a guided mode whose |A|² is a power.

    Attributes:
        response: Acts on fields in √W/m.
        amplitudes: The mode's field for 1 W at the nodes of a quadrature, in 1/m.
        areas: The weights of those nodes, in m².
    """

    response: AbstractResponse
    amplitudes: Float[Array, " nodes"]
    areas: Float[Array, " nodes"]

    def on(self, grid: TimeGrid) -> Polarization:
        return self._projected(self.response.on(grid))

    def on_real_field(self, times: Fourier) -> Polarization:
        return self._projected(self.response.on_real_field(times))

    def on_polarized(self, grid: TimeGrid) -> Polarization:
        return self._projected(prepared(self.response, grid, True))

    def on_polarized_real_field(self, times: Fourier) -> Polarization:
        return self._projected(prepared(self.response, times, True))

    def _projected(self, function: Polarization) -> Polarization:
        def project(x: Array) -> Array:
            weights = (self.amplitudes * self.areas).astype(x.real.dtype)
            return functools.reduce(jnp.add, map(scale, jnp.unstack(x, axis=-2), weights))

        return lambda a: jax.tree.map(
            project, function(scale(a[..., None, :], self.amplitudes[:, None].astype(a.real.dtype)))
        )


def gaussian_quadrature(area: Float[Array, ""]) -> tuple[Float[Array, " n"], Float[Array, " n"]]:
    """The `amplitudes` and `areas` of `InMode` for a Gaussian beam with πw² = area."""
    intensities, weights = scipy.special.roots_sh_jacobi(4, 2, 2)  # Gauss's rule for I dI
    return jnp.sqrt(2 * intensities / area), area / 2 * weights / intensities**2
