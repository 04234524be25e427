"""A field on its way through a system, with all that is recorded about it."""

import dataclasses
from collections.abc import Callable
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float, Int

from .._jax import safe_divide
from ..fields import AbstractBasis, Field
from ..fields._sampling import EDGE
from ..solvers import Equation
from ..solvers._integrate import Options, Watch, integrate
from ..solvers._loop import OK
from . import _edges, _progress
from ._album import Album

# A continued dispersion is a fair guess, so this is looser than the limit at a window's edge.
_PAST_TABLE = 1e-4


class Journey(eqx.Module):
    """The state of `propagate` between two elements. After a failure z and the status stay put."""

    field: Field
    z: Float[Array, ""]
    album: Album | None
    edges: Float[Array, " windows"]
    periodic: Bool[Array, ""]  # whether the field fills its time window on purpose
    accepted: Int[Array, ""]
    rejected: Int[Array, ""]
    status: Int[Array, ""]
    options: Options
    total: Float[Array, ""]
    progress: bool = eqx.field(static=True)

    @classmethod
    def begin(
        cls, field: Field, total: Array, save_z: Array | None, options: Options, progress: bool
    ) -> "Journey":
        """The journey at z = 0."""
        zero = jnp.zeros((), int)
        journey = cls(
            field=field,
            z=jnp.zeros(()),
            album=None if save_z is None else Album.of(field, save_z),
            edges=jnp.zeros(len(_edges.WATCHED)),
            periodic=_edges.is_continuous(field),
            accepted=zero,
            rejected=zero,
            status=zero + OK,
            options=options,
            total=total,
            progress=progress,
        )
        return journey.through_thin(lambda field: field)

    def replace(self, **changes: Any) -> "Journey":
        """A copy with some attributes changed."""
        return dataclasses.replace(self, **changes)

    def seeing(self, edges: Float[Array, " windows"], of_noise: float = 5 * EDGE) -> "Journey":
        """The journey, having met these edge shares, which may hold that part of any shot noise.

        The default leaves room for chance, and for the larger photons at the blue edge.
        """
        noise, incoherent = jax.lax.stop_gradient(self.field._fill)
        edges = edges.at[: len(_edges.WINDOWS)].add(-of_noise * noise) - _edges.only(
            "time", incoherent
        )
        excused = _edges.only("time", self.periodic.astype(float)) > 0
        return self.replace(edges=jnp.fmax(self.edges, jnp.where(excused, 0, edges)))

    def seeing_past(self, span: tuple[float, float] | None) -> "Journey":
        """The journey, having noted the light outside the wavelengths of a table."""
        if span is None:
            return self
        outside = 1 - safe_divide(
            self.field.energy_in(jnp.clip(jnp.array(span), 1e-9, 1e-2)), self.field.energy
        )
        share = (outside - self.field._fill[0]) * (self.field.energy > 0)
        return self.seeing(_edges.only("table", jnp.where(share > _PAST_TABLE, share, 0)))

    def showing_mode(self, basis: AbstractBasis, profile: Array) -> "Journey":
        """The journey, with saves inside fibers shown as beams of this profile from now on."""
        return (
            self if self.album is None else self.replace(album=self.album.showing(basis, profile))
        )

    def through_thin(self, element: Callable[[Field], Field], may_carve: bool = False) -> "Journey":
        """Pass an element that has no length, and that may carve a pulse from a continuous wave."""
        field = element(self.field)
        if not isinstance(field, Field):
            raise ValueError(
                f"An element returned a {type(field).__name__}. It must return a Field."
            )
        edges = _edges.edge_shares(field.transverse, _edges.to_state(jax.lax.stop_gradient(field)))
        carved = may_carve and _edges.is_continuous(self.field) & ~_edges.is_continuous(field)
        return self.replace(field=field, periodic=self.periodic & ~jnp.asarray(carved)).seeing(
            edges
        )

    def through_medium(self, equation: Equation, length: Float[Array, ""]) -> "Journey":
        """Solve an equation over a length. Bins at ω ≤ 0, or where L is not finite, are emptied."""
        field, nonlinear, varying = self.field, equation.nonlinear, equation.varying
        linear = equation.linear + jnp.zeros(field.grid.n, complex)
        alive = jnp.isfinite(linear) & (field.grid.omega_fft > 0)
        y = _edges.to_state(field)
        lost = _edges.share_in(~alive, y)
        y = jnp.where(alive, y, 0)

        saves = self.album and self.album.open(field, self.z)
        masked = Equation(
            jnp.where(alive, linear, 0),
            nonlinear and (lambda z, y: jnp.where(alive, nonlinear(z, y), 0)),
            varying and (lambda z: _zero_where_dead(varying(z), alive)),
        )
        watch = Watch(
            monitor=lambda y: _edges.edge_shares(field.transverse, y),
            longest_step=_edges.longest_step(field, linear, y),
            report=(lambda z: _progress.report(self.z + z, self.total)) if self.progress else None,
        )
        y, saved, log = integrate(masked, y, length, self.options, saves, watch)

        sound = self.status == OK
        z = self.z + length * jax.lax.stop_gradient(log.z)
        journey = self.seeing(log.peaks).seeing(_edges.only("frequency", lost), of_noise=1.0)
        return journey.replace(
            field=field._with(_edges.from_state(field.transverse, y)),
            z=jnp.where(sound, z, self.z),
            album=self.album and self.album.close(saved, self.z, length),
            accepted=self.accepted + log.accepted,
            rejected=self.rejected + log.rejected,
            status=jnp.where(sound, log.status, self.status),
        )


def _zero_where_dead(rate: Array, alive: Bool[Array, "..."]) -> Array:
    return jnp.where(alive, rate, 0) if jnp.ndim(rate) else rate
