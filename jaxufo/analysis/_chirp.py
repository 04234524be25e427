"""The GDD and the higher orders of a pulse."""

import math

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Float

from .._support import (
    Scalar,
    as_count,
    as_wavelength,
    checked,
    jit,
    safe_divide,
    safe_sqrt,
    show,
    show_wavelength,
    summary,
)
from ..fields import Field, centroid, over_batch, rms_width
from ..units import c, fs
from ._phase import FLOOR, delay_moment, lit


class PhaseFit(eqx.Module):
    """A Taylor series of the spectral phase, with the signs of `TaylorPhase`.

    Attributes:
        coefficients: The delay, GDD, TOD, ... in s, s², s³, ...
        wavelength: Where they hold, in m.
        residual: The RMS group delay that the series leaves, in s.
    """

    coefficients: Float[Array, "... order"]
    wavelength: Float[Array, "..."]
    residual: Float[Array, "..."]

    @property
    def delay(self) -> Float[Array, "..."]:
        """In s."""
        return self._term(1)

    @property
    def gdd(self) -> Float[Array, "..."]:
        """In s². Positive means that red comes first."""
        return self._term(2)

    @property
    def tod(self) -> Float[Array, "..."]:
        """In s³, or 0 if it was not fitted."""
        return self._term(3)

    @property
    def fod(self) -> Float[Array, "..."]:
        """In s⁴, or 0 if it was not fitted."""
        return self._term(4)

    def _term(self, order: int) -> Array:
        return self.coefficients[..., order - 1 : order].sum(-1)

    def __repr__(self) -> str:
        return summary(
            self,
            delay=show(self.delay, "s"),
            gdd=show(self.gdd, "fs²", fs**2),
            tod=show(self.tod, "fs³", fs**3),
            fod=show(self.fod, "fs⁴", fs**4),
            wavelength=show_wavelength(self.wavelength),
            residual=show(self.residual, "s"),
        )


@over_batch
def fit_phase(
    field: Field, order: int = 4, *, wavelength: Scalar | None = None, floor: Scalar = FLOOR
) -> PhaseFit:
    """Fit the delay, the GDD and higher orders, with the spectrum as the weight.

    The fit is to the group delay, so gaps and jumps of the phase do no harm. Removing it leaves the
    least RMS duration, which for a structured pulse is not quite the highest peak power.

    Args:
        field: A pulse or a beam.
        order: The highest: 2 for GDD, 3 for TOD, up to 10.
        wavelength: That of the expansion in m; by default the field's own.
        floor: Bins below this share of the spectrum's peak are left out.

    Examples:
        >>> grid = ufo.TimeGrid(256, 4 * ps, 800 * nm)
        >>> pulse = ufo.gaussian_pulse(grid, 100 * fs, energy=1 * nJ)
        >>> print(f"{ufo.fit_phase(ufo.TaylorPhase(2000 * fs**2)(pulse)).gdd / fs**2:.0f} fs²")
        2000 fs²
    """
    order = as_count("order", order, 2, 10)
    wavelength = field.wavelength if wavelength is None else as_wavelength(wavelength)
    moment, density = delay_moment(field)
    inside = lit(density, floor)
    remedy = (
        f"A fit of order {order} needs as many. Lower the order or floor, or enlarge the window."
    )
    enough = lambda count: (count >= order) | (count == 0)  # noqa: E731
    inside &= checked("The number of lit bins", inside.sum(), remedy, enough) > 0
    moment, density = jnp.where(inside, moment, 0), jnp.where(inside, density, 0)
    return _fit(field.grid.omega, moment, density, order, wavelength)


@jit
def _fit(omega: Array, moment: Array, density: Array, order: int, wavelength: Array) -> PhaseFit:
    # Powers of a variable of order 1 keep the problem well conditioned.
    center, width = centroid(omega, density), rms_width(omega, density)
    width = jnp.maximum(width, omega[1] - omega[0])
    x = jnp.where(density > 0, (omega - center) / width, 0)
    powers = jnp.stack([x**j for j in range(order)])
    weights = safe_divide(density, density.sum())
    delay = safe_divide(moment, density)
    normal = (powers * weights[None]) @ powers.T + 1e-14 * jnp.eye(order)
    series = jnp.linalg.solve(normal, powers @ (weights * delay))
    residual = safe_sqrt(jnp.sum(weights * (delay - series @ powers) ** 2))

    at = (2 * math.pi * c / wavelength - center) / width
    terms = [
        sum(series[j] * math.perm(j, m) * at ** (j - m) for j in range(m, order)) * (1 / width) ** m
        for m in range(order)
    ]
    return PhaseFit(jnp.stack(terms), wavelength, residual)
