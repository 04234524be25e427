"""Finds mixing products that have jumped over the edge of the frequency window."""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from .._support import Diagnostic, SamplingWarning, abs2, safe_divide
from ._edges import EDGE, LIMIT
from ._field import Field, noise_shares

_MESSAGE = (
    "{value:.1e} of the energy, above {limit:.0e}, is where mixing products (ω₁ + ω₂ - ω₃) fold "
    "back from beyond the frequency window: raise the grid's n at the same window until it holds "
    "them."
)


def folded_light(
    field: Field, before: Complex[Array, "*shape"], after: Complex[Array, "*shape"]
) -> Diagnostic:
    """The share of the energy that a cubic medium has put where only folding can explain it.

    A spectrum that spreads must cross the window's edge, which is watched. The products of
    separate lines can land beyond it, and the samples then put them a window's width away.

    Args:
        field: The light at the entrance.
        before: The same as the solver holds it.
        after: That at the exit.
    """
    n = field.grid.n
    old, new = _shares(before), _shares(after)
    # The triple products of the spectrum. Those past either end fill the second half, each at the
    # place in it to which it folds.
    spectrum = jnp.fft.rfft(new, 2 * n)
    products = jnp.fft.irfft(spectrum * abs2(spectrum).astype(complex), 2 * n)
    direct, folded = products[:n], products[n:]
    count = max(round(EDGE * n / 2), 1)
    seen = products[np.r_[-count:count, n - count : n + count]].max()
    jumped = folded > jnp.maximum(direct, 10 * seen + 1e-14)
    # A line of its own that has grown: no wing of another, and no light that was put in.
    made = (new > 0.1 * direct) & (new > 1.01 * old)
    noise = 5 * noise_shares(field)[0] / n
    value = jnp.sum(jnp.where(jumped & made, jnp.maximum(new - old - noise, 0), 0))
    heading = "The result may be wrong."
    return Diagnostic("folding", value, LIMIT, _MESSAGE, category=SamplingWarning, heading=heading)


def _shares(y: Complex[Array, "*shape"]) -> Float[Array, " n"]:
    """The share of the energy in each bin, from the lowest frequency to the highest."""
    density = abs2(jax.lax.stop_gradient(y)).reshape(-1, y.shape[-1]).sum(0).astype(float)
    return safe_divide(jnp.fft.fftshift(density), density.sum())
