"""A rule for reverse mode that may depend on which inputs are differentiated."""

from collections.abc import Callable
from typing import Any, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp
from jax.custom_derivatives import SymbolicZero
from jaxtyping import Array

Result = TypeVar("Result")

_ROOM = 96  # arrays that a forward pass may keep


def with_reverse_rule(
    function: Callable[[Any], Result],
    forward: Callable[[Any, Any], tuple[Result, Any]],
    backward: Callable[[Any, Any, Result, Any], Any],
    inputs: Any,
) -> Result:
    """`function(inputs)`, for a tree of inputs. None of the three may close over a traced value.

    One trace of ours serves all media of a kind, and each may be differentiated in other inputs.
    JAX remembers the structure of what the forward pass keeps only for the last of these. So here
    that structure is always the same, and the shape of an empty array tells the true one.

    Args:
        function: Returns a tree of arrays.
        forward: From a tree that says which inputs are differentiated, and the inputs, to the
            result and to what it keeps. The arrays whose number varies must come last in that.
        backward: From the same two, the result's cotangents and what was kept, to the inputs'
            cotangents. None stands for 0 in both.
        inputs: Any tree.
    """
    leaves, structure = jax.tree.flatten(inputs)
    is_array = list(map(eqx.is_array, leaves))
    static, known = eqx.filter(leaves, is_array, inverse=True), list[tuple]()

    def whole(arrays: list) -> Any:
        return jax.tree.unflatten(structure, eqx.combine(arrays, static))

    def keeping(given: list) -> tuple[Result, tuple]:
        arrays, moves = [x and x.value for x in given], [bool(x and x.perturbed) for x in given]
        result, kept = forward(perturbed := jax.tree.unflatten(structure, moves), whole(arrays))
        kept, shape = jax.tree.flatten(kept)
        known.append((perturbed, moves, shape))
        spare = [kept[-1].ravel()[:0]] * (_ROOM - len(kept)) if kept else []
        return result, (arrays, [*kept, *spare], jnp.zeros((0, len(known))))

    def pulling(residuals: tuple, bar: Any) -> tuple[list]:
        arrays, kept, mark = residuals
        perturbed, moves, shape = known[mark.shape[1] - 1]
        bar = jax.tree.map(lambda x: None if type(x) is SymbolicZero else x, bar)
        kept = jax.tree.unflatten(shape, kept[: shape.num_leaves])
        bars: list[Array | None] = structure.flatten_up_to(
            backward(perturbed, whole(arrays), bar, kept)
        )
        return ([x if on else None for x, on in zip(bars, moves, strict=True)],)

    ruled = jax.custom_vjp(lambda arrays: function(whole(arrays)))
    ruled.defvjp(keeping, pulling, symbolic_zeros=True)
    return ruled(eqx.filter(leaves, is_array))
