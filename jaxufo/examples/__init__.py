"""Published set-ups, built once for the demo, the tests, the notebooks and the benchmarks.

A set-up is a pair: the input field and what it passes through.
"""

from ._beams import cell, multiplate, self_focusing, telescope
from ._pcf import pcf, pcf_fiber, pcf_noise, pcf_short, raman_soliton, wave_breaking

__all__ = [
    "cell",
    "multiplate",
    "pcf",
    "pcf_fiber",
    "pcf_noise",
    "pcf_short",
    "raman_soliton",
    "self_focusing",
    "telescope",
    "wave_breaking",
]
