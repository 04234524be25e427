"""The progress bar of `propagate`."""

import contextlib
from collections.abc import Iterator

import jax
from jaxtyping import Array, Float
from tqdm import tqdm

_QUIET_SECONDS = 2.0
_FORMAT = "propagate {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"

# Compiled code finds the open bar here, so that a new bar needs no new compilation.
_bars: list[tqdm] = []


@contextlib.contextmanager
def progress_bar(at_once: bool) -> Iterator[None]:
    """Keep a bar open on standard error. Unless `at_once`, a short run never shows it."""
    delay = 0 if at_once else _QUIET_SECONDS
    with tqdm(total=1.0, delay=delay, leave=at_once, mininterval=0.5, bar_format=_FORMAT) as shown:
        _bars.append(shown)
        try:
            yield
            if at_once:
                shown.update(1 - shown.n)
        finally:
            _bars.remove(shown)


def report_progress(z: Float[Array, ""], total: Float[Array, ""]) -> None:
    """Move the bar from inside compiled code."""
    jax.debug.callback(_move, z, total)


def _move(z: Array, total: Array) -> None:
    if _bars and float(total) > 0:
        shown = _bars[-1]
        if shown.n == 0:
            shown.unpause()  # compiling is not part of the run
        shown.update(max(min(float(z) / float(total), 1) - shown.n, 0))
