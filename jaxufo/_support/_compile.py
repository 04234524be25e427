"""Our `jit`: traces a function once, and runs it as a plan or as part of a larger program."""

import contextlib
import contextvars
import dataclasses
import functools
import math
import threading
from collections.abc import Callable
from typing import Any, cast

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from ._arrays import Function
from ._block import Block, Signals
from ._context import setting
from ._dependencies import Dependencies, static_parts
from ._executable import compiler_options
from ._internals import BOUNDARY, Program, compiling, is_traced, trace_settings, tracing
from ._memory import require_memory
from ._plan import Plan
from ._progress import shown_as_compiling
from ._tracer_errors import plain_errors
from ._warnings import deliver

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

    Unlike `jax.jit`, it compiles each kind of medium once for all functions, keeps that code on
    disk, and notices when a global or a closure's variable has changed. It also refuses, before the
    first call, what cannot fit in memory. `propagate`, `optimize`, `fit` and `scan` use it.

    Raises:
        MemoryError: The compiled function needs more memory than the device has.
    """
    compiled = Compiled(function)
    call = plain_errors(lambda *args, **kwargs: compiled(*args, **kwargs))
    return cast(Function, functools.wraps(function, updated=())(call))


def one_program(function: Function) -> Function:
    """Outside all transformations, compile a function whole and not operation by operation.

    Floats are traced, so a new one costs nothing. If anything is amiss the function runs as it is
    written: its checks can then name the value, and it may call a user's NumPy code.
    """
    compiled = Compiled(function)

    @functools.wraps(function)
    def call(*args: Any, **kwargs: Any) -> Any:
        if not tracing():
            with contextlib.suppress(ValueError, TypeError):
                named = {name: _as_arrays(x) for name, x in kwargs.items()}
                return compiled(*_as_arrays(args), **named)
        return function(*args, **kwargs)

    return cast(Function, call)


def traced_once(function: Callable[..., Array], *examples: Array) -> Callable[..., Array]:
    """The same function of arrays like these, as a tree whose leaves are what it closed over.

    Its numbers are compiled in, so XLA sees which of its calls compute the same.
    """
    program, constants, _ = Program.of(lambda *x: function(*x), *examples)
    kinds = [x.dtype for x in examples]

    def call(known: list[Array], *arguments: Array) -> Array:
        return _as_call(program, known, *map(jnp.asarray, arguments, kinds))[0]

    return jax.tree_util.Partial(call, [jnp.asarray(x) for x in constants])


@functools.partial(jax.jit, static_argnums=0)
def _as_call(program: Program, constants: list[Array], *arguments: Array) -> list[Array]:
    return program.run(constants, *arguments)


def _as_arrays(x: Any) -> Any:
    if type(x) in (tuple, list):
        return type(x)(map(_as_arrays, x))
    return np.asarray(x) if type(x) is float else x


@jax.tree_util.register_static
@dataclasses.dataclass(frozen=True)
class _Static:
    """A tree without its arrays."""

    structure: Any
    leaves: tuple[Any, ...]
    kinds: tuple[type, ...]  # since 1 == 1.0

    @classmethod
    def split(cls, tree: Any) -> tuple[list[Any], "_Static"]:
        leaves, structure = jax.tree.flatten(tree)
        others = tuple(None if eqx.is_array(x) else x for x in leaves)
        arrays = [x for x, other in zip(leaves, others, strict=True) if other is None]
        return arrays, cls(structure, others, tuple(map(type, others)))

    def join(self, arrays: list[Any]) -> Any:
        rest = iter(arrays)
        return jax.tree.unflatten(
            self.structure, [next(rest) if x is None else x for x in self.leaves]
        )


class Trace:
    """A function, traced for one kind of arguments.

    Attributes:
        program: From the arrays among the arguments to those in the result.
        constants: The arrays that it closed over.
    """

    def __init__(self, arrays: list[Any], static: _Static) -> None:
        def on_arrays(arrays: list[Any]) -> tuple[list[Any], _Static]:
            function, args, kwargs = static.join(arrays)
            with setting(_in_ours, True):
                return _Static.split(function(*args, **kwargs))

        try:
            traced = Program.of(on_arrays, arrays)
        except jax.errors.NonConcreteBooleanIndexError:
            # A mask made from a grid alone is known, once constants are worked out on the spot.
            with jax.ensure_compile_time_eval():
                traced = Program.of(on_arrays, arrays)
        self.program, self.constants, (self._types, self._result) = traced
        # Taken afterward, so that a function which counts its calls is not traced again for it.
        self.dependencies = Dependencies([*static.leaves, *static_parts(static.structure)])
        self._plan: Plan | None = None

    @classmethod
    def of(cls, function: Callable, *args: Any) -> tuple["Trace", list[Any]]:
        """A new trace, and the arrays that it takes."""
        arrays, static = _Static.split((function, args, {}))
        return cls(arrays, static), arrays

    @property
    def shapes(self) -> Any:
        """What the function returns, with a `ShapeDtypeStruct` for each array."""
        return self.result([jax.ShapeDtypeStruct(x.shape, x.dtype) for x in self._types])

    def result(self, arrays: list[Any]) -> Any:
        """What the function returns, from the program's outputs."""
        return self._result.join(arrays)

    @property
    def plan(self) -> Plan:
        """The compiled program."""
        if self._plan is None:
            with shown_as_compiling():
                self._plan = Plan(self.program.graph(self.constants))
        return self._plan

    @functools.cached_property
    def is_placed(self) -> bool:
        """Whether the program or a constant is bound to devices."""
        return self.program.is_placed or _is_placed(self.constants)

    @functools.cached_property
    def whole(self) -> Callable[[list[Any]], tuple[list[Array], Signals]]:
        """The program under one `jax.jit`, which follows arrays to whatever devices they are on."""
        graph = self.program.graph(self.constants)
        block, count = Block(graph.operations, graph.outputs), len(graph.outputs)
        options = compiler_options(block.load._replace(loops=True))
        jitted = jax.jit(lambda x: block(x), compiler_options=options)

        def run(arrays: list[Any]) -> tuple[list[Array], Signals]:
            given = dict(zip(graph.inputs, arrays, strict=True))
            results = jitted([given.get(x, x.constant) for x in block.arguments])
            return results[:count], block.signals(results[count:])

        return run


class Compiled:
    """A function, and its traces for each kind of arguments.

    Args:
        function: Of any trees. Their leaves that are no arrays must be hashable.
        apart: Whether its code is compiled apart from its caller's, and so shared by all callers.
    """

    def __init__(self, function: Callable, apart: bool = False) -> None:
        def run(program: Program, constants: list[Any], arrays: list[Any]) -> list[Array]:
            return program.run(constants, *arrays)

        run.__name__ = BOUNDARY if apart else getattr(function, "__name__", "function")
        self.__wrapped__, self._run = function, jax.jit(run, static_argnums=0)
        self._traces, self._lock = dict[Any, Trace](), threading.Lock()

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        result, signals = self.with_signals(args, kwargs)
        deliver(signals)
        return result

    def with_signals(
        self, args: tuple, kwargs: dict, on_progress: Callable[[float], None] | None = None
    ) -> tuple[Any, Signals]:
        """The result, and the signals for the caller to deliver. A nested call leaves none."""
        if jax.config.jax_disable_jit:  # pyright: ignore[reportAttributeAccessIssue]
            return self.__wrapped__(*args, **kwargs), []
        arrays, static = _Static.split((self.__wrapped__, args, kwargs))
        trace = self._trace(arrays, static)
        if tracing() or is_traced(arrays):
            constants = [jnp.asarray(as_operand(x)) for x in trace.constants]
            return trace.result(self._run(trace.program, constants, arrays)), []
        if trace.is_placed or _is_placed(arrays):
            results, signals = trace.whole(arrays)
        else:
            require_memory(trace.plan.memory)
            results, signals = trace.plan(arrays, on_progress)
        return trace.result(results), signals

    def _trace(self, arrays: list[Any], static: _Static) -> Trace:
        key = static, tuple(map(jax.typeof, arrays)), trace_settings()
        with self._lock:
            trace = self._traces.pop(key, None)
        if trace is None or not trace.dependencies.are_unchanged():
            with shown_as_compiling():
                trace = Trace(arrays, static)
        if not is_traced(trace.constants):
            with self._lock:
                self._traces[key] = trace
                if len(self._traces) > _REMEMBERED:
                    del self._traces[next(iter(self._traces))]
        return trace


def _is_placed(arrays: list[Any]) -> bool:
    elsewhere = jax.config.jax_default_device is not None  # pyright: ignore[reportAttributeAccessIssue]
    return elsewhere or any(getattr(x, "committed", False) for x in arrays)


def _is_large(constant: Any) -> bool:
    return not is_traced(constant) and math.prod(jnp.shape(constant)) > _LARGE
