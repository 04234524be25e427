"""The noise that the vacuum gives to any function of a field, from one gradient."""

from collections.abc import Callable

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_derivatives import SymbolicZero
from jaxtyping import Array, ArrayLike, Bool, Complex, Float

from .._support import (
    Program,
    abs2,
    forward_mode,
    jit,
    long_loop,
    progress_of,
    safe_divide,
    safe_sqrt,
    scale,
)
from ..fields import Field, as_field
from ..units import hbar

_TRACE = 1e-6  # of the field's rms. It is clear of the light, so the result feels its square.


def shot_noise_std(function: Callable[[Field], ArrayLike], field: Field) -> Float[Array, "..."]:
    """The standard deviation of a function of a coherent pulse, in the function's own unit.

    The vacuum has half a photon in each bin of each mode, so with the amplitudes α in √photons

        σ² = Σ |∂f/∂α|².

    That is of first order in the noise, and leaves out what loss, gain and Raman scattering add on
    the way. It has a gradient of its own, so it can be a loss.

    Args:
        function: From a field to one real number, or to an array of them at one gradient each.
        field: The mean field, with no noise added.

    Examples:
        >>> pulse = ufo.gaussian_pulse(ufo.TimeGrid(256, 4 * ps, 800 * nm), 100 * fs, energy=1 * nJ)
        >>> print(f"{ufo.shot_noise_std(lambda x: x.energy, pulse) / pulse.energy:.2e}")
        1.58e-05
    """
    if isinstance(function, Field) or not callable(function):
        raise ValueError("Call shot_noise_std(function, field), with a function of a field first.")
    if as_field(field).batch_shape:
        raise ValueError("field is a batch. Pick one member, or use jax.vmap.")
    with progress_of("shot_noise_std", 1.0, None):
        return _std(function, field.astype(complex))


@jit
def _std(function: Callable[[Field], ArrayLike], field: Field) -> Float[Array, "..."]:
    grid, basis = field.grid, field.transverse
    trace = _trace(jax.lax.stop_gradient(basis.to_modes(field.a_w)), grid.omega > 0)
    amplitude = jnp.sqrt(hbar * jnp.maximum(grid.omega, 0) * grid.window)

    def with_noise(alpha: Complex[Array, "*shape"]) -> Float[Array, "..."]:
        added = grid.fourier.inverse(basis.from_modes(trace + scale(alpha, amplitude)))
        result = function(field.with_samples(field.a_t + added))
        if isinstance(result, list | tuple):
            raise ValueError("The function returned several values. Join them with jnp.stack.")
        if not eqx.is_array_like(result) or jnp.result_type(result).kind != "f":
            raise ValueError(
                f"The function returned {result!r}. Return real numbers, such as the energy of the "
                "field that leaves, or the real part of a sample."
            )
        return jnp.asarray(result, float)

    none = jnp.zeros_like(field.a_t)
    with forward_mode(False):
        program, constants, result = Program.of(with_noise, none)
    constants = [jnp.asarray(x) for x in constants]

    def entry(known: list, alpha: Array) -> Float[Array, ""]:
        return jnp.asarray(program.run(known[1:], alpha)[0]).ravel()[known[0]]

    def one(index: Array) -> Float[Array, ""]:
        return _norm_of_slope(entry, [index, *constants], none.shape)

    if not result.shape:
        return one(jnp.zeros((), int))
    with long_loop("scan"):
        return jax.lax.map(one, jnp.arange(result.size)).reshape(result.shape)


def _trace(
    modes: Complex[Array, "*rows n"], is_light: Bool[Array, " n"]
) -> Complex[Array, "*rows n"]:
    """Noise for the dark bins. A solver's steps ignore those, but the gradient counts in all."""
    level = _TRACE * jnp.sqrt(abs2(modes).mean())
    noise = jax.random.normal(jax.random.key(0), modes.shape, complex)
    return scale(noise, scale(jnp.where(abs(modes) < level, level, 0), is_light.astype(float)))


def _norm_of_slope(function: Callable, constants: list[Array], shape: tuple) -> Float[Array, ""]:
    """|∂f/∂α| at α = 0, for f(constants, α). JAX's gradient is twice that derivative.

    A solver's reverse pass has no reverse pass of its own. But the gradient of this norm is the
    change of the function's gradient along one direction, which forward mode gives.
    """

    none = np.zeros(shape, complex)

    def slope(constants: list[Array]) -> tuple[Array, Array]:
        half = jax.grad(function, 1)(constants, jnp.asarray(none)) / 2
        return safe_sqrt(abs2(half).sum()), half

    norm = jax.custom_jvp(lambda constants: slope(constants)[0])

    def tangent(primals: tuple, tangents: tuple) -> tuple[Array, Array]:
        moves = [type(x) is not SymbolicZero for x in tangents[0]]
        (size, half), (moving, fixed) = slope(*primals), eqx.partition(primals[0], moves)

        def of_constants(alpha: Array) -> list[Array]:
            # For α too: a solver that the gradient passes by would refuse forward mode.
            whole = lambda x, alpha: function(eqx.combine(x, fixed), alpha)  # noqa: E731
            return jax.grad(whole, (0, 1))(moving, alpha)[0]

        slopes = jax.jvp(of_constants, [jnp.asarray(none)], [safe_divide(half.conj(), 2 * size)])[1]
        pairs = zip(slopes, tangents[0], moves, strict=True)
        return size, jnp.array([(x * y).real.sum().astype(float) for x, y, on in pairs if on]).sum()

    norm.defjvp(tangent, symbolic_zeros=True)
    return norm(constants)
