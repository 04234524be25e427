"""Joins responses and a transverse basis into the nonlinear term of an equation."""

import functools
from collections.abc import Sequence

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float, Num
from scipy import special

from .._checks import Scalar
from .._jax import scale
from ..fields import Field, TimeGrid
from ..fields._carrier import Carrier
from ..materials import AbstractResponse, Sources
from ..materials._response import Polarization
from ..solvers._equation import Nonlinear, State
from ..transforms import Fourier


def nonlinear_term(
    field: Field,
    coupling: Num[Array, "..."],
    responses: Sequence[AbstractResponse],
    *,
    n2: Scalar | None = None,
    full_field: bool = False,
) -> Nonlinear:
    """N(z, y) = coupling · F[Σ responses(A)], for the `equation` of a medium.

    Args:
        field: Gives the grid and the transverse basis.
        coupling: Broadcasts against y. For a fiber it is iγω/ω_p on `grid.omega_fft`.
        responses: One or more.
        n2: In m²/W. If given, it multiplies each polarization, and `coupling` is that of a change
            of index: iω/c for a plane wave. A response with free charges needs it.
        full_field: Whether the responses act on the real field, and not on the envelope.
    """
    basis, grid = field.transverse, field.grid
    if full_field:
        carrier = Carrier.of(grid)
        functions = [response.on_real_field(carrier.times) for response in responses]
        to_time, to_bins = carrier.to_time, carrier.to_bins
    else:
        functions = [response.on(grid) for response in responses]
        to_time, to_bins = jnp.fft.fft, jnp.fft.ifft
    omega = jnp.maximum(grid.omega_fft, grid.fourier.domega)
    of_polarization = jnp.asarray(coupling) * (1 if n2 is None else n2)

    def nonlinear(z: Float[Array, ""], y: State) -> State:
        a = to_time(basis.from_modes(y, outer=False))
        parts = zip(*(_as_sources(function(a)) for function in functions), strict=True)
        polarization, current, force = (
            None if x is None else to_bins(x) for x in map(_total, parts)
        )
        if current is None and force is None and polarization is not None:
            change, factor = polarization, of_polarization
        elif n2 is None:
            raise ValueError(
                "A response with free charges needs an intensity, which this medium does not know. "
                "Use a Capillary or a Bulk."
            )
        else:
            terms = zip((polarization, current, force), (n2, 1j / omega, -(omega**-2)), strict=True)
            change = _total([None if x is None else x * weight for x, weight in terms])
            change, factor = jnp.asarray(change, y.dtype), jnp.asarray(coupling)
        # Cast here, so that the coupling's gradient is summed in double precision.
        return factor.astype(y.dtype) * basis.to_modes(change, outer=False)

    return nonlinear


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

    def _projected(self, function: Polarization) -> Polarization:
        def project(x: Array) -> Array:
            weights = (self.amplitudes * self.areas).astype(x.real.dtype)
            return functools.reduce(jnp.add, map(scale, x, weights))

        return lambda a: jax.tree.map(
            project, function(scale(a, self.amplitudes[:, None].astype(a.real.dtype)))
        )


def gaussian_quadrature(area: Float[Array, ""]) -> tuple[Float[Array, " n"], Float[Array, " n"]]:
    """The `amplitudes` and `areas` of `InMode` for a Gaussian beam with πw² = area."""
    intensities, weights = special.roots_sh_jacobi(4, 2, 2)  # Gauss's rule for the measure I dI
    return jnp.sqrt(2 * intensities / area), area / 2 * weights / intensities**2


def _as_sources(value: Array | Sources) -> Sources:
    return value if isinstance(value, Sources) else Sources(value)


def _total(parts: Sequence[Array | None]) -> Array | None:
    given = [part for part in parts if part is not None]
    return functools.reduce(jnp.add, given) if given else None
