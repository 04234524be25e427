"""Compiles a function once: for all programs of a process and, by the disk, for later ones."""

import contextlib
import functools
import gc
import os
import threading
import time
import zlib
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Any, NamedTuple

import jax
from jax.experimental.serialize_executable import deserialize_and_load

from ._disk_cache import DiskCache, active_cache, compiling_our_own, is_worth_keeping
from ._graph import Load
from ._internals import serialized
from ._memory import return_freed_memory, share_of_mappings
from ._workers import finished, started

# XLA splits any pass over 512 kB between threads. Up to this many samples, waking a thread and
# moving the data between caches takes longer than the pass.
_ONE_THREAD = 2**16

_LONG = 0.5  # seconds, from which a compilation leaves much freed memory behind
_REMEMBERED = 1024
_MOST_MAPPINGS = 0.7
# Settings that change what JAX says or checks, or that are spent once a function is traced.
_NO_PART_OF_CODE = ("log", "cache", "traceback", "promotion", "explain")


class _Code(NamedTuple):
    call: Callable[..., list[jax.Array]]
    scratch: int


class Executable:
    """Compiled code, which within `side_by_side` may be still to come."""

    def __init__(self, find: Callable[[], Future[_Code]]) -> None:
        self._find = find
        find()

    def call(self, *arguments: Any) -> list[jax.Array]:
        """Run it."""
        return self._find().result().call(*arguments)

    @property
    def scratch(self) -> int:
        """The bytes that it needs on a device beside its arguments and results."""
        return self._find().result().scratch


_known: dict[str, Future[_Code]] = {}
_lock = threading.Lock()


def compiler_options(load: Load) -> dict[str, Any]:
    """XLA's options for such code. Those in the user's XLA_FLAGS stay as they are."""
    if jax.default_backend() != "cpu":
        return {}
    options: dict[str, Any] = {"xla_cpu_prefer_vector_width": 512}
    options["xla_backend_optimization_level"] = 1  # a fifth less to compile, and as fast
    if 0 < load.fft <= _ONE_THREAD:
        options["xla_disable_hlo_passes"] = "cpu-parallel-task-assigner"
    if not load.loops and load.operand <= _ONE_THREAD:
        # This runs for a millisecond at most, and compiles in half the time so.
        options["xla_cpu_parallel_codegen_split_count"] = 1
        if jax.__version_info__ < (0, 11):  # later versions may lack these older, quicker emitters
            options["xla_cpu_use_fusion_emitters"] = False
    return {name: x for name, x in options.items() if name not in os.environ.get("XLA_FLAGS", "")}


def executable(
    key: str | None,
    function: Callable[..., list[jax.Array]],
    types: Sequence[Any],
    results: int,
    load: Load,
    donated: tuple[int, ...] = (),
    devices: Sequence[Any] | None = None,
) -> Executable:
    """A function of arrays of these types, compiled or found.

    Args:
        key: The same only for functions that compute the same, or None.
        function: Returns a list of arrays.
        types: A `ShapeDtypeStruct` for each argument.
        results: The length of that list.
        load: For `compiler_options`.
        donated: The arguments whose memory it may reuse.
        devices: Those that it runs on; by default the first.
    """
    options, devices = compiler_options(load), devices or jax.local_devices()[:1]
    name = key and repr((key, options, donated, [(x.id, x.device_kind) for x in devices], _setup()))

    def load_or_compile() -> Future[_Code]:
        _make_room(int(time.monotonic()))
        cache = active_cache() if name else None
        if name and cache and (stored := cache.get(name)):
            trees = jax.tree.structure((tuple(types), {})), jax.tree.structure([0] * results)
            with contextlib.suppress(Exception):  # whatever this JAX has against it, compile again
                loaded = deserialize_and_load(zlib.decompress(stored[8:]), *trees, None, devices)
                return finished(_Code(loaded, int.from_bytes(stored[:8])))
        # JAX keeps code for as long as its function lives, so it gets one that does not.
        lowered = jax.jit(lambda *x: function(*x), donate_argnums=donated).lower(*types)
        kept = None if cache is None or _calls_a_library(lowered) else cache
        work = functools.partial(_compile_and_keep, lowered, options, kept, name)
        return started(work, is_large=load.loops)

    if not name:
        return Executable(functools.cache(load_or_compile))
    # The caller holds no code, so that what is forgotten is freed. It comes back when it is called.
    return Executable(functools.partial(_remembered, name, load_or_compile))


def _compile_and_keep(
    lowered: jax.stages.Lowered, options: dict[str, Any], cache: DiskCache | None, name: str | None
) -> _Code:
    start = time.perf_counter()
    with compiling_our_own(kept_by_caller=cache is not None):
        compiled = _compile(lowered, options)
    seconds = time.perf_counter() - start
    scratch = getattr(compiled.memory_analysis(), "temp_size_in_bytes", 0)
    if name and cache:
        with contextlib.suppress(Exception):  # not every backend can write its code
            stored = scratch.to_bytes(8) + zlib.compress(serialized(compiled), 1)
            if is_worth_keeping(seconds, len(stored)):
                cache.put(name, stored)
    if seconds > _LONG:
        return_freed_memory()
    return _Code(compiled, scratch)


def _remembered(name: str, make: Callable[[], Future[_Code]]) -> Future[_Code]:
    with _lock:
        found = _known.pop(name, None)
        # What failed in another thread is tried again, and then raises in this one.
        if found and not (found.done() and found.exception()):
            return _known.setdefault(name, found)
    found = make()
    with _lock:
        _known[name] = found
        if len(_known) > _REMEMBERED:
            del _known[next(iter(_known))]
    return found


@functools.lru_cache(maxsize=1)  # once a second at most, since counting can take 50 ms
def _make_room(_second: int) -> None:
    """Forget the less recently used half of our code, if the process is short of mappings.

    A solver takes hundreds of them, Linux allows 65,530 by default, and XLA aborts at that limit.
    """
    if share_of_mappings() > _MOST_MAPPINGS:
        with _lock:
            for name in list(_known)[: len(_known) // 2]:
                del _known[name]
        gc.collect()


def _calls_a_library(lowered: jax.stages.Lowered) -> bool:
    """Such code crashes in a process that has not lowered it: only then does JAX bind LAPACK, say.

    So it is left to JAX's own lookup in the cache, which comes after lowering.
    """
    return "custom_call" in lowered.as_text()


def _compile(lowered: jax.stages.Lowered, options: dict[str, Any]) -> jax.stages.Compiled:
    """Leaves out any option that this version of XLA does not know."""
    try:
        return lowered.compile(options)
    except jax.errors.JaxRuntimeError as error:
        known = {name: x for name, x in options.items() if name not in str(error)}
        if len(known) == len(options):
            raise
        return _compile(lowered, known)


def _setup() -> tuple:
    """All else that a compiler reads."""
    settings = jax.config.values.items()
    return (
        [(name, x) for name, x in sorted(settings) if _is_part_of_code(name)],
        os.environ.get("XLA_FLAGS"),
        jax.local_devices()[0].client.platform_version,
    )


@functools.cache
def _is_part_of_code(name: str) -> bool:
    return not any(word in name for word in _NO_PART_OF_CODE)
