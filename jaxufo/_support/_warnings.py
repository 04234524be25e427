"""Turns diagnostics into warnings: once, in the outermost call, under any transformation.

A call that finds diagnostics hands them to `announce`. They then take the first of these routes:

1. To the innermost `collect_diagnostics`, as traced data, if no transformation lies between.
2. If they are traced, out of the program as a signal. Ours return it as data, and a user's own
   `jit` gets an `io_callback`. From there they go on as values.
3. To the innermost `hold_reports`.
4. To the user, as warnings and errors.
"""

import contextlib
import contextvars
import dataclasses
import inspect
import os
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from types import FrameType
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax.experimental import io_callback
from jaxtyping import Array, Bool, Float

from ._block import Signals
from ._context import setting
from ._diagnostic import (
    Diagnostic,
    Diagnostics,
    PropagationError,
    SamplingWarning,
    is_clue,
    is_failure,
    merged,
)
from ._diagnostic_table import DiagnosticTable, Label
from ._diagnostic_text import as_exceptions
from ._internals import current_trace, is_traced, raise_as_equinox, signal, tracing

_LIBRARIES = {"jaxufo", "jax", "equinox", "jaxtyping"}


class RefusedValue(ValueError, eqx.EquinoxRuntimeError):
    """An argument that was computed in a program is out of range."""


# A program may catch a failure under a transformation as either of these.
_FailedInside = type("PropagationError", (PropagationError, jax.errors.JaxRuntimeError), {})


@dataclasses.dataclass
class Collection:
    """The worst of each diagnostic that was announced in one trace."""

    trace: object
    diagnostics: DiagnosticTable = dataclasses.field(default_factory=DiagnosticTable.of)


_collection: contextvars.ContextVar[Collection | None] = contextvars.ContextVar(
    "collection", default=None
)


@contextlib.contextmanager
def collect_diagnostics() -> Iterator[Collection]:
    """Gather what the calls in this block announce. The caller must pass it on."""
    with setting(_collection, collection := Collection(current_trace())):
        yield collection


@dataclasses.dataclass(eq=False)
class Reports:
    """What was held back: diagnostics, other warnings, and the values that a check refused."""

    diagnostics: Diagnostics = dataclasses.field(default_factory=dict)
    messages: list[Warning] = dataclasses.field(default_factory=list)
    refusals: list[str] = dataclasses.field(default_factory=list)

    def add(self, diagnostics: Iterable[Diagnostic]) -> None:
        """Keep the worst of each."""
        self.diagnostics = merged(self.diagnostics, diagnostics)

    @property
    def errors(self) -> list[str]:
        """Why the run failed."""
        raised = as_exceptions(filter(is_failure, self.diagnostics.values()))
        return [*self.refusals, *map(str, raised)]

    @property
    def measured(self) -> Diagnostics:
        """The diagnostics that are no errors."""
        return {name: x for name, x in self.diagnostics.items() if not is_failure(x)}

    @property
    def warnings(self) -> list[Exception]:
        """One for each cause."""
        clues = filter(is_clue, self.diagnostics.values())
        return [*as_exceptions([*self.measured.values(), *clues]), *self.messages]

    def release(self, warnings: bool = True) -> None:
        """Raise the first error or, if asked, issue the warnings."""
        if self.refusals:
            raise PropagationError(self.errors[0])
        announce(x for x in self.diagnostics.values() if warnings or is_failure(x))
        for message in self.messages if warnings else ():
            warn(message)


@dataclasses.dataclass(eq=False)
class _Holder:
    reports: Reports
    thread: int


# Callbacks may run in other threads, so this is no context variable.
_holders: list[_Holder] = []


@contextlib.contextmanager
def hold_reports() -> Iterator[Reports]:
    """Keep errors and warnings in place of raising them. A failed field is NaN all the same."""
    _holders.append(holder := _Holder(Reports(), threading.get_ident()))
    try:
        yield holder.reports
    finally:
        _holders.remove(holder)


def _active_reports(thread: int | None = None) -> Reports | None:
    """The innermost of a thread, by default of this one."""
    thread = thread or threading.get_ident()
    return next((x.reports for x in _holders[::-1] if x.thread == thread), None)


def _warning_here() -> Callable[[Warning], None]:
    """A function that warns at the line from which the user has now called us."""
    frame: FrameType | None = inspect.currentframe()
    while frame and frame.f_back and package_of(frame) in _LIBRARIES:
        frame = frame.f_back
    if frame is None:
        return warnings.warn
    names, place = frame.f_globals, (frame.f_code.co_filename, frame.f_lineno)
    module, registry = names.get("__name__", ""), names.setdefault("__warningregistry__", {})
    return lambda message: warnings.warn_explicit(message, type(message), *place, module, registry)


def package_of(frame: FrameType) -> str:
    """The top-level package whose code a frame runs."""
    return str(frame.f_globals.get("__name__")).partition(".")[0]


def warn(message: Warning) -> None:
    """Issue a warning at the user's line, unless reports are being held."""
    if reports := _active_reports():
        reports.messages.append(message)
    else:
        _warning_here()(message)


def announce(diagnostics: Iterable[Diagnostic]) -> None:
    """Send diagnostics on their way out. A batch warns once, of its worst member."""
    found, collection = DiagnosticTable.of(diagnostics), _collection.get()
    if collection and collection.trace == current_trace():
        collection.diagnostics = collection.diagnostics.merged(found)
    elif not is_traced(found):
        failure = _FailedInside if tracing() else PropagationError
        if (reports := _active_reports()) or not found.is_quiet():
            _send(list(found), reports, _warning_here(), failure)
    else:
        signal(jnp.asarray(found.rows), _Announcement(found.labels, _warning_here()))


def refuse_if(bad: Bool[Array, ""], message: str, value: Float[Array, "*shape"]) -> Array:
    """The traced value. If it is bad the program raises `RefusedValue`, and goes on with NaN."""
    table = signal(jnp.where(bad, np.ones((1, 4), value.dtype), 0), _Refusal(message))
    return jnp.where(table[0, 0] > 0, jnp.nan, value)


def refusal_in(error: Exception) -> str | None:
    """The message, if an error is a refused value or that of a user's `equinox.error_if`."""
    if isinstance(error, RefusedValue):
        return str(error)
    _, found, message = str(error).rpartition("EquinoxRuntimeError: ")
    return message.partition("\n\n")[0] if found else None


def deliver(signals: Signals) -> None:
    """Warn and raise as the program asked. A refused value comes first, as the likely cause."""
    for note, table in sorted(signals, key=lambda x: x[0].must_run):
        note.deliver(table)


@dataclasses.dataclass(eq=False)
class _Announcement:
    labels: tuple[Label, ...]
    issue: Callable[[Warning], None]
    must_run = True

    def deliver(self, table: Float[np.ndarray, "rows 4"]) -> None:
        self._deliver_to(_active_reports(), table, _FailedInside)

    def inside_jit(self, table: Float[Array, "rows 4"]) -> Float[Array, "rows 4"]:
        # XLA may call back from a thread of its own. If the program is being compiled where reports
        # are held, they go there. Those of any other program must not end in some other thread's.
        owner = threading.get_ident() if _active_reports() else None

        def on_host(table: Any) -> None:
            reports = _active_reports() or _active_reports(owner)
            self._deliver_to(reports, np.asarray(table), PropagationError)

        exceeded = jnp.any(table[:, 1] > table[:, 2])
        jax.lax.cond(exceeded, lambda: io_callback(on_host, None, table), lambda: None)
        return table

    def _deliver_to(
        self, reports: Reports | None, table: Float[np.ndarray, "rows 4"], failure: type[Exception]
    ) -> None:
        if reports or np.any(table[:, 1] > table[:, 2]):
            _send(list(DiagnosticTable(self.labels, table)), reports, self.issue, failure)


@dataclasses.dataclass(frozen=True)
class _Refusal:
    message: str
    must_run = False

    def deliver(self, table: Float[np.ndarray, "rows 4"]) -> None:
        if table[0, 0] > 0:
            raise RefusedValue(self.message)

    def inside_jit(self, table: Float[Array, "rows 4"]) -> Float[Array, "rows 4"]:
        """Not by `equinox.error_if`, whose error in a `pure_callback` JAX calls undefined."""

        def refuse() -> None:
            io_callback(lambda: raise_as_equinox(self.message), None)

        if os.environ.get("EQX_ON_ERROR") not in ("nan", "off"):
            jax.lax.cond(table[0, 0] > 0, refuse, lambda: None)
        return table


def _send(
    diagnostics: list[Diagnostic],
    reports: Reports | None,
    issue: Callable[[Warning], None],
    failure: type[Exception],
) -> None:
    if reports:
        return reports.add(diagnostics)
    causes = as_exceptions(diagnostics)
    for error in (x for x in causes if not isinstance(x, Warning)):
        raise failure(*error.args) if type(error) is PropagationError else error
    for warning in (x for x in causes if isinstance(x, Warning)):
        issue(warning)


def warn_above(name: str, share: Float[Array, "..."], limit: float, message: str) -> None:
    """One `SamplingWarning` if any share is above the limit."""
    worst = jax.lax.stop_gradient(share).max()
    announce([Diagnostic(name, worst, limit, message, category=SamplingWarning)])
