"""Every use of what JAX and Equinox do not promise to keep: tracers, jaxprs and unbatching."""

import contextlib
import dataclasses
import logging
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import jax
from equinox.internal import unvmap_any
from jax.core import Tracer
from jax.extend.core import (
    ClosedJaxpr,
    Jaxpr,
    Var,
    get_opaque_trace_state,
    jaxpr_as_fun,
    jaxprs_in_params,
    take_current_trace,
)
from jaxtyping import Array, Bool


def any_in_batch(flag: Bool[Array, ""]) -> Bool[Array, ""]:
    """Whether the flag holds for any member of any enclosing `vmap`. The result is unbatched."""
    return unvmap_any(flag)


def is_traced(tree: Any) -> bool:
    """Whether any leaf has no value yet, as under `jit`, `grad` or `vmap`."""
    return any(isinstance(leaf, Tracer) for leaf in jax.tree.leaves(tree))


def tracing() -> bool:
    """Whether any transformation is under way, even if the values at hand are not traced."""
    with take_current_trace() as trace:
        return type(trace).__name__ != "EvalTrace"


def compiling() -> bool:
    """Whether operations are being recorded for a compiler, and not carried out."""
    return tracing() and is_traced(jax.numpy.zeros(2))


def current_trace() -> object:
    """Equal in two places if a value that is traced in one may be used in the other."""
    return get_opaque_trace_state()


@contextlib.contextmanager
def quiet_callbacks() -> Iterator[None]:
    """JAX logs a traceback for each failed check, even one that is then handled."""
    logger = logging.getLogger("jax._src.callback")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was_disabled


@dataclasses.dataclass(frozen=True)
class Program:
    """A traced function, apart from the arrays that it closed over."""

    jaxpr: Any

    @classmethod
    def of(cls, function: Callable, *args: Any) -> tuple["Program", list[Any], Any]:
        """The program, those arrays, and the shapes of the results. JAX caches the trace."""
        traced, shapes = jax.make_jaxpr(function, return_shape=True)(*args)
        return cls(traced.jaxpr), list(traced.consts), shapes

    def run(self, constants: Sequence[Any], *leaves: Any) -> list[Array]:
        """The leaves of the result, from those of the arguments."""
        return jaxpr_as_fun(ClosedJaxpr(self.jaxpr, constants))(*leaves)

    def __str__(self) -> str:
        return str(self.jaxpr)

    @property
    def largest_fft(self) -> int:
        """The most samples in an FFT inside a solver's loop, which tells the size of its state."""
        return _largest_fft(self.jaxpr, in_loop=False)


def _largest_fft(jaxpr: Any, in_loop: bool) -> int:
    largest = 0
    for equation in jaxpr.eqns:
        name = equation.primitive.name
        if name == "fft" and in_loop:
            largest = max(largest, math.prod(getattr(equation.invars[0].aval, "shape", ())))
        for part in jaxprs_in_params(equation.params):
            largest = max(largest, _largest_fft(part, in_loop or name == "while"))
    return largest


def hoisted(function: Callable[..., Array], *examples: Array) -> Callable[..., Array]:
    """The same function of arrays like these, with all that is constant in it computed now.

    XLA does not lift such work out of a loop, and a Raman spectrum can cost more than a step.
    """
    traced = jax.make_jaxpr(function)(*examples)
    whole: Any = traced.jaxpr
    arguments = list(whole.invars)
    moving, early, late = set(arguments), [], []
    for equation in whole.eqns:
        if any(isinstance(x, Var) and x in moving for x in equation.invars):
            moving.update(equation.outvars)
            late.append(equation)
        else:
            early.append(equation)
    used = [*(x for equation in late for x in equation.invars), *whole.outvars]
    passed = list(dict.fromkeys(x for x in used if isinstance(x, Var) and x not in moving))

    def part(inputs: list, equations: list, outputs: list) -> Callable[..., list[Array]]:
        effects = {effect for equation in equations for effect in equation.effects}
        names = whole.debug_info.with_unknown_names()
        return jaxpr_as_fun(ClosedJaxpr(Jaxpr([], inputs, outputs, equations, effects, names), []))

    constants = part(list(whole.constvars), early, passed)(*traced.consts)
    rest = part([*passed, *arguments], late, list(whole.outvars))
    kinds = [example.dtype for example in examples]
    return lambda *xs: rest(*constants, *map(jax.numpy.asarray, xs, kinds))[0]
