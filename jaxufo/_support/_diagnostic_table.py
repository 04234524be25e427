"""Many diagnostics as one array, which is how a program carries them.

XLA compiles a kernel for each number that is kept apart, and one for a whole table.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float

from ._arrays import fused
from ._diagnostic import Diagnostic, as_reported, severity_of
from ._internals import is_traced

_VALUE, _LIMIT, _PLACE = 1, 2, 3  # the columns after the severity
_SERIES_LIMIT = np.array([[0, 0, math.inf, 0]])


class _Series(Warning):
    """The category of the rows of `DiagnosticTable.of_series`."""


class Label(NamedTuple):
    """All of a diagnostic but its numbers. Two with one label measure the same."""

    name: str
    message: str
    category: type[Exception]
    heading: str
    cumulative: bool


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

    @classmethod
    def of_series(cls, name: str, shares: Float[Array, " rows"]) -> "DiagnosticTable":
        """Many shares under one name, which never warn. `series` reads them."""
        labels = (Label(name, str(j), _Series, "", False) for j in range(len(shares)))
        return cls(tuple(labels), shares[:, None] * np.array([[1, 1, 0, 0.0]]) + _SERIES_LIMIT)

    def series(self) -> tuple[dict[str, Float[Array, " _"]], "DiagnosticTable"]:
        """What came from `of_series`, and the table without it."""
        names = dict.fromkeys(x.name for x in self.labels if x.category is _Series)
        rows = (self.only(lambda x, y=y: (x.name, x.category) == (y, _Series)).rows for y in names)
        values = {name: jnp.asarray(x)[:, _VALUE] for name, x in zip(names, rows, strict=True)}
        return values, self.only(lambda x: x.category is not _Series)

    def __iter__(self) -> Iterator[Diagnostic]:
        xp = jnp if is_traced(self.rows) else np
        numbers = iter(xp.asarray(self.rows, float)[:, _VALUE:].ravel())
        for label in self.labels:
            value, limit, z = (xp.asarray(next(numbers)) for _ in range(3))
            # These have been checked, and a module's constructor would slow a short run.
            found = object.__new__(Diagnostic)
            vars(found).update(value=value, limit=limit, z=z, **label._asdict())
            yield found

    def exceeded(self, wanted: Callable[[Label], bool], times: float = 1.0) -> Bool[Array, ""]:
        """Whether any of some diagnostics is past its limit, or a multiple of it."""
        rows, marked = jnp.asarray(self.rows), self._marked(wanted)
        if not marked.any():
            return jnp.array(False)
        return jnp.any((rows[:, _VALUE] > times * rows[:, _LIMIT]) & marked)

    def is_quiet(self) -> bool:
        """Whether no known value is past its limit. That is quicker than to ask each."""
        rows = np.asarray(self.rows)
        return not np.any(rows[:, _VALUE] > rows[:, _LIMIT])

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
        rows = jnp.where(np.arange(4)[None] == _PLACE, jax.lax.stop_gradient(z), self.rows)
        return DiagnosticTable(self.labels, rows)

    def unmeasured(
        self, flag: Bool[Array, ""], wanted: Callable[[Label], bool]
    ) -> "DiagnosticTable":
        """If a flag is set, some diagnostics lose their values."""
        if not self.labels:
            return self
        cleared = flag & (self._marked(wanted)[:, None] & (np.arange(4)[None] <= _VALUE))
        blank = np.array([[-math.inf, math.nan, 0, 0]])
        return DiagnosticTable(self.labels, jnp.where(cleared, blank, self.rows))

    def merged(self, other: "DiagnosticTable", adding: bool = False) -> "DiagnosticTable":
        """One row for each label: the worst, or of equals the earliest.

        With `adding`, the other is from later in the same run, and cumulative values add up.
        """
        if not (tables := [x for x in (self, other) if x.labels]):
            return self
        places: dict[Label, list[int]] = {}
        for j, label in enumerate(self.labels + other.labels):
            places.setdefault(label, []).append(j)
        xp: Any = jnp if is_traced(tables) else np
        rows = xp.concatenate([x.rows for x in tables])
        if (depth := max(map(len, places.values()))) == 1:
            return DiagnosticTable(tuple(places), rows)
        first, *rivals = np.array([x + x[:1] * (depth - len(x)) for x in places.values()]).T
        adds, worst = np.array([adding and x.cumulative for x in places]), rows[first]
        for rival in rivals:
            worst = _joined(worst, rows[rival], adds & (rival != first))
        return DiagnosticTable(tuple(places), worst)

    def followed_by(self, other: "DiagnosticTable") -> "DiagnosticTable":
        """The same with `adding`, for two tables that have the same labels, each once."""
        adds = self._marked(lambda x: x.cumulative)
        return DiagnosticTable(self.labels, _joined(self.rows, other.rows, adds))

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
    return tuple(Label(x.name, x.message, x.category, x.heading, x.cumulative) for x in diagnostics)


def _with_severity(numbers: Any) -> Any:
    xp, numbers = (jnp, jax.lax.stop_gradient(numbers)) if is_traced(numbers) else (np, numbers)
    return xp.concatenate([severity_of(numbers[:, :1], numbers[:, 1:2]), numbers], 1)


@fused
def _measured(pairs: Float[Array, "rows 2"], z: Float[ArrayLike, ""]) -> Float[Array, "rows 4"]:
    value, limit = jnp.where(jnp.isnan(pairs[:, :1]), jnp.inf, pairs[:, :1]), pairs[:, 1:]
    return _with_severity(jnp.concatenate([value, limit, jnp.full_like(value, z)], 1))


def _joined(old: Any, new: Any, adds: Bool[np.ndarray, " rows"]) -> Any:
    """`larger_rows`, but in some rows with the sums of the severities and of the values."""
    if not adds.any():
        return larger_rows(old, new)
    xp: Any = jnp if is_traced((old, new)) else np
    summed = adds[:, None] & (np.arange(4)[None] <= _VALUE) & ~xp.isnan(old[:, :1])
    return xp.where(summed, old + new, larger_rows(old, new))
