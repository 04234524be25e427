"""A crystal's two nonlinear terms, formed on samples so fine that no product folds back."""

import math
from collections.abc import Sequence

import jax.numpy as jnp
from jaxtyping import Array, Complex, Float, Inexact

from .._support import phasor, scale
from ..fields import Field, TimeGrid
from ..materials import AbstractResponse, Kerr, Quadratic
from ..propagation import nonlinear_term
from ..solvers import Nonlinear, State
from ..transforms import fast_length
from ..units import c
from ._coherent import Dephased


def quadratic_term(
    field: Field,
    d: Float[Array, "m m m"],
    weight: Float[Array, "..."],
    coupling: Inexact[Array, "..."],
) -> Nonlinear | None:
    """coupling · F[Quadratic(weight · A)], or None if the window spans less than an octave."""
    grid = field.grid
    shortest, longest = grid.wavelength_range
    if longest < 2 * shortest:
        return None
    count = grid.n + math.ceil(c / shortest * grid.window) + 1
    return _on_samples(field, count, [Quadratic(d)], weight, coupling)


def kerr_term(field: Field, coupling: Inexact[Array, "..."]) -> Nonlinear:
    """coupling · F[A_p (|A_p|² + ⅔|A_q|²)]."""
    return _on_samples(field, 2 * field.grid.n, [Dephased(Kerr())], jnp.ones(()), coupling)


def _on_samples(
    field: Field, least: int, responses: Sequence[AbstractResponse], weight: Array, coupling: Array
) -> Nonlinear:
    grid, m = field.grid, 16 * fast_length(-(-least // 16))  # XLA's FFT is slow with few factors 2
    fine, rising, falling = TimeGrid(m, grid.window, grid.wavelength), -(-grid.n // 2), grid.n // 2
    empty = jnp.zeros((*field.sample_shape[:-1], m - grid.n), field.a_t.dtype)

    def padded(y: Complex[Array, "... n"]) -> Complex[Array, "... m"]:
        return jnp.concatenate([y[..., :rising], empty.astype(y.dtype), y[..., rising:]], -1)

    if grid.n % 2:  # those samples begin half a step after the fine ones
        shift = phasor((grid.omega_fft - grid.omega0) * grid.dt / 2)
        weight, coupling = scale(shift, weight), scale(shift.conj(), coupling)
    a_t = jnp.fft.fft(padded(jnp.fft.ifft(field.a_t)))
    light = Field(a_t, fine, field.wavelength, field.transverse, components=field.components)
    term = nonlinear_term(light, jnp.ones(()), responses)

    def nonlinear(z: Float[Array, ""], y: State) -> State:
        change = term(z, padded(scale(y, weight)))
        return scale(
            jnp.concatenate([change[..., :rising], change[..., m - falling :]], -1), coupling
        )

    return nonlinear
