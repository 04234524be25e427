"""A rule for `vmap` that takes the members of a batch one at a time."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

import equinox as eqx
import jax
from jax.custom_derivatives import SymbolicZero

from ._internals import Program, long_loop

Result = TypeVar("Result")


def one_at_a_time(work: Callable[[], Result], only_for: Any = None) -> Result:
    """The result of the work. Under `vmap` it is a loop, which our programs share among the cores.

    Args:
        work: May close over traced values. It must not be differentiated in reverse mode.
        only_for: An array. If it is given and not batched, the batch runs as one array after all.
    """
    program, constants, shapes = Program.of(work)

    @jax.custom_batching.custom_vmap
    def mapped(arrays: list[Any], key: Any) -> list[jax.Array]:
        return program.run(arrays)

    call = jax.custom_jvp(lambda arrays, key: mapped(arrays, key))

    @mapped.def_vmap
    def _(size: int, batched: list, arrays: list[Any], key: Any) -> tuple[list, list[bool]]:
        stacks = [x if is_stack else None for x, is_stack in zip(arrays, batched[0], strict=True)]
        if size and any(batched[0]) and (key is None or batched[1]):
            shared = None if key is None else key[0]
            with long_loop("scan"):
                results = jax.lax.map(lambda own: call(eqx.combine(own, arrays), shared), stacks)
        else:
            axes = [0 if is_stack else None for is_stack in batched[0]]
            results = jax.vmap(program.run, [axes], axis_size=size)(arrays)
        return results, [True] * len(results)

    # Directions share one run, so they stay together. JAX's own rule would repeat it for each.
    @functools.partial(call.defjvp, symbolic_zeros=True)
    def _(primals: tuple, tangents: tuple) -> tuple[list, list]:
        arrays, moves = primals[0], [type(x) is not SymbolicZero for x in tangents[0]]
        run = lambda moving: program.run(eqx.combine(moving, arrays))  # noqa: E731
        return jax.jvp(run, [eqx.filter(arrays, moves)], [eqx.filter(tangents[0], moves)])

    return jax.tree.unflatten(jax.tree.structure(shapes), call(constants, only_for))
