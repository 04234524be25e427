"""A run of operations as one function, whose signals come out as data."""

import functools
import hashlib
from collections.abc import Sequence
from typing import Any, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float, Int

from ._graph import Graph, Load, Operation, Value, nested, signals_in
from ._internals import Note, value_key

Signals: TypeAlias = list[tuple[Note, Float[np.ndarray, "rows 4"]]]
_Values: TypeAlias = dict[Value, Any]
_Tables: TypeAlias = dict[Operation, Float[Array, "rows 4"]]


class Block:
    """Operations that are compiled together.

    Attributes:
        arguments: The values that they need.
        outputs: Those that they return.
    """

    def __init__(self, operations: list[Operation], outputs: list[Value]) -> None:
        self._graph, self._signals = Graph([], operations, outputs), signals_in(operations)
        self.arguments, self.outputs = self._graph.free, outputs

    def __call__(self, arguments: Sequence[Array]) -> list[Array]:
        """The outputs and, if there are signals, the rows of all their tables as one more."""
        tables: _Tables = {}
        values = dict(zip(self.arguments, arguments, strict=True))
        return [*_evaluate(self._graph, [], values, tables), *self._joined(tables)]

    def steps(self, carry: Sequence[Array], fixed: Sequence[Array], most: Array) -> list[Array]:
        """For one while loop: its carry after so many steps at most, their number, and the rows."""
        (loop,), tables = self._graph.operations, {}
        values = dict(zip(self.fixed, fixed, strict=True))
        carry, count = _while(loop, list(carry), values, tables, most)
        return [*carry, jnp.asarray(count), *self._joined(tables)]

    @property
    def fixed(self) -> list[Value]:
        """What the bodies of its operations take from outside."""
        bodies = (body for operation in self._graph.operations for body in operation.bodies)
        return list(dict.fromkeys(x for body in bodies for x in body.free))

    @property
    def result_count(self) -> int:
        """How many arrays a call returns."""
        return len(self.outputs) + bool(self._signals)

    def signals(self, rows: Sequence[Float[np.ndarray, "rows 4"]]) -> Signals:
        """Each note with its table, from what follows the outputs in one result or in several."""
        if not rows:
            return []
        stacked = np.stack(rows)
        worst = np.take_along_axis(stacked, stacked[..., :1].argmax(0)[None], 0)[0]
        ends = np.cumsum([x.inputs[0].type.shape[0] for x in self._signals])
        tables = np.split(worst, ends[:-1])
        return [(x.detail, table) for x, table in zip(self._signals, tables, strict=True)]

    @functools.cached_property
    def key(self) -> str | None:
        """Equal for blocks that compute the same of their arguments. None if that is unknown."""
        lines: list[str | None] = []
        _describe(self._graph._replace(inputs=self.arguments), {}, lines)
        return None if None in lines else hashlib.sha256(str(lines).encode()).hexdigest()

    @property
    def load(self) -> Load:
        """How much work it is."""
        operations = nested(self._graph.operations)
        carried = (y for x in operations if x.kind in ("while", "scan") for y in x.outputs)
        loops = Load(loops=any(x.type.shape for x in carried))  # a loop on numbers alone is quick
        return Load.of_all([loops, *(x.detail.load for x in operations if x.kind == "plain")])

    def _joined(self, tables: _Tables) -> list[Array]:
        return [jnp.concatenate([tables[x] for x in self._signals])] if self._signals else []


def _describe(graph: Graph, names: dict[Value, int], lines: list[str | None]) -> None:
    def name(x: Value) -> str:
        if x in names or x.inline:
            return value_key(x) if x.inline else str(names[x])
        return f"{value_key(x)}:{names.setdefault(x, len(names))}"

    lines += ["(", *map(name, graph.inputs)]
    for operation in graph.operations:
        detail: Any = "" if operation.kind == "signal" else operation.detail
        lines.append(detail.key if operation.kind == "plain" else f"{operation.kind} {detail}")
        lines += [*map(name, operation.inputs), "=", *map(name, operation.outputs)]
        for body in operation.bodies:
            _describe(body, names, lines)
    lines += ["return", *map(name, graph.outputs), ")"]


def _evaluate(graph: Graph, inputs: Sequence[Any], outer: _Values, tables: _Tables) -> list[Any]:
    values = outer | dict(zip(graph.inputs, inputs, strict=True))

    def read(names: list[Value]) -> list[Any]:
        return [x.constant if x.inline else values[x] for x in names]

    for operation in graph.operations:
        operands = results = read(operation.inputs)
        if operation.kind == "plain":
            results = operation.detail(*operands)
        elif operation.kind == "signal":
            new, old = operands[0], tables.get(operation)
            tables[operation] = new if old is None else jnp.where(new[:, :1] > old[:, :1], new, old)
        elif operation.kind == "while":
            results, _ = _while(operation, operands, values, tables, None)
        elif operation.kind == "scan":
            results = _scan(operation, operands, values, tables)
        elif operation.kind == "cond":
            results = _cond(operation, operands, values, tables)
        values.update(zip(operation.outputs, results, strict=True))
    return read(graph.outputs)


class _Threaded:
    """Passes the tables of the signals in an operation through its bodies."""

    def __init__(self, operation: Operation, values: _Values, tables: _Tables) -> None:
        self.signals, self.values, self.tables = signals_in([operation]), values, tables
        types, row = [x.inputs[0].type for x in self.signals], [-np.inf, np.nan, np.nan, np.nan]
        self.first = [np.full(x.shape, row, x.dtype) for x in types]

    def run(self, body: Graph, inputs: Sequence[Any], before: list[Any]) -> tuple[list, list]:
        own = dict(zip(self.signals, before, strict=True))
        return _evaluate(body, inputs, self.values, own), list(own.values())

    def finish(self, last: Sequence[Any]) -> None:
        self.tables.update(zip(self.signals, last, strict=True))


def _while(
    operation: Operation, carry: list, values: _Values, tables: _Tables, most: Array | None
) -> tuple[list[Array], Int[ArrayLike, ""]]:
    (test, body), threaded = operation.bodies, _Threaded(operation, values, tables)

    def goes_on(loop: tuple) -> Array:
        wanted = _evaluate(test, loop[0], values, {})[0]
        return wanted if most is None else wanted & (loop[2] < most)

    def step(loop: tuple) -> tuple:
        return *threaded.run(body, loop[0], loop[1]), loop[2] + 1

    carry, last, count = jax.lax.while_loop(goes_on, step, (carry, threaded.first, np.int32(0)))
    threaded.finish(last)
    return carry, count


def _scan(operation: Operation, operands: list, values: _Values, tables: _Tables) -> list[Array]:
    (body,), (carried, reverse) = operation.bodies, operation.detail
    (count, *operands), threaded = operands, _Threaded(operation, values, tables)
    start, sliced = (operands[:carried], threaded.first), operands[carried:]

    def step(loop: tuple, row: list) -> tuple[tuple, list]:
        results, after = threaded.run(body, [*loop[0], *row], loop[1])
        return (results[:carried], after), results[carried:]

    if sliced or len(operation.outputs) > carried:
        length = int(operation.inputs[0].constant)  # the types tell it apart in a key
        (carry, last), stacked = jax.lax.scan(step, start, sliced, length, reverse)
    else:
        (carry, last), stacked = jax.lax.fori_loop(0, count, lambda _, x: step(x, [])[0], start), []
    threaded.finish(last)
    return [*carry, *stacked]


def _cond(operation: Operation, operands: list, values: _Values, tables: _Tables) -> list[Array]:
    threaded = _Threaded(operation, values, tables)
    branches = [functools.partial(threaded.run, body) for body in operation.bodies]
    results, last = jax.lax.switch(operands[0], branches, operands[1:], threaded.first)
    threaded.finish(last)
    return results
