"""Values that vary along a medium: tapers, pressure gradients and the like."""

import math
from collections.abc import Callable

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float

from .._support import (
    Scalar,
    Varying,
    Vector,
    aligned,
    checked,
    jumps_of,
    nonnegative,
    refuse_gradient,
    refuse_moving_jumps,
    safe_sqrt,
    scale,
    show,
    start_values,
    summary,
)
from ..units import bar
from ._profile import as_function

_MOST_VALUES = 64
_MOVING_JUMP = (
    "The gradient cannot be taken: a function in Along jumps at a place that depends on a "
    "differentiated value, and JAX gives a switch no derivative. Put two media in a System and "
    "vary their lengths, or smooth the step, as in jax.nn.sigmoid((place - s) / 0.02)."
)
_NO_GAS = (
    "There is no gradient for both ends of a PressureGradient where both are 0. Take it at a small "
    "pressure, or hold one end constant."
)
_STEEP = (
    "There is no gradient along z at the end of a PressureGradient that is at 0, since the "
    "pressure rises as a square root there. Take it a little inside."
)


class Along(Varying):
    """A profile along z, to pass in place of a number to a medium or to its material.

    Call it with a fraction of the length to see its value there.

    Attributes:
        profile: From 2 to 64 values, evenly spaced from the entrance to the exit. Two make a
            straight line. More are joined by the rational interpolant of Floater and Hormann, which
            is smooth to all orders and, like a spline, overshoots next to a step. Or a function
            of the fraction of the length, from 0 to 1, written with `jax.numpy`. It may jump, but
            a gradient that would move the jump is an error.
    """

    profile: Float[Array, " m"] | Callable[[Array], Array]

    def __init__(self, profile: Vector | Callable[[Array], ArrayLike]) -> None:
        if callable(profile):
            self.profile = as_function("profile", profile)
        else:
            remedy = (
                f"Give 2 to {_MOST_VALUES} values from the entrance to the exit, or a function."
            )
            valid = lambda x: 2 <= len(x) <= _MOST_VALUES  # noqa: E731
            self.profile = checked("profile", profile, remedy, valid, ndim=1)

    def __call__(self, fraction: ArrayLike) -> Array:
        profile, x = start_values(self.profile), jnp.asarray(fraction, float)
        return profile(x) if callable(profile) else _interpolate(profile, x)

    def guarded(self, length: Array) -> Array:
        if not callable(profile := start_values(self.profile)):
            return length
        return refuse_moving_jumps(length, profile, (0.0, 1.0), _MOVING_JUMP)

    def jumps(self) -> Array | None:
        return jumps_of(profile) if callable(profile := start_values(self.profile)) else None

    def __repr__(self) -> str:
        if not isinstance(self.profile, Array) or self.profile.ndim > 1 or len(self.profile) > 8:
            return f"Along({'<function>' if callable(self.profile) else show(self.profile)})"
        return f"Along([{', '.join(map(show, self.profile))}])"


class HeldProfile(eqx.Module):
    """An `Along` that a run leaves to its part, which needs an integral of it over z."""

    profile: Float[Array, " m"] | Callable[[Array], Array]

    def __call__(self, fraction: ArrayLike) -> Array:
        return self._along(fraction)

    def guarded(self, length: Array) -> Array:
        """As for an `Along`."""
        return self._along.guarded(length)

    def jumps(self) -> Array | None:
        """As for an `Along`, and to 1e-12."""
        return jumps_of(self.profile, exact=True) if callable(self.profile) else None

    @property
    def _along(self) -> Along:
        along = object.__new__(Along)  # its values have been checked
        vars(along).update(profile=self.profile)
        return along

    def __repr__(self) -> str:
        return repr(self._along)


class PressureGradient(Varying):
    """The pressure of a gas that flows through a uniform capillary: p² is linear in z.

    Attributes:
        entrance: In Pa. It may be 0.
        exit: In Pa. It may be 0.
    """

    entrance: Float[Array, ""]
    exit: Float[Array, ""]

    def __init__(self, entrance: Scalar, exit: Scalar) -> None:
        self.entrance = nonnegative("entrance", "Pa, such as 2 * bar")(entrance)
        self.exit = nonnegative("exit", "Pa, such as 2 * bar")(exit)

    def __call__(self, fraction: ArrayLike) -> Array:
        first, last = start_values((self.entrance, self.exit))
        s = jnp.asarray(fraction, float)
        square = first**2 * (1 - s) + last**2 * s
        # Where there is no gas, this has the slope that each end has alone.
        empty = first * safe_sqrt(1 - s) + last * safe_sqrt(s)
        pressure = jnp.where(square == 0, empty, safe_sqrt(square))
        pressure = refuse_gradient(pressure, [first, last], _both_from_zero, _NO_GAS)
        steep = (square == 0) & (first + last > 0)
        return refuse_gradient(pressure, [s, steep], lambda x, _: x[1].any(), _STEEP)

    def __repr__(self) -> str:
        ends = {name: show(getattr(self, name), "bar", bar) for name in ("entrance", "exit")}
        return summary(self, **ends)


def _both_from_zero(ends: list[Array], moved: list[bool]) -> Bool[Array, ""] | None:
    return jnp.all(ends[0] + ends[1] == 0) if all(moved) else None


def _interpolate(values: Float[Array, " m"], x: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
    """A blend of the cubics through each four neighbors, in a form that is finite at the knots."""
    m = len(values)
    degree = min(3, m - 1)
    binomials = [math.comb(degree, j) for j in range(degree + 1)]
    weights = np.convolve(np.ones(m - degree), binomials) * (-1.0) ** np.arange(m)
    gaps = 4 * (jnp.subtract(*aligned(x[..., None, None], np.linspace(0, 1, m))))
    terms = scale(jnp.prod(jnp.where(np.eye(m, dtype=bool), 1, gaps), -1), weights)
    return terms @ values / terms.sum(-1)
