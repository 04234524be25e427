"""Pulsed beams at 1030 nm, Gaussian in space and time. Each set-up takes other samples if given."""

from .._support import Scalar
from ..fields import Field, TimeGrid, Transverse, continuous_wave, gaussian_beam, gaussian_pulse
from ..materials import fused_silica, gas
from ..optics import Bulk, FreeSpace, ThinLens
from ..propagation import Repeat, System
from ..transforms import DHT
from ..units import bar, fs, mJ, mm, nm, ps, uJ, um


def telescope(transverse: Transverse | None = None) -> tuple[Field, System]:
    """A continuous beam of waist 0.5 mm through lenses of +0.9 m and -0.3 m."""
    wave = continuous_wave(TimeGrid(4, 1 * ps, 1030 * nm), 1.0)
    legs = [FreeSpace(0.9), ThinLens(0.9), FreeSpace(0.6), ThinLens(-0.3), FreeSpace(0.5)]
    return gaussian_beam(wave, transverse or DHT(128, 6 * mm), 0.5 * mm), System(legs)


def self_focusing(
    energy: Scalar = 6 * uJ, transverse: Transverse | None = None
) -> tuple[Field, Bulk]:
    """1 ps with a waist of 50 µm in 10 mm of fused silica. At 8 µJ the beam collapses.

    The `energy` is in J.
    """
    pulse = gaussian_pulse(TimeGrid(128, 6 * ps, 1030 * nm), 1 * ps, energy=energy)
    glass = Bulk(10 * mm, fused_silica(n2=2.3e-20, raman=None))
    return gaussian_beam(pulse, transverse or DHT(96, 0.4 * mm), 50 * um), glass


def multiplate(transverse: Transverse | None = None) -> tuple[Field, Repeat]:
    """100 µJ and 200 fs through eight silica plates, each of which refocuses the beam."""
    pulse = gaussian_pulse(TimeGrid(192, 1.4 * ps, 1030 * nm), 200 * fs, energy=100 * uJ)
    stage = System(
        [
            FreeSpace(25 * mm),
            Bulk(0.8 * mm, fused_silica(n2="Kabaciński", raman=None)),
            FreeSpace(25 * mm),
        ]
    )
    return gaussian_beam(pulse, transverse or DHT(192, 4 * mm), 0.25 * mm), Repeat(stage, 8)


def cell(transverse: Transverse | None = None) -> tuple[Field, Repeat]:
    """The argon multipass cell of Ueffing et al., Opt. Lett. 43, 2070 (2018): 2 mJ, 49 passes."""
    pulse = gaussian_pulse(TimeGrid(256, 1.5 * ps, 1030 * nm), 210 * fs, energy=2 * mJ)
    argon = gas("Ar", 0.265 * bar, 288.0, n2=2e-24, index="Börzsönyi", density="ideal")
    passes = Repeat(System([Bulk(1.0, argon), ThinLens(0.5)]), 49)
    return gaussian_beam(pulse, transverse or DHT(128, 6 * mm), 1.6 * mm), passes
