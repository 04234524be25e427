"""Values that vary along a medium: tapers, pressure gradients and the like."""

import math
from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float

from .._support import (
    Scalar,
    Varying,
    Vector,
    aligned,
    checked,
    nonnegative,
    safe_sqrt,
    scale,
    show,
    start_values,
    summary,
)
from ..units import bar
from ._profile import as_function

_MOST_VALUES = 64


class Along(Varying):
    """A profile along z, to pass in place of a number to a medium or to its material.

    Call it with a fraction of the length to see its value there.

    Attributes:
        profile: From 2 to 64 values, evenly spaced from the entrance to the exit. Two make a
            straight line. More are joined by the rational interpolant of Floater and Hormann, which
            is smooth to all orders and, like a spline, overshoots next to a step. Or a function
            of the fraction of the length, from 0 to 1, written with `jax.numpy`.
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

    def __repr__(self) -> str:
        if not isinstance(self.profile, Array) or self.profile.ndim > 1 or len(self.profile) > 8:
            return f"Along({'<function>' if callable(self.profile) else show(self.profile)})"
        return f"Along([{', '.join(map(show, self.profile))}])"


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
        return safe_sqrt(first**2 * (1 - jnp.asarray(fraction)) + last**2 * jnp.asarray(fraction))

    def __repr__(self) -> str:
        ends = {name: show(getattr(self, name), "bar", bar) for name in ("entrance", "exit")}
        return summary(self, **ends)


def _interpolate(values: Float[Array, " m"], x: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
    """A blend of the cubics through each four neighbors, in a form that is finite at the knots."""
    m = len(values)
    degree = min(3, m - 1)
    binomials = [math.comb(degree, j) for j in range(degree + 1)]
    weights = np.convolve(np.ones(m - degree), binomials) * (-1.0) ** np.arange(m)
    gaps = 4 * (jnp.subtract(*aligned(x[..., None, None], np.linspace(0, 1, m))))
    terms = scale(jnp.prod(jnp.where(np.eye(m, dtype=bool), 1, gaps), -1), weights)
    return terms @ values / terms.sum(-1)
