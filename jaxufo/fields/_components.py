"""Puts a field together from its components, and takes one out."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from .._support import (
    Diagnostic,
    announce,
    as_choice,
    collect_diagnostics,
    one_program,
    safe_divide,
    scale,
    stacked,
)
from ..units import c
from ._arguments import as_field
from ._arithmetic import missed_fringes, require_same_samples
from ._field import Field, history, noise_shares, with_history, with_noise_shares
from ._labels import Labels, as_labels

_SLIPPED = (
    "The phase between the components may be wrong. Their carriers have slipped apart in media, "
    "and a_t leaves that phase out. It would change their interference by {value:.2g} of their "
    "energy (limit {limit}). To count it, pass each part x through with_carrier_envelope_phase(x, "
    "carrier_envelope_phase(x)). To leave it out, set the phase of each to a number."
)


def assembled(parts: Any) -> Field:
    """`Field.from_components`."""
    if not isinstance(parts, Mapping) or not parts:
        raise ValueError(
            f"parts={parts!r} is not valid. Pass a dict such as {{'x': pulse, 'y': 0 * pulse}}."
        )
    labels = as_labels(parts.keys())
    fields = [as_field(x, f"The component {name!r}") for name, x in parts.items()]
    for name, field in zip(labels, fields, strict=True):
        if field.components:
            raise ValueError(
                f"The component {name!r} has the components {field.components} itself. Pass one of "
                f"them, such as field.component({field.components[0]!r})."
            )
        require_same_samples(fields[0], field)
    return _assembled(fields, labels)


@one_program
def _assembled(fields: list[Field], labels: Labels) -> Field:
    """Their sum, each in its own component. It is a loop, so that many compile as fast as two."""
    dtype = np.result_type(*(x.a_t.dtype for x in fields))
    parts = stacked([x.astype(dtype) for x in fields])
    first, rank = parts[0], len(fields[0].sample_shape)
    if len(fields) == 1:
        return first.with_components(labels)
    missed = jax.vmap(lambda other: missed_fringes(first, other))(parts[1:])
    announce([Diagnostic("slip in a sum", missed.max(), 1e-3, _SLIPPED)])

    def alone(j: Any) -> Field:
        is_own = (jnp.arange(len(labels)) == j).reshape(-1, *[1] * rank)
        a_t = scale(jnp.expand_dims(parts[j].a_t, -rank - 1), is_own)
        return dataclasses.replace(parts[j], a_t=a_t, components=labels)

    def added(j: Any, total: Field) -> Field:
        with collect_diagnostics():  # two components have no fringes
            return total + alone(j)

    return jax.lax.fori_loop(1, len(labels), added, alone(0))


def one_of(field: Field, label: Any) -> Field:
    """`Field.component`."""
    if field.components:
        return _taken(field, as_choice("label", label, field.components))
    if label != "x":
        raise ValueError(
            f"This field is plain, and so counts as 'x' alone. It has no component {label!r}: give "
            "it two with ufo.polarize."
        )
    return field


@one_program
def _taken(field: Field, label: str) -> Field:
    axis = field.a_t.ndim - len(field.sample_shape)
    a_t = jax.lax.index_in_dim(field.a_t, field.components.index(label), axis, keepdims=False)
    part = dataclasses.replace(field, a_t=a_t, components=())
    whole, own = jax.lax.stop_gradient((field, part))

    # Shot noise is in every component alike, so it is a larger share of a weak one.
    noise, incoherent = noise_shares(field)
    weakness = safe_divide(whole.energy, len(field.components) * own.energy)
    part = with_noise_shares(part, jnp.minimum(noise * jnp.maximum(weakness, 1), 1), incoherent)

    # Of a field with several colors, this component may lack the one that names the whole.
    slip, doubt, others = jnp.moveaxis(history(field), -1, 0)
    offset = abs(own.mean_frequency - c / whole.wavelength)
    lacks = (others > 0) & (own.energy > 0) & (offset > 4 * own.rms_bandwidth + 1 / own.grid.window)
    wavelength = jnp.where(lacks, safe_divide(c, part.mean_frequency), field.wavelength)
    part = dataclasses.replace(part, wavelength=wavelength)
    return with_history(part, slip, doubt, jnp.where(lacks, 0, others))


def only_component(field: Field, user: str, otherwise: str = "") -> Field:
    """A field that must have one component or none, as a plain one."""
    if len(field.components) > 1:
        raise ValueError(
            f"{user} takes one component, but this light has {field.components}. Pass one of them, "
            f"such as light.component({field.components[0]!r}){otherwise}."
        )
    return field.component(field.components[0]) if field.components else field
