"""A pulse's way through a doped fiber, while all that goes backward is held as it is."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Complex, Float

from .._support import Diagnostic, abs2, aligned, rectangular, safe_divide, scale, values_at
from ..fields import Field, polarizations_of
from ..propagation import AbstractMedium
from ..solvers import Auxiliary, Equation, State
from ..units import hbar
from ._chebyshev import interpolate, waves
from ._doped_doubts import Emission, unsteady
from ._doping import TYPICAL, Beams, Doping, gain, going, inversion, loss, per_flux, sections

_NODES_A_MOMENT = 4


class Sums(NamedTuple):
    """Integrals along z, which the solver carries beside the pulse.

    Attributes:
        beams: ln of the gain of each forward beam.
        ions: ∫ΓN dz and ∫ΓNx dz, times `TYPICAL`; ∫α dz; and ln of the ions' gain of the pulse.
        moments: Those of three things that tell the pulse's part in the rate equations: its mean
            Γσa and Γ(σa + σe) over `TYPICAL`, and ln of what all but the ions did to its photons.
    """

    beams: Float[Array, " beams"]
    ions: Float[Array, "4"]
    moments: Float[Array, "3 moments"]

    def joined(self) -> Float[Array, " size"]:
        """As one vector."""
        return jnp.concatenate([x.ravel() for x in self])


def moment_count(doping: Doping) -> int:
    """How many moments tell each of the pulse's three functions."""
    return doping.resolution // _NODES_A_MOMENT


def photons(doping: Doping, field: Field, y: Complex[Array, "*shape"]) -> Float[Array, " n"]:
    """Those that the train has a second in each bin of `grid.omega_fft`."""
    grid, power = field.grid, abs2(y).reshape(-1, field.grid.n).sum(0).astype(float)
    each = doping.repetition_rate * grid.window / (hbar * jnp.maximum(grid.omega_fft, 1.0))
    return power * jnp.where(grid.omega_fft > 0, each, 0)


class DopedPass(AbstractMedium):
    """The pulse and the forward beams.

    Attributes:
        doping: The fiber.
        of_pulse: The `sections` on `grid.omega_fft`.
        of_beams: Those of the forward beams.
        emission: Those by which spontaneous emission is judged.
        others: ln(1 + U) and ln(1 + W) of all other light at the nodes, or None without any.
    """

    doping: Doping
    of_pulse: Float[Array, "2 n"]
    of_beams: Float[Array, "2 beams"]
    emission: Emission
    others: Float[Array, "2 nodes"] | None

    @classmethod
    def of(cls, doping: Doping, field: Field, others: Array | None) -> "DopedPass":
        """For light on this field's grid."""
        first = values_at(doping)
        of_pulse = sections(first.ion, field.grid.omega_fft)
        of_beams = sections(first.ion, Beams.of(going(first, "forward")).omega)
        return cls(doping, of_pulse, of_beams, Emission.of(first), others)  # pyright: ignore[reportCallIssue]

    @property
    def length(self) -> Float[Array, ""]:  # pyright: ignore[reportIncompatibleVariableOverride]
        return self.doping.fiber.length

    @property
    def name(self) -> str:
        """That of its `Sums` in a solution. Those of another size must have another."""
        return f"doped fiber {'+'.join(map(str, self._sizes))}"

    @property
    def _sizes(self) -> tuple[int, int, int]:
        moments = 0 if self.others is None else moment_count(self.doping)
        return self.of_beams.shape[1], 4, 3 * moments

    def sums(self, values: Float[Array, " size"]) -> Sums:
        """From the solver's auxiliary values."""
        beams, ions, moments = jnp.split(values, [self._sizes[0], sum(self._sizes[:2])])
        return Sums(beams, ions, moments.reshape(3, self._sizes[2] // 3))

    def components_for(self, field: Field) -> Sequence[str]:
        polarizations_of(field, "DopedFiber")
        return self.doping.fiber.components_for(field)

    def rates(
        self, field: Field, z: Float[Array, ""], y: State, sums: Sums
    ) -> tuple[Float[Array, "2"], Float[Array, "3"]]:
        """U and W; and the pulse's photons a second, alone and times Γσa and Γ(σa + σe)."""
        doping, beams = self.doping, Beams.of(going(self.doping, "forward"))
        weights = jnp.concatenate([jnp.ones((1, field.grid.n)), doping.overlap * self.of_pulse])
        pulse = weights @ photons(doping, field, y)
        met = pulse[1:] + self.of_beams @ (beams.overlap * beams.flux * jnp.exp(sums.beams))
        if self.others is None:
            return per_flux(doping) * met, pulse
        others = jnp.expm1(interpolate(self.others, safe_divide(z, self.length)))
        return per_flux(doping) * met + others, pulse

    def equation(self, field: Field) -> Equation:
        doping, beams = self.doping, Beams.of(going(self.doping, "forward"))
        host, in_mode = doping.fiber.equation(field), doping.overlap * doping.density
        lost = loss(doping.fiber, jnp.append(beams.omega, field.omega_p), field.grid)
        entering = photons(doping, field, jnp.fft.ifft(field.a_t)).sum()

        def slopes(z: Float[Array, ""], y: State, values: Array) -> tuple[State, Array]:
            sums = self.sums(values)
            rates, pulse = self.rates(field, z, y, sums)
            x, mean = inversion(rates), safe_divide(pulse[1:], pulse[0])
            of_beams = doping.density * beams.overlap * gain(self.of_beams, x) - lost[:-1]
            ions = (
                in_mode * TYPICAL,
                in_mode * TYPICAL * x,
                lost[-1],
                doping.density * gain(mean, x),
            )
            moments = sums.moments
            if moments.size:
                kept = safe_divide(pulse[0], entering)
                rest = jnp.where(kept > 0, jnp.log(jnp.where(kept > 0, kept, 1)) - sums.ions[3], 0)
                place = jax.lax.stop_gradient(safe_divide(z, self.length))
                moments = jnp.outer(
                    jnp.append(mean / TYPICAL, rest), waves(moments.shape[1], place)
                )
            changes = Sums(of_beams, jnp.stack(ions), safe_divide(moments, self.length))
            return scale(y, in_mode / 2 * x * self.of_pulse[1]), changes.joined()

        def diagnostics(z: Float[Array, ""], y: State, values: Array) -> list[Diagnostic]:
            sums = self.sums(values)
            rates, pulse = self.rates(field, z, y, sums)
            supplied = sum(x.power for x in doping.pumps) + field.energy * doping.repetition_rate
            return [
                *unsteady(doping, rates[1], per_flux(doping) * pulse[2]),
                *self.emission.doubts(sums.ions[:3], supplied),
            ]

        start = jnp.zeros(sum(self._sizes))
        auxiliary = Auxiliary(self.name, start, slopes, diagnostics=diagnostics)
        # The absorption of unexcited ions would be stiff at its peak, so it is part of L.
        linear = jnp.add(*aligned(host.linear, rectangular(-in_mode / 2 * self.of_pulse[0], 0.0)))
        return dataclasses.replace(host, linear=linear, auxiliary=auxiliary)

    def diagnostics(self, field: Field, y: Complex[Array, "*shape"]) -> Sequence[Diagnostic]:
        return [*super().diagnostics(field, y), *self.doping.ion.diagnostics(field, y)]

    def nonlinear_phase_rate(self, field: Field, z: Float[Array, ""]) -> Float[Array, ""]:
        return self.doping.fiber.nonlinear_phase_rate(field, z)
