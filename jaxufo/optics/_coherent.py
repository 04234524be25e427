"""The Kerr term that oscillates with a fiber's beat: leaving it out, and what that costs."""

from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from .._support import Diagnostic, abs2, safe_divide, safe_sqrt, scale
from ..fields import Field, TimeGrid
from ..materials import AbstractResponse, Polarization, prepared

_MATTERS = (
    "The result may be wrong. By z = {z} the coherent term that a Birefringence drops would have "
    "changed the field by roughly {value:.2g} of itself, and the limit is {limit:.2g}. Pass "
    "coherent=True."
)
_QUARTER_BEAT = np.array([[1, 1], [1, 1j]])  # for each component, its factor at two phases


class Dephased(AbstractResponse):
    """A response's mean over the phase between the two polarizations.

    What a cubic one owes to that phase goes as exp(±2iφ), so two phases give the mean.
    """

    response: AbstractResponse

    def on(self, grid: TimeGrid) -> Polarization:
        return self.response.on(grid)

    def on_polarized(self, grid: TimeGrid) -> Polarization:
        function = prepared(self.response, grid, True)

        def mean(a: Complex[Array, "2 ... n"]) -> Array:
            turns = _QUARTER_BEAT.reshape(2, 2, *[1] * (a.ndim - 1))
            both = function(scale(a[:, None], turns))
            return jax.tree.map(lambda x: scale(x, turns.conj() / 2).sum(1), both)

        return mean


def dropped_term(
    field: Field,
    linear: Complex[Array, "2 n"],
    gamma: Float[Array, ""],
    z: Float[Array, ""],
) -> Sequence[Diagnostic]:
    """An estimate of the field error from dropping iγ A_y² A_x* / 3 and its twin, over z in m.

    Args:
        field: The light along the fiber's own axes.
        linear: The whole of L, with the beat.
        gamma: In 1/(W m).
        z: How far the light has come.
    """
    a, rates = field.a_t.astype(complex), jnp.nan_to_num(linear.imag)
    slope = jnp.fft.fft(1j * scale(jnp.fft.ifft(a), rates))
    term, change = map(jnp.fft.ifft, jax.jvp(lambda x: x[::-1] ** 2 * x.conj(), (a,), (slope,)))
    # The light that the term drives in a bin grows until the two are out of step.
    density = abs2(term)
    mismatch = safe_sqrt(safe_divide(abs2(change - 1j * scale(term, rates)), density))
    reach = z / jnp.maximum(mismatch * z / 2, 1)
    driven = safe_divide((density * reach**2).sum(), abs2(a).mean(-1).sum())
    ripple = abs(gamma) / 3 * safe_sqrt(driven)
    # That ripple shifts the nonlinear phase, which adds up. And past a threshold it is unstable.
    kerr = abs(gamma) * field.peak_power / 3
    beat = abs(jnp.interp(field.omega_p, field.grid.omega, jnp.fft.fftshift(rates[0] - rates[1])))
    growth = jnp.expm1(jnp.minimum(z * safe_sqrt(jnp.maximum(beat * (2 * kerr - beat), 0)), 50))
    weaker = safe_sqrt(safe_divide(abs2(a).sum(-1).min(), abs2(a).sum()))
    value = jnp.maximum(ripple * (1 + kerr * z / 2), jnp.minimum(weaker * growth, 1))
    return [Diagnostic("coherent term", value, 0.01, _MATTERS)]
