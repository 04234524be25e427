"""The electrons that a pulse frees."""

from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from .._support import holds_varying, jit, scale, show, start_values, summary
from ..fields import (
    Carrier,
    Field,
    as_beams,
    as_field,
    is_polarized,
    only_component,
    polarizations_of,
)
from ..guides import HollowModes
from ..materials import plasmas, profile
from ..optics import Bulk, Capillary, gaussian_quadrature
from ..propagation import Solution


class ElectronDensity(eqx.Module):
    """Free electrons along a medium.

    Attributes:
        z: The positions, in m.
        t: The times, in s.
        on_axis: The density on the axis, in 1/m³. Its last column is what the pulse leaves behind.
        per_length: The electrons left behind in each m of the medium, summed over the beam.
    """

    z: Float[Array, " saves"]
    t: Float[Array, " n"]
    on_axis: Float[Array, "saves n"]
    per_length: Float[Array, " saves"]

    def __repr__(self) -> str:
        return summary(self, z=show(self.z), peak=show(jnp.max(self.on_axis), "/m³", 1.0))


def electron_density(light: Solution | Field, medium: Bulk | Capillary) -> ElectronDensity:
    """The electrons that the saved fields free, by the medium's own model of ionization.

    Args:
        light: The solution of a run through this medium alone, or one field at its entrance.
        medium: A `Capillary` or a `Bulk`, with `ionization`.
    """
    if not isinstance(medium, Bulk | Capillary) or medium.ionization is None:
        raise ValueError(f"{medium!r} does not ionize. Pass a Capillary or Bulk with ionization=.")
    if isinstance(light, Solution):
        z, fields = light.z, light.fields
    else:
        z, fields = jnp.zeros(1), jax.tree.map(lambda x: x[None], as_field(light, "light"))
    if len(fields.batch_shape) != 1:
        raise ValueError("light is a batch. Pick one member, or use jax.vmap.")
    return ElectronDensity(z, fields.grid.t, *_along(z, fields, start_values(medium)))


@jit
def _along(z: Array, fields: Field, medium: Bulk | Capillary) -> tuple[Array, Array]:
    def one(save: tuple[Array, Field]) -> tuple[Array, Array]:
        return _freed(save[1], medium.at(save[0]) if holds_varying(medium) else medium)

    return jax.lax.map(one, (z, fields))


def _freed(field: Field, medium: Bulk | Capillary) -> tuple[Array, Array]:
    if isinstance(medium, Capillary) and medium.modes > 1:
        modes, polarized = HollowModes(medium.radius, medium.modes), False
        a, basis = field.with_components(medium.components_for(field)).a_t, modes.basis(False)
        axis, across, areas = modes.on_axis_of(a), basis.to_points(a), basis.areas
    else:
        polarizations_of(field, "electron_density")
        polarized = is_polarized(field)
        field = field if polarized else only_component(field, "electron_density")
        axis, across, areas = _samples(field, medium)
    gas: Any = medium.gas if isinstance(medium, Capillary) else medium.material
    x, grid = jnp.concatenate([axis[..., None, :], across], -2), field.grid
    if medium.full_field:
        carrier = Carrier.of(grid)
        x = carrier.to_time(scale(jnp.fft.ifft(x), grid.omega_fft > 0))
    dt = grid.window / x.shape[-1]
    species = plasmas(medium.ionization, gas, field.wavelength)
    density = jnp.stack([p.electron_density(x, dt, polarized=polarized) for p in species]).sum(0)
    coarse, fine = (jnp.arange(n, dtype=float) / n for n in (grid.n, x.shape[-1]))
    on_axis = jnp.interp(coarse, fine, density[0])
    return on_axis, areas @ density[1:, -1]


def _samples(field: Field, medium: Bulk | Capillary) -> tuple[Array, Array, Array]:
    """The envelope in √W/m on the axis and at points across the beam, and the points' areas."""
    a, is_beam = field.a_t, field.transverse.is_beam
    if isinstance(medium, Capillary) and not is_beam:
        amplitudes, areas = medium.dispersion.quadrature()
        return (
            scale(a, profile(jnp.zeros(()), medium.radius)),
            as_beams(a, amplitudes[:, None]),
            areas,
        )
    if isinstance(medium, Bulk) and is_beam:
        areas = jnp.broadcast_to(field.transverse.sample_weights, (*field.transverse.shape, 1))
        return field.on_axis, a.reshape(*field.on_axis.shape[:-1], -1, field.grid.n), areas.ravel()
    if isinstance(medium, Bulk) and medium.area is not None:
        amplitudes, areas = gaussian_quadrature(medium.area)
        return scale(a, jnp.sqrt(2 / medium.area)), as_beams(a, amplitudes[:, None]), areas
    raise ValueError(
        "These fields were not in that medium: a Capillary holds a pulse, and a Bulk a beam or a "
        "pulse with area=. Propagate through the medium alone."
    )
