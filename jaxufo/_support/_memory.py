"""How much memory there is, and the refusal of what needs more."""

import contextlib
import ctypes
import sys
from pathlib import Path

import jax
import psutil

# A container or a batch job can have less than the machine. The limit, in cgroup 2 and 1:
_LIMITS = {"": "memory.max", "memory": "memory.limit_in_bytes"}


def capacity() -> int:
    """The bytes that one device can hold. The devices of a CPU share them."""
    if limit := (jax.local_devices()[0].memory_stats() or {}).get("bytes_limit"):
        return limit
    return min([psutil.virtual_memory().total, *_cgroup_limits()])


def require_memory(needed: float, what: str = "This run") -> None:
    """Refuse a number of bytes that cannot fit."""
    if needed > 2**26 and needed > (available := capacity()):
        raise MemoryError(
            f"{what} needs at least {needed / 1e9:.3g} GB of memory, and there is "
            f"{available / 1e9:.3g} GB. Take fewer saves, samples or checkpoints, use "
            "field.astype('complex64'), or run a batch in chunks with ufo.scan."
        )


def return_freed_memory() -> None:
    """Hand back what the compiler has freed. glibc keeps it, but puts no large array in it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def share_of_mappings() -> float:
    """How much of Linux's limit on memory mappings this process has used. Elsewhere it is 0."""
    with contextlib.suppress(OSError, ValueError):
        limit = int(Path("/proc/sys/vm/max_map_count").read_text())
        return Path("/proc/self/maps").read_bytes().count(b"\n") / limit
    return 0.0


def _cgroup_limits() -> list[int]:
    limits = []
    with contextlib.suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controller, group = line.split(":", 2)
            if controller not in _LIMITS:
                continue
            for folder in (Path(group), *Path(group).parents):
                file = Path(f"/sys/fs/cgroup/{controller}/{folder}", _LIMITS[controller])
                with contextlib.suppress(OSError, ValueError):  # no file, or the word "max"
                    limits.append(int(file.read_text()))
    return limits
