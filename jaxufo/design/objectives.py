"""Smooth measures of a field, to build a loss from.

Each gives one number for a field, or one for each member of a batch. Combine them by ordinary
arithmetic. The errors and shares have no unit, so their weights are of order 1.
"""

import math
from collections.abc import Callable

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float, Shaped

from .._support import Scalar, Vector, abs2, as_band, checked, safe_divide, safe_sqrt, show_band
from ..fields import (
    Field,
    TimeGrid,
    band_weights,
    beam_basis,
    on_samples,
    over_batch,
    require_same_charge,
    show_span,
    with_same_components,
)

__all__ = [
    "band_share",
    "beam_error",
    "field_error",
    "pulse_error",
    "ripple",
    "smooth_duration",
    "smooth_peak_fluence",
    "smooth_peak_intensity",
    "smooth_peak_power",
    "spectrum_error",
]

_Target = Field | Shaped[ArrayLike, "..."] | Callable[..., ArrayLike]


@over_batch
def band_share(field: Field, band: Vector, of: Field | None = None) -> Float[Array, ""]:
    """The energy between two wavelengths in m, over all of the field's or over that `of` another.

    Pass the input as `of`, and a design cannot gain by throwing light away.

    Examples:
        >>> grid = ufo.TimeGrid(256, 4 * ps, 800 * nm)
        >>> pulse = ufo.gaussian_pulse(grid, 100 * fs, energy=1 * nJ)
        >>> red_half = (800 * nm, 850 * nm)
        >>> print(f"{ufo.objectives.band_share(pulse, red_half, of=pulse):.2f}")
        0.50
    """
    inside = _weights(field.grid, band)
    total = (field if of is None else of).energy
    return safe_divide(jnp.sum(field.spectrum * inside) / field.grid.window, total)


@over_batch
def spectrum_error(field: Field, target: _Target, band: Vector | None = None) -> Float[Array, ""]:
    """How far the spectrum's shape is from a target: 0 if they match, and 1 if they do not overlap.

    It is 1 - ∫ √(S S_target) dν, with both scaled to an integral of 1.

    Args:
        field: A pulse or a beam.
        target: A field on the same grid, or an energy per Hz on any scale: an array on
            `grid.omega`, or a function of ω.
        band: Two wavelengths in m. If given, only the light between them counts.
    """
    wanted = _sampled(
        target, field.spectrum, lambda f: f.spectrum, field, lambda f: f(field.grid.omega)
    )
    weights = 1.0 if band is None else _weights(field.grid, band)
    return _mismatch(field.spectrum * weights, wanted * weights)


@over_batch
def pulse_error(field: Field, target: _Target, *, any_delay: bool = True) -> Float[Array, ""]:
    """The same for the power. The target is a field, an array on `grid.t` or a function of t.

    With `any_delay` the pulse is first moved to the target's mean time.
    """
    grid = field.grid
    wanted = _sampled(target, field.power, lambda f: f.power, field, lambda f: f(grid.t))
    if any_delay:
        shift = safe_divide(wanted @ grid.t, wanted.sum()) - field.delay
        field = field.with_phase(grid.fourier.omega * shift)
    return _mismatch(field.power, wanted)


@over_batch
def beam_error(field: Field, target: _Target) -> Float[Array, ""]:
    """The same for a beam's fluence.

    The target is a beam, an array on the transverse samples, or a function of r, or of x and y.
    """
    basis = beam_basis(field, "beam_error")
    wanted = _sampled(
        target, field.fluence, lambda f: f.fluence, field, lambda f: on_samples(f, basis)
    )
    return _mismatch(field.fluence * basis.areas[..., 0], wanted * basis.areas[..., 0])


@over_batch
def field_error(field: Field, target: Field) -> Float[Array, ""]:
    """1 less the share of the energy that is in the target's mode, so the phase counts too.

    So do a delay and the polarization, where a plain field counts as x. A constant phase and the
    energy do not.
    """
    _require_alike(field, target)
    require_same_charge(field.transverse, target.transverse)
    field, target = with_same_components(field, target)
    overlap = field.integrate(field.a_t * target.a_t.conj()).sum() * field.grid.dt
    return 1 - safe_divide(abs2(overlap), field.energy * target.energy)


@over_batch
def ripple(field: Field, band: Vector, *, db: bool = False) -> Float[Array, ""]:
    """How far the energy per Hz is from flat between two wavelengths in m.

    It is the standard deviation over the mean or, with `db`, the standard deviation in dB. That
    counts a hole down to 60 dB below the mean. Neither cares how much energy is in the band.
    """
    weights = _weights(field.grid, band)
    weights = weights / weights.sum()
    level = safe_divide(field.spectrum, weights @ field.spectrum)
    level = 10 * jnp.log10(level + 1e-6) if db else level
    return safe_sqrt(weights @ (level - weights @ level) ** 2)


@over_batch
def smooth_peak_power(field: Field, sharpness: Scalar = 8.0) -> Float[Array, ""]:
    """√(1 + 1/p) ∫ P^(p+1) dt / ∫ P^p dt in W, with p the `sharpness`.

    It is the peak of a Gaussian for any p, and tends to that of any pulse as p grows. Unlike
    `peak_power` it has no kink where the peak passes from one sample, or one spike, to the next.
    """
    return _smooth_peak(field.power, 1.0, sharpness, dimensions=1)


@over_batch
def smooth_peak_fluence(field: Field, sharpness: Scalar = 8.0) -> Float[Array, ""]:
    """The same for a beam's fluence, in J/m². For a limit, constrain `field.fluence.max()`."""
    return _smooth_peak(
        field.fluence,
        beam_basis(field, "smooth_peak_fluence").areas[..., 0],
        sharpness,
        dimensions=2,
    )


@over_batch
def smooth_peak_intensity(field: Field, sharpness: Scalar = 8.0) -> Float[Array, ""]:
    """The same for a beam's intensity, in W/m². For a limit, constrain `field.peak_intensity`."""
    areas = beam_basis(field, "smooth_peak_intensity").areas
    return _smooth_peak(field.astype(complex).intensity, areas, sharpness, dimensions=3)


@over_batch
def smooth_duration(field: Field) -> Float[Array, ""]:
    """√(2 ln 2 / π) (∫ P dt)² / ∫ P² dt in s, which is the FWHM of a Gaussian.

    A pedestal or a satellite lengthens it by its energy. The FWHM would ignore one or jump with
    it, and the RMS duration would be ruled by it.
    """
    shares = safe_divide(field.power, field.power.sum())
    return safe_divide(math.sqrt(2 * math.log(2) / math.pi) * field.grid.dt, jnp.sum(shares**2))


def _smooth_peak(density: Array, cells: ArrayLike, sharpness: Scalar, dimensions: int) -> Array:
    p = checked("sharpness", sharpness, "Give 1 to 1000.", lambda p: (p >= 1) & (p <= 1000))
    level = safe_divide(density, density.max())
    weights = jnp.where(level > 0, jnp.where(level > 0, level, 1) ** p, 0) * cells
    return (1 + 1 / p) ** (dimensions / 2) * safe_divide(jnp.sum(weights * density), weights.sum())


def _mismatch(first: Array, second: Array) -> Float[Array, ""]:
    roots = [safe_sqrt(safe_divide(x, x.sum())) for x in (first, second)]
    # Equal to 1 - Σ √(pq), but without the cancellation near a match.
    return jnp.where(
        roots[0].sum() * roots[1].sum() > 0, jnp.sum((roots[0] - roots[1]) ** 2) / 2, 1
    )


def _weights(grid: TimeGrid, band: Vector) -> Float[Array, " n"]:
    band = as_band(band)
    shortest, longest = grid.wavelength_range
    remedy = f"The band {show_band(band)} must lie on the grid, which spans {show_span(grid)}."
    return band_weights(
        grid, checked("band", band, remedy, lambda x: (x >= shortest) & (x <= longest), 1)
    )


def _require_alike(field: Field, target: Field) -> None:
    samples = lambda x: (x.grid, x.transverse.shape, x.batch_shape)  # noqa: E731
    if not isinstance(target, Field) or samples(target) != samples(field):
        raise ValueError(
            f"target={target!r} must be one field on the same samples. See ufo.regrid."
        )


def _sampled(
    target: _Target, like: Array, of_field: Callable, field: Field, of_function: Callable
) -> Array:
    if isinstance(target, Field):
        _require_alike(field, target)
        return of_field(target)
    values = of_function(target) if callable(target) else target
    if jnp.shape(values) != like.shape:
        raise ValueError(
            f"target has shape {jnp.shape(values)}, but the field's samples have {like.shape}. "
            "Give it on those, or as a function."
        )
    remedy = "Give linear values of 0 or more, not all 0."
    return checked(
        "target",
        jnp.asarray(values, complex if jnp.iscomplexobj(values) else float),
        remedy,
        lambda x: (x >= 0) & (x.max() > 0),
        ndim=None,
    )
