"""Says on standard error how far long work has come: by a bar, or in a few plain lines."""

import contextlib
import contextvars
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any

from ._context import setting

QUIET_SECONDS = 2.0
_TICK_SECONDS = 0.5
_SHARE = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}"

_open: contextvars.ContextVar["Progress | None"] = contextvars.ContextVar("progress", default=None)


class Progress:
    """How much of a total is done. A whole number is shown as a count, and a float as a share."""

    def __init__(self, label: str, total: float, at_once: bool, stays: bool) -> None:
        self._label, self._total, self._stays = label, total, stays
        self._began = time.perf_counter()
        self._due = 0.0 if at_once else QUIET_SECONDS
        self._done, self._remark, self._bar = 0 * total, "", None
        self._last_line, self._is_compiling = "", False

    def update(self, done: float, remark: str = "") -> None:
        """Note how much is done in all, with a few words such as the loss."""
        self._done, self._remark = min(max(done, self._done), self._total), remark
        if (seconds := time.perf_counter() - self._began) < self._due:
            return
        if _redraws():
            self._draw(remark)
        else:
            self._write(self._status())
            self._due = max(3 * seconds, QUIET_SECONDS)

    @contextlib.contextmanager
    def compiling(self) -> Iterator[None]:
        """Say so once this block has taken two seconds. The caller is busy, so a thread does."""
        if self._is_compiling:
            yield
            return
        over, self._is_compiling = threading.Event(), True
        (teller := threading.Thread(target=self._tell, args=(over,), daemon=True)).start()
        try:
            yield
        finally:
            over.set()
            teller.join()
            self._is_compiling = False
            if self._bar is not None:
                self._bar.set_postfix_str(self._remark)

    def close(self) -> None:
        """End the display. If the work was ever shown, say how it ended."""
        if self._bar is not None:
            self._draw(self._remark)
            self._bar.close()
        elif self._last_line:
            self._write(self._status())

    def _tell(self, over: threading.Event) -> None:
        wait = max(self._began + QUIET_SECONDS - time.perf_counter(), _TICK_SECONDS)
        while not over.wait(wait):
            if not _redraws():
                return self._write("compiling")
            self._draw("compiling", at_once=True)
            wait = _TICK_SECONDS

    def _status(self) -> str:
        is_count = isinstance(self._total, int)
        done = f"{self._done}/{self._total}" if is_count else f"{self._done / self._total:.0%}"
        return f"{done}, {self._remark}" if self._remark else done

    def _write(self, text: str) -> None:
        if text != self._last_line:
            self._last_line, seconds = text, time.perf_counter() - self._began
            with contextlib.suppress(OSError, ValueError, AttributeError):  # no stream to write to
                sys.stderr.write(f"{self._label} {text} ({seconds:.0f} s)\n")
                sys.stderr.flush()

    def _draw(self, remark: str, at_once: bool = False) -> None:
        from tqdm import tqdm

        if self._bar is None:
            style: dict[str, Any] = {"bar_format": None if isinstance(self._total, int) else _SHARE}
            style |= {"desc": self._label, "leave": self._stays, "postfix": remark, "miniters": 0}
            self._bar = tqdm(total=self._total, initial=self._done, **style)
        self._bar.set_postfix_str(remark, refresh=at_once)
        self._bar.update(self._done - self._bar.n)


@contextlib.contextmanager
def progress_of(
    label: str, total: float, wanted: bool | None, stays: bool = False
) -> Iterator[Progress]:
    """Show it at once, never, or with None after two seconds."""
    progress = (_Silent if wanted is False else Progress)(
        label, total, bool(wanted), stays or bool(wanted)
    )
    try:
        with setting(_open, None if wanted is False else progress):
            yield progress
    finally:
        progress.close()


class _Silent(Progress):
    def update(self, done: float, remark: str = "") -> None:
        pass


def shown_as_compiling() -> Any:
    """A context in which the innermost open display says that a compilation is under way."""
    progress = _open.get()
    return progress.compiling() if progress else contextlib.nullcontext()


def _redraws() -> bool:
    """Whether a carriage return starts the line again, as in a terminal or a notebook."""
    with contextlib.suppress(OSError, ValueError, AttributeError):
        return sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")
    return False
