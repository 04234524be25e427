"""Threads that compile the pieces of one program side by side. XLA lets go of Python meanwhile."""

import contextlib
import contextvars
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

import jax

from ._context import setting
from ._defaults import usable_cores

Result = TypeVar("Result")

_MOST = 4  # each holds a compiler's memory, and a program has few large pieces
_pool: contextvars.ContextVar[ThreadPoolExecutor | None] = contextvars.ContextVar(
    "pool", default=None
)


@contextlib.contextmanager
def side_by_side() -> Iterator[None]:
    """A block in which `started` does not wait. The block's end does, unless it is interrupted."""
    pool = ThreadPoolExecutor(min(usable_cores(), _MOST), "jaxufo-compile")
    try:
        with setting(_pool, pool):
            yield
        pool.shutdown()
    finally:
        pool.shutdown(wait=False)


def started(work: Callable[[], Result]) -> Future[Result]:
    """The work, under way in another thread or else done in this one."""
    if (pool := _pool.get()) is None or _settings() != _settings_of_a_new_thread():
        return finished(work())
    return pool.submit(contextvars.copy_context().run, work)


def finished(result: Result) -> Future[Result]:
    """A result that is at hand."""
    future = Future[Result]()
    future.set_result(result)
    return future


def _settings() -> dict[str, Any]:
    return dict(jax.config.values)


def _settings_of_a_new_thread() -> dict[str, Any]:
    """What a `with` block has changed in JAX holds for its own thread alone."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(_settings).result()
