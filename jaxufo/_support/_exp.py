"""The complex exponential, in a form that XLA vectorizes. Its own calls the C library per value."""

import math

import jax
import jax.numpy as jnp
from jaxtyping import Array, Complex

_TERMS = 11  # of each Taylor series, which is exact to rounding up to π/2


@jax.custom_jvp
def fast_exp(x: Complex[Array, "*shape"]) -> Complex[Array, "*shape"]:
    """exp(x). The error of the phase is about that of rounding Im x."""
    half = x.imag / 2
    half = half - math.pi * jnp.round(half / math.pi)
    sine = cosine = jnp.zeros_like(half)
    for j in reversed(range(_TERMS)):
        sine = 1 / math.factorial(2 * j + 1) - half**2 * sine
        cosine = 1 / math.factorial(2 * j) - half**2 * cosine
    sine, size = half * sine, jnp.exp(x.real)
    return jax.lax.complex(size * (1 - 2 * sine**2), size * (2 * sine * cosine))


@fast_exp.defjvp
def _fast_exp_jvp(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    value = fast_exp(*primals)
    return value, value * tangents[0]
