"""Hidden scratch files, and how to tell those of a killed process from those in use.

Beside each `.part` file its writer holds a `.lock` file, which the system lets go of when the
process dies. The lock is a file of its own, since HDF5 locks the file that it writes.
"""

import contextlib
import os
import platform
import re
import sys
import time
import uuid
import zlib
from collections.abc import Iterator
from pathlib import Path

_PATIENCE = 3600.0  # s without a change, where a lock cannot tell
# The name is as long for any target, so that a target's may be the longest that a folder takes.
# Version 0.1 gave it the last twelve digits alone, and no lock.
_NAME = re.compile(r"(\.(?:jaxufo-[0-9a-f]{8}-)?[0-9a-f]{12})\.(?:part|lock)")


@contextlib.contextmanager
def scratch_in(folder: Path) -> Iterator[Path]:
    """A new name in a folder. No other write clears it before the block ends, which does."""
    stem = _prefix() + uuid.uuid4().hex[:12]
    scratch, lock = folder / f"{stem}.part", folder / f"{stem}.lock"
    try:
        with lock.open("xb") as held:
            if sys.platform != "win32":  # there an open file cannot be deleted, which is as good
                import fcntl

                with contextlib.suppress(OSError):  # some file systems have no locks
                    fcntl.flock(held, fcntl.LOCK_EX)
            yield scratch
    finally:
        for path in (scratch, lock):
            with contextlib.suppress(OSError):
                path.unlink()


def clear_abandoned(folder: Path) -> None:
    """Delete the scratch files of writers that have died. Whatever goes wrong leaves them."""
    with contextlib.suppress(OSError):
        for stem in {match[1] for match in map(_NAME.fullmatch, os.listdir(folder)) if match}:
            with contextlib.suppress(OSError):
                _clear(folder / f"{stem}.part", folder / f"{stem}.lock")


def _clear(scratch: Path, lock: Path) -> None:
    changed = max((x.stat().st_mtime for x in (scratch, lock) if x.exists()), default=time.time())
    is_old = time.time() - changed > _PATIENCE
    # On a cluster's file system a lock may hold only within one machine.
    if not is_old and not lock.name.startswith(_prefix()):
        return
    with contextlib.ExitStack() as stack:
        try:
            _seize(lock, stack)
        except (BlockingIOError, PermissionError):  # it is in use, or another user's
            return
        except OSError:  # there is no lock to ask
            if not is_old:
                return
        scratch.unlink(missing_ok=True)
        lock.unlink(missing_ok=True)


def _seize(lock: Path, stack: contextlib.ExitStack) -> None:
    """Take a lock until the stack closes, or fail at once."""
    if sys.platform == "win32":
        lock.unlink()
    else:
        import fcntl

        fcntl.flock(stack.enter_context(lock.open("rb+")), fcntl.LOCK_EX | fcntl.LOCK_NB)


def _prefix() -> str:
    return f".jaxufo-{zlib.crc32(os.fsencode(platform.node())):08x}-"
