"""Few-cycle pulses in a hollow fiber."""

from .._support import Scalar
from ..fields import Field, TimeGrid, gaussian_pulse
from ..materials import PPT, gas
from ..optics import Capillary
from ..units import bar, fs, nm, uJ, um


def helium_capillary(
    energy: Scalar = 120 * uJ, grid: TimeGrid | None = None
) -> tuple[Field, Capillary]:
    """10 fs at 800 nm into 3 m of helium at 1 bar, after the README of Luna.jl.

    The soliton compresses to less than a cycle, and sheds a dispersive wave near 200 nm. The gas
    and the rate take the older formulas by name, since this is a reference case. `energy` is in J.
    """
    grid = grid or TimeGrid(1536, 500 * fs, 220 * nm)
    pulse = gaussian_pulse(grid, 10 * fs, energy=energy, wavelength=800 * nm, delay=-100 * fs)
    helium = gas("He", 1 * bar, n2="Lehmeier", index="Börzsönyi", density="ideal")
    return pulse, Capillary(
        3.0, 125 * um, helium, ionization=PPT("He", formula="Ilkov"), full_field=True
    )
