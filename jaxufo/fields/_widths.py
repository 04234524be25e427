"""Centers and widths of a density along its last axis. All are 0 for a density of zero."""

import jax.numpy as jnp
from jaxtyping import Array, Float

from .._support import fused, safe_divide, safe_sqrt, scale


@fused
def centroid(x: Float[Array, "... n"], density: Float[Array, "*batch n"]) -> Float[Array, "*batch"]:
    """The mean of x."""
    return jnp.sum(scale(safe_divide(density, density.sum(-1, keepdims=True)), x), -1)


@fused
def rms_width(x: Float[Array, " n"], density: Float[Array, "*batch n"]) -> Float[Array, "*batch"]:
    """The standard deviation of x."""
    offset = jnp.broadcast_to(x, density.shape) - centroid(x, density)[..., None]
    return safe_sqrt(centroid(offset**2, density))


@fused
def fwhm(spacing: float, density: Float[Array, "*batch n"]) -> Float[Array, "*batch"]:
    """The distance between the outermost half-maximum points, interpolated linearly."""
    peak = density.max(-1, keepdims=True)
    level = safe_divide(density, peak)

    def margin(level: Array) -> Array:
        """The distance from the start of the window to the first crossing, in samples."""
        first = jnp.argmax(level >= 0.5, -1, keepdims=True)
        inside, outside = (jnp.take_along_axis(level, i, -1) for i in (first, (first - 1).clip(0)))
        crossing = first.astype(level.dtype) + 0.5 - safe_divide(inside - 0.5, inside - outside)
        return jnp.where(first == 0, 0, crossing)

    width = level.shape[-1] - margin(level) - margin(level[..., ::-1])
    return (spacing * width * jnp.sign(safe_sqrt(peak)))[..., 0]
