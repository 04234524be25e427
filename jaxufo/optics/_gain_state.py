"""The inversion and the powers along a doped fiber."""

import math

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from .._support import (
    Diagnostic,
    as_count,
    jit,
    progress_of,
    show,
    start_values,
    summary,
    unchecked,
    values_at,
)
from ..fields import Field, as_field
from ..propagation import AbstractElement, PropagationState, System, propagate
from ..units import c, hbar
from ._chebyshev import mesh
from ._doped import DopedFiber, prepared_pass
from ._doping import Beams, ase_bins, inversion


class GainState(eqx.Module):
    """What `gain_state` returns. `plot.gain_state` draws it.

    Attributes:
        field: The pulse that leaves.
        z: Even positions from the entrance to the exit, in m.
        inversion: The share of the ions that is excited there.
        signal: The mean power of the train of pulses, in W.
        pumps: The power of each `Pump`, in their order and in W.
        ase_forward: That in each bin of ASE, of both polarizations. The frequency rises with the
            row, and without ASE there is none.
        ase_backward: The same toward the entrance.
        pump_wavelengths: Those of the pumps, in m.
        ase_wavelengths: Those of the bins' centers, in m.
    """

    field: Field
    z: Float[Array, "*batch saves"]
    inversion: Float[Array, "*batch saves"]
    signal: Float[Array, "*batch saves"]
    pumps: Float[Array, "*batch pumps saves"]
    ase_forward: Float[Array, "*batch bins saves"]
    ase_backward: Float[Array, "*batch bins saves"]
    pump_wavelengths: Float[Array, "*batch pumps"]
    ase_wavelengths: Float[Array, "*batch bins"]

    def __repr__(self) -> str:
        if not isinstance(self.z, Array) or self.z.ndim > 1:
            return summary(self, z=show(self.z))
        ends = {"forward": self.ase_forward[:, -1], "backward": self.ase_backward[:, 0]}
        return summary(
            self,
            signal=f"{show(self.signal[0], 'W')} to {show(self.signal[-1], 'W')}",
            inversion=f"{show(self.inversion.min())} to {show(self.inversion.max())}",
            **{f"ase_{way}": show(x.sum(), "W") for way, x in ends.items() if len(x)},
        )


def gain_state(pulse: Field, doped: DopedFiber, saves: int = 101) -> GainState:
    """Send a pulse through a doped fiber, and keep the inversion and all powers along it.

    It warns and raises as `propagate` does, and works under `jit`, `grad` and `vmap`.

    Args:
        pulse: The input.
        doped: The fiber. For one within a `System`, first send the pulse through what is before it.
        saves: At how many places.
    """
    if not isinstance(doped, DopedFiber):
        raise ValueError(f"doped is a {type(doped).__name__}. Call gain_state(pulse, doped_fiber).")
    if as_field(pulse, "pulse").batch_shape:
        raise ValueError("pulse is a batch. Pick one member, or use jax.vmap.")
    with progress_of("gain_state", 1.0, None):
        return _along(pulse, start_values(doped), as_count("saves", saves, 2, 10_000))


class _Reporting(AbstractElement):
    found: list[Diagnostic]

    def advance_state(self, state: PropagationState) -> PropagationState:
        return state.report(*self.found)


@jit
def _along(pulse: Field, doped: DopedFiber, count: int) -> GainState:
    places, first = np.linspace(0, 1, count), values_at(doped)
    medium, balance, found = prepared_pass(doped, pulse)
    solution = propagate(pulse, System([_Reporting(found), medium]), saves=count)

    def at(place: Array, field: Field, values: Array) -> tuple[Array, Array]:
        with unchecked(True):
            here = values_at(medium, place)
        sums = here.sums(values)
        rates = here.rates(field, place * here.length, jnp.fft.ifft(field.a_t), sums)[0]
        return inversion(rates), jnp.exp(sums.beams)

    x, gains = jax.vmap(at)(jnp.asarray(places), solution.fields, solution.auxiliary[medium.name])
    beams, bins = Beams.of(first.pumps), ase_bins(first)[0]
    fluxes = [jnp.zeros((len(beams.omega), count)), *[jnp.zeros((0, count))] * 2]
    if balance:
        on = mesh(doped.resolution, tuple(places.tolist()))
        fluxes = [
            x[:, on.places.searchsorted(places)] for x in balance.powers.fluxes(balance.x, on)
        ]
    ahead = np.flatnonzero([x.direction == "forward" for x in doped.pumps])
    pumps = fluxes[0][: len(beams.omega)].at[ahead].set(beams.flux[ahead, None] * gains.T)
    return GainState(
        solution.field,
        solution.z,
        x,
        solution.fields.energy * doped.repetition_rate,
        hbar * beams.omega[:, None] * pumps,
        *(hbar * bins[:, None] * jnp.maximum(x, 0) for x in fluxes[1:]),
        *(math.tau * c / omega for omega in (beams.omega, bins)),
    )
