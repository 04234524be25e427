"""Supercontinuum in a photonic crystal fiber, and a Raman soliton."""

import math

from .._support import Scalar
from ..fields import Field, TimeGrid, gaussian_pulse, sech_pulse
from ..materials import BlowWood, TaylorDispersion
from ..optics import Fiber
from ..units import THz, cm, fs, kW, nm, ps

_FWHM_PER_T0 = 2 * math.asinh(1)
PUMP_FWHM = 28.4 * fs * _FWHM_PER_T0
_PCF_BETAS = [
    -1.1830e-26, 8.1038e-41, -9.5205e-56, 2.0737e-70, -5.3943e-85,
    1.3486e-99, -2.5495e-114, 3.0524e-129, -1.7140e-144,
]  # fmt: skip


def pcf_fiber(length: Scalar = 15 * cm) -> Fiber:
    """The fiber of Dudley, Genty and Coen, Rev. Mod. Phys. 78, 1135 (2006), Fig. 3.

    Its `length` is in m.
    """
    return Fiber(length, TaylorDispersion(_PCF_BETAS, 835 * nm), gamma=0.11, raman=BlowWood())


def pcf() -> tuple[Field, Fiber]:
    """That figure: 50 fs and 10 kW at 835 nm into 15 cm, on the grid that codes are timed on.

    The grid's frequency window is too narrow, so this run raises a `SamplingWarning`.
    """
    grid = TimeGrid(8192, 12.5 * ps, 835 * nm)
    return sech_pulse(grid, PUMP_FWHM, peak_power=10 * kW), pcf_fiber()


def pcf_short() -> tuple[Field, Fiber]:
    """The same pulse at 5 kW into 3 cm, on a sound grid."""
    grid = TimeGrid(4096, 4 * ps, 520 * nm)
    pulse = sech_pulse(grid, PUMP_FWHM, peak_power=5 * kW, wavelength=835 * nm)
    return pulse, pcf_fiber(3 * cm)


def pcf_noise(fwhm: float = 50 * fs) -> tuple[Field, Fiber]:
    """A 10 kW pump into 10 cm, on a grid that is sound with shot noise for a FWHM up to 150 fs.

    Dudley, Genty and Coen find this supercontinuum coherent for 50 fs, and not for 150 fs.
    `fwhm` is in s.
    """
    n = 5760 if fwhm <= 50 * fs else 10240
    grid = TimeGrid(n, n / (990 * THz), 595 * nm)
    pulse = sech_pulse(
        grid, fwhm, peak_power=10 * kW, wavelength=835 * nm, delay=-0.33 * grid.window
    )
    return pulse, pcf_fiber(10 * cm)


def wave_breaking() -> tuple[Field, Fiber]:
    """200 fs and 90 kW at 1050 nm into 6 cm of a fiber whose dispersion is normal throughout.

    The pulse is that of the tutorial's figure on wave breaking. The fiber is a simple stand-in
    for the all-normal photonic crystal fiber there.
    """
    grid = TimeGrid(2048, 3 * ps, 850 * nm)
    pulse = gaussian_pulse(grid, 200 * fs, peak_power=90 * kW, wavelength=1050 * nm)
    dispersion = TaylorDispersion([6e-27, 0.0, 5e-56], 1050 * nm)
    return pulse, Fiber(6 * cm, dispersion, gamma=0.025, raman=BlowWood())


def raman_soliton() -> tuple[Field, Fiber]:
    """A fundamental soliton that shifts from 835 to 1348 nm, after a test of Luna.jl."""
    grid = TimeGrid(8192, 16 * ps, 835 * nm)
    pulse = sech_pulse(grid, 10 * fs * _FWHM_PER_T0, peak_power=1219.51, wavelength=835 * nm)
    dispersion = TaylorDispersion([-1e-26], 835 * nm)
    return pulse, Fiber(1.41372, dispersion, gamma=0.1, raman=BlowWood(), self_steepening=False)
