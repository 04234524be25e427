"""Pumped amplifiers, and mode-locked oscillators."""

from ..fields import Field, TimeGrid, gaussian_pulse, sech_pulse
from ..materials import BlowWood, TaylorDispersion, ion
from ..optics import (
    Amplifier,
    BandpassFilter,
    DopedFiber,
    Fiber,
    OutputCoupler,
    Pump,
    SaturableAbsorber,
)
from ..propagation import System
from ..units import fs, km, nJ, nm, pJ, ps, um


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


def soliton_ring() -> tuple[Field, System]:
    """A seed, and a ring of 3 m at 1550 nm whose soliton drifts by its Raman shift."""
    seed = sech_pulse(TimeGrid(256, 16 * ps, 1550 * nm), 1 * ps, energy=10 * pJ)
    fiber = Fiber(3.0, TaylorDispersion([-20 * ps**2 / km], 1550 * nm), 2e-3, BlowWood())
    gain = Amplifier(fiber, 0.5 / 3, bandwidth=25 * nm, saturation_energy=30 * pJ)
    return seed, System([gain, SaturableAbsorber(0.1, 100.0), OutputCoupler(0.1)])


def andi() -> tuple[Field, System]:
    """A seed, and an oscillator of all-normal dispersion at 1030 nm with a filter of 8 nm."""
    seed = gaussian_pulse(TimeGrid(512, 30 * ps, 1030 * nm), 2 * ps, energy=100 * pJ)
    dispersion = TaylorDispersion([23 * ps**2 / km], 1030 * nm)
    first, host, last = (Fiber(length, dispersion, 4.7e-3) for length in (1.0, 0.6, 0.3))
    gain = Amplifier(host, 4 / 0.6, bandwidth=40 * nm, saturation_energy=1 * nJ)
    absorber, band = SaturableAbsorber(0.7, 1000.0), BandpassFilter((1026 * nm, 1034 * nm))
    return seed, System([first, gain, last, absorber, OutputCoupler(0.7), band])
