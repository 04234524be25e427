"""All the processes that some light could drive in a crystal, coarsely and with no depletion.

The spectrum is cut into blocks. Each pair of blocks makes a sum and a difference frequency, in each
polarization and by each order of the poling.
"""

import math
from typing import NamedTuple, TypeAlias

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float

from .._support import safe_divide
from ..fields import TimeGrid
from ..materials import Cut
from ..units import c
from ._grating import Grating

BLOCKS, _HIGHEST_ORDER = 24, 5
Table: TypeAlias = Float[Array, "#kind #wave #first_wave #second_wave #first_block #second_block"]
"""Over sum and difference, the product's wave, the two parents' waves, and their blocks."""
SIGN = np.array([1.0, -1.0]).reshape(2, 1, 1, 1, 1, 1)


def first(x: Float[Array, "waves blocks"]) -> Table:
    """A value of the first parent, which in a difference is the bluer one."""
    return x[None, None, :, None, :, None]


def second(x: Float[Array, "waves blocks"]) -> Table:
    """One of the second parent."""
    return x[None, None, None, :, None]


def in_blocks(spectra: Float[Array, "*rows n"]) -> Float[Array, "*rows blocks size"]:
    """Ascending bins, cut into blocks."""
    padded = jnp.pad(spectra, [(0, 0)] * (spectra.ndim - 1) + [(0, -spectra.shape[-1] % BLOCKS)])
    return padded.reshape(*spectra.shape[:-1], BLOCKS, -1)


class Orders(NamedTuple):
    """The Fourier components G exp(imΦ) of g(z).

    Attributes:
        strength: The mean of G² along the length.
        center: The middle of the range of mK, in rad/m.
        width: That range's width.
        carried: Whether the equation has each.
    """

    strength: Float[Array, " orders"]
    center: Float[Array, " orders"]
    width: Float[Array, " orders"]
    carried: Bool[np.ndarray, " orders"]

    @classmethod
    def of(cls, grating: Grating | None) -> "Orders":
        """Those of a grating, or the one of an unpoled crystal."""
        if grating is None:
            return cls(jnp.ones(1), jnp.zeros(1), jnp.zeros(1), np.ones(1, bool))
        m = np.arange(-_HIGHEST_ORDER, _HIGHEST_ORDER + 1.0)
        duty = grating.duty(jnp.linspace(0, 1, 17))[:, None]
        strength = ((2 * duty * jnp.sinc(m[None] * duty) - 1.0 * (m[None] == 0)) ** 2).mean(0)
        rates, carried = math.tau * grating.rates, (m == 1) | grating.poling.domains
        return cls(strength, (rates.max() + rates.min()) / 2 * m, jnp.ptp(rates) * abs(m), carried)


class Response(NamedTuple):
    """The mean of |∫ g exp(-iΔk z) dz|² over each process's range of Δk.

    Attributes:
        matched: That where a process is matched.
        beside: That where it is not.
        phase: There, what gives the cascaded phase in its place.
    """

    matched: Table
    beside: Table
    phase: Table


class Processes(NamedTuple):
    """Each attribute is a `Table`.

    Attributes:
        omega: The product's, in rad/s.
        has_index: 1 where the material has one there, and else 0.
        coupling: The product's power over P₁P₂ |∫ g exp(-iΔk z) dz|², times ε₀c³S.
        mismatch: Δk in rad/m.
        width: Its range over the two blocks.
    """

    omega: Table
    has_index: Table
    coupling: Table
    mismatch: Table
    width: Table

    @classmethod
    def of(
        cls,
        grid: TimeGrid,
        spectrum: Float[Array, " n"],
        rows: slice,
        cut: Cut,
        d: Float[Array, "2 2 2"],
        stand_in: Float[Array, ""],
    ) -> "Processes":
        """Those of a spectrum in some rows of the two waves. `stand_in` is an ω with an index."""
        omega, variance = _moments(grid, spectrum)
        product = first(omega[None]) + SIGN * second(omega[None])
        every = jnp.concatenate([omega, product.ravel()])
        known = cut.has_index(every)
        every = jnp.where(known, every, stand_in)[None]
        k, slowness = cut.wavenumbers(every[0])

        def three(x: Array, rows: slice = rows) -> tuple[Table, Table, Table]:
            made = x[:, BLOCKS:].reshape(-1, 2, 1, 1, BLOCKS, BLOCKS).swapaxes(0, 1)
            return first(x[rows, :BLOCKS]), second(x[rows, :BLOCKS]), made

        (k1, k2, k3), (s1, s2, s3), (n1, n2, n3) = map(three, (k, slowness, k * c / every))
        *parents, has_index = three(known[None].astype(float), slice(1))
        spread = (s3 - s1) ** 2 * first(variance[None]) + (s3 - s2) ** 2 * second(variance[None])
        # A sum counts half, since it is met twice: with its parents in either order.
        strength = (1.5 - SIGN / 2) * (d[None, :, rows, rows, None, None] * product) ** 2
        coupling = parents[0] * parents[1] * strength / (n1 * n2 * n3)
        return cls(product, has_index, coupling, (k3 - k1) * SIGN - k2, jnp.sqrt(12 * spread))

    def response(
        self, orders: Orders, chosen: Bool[np.ndarray, " orders"], length: Float[Array, ""]
    ) -> Response:
        """That of some of the orders."""
        strengths, centers, spans = (x[chosen] for x in orders[:3])
        return _response(strengths, centers, spans, self.mismatch, self.width, length)


def _moments(grid: TimeGrid, spectrum: Float[Array, " n"]) -> tuple[Array, Array]:
    """The mean and the variance of ω in each block."""
    blocks, step = in_blocks(spectrum), grid.fourier.domega
    size = blocks.shape[-1]
    total, *sums = (blocks @ np.vander(np.arange(size, dtype=float), 3, increasing=True)).T
    mean, square = (safe_divide(x, total) for x in sums)
    omega = grid.omega0 + step * (mean + np.arange(BLOCKS) * float(size) - grid.n // 2)
    return omega, step**2 * jnp.maximum(square - mean**2, 0)


def _response(
    strengths: Array, centers: Array, spans: Array, mismatch: Array, width: Array, length: Array
) -> Response:
    lobe = math.tau / jnp.maximum(length, 1e-30)
    width, totals = jnp.maximum(width, lobe), (jnp.zeros_like(mismatch),) * 3
    for strength, center, span in zip(strengths, centers, spans + lobe, strict=True):
        offset = mismatch - center
        overlap = jnp.clip((width + span) / 2 - abs(offset), 0, jnp.minimum(width, span))
        inverse = jnp.where(overlap > 0, 0, 1 / offset)
        parts = math.tau * length * overlap / (width * span), 2 * inverse**2, length * inverse / 2
        totals = tuple(x + strength * y for x, y in zip(totals, parts, strict=True))
    return Response(totals[0], totals[1], totals[2] * SIGN)
