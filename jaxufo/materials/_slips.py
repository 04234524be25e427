"""Warnings that a material gives as it is built, before any run."""

from collections.abc import Iterable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from .._support import Diagnostic, announce, holds_varying, is_traced, tracing, unchecked, values_at


def largest(argument: Any) -> Any:
    """The largest magnitude of a number, of a `Param`'s start, or along a profile."""
    count = 1 if not holds_varying(argument) else 3 if tracing() else 17
    values = [values_at(argument, x) for x in np.linspace(0, 1, count).tolist()]
    if is_traced(values):
        return jnp.abs(jax.lax.stop_gradient(jnp.stack(values))).max()
    return np.abs(np.array(values)).max()


def warn_of(diagnostics: Iterable[Diagnostic]) -> None:
    """Announce those that are past their limits, or may be when the program runs."""
    found = [x for x in diagnostics if is_traced(x) or x.exceeded]
    if found and not unchecked.value:
        announce(found)
