"""SI multipliers and constants. Multiply to enter a value, divide to read one.

`50 * fs` is 50 femtoseconds in seconds, and `pulse.duration / fs` is a number of femtoseconds.
"""

import math

__all__ = [
    "GW", "MW", "TW", "GHz", "MHz", "THz", "bar", "c", "cm", "dB_per_km", "dB_per_m", "eV", "fs",
    "hbar", "kW", "km", "mJ", "mW", "mbar", "mm", "nJ", "nm", "ns", "pJ", "ps",
    "ps_per_nm2_km", "ps_per_nm_km", "uJ", "um",
]  # fmt: skip

c = 299_792_458.0
"""The speed of light in vacuum, in m/s."""
hbar = 6.626_070_15e-34 / (2 * math.pi)
"""The reduced Planck constant, in J s."""

fs, ps, ns = 1e-15, 1e-12, 1e-9
nm, um, mm, cm, km = 1e-9, 1e-6, 1e-3, 1e-2, 1e3
pJ, nJ, uJ, mJ = 1e-12, 1e-9, 1e-6, 1e-3
mW, kW, MW, GW, TW = 1e-3, 1e3, 1e6, 1e9, 1e12
MHz, GHz, THz = 1e6, 1e9, 1e12
mbar, bar = 1e2, 1e5

eV = 1.602_176_634e-19
"""One electronvolt in J."""
dB_per_m = math.log(10) / 10
"""A loss of 1 dB/m as a power coefficient in 1/m."""
dB_per_km = dB_per_m / km
"""A loss of 1 dB/km as a power coefficient in 1/m."""
ps_per_nm_km = ps / (nm * km)
"""The usual unit of the dispersion parameter D, in s/m²."""
ps_per_nm2_km = ps / (nm**2 * km)
"""The usual unit of the dispersion slope, in s/m³."""
