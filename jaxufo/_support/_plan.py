"""Runs a program as a row of compiled pieces.

Each solver's loop is a piece, and so is the code between two loops or cuts. Pieces that compute
the same are compiled once, so media of one kind share their code in any system and any loss.
Python runs a long loop a part at a time, which moves the progress bar and lets Ctrl-C in.
"""

import dataclasses
import time
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import jax
import jax.numpy as jnp
import numpy as np

from ._arrays import is_key
from ._block import Block, Signals
from ._defaults import usable_cores
from ._executable import executable
from ._graph import Graph, Operation, Value, nested
from ._spare import keep_spare, take_spare
from ._workers import on_all_cores, side_by_side

_SECONDS = 0.25  # for each part of a loop
_FIRST_PART = 2**18  # samples times steps
_FEW_PASSES = 256
_REUSED = 2**20  # bytes, from which a loop works in the memory of what it is given


@dataclasses.dataclass
class _Run:
    values: dict[Value, Any]
    kept: set[int]  # the ids of arrays that outlive the run or their name, and must stay intact
    on_progress: Callable[[float], None] | None
    rows: dict[Block, list[Any]] = dataclasses.field(default_factory=dict)

    def array(self, name: Value) -> Any:
        if isinstance(value := self.values[name], list):
            self.values[name] = value = _stacked(value, name)
        return value

    def note(self, block: Block, rows: Sequence[Any]) -> None:
        if rows:
            self.rows.setdefault(block, []).append(rows[0])


class _Step(Protocol):
    reads: list[Value]
    outputs: list[Value]

    @property
    def scratch(self) -> int:
        """The bytes that it needs beside those. A piece knows them once it is compiled."""
        ...

    def __call__(self, run: _Run, spent: list[Value]) -> Sequence[Any]:
        """The outputs. No later step reads the spent values."""
        ...


class Plan:
    """A graph, compiled.

    Attributes:
        memory: The most bytes that a run holds at once.
    """

    def __init__(self, graph: Graph) -> None:
        with side_by_side():
            self._inputs, self._steps = graph.inputs, _Steps(graph)
        names = [x for x in dict.fromkeys(self._steps.constants) if x.constant is not None]
        self._constants = dict(zip(names, on_device(names), strict=True))
        self.memory = self._steps.memory + sum(x.nbytes for x in {*names, *graph.inputs})

    def __call__(
        self, arrays: Sequence[Any], on_progress: Callable[[float], None] | None = None
    ) -> tuple[list[jax.Array], Signals]:
        """The results, and the worst rows of each signal in the order of the program."""
        values = self._constants | dict(zip(self._inputs, arrays, strict=True))
        run = _Run(values, set(map(id, values.values())), on_progress)
        self._steps(run)
        results = [run.array(x) for x in self._steps.outputs]
        signals = [x for block, rows in run.rows.items() for x in block.signals(rows)]
        return [x if isinstance(x, jax.Array) else _copied(x) for x in results], signals


def type_of(
    value: Value, batch: tuple[int, ...] = (), sharding: Any = None
) -> jax.ShapeDtypeStruct:
    """What the compiler needs to know of an argument, or of a batch of them."""
    shape, dtype, weak = (*batch, *value.type.shape), value.type.dtype, value.type.weak_type
    return jax.ShapeDtypeStruct(shape, dtype, sharding=sharding, weak_type=weak)


def on_device(constants: Sequence[Value]) -> list[Any]:
    """Their arrays. Those of NumPy are copied, since their owner may write to them."""
    return [
        x.constant
        if isinstance(x.constant, jax.Array)
        else _copied(np.asarray(x.constant, x.type.dtype))
        for x in constants
    ]


def _copied(x: Any) -> Any:
    return x if x.dtype == jax.dtypes.float0 else jax.device_put(np.array(x))


class _Steps:
    """The steps of a program or of a loop's body, each of which frees what is no longer needed."""

    def __init__(self, graph: Graph, owned: Sequence[Value] = ()) -> None:
        self.outputs = graph.outputs
        groups: list[list[Operation]] = [[]]
        for operation in graph.operations:
            if _is_room(operation):
                groups.insert(-1, [operation])
            elif operation.kind in ("cut", "alias") or _is_driven(operation):
                groups += [[operation], []]
            else:
                groups[-1].append(operation)
        needed, self._steps = set(graph.outputs), list[tuple[_Step, list[Value]]]()
        made = {*owned, *(x for operation in graph.operations for x in operation.outputs)}
        for group in reversed([x for x in groups if x and x[0].kind != "cut"]):
            step = _step(group, needed)
            touched = dict.fromkeys([*step.reads, *step.outputs])
            self._steps.insert(0, (step, [x for x in touched if x in made and x not in needed]))
            needed.update(step.reads)
        self.constants = [x for x in needed if x not in made]

    @property
    def memory(self) -> int:
        live = most = 0
        for step, spent in self._steps:
            live += sum(x.nbytes for x in step.outputs)
            most = max(most, live + step.scratch)
            live -= sum(x.nbytes for x in spent)
        return most

    def __call__(self, run: _Run) -> None:
        for step, spent in self._steps:
            run.values.update(zip(step.outputs, step(run, spent), strict=True))
            for name in spent:
                run.values.pop(name, None)


class _Body(_Steps):
    """Those of a loop's body or test."""

    def __init__(self, graph: Graph, owned: Sequence[Value]) -> None:
        super().__init__(graph, owned)
        self._inputs = graph.inputs
        self.constants = [x for x in self.constants if x not in graph.inputs]

    def results(self, run: _Run, inputs: list[Any]) -> list[Any]:
        """The outputs of one turn, which leaves no value behind."""
        run.values.update(zip(self._inputs, inputs, strict=True))
        self(run)
        results = list(map(run.array, self.outputs))
        for name in {*self.outputs, *self._inputs}.difference(self.constants):
            run.values.pop(name, None)
        return results


def _is_driven(operation: Operation) -> bool:
    """Whether Python runs this loop. Passes without a solver are quicker as one piece.

    The code of that piece depends on their count if it stacks something, as a gradient does.
    """
    if operation.kind == "scan" and operation.is_long:
        carried = operation.detail.carried
        stacks = len(operation.inputs) > carried + 1 or len(operation.outputs) > carried
        stacks &= int(operation.inputs[0].constant) <= _FEW_PASSES
        return stacks or _holds_a_solver(operation)
    return operation.kind == "while" and operation.is_long


def _holds_a_solver(operation: Operation) -> bool:
    return any(x.kind == "while" and x.is_long and x is not operation for x in nested([operation]))


def _is_room(operation: Operation) -> bool:
    """Whether it makes a large array whose contents do not matter."""
    return (
        operation.kind == "plain" and operation.is_long and operation.outputs[0].nbytes >= _REUSED
    )


def _step(group: list[Operation], needed: set[Value]) -> _Step:
    if _is_room(group[0]):
        return _Room(Block(group, group[0].outputs))
    if group[0].kind == "alias":
        return _Alias(group[0])
    if _is_driven(group[0]) and group[0].kind == "scan":
        return _Passes(group[0])
    if _is_driven(group[0]):
        return (_Rounds if _holds_a_solver(group[0]) else _Loop)(group[0])
    return _Piece(
        Block(group, [x for operation in group for x in operation.outputs if x in needed])
    )


class _Alias:
    def __init__(self, operation: Operation) -> None:
        self.reads, self.outputs = operation.inputs, operation.outputs
        self.scratch = -self.outputs[0].nbytes

    def __call__(self, run: _Run, spent: list[Value]) -> Sequence[Any]:
        return [run.values[self.reads[0]]]


class _Piece:
    def __init__(self, block: Block) -> None:
        self._block, self.reads, self.outputs = block, block.arguments, block.outputs

        def piece(*arguments: jax.Array) -> list[jax.Array]:
            return block(arguments)

        types = [type_of(x) for x in self.reads]
        self._code = executable(block.key, piece, types, block.result_count, block.load)

    @property
    def scratch(self) -> int:
        return self._code.scratch

    def __call__(self, run: _Run, spent: list[Value]) -> Sequence[Any]:
        results = self._code.call(*map(run.array, self.reads))
        run.note(self._block, results[len(self.outputs) :])
        return results[: len(self.outputs)]


class _Room(_Piece):
    def __call__(self, run: _Run, spent: list[Value]) -> Sequence[Any]:
        spare = take_spare(self.outputs[0].type)
        return super().__call__(run, spent) if spare is None else [spare]


class _Loop:
    """A while loop. Where its parts end has no effect on the result."""

    def __init__(self, operation: Operation) -> None:
        self._carry, self.outputs = operation.inputs, operation.outputs
        own = [Value(x.type) for x in self.outputs]
        self._block = block = Block([dataclasses.replace(operation, inputs=own)], self.outputs)
        self._fixed, count = block.fixed, len(own)
        self.reads = [*self._carry, *self._fixed]
        self._reused = tuple(j for j, x in enumerate(own) if x.nbytes >= _REUSED)
        self._most = max(_FIRST_PART // max((load := block.load).fft, 1), 1)

        def steps(*arguments: jax.Array) -> list[jax.Array]:
            return block.steps(arguments[:count], arguments[count:-1], arguments[-1])

        types = [*map(type_of, [*own, *self._fixed]), jax.ShapeDtypeStruct((), np.int32)]
        key = block.key and f"steps of {block.key}"
        self._code = executable(key, steps, types, block.result_count + 1, load, self._reused)

    @property
    def scratch(self) -> int:
        return self._code.scratch - sum(self.outputs[j].nbytes for j in self._reused)

    def __call__(self, run: _Run, spent: list[Value]) -> Sequence[Any]:
        carry, fixed = list(map(run.array, self._carry)), list(map(run.array, self._fixed))
        for name in spent:
            run.values.pop(name, None)
        for j in self._reused:
            others = (*run.values.values(), *fixed, *carry[:j], *carry[j + 1 :])
            if id(carry[j]) in run.kept or any(x is carry[j] for x in others):
                carry[j] = jax.device_put(carry[j], may_alias=False)
        most, count = self._most, len(carry)
        while True:
            start = time.perf_counter()
            results = self._code.call(*carry, *fixed, np.int32(most))
            carry, taken = results[:count], int(results[count])
            run.note(self._block, results[count + 1 :])
            if run.on_progress:
                run.on_progress(float(np.min(np.asarray(carry[0]), initial=1)))
            if taken < most:
                for j in self._reused:
                    if self.outputs[j] in spent:
                        keep_spare(carry[j])
                return carry
            growth = min(_SECONDS / (time.perf_counter() - start + 1e-6), 8)
            most = min(max(int(most * growth), 1), 2**30)


class _Rounds:
    """A while loop around solvers. Their own progress is no part of the whole."""

    def __init__(self, operation: Operation) -> None:
        self._carry, self.outputs = operation.inputs, operation.outputs
        test, body = operation.bodies
        self._test, self._body = _Body(test, owned=()), _Body(body, owned=body.inputs)
        self.reads = [*self._carry, *self._test.constants, *self._body.constants]

    @property
    def scratch(self) -> int:
        return self._body.memory

    def __call__(self, run: _Run, spent: list[Value]) -> Sequence[Any]:
        carry, tell = list(map(run.array, self._carry)), run.on_progress
        inner = dataclasses.replace(run, on_progress=tell and (lambda _: tell(float(carry[0]))))
        while self._test.results(inner, carry)[0]:
            carry = self._body.results(inner, carry)
        return carry


class _Passes:
    """A scan. What it stacks stays a list for the next scan, so no piece depends on the count."""

    def __init__(self, operation: Operation) -> None:
        (body,), self.outputs = operation.bodies, operation.outputs
        (count, *self._operands), self._layout = operation.inputs, operation.detail
        self._count, self._steps = int(count.constant), _Body(body, owned=body.inputs)
        self.reads = [*self._operands, *self._steps.constants]

    @property
    def scratch(self) -> int:
        return self._steps.memory * (1 if self._layout.carried else usable_cores())

    def __call__(self, run: _Run, spent: list[Value]) -> Sequence[Any]:
        carried, reverse = self._layout
        carry = list(map(run.array, self._operands[:carried]))
        sliced = [_rows(run.values[x]) for x in self._operands[carried:]]
        run.kept.update(id(x) for rows in sliced if isinstance(rows, list) for x in rows)
        stacked = [[None] * self._count for _ in self.outputs[carried:]]

        def one_pass(run: _Run, carry: list[Any], j: int) -> list[Any]:
            results = self._steps.results(run, [*carry, *(x[j] for x in sliced)])
            for rows, result in zip(stacked, results[carried:], strict=True):
                rows[j] = result
                run.kept.add(id(result))
            return results[:carried]

        def member(j: int, check: Callable[[], None]) -> dict[Block, list[Any]]:
            one_pass(own := _Run(dict(run.values), run.kept, lambda _: check()), [], j)
            return own.rows

        if carried:
            for j in range(self._count)[:: -1 if reverse else 1]:
                carry = one_pass(run, carry, j)
        else:  # no pass waits for another
            for noted in on_all_cores(member, self._count):
                for block, rows in noted.items():
                    run.rows.setdefault(block, []).extend(rows)
        return [*carry, *stacked]


def _rows(stack: Any) -> Any:
    """What gives each row by its index. NumPy does that without a compilation."""
    return np.asarray(stack) if _is_on_host(stack) else stack


def _stacked(rows: list[Any], name: Value) -> Any:
    if not rows:
        return jnp.zeros_like(type_of(name))
    return jax.device_put(np.stack(rows)) if _is_on_host(rows[0]) else jnp.stack(rows)


def _is_on_host(x: Any) -> bool:
    return isinstance(x, jax.Array) and not is_key(x) and jax.default_backend() == "cpu"
