"""The settings of JAX that importing jaxufo changes, unless the user has made them."""

import contextlib
import os

import jax

from ._disk_cache import use_disk_cache


def set_defaults() -> None:
    """Turn on double precision and the disk cache, and give each core a CPU device."""
    use_disk_cache()
    if "JAX_ENABLE_X64" not in os.environ:
        jax.config.update("jax_enable_x64", True)
    flagged = "xla_force_host_platform_device_count" in os.environ.get("XLA_FLAGS", "")
    if not flagged and jax.config.jax_num_cpu_devices < 0:  # pyright: ignore[reportAttributeAccessIssue]
        with contextlib.suppress(RuntimeError):  # JAX has already started, with one device
            jax.config.update("jax_num_cpu_devices", usable_cores())


def usable_cores() -> int:
    """Those that this process may run on."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return cores or 1
