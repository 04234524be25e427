"""Many diagnostics as one array, which is how a program carries them.

XLA compiles a kernel for each number that is kept apart, and one for a whole table.
"""

import functools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float, Int

from ._arrays import fused
from ._diagnostic import Diagnostic, as_reported, severity_of
from ._internals import is_traced

SEVERITY, VALUE, LIMIT, PLACE = range(4)


class Label(NamedTuple):
    """All of a diagnostic but its numbers. Two with one label measure the same."""

    name: str
    message: str
    category: type[Exception]
    heading: str


class DiagnosticTable(eqx.Module):
    """A row for each diagnostic: its severity, value, limit and z. It iterates as a list of them.

    Known numbers stay in NumPy, so nothing is compiled for them.
    """

    labels: tuple[Label, ...] = eqx.field(static=True)
    rows: Float[ArrayLike, "rows 4"]

    @classmethod
    def of(cls, diagnostics: Iterable[Diagnostic] = ()) -> "DiagnosticTable":
        """Their table, with no gradient."""
        if isinstance(diagnostics, DiagnosticTable):
            return diagnostics
        found = list(diagnostics)
        numbers = [number for x in found for number in (x.value, x.limit, x.z)]
        xp = jnp if is_traced(numbers) else np
        numbers = xp.array(numbers, float).reshape(-1, 3)
        return cls(_labels(found), _with_severity(numbers))

    @classmethod
    def measured(cls, z: ArrayLike, reported: Any) -> "DiagnosticTable":
        """What a part reported at a place, checked. A value of NaN cannot pass."""
        if not (found := as_reported(reported)):
            return cls.of()
        pairs = jnp.array([number for x in found for number in (x.value, x.limit)], float)
        return cls(_labels(found), _measured(pairs.reshape(-1, 2), z))

    def __iter__(self) -> Iterator[Diagnostic]:
        numbers = self.rows if is_traced(self.rows) else np.asarray(self.rows)
        numbers = iter(numbers[:, VALUE:].ravel())  # pyright: ignore[reportIndexIssue]
        for name, message, category, heading in self.labels:
            value, limit, z = next(numbers), next(numbers), next(numbers)
            yield Diagnostic(name, value, limit, message, category=category, heading=heading, z=z)

    def exceeded(self, wanted: Callable[[Label], bool]) -> Bool[Array, ""]:
        """Whether any of some diagnostics is past its limit."""
        rows, marked = jnp.asarray(self.rows), self._marked(wanted)
        if not marked.any():
            return jnp.array(False)
        return jnp.any((rows[:, VALUE] > rows[:, LIMIT]) & marked)

    def largest(self, wanted: Callable[[Label], bool]) -> Float[Array, ""]:
        """The largest value of some diagnostics, and at least 0."""
        return jnp.max(jnp.asarray(self.rows)[:, VALUE], initial=0, where=self._marked(wanted))

    def only(self, wanted: Callable[[Label], bool]) -> "DiagnosticTable":
        """Some of the rows."""
        kept = np.flatnonzero(self._marked(wanted))
        if len(kept) == len(self.labels):
            return self
        rows = self.rows[kept] if is_traced(self.rows) else np.asarray(self.rows)[kept]  # pyright: ignore[reportIndexIssue]
        return DiagnosticTable(tuple(self.labels[j] for j in kept), rows)

    def at(self, z: Float[Array, ""]) -> "DiagnosticTable":
        """The same numbers, at another place."""
        if not self.labels:
            return self
        rows = jnp.where(np.arange(4)[None] == PLACE, jax.lax.stop_gradient(z), self.rows)
        return DiagnosticTable(self.labels, rows)

    def unmeasured(
        self, flag: Bool[Array, ""], wanted: Callable[[Label], bool]
    ) -> "DiagnosticTable":
        """If a flag is set, some diagnostics lose their values."""
        cleared = flag & (self._marked(wanted)[:, None] & (np.arange(4)[None] <= VALUE))
        blank = np.array([[-math.inf, math.nan, 0, 0]])
        return DiagnosticTable(self.labels, jnp.where(cleared, blank, self.rows))

    def merged(self, *others: "DiagnosticTable") -> "DiagnosticTable":
        """One row for each label: the worst, or of equals the earliest."""
        if not (tables := [x for x in (self, *others) if x.labels]):
            return self
        places: dict[Label, list[int]] = {}
        for j, label in enumerate(label for table in tables for label in table.labels):
            places.setdefault(label, []).append(j)
        xp = jnp if is_traced(tables) else np
        rows = xp.concatenate([x.rows for x in tables])  # pyright: ignore[reportArgumentType]
        if (depth := max(map(len, places.values()))) > 1:
            rivals = np.array([x + x[:1] * (depth - len(x)) for x in places.values()]).T
            rows = (_traced_worst if xp is jnp else _worst)(rows, rivals)
        return DiagnosticTable(tuple(places), rows)

    def _marked(self, wanted: Callable[[Label], bool]) -> Bool[np.ndarray, " rows"]:
        return np.array([wanted(x) for x in self.labels], bool)


def larger_rows(
    old: Float[ArrayLike, "rows columns"], new: Float[ArrayLike, "rows columns"]
) -> Float[ArrayLike, "rows columns"]:
    """Of each pair of rows, that with the larger first number.

    Of two equals the old one stays. An old row of NaN stands for none so far.
    """
    xp = np if isinstance(old, np.ndarray) and isinstance(new, np.ndarray) else jnp
    return xp.where(xp.asarray(new)[:, :1] <= xp.asarray(old)[:, :1], old, new)


def _labels(diagnostics: list[Diagnostic]) -> tuple[Label, ...]:
    return tuple(Label(x.name, x.message, x.category, x.heading) for x in diagnostics)


def _with_severity(numbers: Any) -> Any:
    xp, numbers = (jnp, jax.lax.stop_gradient(numbers)) if is_traced(numbers) else (np, numbers)
    return xp.concatenate([severity_of(numbers[:, :1], numbers[:, 1:2]), numbers], 1)


@fused
def _measured(pairs: Float[Array, "rows 2"], z: Float[ArrayLike, ""]) -> Float[Array, "rows 4"]:
    value, limit = jnp.where(jnp.isnan(pairs[:, :1]), jnp.inf, pairs[:, :1]), pairs[:, 1:]
    return _with_severity(jnp.concatenate([value, limit, jnp.full_like(value, z)], 1))


def _worst(rows: Any, rivals: Int[ArrayLike, "depth labels"]) -> Any:
    first, *others = (rows[x] for x in rivals)  # pyright: ignore[reportGeneralTypeIssues]
    return functools.reduce(larger_rows, others, first)


_traced_worst = fused(_worst)
