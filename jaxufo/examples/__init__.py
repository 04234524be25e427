"""Published set-ups, built once for the demo, the tests, the notebooks and the benchmarks.

A set-up is a pair: the input field and what it passes through.
"""

from ._beams import cell, multiplate, self_focusing, telescope
from ._capillary import helium_capillary
from ._crystals import bbo_shg, chirped_ppln
from ._designs import (
    beam_shaper,
    cell_compressor,
    fiber_compressor,
    shaped_supercontinuum,
    wavelength_shifter,
)
from ._lasers import andi, edfa, gmn, soliton_ring
from ._measurements import fiber_spectra, random_pulse, unknown_fiber
from ._modes import grin
from ._pcf import pcf, pcf_fiber, pcf_noise, pcf_short, raman_soliton, wave_breaking
from ._polarized import birefringent, pedestal_cleaner

# isort: split
# For the packages above. These are no part of the public interface.
from ._band import design_for_band, grid_for_band
from ._band_output import write_outputs
from ._pcf import PUMP_FWHM

__all__ = [
    "andi",
    "bbo_shg",
    "beam_shaper",
    "birefringent",
    "cell",
    "cell_compressor",
    "chirped_ppln",
    "edfa",
    "fiber_compressor",
    "fiber_spectra",
    "gmn",
    "grin",
    "helium_capillary",
    "multiplate",
    "pcf",
    "pcf_fiber",
    "pcf_noise",
    "pcf_short",
    "pedestal_cleaner",
    "raman_soliton",
    "random_pulse",
    "self_focusing",
    "shaped_supercontinuum",
    "soliton_ring",
    "telescope",
    "unknown_fiber",
    "wave_breaking",
    "wavelength_shifter",
]
