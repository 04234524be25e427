"""Grids, fields and the sources that make them."""

from .._support import SamplingWarning
from ._basis import AbstractBasis, SingleMode
from ._beam_basis import AbstractBeamBasis
from ._beams import beam_from_profile, gaussian_beam, laguerre_gauss_beam, super_gaussian_beam
from ._cartesian import Cartesian
from ._densities import convert_density, spectral_density
from ._edges import edge_diagnostic
from ._far_field import FarField
from ._field import Field
from ._grid import TimeGrid
from ._measured import pulse_from_spectrum
from ._mode_basis import ModeBasis
from ._noise import add_shot_noise, continuous_wave_from_density
from ._polarization import polarize, stokes
from ._pulses import continuous_wave, gaussian_pulse, sech_pulse, super_gaussian_pulse
from ._real import RealField, pulse_from_real_field, real_field
from ._regrid import regrid
from ._spectrum import BackgroundWarning, Spectrum

# isort: split
# For the packages above. These are no part of the public interface.
from ._arguments import as_field, over_batch
from ._arithmetic import with_same_components
from ._beam_basis import for_charge, mean_across, on_samples, require_same_charge
from ._beams import Transverse, as_beams, laguerre_gauss, normalized, superposed
from ._carrier import Carrier
from ._components import only_component
from ._edges import (
    EDGE,
    LIMIT,
    WINDOWS,
    delay_in_windows,
    edge_share,
    edge_values,
    is_edge,
    overshoot_share,
    share_in,
)
from ._field import (
    beam_basis,
    history,
    is_bookkeeping,
    is_history,
    noise_shares,
    over_components,
    with_history,
    with_noise_shares,
)
from ._folding import folded_light, new_colors
from ._grid import band_weights, show_span
from ._labels import XY, Labels, as_labels, embedded, joined
from ._occupancy import Tails, as_tails, tail_shares, tails_of
from ._polarization import (
    as_angle,
    as_polarized,
    is_polarized,
    mixed_by,
    polarizations_of,
    rotation,
)
from ._pulses import super_gaussian
from ._radial import as_beam_basis
from ._reach import excess_loss, out_of_reach
from ._real import carrier_doubt, carrier_times, with_true_carrier
from ._regrid import regrid_across
from ._slip import carrier_slip, slipped, with_carrier_slip
from ._spectrum import cleaning_of
from ._storage import basis_from
from ._widths import centroid, fwhm, rms_width
from ._windows import (
    frequency_edge,
    from_state,
    is_continuous,
    time_edge,
    to_state,
    window_edges,
    with_noise_that_is_left,
)

__all__ = [
    "AbstractBasis",
    "AbstractBeamBasis",
    "BackgroundWarning",
    "Cartesian",
    "FarField",
    "Field",
    "ModeBasis",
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
    "edge_diagnostic",
    "gaussian_beam",
    "gaussian_pulse",
    "laguerre_gauss_beam",
    "polarize",
    "pulse_from_real_field",
    "pulse_from_spectrum",
    "real_field",
    "regrid",
    "sech_pulse",
    "spectral_density",
    "stokes",
    "super_gaussian_beam",
    "super_gaussian_pulse",
]
