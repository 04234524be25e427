"""Ordinary fiber problems, and the bridge to the NumPy baseline. The tests use both too."""

from collections.abc import Callable

import numpy as np

import jaxufo as ufo
from jaxufo.units import dB_per_km, fs, km, kW, nm, ps

from . import baseline

Case = tuple[ufo.Field, ufo.Fiber]


def wave_breaking() -> Case:
    """170 fs and 20 kW in 1 m of normally dispersive fiber."""
    pulse = ufo.gaussian_pulse(ufo.TimeGrid(2048, 20 * ps, 1030 * nm), 170 * fs, peak_power=20 * kW)
    dispersion = ufo.TaylorDispersion([20 * ps**2 / km, 0.04 * ps**3 / km], 1030 * nm)
    return pulse, ufo.Fiber(1.0, dispersion, 0.005, ufo.BlowWood())


def picosecond_broadening() -> Case:
    """10 ps and 500 W in 20 m of normally dispersive fiber."""
    pulse = ufo.gaussian_pulse(ufo.TimeGrid(1024, 80 * ps, 1064 * nm), 10 * ps, peak_power=500.0)
    dispersion = ufo.TaylorDispersion([23 * ps**2 / km], 1064 * nm)
    return pulse, ufo.Fiber(20.0, dispersion, 0.003, ufo.BlowWood())


def telecom_link() -> Case:
    """A 10 ps soliton over 80 km of lossy fiber."""
    pulse = ufo.sech_pulse(ufo.TimeGrid(3072, 3000 * ps, 1550 * nm), 10 * ps, peak_power=1.0)
    dispersion = ufo.TaylorDispersion([-21.7 * ps**2 / km, 0.13 * ps**3 / km], 1550 * nm)
    return pulse, ufo.Fiber(80 * km, dispersion, 1.3e-3, ufo.BlowWood(), loss=0.2 * dB_per_km)


def long_breather() -> Case:
    """A second-order soliton of 1.8 ps over 14 periods."""
    pulse = ufo.sech_pulse(ufo.TimeGrid(2048, 160 * ps, 1550 * nm), 1.763 * ps, peak_power=66.8)
    dispersion = ufo.TaylorDispersion([-21.7 * ps**2 / km, 0.13 * ps**3 / km], 1550 * nm)
    return pulse, ufo.Fiber(1 * km, dispersion, 1.3e-3, ufo.BlowWood())


CASES: dict[str, Callable[[], Case]] = {
    case.__name__: case
    for case in (wave_breaking, picosecond_broadening, telecom_link, long_breather)
}


def _in_numpy(light: ufo.Field, fiber: ufo.Fiber) -> tuple:
    grid = baseline.Grid(light.grid.n, light.grid.window, light.grid.wavelength)
    betas = np.asarray(fiber.dispersion.betas)
    return grid, np.asarray(light.a_t), float(fiber.length), betas, float(fiber.gamma)


def with_baseline(pulse: ufo.Field, fiber: ufo.Fiber, tol: float) -> np.ndarray:
    """The output `a_t` by the baseline, for Taylor dispersion at the pulse's wavelength."""
    return baseline.fiber(
        *_in_numpy(pulse, fiber),
        raman=float(fiber.raman.fraction) if fiber.raman else 0.0,
        steepening=fiber.self_steepening,
        loss=float(fiber.loss),
        tol=tol,
        pump=float(pulse.wavelength),
    )


def with_polarized_baseline(light: ufo.Field, fiber: ufo.Fiber, tol: float) -> np.ndarray:
    """The same for x and y, in a fiber whose slow axis is x. Raman has its default values."""
    axes = fiber.birefringence or ufo.Birefringence()
    return baseline.polarized(
        *_in_numpy(light, fiber),
        2 * np.pi / float(axes.beat_length),
        float(axes.group_delay),
        raman=baseline.RAMAN[type(fiber.raman).__name__],
        steepening=fiber.self_steepening,
        tol=tol,
        pump=float(light.wavelength),
    )
