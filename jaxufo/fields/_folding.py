"""Finds mixing products: those that are new, and those that have jumped the frequency window."""

import jax
import jax.numpy as jnp
from jaxtyping import Array, Complex, Float

from .._support import FINDS_GRIDS, Diagnostic, SamplingWarning, abs2, safe_divide, scale
from ._edges import EDGE, LIMIT
from ._field import Field, noise_shares

_MESSAGE = (
    "{value:.1e} of the energy, above {limit:.0e}, is where mixing products (ω₁ + ω₂ - ω₃) fold "
    "back from beyond the frequency window: raise the grid's n at the same window until it holds "
    f"them. {FINDS_GRIDS}"
)


def folded_light(field: Field, before: Float[Array, " n"], after: Float[Array, " n"]) -> Diagnostic:
    """The share of the energy that a cubic medium has put where only folding can explain it.

    A spectrum that spreads must cross the window's edge, which is watched. The products of
    separate lines can land beyond it, and the samples then put them a window's width away.

    Args:
        field: The light at the entrance.
        before: Its spectrum on `grid.omega_fft`, on any scale.
        after: That at the exit.
    """
    n, pair = field.grid.n, jax.lax.stop_gradient(jnp.stack([before, after]))
    pair = jnp.fft.fftshift(pair, -1).astype(float)
    old, new = safe_divide(pair, (pair @ jnp.ones(n))[:, None])
    # The triple products of the spectrum. Those past either end fill the second half, each at the
    # place in it to which it folds.
    spectrum = jnp.fft.rfft(new, 2 * n)
    direct, folded = jnp.fft.irfft(scale(spectrum, abs2(spectrum)), 2 * n).reshape(2, n)
    count = max(round(EDGE * n / 2), 1)
    at_edge = jnp.concatenate([(direct + folded)[:count], (direct + folded)[-count:]]).max()
    jumped = folded > jnp.maximum(direct, 10 * at_edge + 1e-14)
    # A line of its own that has grown: no wing of another, and no light that was put in.
    made = (new > 0.1 * direct) & (new > 1.01 * old)
    grown = jnp.maximum(new - old - 5 * noise_shares(field)[0] / n, 0)
    value, heading = jnp.where(jumped & made, grown, 0) @ jnp.ones(n), "The result may be wrong."
    return Diagnostic("folding", value, LIMIT, _MESSAGE, category=SamplingWarning, heading=heading)


def new_colors(before: Field, after: Field) -> Complex[Array, "*shape"]:
    """The samples of the light that leaves, in the bins that were all but dark when it entered."""
    old, new = (jnp.fft.ifft(x.a_t.astype(complex)) for x in (before, after))
    # A soft gate, since a hard one would spread the light over the time window
    return jnp.fft.fft(scale(new, safe_divide(abs2(new), abs2(new) + 1e4 * abs2(old))))
