"""Second-order autocorrelations."""

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Float

from .._support import Vector, abs2, jit, phasor, safe_divide, safe_sqrt, scale, show, summary
from ..fields import Field, carrier_times, fwhm, over_batch
from ..transforms import Fourier, pad
from ._envelope import as_pulse, as_times, delayed, fine


class Autocorrelation(eqx.Module):
    """A second-harmonic signal against delay.

    Attributes:
        delay: In s.
        values: Without a unit.
        width: The FWHM of the pulse's intensity autocorrelation, in s. It is √2 times the duration
            of a Gaussian, and 1.543 times that of a sech² pulse.
    """

    delay: Float[Array, "... m"]
    values: Float[Array, "... m"]
    width: Float[Array, "..."]

    def __repr__(self) -> str:
        return summary(self, delay=show(self.delay), width=show(self.width, "s"))


@over_batch
def intensity_autocorrelation(field: Field, delays: Vector | None = None) -> Autocorrelation:
    """∫ P(t) P(t - τ) dt, scaled to 1 at τ = 0.

    Args:
        field: A pulse, or a beam, whose axis is then measured.
        delays: In s. By default the grid's step, out to the whole window on both sides.
    """
    grid = field.grid
    whole = Fourier(2 * grid.n, grid.dt).t
    delays = whole if delays is None else as_times("delays", delays, grid)
    return _autocorrelation(as_pulse(field, "intensity_autocorrelation"), delays, fringes=False)


@over_batch
def interferometric_autocorrelation(field: Field, delays: Vector | None = None) -> Autocorrelation:
    """∫ |E(t) + E(t - τ)|⁴ dt of the analytic signal E, scaled to 1 far away and 8 at τ = 0.

    Args:
        field: A pulse, or a beam, whose axis is then measured.
        delays: In s. By default they span the window, with 16 or more to a fringe.
    """
    grid = field.grid
    delays = carrier_times(grid, 16) if delays is None else as_times("delays", delays, grid)
    return _autocorrelation(
        as_pulse(field, "interferometric_autocorrelation"), delays, fringes=True
    )


@jit
def _autocorrelation(pulse: Field, delays: Array, fringes: bool) -> Autocorrelation:
    ft = Fourier(4 * pulse.grid.n, fine(pulse.grid).dt)  # twice the window, so that nothing wraps
    a = pad(delayed(pulse.grid, pulse.a_w, 0.0), ft.n)
    a = safe_divide(a, safe_sqrt(pulse.peak_power))
    power, norm = abs2(a), jnp.sum(abs2(a) ** 2) * ft.dt
    background = abs2(ft.forward(power))
    width = fwhm(ft.dt, ft.inverse(background).real)
    values = ft.inverse_at(background, delays).real
    if fringes:
        carrier = phasor(-pulse.grid.omega0 * delays)
        first = ft.inverse_at((ft.forward(scale(a, power)).conj() * ft.forward(a)).real, delays)
        second = ft.inverse_at(abs2(ft.forward(a**2)), delays)
        values = norm + 2 * values + (4 * first * carrier + second * carrier**2).real
    return Autocorrelation(delays, safe_divide(values, norm), width)
