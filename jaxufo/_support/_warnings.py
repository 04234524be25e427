"""Turns diagnostics into warnings: once, in the outermost call, under any transformation.

A call that finds diagnostics hands them to `announce`. They then take the first of these routes:

1. To the innermost `collect_diagnostics`, as traced data, if no transformation lies between.
2. To the innermost `hold_reports`, as values. Traced ones reach it by a host callback.
3. To the user, as warnings and errors.
"""

import contextlib
import contextvars
import dataclasses
import inspect
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from types import FrameType
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Inexact, Int

from ._arrays import Tree
from ._context import setting
from ._diagnostic import (
    Diagnostic,
    Diagnostics,
    PropagationError,
    SamplingWarning,
    is_failure,
    merged,
    worst_member,
)
from ._diagnostic_text import as_exceptions
from ._internals import any_in_batch, current_trace, is_traced

DEVICE_AXIS = "jaxufo_devices"
"""Code that is mapped over an axis of this name has its reports held in `Reports.by_device`."""
_LIBRARIES = {"jaxufo", "jax", "equinox", "jaxtyping"}


@dataclasses.dataclass
class Collection:
    """The worst of each diagnostic that was announced in one trace."""

    trace: object
    diagnostics: Diagnostics = dataclasses.field(default_factory=dict)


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
    by_device: dict[int, "Reports"] = dataclasses.field(default_factory=dict)

    def add(self, diagnostics: Iterable[Diagnostic]) -> None:
        """Keep the worst of each."""
        self.diagnostics = merged(self.diagnostics, diagnostics)

    @property
    def errors(self) -> list[str]:
        """Why the run failed."""
        raised = as_exceptions(filter(is_failure, self.diagnostics.values()))
        return [*map(str, raised), *self.refusals]

    @property
    def measured(self) -> Diagnostics:
        """The diagnostics that are no errors."""
        return {name: x for name, x in self.diagnostics.items() if not is_failure(x)}

    @property
    def warnings(self) -> list[Exception]:
        """One for each cause."""
        return [*as_exceptions(self.measured.values()), *self.messages]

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
    nested_only: bool


# Callbacks may run in other threads, so this is no context variable.
_holders: list[_Holder] = []


@contextlib.contextmanager
def hold_reports(nested_only: bool = False) -> Iterator[Reports]:
    """Keep errors and warnings in place of raising them. A failed field is NaN all the same.

    With `nested_only`, keep only those of calls that a transformation hid from a collection.
    """
    _holders.append(holder := _Holder(Reports(), threading.get_ident(), nested_only))
    try:
        yield holder.reports
    finally:
        _holders.remove(holder)


def _active_reports(in_callback: bool = False, nested: bool = False) -> Reports | None:
    able = [x for x in _holders if nested or not x.nested_only]
    own = [x for x in able if x.thread == threading.get_ident()]
    return next((x.reports for x in reversed(own or (able if in_callback else []))), None)


def _warning_here() -> Callable[[Warning], None]:
    """A function that warns at the line from which the user has now called us."""
    frame: FrameType | None = inspect.currentframe()
    while frame and frame.f_back and _package(frame) in _LIBRARIES:
        frame = frame.f_back
    if frame is None:
        return warnings.warn
    names, place = frame.f_globals, (frame.f_code.co_filename, frame.f_lineno)
    module, registry = names.get("__name__", ""), names.setdefault("__warningregistry__", {})
    return lambda message: warnings.warn_explicit(message, type(message), *place, module, registry)


def _package(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__")).partition(".")[0]


def warn(message: Warning) -> None:
    """Issue a warning at the user's line, unless reports are being held."""
    if reports := _active_reports():
        reports.messages.append(message)
    else:
        _warning_here()(message)


def announce(diagnostics: Iterable[Diagnostic]) -> Int[Array, ""] | None:
    """Send diagnostics on their way out.

    Returns None, or a traced zero that a result must be `tied_to`: a callback runs only if that is
    used. A batch warns once, of its worst member.
    """
    found, collection = list(diagnostics), _collection.get()
    if collection and collection.trace == current_trace():
        collection.diagnostics = merged(collection.diagnostics, found)
        return None
    if not is_traced(found):
        _deliver(jax.device_get(found), _active_reports(), _warning_here())
        return None
    leaves, structure = jax.tree.flatten(found)
    issue, nested = _warning_here(), collection is not None

    def on_host(device: Any, table: Any) -> np.ndarray:
        batches = jax.tree.unflatten(structure, np.moveaxis(np.asarray(table), -1, 0))
        reports, index = _active_reports(True, nested), int(np.max(np.asarray(device)))
        if reports and index >= 0:
            reports = reports.by_device.setdefault(index, Reports())
        _deliver([worst_member(x) for x in batches], reports, issue)
        return np.zeros(np.shape(device), np.int32)

    try:
        device = jax.lax.axis_index(DEVICE_AXIS)
    except NameError:
        device = np.int32(-1)
    table, zero = jax.lax.stop_gradient(jnp.stack(leaves)), jax.ShapeDtypeStruct((), np.int32)
    return jax.lax.cond(
        any_in_batch(jnp.any(jnp.stack([x.exceeded for x in found]))),
        lambda: jax.pure_callback(on_host, zero, device, table, vmap_method="broadcast_all"),
        lambda: np.int32(0),
    )


def _deliver(
    diagnostics: list[Diagnostic], reports: Reports | None, issue: Callable[[Warning], None]
) -> None:
    if reports:
        return reports.add(diagnostics)
    causes = as_exceptions(diagnostics)
    for error in (x for x in causes if not isinstance(x, Warning)):
        raise error
    for warning in (x for x in causes if isinstance(x, Warning)):
        issue(warning)


def tied_to(zero: Int[Array, ""] | None, result: Tree) -> Tree:
    """The result, of which neither a value nor a gradient can be used without that callback."""
    return result if zero is None else jax.tree.map(lambda x: jnp.where(zero == 0, x, 0), result)


def warn_above(
    result: Inexact[Array, "*shape"],
    name: str,
    share: Float[Array, "..."],
    limit: float,
    message: str,
) -> Inexact[Array, "*shape"]:
    """The result, after one `SamplingWarning` if any share is above the limit."""
    diagnostic = Diagnostic(
        name, jax.lax.stop_gradient(share).max(), limit, message, category=SamplingWarning
    )
    return tied_to(announce([diagnostic]), result)
