"""The set-ups of the recipes' fits: a fiber to characterize, and pulses to retrieve."""

# The annotations of elements name numbers, for which a Param stands in.
# pyright: reportArgumentType=false

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from .._support import abs2
from ..design import Param
from ..fields import Field, TimeGrid, sech_pulse
from ..materials import BlowWood, TaylorDispersion
from ..optics import Fiber
from ..units import c, fs, km, nJ, nm, pJ, ps


def unknown_fiber() -> tuple[Fiber, Fiber]:
    """1 m of a nonlinear fiber at 1550 nm: as it is, and as a guess with free γ, β₂ and β₃."""

    def fiber(gamma: float | Param, beta2: float | Param, beta3: float | Param) -> Fiber:
        return Fiber(1.0, TaylorDispersion([beta2, beta3], 1550 * nm), gamma, BlowWood())

    guess = Param(0.009), Param(4 * ps**2 / km), Param(0.0, scale=0.01 * ps**3 / km)
    return fiber(0.0108, 2.6 * ps**2 / km, 0.03 * ps**3 / km), fiber(*guess)


def fiber_spectra(
    fiber: Fiber, grid: TimeGrid
) -> tuple[Float[Array, "121"], Float[Array, "3 121"]]:
    """What an analyzer records behind a fiber, for 200 fs pulses of 30, 70 and 120 pJ.

    Returns:
        Its wavelengths in m, from 1490 to 1610 nm, and the three spectra there in J/Hz.
    """
    wavelength = jnp.linspace(1490 * nm, 1610 * nm, 121)

    def spectrum(energy: Array) -> Array:
        out = fiber(sech_pulse(grid, 200 * fs, energy=energy, wavelength=1550 * nm))
        return abs2(grid.fourier.forward_at(out.a_t, 2 * np.pi * c / wavelength - grid.omega0))

    return wavelength, jax.lax.map(spectrum, jnp.array([30.0, 70.0, 120.0]) * pJ)


def random_pulse(seed: int, grid: TimeGrid | None = None) -> Field:
    """A pulse of 1 nJ at 800 nm with a random spectrum and phase, some 30 THz wide and 100 fs long.

    It is a sum of twelve 20 fs Gaussians of random delay, color and amplitude, so a seed gives the
    same pulse on any grid.
    """
    grid, rng = grid or TimeGrid(112, 0.7 * ps, 800 * nm), np.random.default_rng(seed)
    delay, shift = rng.uniform(-1, 1, (2, 12, 1)) * np.array([45 * fs, 12e12])[:, None, None]
    t, offset = np.asarray(grid.t), c / (800 * nm) + shift - c / grid.wavelength
    parts = np.exp(-2 * np.log(2) * ((t - delay) / (20 * fs)) ** 2 - 2j * np.pi * offset * t)
    a_t = (rng.normal(size=12) + 1j * rng.normal(size=12)) @ parts
    return Field.from_time(grid, a_t, wavelength=800 * nm).with_energy(1 * nJ)
