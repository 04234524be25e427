"""Writes that are whole or not there at all."""

import contextlib
import errno
import os
import shutil
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from ._scratch import clear_abandoned, scratch_in


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A scratch file beside `path`, which takes its place once the block has ended well.

    An `OSError` names `path`. What killed writes have left in that folder is cleared first.
    """
    with _beside(path) as (scratch, target):
        yield scratch
        _finish(scratch, target)
        scratch.replace(target)


def write_together(writers: Mapping[Path, Callable[[Path], object]]) -> None:
    """Replace several files once all are written. Each writer fills the path that it is given.

    No system renames two files in one step, so a kill in the instant between two can part them.
    """
    with contextlib.ExitStack() as stack:
        moves = []
        for path, write in writers.items():
            scratch, target = stack.enter_context(_beside(path))
            write(scratch)
            _finish(scratch, target)
            moves.append((scratch, target))
        for scratch, target in moves:
            scratch.replace(target)


@contextlib.contextmanager
def _beside(path: str | os.PathLike[str]) -> Iterator[tuple[Path, Path]]:
    """A scratch file and the file that it stands for, which a link leads to."""
    target, scratch = Path(os.path.realpath(path)), None
    try:
        if target.is_dir():
            raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
        if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe must stay one
            raise OSError("Not a regular file")
        clear_abandoned(target.parent)
        with scratch_in(target.parent) as scratch:
            yield scratch, target
    except OSError as error:
        if scratch and error.filename not in (None, scratch, str(scratch), str(target)):
            raise  # it is about another file
        cause = os.strerror(error.errno) if error.errno else str(error)
        cause = cause.replace(scratch.name, target.name) if scratch else cause
        raise OSError(error.errno or errno.EIO, cause, os.fspath(path)) from None


def _finish(scratch: Path, target: Path) -> None:
    """Put the scratch file on the disk, which may only now turn out to be full."""
    with scratch.open("rb+") as file:
        os.fsync(file.fileno())
    if target.exists():
        shutil.copymode(target, scratch)
