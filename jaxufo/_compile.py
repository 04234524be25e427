"""Compilation with XLA's options set for the size of the fields, and a check of the memory."""

import functools
import math
from collections.abc import Callable
from typing import Any, cast

import equinox as eqx
import jax
from jax.extend.core import Jaxpr, jaxprs_in_params

from ._jax import Function, forward_mode, is_traced, tracing
from ._memory import require_memory

# XLA splits any pass over 512 kB between threads. Up to this many samples, waking a thread and
# moving the data between caches takes longer than the pass.
_ONE_THREAD = 2**16
_REMEMBERED = 256


def jit(function: Function) -> Function:
    """Like `equinox.filter_jit`, for the outermost function of a simulation or a loss.

    On a CPU it sets compiler options that only the outermost `jit` can set. It also refuses, before
    the first call, what cannot fit in memory. `propagate`, `optimize` and `scan` use it themselves.

    Raises:
        MemoryError: The compiled function needs more memory than the device has.
    """
    compiled = Compiled(function)
    return cast(Function, functools.wraps(function, updated=())(lambda *a, **k: compiled(*a, **k)))


class Compiled:
    """A function, and its executables for each kind of arguments."""

    def __init__(self, function: Callable) -> None:
        self._inner = eqx.filter_jit(function)
        self._ready: dict[Any, tuple[Callable, int]] = {}

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        if tracing() or is_traced((args, kwargs)) or jax.config.jax_disable_jit:  # pyright: ignore[reportAttributeAccessIssue]
            return self._inner(*args, **kwargs)
        outer, needed = self.prepare(*args, **kwargs)
        require_memory(needed)
        return outer(*args, **kwargs)

    def prepare(self, *args: Any, **kwargs: Any) -> tuple[Callable, int]:
        """The function compiled for such arguments, and the bytes that it needs on each device."""
        key = _signature((args, kwargs))
        if key not in self._ready:
            if len(self._ready) == _REMEMBERED:
                del self._ready[next(iter(self._ready))]
            self._ready[key] = self._compile(*args, **kwargs)
        return self._ready[key]

    def _compile(self, *args: Any, **kwargs: Any) -> tuple[Callable, int]:
        inner, options = self._inner, {}
        if jax.default_backend() == "cpu":
            options["xla_cpu_prefer_vector_width"] = 512
            jaxpr = eqx.filter_make_jaxpr(inner)(*args, **kwargs)[0]
            if 0 < _largest_fft(jaxpr.jaxpr, in_loop=False) <= _ONE_THREAD:
                options["xla_disable_hlo_passes"] = "cpu-parallel-task-assigner"
        outer = cast(Any, eqx.filter_jit)(lambda *a, **k: inner(*a, **k), compiler_options=options)
        use = outer.lower(*args, **kwargs).compile().compiled.memory_analysis()
        kinds = ("argument", "output", "temp")
        return outer, sum(getattr(use, f"{kind}_size_in_bytes", 0) for kind in kinds)


def _largest_fft(jaxpr: Jaxpr, in_loop: bool) -> int:
    """The most samples in an FFT inside a solver's loop, which tells the size of its state."""
    largest = 0
    for equation in jaxpr.eqns:
        name = equation.primitive.name
        if name == "fft" and in_loop:
            largest = max(largest, math.prod(getattr(equation.invars[0].aval, "shape", ())))
        for part in jaxprs_in_params(equation.params):
            largest = max(largest, _largest_fft(part, in_loop or name == "while"))
    return largest


def _signature(tree: Any) -> Any:
    leaves, structure = jax.tree.flatten(tree)
    kinds = tuple((x.shape, x.dtype) if eqx.is_array(x) else x for x in leaves)
    return structure, kinds, forward_mode.value
