"""Runs members of a scan on this process's devices, and tells whose each report is."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec
from jaxtyping import Array, PyTree

from .._support import (
    Block,
    Executable,
    Reports,
    Trace,
    capacity,
    deliver,
    executable,
    hold_reports,
    is_key,
    on_device,
    require_memory,
    shown_as_compiling,
    type_of,
)
from ._layout import ResultLayout
from ._members import Record
from ._objective import attempt

_AXIS = "jaxufo_devices"
_SPLIT, _SHARED = PartitionSpec(_AXIS), PartitionSpec()
_USABLE = 0.7  # of the memory; the rest is for the results and for other programs
_CACHE = 2**20  # bytes. On a CPU, `vmap` pays only while all of its members fit in the cache.


class Devices:
    """Takes members in chunks: `width` on each device at once, as many as fit in memory.

    Args:
        trace: Of one member, whose arrays come first.
        arrays: What that trace took.
    """

    def __init__(
        self,
        trace: Trace,
        arrays: list[Any],
        members: PyTree,
        count: int,
        width: int | None,
        layout: ResultLayout,
    ) -> None:
        self.layout, graph = layout, trace.program.graph(trace.constants)
        self.columns = [x if is_key(x) else np.asarray(x) for x in jax.tree.leaves(members)]
        self.block = Block(graph.operations, graph.outputs)
        self.own = graph.inputs[: len(self.columns)]
        given = dict(zip(graph.inputs, arrays, strict=True))
        self.names = [x for x in self.block.arguments if x not in self.own]
        self.shared = [given[x] if x in given else on_device([x])[0] for x in self.names]
        self.compiled: dict[tuple[int, int], tuple[Executable, list[Array]]] = {}
        self.mesh = _mesh(count)
        on_cpu = jax.default_backend() == "cpu"
        needed = self._needs(width or 1)
        require_memory(needed, "One member" if width in (None, 1) else f"A chunk of {width}")
        fitting = int(_USABLE * capacity() / needed) or 1
        if on_cpu:
            self.mesh = _mesh(min(count, fitting))
        if width is None:
            width = min(_CACHE // needed if on_cpu else fitting, math.ceil(count / self.mesh.size))
            width = width if width >= 16 or not on_cpu else 1  # fewer do not repay the compilation
        self.width = width

    def run(self, indices: Sequence[int]) -> Iterator[dict[int, Record]]:
        """The records of these members, a chunk at a time."""
        size = self.width * self.mesh.size
        for start in range(0, len(indices), size):
            yield self._chunk(indices[start : start + size], self.width)

    def _needs(self, width: int) -> int:
        each = sum(x.nbytes for x in [*self.own, *self.block.outputs])
        return self._compiled(width)[0].scratch + width * each + sum(x.nbytes for x in self.names)

    def _compiled(self, width: int) -> tuple[Executable, list[Array]]:
        """The program for this many members on each device, and what they share."""
        if (shape := (width, self.mesh.size)) in self.compiled:
            return self.compiled[shape]
        block, count = self.block, len(self.own)

        def on_one_device(rows: tuple[Array, ...], shared: tuple[Array, ...]) -> list[Array]:
            def one(*row: Array) -> list[Array]:
                values = dict(zip([*self.own, *self.names], [*row, *shared], strict=True))
                results = block([values[x] for x in block.arguments])
                return [jax.random.key_data(x) if is_key(x) else jnp.asarray(x) for x in results]

            if width > 1:
                return jax.vmap(one)(*rows)
            return [x[None] for x in one(*(x[0] for x in rows))]

        def members(*arguments: Array) -> list[Array]:
            specs = {"in_specs": (_SPLIT, _SHARED), "out_specs": _SPLIT}
            mapped = jax.shard_map(on_one_device, mesh=self.mesh, check_vma=False, **specs)
            return mapped(arguments[:count], arguments[count:])

        split, shared = (NamedSharding(self.mesh, x) for x in (_SPLIT, _SHARED))
        types = [type_of(x, (math.prod(shape),), split) for x in self.own]
        types += [type_of(x, (), shared) for x in self.names]
        places = [block.arguments.index(x) if x in block.arguments else None for x in self.own]
        key = block.key and f"{block.key} mapped over {places} {types}"
        # Held, so that a callback in the program reports to this thread.
        with shown_as_compiling(), hold_reports():
            load, devices = block.load, list(self.mesh.devices)
            load = load._replace(fft=width * load.fft, operand=width * load.operand)
            program = executable(key, members, types, block.result_count, load, devices=devices)
        self.compiled[shape] = program, jax.device_put(self.shared, shared)
        return self.compiled[shape]

    def _chunk(self, indices: Sequence[int], width: int) -> dict[int, Record]:
        """Run a chunk. If a user's callback complains, its members run again one by one."""
        (program, shared), rows = self._compiled(width), np.resize(indices, width * self.mesh.size)
        own = jax.device_put([x[rows] for x in self.columns], NamedSharding(self.mesh, _SPLIT))
        outputs, reports = attempt(program.call, *own, *shared)
        if outputs is None:
            _forget_error(jax.device_put(0, NamedSharding(self.mesh, _SHARED)))
        if len(indices) > 1 and (outputs is None or reports.diagnostics):
            return {index: self._chunk([index], 1)[index] for index in indices}
        records, count = {}, len(self.block.outputs)
        for slot, index in enumerate(indices):
            results = [x[slot] for x in outputs or ()]
            _, found = attempt(deliver, self.block.signals(results[count:]))
            found.add(reports.diagnostics.values())
            found.refusals += reports.refusals
            records[index] = _record([] if found.refusals else results[:count], found, self.layout)
        return records


@jax.jit
def _forget_error(x: jax.Array) -> jax.Array:
    """JAX raises a device's last error again at exit, unless a later callback has gone well."""
    jax.debug.callback(lambda: None)
    return x


def _mesh(most: int) -> Mesh:
    return Mesh(np.array(jax.local_devices()[:most]), (_AXIS,))


def _record(leaves: list[np.ndarray], reports: Reports, layout: ResultLayout) -> Record:
    warning = " ".join(dict.fromkeys(map(str, reports.warnings)))
    # Some NaN can be proper, as in the phase of a dark bin. An array of nothing else cannot.
    lost = any(x.size and not np.isfinite(x).any() for x in layout.essential(leaves))
    errors = [*reports.errors, "The result is not finite." if lost else ""]
    return Record(leaves, errors[0], warning, reports.measured)
