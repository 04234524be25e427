"""The fields that are saved along a run."""

import dataclasses
import functools
from collections.abc import Sequence
from typing import cast

import equinox as eqx
import jax
import jax.numpy as jnp
from jax.custom_derivatives import SymbolicZero
from jaxtyping import Array, Bool, Complex, Float

from .._support import Diagnostic, abs2, safe_divide, scale
from ..fields import (
    XY,
    AbstractBasis,
    Field,
    Labels,
    as_beams,
    embedded,
    from_state,
    history,
    joined,
    slipped,
    superposed,
    to_state,
    with_history,
)
from ..solvers import ROUNDING, Auxiliary, Equation, Outcome, Saves, in_slots
from ._slip import Slip

_UNSAVED = (
    "The saves inside a guide lack {value:.2g} of the energy (limit {limit:.0e}). They are beams, "
    "and round samples cannot hold every mode. The result itself is right. Use ufo.Cartesian, or "
    "couple the light in first and save the guide alone."
)


class SaveBuffer(eqx.Module):
    """One buffer that every medium on the way writes its saves into.

    A batch of fields has one basis. So where a system holds both beams and fibers, a pulse in a
    fiber is saved as a beam with the shape of the fiber's mode. Likewise every save has all the
    components that the light has anywhere.

    Attributes:
        z: The positions of the saves.
        y: The solver's state at each.
        basis: That of the saves.
        mode: The modal amplitudes of the latest fiber's mode on that basis.
        history: That of the field at each save, which holds its carrier's slip.
        components: Those of the saves.
        guided: The labels of that fiber's modes, if it has several. They are the first axis of
            `mode`, and are summed in a save.
    """

    z: Float[Array, " saves"]
    y: Complex[Array, "saves *shape"]
    basis: AbstractBasis
    mode: Complex[Array, "*across 1"]
    history: Float[Array, "saves 3"]
    components: Labels = eqx.field(static=True)
    guided: Labels = eqx.field(static=True, default=())

    @classmethod
    def of(cls, field: Field, z: Float[Array, " saves"]) -> "SaveBuffer":
        """A buffer with the input in every slot."""
        y, basis = to_state(field).astype(jnp.result_type(field.a_t, 1j)), field.transverse
        mode = jnp.full((*basis.shape, 1), jnp.nan if basis.shape else 1, y.dtype)
        y, past = (jnp.broadcast_to(x, (len(z), *x.shape)) for x in (y, history(field)))
        return cls(z, y, basis, mode, past, field.components)

    def with_mode(
        self, basis: AbstractBasis, profile: Array, guided: Sequence[str]
    ) -> "SaveBuffer":
        """The buffer with a new mode. If it held pulses, it now holds beams."""
        mode = basis.to_modes(profile.astype(self.y.dtype))
        new = dataclasses.replace(self, basis=basis, mode=mode, guided=tuple(guided))
        if self.basis.shape:
            self._check(basis)
            return new
        y, labels = new._as_beams(self.y, self.components, mode)
        return dataclasses.replace(new, y=y, components=labels)

    def holding(self, field: Field) -> "SaveBuffer":
        """The buffer with room for the components of a field."""
        if self._is_in_fiber(field):
            if self.guided:
                return self
            if len(field.components) > 1 and not {*field.components} <= {*self.components, *XY}:
                raise ValueError(
                    f"saves cannot turn the modes {field.components} into a beam, since the light "
                    "was coupled into one alone. Give IntoCapillary the capillary's modes=, or use "
                    "IntoModes."
                )
        labels = joined(self.components, field.components)
        y = embedded(self.y, self.components, labels, len(self.basis.shape) + 1)
        return dataclasses.replace(self, y=y, components=labels)

    def open(self, field: Field, start: Float[Array, ""]) -> Saves:
        """The buffer for a medium that this field is about to enter."""
        if self._is_in_fiber(field) or field.components != self.components:
            return Saves(self.z, start, jnp.zeros((len(self.z), *field.a_t.shape), self.y.dtype))
        return Saves(self.z, start, self.y)

    def close(
        self, y: Array, start: Float[Array, ""], length: Float[Array, ""], field: Field, slip: Slip
    ) -> "SaveBuffer":
        """The buffer with what that medium wrote."""
        inside = Saves(self.z, start, y).inside(length)
        if (in_fiber := self._is_in_fiber(field)) or field.components != self.components:
            labels = field.components
            y, labels = self._as_beams(y, labels, self.mode) if in_fiber else (y, labels)
            y = embedded(y, labels, self.components, len(self.basis.shape) + 1)
            y = in_slots(inside, y, self.y)
        past = jax.vmap(lambda phase: history(slipped(field, phase)))(slip(self.z - start))
        return dataclasses.replace(self, y=y, history=in_slots(inside, past, self.history))

    def unsaved(self, field: Field, y: Complex[Array, "*shape"]) -> list[Diagnostic]:
        """The share of some light in a fiber's modes that the beams of the saves cannot hold."""
        if not (self.guided and self._is_in_fiber(field)):
            return []
        held = abs2(self._as_beams(y, field.components, self.mode)[0]).sum()
        lost = safe_divide(abs2(y).sum() - held, abs2(y).sum())
        return [Diagnostic("unsaved modes", lost, 1e-3, _UNSAVED)]

    def fields(self, last: Field, at_end: Bool[Array, " saves"]) -> Field:
        """The saves as a batch of fields, with the last field in some slots."""
        if self._is_in_fiber(last):
            a_t, labels = self._as_beams(
                last.a_t, last.components, self.basis.from_modes(self.mode)
            )
            last = dataclasses.replace(last, a_t=a_t, transverse=self.basis, components=labels)
        last = last.with_components(self.components)
        batch = jax.tree.map(
            lambda x: jnp.broadcast_to(x, (len(self.z), *x.shape)) if eqx.is_array(x) else x, last
        )
        a_t = jax.vmap(lambda y: from_state(self.basis, y))(self.y).astype(last.a_t.dtype)
        batch = with_history(batch, *in_slots(at_end, history(last), self.history).T)
        return batch.with_samples(in_slots(at_end, last.a_t, a_t))

    def _as_beams(self, pulses: Array, labels: Labels, mode: Array) -> tuple[Array, Labels]:
        """Light in the fiber as beams, and their components."""
        if not self.guided:
            return as_beams(pulses, mode), labels
        return superposed(embedded(pulses, labels, self.guided, 1), mode), ()

    def _is_in_fiber(self, field: Field) -> bool:
        inside = bool(self.basis.shape) and not field.transverse.shape
        self._check(self.basis if inside else field.transverse, field.grid.n)
        return inside

    def _check(self, basis: AbstractBasis, n: int | None = None) -> None:
        same = jax.tree.structure(basis) == jax.tree.structure(self.basis)
        if not same or n not in (None, self.y.shape[-1]):
            raise ValueError(
                f"saves cannot span a change of samples, here from {self.basis!r} to {basis!r}. "
                "Use the same samples throughout, or propagate the two parts one after the other."
            )


def with_slope_at_start(
    saves: Saves, equation: Equation, y: Complex[Array, "*shape"], length: Float[Array, ""]
) -> Saves:
    """The same buffer. A save at z = 0 takes no step, so it is given dy/dz for its gradient."""
    zero = jnp.zeros(())
    slope = scale(y, equation.linear)
    if equation.varying:
        slope += scale(y, equation.varying(zero))
    if equation.nonlinear:
        slope += equation.nonlinear(zero, y).astype(y.dtype)
    if auxiliary := equation.auxiliary:
        slope += jnp.asarray(
            auxiliary.rates(zero, y, jnp.asarray(auxiliary.start, float))[0], y.dtype
        )
    first = (saves.z == 0) & (saves.start == 0) & (length > 0)
    return saves._replace(y=_sloped(saves.y, jnp.where(first, saves.z, 0), slope))


@jax.custom_jvp
def _sloped(y: Array, z: Array, slope: Array) -> Array:
    """y + z · slope, where z is 0. Without a gradient it costs nothing."""
    return y


@functools.partial(_sloped.defjvp, symbolic_zeros=True)
def _sloped_tangent(primals: tuple, tangents: tuple) -> tuple[Array, Array]:
    (y, _, slope), (dy, dz, _) = primals, tangents
    if type(dz) is SymbolicZero:
        return y, dy
    moved = jax.vmap(lambda x: scale(slope.astype(y.dtype), x))(dz)
    return y, moved if type(dy) is SymbolicZero else dy + moved


def auxiliary_at(
    z: Float[Array, " saves"],
    start: Float[Array, ""],
    length: Float[Array, ""],
    auxiliary: Auxiliary,
    outcome: Outcome,
) -> Float[Array, "saves m"]:
    """A medium's auxiliary values at the saves from its entrance to its exit; NaN at the others."""
    last, saved = cast(tuple, outcome.auxiliary)
    slots, values = (
        Saves(z, start, jnp.zeros(len(z), complex)),
        jnp.full((len(z), len(last)), jnp.nan),
    )
    # A run that asks for no saves has one at each of its ends, and the solver has filled none.
    values = in_slots(slots.inside(length), saved if len(saved) else last, values)
    at_entrance = slots.reached(0.0) & (z >= start * (1 - ROUNDING))
    return in_slots(at_entrance, jnp.asarray(auxiliary.start, float), values)
