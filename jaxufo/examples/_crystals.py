"""Second harmonics in a birefringent crystal, and in a poled waveguide."""

import math

from ..fields import Field, TimeGrid, gaussian_pulse, polarize
from ..materials import Along, crystal
from ..optics import Crystal, Poling
from ..units import fs, mm, nm, pJ, ps, uJ, um


def bbo_shg() -> tuple[Field, Crystal]:
    """20 µJ and 50 fs at 800 nm, over 1 mm² and as the o wave, in 0.5 mm of BBO."""
    pulse = gaussian_pulse(
        TimeGrid(512, 0.8 * ps, 530 * nm), 50 * fs, energy=20 * uJ, wavelength=800 * nm
    )
    theta, d = math.radians(29.2), {"ooe": -1.9e-12}
    return polarize(pulse), Crystal(0.5 * mm, crystal("BBO"), theta, area=1 * mm**2, d=d)


def chirped_ppln(domains: bool = False) -> tuple[Field, Crystal]:
    """40 pJ and 100 fs at 1560 nm, in 2 mm of a niobate waveguide whose K rises by 1e7 /m²."""
    pulse = gaussian_pulse(
        TimeGrid(1024, 3 * ps, 1040 * nm), 100 * fs, energy=40 * pJ, wavelength=1560 * nm
    )
    period = Along(lambda s: math.tau / (math.tau / (19.67 * um) + 1e7 * (s - 0.5) * 2 * mm))
    return pulse, Crystal(
        2 * mm,
        crystal("MgO:LiNbO3", 298.15),
        math.pi / 2,
        area=30 * um**2,
        d={"eee": 20e-12},
        wave="e",
        poling=Poling(period, domains=domains),
    )
