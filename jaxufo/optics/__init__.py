"""What light passes through, and `propagate`."""

from .._reports import PropagationError
from ._b_integral import b_integral
from ._bulk import AbsorbingBoundary, Bulk, FreeSpace
from ._compressors import ChirpedMirrors, GratingPair, Wedges
from ._coupling import IntoFiber, OutOfFiber
from ._element import AbstractElement
from ._fiber import Fiber
from ._lenses import Aperture, CurvedMirror, RadialPhaseMask, ThinLens
from ._medium import AbstractMedium, nonlinear_term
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
    "Aperture",
    "BandpassFilter",
    "Bulk",
    "ChirpedMirrors",
    "CurvedMirror",
    "Fiber",
    "FreeSpace",
    "GratingPair",
    "IntoFiber",
    "OutOfFiber",
    "PixelShaper",
    "PropagationError",
    "PulseShaper",
    "RadialPhaseMask",
    "Repeat",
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
