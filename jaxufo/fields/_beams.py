"""Gives a pulse a profile across the beam."""

import math
from collections.abc import Callable
from typing import TypeAlias

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Num

from .._checks import Scalar, as_count, checked, real
from .._jax import abs2
from .._memory import require_memory
from .._summary import show
from ..transforms import AbstractHankel
from ..units import c
from ._basis import AbstractBeamBasis
from ._cartesian import Cartesian
from ._field import Field
from ._pulses import super_gaussian
from ._radial import Radial, as_beam_basis

Transverse: TypeAlias = AbstractHankel | AbstractBeamBasis


def gaussian_beam(
    pulse: Field, transverse: Transverse, waist: Scalar, *, curvature: Scalar = 0.0
) -> Field:
    """A beam with the intensity exp(-2r²/w²), and the pulse's energy.

    Args:
        pulse: The shape in time, from a source such as `gaussian_pulse`.
        transverse: The samples across the beam: a `DHT`, a `FHATHA` or a `Cartesian`.
        waist: w, the 1/e² intensity radius at this plane, in m.
        curvature: 1/R of the wavefront in vacuum, in 1/m. Positive diverges, and 0 is flat.
    """
    return laguerre_gauss_beam(pulse, transverse, waist, curvature=curvature)


def super_gaussian_beam(
    pulse: Field,
    transverse: Transverse,
    waist: Scalar,
    order: Scalar = 2.0,
    *,
    curvature: Scalar = 0.0,
) -> Field:
    """A flat-topped beam with the intensity exp(-2 (r/w)^(2 order)).

    Order 1 is the Gaussian. The other arguments are those of `gaussian_beam`.
    """
    basis = _for_charge(as_beam_basis(transverse), 0)
    profile = super_gaussian(order, 1.0)(jnp.sqrt(basis.r_squared) / as_waist(waist, basis))
    return beam_from_profile(pulse, basis, profile[..., 0], curvature=curvature)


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

    A Hankel transform must have the order |ℓ|, and then leaves exp(iℓφ) implied. The other
    arguments are those of `gaussian_beam`.
    """
    basis = as_beam_basis(transverse)
    profile = laguerre_gauss(
        basis, waist, as_count("p", p, 0, 100), as_count("charge", charge, -100, 100)
    )
    return beam_from_profile(pulse, basis, profile, curvature=curvature)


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
    if not isinstance(pulse, Field) or pulse.a_t.ndim != 1:
        raise ValueError(
            f"pulse={pulse!r} must be one pulse without a beam, as from gaussian_pulse."
        )
    values = jnp.asarray(_on_samples(profile, basis) if callable(profile) else profile)
    if values.shape != basis.shape:
        raise ValueError(
            f"profile has shape {values.shape}, but the samples have {basis.shape}. Give it on the "
            "transform's r (see from_radii), or as a function."
        )
    require_memory(3 * values.size * pulse.grid.n * pulse.a_t.dtype.itemsize, "This beam")
    a_t = normalized(values, basis) * pulse.a_t
    beam = pulse._on(basis, a_t)
    sag = real("curvature", "1/m")(curvature) * basis.r_squared / 2
    return beam.with_phase(pulse.grid.omega / c * sag)


def normalized(profile: Array, basis: AbstractBeamBasis) -> Array:
    """The profile with a power of 1, and an axis for time."""
    profile = profile[..., None]
    remedy = "Give finite values that are not all zero on the samples."
    power = checked(
        "The profile's power", basis.integrate(abs2(profile))[0], remedy, lambda x: x > 0
    )
    return profile / jnp.sqrt(power)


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
    waist, m = as_waist(waist, _for_charge(basis, charge)), abs(charge)
    u = 2 * basis.r_squared[..., 0] / waist**2
    previous, current = 0.0, jnp.exp(-u / 2)
    for j in range(p):
        previous, current = current, ((2 * j + 1 + m - u) * current - (j + m) * previous) / (j + 1)
    turn = math.copysign(1, charge) * 1j
    position = _on_samples(lambda x, y=0.0: x + turn * y, basis)
    return current * (position / waist) ** m


def _on_samples(function: Callable[..., ArrayLike], basis: AbstractBeamBasis) -> ArrayLike:
    if isinstance(basis, Cartesian):
        return function(*jnp.meshgrid(basis.x, basis.y, indexing="ij"))
    return function(jnp.sqrt(basis.r_squared[..., 0]))


def _for_charge(basis: AbstractBeamBasis, charge: int) -> AbstractBeamBasis:
    if isinstance(basis, Radial) and basis.hankel.order != abs(charge):
        raise ValueError(
            f"A beam of charge {charge} needs a Hankel transform of order={abs(charge)}, but this "
            f"one has order={basis.hankel.order:g}."
        )
    return basis
