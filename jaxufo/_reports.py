"""Warnings that work under any transformation, and that can be held back."""

import contextlib
import contextvars
import dataclasses
import inspect
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FrameType

import jax
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Float, Inexact, Int

from ._checks import SamplingWarning
from ._jax import is_traced, max_in_batch


class PropagationError(RuntimeError):
    """The solver ran out of steps, or the field turned non-finite. The message says at which z."""


@dataclasses.dataclass
class Reports:
    """Messages that were held back."""

    errors: list[str] = dataclasses.field(default_factory=list)
    warnings: list[Warning] = dataclasses.field(default_factory=list)
    by_device: dict[int, "Reports"] = dataclasses.field(default_factory=dict)

    def release(self, warnings: bool = True) -> None:
        """Raise the first error or, if asked, issue the first warning of each kind."""
        if self.errors:
            raise PropagationError(self.errors[0])
        for warning in {type(w): w for w in reversed(self.warnings) if warnings}.values():
            warn(warning)


DEVICE_AXIS = "jaxufo_devices"
"""Code that is mapped over an axis of this name has its reports held in `Reports.by_device`."""

_holders: list[Reports] = []
_device: contextvars.ContextVar[int] = contextvars.ContextVar("device", default=-1)


def _holder() -> Reports:
    device = _device.get()
    return _holders[-1] if device < 0 else _holders[-1].by_device.setdefault(device, Reports())


@contextlib.contextmanager
def hold_reports() -> Iterator[Reports]:
    """Collect errors and warnings in place of raising them. A failed field is NaN all the same."""
    _holders.append(reports := Reports())
    try:
        yield reports
    finally:
        _holders.pop()


def fail(message: str) -> None:
    """Raise a `PropagationError`, unless reports are being held."""
    if not _holders:
        raise PropagationError(message)
    _holder().errors.append(message)


def warn(message: Warning) -> None:
    """Issue a warning at the user's line, unless reports are being held."""
    if _holders:
        _holder().warnings.append(message)
        return
    ours, level = str(Path(__file__).parent), 1
    frame: FrameType | None = inspect.currentframe()
    while frame and (frame.f_code.co_filename.startswith(ours) or _is_equinox(frame)):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def _is_equinox(frame: FrameType) -> bool:
    return frame.f_globals.get("__name__", "").startswith("equinox")


def on_host_if(flag: Bool[Array, ""], tell: Callable[..., None], *values: Array) -> Int[Array, ""]:
    """Call `tell` with unbatched values if the flag holds. It runs only if the zero is used."""

    def call(device: ArrayLike, *values: ArrayLike) -> np.int32:
        token = _device.set(int(np.asarray(device)))
        try:
            tell(*values)
        finally:
            _device.reset(token)
        return np.int32(0)

    try:
        device = jax.lax.axis_index(DEVICE_AXIS)
    except NameError:
        device = np.int32(-1)
    zero = jax.ShapeDtypeStruct((), np.int32)
    return jax.lax.cond(
        flag,
        lambda: jax.pure_callback(call, zero, device, *values, vmap_method="sequential"),
        lambda: np.int32(0),
    )


def warn_above(
    result: Inexact[Array, "*shape"], share: Float[Array, "..."], limit: float, message: str
) -> Inexact[Array, "*shape"]:
    """The result, after one `SamplingWarning` if any share is above the limit.

    The largest share takes the place of `{}` in the message.
    """

    def tell(worst: ArrayLike) -> None:
        warn(SamplingWarning(message.format(f"{float(np.asarray(worst)):.1e}")))

    if is_traced(worst := share.max()):
        worst = max_in_batch(worst)
        return result + on_host_if(worst > limit, tell, worst).astype(result.dtype)
    if worst > limit:
        tell(worst)
    return result
