"""Compiled code on disk. Whatever goes wrong here costs a compilation, and is not reported."""

import contextlib
import contextvars
import functools
import hashlib
import os
import platform
import stat
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jax
import jaxlib.version
import platformdirs

from ._context import setting
from ._internals import least_compile_time, lend_cache

_LIMIT = 2**30  # bytes
_LEAST_SIZE = 2**16  # what an entry counts as at least, which bounds their number
_DIGEST = 32  # bytes
_THRESHOLD, _JAX_THRESHOLD = "jax_persistent_cache_min_compile_time_secs", 1.0
_CPU_FACTS = ("vendor_id", "model", "flags", "Features", "CPU implementer", "CPU part", "isa")

_config: Any = jax.config
_bypassed: contextvars.ContextVar[bool] = contextvars.ContextVar("bypassed", default=False)


class DiskCache:
    """Bytes by key, in a folder of this user's alone. The least recently used go first."""

    def __init__(self, folder: Path, machine: str) -> None:
        self._folder, self._machine = folder, machine
        self._room = 0  # what may be written before the folder is measured again

    def get(self, key: str) -> bytes | None:
        """The entry, unless it is missing, damaged or open to another user."""
        path = self._path_of(key)
        with contextlib.suppress(OSError), open(path, "rb") as file:
            data = file.read() if _is_private(os.fstat(file.fileno())) else b""
            if data[:_DIGEST] == _digest(path, value := data[_DIGEST:]):
                with contextlib.suppress(OSError):
                    os.utime(path)
                return value
        return None

    def put(self, key: str, value: bytes) -> None:
        """Store an entry at once or not at all, so that another process never sees a part."""
        limit = _config.jax_compilation_cache_max_size
        limit, size = _LIMIT if limit < 0 else limit, max(len(value) + _DIGEST, _LEAST_SIZE)
        if size > limit // 2:
            return
        with contextlib.suppress(OSError):
            self._folder.mkdir(0o700, parents=True, exist_ok=True)
            if not _is_private(facts := self._folder.stat(), writable_too=True):
                return
            if stat.S_IMODE(facts.st_mode) & 0o077:
                self._folder.chmod(0o700)
            if size > self._room:
                self._room = max(size, limit // 16)
                self._shrink(limit - self._room)
            self._room -= size
            path, (handle, partial) = self._path_of(key), tempfile.mkstemp(dir=self._folder)
            try:
                with open(handle, "wb") as file:
                    file.writelines([_digest(path, value), value])
                os.replace(partial, path)
            finally:
                Path(partial).unlink(missing_ok=True)

    def _path_of(self, key: str) -> Path:
        return self._folder / hashlib.sha256(f"{self._machine} {key}".encode()).hexdigest()

    def _shrink(self, room: int) -> None:
        entries = []
        for path in self._folder.iterdir():
            with contextlib.suppress(OSError):  # another process may have removed it
                facts = path.lstat()
                entries.append((facts.st_mtime_ns, max(facts.st_size, _LEAST_SIZE), path))
        for _, size, path in sorted(entries, reverse=True):
            if (room := room - size) < 0:
                with contextlib.suppress(OSError):
                    path.unlink()


def active_cache() -> DiskCache | None:
    """Ours, unless the user has turned JAX's cache off or has given it a folder."""
    if not _config.jax_enable_compilation_cache or _config.jax_compilation_cache_dir is not None:
        return None
    return None if _bypassed.get() else _users_cache()


def use_disk_cache() -> None:
    """From now on keep JAX's other programs too. Dozens of small ones add up to seconds."""
    lend_cache(active_cache)
    if active_cache() and not _has_own_threshold():
        _config.update(_THRESHOLD, 0.0)


def is_worth_keeping(seconds: float, size: int) -> bool:
    """Whether JAX's settings admit a program that took this long and has so many bytes."""
    least = _config.jax_persistent_cache_min_entry_size_bytes
    return seconds >= getattr(_config, _THRESHOLD) and size >= least


@contextlib.contextmanager
def compiling_our_own(kept_by_caller: bool) -> Iterator[None]:
    """Keep a program once only. In a folder of the user's, keep it however small it is."""
    threshold = getattr(_config, _THRESHOLD) if _has_own_threshold() else 0.0
    with setting(_bypassed, kept_by_caller), least_compile_time(threshold):
        yield


def _has_own_threshold() -> bool:
    return _THRESHOLD.upper() in os.environ or getattr(_config, _THRESHOLD) != _JAX_THRESHOLD


@functools.cache
def _users_cache() -> DiskCache | None:
    try:
        folder = Path(platformdirs.user_cache_dir("jaxufo", appauthor=False))
    except (OSError, KeyError, RuntimeError):  # a user without a home
        return None
    return DiskCache(folder / "compiled", machine()) if folder.is_absolute() else None


def machine() -> str:
    """What compiled code is specific to. Where the processor is unknown, the host stands for it."""
    lines = []
    with contextlib.suppress(OSError), open("/proc/cpuinfo", errors="replace") as file:
        lines = [x for x in iter(lambda: file.readline().strip(), "") if x.startswith(_CPU_FACTS)]
    versions = jax.__version__, jaxlib.version.__version__, platform.python_version()
    return repr((versions, platform.system(), platform.machine(), lines or platform.node()))


def _digest(path: Path, value: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + value).digest()


def _is_private(facts: os.stat_result, writable_too: bool = False) -> bool:
    if not hasattr(os, "geteuid"):  # Windows guards the user's folders by other means
        return True
    return facts.st_uid == os.geteuid() and (writable_too or not facts.st_mode & 0o022)
