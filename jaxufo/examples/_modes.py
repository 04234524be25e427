"""Light in many modes."""

import numpy as np

from ..fields import Field, TimeGrid, gaussian_pulse
from ..materials import BlowWood
from ..optics import ParabolicIndex
from ..propagation import AbstractMedium
from ..units import cm, fs, nJ, nm, ps, um


def grin(count: int = 10) -> tuple[Field, AbstractMedium]:
    """60 fs at 1550 nm in 10 cm of graded-index fiber. Mode p has 1.2 nJ and the phase p rad."""
    grid = TimeGrid(512, 2 * ps, 1350 * nm)
    pulse = gaussian_pulse(grid, 60 * fs, energy=1.2 * nJ, wavelength=1550 * nm)
    modes = ParabolicIndex(25 * um, 0.2).modes(1550 * nm, count)
    light = modes.launch(pulse, np.exp(1j * np.arange(count)))
    return light, modes.fiber(10 * cm, n2=2.3e-20, raman=BlowWood())
