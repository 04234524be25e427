"""The set-ups of the recipes' designs. Each system holds a `Param` for each free value."""

# The annotations of elements name numbers, for which a Param stands in.
# pyright: reportArgumentType=false

import jax.numpy as jnp

from ..design import Param
from ..fields import (
    Field,
    TimeGrid,
    Transverse,
    continuous_wave,
    gaussian_beam,
    gaussian_pulse,
    sech_pulse,
)
from ..materials import BlowWood, TaylorDispersion, gas
from ..optics import (
    BandpassFilter,
    Bulk,
    CurvedMirror,
    Fiber,
    FreeSpace,
    GratingPair,
    PulseShaper,
    RadialPhaseMask,
    TaylorPhase,
    ThinLens,
)
from ..propagation import Repeat, System
from ..transforms import DHT
from ..units import bar, cm, fs, km, kW, mJ, mm, nJ, nm, ps
from ._pcf import pcf_fiber


def fiber_compressor() -> tuple[Field, System]:
    """250 fs and 25 nJ at 1030 nm: a free GDD, a free length of fiber, and a free grating pair."""
    pulse = gaussian_pulse(TimeGrid(1024, 8 * ps, 1030 * nm), 250 * fs, energy=25 * nJ)
    chirp = TaylorPhase(Param(0.0, scale=1e4 * fs**2, bounds=(-4e4 * fs**2, 2e4 * fs**2)))
    fiber = _silica_fiber(Param(20 * cm, bounds=(3 * cm, 40 * cm), log=True))
    gratings = GratingPair(Param(1 * mm, bounds=(0.1 * mm, 3 * mm), log=True), 1000 / mm)
    return pulse, System([chirp, fiber, gratings])


def shaped_supercontinuum(values: int = 128) -> tuple[Field, System]:
    """30 fs and 3 kW at 835 nm: a free spectral phase, then 2 cm of photonic crystal fiber."""
    grid = TimeGrid(3840, 6 * ps, 680 * nm)
    pulse = sech_pulse(grid, 30 * fs, peak_power=3 * kW, wavelength=835 * nm)
    shaper = PulseShaper((760 * nm, 925 * nm), Param(jnp.zeros(values)))
    return pulse, System([shaper, pcf_fiber(2 * cm)])


def cell_compressor(passes: int = 4) -> tuple[Field, System]:
    """1 mJ and 300 fs at 1030 nm in an argon cell between mirrors of radius 0.5 m.

    Free are the lens that matches the beam to the cell, the mirrors' distance, the pressure, and
    the GDD at the end.
    """
    pulse = gaussian_pulse(TimeGrid(160, 1.5 * ps, 1030 * nm), 300 * fs, energy=1 * mJ)
    pressure = Param(2.5 * bar, bounds=(0.2 * bar, 5 * bar))
    argon = gas("Ar", pressure, n2="Lehmeier", density="ideal")
    one_pass = System([Bulk(Param(0.94, scale=0.05, bounds=(0.6, 0.97)), argon), CurvedMirror(0.5)])
    lens = ThinLens(Param(0.5, scale=0.05, bounds=(0.35, 0.8)))
    compressor = TaylorPhase(Param(-3000 * fs**2, scale=1000 * fs**2, bounds=(-1e4 * fs**2, 0)))
    beam = gaussian_beam(pulse, DHT(64, 4.0 * mm), 0.7 * mm)
    return beam, System([lens, Repeat(one_pass, passes), compressor])


def wavelength_shifter() -> tuple[Field, System]:
    """100 fs and 25 nJ at 1030 nm: a free GDD, a free length of fiber, then a filter at 1060 nm."""
    pulse = gaussian_pulse(TimeGrid(512, 4 * ps, 1030 * nm), 100 * fs, energy=25 * nJ)
    chirp = TaylorPhase(Param(0.0, scale=2000 * fs**2, bounds=(-8000 * fs**2, 8000 * fs**2)))
    fiber = _silica_fiber(Param(1 * cm, bounds=(0.5 * cm, 15 * cm), log=True))
    return pulse, System([chirp, fiber, BandpassFilter((1055 * nm, 1065 * nm))])


def beam_shaper(transverse: Transverse | None = None) -> tuple[Field, System]:
    """A continuous beam of waist 1 mm: a free round phase, then to the focus of a 0.5 m lens."""
    wave = continuous_wave(TimeGrid(2, 1 * ps, 1030 * nm), 1.0)
    mask = RadialPhaseMask(2.8 * mm, Param(40 * jnp.linspace(0, 1, 24) ** 2, scale=1.0))
    beam = gaussian_beam(wave, transverse or DHT(256, 6 * mm), 1 * mm)
    return beam, System([mask, ThinLens(0.5), FreeSpace(0.5)])


def _silica_fiber(length: Param) -> Fiber:
    dispersion = TaylorDispersion([19 * ps**2 / km, 0.04 * ps**3 / km], 1030 * nm)
    return Fiber(length, dispersion, gamma=0.002, raman=BlowWood())
