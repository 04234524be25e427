"""The catalog of things that light passes through. The engine's names can be imported here too."""

from ..propagation import (
    AbstractElement,
    AbstractMedium,
    PropagationError,
    Repeat,
    Solution,
    Stats,
    System,
    b_integral,
    nonlinear_term,
    propagate,
    propagate_back,
)
from ._birefringence import Birefringence
from ._bulk import AbsorbingBoundary, Bulk, FreeSpace
from ._capillary import Capillary
from ._compressors import ChirpedMirrors, GratingPair, Wedges
from ._coupling import IntoCapillary, IntoFiber, OutOfCapillary, OutOfFiber
from ._crystal import Crystal
from ._delays import DelayLine, Recenter
from ._doped import DopedFiber
from ._fiber import Fiber
from ._gain import Amplifier, OutputCoupler, SaturableAbsorber
from ._gain_state import GainState, gain_state
from ._guides import ParabolicIndex, RadialIndex, StepIndex
from ._lenses import Aperture, CurvedMirror, RadialPhaseMask, ThinLens
from ._mode_coupling import IntoModes, OutOfModes
from ._modes import Modes
from ._multimode import MultimodeFiber
from ._pixels import PixelShaper
from ._poling import Poling
from ._pump import Pump
from ._shaper import PulseShaper
from ._spectral import BandpassFilter, SpectralFilter, TaylorPhase
from ._waveplates import Polarizer, Waveplate

# isort: split
# For the packages above. These are no part of the public interface.
from ._delays import ring_delay
from ._in_mode import gaussian_quadrature
from ._mode_area import GammaOfArea

__all__ = [
    "AbsorbingBoundary",
    "AbstractElement",
    "AbstractMedium",
    "Amplifier",
    "Aperture",
    "BandpassFilter",
    "Birefringence",
    "Bulk",
    "Capillary",
    "ChirpedMirrors",
    "Crystal",
    "CurvedMirror",
    "DelayLine",
    "DopedFiber",
    "Fiber",
    "FreeSpace",
    "GainState",
    "GratingPair",
    "IntoCapillary",
    "IntoFiber",
    "IntoModes",
    "Modes",
    "MultimodeFiber",
    "OutOfCapillary",
    "OutOfFiber",
    "OutOfModes",
    "OutputCoupler",
    "ParabolicIndex",
    "PixelShaper",
    "Polarizer",
    "Poling",
    "PropagationError",
    "PulseShaper",
    "Pump",
    "RadialIndex",
    "RadialPhaseMask",
    "Recenter",
    "Repeat",
    "SaturableAbsorber",
    "Solution",
    "SpectralFilter",
    "Stats",
    "StepIndex",
    "System",
    "TaylorPhase",
    "ThinLens",
    "Waveplate",
    "Wedges",
    "b_integral",
    "gain_state",
    "nonlinear_term",
    "propagate",
    "propagate_back",
]
