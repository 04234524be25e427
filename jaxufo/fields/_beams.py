"""Gives a pulse a profile across the beam."""

import math
from collections.abc import Callable
from typing import TypeAlias

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Complex, Inexact, Num

from .._support import (
    Scalar,
    abs2,
    as_count,
    checked,
    one_program,
    real,
    rectangular,
    require_memory,
    scale,
    show,
)
from ..transforms import AbstractHankel
from ..units import c
from ._beam_basis import AbstractBeamBasis, for_charge, on_samples
from ._field import Field
from ._pulses import super_gaussian
from ._radial import as_beam_basis

Transverse: TypeAlias = AbstractHankel | AbstractBeamBasis


@one_program
def gaussian_beam(
    pulse: Field, transverse: Transverse, waist: Scalar, *, curvature: Scalar = 0.0
) -> Field:
    """A beam with the intensity exp(-2r²/w²), and the pulse's energy.

    Args:
        pulse: The shape in time, from a source such as `gaussian_pulse`.
        transverse: The samples across the beam: a `DHT`, a `FHATHA` or a `Cartesian`.
        waist: w, the 1/e² intensity radius at this plane, in m.
        curvature: 1/R of the wavefront in vacuum, in 1/m. Positive diverges, and 0 is flat.

    Examples:
        >>> grid = ufo.TimeGrid(256, 4 * ps, 800 * nm)
        >>> pulse = ufo.gaussian_pulse(grid, 100 * fs, energy=1 * nJ)
        >>> beam = ufo.gaussian_beam(pulse, ufo.DHT(32, 4 * mm), waist=1 * mm)
        >>> print(beam.a_t.shape, f"{beam.waist / mm:.2f} mm")
        (32, 256) 1.00 mm
    """
    return laguerre_gauss_beam(pulse, transverse, waist, curvature=curvature)


@one_program
def super_gaussian_beam(
    pulse: Field,
    transverse: Transverse,
    waist: Scalar,
    order: Scalar = 2.0,
    *,
    curvature: Scalar = 0.0,
) -> Field:
    """A flat-topped beam with the intensity exp(-2 (r/w)^(2 order)).

    Order 1 is the Gaussian. The `waist` w is in m. The rest is as in `gaussian_beam`.
    """
    basis = for_charge(as_beam_basis(transverse), 0)
    profile = super_gaussian(order, 1.0)(jnp.sqrt(basis.r_squared) / as_waist(waist, basis))
    return beam_from_profile(pulse, basis, profile[..., 0], curvature=curvature)


@one_program
def laguerre_gauss_beam(
    pulse: Field,
    transverse: Transverse,
    waist: Scalar,
    p: int = 0,
    charge: int = 0,
    *,
    curvature: Scalar = 0.0,
) -> Field:
    """The mode (√2 r/w)^|ℓ| L_p^|ℓ|(2r²/w²) exp(-r²/w²) exp(iℓφ), with ℓ the `charge`.

    A Hankel transform must have the order |ℓ|, and then leaves exp(iℓφ) implied. The
    `waist` w is in m, and the other arguments are those of `gaussian_beam`.
    """
    charge = as_count("charge", charge, -100, 100)
    basis = for_charge(as_beam_basis(transverse), charge)
    profile = laguerre_gauss(basis, waist, as_count("p", p, 0, 100), charge)
    return beam_from_profile(pulse, basis, profile, curvature=curvature)


@one_program
def beam_from_profile(
    pulse: Field,
    transverse: Transverse,
    profile: Num[ArrayLike, "*across"] | Callable[..., ArrayLike],
    *,
    curvature: Scalar = 0.0,
) -> Field:
    """A beam with your own complex amplitude, on any scale, and the pulse's energy.

    `profile` is an array on the samples, or a function of r, or of x and y, in m. To bring samples
    from other radii, use the transform's `from_radii`. The other arguments are those of
    `gaussian_beam`.
    """
    basis = as_beam_basis(transverse)
    if not isinstance(pulse, Field) or pulse.batch_shape or pulse.transverse.shape:
        raise ValueError(
            f"pulse={pulse!r} must be one pulse without a beam, as from gaussian_pulse."
        )
    values = jnp.asarray(on_samples(profile, basis) if callable(profile) else profile)
    if values.shape != basis.shape:
        raise ValueError(
            f"profile has shape {values.shape}, but the samples have {basis.shape}. Give it on the "
            "transform's r (see from_radii), or as a function."
        )
    require_memory(3 * values.size * pulse.a_t.size * pulse.a_t.dtype.itemsize, "This beam")
    beam = pulse.with_samples(as_beams(pulse.a_t, normalized(values, basis)), basis)
    sag = real("curvature", "1/m")(curvature) * basis.r_squared / 2
    return beam.with_phase(scale(sag, pulse.grid.omega / c))


def as_beams(pulses: Complex[Array, "... n"], mode: Inexact[Array, "... 1"]) -> Array:
    """Each pulse times a mode, whose axes go just before time."""
    return scale(pulses.reshape(*pulses.shape[:-1], *[1] * (mode.ndim - 1), -1), mode)


def superposed(pulses: Complex[Array, "... n"], modes: Inexact[Array, "... 1"]) -> Array:
    """The sum of some modes, each times its pulse. Those lie along the axis before time."""
    flat = modes.reshape(len(modes), -1).astype(pulses.dtype)
    beams = jnp.einsum("ms,...mn->...sn", flat, pulses)
    return beams.reshape(*pulses.shape[:-2], *modes.shape[1:-1], -1)


def normalized(profile: Array, basis: AbstractBeamBasis) -> Array:
    """The profile with a power of 1, and an axis for time."""
    profile = jnp.asarray(profile[..., None], complex if jnp.iscomplexobj(profile) else float)
    remedy = "Give finite values that are not all zero on the samples."
    power = checked(
        "The profile's power", basis.integrate(abs2(profile))[0], remedy, lambda x: x > 0
    )
    return scale(profile, power**-0.5)


def as_waist(waist: Scalar, basis: AbstractBeamBasis) -> Array:
    """A waist that the samples can hold."""
    largest, smallest = basis.limits[0], 1 / basis.limits[1]
    remedy = (
        f"The samples hold waists from {show(smallest, 'm')} to {show(largest, 'm')}. "
        "Give it in m, such as 1.5 * mm, or change the transverse window."
    )
    return checked("waist", waist, remedy, lambda w: (w >= smallest) & (w <= largest))


def laguerre_gauss(basis: AbstractBeamBasis, waist: Scalar, p: int = 0, charge: int = 0) -> Array:
    """A Laguerre-Gauss amplitude on the samples, on an arbitrary scale."""
    waist, m = as_waist(waist, for_charge(basis, charge)), abs(charge)
    u = 2 * basis.r_squared[..., 0] / waist**2
    previous, current = 0.0, jnp.exp(-u / 2)
    for j in range(p):
        previous, current = current, ((2 * j + 1 + m - u) * current - (j + m) * previous) / (j + 1)
    turn = math.copysign(1, charge)
    position = on_samples(lambda x, y=0.0: rectangular(x / waist, turn * y / waist), basis)
    return scale(jnp.asarray(position) ** m, current)
