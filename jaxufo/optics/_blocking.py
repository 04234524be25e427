"""Notices an element that passes nothing, which is nearly always a slip."""

import jax.numpy as jnp
from jaxtyping import ArrayLike, Bool

from .._support import Diagnostic, safe_divide, without_gradient
from ..propagation import PropagationState

BAND_REMEDY = "Move its band, which is two wavelengths in m, onto the spectrum."


def unless_dark(
    element: object,
    before: PropagationState,
    after: PropagationState,
    remedy: str,
    meant: Bool[ArrayLike, ""] = False,
) -> PropagationState:
    """The state after an element, with its loss in dB as a diagnostic unless darkness is meant."""
    given, left = (without_gradient(state.field).energy for state in (before, after))
    loss = -10 * jnp.log10(jnp.maximum(safe_divide(left, given), 1e-30))
    message = (
        f"Nothing passes the {type(element).__name__} at z = {{z}}: it takes {{value:.0f}} dB or "
        f"more, and the limit is {{limit:.0f}} dB. {remedy}"
    )
    loss = jnp.where((given > 0) & ~jnp.asarray(meant), loss, 0)
    return after.report(Diagnostic("nothing passes", loss, 120.0, message))
