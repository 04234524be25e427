"""Limits that a design must keep."""

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float, Real

from .._support import Scalar, checked, is_traced, real, show
from ..fields import LIMIT, WINDOWS, Field, edge_values, to_state, window_edges, with_noise_shares
from ..propagation import Solution

_FAR_INSIDE = 1e-3  # of the limit: edge shares below this no longer matter


class Constraint(eqx.Module):
    """A quantity and its limit. Make one with `at_most`, `at_least` or `within_windows`.

    Attributes:
        value: The quantity. Each element of an array must keep the limit.
        limit: Its limit.
        excess: How far each element is past it, as a share of the limit. Negative is inside.
        relation: "≤" or "≥".
        in_decades: Whether `excess` is a logarithm of the value over the limit instead.
    """

    value: Float[Array, "*shape"]
    limit: Float[Array, "*shape"]
    excess: Float[Array, "*shape"]
    relation: str = eqx.field(static=True)
    in_decades: bool = eqx.field(default=False, static=True)

    @property
    def violation(self) -> Float[Array, ""]:
        """How far the worst element is past its limit, as a share of that; 0 if all keep it."""
        return jnp.maximum(
            (self.value / self.limit - 1 if self.in_decades else self.excess).max(), 0
        )

    def __repr__(self) -> str:
        if is_traced(self):
            return f"Constraint(<traced> {self.relation} <traced>)"
        value, limit = (x.ravel()[self.excess.argmax()] for x in (self.value, self.limit))
        verdict = "met" if self.violation == 0 else f"violated by {100 * self.violation:.4g}%"
        return f"{show(value)} {self.relation} {show(limit)}: {verdict}"


def at_most(
    value: Real[ArrayLike, "..."], limit: Real[ArrayLike, "..."], scale: Scalar | None = None
) -> Constraint:
    """Require that a quantity, or each element of an array, stays at or below a limit.

    Args:
        value: Computed in the loss: a fluence, an intensity, a B-integral, ...
        limit: In the same unit.
        scale: The size of a large violation. By default it is the limit, so give it if that is 0.
    """
    return _bounded(value, limit, scale, 1)


def at_least(
    value: Real[ArrayLike, "..."], limit: Real[ArrayLike, "..."], scale: Scalar | None = None
) -> Constraint:
    """Require that a quantity, such as a throughput, stays at or above a limit. See `at_most`."""
    return _bounded(value, limit, scale, -1)


def within_windows(solution: Solution, limit: Scalar = LIMIT) -> Constraint:
    """Require that a run stays clear of the edges of its windows, so that aliasing cannot win.

    The values are `solution.edges` in the order time, frequency, radius, k, and then those of your
    own basis by name. They hold for the whole path. Their gradient is that at the saves, so give
    some if the worst place is not the output.
    """
    if not isinstance(solution, Solution):
        raise ValueError(f"solution is a {type(solution).__name__}. Pass ufo.propagate(...).")
    limit = checked("limit", limit, "Give a share above 0, such as 1e-6.", lambda x: x > 0)
    windows = [*WINDOWS, *sorted(set(solution.edges) - set(WINDOWS))]

    def shares(field: Field) -> Float[Array, " windows"]:
        found = edge_values(window_edges(with_noise_shares(field), to_state(field)))
        return jnp.stack([found.get(window, jnp.zeros(())) for window in windows])

    saved = jnp.maximum(jax.vmap(shares)(solution.fields).max(0), shares(solution.field))
    seen = jnp.stack([solution.edges[window] for window in windows])
    # A share grows by decades, so its logarithm is what an optimizer can follow.
    slope, level = (jnp.log(x / limit + _FAR_INSIDE) for x in (saved, seen))
    excess = level + (slope - jax.lax.stop_gradient(slope))
    return Constraint(seen, jnp.broadcast_to(limit, seen.shape), excess / 10, "≤", True)


def _bounded(value: ArrayLike, limit: ArrayLike, scale: Scalar | None, sign: int) -> Constraint:
    if jnp.iscomplexobj(value) or not jnp.size(value):
        raise ValueError(f"value={value!r} must be real, and not empty. Take its abs or real part.")
    limit = real("limit", "the quantity's unit", ndim=None)(limit)
    remedy = "It is by default the limit. Give the size of a large violation, above 0."
    size = checked("scale", abs(limit) if scale is None else scale, remedy, lambda x: x > 0, None)
    value, limit = jnp.broadcast_arrays(jnp.asarray(value, float), limit)
    return Constraint(value, limit, sign * (value - limit) / size, "≤" if sign > 0 else "≥")
