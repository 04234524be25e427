"""One function over many members: a parameter scan, or a noise ensemble."""

import contextlib
import dataclasses
import os
from collections.abc import Callable
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Bool, PyTree

from .._support import (
    Diagnostic,
    Diagnostics,
    Fingerprint,
    SamplingWarning,
    Trace,
    as_count,
    bytes_in,
    is_key,
    key_for,
    merged,
    naming_regrid_for,
    plain_errors,
    progress_of,
    require_memory,
    shown_as_compiling,
    tracing,
    warn,
)
from ..fields import AbstractBasis
from ..propagation import Solution
from ..solvers import NOT_FINITE, OK
from ._devices import Devices
from ._layout import ResultLayout
from ._members import Record, as_members
from ._resume import confirmed
from ._scan_files import Archive, Folder, from_all_processes, owners


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class ScanResult:
    """What `scan` returns.

    Attributes:
        values: What the function returns, with the members along a new first axis. Those of a
            member that failed are NaN.
        ok: Whether each member succeeded.
        errors: Why each failed member did, by its index.
        warnings: What each member warned of, by its index.
        diagnostics: By name, the worst of each in the function's runs, with a value for each
            member.
    """

    values: PyTree
    ok: Bool[np.ndarray, " members"]
    errors: dict[int, str]
    warnings: dict[int, str]
    diagnostics: dict[str, Diagnostic] = dataclasses.field(default_factory=dict)

    def __repr__(self) -> str:
        counts = f"failed={len(self.errors)}, warned={len(self.warnings)}"
        return f"ScanResult(members={len(self.ok)}, {counts})"


@plain_errors
def scan(
    function: Callable[..., PyTree],
    members: PyTree,
    *args: Any,
    chunk: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> ScanResult:
    """Compute `function(member, *args)` for each member, on all devices of all processes.

    For gradients, scan `jax.value_and_grad(loss)`. With `jax.distributed`, every process makes the
    same call and receives the whole result.

    Args:
        function: A simulation or a loss. It returns arrays, fields, solutions or a tree of them.
        members: A tree of arrays with the members along their first axis: values, random keys or
            a batch of fields.
        *args: Shared by all members. New arrays here need no new compilation.
        chunk: How many members a device takes at once, by `vmap`. By default what fits in its
            memory, or on a CPU in its cache.
        checkpoint: A folder to write results to as they come. A second call resumes from it.
            It is refused if it is damaged, or the function or what it shares has changed.
        progress: Whether to show a bar. By default it appears after 2 s.

    Raises:
        MemoryError: One member, the chunk or the results cannot fit. Nothing has run then.

    Warns:
        UserWarning: Some members failed.
        SamplingWarning: Some members warned.

    Examples:
        >>> grid = ufo.TimeGrid(256, 4 * ps, 800 * nm)
        >>> pulse = ufo.gaussian_pulse(grid, 100 * fs, energy=1 * nJ)
        >>> def energy(share):
        ...     return ufo.SpectralFilter(share)(pulse).energy / nJ
        >>> print(ufo.scan(energy, jnp.array([0.25, 0.5])).values.round(2))
        [0.25 0.5 ]
    """
    if tracing():
        raise ValueError(
            "scan cannot run under jit, grad or vmap. Transform the function that it maps, as in "
            "ufo.scan(jax.value_and_grad(loss), members), or use ufo.robust inside a loss."
        )
    if not callable(function):
        raise ValueError(f"function={function!r} is not callable. Call scan(function, members).")
    members, count = as_members("members", members)
    width = None if chunk is None else min(as_count("chunk", chunk, 1), count)
    with progress_of("scan", count, False if jax.process_index() else progress) as shown:
        result = _scan((function, args), members, count, width, checkpoint, shown.update)
    return _announced(result)


def _scan(
    call: tuple[Callable, tuple],
    members: PyTree,
    count: int,
    width: int | None,
    checkpoint: str | os.PathLike[str] | None,
    on_progress: Callable[[int], None],
) -> ScanResult:
    first = jax.tree.map(lambda x: x[0] if is_key(x) else np.asarray(x)[0, ...], members)
    with shown_as_compiling():
        trace, arrays = Trace.of(_of_member, first, *call)
    shapes = trace.shapes
    size = bytes_in(shapes)
    require_memory(3 * count * size, f"Gathering the results of {count} members")

    process, processes = jax.process_index(), jax.process_count()
    archive = Archive(members, count, layout := ResultLayout(shapes))
    folder = None
    if checkpoint is not None:
        function = Fingerprint.of(trace, arrays, varying=len(jax.tree.leaves(first)))
        folder = Folder(checkpoint, archive, function)
    stored = folder.read() if folder else {}
    devices = Devices(trace, arrays, members, count, width, layout)
    earlier = confirmed(stored, folder, devices) if folder else {}

    owner = owners(earlier, count)
    records = {index: record for index, record in earlier.items() if owner[index] == process}
    own = np.flatnonzero(owner < 0)[process::processes].tolist()
    share = len(records) + len(own)
    with contextlib.ExitStack() as stack:
        if folder:
            stack.callback(folder.write)
        for done in devices.run(own):
            records |= done
            on_progress(len(records) * count // share)
            if folder:
                folder.add(done)
    records = from_all_processes(records, archive)
    on_progress(count)
    return _result([records[index] for index in range(count)], shapes)


def _of_member(member: PyTree, function: Callable, args: tuple) -> PyTree:
    result = function(member, *args)
    leaves = jax.tree.leaves(result)
    if not leaves or not all(map(eqx.is_array_like, leaves)):
        raise ValueError("The function must return numbers, arrays, fields or a tree of them.")
    return jax.tree.map(jnp.asarray, result)


def _result(records: list[Record], shapes: PyTree) -> ScanResult:
    ok = np.array([not record.error for record in records])
    leaves, structure = jax.tree.flatten(shapes)
    filler = next((record.leaves for record in records if record.leaves), None)

    def column(j: int, like: jax.ShapeDtypeStruct) -> jax.Array:
        if filler is None:
            return jnp.zeros((len(records), *like.shape), like.dtype)
        rows = jnp.asarray(np.stack([(record.leaves or filler)[j] for record in records]))
        keyed = jnp.issubdtype(like.dtype, jax.dtypes.prng_key)
        return jax.random.wrap_key_data(rows) if keyed else rows

    values = jax.tree.unflatten(structure, [column(j, like) for j, like in enumerate(leaves)])
    return ScanResult(
        values if ok.all() else _with_nan(values, ok),
        ok,
        {index: record.error for index, record in enumerate(records) if record.error},
        {index: record.warning for index, record in enumerate(records) if record.warning},
        _stacked([record.diagnostics for record in records]),
    )


def _stacked(members: list[Diagnostics]) -> Diagnostics:
    """Each diagnostic with a value for each member, and NaN where a member has none."""
    known = merged({}, (x for own in members for x in own.values()))
    columns = {name: np.full((3, len(members)), np.nan) for name in known}
    for index, own in enumerate(members):
        for x in own.values():
            columns[key_for(x, known)][:, index] = jax.tree.leaves(x)
    return {
        name: jax.tree.unflatten(jax.tree.structure(x), columns[name]) for name, x in known.items()
    }


def _with_nan(tree: PyTree, ok: Bool[np.ndarray, " members"]) -> PyTree:
    """NaN for the members that failed; 0 where the type has no NaN, and a status that says so."""

    def spoil(x: Any) -> Any:
        if isinstance(x, Solution):
            status = jnp.where(~ok & (x.status == OK), NOT_FINITE, x.status)
            parts = {field.name: getattr(x, field.name) for field in dataclasses.fields(x)}
            return Solution(**_with_nan(parts, ok) | {"status": status})
        if isinstance(x, AbstractBasis):
            return x
        blank = jnp.full_like(x, jnp.nan) if eqx.is_inexact_array(x) else jnp.zeros_like(x)
        return jnp.where(ok.reshape(-1, *[1] * (x.ndim - 1)), x, blank)

    return jax.tree.map(spoil, tree, is_leaf=lambda x: isinstance(x, Solution | AbstractBasis))


def _announced(result: ScanResult) -> ScanResult:
    kinds = [
        (UserWarning, "failed", "errors", result.errors),
        (SamplingWarning, "warned", "warnings", result.warnings),
    ]
    for kind, verb, name, messages in kinds:
        if messages:
            index, message = next(iter(messages.items()))
            share = f"{len(messages)} of {len(result.ok)} members {verb}"
            message = naming_regrid_for(message) if kind is SamplingWarning else message
            warn(kind(f"{share}: see result.{name}. Member {index}: {message}"))
    return result
