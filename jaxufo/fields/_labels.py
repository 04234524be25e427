"""The labels of a field's components, and samples that move from one set of them to another."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import jax.numpy as jnp
from jaxtyping import Array, Complex

Labels: TypeAlias = tuple[str, ...]
XY: Labels = ("x", "y")
"""Those of polarized light."""


def as_labels(value: Any) -> Labels:
    """Checked labels."""
    labels = tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else (None,)
    if not all(isinstance(x, str) and x for x in labels) or len(set(labels)) < len(labels):
        raise ValueError(
            f"The components {value!r} are not valid. Name each once, as in ('x', 'y')."
        )
    return tuple(map(str, labels))


def joined(first: Labels, second: Labels) -> Labels:
    """Labels that hold two fields. A plain one counts as x, or else as the other's first."""
    both = tuple(dict.fromkeys(first + second))
    if not set(both) <= set(XY) or set(first) == set(second):
        return both
    return XY if "y" in both else both


def embedded(
    a: Complex[Array, "..."], own: Labels, wanted: Labels, rank: int
) -> Complex[Array, "..."]:
    """Samples with more components, or with another order of them. The new ones are dark.

    Args:
        a: The samples. They have no axis for components if `own` is empty.
        own: Their labels.
        wanted: Those of the result.
        rank: How many axes follow that of the components.
    """
    if own == wanted:
        return a
    if not set(own) <= set(wanted):
        raise ValueError(
            f"This light has the components {own}, which {wanted} do not hold. To keep one alone, "
            f"write light.component({own[0]!r})."
        )
    if own:
        parts = dict(zip(own, jnp.unstack(a, axis=-rank - 1), strict=True))
    else:
        parts = {"x" if "x" in wanted else wanted[0]: a}
    dark = jnp.zeros_like(next(iter(parts.values())))
    return jnp.stack([parts.get(label, dark) for label in wanted], -rank - 1)
