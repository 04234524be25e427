"""Which parts of a wanted field a lossy element can deliver."""

import math

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float

from .._support import Diagnostic, aligned
from ._edges import LIMIT, share_in
from ._field import Field, noise_shares

_DEEPEST = math.log(1e8)  # to undo more would lift a solver's error to 1e-6 of the energy
_DEEP = math.log(1e4)
_BRIGHT = 1e-2  # of the brightest bin
_OUT_OF_REACH = (
    "No input gives the wanted field. At z = {z}, {value:.1e} of its energy is in colors or angles "
    "that are evanescent, or weakened over 80 dB more than the rest; the limit is {limit:.0e}. "
    "propagate_back left them out. Ask for a narrower spectrum or a wider beam."
)
_LIFTED = (
    "The input from propagate_back may be amplified noise. At z = {z}, {value:.1e} of its energy "
    "is in colors or angles that one element weakens over 40 dB more than the rest; the limit is "
    "{limit:.0e}. Filter them out of the wanted field."
)


def excess_loss(density: Float[Array, "... n"], loss: Float[Array, "..."]) -> Float[Array, "... n"]:
    """A loss, as -ln of each bin's power transmission, less the least among the bright bins."""
    density, loss = jnp.broadcast_arrays(*aligned(*jax.lax.stop_gradient((density, loss))))
    counts = (density >= _BRIGHT * density.max()) & jnp.isfinite(loss)
    least = jnp.min(jnp.where(counts, loss, jnp.inf))
    return loss - jnp.where(counts.any(), least, 0)


def out_of_reach(
    field: Field, density: Float[Array, "... n"], excess: Float[Array, "... n"]
) -> tuple[Bool[Array, "... n"], list[Diagnostic]]:
    """The bins whose excess loss is too deep to undo, and what that does to the light."""
    lost, density = excess > _DEEPEST, jax.lax.stop_gradient(density).astype(float)
    missing = jnp.maximum(share_in(lost, density) - noise_shares(field)[0], 0)
    before = jnp.where(excess <= _DEEPEST, density * jnp.exp(excess), 0)
    lifted = share_in(excess > _DEEP, before)
    return lost, [
        Diagnostic("out of reach", missing, LIMIT, _OUT_OF_REACH),
        Diagnostic("deep loss", lifted, 1e-2, _LIFTED),
    ]
