"""What light passes through, and `propagate`."""

from .._reports import PropagationError
from ._b_integral import b_integral
from ._bulk import AbsorbingBoundary, Bulk, FreeSpace
from ._capillary import Capillary
from ._compressors import ChirpedMirrors, GratingPair, Wedges
from ._coupling import IntoCapillary, IntoFiber, OutOfCapillary, OutOfFiber
from ._element import AbstractElement
from ._fiber import Fiber
from ._gain import Amplifier, OutputCoupler, SaturableAbsorber
from ._lenses import Aperture, CurvedMirror, RadialPhaseMask, ThinLens
from ._medium import AbstractMedium
from ._nonlinear import nonlinear_term
from ._pixels import PixelShaper
from ._propagate import propagate
from ._shaper import PulseShaper
from ._solution import Solution, Stats
from ._spectral import BandpassFilter, SpectralFilter, TaylorPhase
from ._system import Repeat, System

__all__ = [
    "AbsorbingBoundary",
    "AbstractElement",
    "AbstractMedium",
    "Amplifier",
    "Aperture",
    "BandpassFilter",
    "Bulk",
    "Capillary",
    "ChirpedMirrors",
    "CurvedMirror",
    "Fiber",
    "FreeSpace",
    "GratingPair",
    "IntoCapillary",
    "IntoFiber",
    "OutOfCapillary",
    "OutOfFiber",
    "OutputCoupler",
    "PixelShaper",
    "PropagationError",
    "PulseShaper",
    "RadialPhaseMask",
    "Repeat",
    "SaturableAbsorber",
    "Solution",
    "SpectralFilter",
    "Stats",
    "System",
    "TaylorPhase",
    "ThinLens",
    "Wedges",
    "b_integral",
    "nonlinear_term",
    "propagate",
]
