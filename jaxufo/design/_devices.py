"""Runs members of a scan on this process's devices, and tells whose each report is."""

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec
from jaxtyping import PyTree

from .._support import (
    DEVICE_AXIS,
    Compiled,
    Diagnostics,
    Reports,
    capacity,
    collect_diagnostics,
    is_key,
    require_memory,
)
from ._layout import ResultLayout
from ._members import Record
from ._objective import attempt

_SPLIT, _SHARED = PartitionSpec(DEVICE_AXIS), PartitionSpec()
_USABLE = 0.7  # of the memory; the rest is for the results and for other programs
_CACHE = 2**20  # bytes. On a CPU, `vmap` pays only while all of its members fit in the cache.


@Compiled
def _sharded(
    call: tuple[Callable, tuple], members: PyTree, mesh: Mesh
) -> tuple[list[jax.Array], Diagnostics]:
    arrays, rest = eqx.partition(call, eqx.is_array)

    def on_device(arrays: Any, members: PyTree) -> tuple[list[jax.Array], Diagnostics]:
        function, args = eqx.combine(arrays, rest)

        def one(member: PyTree) -> tuple[list[jax.Array], Diagnostics]:
            with collect_diagnostics() as found:
                leaves = jax.tree.leaves(function(member, *args))
            leaves = [jax.random.key_data(x) if is_key(x) else x for x in leaves]
            return jax.tree.map(jnp.asarray, (leaves, found.diagnostics))

        if len(jax.tree.leaves(members)[0]) > 1:
            return jax.vmap(one)(members)
        return jax.tree.map(lambda x: x[None], one(jax.tree.map(lambda x: x[0], members)))

    specs = {"in_specs": (_SHARED, _SPLIT), "out_specs": _SPLIT}
    return jax.shard_map(on_device, mesh=mesh, check_vma=False, **specs)(arrays, members)


class Devices:
    """Takes members in chunks: `width` on each device at once, as many as fit in memory."""

    def __init__(
        self,
        call: tuple[Callable, tuple],
        members: PyTree,
        count: int,
        width: int | None,
        layout: ResultLayout,
    ) -> None:
        self.call, self.members, self.layout = call, members, layout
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
        return max(_sharded.memory(self.call, self._take([0], width), self.mesh), 1)

    def _take(self, indices: Sequence[int], width: int) -> PyTree:
        """The inputs of some members, repeated to fill every device."""
        rows = np.resize(indices, width * self.mesh.size)
        sharding = NamedSharding(self.mesh, _SPLIT)
        return jax.tree.map(lambda x: jax.device_put(x[rows], sharding), self.members)

    def _chunk(self, indices: Sequence[int], width: int) -> dict[int, Record]:
        """Run a chunk. Members that could each be a callback's cause are run apart."""
        outputs, reports = attempt(_sharded, self.call, self._take(indices, width), self.mesh)
        if outputs is None:
            _forget_error(jax.device_put(0, NamedSharding(self.mesh, _SHARED)))
            if len(indices) == 1:
                return {indices[0]: Record([], reports.errors[0], "", {})}
        records: dict[int, Record] = {}
        unclear = []
        for slot, index in enumerate(indices):
            own = reports.by_device.get(slot // width, Reports())
            if outputs is None or (width > 1 and own.diagnostics):
                unclear.append(index)
            else:
                leaves, diagnostics = jax.tree.map(operator.itemgetter(slot), outputs)
                own.add(diagnostics.values())
                records[index] = _record(leaves, own, self.layout)
        step = self.mesh.size if width > 1 else 1
        for start in range(0, len(unclear), step):
            records |= self._chunk(unclear[start : start + step], 1)
        return records


@jax.jit
def _forget_error(x: jax.Array) -> jax.Array:
    """JAX raises a device's last error again at exit, unless a later callback has gone well."""
    jax.debug.callback(lambda: None)
    return x


def _mesh(most: int) -> Mesh:
    return Mesh(np.array(jax.local_devices()[:most]), (DEVICE_AXIS,))


def _record(leaves: list[np.ndarray], reports: Reports, layout: ResultLayout) -> Record:
    warning = " ".join(dict.fromkeys(map(str, reports.warnings)))
    # Some NaN can be proper, as in the phase of a dark bin. An array of nothing else cannot.
    lost = any(x.size and not np.isfinite(x).any() for x in layout.essential(leaves))
    errors = [*reports.errors, "The result is not finite." if lost else ""]
    return Record(leaves, errors[0], warning, reports.measured)
