"""Compilation with XLA's options set for the size of the fields, and a check of the memory."""

import contextvars
import dataclasses
import functools
import math
from collections.abc import Callable
from typing import Any, cast

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from ._arrays import Function
from ._context import setting
from ._internals import Program, compiling, is_traced, tracing
from ._memory import require_memory

# XLA splits any pass over 512 kB between threads. Up to this many samples, waking a thread and
# moving the data between caches takes longer than the pass.
_ONE_THREAD = 2**16
# XLA copies a constant many times while it compiles. In our programs a large one is an argument.
_LARGE, _HUGE = 2**15, 2**24  # values
_REMEMBERED = 256

forward_mode: Any = jax.make_user_context(False)
"""Within `with forward_mode(True)`, every solve is traced for `jvp`, even under a cached `jit`."""


_in_ours: contextvars.ContextVar[bool] = contextvars.ContextVar("in_ours", default=False)


def as_operand(constant: Array) -> Array:
    """A constant as the program under way can best take it. Ours take it as it is.

    A plain `jax.jit` cannot be given another argument. There a barrier spares the compiler most of
    its copies. A huge one would take minutes even so, and is fetched at each call instead.
    """
    if _in_ours.get() or not _is_large(constant) or not compiling():
        return constant
    if constant.size <= _HUGE:
        return jax.lax.optimization_barrier(constant)
    values = np.asarray(constant)
    return jax.pure_callback(lambda: values, jax.ShapeDtypeStruct(values.shape, values.dtype))


def jit(function: Function) -> Function:
    """Like `equinox.filter_jit`, for the outermost function of a simulation or a loss.

    On a CPU it sets compiler options that only the outermost `jit` can set. It keeps large
    constants, such as a Hankel matrix, out of the compiler's way. It also refuses, before the first
    call, what cannot fit in memory. `propagate`, `optimize` and `scan` use it themselves.

    Raises:
        MemoryError: The compiled function needs more memory than the device has.
    """
    compiled = Compiled(function)
    return cast(Function, functools.wraps(function, updated=())(lambda *a, **k: compiled(*a, **k)))


@jax.tree_util.register_static
@dataclasses.dataclass(frozen=True)
class _Static:
    """A tree without its arrays."""

    structure: Any
    leaves: tuple[Any, ...]

    @classmethod
    def split(cls, tree: Any) -> tuple[list[Any], "_Static"]:
        leaves, structure = jax.tree.flatten(tree)
        others = tuple(None if eqx.is_array(x) else x for x in leaves)
        return [x for x in leaves if eqx.is_array(x)], cls(structure, others)

    def join(self, arrays: list[Any]) -> Any:
        rest = iter(arrays)
        return jax.tree.unflatten(
            self.structure, [next(rest) if x is None else x for x in self.leaves]
        )


class Compiled:
    """A function, and its executables for each kind of arguments."""

    def __init__(self, function: Callable) -> None:
        def on_arrays(arrays: list[Any], static: _Static) -> tuple[list[Any], _Static]:
            function, args, kwargs = static.join(arrays)
            with setting(_in_ours, True):
                return _Static.split(function(*args, **kwargs))

        def run(program: Program, constants: list[Any], arrays: list[Any]) -> list[Array]:
            return program.run(constants, *arrays)

        self._function, self._on_arrays = function, on_arrays
        self._run = eqx.filter_jit(run)
        self._ready: dict[Any, tuple[Callable, int]] = {}

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        if jax.config.jax_disable_jit:  # pyright: ignore[reportAttributeAccessIssue]
            return self._function(*args, **kwargs)
        arrays, static = _Static.split((self._function, args, kwargs))
        if tracing() or is_traced(arrays):
            results, kept = self._call(arrays, static, as_operand)
        else:
            outer, needed = self._prepare(arrays, static)
            require_memory(needed)
            results, kept = outer(arrays)
        return kept.join(results)

    def memory(self, *args: Any, **kwargs: Any) -> int:
        """The bytes that a call with such arguments needs on each device. It compiles that call."""
        return self._prepare(*_Static.split((self._function, args, kwargs)))[1]

    def _call(
        self, arrays: list[Any], static: _Static, supply: Callable[[Any], Any]
    ) -> tuple[list[Array], _Static]:
        program, constants, (_, kept) = Program.of(self._on_arrays, arrays, static)
        return self._run(program, [jnp.asarray(supply(x)) for x in constants], arrays), kept

    def _prepare(self, arrays: list[Any], static: _Static) -> tuple[Callable, int]:
        key = static, tuple((x.shape, x.dtype) for x in arrays), forward_mode.value
        if key not in self._ready:
            if len(self._ready) == _REMEMBERED:
                del self._ready[next(iter(self._ready))]
            self._ready[key] = self._compile(arrays, static)
        return self._ready[key]

    def _compile(self, arrays: list[Any], static: _Static) -> tuple[Callable, int]:
        program, constants, _ = Program.of(self._on_arrays, arrays, static)
        large, options = {id(x): x for x in constants if _is_large(x)}, {}
        if jax.default_backend() == "cpu":
            options["xla_cpu_prefer_vector_width"] = 512
            if 0 < program.largest_fft <= _ONE_THREAD:
                options["xla_disable_hlo_passes"] = "cpu-parallel-task-assigner"

        def call(passed: list[Array], arrays: list[Any]) -> tuple[list[Array], _Static]:
            known = dict(zip(large, passed, strict=True))
            return self._call(arrays, static, lambda x: known.get(id(x), x))

        outer = cast(Any, eqx.filter_jit)(call, compiler_options=options)
        passed = [jnp.asarray(x) for x in large.values()]
        use = outer.lower(passed, arrays).compile().compiled.memory_analysis()
        needed = sum(getattr(use, f"{x}_size_in_bytes", 0) for x in ("argument", "output", "temp"))
        return functools.partial(outer, passed), needed


def _is_large(constant: Any) -> bool:
    return not is_traced(constant) and math.prod(jnp.shape(constant)) > _LARGE
