"""Quantities that may depend on frequency: a number, an array on the grid, or a function of ω."""

from collections.abc import Callable
from typing import Any, TypeAlias

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from .._support import TRACER_ERRORS, Program, Varying, checked, refuse_moving_jumps, remedy_for
from ..fields import TimeGrid

ProfileLike: TypeAlias = Float[ArrayLike, "..."] | Callable[[Array], ArrayLike]
_MOVING_JUMP = (
    "The gradient cannot be taken: the function for {} jumps at a frequency that depends on a "
    "differentiated value, and JAX gives a switch no derivative. Smooth the step over a few bins, "
    "as in jax.nn.sigmoid((omega - edge) / width)."
)


class _Traced:
    """A traced function, equal to another if both are the same function and compute the same."""

    def __init__(self, function: Callable, program: Program) -> None:
        self.run, self._key = program.run, (function, str(program))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Traced) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key[1])


class Snapshot(eqx.Module):
    """A function of ω as it was when an element was built.

    Elements that are built in a loop over a global variable, which the function reads, thus differ.
    They would not otherwise, least of all under `jax.jit`, which knows a function by its identity.
    """

    program: _Traced = eqx.field(static=True)
    constants: list[Array]

    def __init__(self, name: str, function: Callable[[Array], ArrayLike]) -> None:
        try:
            program, constants, output = Program.of(
                lambda x: jnp.asarray(function(x)), jnp.ones(())
            )
        except TRACER_ERRORS as error:
            raise ValueError(f"The function for {name} is traced. {remedy_for(error)}") from None

        if output.shape or output.dtype.kind == "c":
            raise ValueError(
                f"{name} returns {output.dtype} of shape {output.shape} for one value. It must "
                "return one real number."
            )
        self.program = _Traced(function, program)
        self.constants = [jnp.asarray(x) for x in constants]

    def __call__(self, omega: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
        function = jnp.vectorize(lambda x: self.program.run(self.constants, x)[0])
        return jnp.asarray(function(jnp.asarray(omega, float)), float)

    def __repr__(self) -> str:
        return "<function of ω>"


Profile: TypeAlias = Array | Callable[[Array], Array]


def as_function(name: str, function: Any) -> Callable[[Array], Array]:
    """A function of ω as a tree of arrays. A module is one already."""
    is_module = issubclass(type(function), eqx.Module)
    return function if is_module else Snapshot(name, function)


def as_profile(name: str, unit: str, valid: Callable = lambda x: True) -> Callable[[Any], Profile]:
    """A field converter for a profile."""

    def convert(value: Any) -> Profile:
        if callable(value) and not isinstance(value, Varying):
            return as_function(name, value)
        remedy = f"Give a number {unit}, an array of them on grid.omega, or a function of ω."
        return checked(name, value, remedy, valid, ndim=None)

    return convert


def evaluate(
    function: Callable[[Array], Array],
    omega: Float[Array, "*shape"],
    stand_in: Float[Array, ""] | None = None,
) -> Float[Array, "*shape"]:
    """The function on omega: NaN where ω ≤ 0 or it is not finite, yet with finite gradients.

    There it is called at `stand_in`. By default that is the first sound ω, which needs one axis.
    """
    sound = (omega > 0) & jnp.isfinite(jax.lax.stop_gradient(function(omega)))
    stand_in = omega[jnp.argmax(sound)] if stand_in is None else stand_in
    return jnp.where(sound, function(jnp.where(sound, omega, stand_in)), jnp.nan)


def sample(name: str, profile: Profile, grid: TimeGrid) -> Float[Array, " n"]:
    """The profile on `grid.omega`. A function gives NaN where it has no value."""
    if callable(profile):
        span = grid.omega0 + 2 * np.pi / grid.window * (np.array([0, grid.n]) - grid.n // 2)
        values, message = evaluate(profile, grid.omega), _MOVING_JUMP.format(name)
        return refuse_moving_jumps(values, profile, tuple(span), message)
    if profile.shape not in ((), (grid.n,)):
        raise ValueError(
            f"{name} has shape {profile.shape}, but the grid has {grid.n} frequencies. "
            "Sample it on grid.omega, or give a function of ω."
        )
    return jnp.broadcast_to(profile, (grid.n,))
