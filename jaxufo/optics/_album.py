"""The fields that are saved along a journey."""

import dataclasses

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Complex, Float

from ..fields import AbstractBasis, Field
from ..solvers._integrate import Saves
from . import _edges


class Album(eqx.Module):
    """One buffer that every medium on the way writes its saves into.

    A batch of fields has one basis. So where a system holds both beams and fibers, a pulse in a
    fiber is saved as a beam with the shape of the fiber's mode.

    Attributes:
        z: The positions of the saves.
        y: The solver's state at each.
        basis: That of the saves.
        mode: The modal amplitudes of the latest fiber's mode on that basis.
    """

    z: Float[Array, " saves"]
    y: Complex[Array, "saves *shape"]
    basis: AbstractBasis
    mode: Complex[Array, "*across 1"]

    @classmethod
    def of(cls, field: Field, z: Float[Array, " saves"]) -> "Album":
        """An album with the input in every slot."""
        y, basis = _edges.to_state(field), field.transverse
        mode = jnp.full((*basis.shape, 1), jnp.nan if basis.shape else 1, y.dtype)
        return cls(z, jnp.broadcast_to(y, (len(z), *y.shape)), basis, mode)

    def showing(self, basis: AbstractBasis, profile: Array) -> "Album":
        """The album with a new mode. If it held pulses, it now holds beams."""
        mode = basis.to_modes(profile.astype(self.y.dtype))
        if not self.basis.shape:
            return Album(self.z, _as_beams(self.y, mode), basis, mode)
        self._check(basis)
        return dataclasses.replace(self, mode=mode)

    def open(self, field: Field, start: Float[Array, ""]) -> Saves:
        """The buffer for a medium that this field is about to enter."""
        if self._is_in_fiber(field):
            return Saves(self.z, start, jnp.zeros((len(self.z), field.grid.n), self.y.dtype))
        return Saves(self.z, start, self.y)

    def close(self, y: Array, start: Float[Array, ""], length: Float[Array, ""]) -> "Album":
        """The album with what that medium wrote."""
        if y.ndim < self.y.ndim:
            y = _pick(Saves(self.z, start, y).inside(length), _as_beams(y, self.mode), self.y)
        return dataclasses.replace(self, y=y)

    def fields(self, last: Field, at_end: Bool[Array, " saves"]) -> Field:
        """The saves as a batch of fields, with the last field in some slots."""
        a_t = last.a_t * self.basis.from_modes(self.mode) if self._is_in_fiber(last) else last.a_t
        one = last._on(self.basis, a_t)
        batch = jax.tree.map(lambda x: jnp.broadcast_to(x, (len(self.z), *x.shape)), one)
        return batch._with(_pick(at_end, a_t, _edges.from_state(self.basis, self.y)))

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


def _as_beams(pulses: Complex[Array, "saves n"], mode: Array) -> Array:
    return jax.vmap(lambda y: y * mode)(pulses)


def _pick(slots: Bool[Array, " saves"], chosen: Array, others: Array) -> Array:
    return jnp.where(slots.reshape(-1, *[1] * (others.ndim - 1)), chosen, others)
