"""What can be read from a field: phase, maps, traces, coherence and beam quality."""

from ._autocorrelation import (
    Autocorrelation,
    intensity_autocorrelation,
    interferometric_autocorrelation,
)
from ._beam_quality import m_squared, spectral_homogeneity, spectral_overlap
from ._chirp import PhaseFit, fit_phase
from ._electrons import ElectronDensity, electron_density
from ._ensemble import coherence, intensity_noise, mean_coherence
from ._high_resolution import high_resolution_spectrogram
from ._limit import time_bandwidth_product, transform_limit
from ._maps import TimeFrequencyMap, spectrogram, wigner
from ._peak import carrier_envelope_phase, main_pulse_share, with_carrier_envelope_phase
from ._phase import group_delay, instantaneous_frequency, spectral_phase, temporal_phase
from ._shot_noise import shot_noise_std
from ._solitons import FiberScales, fiber_scales
from ._traces import Trace, d_scan, pg_frog, shg_frog, x_frog

__all__ = [
    "Autocorrelation",
    "ElectronDensity",
    "FiberScales",
    "PhaseFit",
    "TimeFrequencyMap",
    "Trace",
    "carrier_envelope_phase",
    "coherence",
    "d_scan",
    "electron_density",
    "fiber_scales",
    "fit_phase",
    "group_delay",
    "high_resolution_spectrogram",
    "instantaneous_frequency",
    "intensity_autocorrelation",
    "intensity_noise",
    "interferometric_autocorrelation",
    "m_squared",
    "main_pulse_share",
    "mean_coherence",
    "pg_frog",
    "shg_frog",
    "shot_noise_std",
    "spectral_homogeneity",
    "spectral_overlap",
    "spectral_phase",
    "spectrogram",
    "temporal_phase",
    "time_bandwidth_product",
    "transform_limit",
    "wigner",
    "with_carrier_envelope_phase",
    "x_frog",
]
