"""Chooses the modes of a round guide. Their labels are fixed before its values need be known."""

import dataclasses
from typing import Any

import jax.numpy as jnp
from jaxtyping import Array, Float

from .._support import (
    Diagnostic,
    PropagationError,
    announce,
    as_count,
    jit,
    known_values,
    on_the_spot,
    show_wavelength,
    values_at,
    without_gradient,
)
from ..fields import Labels, as_labels
from ..materials import AbstractMaterial
from ..units import c
from ._core import AbstractCore
from ._labels import MOST_MODES, labels_of, orders_of
from ._parabola import by_groups
from ._round import RoundModes
from ._step import by_cutoffs

_REMEDY = "Ask for fewer, or take a larger radius or NA. The radius is in m: write 25 * um."
_TOO_MANY = "{value:.0f} modes were asked for, but only {limit:.0f} of them are guided. " + _REMEDY
_GUESSED = (
    "The modes are not in the order of falling β. Inside jit, vmap or optimize the values of a "
    "guide are not known in time, so they were taken in the order of a step index. Each is right "
    "for its label. To choose, pass labels=, such as the labels that it has outside."
)


def chosen_modes(
    core: AbstractCore,
    radius: Float[Array, ""],
    cladding: AbstractMaterial,
    wavelength: Float[Array, ""],
    count: Any,
    labels: Any,
    tolerance: float,
) -> RoundModes:
    """The first `count` by falling β, or those with these `labels`, or else all that are guided."""
    if count is not None and labels is not None:
        raise ValueError(f"Both count={count!r} and labels are given. Pass one of them.")
    count = None if count is None else as_count("count", count, 1, MOST_MODES)
    labels = None if labels is None else as_labels([labels] if isinstance(labels, str) else labels)
    if labels is not None and not 0 < len(orders_of(labels)) <= len(labels) <= MOST_MODES:
        raise ValueError(f"labels holds {len(labels)} modes. Give 1 to {MOST_MODES}.")
    modes = RoundModes(("LP01",), wavelength, tolerance, core, radius, cladding)

    if (known := known_values(values_at(modes))) is not None:
        with on_the_spot():
            labels, guidance = _among_guided(known, count, labels), _guidance(known)
        announce([guidance])
        return dataclasses.replace(modes, labels=labels)
    if count is None and labels is None:
        raise ValueError("Inside jit, vmap or optimize the modes cannot be counted. Pass count=.")
    order = labels or labels_of(by_groups(30) if core.is_endless else by_cutoffs((count or 0) + 3))
    modes = dataclasses.replace(modes, labels=order[:count])
    fixed = without_gradient(values_at(modes))
    omega = fixed.checked_omega(fixed.wavelength)
    guided = (~fixed.is_unguided(omega)).sum()
    found = [Diagnostic("count", len(modes.labels), guided, _TOO_MANY, category=PropagationError)]
    if labels is None and count != 1 and not core.is_endless:
        found.append(_out_of_order(fixed, order, omega))
    announce([*found, fixed.guidance()])
    return modes


@jit
def _guidance(modes: RoundModes) -> Diagnostic:
    return modes.guidance()


def _among_guided(modes: RoundModes, count: int | None, wanted: Labels | None) -> Labels:
    size = float(modes.checked_omega(modes.wavelength)) / c * float(modes.radius)
    guided = labels_of(modes.core.guided(size, count or MOST_MODES))
    there = f"this guide has {len(guided)} at {show_wavelength(modes.wavelength)}"
    there += f": {', '.join(guided)}" if 0 < len(guided) <= 12 else ""
    if missing := [x for x in wanted or () if x not in guided]:
        raise ValueError(f"The mode {missing[0]} is not guided, since {there}. {_REMEDY}")
    if (count or 1) > len(guided):
        raise ValueError(
            f"count={count or 1} asks for more modes than are guided: {there}. {_REMEDY}"
        )
    if count is None and wanted is None and len(guided) > MOST_MODES:
        raise ValueError(f"This guide has over {MOST_MODES} modes. Pass count= for the first few.")
    return wanted or guided[:count]


def _out_of_order(modes: RoundModes, candidates: Labels, omega: Array) -> Diagnostic:
    """Whether one of the modes has a lower β than a guided candidate after it."""
    candidates = candidates[: len(modes.labels) + 6]
    more = dataclasses.replace(modes, labels=candidates)
    beta = jnp.where(more.is_unguided(omega), 0, more.beta(omega))
    rises = jnp.triu(beta[None] / beta[: len(modes.labels), None] - 1)
    return Diagnostic("modes' order", jnp.nanmax(rises), 1e-11, _GUESSED)
