"""The quadratic response, and its tensor."""

import itertools
from collections.abc import Mapping
from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from .._support import checked, phasor, scale
from ..fields import TimeGrid
from ._response import AbstractResponse, Polarization


def as_entries(d: Any, axes: str) -> dict[str, Float[Array, ""]]:
    """Checked entries of a symmetric tensor in m/V, each under its letters in sorted order."""
    example = f"{{{axes[0] * 2 + axes[-1]!r}: 2e-12}}"
    if not isinstance(d, Mapping):
        raise ValueError(f"d={d!r} is not valid. Give a dict of values in m/V, such as {example}.")
    entries, remedy = {}, "Give it in m/V: write 2e-12 for 2 pm/V."
    for name, value in d.items():
        if not isinstance(name, str) or len(name) != 3 or not set(name) <= set(axes):
            raise ValueError(f"d names {name!r}. Use three of {tuple(axes)}, as in {example}.")
        if (key := "".join(sorted(name))) in entries:
            raise ValueError(f"d names {name!r} twice, since the order does not count. Give one.")
        entries[key] = checked(f"d[{name!r}]", value, remedy, lambda x: abs(x) < 1e-7)
    return entries


def symmetric(entries: Mapping[str, Array], axes: str) -> Float[Array, "m m m"]:
    """The tensor that has each entry in every order of its indices, and 0 elsewhere."""
    places = np.zeros((len(entries), *[len(axes)] * 3))
    for j, name in enumerate(entries):
        for order in itertools.permutations(map(axes.index, name)):
            places[j, *order] = 1
    return jnp.tensordot(jnp.array(list(entries.values()), float), places, 1)


class Quadratic(AbstractResponse):
    """Σ d_pqr u_q (v_r + 2v_r*), with v = u exp(-iω₀t): the sum and the difference frequencies.

    The grid must be 2ω_max - ω_min wide, for light between those two, or the products alias.

    Attributes:
        d: Over the polarizations that the light has.
    """

    d: Float[Array, "m m m"]

    def on(self, grid: TimeGrid) -> Polarization:
        carrier = phasor(-grid.omega0 * grid.t)
        return lambda u: scale(u * _driving(u, carrier), self.d[0, 0, 0])

    def on_polarized(self, grid: TimeGrid) -> Polarization:
        carrier, d = phasor(-grid.omega0 * grid.t), self.d[..., None]

        def respond(u: Complex[Array, "2 n"]) -> Complex[Array, "2 n"]:
            w = _driving(u, carrier)
            mixed = scale(u[0] * w[1] + u[1] * w[0], d[:, 0, 1])
            return scale(u[0] * w[0], d[:, 0, 0]) + mixed + scale(u[1] * w[1], d[:, 1, 1])

        return respond


def _driving(u: Complex[Array, "... n"], carrier: Complex[Array, " n"]) -> Complex[Array, "... n"]:
    v = scale(u, carrier)
    return v + scale(v.conj(), 2.0)
