"""Pulses of standard shapes, and the continuous wave."""

import math
from collections.abc import Callable

import jax.numpy as jnp
from jaxtyping import Array

from .._support import (
    Scalar,
    amplitude_of,
    checked,
    nonnegative,
    one_program,
    phasor,
    positive,
    scale,
    show,
)
from ..units import c
from ._basis import SingleMode
from ._field import Field, with_noise_shares
from ._grid import TimeGrid, wavelength_on


@one_program
def gaussian_pulse(
    grid: TimeGrid,
    fwhm: Scalar,
    *,
    energy: Scalar | None = None,
    peak_power: Scalar | None = None,
    average_power: Scalar | None = None,
    repetition_rate: Scalar | None = None,
    wavelength: Scalar | None = None,
    delay: Scalar = 0.0,
) -> Field:
    """A pulse with the power P exp(-4 ln 2 (t / fwhm)²) and a flat phase.

    Args:
        grid: The samples.
        fwhm: The full width at half the peak power, in s.
        energy: In J. Give this, `peak_power` or `average_power`.
        peak_power: In W.
        average_power: That of a train of such pulses in W, as a power meter reads it.
        repetition_rate: The train's, in Hz.
        wavelength: The pulse's center in m; by default the grid's.
        delay: The time of the peak, in s. It moves the envelope, and not the carrier under it.

    Examples:
        >>> grid = ufo.TimeGrid(256, 4 * ps, 800 * nm)
        >>> pulse = ufo.gaussian_pulse(grid, 100 * fs, energy=1 * nJ)
        >>> print(f"{pulse.bandwidth / THz:.1f} THz")
        4.4 THz
    """
    energy = pulse_energy(energy, average_power, repetition_rate)
    return _pulse(
        lambda x: jnp.exp(-math.log(2) / 2 * x**2),
        grid,
        fwhm,
        energy,
        peak_power,
        wavelength,
        delay,
    )


@one_program
def sech_pulse(
    grid: TimeGrid,
    fwhm: Scalar,
    *,
    energy: Scalar | None = None,
    peak_power: Scalar | None = None,
    average_power: Scalar | None = None,
    repetition_rate: Scalar | None = None,
    wavelength: Scalar | None = None,
    delay: Scalar = 0.0,
) -> Field:
    """A pulse with the power P sech²(t / T₀), where fwhm = 1.7627 T₀.

    The arguments are those of `gaussian_pulse`, in s, J, W, Hz and m.
    """

    def shape(x: Array) -> Array:
        x = math.asinh(1) * x
        return 2 * jnp.exp(-jnp.logaddexp(x, -x))  # 1 / cosh overflows, and so does its gradient

    energy = pulse_energy(energy, average_power, repetition_rate)
    return _pulse(shape, grid, fwhm, energy, peak_power, wavelength, delay)


@one_program
def super_gaussian_pulse(
    grid: TimeGrid,
    fwhm: Scalar,
    order: Scalar = 2.0,
    *,
    energy: Scalar | None = None,
    peak_power: Scalar | None = None,
    average_power: Scalar | None = None,
    repetition_rate: Scalar | None = None,
    wavelength: Scalar | None = None,
    delay: Scalar = 0.0,
) -> Field:
    """A flat-topped pulse with the power P exp(-ln 2 |2t / fwhm|^(2 order)).

    Order 1 is the Gaussian. The other arguments are those of `gaussian_pulse`, in s, J, W,
    Hz and m.
    """
    energy = pulse_energy(energy, average_power, repetition_rate)
    return _pulse(super_gaussian(order), grid, fwhm, energy, peak_power, wavelength, delay)


def super_gaussian(order: Scalar, at_one: float = math.log(2) / 2) -> Callable[[Array], Array]:
    """The function exp(-at_one |x|^(2 order)), with finite gradients at x = 0 and far out."""
    order = checked("order", order, "Give 1 (a Gaussian) or more.", lambda m: m >= 0.5)

    def shape(x: Array) -> Array:
        log = jnp.log(jnp.where(x == 0, 1, x**2))
        return jnp.where(x == 0, 1, jnp.exp(-at_one * jnp.exp(jnp.minimum(order * log, 10))))

    return shape


@one_program
def continuous_wave(grid: TimeGrid, power: Scalar, *, wavelength: Scalar | None = None) -> Field:
    """A wave of constant power.

    Args:
        grid: The samples.
        power: In W.
        wavelength: In m; by default the grid's. It is moved to the nearest frequency bin, since
            any other wave would jump where the window wraps around.
    """
    center = c / grid.wavelength
    bins = jnp.round((c / wavelength_on(grid, wavelength) - center) * grid.window)
    carrier = phasor(-2 * math.pi * bins / grid.window * grid.t)
    a_t = scale(carrier, amplitude_of("power", nonnegative("power", "W")(power)))
    field = Field(a_t, grid, c / (center + bins / grid.window), SingleMode())
    return with_noise_shares(field, incoherent=1.0)


def pulse_energy(
    energy: Scalar | None, average_power: Scalar | None, repetition_rate: Scalar | None
) -> Scalar | None:
    """The energy in J that a source was given, as itself or as that of a train of pulses."""
    if average_power is None and repetition_rate is None:
        return energy
    if energy is not None or average_power is None or repetition_rate is None:
        raise ValueError("Give average_power and repetition_rate together, and then no energy.")
    rate = positive("repetition_rate", "Hz, such as 80 * MHz")(repetition_rate)
    return nonnegative("average_power", "W")(average_power) / rate


def _pulse(
    shape: Callable[[Array], Array],
    grid: TimeGrid,
    fwhm: Scalar,
    energy: Scalar | None,
    peak_power: Scalar | None,
    wavelength: Scalar | None,
    delay: Scalar,
) -> Field:
    """A pulse whose amplitude is `shape` of the time in units of half the FWHM."""
    if (energy is None) == (peak_power is None):
        raise ValueError(
            f"Give one of energy and peak_power, not {energy} and {peak_power}. In place of "
            "energy you may give average_power with repetition_rate."
        )
    window = show(grid.window, "s")
    fwhm = checked(
        "fwhm",
        fwhm,
        f"The grid holds widths from its step, {show(grid.dt, 's')}, to its window, {window}. "
        "Give the width in s, such as 50 * fs, or change the grid.",
        lambda x: (x >= grid.dt) & (x <= grid.window),
    )
    delay = checked(
        "delay",
        delay,
        f"Give a time in s within the window of {window}, which is centered on 0.",
        lambda x: abs(x) <= grid.window / 2,
    )
    wavelength = wavelength_on(grid, wavelength)
    carrier = phasor(-2 * math.pi * (c / wavelength - c / grid.wavelength) * grid.t)
    unit = Field.from_time(
        grid, scale(carrier, shape(2 * (grid.t - delay) / fwhm)), wavelength=wavelength
    )
    if energy is not None:
        return unit.with_energy(energy)
    return unit.with_samples(
        scale(unit.a_t, amplitude_of("peak_power", nonnegative("peak_power", "W")(peak_power)))
    )
