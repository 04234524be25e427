"""Grids, fields and the sources that make them."""

from .._checks import SamplingWarning
from ._basis import AbstractBasis, SingleMode
from ._beams import beam_from_profile, gaussian_beam, laguerre_gauss_beam, super_gaussian_beam
from ._cartesian import Cartesian
from ._densities import convert_density, spectral_density
from ._field import FarField, Field
from ._grid import TimeGrid
from ._measured import pulse_from_spectrum
from ._noise import add_shot_noise, continuous_wave_from_density
from ._pulses import continuous_wave, gaussian_pulse, sech_pulse, super_gaussian_pulse
from ._real import RealField, pulse_from_real_field, real_field
from ._regrid import regrid
from ._spectrum import BackgroundWarning, Spectrum

__all__ = [
    "AbstractBasis",
    "BackgroundWarning",
    "Cartesian",
    "FarField",
    "Field",
    "RealField",
    "SamplingWarning",
    "SingleMode",
    "Spectrum",
    "TimeGrid",
    "add_shot_noise",
    "beam_from_profile",
    "continuous_wave",
    "continuous_wave_from_density",
    "convert_density",
    "gaussian_beam",
    "gaussian_pulse",
    "laguerre_gauss_beam",
    "pulse_from_real_field",
    "pulse_from_spectrum",
    "real_field",
    "regrid",
    "sech_pulse",
    "spectral_density",
    "super_gaussian_beam",
    "super_gaussian_pulse",
]
