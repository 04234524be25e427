"""The rate equations for powers alone, in both directions at once, by Newton's method.

The unknown is the inversion at Chebyshev's nodes. The pulse is one channel here, whose mean cross
sections vary along z. So a trial that pumps far too hard costs no more than any other.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, Int

from .._support import holds_varying, rounds, unchecked, values_at
from ..fields import TimeGrid
from ._chebyshev import GAUSS, Mesh, from_moments, mesh, nodes
from ._doping import TYPICAL, Beams, Doping, ase_bins, inversion, loss, per_flux, sections

_MOST_STEPS = 300
_MOST_RISE = 3.0  # of ln(1 + W) in one step
_LARGEST = 300.0  # exponent


class Fluxes(NamedTuple):
    """Photons a second at some places: of the beams and then the pulse, and of the ASE."""

    beams: Float[Array, "beams places"]
    forward: Float[Array, "bins places"]
    backward: Float[Array, "bins places"]


class _Channels(NamedTuple):
    """At the nodes: Γσa and Γ(σa + σe), and α. The rows are the beams, the pulse and the bins."""

    both: Float[Array, "2 channels nodes"]
    loss: Float[Array, "channels nodes"]


class _Step(NamedTuple):
    taken: Int[Array, ""]
    x: Float[Array, " nodes"]
    residual: Float[Array, ""]
    damping: Float[Array, ""]  # with much of it, x only relaxes toward what its light would give


class Powers(NamedTuple):
    """The equations of one fiber and one pulse.

    Attributes:
        channels: Their coefficients, with α times the length.
        ions: N times the length, at the nodes.
        per_flux: τ/S there.
        launched: The photons a second that enter, of each beam and the pulse.
        rest: For each of those, ln of the gain that is not from the ions or α.
        is_backward: 1 for each that goes backward, and else 0.
        modes: The ASE's photons a second with one in each mode of a bin: 2Δν.
    """

    channels: _Channels
    ions: Float[Array, " nodes"]
    per_flux: Float[Array, " nodes"]
    launched: Float[Array, " beams"]
    rest: Float[Array, "beams nodes"]
    is_backward: Float[Array, " beams"]
    modes: Float[Array, ""]

    @classmethod
    def of(cls, doping: Doping, grid: TimeGrid, flux: Float[Array, ""]) -> "Powers":
        """With a pulse of so many photons a second, which as yet meets nothing."""
        count, length, first = doping.resolution, doping.fiber.length, values_at(doping)
        launched, (bins, width) = Beams.of(first.pumps), ase_bins(first)
        omega, pulse = jnp.concatenate([launched.omega, bins]), len(first.pumps)
        both = sections(first.ion, omega)

        def at(place: Float[Array, ""]) -> tuple[Array, ...]:
            with unchecked(True):
                here = values_at(doping, place)
            overlap = jnp.append(Beams.of(here.pumps).overlap, jnp.full(len(bins), here.overlap))
            rows = jnp.vstack([both * overlap[None], length * loss(here.fiber, omega, grid)])
            return jnp.insert(rows, pulse, 0.0, 1), here.density * length, per_flux(here)

        if holds_varying(doping):
            rows, ions, each = jax.vmap(at, out_axes=-1)(jnp.asarray(nodes(count)))
        else:
            rows, ions, each = (jnp.repeat(x[..., None], count, -1) for x in at(jnp.zeros(())))
        is_backward = jnp.array([*(x.direction == "backward" for x in first.pumps), False], float)
        beams = jnp.append(launched.flux, flux), jnp.zeros((pulse + 1, count)), is_backward
        return cls(_Channels(rows[:2], rows[2]), ions, each, *beams, 2 * width)

    def with_pulse(self, moments: Float[Array, "3 moments"]) -> "Powers":
        """With the pulse that has these `Sums.moments`."""
        along, row = moments @ from_moments(moments.shape[1], len(self.ions)), len(self.rest) - 1
        both = self.channels.both.at[:, row].set(TYPICAL * along[:2])
        channels = self.channels._replace(both=both)
        return self._replace(channels=channels, rest=self.rest.at[row].set(along[2]))

    def _gains(self, x: Float[Array, " nodes"]) -> Float[Array, "channels nodes"]:
        """g - α, times the length."""
        (absorption, both), lost = self.channels
        return self.ions[None] * (both * x[None] - absorption) - lost

    def _sources(self) -> Float[Array, "bins nodes"]:
        """What x = 1 would add to a bin over the whole length."""
        absorption, both = self.channels.both[:, len(self.rest) :]
        return self.modes * self.ions[None] * (both - absorption)

    def _from_entry(self, integrals: Float[Array, "beams places"]) -> Float[Array, "beams places"]:
        """Integrals from z = 0, as those from where each beam enters."""
        return integrals + self.is_backward[:, None] * (integrals[:, -1:] - 2 * integrals)

    def fluxes(self, x: Float[Array, " nodes"], on: Mesh) -> Fluxes:
        """At a mesh's places, for an inversion."""
        gains, count = self._gains(x), len(self.rest)
        summed = gains @ on.integrals.T
        grown = self._from_entry(summed[:count]) + self.rest @ on.values.T
        beams = self.launched[:, None] * _exp(grown)
        if not (ends := summed[count:].T).size:
            return Fluxes(beams, ends.T, ends.T)
        # Cell by cell, since a gain of hundreds of dB would drown one integral in rounding.
        inner = jnp.tensordot(on.inner_integrals, gains[count:], (2, 1))
        born = jnp.tensordot(on.inner_values, self._sources() * x[None], (2, 1))
        born *= (GAUSS[1][:, None] * np.diff(on.places))[..., None]
        ahead, back = (born * _exp(x) for x in (ends[None, 1:] - inner, inner - ends[None, :-1]))
        through = _exp(jnp.diff(ends, axis=0))
        cells = jnp.hstack([through, through[::-1]]), jnp.hstack([ahead.sum(0), back.sum(0)[::-1]])

        def cross(flux: Array, cell: tuple[Array, Array]) -> tuple[Array, Array]:
            return (after := jnp.minimum(cell[0] * flux + cell[1], 1e150)), after

        dark = jnp.zeros(2 * ends.shape[1])
        forward, backward = jnp.split(jnp.vstack([dark, jax.lax.scan(cross, dark, cells)[1]]).T, 2)
        return Fluxes(beams, forward, backward[:, ::-1])

    def _parts(self, fluxes: Fluxes) -> Float[Array, "2 channels nodes"]:
        """What each channel adds to U and W."""
        whole = jnp.concatenate([fluxes.beams, jnp.maximum(fluxes.forward + fluxes.backward, 0)])
        return self.channels.both * (self.per_flux[None] * whole)[None]

    def others(self, x: Float[Array, " nodes"]) -> Float[Array, "2 nodes"]:
        """ln(1 + U) and ln(1 + W) of the backward beams and the ASE."""
        parts = self._parts(self.fluxes(x, mesh(len(x))))
        counts = jnp.append(self.is_backward, jnp.ones(parts.shape[1] - len(self.rest)))
        return jnp.log1p(jnp.tensordot(parts, counts, (1, 0)))

    def pulse_gain(self, x: Float[Array, " nodes"]) -> Float[Array, ""]:
        """ln of what the ions give the pulse."""
        return self._gains(x)[len(self.rest) - 1] @ mesh(len(x)).integrals[-1]

    def residual(self, x: Float[Array, " nodes"]) -> Float[Array, " nodes"]:
        """x, less the inversion that its light would give."""
        return x - inversion(self._parts(self.fluxes(x, mesh(len(x)))).sum(1))

    def linearized(self, x: Float[Array, " nodes"]) -> tuple[Array, Array, Array]:
        """The residual, nearly its Jacobian, and each channel's share of 1 + W."""
        on, count = mesh(len(x)), len(self.rest)
        parts = self._parts(fluxes := self.fluxes(x, on))
        rates, (absorption, both) = parts.sum(1), self.channels.both
        given, swing = inversion(rates), self.ions[None] * both
        pull = (absorption - given[None] * both) * (self.per_flux / (1 + rates[1]))[None]
        of_beams, ahead = pull[:count] * fluxes.beams, on.integrals
        back = self.is_backward[:, None]
        slope = ahead * (((1 - back) * of_beams).T @ swing[:count])
        slope += (ahead[-1:] - ahead) * ((back * of_beams).T @ swing[:count])
        if len(fluxes.forward):
            # The trapezoidal rule, with each cell's gain bounded so that no exponential overflows.
            most, cells = _LARGEST / len(x) * 2, np.diff(on.places)
            steps = jnp.clip(jnp.diff(self._gains(x)[count:] @ ahead.T), -most, most)
            summed = jnp.pad(jnp.cumsum(steps, 1), ((0, 0), (1, 0)))
            grown = jnp.exp(summed - summed[:, -1:] / 2)
            within = np.tri(len(x), len(cells), -1) * cells / 2
            before = np.pad(within, ((0, 0), (0, 1))) + np.pad(within, ((0, 0), (1, 0)))
            ways = (
                (fluxes.forward, before, grown),
                (fluxes.backward, before[-1] - before, 1 / grown),
            )
            for flux, weights, gain in ways:
                drive = swing[count:] * flux + self._sources()
                slope += weights * ((pull[count:] * gain).T @ (drive / gain))
        return x - given, jnp.eye(len(x)) - slope, parts[1] / (1 + rates[1])[None]

    def _bearable(self, step: Array, shares: Array) -> Float[Array, ""]:
        """The part of a step of x in which no channel outgrows all that is there by far."""
        count = len(self.rest)
        summed = (self.ions * step)[None] * self.channels.both[1] @ mesh(len(step)).integrals.T
        either = jnp.maximum(summed[count:], summed[count:, -1:] - summed[count:])
        rise = jnp.concatenate([self._from_entry(summed[:count]), either])
        room = _MOST_RISE - jnp.log(jnp.maximum(shares, 1e-300))
        return 1 / jnp.maximum(jnp.max(rise / room), 1)

    def solved(self, x: Float[Array, " nodes"]) -> tuple[Float[Array, " nodes"], Float[Array, ""]]:
        """The inversion from a first guess, and the norm of the residual before its last step."""

        def step(now: _Step) -> _Step:
            residual, slope, shares = self.linearized(now.x)
            slope += now.damping * jnp.eye(len(x))
            change = jnp.clip(now.x - jnp.linalg.solve(slope, residual), 0, 1) - now.x
            part, size = self._bearable(change, shares), jnp.linalg.norm(residual)
            is_rough = (part < 0.5) | (size > now.residual)
            damping = jnp.where(is_rough, jnp.clip(2 * now.damping, 0.1, 100), now.damping / 3)
            return _Step(now.taken + 1, now.x + part * change, size, damping)

        first = _Step(jnp.zeros((), int), x, jnp.full((), jnp.inf, float), jnp.zeros(()))
        last = rounds(step, first, lambda now: (now.taken < _MOST_STEPS) & (now.residual > 1e-8))
        return last.x, last.residual


def _exp(x: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
    return jnp.exp(jnp.minimum(x, _LARGEST))
