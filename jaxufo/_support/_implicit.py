"""The gradient of a fixed point, from the point itself and not from the way to it."""

from collections.abc import Callable
from functools import partial
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jax.custom_derivatives import SymbolicZero
from jaxtyping import Array, Bool, Float

from ._batching import one_at_a_time
from ._compile import forward_mode
from ._internals import Program
from ._krylov import solve_linear
from ._reverse_rule import with_reverse_rule
from ._warnings import refuse_if

_NO_SECOND = (
    "There is no second derivative through steady_state, or through a DopedFiber with backward "
    "light or ASE. Take finite differences of the gradient."
)


def fixed_point(
    function: Callable[[Float[Array, " size"]], Float[Array, " size"]],
    point: Float[Array, " size"],
    is_found: Bool[Array, ""],
    depth: int,
    message: str,
    aim: float = 1e-7,
    enough: float = 1e-4,
) -> Float[Array, " size"]:
    """A point for which function(point) = point, with the gradient that this equation gives it.

    Args:
        function: It may close over traced values. It runs only for a gradient.
        point: Found without a gradient.
        is_found: If not, a gradient is an error.
        depth: How many directions the linear solve keeps.
        message: That of the error.
        aim: The residual at which that solve ends.
        enough: The one above which it has failed.
    """
    program, constants, _ = Program.of(lambda x: function(x), point)

    def image(moving: list, fixed: list, x: Array) -> Array:
        return program.run(eqx.combine(moving, fixed), x)[0]

    def solved(product: Callable, wanted: Array, is_found: Array) -> Array:
        """The x in x - product(x) = wanted."""
        asked = jnp.where(is_found, wanted, 0)
        solve = partial(solve_linear, lambda x: x - product(x), asked, aim, depth, 3 * depth)
        x, left, _ = one_at_a_time(solve)
        return refuse_if(~is_found | (left > enough), message, x)

    def kept(perturbed: tuple, given: tuple) -> tuple[Array, None]:
        return _first_order_only(given[1], eqx.filter(given[0], perturbed[0])), None

    def cotangents(perturbed: tuple, given: tuple, bar: Array | None, _: None) -> tuple:
        (constants, point, found), nothing = given, [None] * len(given[0])
        moving, fixed = eqx.partition(constants, perturbed[0])

        # Both cotangents at both places, so that the solver's reverse pass is compiled once.
        def pulled(bar: Array) -> tuple:
            return jax.vjp(lambda moving, x: image(moving, fixed, x), moving, point)[1](bar)

        if bar is None:
            return nothing, None, None
        return pulled(solved(lambda x: pulled(x)[1], bar, found))[0], None, None

    forward = jax.custom_jvp(lambda constants, point, is_found: point)

    def tangent(primals: tuple, tangents: tuple) -> tuple[Array, Array]:
        (constants, point, found), moves = (
            primals,
            [type(x) is not SymbolicZero for x in tangents[0]],
        )
        moving, fixed = eqx.partition(constants, moves)
        push = [eqx.filter(tangents[0], moves)]
        drive = jax.jvp(lambda moving: image(moving, fixed, point), [moving], push)[1]
        product = lambda v: jax.jvp(lambda x: image(moving, fixed, x), [point], [v])[1]  # noqa: E731
        return _first_order_only(point, moving), solved(product, drive, found)

    forward.defjvp(tangent, symbolic_zeros=True)
    given = [jnp.asarray(x) for x in constants], point, is_found
    if forward_mode.value:
        return forward(*given)
    return with_reverse_rule(lambda given: given[1], kept, cotangents, given)


def not_differentiable(
    value: Float[Array, "*shape"], inputs: list[Array], message: str
) -> Float[Array, "*shape"]:
    """A value that was found without a gradient, but depends on some real arrays.

    A gradient that needs it is an error, and its forward derivative is NaN. Others are unharmed.
    """

    def cotangents(perturbed: tuple, given: tuple, bar: Array | None, _: None) -> tuple:
        if bar is None:
            return None, [None] * len(given[1])
        return None, [refuse_if(jnp.any(bar != 0), message, 0 * x) for x in given[1]]

    if forward_mode.value:
        same = jax.custom_jvp(lambda value, inputs: value)
        same.defjvp(lambda primals, _: (primals[0], jnp.nan * primals[0]))
        return same(value, inputs)
    given = value, inputs
    return with_reverse_rule(lambda x: x[0], lambda _, x: (x[0], None), cotangents, given)


@jax.custom_jvp
def _first_order_only(value: Array, inputs: Any) -> Array:
    """Within a rule for a derivative, a value whose own derivative for some inputs is not known."""
    return value


@_first_order_only.defjvp
def _refuse(primals: tuple, tangents: tuple) -> Any:
    raise ValueError(_NO_SECOND)
