"""Spectra of a nonlinear signal against a delay or an insertion: FROG and d-scan."""

import math

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Complex, Float

from .._support import (
    Vector,
    abs2,
    checked,
    jit,
    phasor,
    safe_divide,
    scale,
    show,
    summary,
    warn_above,
)
from ..fields import (
    Field,
    TimeGrid,
    as_field,
    delay_in_windows,
    only_component,
    over_batch,
    overshoot_share,
    share_in,
)
from ..materials import AbstractDispersion, as_dispersion, in_moving_frame
from ..transforms import Fourier
from ._envelope import as_frequencies, as_pulse, as_times, delayed, fine, sweep

# Retrieved pulses have noisy wings, and a trace goes as the square of the power.
_NEGLIGIBLE = 1e-3


class Trace(eqx.Module):
    """The spectrum of a nonlinear signal at each position of a scan, for ideal phase matching.

    Attributes:
        scan: The delays in s, or the insertions in m.
        omega: The signal's absolute angular frequencies, in rad/s.
        values: |∫ signal exp(iΩt) dt|² with the envelopes in √W, indexed as [omega, scan]. It is
            per unit of frequency.
        variable: "delay" or "insertion".
    """

    scan: Float[Array, "... scan"]
    omega: Float[Array, "... omega"]
    values: Float[Array, "... omega scan"]
    variable: str = eqx.field(static=True)

    @property
    def normalized(self) -> Float[Array, "... omega scan"]:
        """The values over their peak."""
        return safe_divide(self.values, self.values.max((-2, -1), keepdims=True))

    def __repr__(self) -> str:
        return summary(self, **{self.variable: show(self.scan)}, omega=show(self.omega))


@over_batch
def shg_frog(field: Field, delays: Vector | None = None, *, omega: Vector | None = None) -> Trace:
    """The second-harmonic FROG trace, of the signal A(t) A(t - τ).

    Args:
        field: A pulse, or a beam, whose axis is then measured.
        delays: Any τ in s. By default the grid's times, thinned to 2,048 or fewer.
        omega: Any absolute angular frequencies of the signal, in rad/s. By default they span all
            that the grid can make, in 2,048 points or fewer.
    """
    pulse = only_component(field, "shg_frog")
    return x_frog(pulse, pulse, delays, omega=omega)


@over_batch
def x_frog(
    field: Field, gate: Field, delays: Vector | None = None, *, omega: Vector | None = None
) -> Trace:
    """The sum-frequency cross-correlation FROG trace, of the signal A(t) G(t - τ).

    The gate is one pulse. Its grid may have another center, but has the field's n and window.
    As in `shg_frog`, `delays` are in s and `omega` in rad/s.
    """
    grid, other = field.grid, as_field(gate, "gate").grid
    if (grid.n, grid.window) != (other.n, other.window) or gate.batch_shape:
        raise ValueError(
            f"gate={gate!r} must be one pulse on {grid.n} samples over {show(grid.window, 's')}, "
            "as the field is. Move it with ufo.regrid."
        )
    center, delays = grid.omega0 + other.omega0, as_times("delays", delays, grid)
    axis = as_frequencies(omega, center + fine(grid).omega, len(delays))
    a_w, gate_w = (as_pulse(x, "x_frog").a_w for x in (field, gate))
    rows = _frog(grid, a_w, gate_w, delays, axis - center, False)
    return _trace(delays, axis, rows, "delay", omega is None and len(axis) < 2 * grid.n)


@over_batch
def pg_frog(field: Field, delays: Vector | None = None, *, omega: Vector | None = None) -> Trace:
    """The polarization-gate FROG trace, of the signal A(t) |A(t - τ)|².

    As in `shg_frog`, `delays` are in s and `omega` in rad/s. By default it is the grid's.
    """
    grid, a_w = field.grid, as_pulse(field, "pg_frog").a_w
    delays = as_times("delays", delays, grid)
    axis = as_frequencies(omega, grid.omega, len(delays))
    rows = _frog(grid, a_w, a_w, delays, axis - grid.omega0, True)
    return _trace(delays, axis, rows, "delay", omega is None and len(axis) < grid.n)


@over_batch
def d_scan(
    field: Field, insertions: Vector, material: AbstractDispersion, *, omega: Vector | None = None
) -> Trace:
    """The second-harmonic spectrum of the pulse after each thickness of a material.

    Args:
        field: A pulse, or a beam, whose axis is then measured.
        insertions: The thicknesses in m. A negative one takes glass out.
        material: One from `ufo.materials`, or any dispersion. Only its phase acts.
        omega: As for `shg_frog`.

    Warns:
        SamplingWarning: An insertion stretches over 1e-3 of the energy to the window's edge.
    """
    pulse, grid, material = as_pulse(field, "d_scan"), field.grid, as_dispersion(material)
    remedy = "Give a list of thicknesses in m, such as jnp.linspace(-2 * mm, 2 * mm, 64)."
    insertions = checked("insertions", insertions, remedy, lambda x: len(x) > 0, ndim=1)
    axis = as_frequencies(omega, 2 * grid.omega0 + fine(grid).omega, len(insertions))
    omega_p = material.checked_omega(pulse.wavelength)
    rows, late = _d_scan(pulse, material, omega_p, insertions, axis - 2 * grid.omega0)
    message = (
        "The d-scan sends {value:.1e} of the energy to the edge of the time window, or has no "
        "index for it. Enlarge the window, and check that the insertions are in m."
    )
    warn_above("d-scan", late, _NEGLIGIBLE, message)
    return _trace(insertions, axis, rows, "insertion", omega is None and len(axis) < 2 * grid.n)


def _trace(scan: Array, omega: Array, rows: Array, variable: str, thinned: bool) -> Trace:
    """A trace from the columns of `_column`, checked if its default axis skips frequencies."""
    values, energies = rows[:-1], rows[-1]
    if thinned:
        sums = values.sum(0) * (omega[1] - omega[0]) / (2 * math.pi)
        message = (
            "The trace's default frequencies are too coarse for this pulse: its sums err by "
            "{value:.1e} of the signal. Pass omega= that just covers the signal."
        )
        error = safe_divide(abs(sums - energies).sum(), energies.sum())
        warn_above("trace's sums", error, 0.01, message)
    return Trace(scan, omega, values, variable)


def _column(ft: Fourier, signal: Complex[Array, " n"], offset: Array) -> Array:
    """A signal's spectrum, followed by its energy."""
    return jnp.append(abs2(ft.forward_at(signal, offset)), abs2(signal).sum() * ft.dt)


@jit
def _frog(
    grid: TimeGrid,
    a_w: Complex[Array, " n"],
    gate_w: Complex[Array, " n"],
    delays: Array,
    offset: Array,
    by_power: bool,
) -> Array:
    ft, a_t = fine(grid), delayed(grid, a_w, 0.0)

    def column(delay: Array) -> Array:
        gate = delayed(grid, gate_w, delay)
        return _column(ft, scale(a_t, abs2(gate) if by_power else gate), offset)

    return sweep(column, delays, 2 * ft.n + 4 * len(offset))


@jit
def _d_scan(
    pulse: Field, material: AbstractDispersion, omega_p: Array, insertions: Array, offset: Array
) -> tuple[Array, Array]:
    beta = in_moving_frame(material.beta, pulse.grid.omega, omega_p)
    grid, ft, known = pulse.grid, fine(pulse.grid), jnp.isfinite(beta)
    a_w, phase = jnp.where(known, pulse.a_w, 0), jnp.where(known, beta, 0)

    def column(insertion: Array) -> Array:
        a_t = delayed(grid, a_w * phasor(phase * insertion), 0.0)
        return _column(ft, a_t**2, offset)

    bins, speed = jnp.fft.ifft(pulse.a_t), delay_in_windows(jnp.fft.ifftshift(beta))
    ends = jnp.stack([insertions.min(), insertions.max()])
    late = jax.vmap(lambda insertion: overshoot_share(bins, speed * insertion))(ends).max()
    unknown = share_in(~known, pulse.spectrum)
    return sweep(column, insertions, 2 * ft.n + 4 * len(offset)), jnp.maximum(late, unknown)
