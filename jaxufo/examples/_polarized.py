"""Set-ups with two polarizations."""

# The annotations of elements name numbers, for which a Param stands in.
# pyright: reportArgumentType=false

import cmath
import math

from ..design import Param
from ..fields import Field, TimeGrid, gaussian_pulse
from ..materials import LinAgrawal, TaylorDispersion
from ..optics import Birefringence, Fiber, Polarizer, Waveplate
from ..propagation import System
from ..units import cm, fs, km, nJ, nm, ps
from ._pcf import pcf_short


def birefringent() -> tuple[Field, Fiber]:
    """The pulse of `pcf_short`, elliptical, in 4 cm of its fiber with a beat length of 2 cm."""
    pulse, plain = pcf_short()
    light = Field.from_components({"x": 0.6 * pulse, "y": cmath.rect(0.8, math.pi / 4) * pulse})
    axes = Birefringence(beat_length=2 * cm, group_delay=0.5 * ps)
    return light, Fiber(4 * cm, plain.dispersion, plain.gamma, LinAgrawal(), birefringence=axes)


def pedestal_cleaner() -> tuple[Field, System]:
    """300 fs on a pedestal of 3 ps: a free plate, a fiber, two free plates and a polarizer."""
    grid = TimeGrid(768, 16 * ps, 1030 * nm)
    pulse = gaussian_pulse(grid, 300 * fs, energy=4 * nJ)
    pulse += 1j * gaussian_pulse(grid, 3 * ps, energy=1 * nJ)
    dispersion = TaylorDispersion([19 * ps**2 / km], 1030 * nm)
    axes = Birefringence(beat_length=1.0, group_delay=3.4 * fs, angle=0.5)
    fiber = Fiber(15 * cm, dispersion, 0.004, LinAgrawal(), birefringence=axes)
    first, second, third = (
        Waveplate(turns * math.pi, Param(angle, scale=0.3, bounds=(-2.0, 2.0)))
        for turns, angle in ((0.5, 0.3), (0.5, 0.0), (1.0, 0.5))
    )
    return pulse, System([first, fiber, second, third, Polarizer()])
