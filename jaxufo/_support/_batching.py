"""A rule for `vmap` that takes the members of a batch one at a time."""

from collections.abc import Callable
from typing import Any, TypeVar

import jax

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
    def call(arrays: list[Any], key: Any) -> list[jax.Array]:
        return program.run(arrays)

    @call.def_vmap
    def _(size: int, batched: list, arrays: list[Any], key: Any) -> tuple[list, list[bool]]:
        def member(own: list[Any]) -> list[jax.Array]:
            return call([x if y is None else y for x, y in zip(arrays, own, strict=True)], shared)

        shared = key[0] if batched[1] and size else key
        stacks = [x if is_stack else None for x, is_stack in zip(arrays, batched[0], strict=True)]
        if size and any(batched[0]) and (key is None or batched[1]):
            with long_loop("scan"):
                results = jax.lax.map(member, stacks)
        else:
            axes = [0 if is_stack else None for is_stack in batched[0]]
            results = jax.vmap(program.run, [axes], axis_size=size)(arrays)
        return results, [True] * len(results)

    return jax.tree.unflatten(jax.tree.structure(shapes), call(constants, only_for))
