"""How the energy is spread along each window of a field, down to its faintest tails."""

import math
from typing import NamedTuple, cast

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Complex, Float

from .._support import abs2, aligned, jit, safe_divide, scale
from ..units import c
from ._basis import AbstractBasis
from ._beam_basis import AbstractBeamBasis
from ._edges import EDGE
from ._field import Field, over_components
from ._windows import to_state

_BLOCKS = 128


class Tails(NamedTuple):
    """The shares of the energy on both sides of some places along one window.

    Attributes:
        places: Ascending, from one end of the window to the other, in s, Hz, m or rad/m.
        below: The share below each.
        above: The share above each.
        rim: The part of the width, at each end, that is the window's edge.
    """

    places: Float[np.ndarray, " places"]
    below: Float[np.ndarray, " places"]
    above: Float[np.ndarray, " places"]
    rim: float = EDGE

    @property
    def edge(self) -> float:
        """The share in the fuller edge."""
        low, high = self._inside()
        pairs = (low, self.below), (high, self.above)
        return max(_at(x, self.places, shares) for x, shares in pairs)

    def span(self, level: float) -> tuple[float, float]:
        """The places beyond which this share lies. A tail that fills an edge is continued."""
        low, high = self._inside()
        lowest = -_end_of(-self.places[::-1], self.below[::-1], -low, level)
        highest = _end_of(self.places, self.above, high, level)
        middle = (lowest + highest) / 2  # where they cross, since nothing is above the level
        return min(lowest, middle), max(highest, middle)

    def less(self, even: float) -> "Tails":
        """Without a share that fills the window, and with room for its chance variations."""
        part = (self.places - self.places[0]) / np.ptp(self.places)
        below, above = (
            np.maximum(shares - even * np.clip(5 * x, 5 * EDGE, 2), 0)
            for shares, x in ((self.below, part), (self.above, 1 - part))
        )
        return self._replace(below=below, above=above)

    def joined(self, other: "Tails") -> "Tails":
        """The larger of both at each place."""
        below, above = np.maximum(self.below, other.below), np.maximum(self.above, other.above)
        return self._replace(below=below, above=above)

    def _inside(self) -> tuple[float, float]:
        width = self.rim * np.ptp(self.places)
        low, high = self.places[0] + width, self.places[-1] - width
        return max(low, self.places[1]), min(high, self.places[-2])


def _at(x: float, places: np.ndarray, shares: np.ndarray) -> float:
    return math.exp(np.interp(x, places, np.log(shares + 1e-40)))


def _end_of(places: np.ndarray, shares: np.ndarray, edge: float, level: float) -> float:
    """Where falling shares sink to a level: at most half the window's width past its edge."""
    width, last = np.ptp(places), _at(edge, places, shares)
    if last > level:
        # In the edge itself light wraps around, so the slope is taken further in.
        slope = math.log(_at(edge - 0.1 * width, places, shares) / last) / 0.1
        return edge + width * min(math.log(last / level) / max(slope, 1e-9), 0.5)
    j = max(np.flatnonzero(shares > level), default=0)
    pair = np.maximum(shares[j : j + 2], level / 100)  # a sharp end lies anywhere in its block
    return float(np.interp(-math.log(level), -np.log(pair), places[j : j + 2]))


def tail_shares(
    field: Field, y: Complex[Array, "*shape"], steady: Bool[Array, " n"] | None = None
) -> dict[str, Float[Array, " shares"]]:
    """For each window, the `below` and then the `above` of its `Tails`, from the solver's y.

    Those in time leave out the waves in the `steady` bins of y.
    """
    n, basis, in_modes = field.grid.n, field.transverse, abs2(y)
    passing = y if steady is None else _less_waves(y, aligned(y, steady)[1])
    densities = {
        "time": abs2(jnp.fft.fft(passing)).reshape(-1, n).sum(0),
        "frequency": jnp.fft.fftshift(in_modes.reshape(-1, n).sum(0)),
    }
    if axes := _axes(basis):
        fluence = abs2(basis.from_modes(y, outer=False)).sum(-1, keepdims=True)
        both = scale(fluence, basis.sample_weights), in_modes.sum(-1, keepdims=True)
        both = [over_components(field, x) for x in both]
        for name, (places, _) in axes.items():
            others = tuple(j for j, size in enumerate(places.shape) if size == 1)
            densities[name] = both[name[0] == "k"].sum(others).ravel()[np.argsort(places, None)]
    return {name: _cumulated(density.astype(float)) for name, density in densities.items()}


def as_tails(field: Field, shares: dict[str, Float[Array, " shares"]]) -> dict[str, Tails]:
    """What `tail_shares` gave, with the places on this field's samples."""
    grid, found = field.grid, {}
    bins = np.arange(grid.n + 1) - grid.n // 2 - 0.5
    bounds = {"time": bins * grid.dt, "frequency": c / grid.wavelength + bins / grid.window}
    for name, (places, limit) in _axes(field.transverse).items():
        x = np.sort(places, None)
        ends = (0, limit) if limit else (1.5 * x[0] - x[1] / 2, 1.5 * x[-1] - x[-2] / 2)
        bounds[name] = np.concatenate([ends[:1], (x[1:] + x[:-1]) / 2, ends[1:]])
    for name, x in bounds.items():
        x = np.append(x[: -1 : _block_size(len(x) - 1)], x[-1])
        below, above = np.split(np.asarray(shares[name]), 2)
        found[name] = Tails(x, below, above)
        if name in ("radius", "k"):  # as a cut through the axis, each half of which counts in full
            above = np.append(np.ones(len(x) - 1), above)
            found[name] = Tails(np.append(-x[:0:-1], x), above[::-1], above, EDGE / 2)
    return found


def tails_of(field: Field) -> dict[str, Tails]:
    """Those of one field."""
    return as_tails(field, _own_shares(field))


@jit
def _own_shares(field: Field) -> dict[str, Float[Array, " shares"]]:
    return tail_shares(field, to_state(field))


def _axes(basis: AbstractBasis) -> dict[str, tuple[np.ndarray, float | None]]:
    """For each window across a beam: the place of each sample, and its end if it is a radius."""
    if not basis.is_beam:
        return {}
    beam = cast(AbstractBeamBasis, basis)
    with jax.ensure_compile_time_eval():
        if axes := beam.cartesian_axes:
            pairs = (zip((x, "k" + x), pair, strict=True) for x, pair in axes.items())
            return {name: (np.asarray(x), None) for pair in pairs for name, x in pair}
        squares = beam.r_squared, beam.k_squared
    radius, k = ((np.sqrt(x), limit) for x, limit in zip(squares, beam.limits, strict=True))
    return {"radius": radius, "k": k}


def _less_waves(
    y: Complex[Array, "*shape"], steady: Bool[Array, "..."]
) -> Complex[Array, "*shape"]:
    """y without steady waves as they are in the time window's edge, where no pulse has met them."""
    rest, t = jnp.where(steady, 0, y), np.fft.fftfreq(y.shape[-1])
    in_edge = np.maximum(1 - ((0.5 - abs(t)) / EDGE) ** 2, 0) ** 2
    left = jnp.fft.ifft(scale(jnp.fft.fft(rest), np.fft.fftshift(in_edge) / in_edge.mean()))
    return jnp.where(steady, -left, y)


def _block_size(n: int) -> int:
    return -(-n // _BLOCKS)


def _cumulated(density: Float[Array, " n"]) -> Float[Array, " shares"]:
    size = _block_size(len(density))
    blocks = jnp.pad(density, (0, -len(density) % size)).reshape(-1, size).sum(1)
    # Each tail is a sum of its own, since a difference from 1 would round it away.
    below = np.tri(len(blocks) + 1, len(blocks), -1)
    return jnp.nan_to_num(safe_divide(np.vstack([below, 1 - below]) @ blocks, blocks.sum()))
