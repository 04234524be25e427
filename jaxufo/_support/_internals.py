"""Every use of what JAX and Equinox do not promise to keep: tracers, jaxprs and JAX's cache."""

import contextlib
import copyreg
import dataclasses
import enum
import functools
import hashlib
import logging
import math
import pkgutil
import sys
import weakref
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, NamedTuple, NoReturn, Protocol

import equinox
import jax
import jax.numpy as jnp
import numpy as np
from equinox.internal import unvmap_any, unvmap_any_p
from jax._src import compilation_cache, config, debugging, layout
from jax.core import ShapedArray, Tracer, eval_context
from jax.experimental.serialize_executable import serialize
from jax.extend import core
from jax.extend.core import ClosedJaxpr, Jaxpr, Var, jaxpr_as_fun
from jax.interpreters import ad, batching, mlir
from jaxtyping import Array, Bool, Float

from ._graph import Graph, Load, Operation, ScanLayout, Value

BOUNDARY = "jaxufo_part"
"""A jitted function of this name is compiled apart from what surrounds it."""
_LONG = {"while": "jaxufo_steps", "scan": "jaxufo_passes", "broadcast_in_dim": "jaxufo_room"}
# The parameter that holds the body of each kind of call. Once the derivatives are taken, the
# other parameters of the last four no longer matter.
_CALLS = {"jit": "jaxpr", "closed_call": "call_jaxpr", "remat2": "jaxpr"}
_CALLS |= {
    "custom_jvp_call": "call_jaxpr",
    "custom_vjp_call": "call_jaxpr",
    "custom_vmap_call": "call",
}
_UNUSED = {"name", "policy", "computation", "jvp_jaxpr_fun", "fwd_jaxpr_thunk", "bwd", "out_trees"}
_UNUSED |= {"rule", "in_tree", "out_tree"}
_WHERE = {"sharding", "out_sharding", "devices", "srcs", "weak_type"}
_PRINTED = (int, float, str, np.dtype, np.generic, enum.Enum, jax.NamedSharding, jax.sharding.Mesh)
_SHORT_SCAN = 32  # turns, as in a binary search
_JUMPING = {"floor", "ceil", "round", "sign", "rem", "atan2", "pure_callback"}
_PLACING = {"shard_map", "sharding_constraint", "reshard", "xla_pmap"}


def any_in_batch(flag: Bool[Array, ""]) -> Bool[Array, ""]:
    """Whether the flag holds for any member of any enclosing `vmap`. The result is unbatched."""
    return unvmap_any(flag)


def ffts_saveable(primitive: Any, *_: Any, **__: Any) -> bool:
    """A policy for `jax.checkpoint`: keep the results of FFTs, and the choices among branches."""
    return primitive is jax.lax.fft_p or primitive is unvmap_any_p


def is_traced(tree: Any) -> bool:
    """Whether any leaf has no value yet, as under `jit`, `grad` or `vmap`."""
    return any(isinstance(leaf, Tracer) for leaf in jax.tree.leaves(tree))


def tracing() -> bool:
    """Whether any transformation is under way, even if the values at hand are not traced."""
    with core.take_current_trace() as trace:
        return type(trace).__name__ != "EvalTrace"


def known_values(tree: Any) -> Any:
    """The tree with its values if all are at hand, as they are under `grad` alone; or None."""
    leaves, structure = jax.tree.flatten(tree)
    values = [x.to_concrete_value() if isinstance(x, Tracer) else x for x in leaves]
    return None if any(x is None for x in values) else jax.tree.unflatten(structure, values)


def on_the_spot() -> Any:
    """A context in which known values are computed with, whatever transformation is under way."""
    return eval_context()


def compiling() -> bool:
    """Whether operations are being recorded for a compiler, and not carried out."""
    return tracing() and is_traced(jnp.zeros(2))


def current_trace() -> object:
    """Equal in two places if a value that is traced in one may be used in the other."""
    return core.get_opaque_trace_state()


def trace_settings() -> Hashable:
    """All of JAX's settings on which a trace depends."""
    return config.trace_context()


def long_loop(kind: str) -> Any:
    """A context in which a "while" or a "scan" is marked, so that Python may run it in parts.

    The first value that such a while loop carries is the share of the whole run that is done.
    """
    return jax.named_scope(_LONG[kind])


def unwritten(shape: tuple[int, ...], dtype: Any) -> Array:
    """An array with any contents, so that our programs may give it memory that they have used.

    `jax.lax.empty` will not do: under `vmap` it is batched, and with it all that a loop carries.
    """
    with jax.named_scope(_LONG["broadcast_in_dim"]):
        return jax.lax.broadcast(np.zeros((), dtype), shape)


@contextlib.contextmanager
def quiet_callbacks() -> Iterator[None]:
    """JAX logs a traceback for each failed check, even one that is then handled."""
    logger = logging.getLogger("jax._src.callback")
    logger.addFilter(own := lambda _: False)  # one for each block, since two threads may overlap
    try:
        yield
    finally:
        logger.removeFilter(own)


def raise_as_equinox(message: str) -> NoReturn:
    """From a callback, raise what `equinox.filter_jit` turns into its `EquinoxRuntimeError`."""
    kind: type[Exception] = equinox.EquinoxRuntimeError
    with contextlib.suppress(ImportError):  # without these, JAX's own error carries the message
        from equinox import _errors, _jit

        _jit.last_error_info, kind = (message, []), getattr(_errors, "_EquinoxRuntimeError", kind)
    raise kind(message)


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

    def blank_results(self) -> list[np.ndarray]:
        """Arrays like the leaves of the result, with NaN in those of floats."""
        types = [x.aval for x in self.jaxpr.outvars]
        return [np.full(x.shape, np.nan if x.dtype.kind == "f" else 0, x.dtype) for x in types]

    def __str__(self) -> str:
        return str(self.jaxpr)

    def graph(self, constants: Sequence[Any], flat: bool = False) -> Graph:
        """The program with every call opened that holds a signal, a long loop or a constant.

        If `flat`, all other calls and loops are opened too. That graph is for reading, not running.
        """
        inputs = [Value(x.aval) for x in self.jaxpr.invars]
        return _graph(self.jaxpr, constants, [], inputs, lift=True, flat=flat)

    @property
    def length(self) -> int:
        """The number of its operations, at any depth."""
        return _facts(self.jaxpr).length

    @property
    def can_jump(self) -> bool:
        """Whether any operation in it rounds, compares or calls the host."""
        return _can_jump(self.jaxpr)

    @property
    def is_placed(self) -> bool:
        """Whether it names devices, or has values that cannot pass between compiled pieces."""
        return _facts(self.jaxpr).is_placed


def hoisted(
    function: Callable[..., Array], *examples: Array, gradient: bool = True
) -> tuple[Callable[..., Array], Any]:
    """The same function of arrays like these, with all that is constant in it computed now.

    XLA does not lift such work out of a loop, and a Raman spectrum can cost more than a step.

    Returns:
        A tree whose leaves are those constants, which pass on a `gradient` or not; and the type
        of its result.
    """
    traced, result = jax.make_jaxpr(function, return_shape=True)(*examples)
    closed = traced.consts if gradient else jax.lax.stop_gradient(list(traced.consts))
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

    constants = part(list(whole.constvars), early, passed)(*closed)
    rest = part([*passed, *arguments], late, list(whole.outvars))
    kinds = [example.dtype for example in examples]
    call = lambda known, *xs: rest(*known, *map(jnp.asarray, xs, kinds))[0]  # noqa: E731
    return jax.tree_util.Partial(call, constants), result


class Note(Protocol):
    """What a signal means. Its table has rows of severity, value, limit and z."""

    must_run: bool  # whether it counts even if nothing uses its result

    def deliver(self, table: Float[np.ndarray, "rows 4"]) -> None:
        """Warn or raise."""

    def inside_jit(self, table: Float[Array, "rows 4"]) -> Float[Array, "rows 4"]:
        """The table, after code that does the same in a program that is not ours."""
        ...


def signal(table: Float[Array, "rows 4"], note: Note) -> Float[Array, "rows 4"]:
    """Send a table to the host, from under any transformation. A batch sends its worst rows.

    Our own programs return it as data. Any other compiles `note.inside_jit`.
    """
    return _signal.bind(table, note=note)


def _signal_now(table: Array, note: Note) -> Array:
    note.deliver(np.asarray(table))
    return table


def _signal_batch(_: Any, tables: Sequence[Array], axes: Sequence[Any], note: Note) -> tuple:
    if axes[0] is None:
        return signal(tables[0], note), None
    batch = jnp.moveaxis(tables[0], axes[0], 0)
    if not len(batch):
        return batch, 0
    return signal(jnp.take_along_axis(batch, batch[..., :1].argmax(0)[None], 0)[0], note), None


_signal = core.Primitive("jaxufo_signal")
_signal.def_impl(_signal_now)
_signal.def_effectful_abstract_eval(
    lambda table, note: (table, {debugging.debug_effect} if note.must_run else set())
)
ad.defjvp(_signal, None)
batching.fancy_primitive_batchers[_signal] = _signal_batch
mlir.register_lowering(
    _signal, lambda context, table, note: mlir.lower_fun(note.inside_jit, False)(context, table)
)


def on_transpose(tangent: Array, check: Callable[[Array], Array]) -> Array:
    """The tangent. In reverse mode its cotangent passes through `check`, which is hashable."""
    return _on_transpose.bind(tangent, check=check)


_on_transpose = core.Primitive("jaxufo_on_transpose")
_on_transpose.def_impl(lambda tangent, check: tangent)
_on_transpose.def_abstract_eval(lambda tangent, check: tangent)
ad.deflinear2(_on_transpose, lambda cotangent, _, check: [check(cotangent)])
batching.defvectorized(_on_transpose)
mlir.register_lowering(_on_transpose, lambda context, tangent, check: [tangent])


class Primitive:
    """One equation of a jaxpr, as a function from its inputs to the list of its outputs."""

    def __init__(self, equation: Any) -> None:
        self._equation = equation

    def __call__(self, *inputs: Any) -> list[Array]:
        equation, primitive = self._equation, self._equation.primitive
        with equation.ctx.manager:
            result = primitive.bind(*inputs, **primitive.get_bind_params(equation.params))
        return result if primitive.multiple_results else [result]

    @property
    def name(self) -> str:
        """As JAX prints it."""
        return self._equation.primitive.name

    @property
    def label(self) -> str:
        """Its name, with what can be told of its parameters, but not of where it runs."""
        params = sorted(self._equation.params.items())
        told = [(k, _parameter_key(x)) for k, x in params if k not in _UNUSED | _WHERE]
        return f"{self.name}{told}"

    @property
    def key(self) -> str | None:
        """Equal for two that compute the same, in any process. None if that cannot be told."""
        return _equation_key(self._equation)

    @property
    def load(self) -> Load:
        """How much work it is."""
        return _load(self._equation)


def value_key(value: Value) -> str:
    """Its type as text, with its bytes if it is compiled in."""
    return _type_key(value.type) + (_array_key(value.constant) if value.inline else "")


def _graph(
    jaxpr: Any,
    constants: Sequence[Any],
    outer: list[Value],
    inputs: list[Value],
    lift: bool,
    flat: bool,
) -> Graph:
    """With `lift`, each number but 0 is an argument, so that a new one compiles nothing."""
    known = [Value(x.aval, c) for x, c in zip(jaxpr.constvars, constants, strict=True)]
    values = dict(zip([*jaxpr.constvars, *jaxpr.invars], [*known, *outer, *inputs], strict=True))

    def read(atom: Any, lift: bool = lift) -> Value:
        if not isinstance(atom, core.Literal):
            return values[atom]
        x = np.asarray(atom.val)
        moves = x.ndim > 0 or (lift and x.dtype.kind in "fc" and 0 < abs(x) < math.inf)
        return Value(atom.aval, atom.val, inline=not moves)

    operations: list[Operation] = []
    for equation in jaxpr.eqns:
        operands = [read(x) for x in equation.invars]
        if equation.primitive.name == "pow":  # XLA has faster code for a known power
            operands[1] = read(equation.invars[1], lift=False)
        results = _convert(equation, operands, operations, lift, flat)
        values.update(zip(equation.outvars, results, strict=True))
    return Graph(inputs, operations, [read(x) for x in jaxpr.outvars]).pruned()


def _convert(
    equation: Any, operands: list[Value], into: list[Operation], lift: bool, flat: bool
) -> list[Value]:
    """Append the operations of an equation, and return its results."""
    name, params = equation.primitive.name, equation.params
    opens = flat or _opens(equation)
    results = [Value(x.aval) for x in equation.outvars]
    flags: dict[str, Any] = {"has_effect": bool(equation.effects), "is_long": _is_long(equation)}

    def body(part: Any, outer: list[Value], lift: bool = False) -> Graph:
        jaxpr, constants = _parts(part)
        own = [Value(x.aval) for x in jaxpr.invars[len(outer) :]]
        return _graph(jaxpr, constants, outer, own, lift, flat)

    if opens and name in _CALLS:
        apart = params.get("name") == BOUNDARY
        inner = body(params[_CALLS[name]], _renamed(operands, into) if apart else operands, lift)
        into += inner.operations
        return _renamed(inner.outputs, into) if apart else inner.outputs
    if equation.primitive is _on_transpose:
        return operands
    if equation.primitive is _signal:
        operation = Operation("signal", operands, results, params["note"], **flags)
    elif opens and name == "while":
        first, second = params["cond_nconsts"], params["cond_nconsts"] + params["body_nconsts"]
        test = body(params["cond_jaxpr"], operands[:first])
        step = body(params["body_jaxpr"], operands[first:second])
        operation = Operation("while", operands[second:], results, None, [test, step], **flags)
    elif opens and name == "scan":
        fixed, carried = (
            map(len, params["ft_in"].update(operands).unpack()[:2])
            if "ft_in" in params
            else (params["num_consts"], params["num_carry"])
        )
        count = Value(ShapedArray((), np.int32), np.int32(params["length"]))
        step = body(params["jaxpr"], operands[:fixed], lift)
        layout = ScanLayout(carried, params["reverse"])
        operation = Operation("scan", [count, *operands[fixed:]], results, layout, [step], **flags)
    elif opens and name == "cond":
        branches = [body(x, [], lift) for x in params["branches"]]
        operation = Operation("cond", operands, results, None, branches, **flags)
    else:
        operation = Operation("plain", operands, results, Primitive(equation), **flags)
    into.append(operation)
    return results


def _renamed(values: list[Value], into: list[Operation]) -> list[Value]:
    """After a cut, each under a name of its own. What follows then compiles alike everywhere."""
    into.append(Operation("cut", [], [], has_effect=True))
    into += (aliases := [Operation("alias", [x], [Value(x.type)]) for x in values])
    return [alias.outputs[0] for alias in aliases]


def _parts(jaxpr: Any) -> tuple[Any, Sequence[Any]]:
    return getattr(jaxpr, "jaxpr", jaxpr), getattr(jaxpr, "consts", ())


def _inner(equation: Any) -> list[Any]:
    items = (y for x in equation.params.values() for y in (x if type(x) is tuple else (x,)))
    return [x for x in items if isinstance(x, Jaxpr | ClosedJaxpr)]


def _is_long(equation: Any) -> bool:
    mark = _LONG.get(equation.primitive.name)
    return mark is not None and mark in str(equation.source_info.name_stack)


def _opens(equation: Any) -> bool:
    """Whether the graph needs to see inside. A loop that it cannot rebuild stays as it is."""
    name, params = equation.primitive.name, equation.params
    if name == "while":
        test = _parts(params["cond_jaxpr"])[0]
        if test.outvars[0].aval.shape or _facts(test).has_signal:
            return False
    elif name not in (*_CALLS, "scan", "cond") or params.get("branches_platforms"):
        return equation.primitive in (_signal, _on_transpose)
    inside = (len(constants) or _facts(x).opens for x, constants in map(_parts, _inner(equation)))
    return params.get("name") == BOUNDARY or _is_long(equation) or any(inside)


class _Facts(NamedTuple):
    opens: bool
    has_signal: bool
    is_placed: bool
    load: Load
    length: int


def _for_each_jaxpr(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    known: Any = weakref.WeakKeyDictionary()
    return lambda x: known[x] if x in known else known.setdefault(x, function(x))


@_for_each_jaxpr
def _facts(jaxpr: Any) -> _Facts:
    equations = jaxpr.eqns
    inner = [_facts(_parts(x)[0]) for equation in equations for x in _inner(equation)]
    return _Facts(
        any(map(_opens, equations)),
        any(x.primitive is _signal for x in equations) or any(x.has_signal for x in inner),
        any(map(_places, equations)) or any(x.is_placed for x in inner),
        Load.of_all(map(_load, equations)),
        len(equations) + sum(x.length for x in inner),
    )


def _can_jump(jaxpr: Any) -> bool:
    names = {equation.primitive.name for equation in jaxpr.eqns}
    return any(
        equation.primitive.name in _JUMPING
        or {"abs", "div"} <= names  # as in x / |x|
        or any(not jnp.issubdtype(x.aval.dtype, jnp.inexact) for x in equation.outvars)
        or any(_can_jump(_parts(x)[0]) for x in _inner(equation))
        for equation in jaxpr.eqns
    )


def _places(equation: Any) -> bool:
    shardings = (*equation.params.get("out_shardings", ()), *equation.params.get("devices", ()))
    return (
        equation.primitive.name in _PLACING
        or any(isinstance(x, jax.sharding.Sharding | jax.Device) for x in shardings)
        or any(type(x.aval) is not ShapedArray for x in (*equation.invars, *equation.outvars))
    )


def _load(equation: Any) -> Load:
    name = equation.primitive.name
    largest = max((getattr(x.aval, "size", 0) for x in equation.invars), default=0)
    loops = name == "while" or (name == "scan" and equation.params["length"] > _SHORT_SCAN)
    inner = (_facts(_parts(x)[0]).load for x in _inner(equation))
    return Load.of_all([Load(largest * (name == "fft"), largest, loops), *inner])


@functools.cache
def _known_primitives() -> set[Any]:
    """JAX's own. Another library's could change its meaning and keep its name."""
    modules = [vars(x) for name, x in list(sys.modules.items()) if name.startswith("jax._src.")]
    found = {x for names in modules for x in names.values() if type(x) is core.Primitive}
    named = {x for x in vars(core.primitives).values() if isinstance(x, core.Primitive)}
    return {*found, *named, unvmap_any_p}


def _equation_key(equation: Any) -> str | None:
    if equation.primitive not in _known_primitives() or equation.effects:
        return None
    params = [(k, _parameter_key(x)) for k, x in equation.params.items() if k not in _UNUSED]
    if any(text is None for _, text in params):
        return None
    return f"{equation.primitive.name}{sorted(params)}{_printed(equation.ctx)}"


def _parameter_key(x: Any) -> str | None:
    if x is None or isinstance(x, _PRINTED):
        return repr(x)
    if isinstance(x, np.ndarray | jax.Array):
        return _array_key(x)
    if isinstance(x, Jaxpr | ClosedJaxpr):
        jaxpr, constants = _parts(x)
        parts = [_jaxpr_key(jaxpr), *map(_parameter_key, constants)]
    elif isinstance(x, tuple | list):
        parts = list(map(_parameter_key, x))
    elif type(x).__module__.startswith("jax._src") and " at 0x" not in repr(x):
        return None if callable(x) else repr(x)
    else:
        return None
    return None if None in parts else f"({','.join(map(str, parts))})"


@_for_each_jaxpr
def _jaxpr_key(jaxpr: Any) -> str | None:
    names: dict[Any, int] = {}

    def name(x: Any) -> str:
        if isinstance(x, core.Literal):
            return _type_key(x.aval) + _array_key(x.val)
        return (
            str(names[x])
            if x in names
            else _type_key(x.aval) + str(names.setdefault(x, len(names)))
        )

    lines: list[Any] = [*map(name, [*jaxpr.constvars, *jaxpr.invars])]
    for x in jaxpr.eqns:
        lines += [_equation_key(x), *map(name, x.invars), "=", *map(name, x.outvars)]
    lines += ["return", *map(name, jaxpr.outvars)]
    return None if None in lines else hashlib.sha256(" ".join(lines).encode()).hexdigest()


_printed = functools.lru_cache(maxsize=64)(repr)


@functools.lru_cache(maxsize=4096)
def _type_key(aval: Any) -> str:
    return f"{aval}{getattr(aval, 'weak_type', '')}"


def _array_key(x: Any) -> str:
    keyed = isinstance(x, jax.Array) and jnp.issubdtype(x.dtype, jax.dtypes.prng_key)
    x = np.asarray(jax.random.key_data(x) if keyed else x)
    data = x.tobytes()
    short = data if len(data) < 32 else hashlib.sha256(data).digest()
    return f"{x.dtype.str}{x.shape}{short.hex()}"


def lend_cache(store: Callable[[], Any]) -> None:
    """Where the user has given JAX no cache, it takes `store()`: None, or one with get and put.

    Pointing JAX's own at a folder would not do. It writes in place, never replaces a damaged entry,
    and warns of each fault.
    """
    if (own := getattr(compilation_cache, "_get_cache", None)) is not None:
        setattr(compilation_cache, "_get_cache", lambda backend: own(backend) or store())  # noqa: B010


def serialized(compiled: jax.stages.Compiled) -> bytes:
    """The bytes from which JAX's `deserialize_and_load` makes the same code again.

    JAX compares the default layout in an array's type by identity. Stored as a copy, it would give
    the results of loaded code a type of their own, which no loop accepts as its carry.
    """
    if (marker := getattr(layout, "AutoLayoutSingleton", None)) is not None:
        copyreg.pickle(marker, lambda _: (pkgutil.resolve_name, (f"{layout.__name__}:AutoLayout",)))
    return serialize(compiled)[0]


def least_compile_time(seconds: float) -> Any:
    """A context in which JAX caches each program whose compilation takes this long."""
    return config.persistent_cache_min_compile_time_secs(seconds)
