"""Threads that compile or run parts of a program side by side. XLA lets go of Python meanwhile."""

import contextlib
import contextvars
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from typing import Any, NamedTuple, TypeVar

import jax

from ._context import setting
from ._defaults import usable_cores

Result = TypeVar("Result")


class _Workers(NamedTuple):
    """Large pieces wait for each other, since the compiler takes up to 300 MB for each."""

    small: ThreadPoolExecutor
    large: ThreadPoolExecutor
    settings: dict[str, Any]  # JAX's, as they are in a new thread


_workers: contextvars.ContextVar[_Workers | None] = contextvars.ContextVar("workers", default=None)
_check: contextvars.ContextVar[Callable | None] = contextvars.ContextVar("check", default=None)


@contextlib.contextmanager
def side_by_side() -> Iterator[None]:
    """A block in which `started` does not wait. The block's end does, unless it is interrupted."""
    small, large = (ThreadPoolExecutor(1, "jaxufo-compile") for _ in range(2))
    try:
        with setting(_workers, _Workers(small, large, small.submit(_settings).result())):
            yield
        small.shutdown()
        large.shutdown()
    finally:
        small.shutdown(wait=False)
        large.shutdown(wait=False)


def started(work: Callable[[], Result], is_large: bool) -> Future[Result]:
    """The work, under way in another thread or else done in this one."""
    # What a `with` block has changed in JAX holds for its own thread alone.
    if (workers := _workers.get()) is None or workers.settings != _settings():
        return finished(work())
    worker = workers.large if is_large else workers.small
    return worker.submit(contextvars.copy_context().run, work)


def on_all_cores(work: Callable[[int, Callable[[], None]], Result], count: int) -> list[Result]:
    """`work(j, check)` for each j. Once one fails or Ctrl-C comes, `check()` ends the others."""
    if (outer := _check.get()) is not None:  # the cores are taken
        return [work(j, outer) for j in range(count)]
    ended = threading.Event()

    def check() -> None:
        if ended.is_set():
            raise CancelledError

    threads = ThreadPoolExecutor(usable_cores(), "jaxufo-run", _check.set, (check,))
    try:
        if threads.submit(_settings).result() != _settings():
            return [work(j, check) for j in range(count)]
        return list(threads.map(lambda j: work(j, check), range(count)))
    finally:
        ended.set()
        threads.shutdown(cancel_futures=True)


def finished(result: Result) -> Future[Result]:
    """A result that is at hand."""
    future = Future[Result]()
    future.set_result(result)
    return future


def _settings() -> dict[str, Any]:
    return dict(jax.config.values)
