"""Pumped amplifiers, and mode-locked oscillators."""

from ..fields import Field, TimeGrid, gaussian_pulse, sech_pulse
from ..materials import BlowWood, TaylorDispersion, ion
from ..optics import DopedFiber, Fiber, Pump
from ..units import fs, nJ, nm, pJ, ps, um


def gmn() -> tuple[Field, DopedFiber]:
    """0.5 nJ and 700 fs at 1030 nm, in 3 m of Yb fiber with 1.5 W in its cladding.

    That is gain-managed amplification, after Sidorenko, Fu and Wise, Optica 6, 1328 (2019).
    """
    grid = TimeGrid(2048, 20 * ps, 1070 * nm)
    pulse = gaussian_pulse(grid, 700 * fs, energy=0.5 * nJ, wavelength=1030 * nm)
    fiber = Fiber(3.0, TaylorDispersion([2.3e-26, 4e-41], 1030 * nm), 4e-3, BlowWood())
    pumps = [Pump(976 * nm, 1.5, 0.0023)]
    return pulse, DopedFiber(
        fiber, ion("Yb"), 3 * um, 1e26, overlap=0.8, repetition_rate=20e6, pumps=pumps
    )


def edfa(direction: str = "backward", ase: bool = True) -> tuple[Field, DopedFiber]:
    """5 pJ and 300 fs at 1560 nm, in 8 m of Er fiber with 150 mW at 980 nm in its core.

    Args:
        direction: That of the pump.
        ase: Whether to follow the ASE from 1450 to 1650 nm.
    """
    pulse = sech_pulse(TimeGrid(512, 16 * ps, 1560 * nm), 300 * fs, energy=5 * pJ)
    return pulse, DopedFiber(
        Fiber(8.0, TaylorDispersion([2e-26], 1560 * nm), 4e-3, BlowWood(), loss=2e-3),
        ion("Er"),
        radius=1.5 * um,
        density=1e25,
        overlap=0.6,
        repetition_rate=20e6,
        pumps=[Pump(980 * nm, 0.15, 0.8, direction)],  # pyright: ignore[reportArgumentType]
        ase_band=(1450 * nm, 1650 * nm) if ase else None,
    )
