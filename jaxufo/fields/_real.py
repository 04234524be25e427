"""The real, oscillating field under an envelope, and the way back."""

import math

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from .._support import (
    Diagnostic,
    Scalar,
    Vector,
    announce,
    checked,
    one_program,
    phasor,
    safe_divide,
    scale,
    show,
    summary,
    warn_above,
)
from ..transforms import fast_length, sum_at
from ..units import c
from ._arguments import over_batch
from ._field import Field
from ._grid import TimeGrid, wavelength_on
from ._slip import carrier_slip, with_carrier_slip

_MOST_SAMPLES = 2**22
_NO_SLIP = (
    "The carrier-envelope phase is not known: the light has passed a medium that gives no phase "
    "velocity, such as a Fiber with a TaylorDispersion, or is a sum of parts whose carriers have "
    "slipped apart. Give that medium a material, or set the phase with with_carrier_envelope_phase."
)


class RealField(eqx.Module):
    """A real field. Its square, averaged over a cycle, is half of |A|².

    Attributes:
        t: In s.
        values: In √W, or in √W/m for a beam. Time is the last axis.
    """

    t: Float[Array, " m"]
    values: Float[Array, "... m"]

    def __repr__(self) -> str:
        return summary(self, t=show(self.t), values=show(self.values))


@over_batch
def real_field(field: Field, t: Vector | None = None) -> RealField:
    """Re[A(t) exp(-i ω₀ t)], which is the same in every convention and about every center.

    It includes the carrier's slip in the media that the light has passed, which `a_t` leaves out.

    Args:
        field: A pulse or a beam.
        t: The times in s. By default they span the window, with 8 or more to a cycle of the grid's
            center frequency and 4 or more to a cycle of its highest.

    Warns:
        UserWarning: One of those media does not know its slip.
    """
    announce([carrier_doubt(field)])
    field, grid = with_true_carrier(field), field.grid
    t = carrier_times(grid) if t is None else checked("t", t, "Give times in s.", ndim=1)
    envelope = grid.fourier.inverse_at(field.a_w, t)
    return RealField(t, scale(envelope, phasor(-grid.omega0 * t)).real)


@one_program
def with_true_carrier(field: Field) -> Field:
    """One field with the slip of its carrier put into `a_t`."""
    slip, unknown = carrier_slip(field)
    return with_carrier_slip(field.with_samples(scale(field.a_t, phasor(slip))), 0.0, unknown)


def carrier_doubt(field: Field) -> Diagnostic:
    """Whether one field's carrier has slipped by a phase that is not known."""
    return Diagnostic("carrier's slip", carrier_slip(field)[1], 0.0, _NO_SLIP)


def carrier_times(grid: TimeGrid, per_cycle: int = 8) -> Float[Array, " m"]:
    """Even times over the window that resolve the carrier, with zero at the middle."""
    cycles = grid.omega0 * grid.window / (2 * math.pi)
    m = math.ceil(per_cycle * max(cycles, (cycles + grid.n / 2) / 2))
    if m > _MOST_SAMPLES:
        raise ValueError(
            f"The window holds {cycles:.3g} optical cycles, which is too many to sample. Pass the "
            "times or delays that you need."
        )
    m = fast_length(m)
    return (jnp.arange(m, dtype=float) - m // 2) * (grid.window / m)


def pulse_from_real_field(
    grid: TimeGrid, t: Vector, values: Float[ArrayLike, " m"], *, wavelength: Scalar | None = None
) -> Field:
    """The pulse whose real field has these samples. It keeps their carrier-envelope phase.

    Args:
        grid: The samples of the result.
        t: Evenly spaced, ascending times in s, with more than two to each optical cycle.
        values: The real field, in √W or on any scale. It is zero outside `t`.
        wavelength: The nominal center in m; by default as for `Field.from_time`.

    Warns:
        SamplingWarning: The grid misses over 1e-3 of the energy.
    """
    remedy = "Give two or more evenly spaced, ascending times in s."
    t = checked("t", t, remedy, _is_even, ndim=1)
    m = len(t)
    values = checked("values", values, "Give one for each time.", lambda x: len(x) == m, 1)
    dt = (t[-1] - t[0]) / (m - 1)
    remedy = "It must be under half a period of the pulse's wavelength. Give t in s, and finer."
    omega_p = 2 * math.pi * c / wavelength_on(grid, wavelength)
    dt = dt + 0 * checked(
        "t's step, in periods,", dt * omega_p / (2 * math.pi), remedy, lambda x: x < 0.5
    )

    t = t[0] + dt * jnp.arange(m, dtype=float)
    cycles = grid.frequency * dt
    inside = jnp.where(abs(t) <= grid.window / 2, values, 0)
    a_w = scale(sum_at(inside, cycles), 2 * dt) * phasor(grid.omega * t[m // 2])
    a_w = jnp.where((cycles > 0) & (cycles < 0.5), a_w, 0)
    field = Field.from_spectrum(grid, a_w, wavelength=wavelength)

    energy = 2 * jnp.sum(values**2) * dt
    message = (
        "The grid misses {value:.1e} of the real field's energy. Widen its windows, center t on "
        "the pulse, and subtract any offset from the values."
    )
    # Measured fields have noisy wings, so this is looser than the limit on simulated ones.
    missed = safe_divide(energy - field.energy, energy)
    warn_above("real field missed", missed, 1e-3, message)
    return field


def _is_even(t: Array) -> Array | bool:
    if len(t) < 2:
        return False
    step = (t[-1] - t[0]) / (len(t) - 1)
    return abs(t - t[0] - step * jnp.arange(len(t), dtype=float)) < 0.01 * step
