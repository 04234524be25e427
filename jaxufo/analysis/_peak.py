"""What is read at a pulse's peak: the carrier-envelope phase, and the main pulse's share."""

import math

import jax
import jax.numpy as jnp
from jaxtyping import Array, Complex, Float

from .._support import Scalar, abs2, announce, jit, phasor, real, safe_divide, scale
from ..fields import Field, carrier_doubt, over_batch, with_carrier_slip, with_true_carrier
from ._envelope import as_pulse


@over_batch
def carrier_envelope_phase(field: Field) -> Float[Array, ""]:
    """φ within ±π, where the real field near the envelope's peak t_p goes as cos(ω(t - t_p) + φ).

    The peak is found between the samples. A beam's phase is that on its axis. It includes the
    carrier's slip in the media that the light has passed. Of several components, it is that of the
    first which has a tenth or more of the strongest one's energy.

    Warns:
        UserWarning: One of those media does not know its slip.
    """
    announce([carrier_doubt(field)])
    return _phase_of_samples(with_true_carrier(field))


@over_batch
def with_carrier_envelope_phase(field: Field, phase: Scalar) -> Field:
    """The field with its carrier moved under the envelope, to this phase at the peak, in rad.

    All components move alike, so the polarization stays.
    """
    change = real("phase", "rad")(phase) - _phase_of_samples(field)
    return with_carrier_slip(field.with_samples(scale(field.a_t, phasor(-change))))


def _phase_of_samples(field: Field) -> Float[Array, ""]:
    if field.components:
        energies = field.transverse.integrate(abs2(field.a_t.astype(complex))).sum(-1)
        leading = field.a_t[jnp.argmax(energies >= 0.1 * energies.max())]
        field = field.component(field.components[0]).with_samples(leading)
    at_peak = _analytic_at_peak(as_pulse(field, "carrier_envelope_phase"))
    return -jnp.angle(jnp.where(at_peak == 0, 1, at_peak))


@jit
def _analytic_at_peak(pulse: Field) -> Complex[Array, ""]:
    grid = pulse.grid
    cycles = grid.fourier.omega * grid.dt
    a_w = safe_divide(pulse.a_w, jnp.sqrt(abs2(jax.lax.stop_gradient(pulse.a_w)).sum()))

    def envelope(x: Array) -> Array:
        return jnp.sum(a_w * phasor(-cycles * x))

    def newton(x: Array, _: None) -> tuple[Array, None]:
        slope, curvature = jax.value_and_grad(jax.grad(lambda x: abs2(envelope(x))))(x)
        step = safe_divide(slope, jnp.where(curvature < -1e-12, -curvature, 0))
        return x + jnp.clip(step, -0.5, 0.5), None

    start = (jnp.argmax(pulse.power) - grid.n // 2).astype(float)
    x, _ = jax.lax.scan(newton, start, length=6)
    return envelope(x) * phasor(-grid.omega0 * grid.dt * x)


@over_batch
def main_pulse_share(field: Field) -> Float[Array, ""]:
    """The share of the energy between the first minima on both sides of the peak power.

    A dip that stays above half the peak is no minimum. For a sinc² pulse the share is 0.903.
    """
    return _main_share(field.power)


@jax.jit
def _main_share(power: Float[Array, " n"]) -> Float[Array, ""]:
    level, index = safe_divide(power, power.max()), jnp.arange(len(power))
    before, after = jnp.roll(level, 1), jnp.roll(level, -1)
    dip = (level < 0.5) & (level <= before) & (level <= after)
    peak = jnp.argmax(level)

    def vertex(at: Array) -> Array:
        bend = before[at] + after[at] - 2 * level[at]
        return at.astype(float) + safe_divide(
            before[at] - after[at], 2 * jnp.where(bend > 1e-30, bend, 0)
        )

    left = jnp.max(jnp.where(dip & (index < peak), index, -1))
    right = jnp.min(jnp.where(dip & (index > peak), index, len(power)))
    start = jnp.where(left < 0, -math.inf, vertex(left))
    end = jnp.where(right == len(power), math.inf, vertex(right % len(power)))
    left_side = index.astype(float) - 0.5
    inside = jnp.clip(end - left_side, 0, 1) - jnp.clip(start - left_side, 0, 1)
    return safe_divide(jnp.sum(level * inside), level.sum())
