"""A traced program as plain data, which can be cut into pieces."""

import dataclasses
import functools
from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple


@dataclasses.dataclass(eq=False, slots=True)
class Value:
    """An array in a program.

    Attributes:
        type: Has its `shape`, `dtype` and `weak_type`.
        constant: The array itself, if it is known before the run.
        inline: Whether that constant is compiled in. Any other is an argument of the compiled code.
    """

    type: Any
    constant: Any = None
    inline: bool = False

    @property
    def nbytes(self) -> int:
        """Its size in memory."""
        return self.type.size * self.type.dtype.itemsize


class Graph(NamedTuple):
    """Operations in order. Those of a body may read any value that was made before its loop."""

    inputs: list[Value]
    operations: list["Operation"]
    outputs: list[Value]

    @property
    def free(self) -> list[Value]:
        """What it reads and does not make, in the order of first use."""
        made = {*self.inputs, *(x for operation in self.operations for x in operation.outputs)}
        read = [*(x for operation in self.operations for x in operation.reads), *self.outputs]
        return [x for x in dict.fromkeys(read) if x not in made and not x.inline]

    def pruned(self) -> "Graph":
        """The graph without the operations that reach no output and have no effect."""
        needed, kept = set(self.outputs), []
        for operation in reversed(self.operations):
            if operation.has_effect or not needed.isdisjoint(operation.outputs):
                needed.update(operation.reads)
                kept.append(operation)
        return self._replace(operations=kept[::-1])


@dataclasses.dataclass(eq=False)
class Operation:
    """One step of a program.

    Attributes:
        kind: What `detail`, `inputs` and `bodies` hold depends on it.
            "plain": `detail` is a `Primitive`, applied to the inputs.
            "signal": The input is a table for the host, and `detail` is its `Note`.
            "cut": Nothing happens, but a piece ends here.
            "alias": The output is the input under another name. It follows a cut.
            "while": The inputs are the carry, and the bodies are the condition and the step.
            "scan": The inputs are the count, `detail.carried` values and those to slice.
            "cond": The inputs are the index and the operands, and the bodies are the branches.
        is_long: Whether a loop was marked as one that Python may drive, or an array as `unwritten`.
    """

    kind: Literal["plain", "signal", "cut", "alias", "while", "scan", "cond"]
    inputs: list[Value]
    outputs: list[Value]
    detail: Any = None
    bodies: Sequence[Graph] = ()
    has_effect: bool = False
    is_long: bool = False

    @functools.cached_property
    def reads(self) -> list[Value]:
        """Its inputs, and what its bodies take from outside."""
        return [*self.inputs, *(x for body in self.bodies for x in body.free)]


class ScanLayout(NamedTuple):
    """How many values a scan carries, and whether it runs backward."""

    carried: int
    reverse: bool


class Load(NamedTuple):
    """How much work some code is, for the choice of the compiler's options.

    Attributes:
        fft: The most samples in one FFT, which tells the size of the fields.
        operand: The most values in any array that it reads.
        loops: Whether it holds a loop that may be long.
    """

    fft: int = 0
    operand: int = 0
    loops: bool = False

    @classmethod
    def of_all(cls, parts: Iterable["Load"]) -> "Load":
        """That of the parts together."""
        return cls(*map(max, zip(cls(), *parts, strict=True)))


def nested(operations: Iterable[Operation]) -> list[Operation]:
    """The operations, each followed by those in its bodies."""
    found = []
    for operation in operations:
        found.append(operation)
        for body in operation.bodies:
            found += nested(body.operations)
    return found


def signals_in(operations: Iterable[Operation]) -> list[Operation]:
    """The signals at any depth, in order."""
    return [x for x in nested(operations) if x.kind == "signal"]
