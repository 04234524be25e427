"""Materials, dispersion and nonlinear responses."""

from ._along import Along, PressureGradient
from ._catalog import CatalogMaterial
from ._database import lookup
from ._dispersion import AbstractDispersion, TaylorDispersion
from ._gases import Gas, gas
from ._ionization import ADK, PPT, AbstractIonization
from ._material import AbstractMaterial, Sellmeier
from ._plasma import Plasma
from ._raman import AbstractRaman, BlowWood, HollenbeckCantrell, LinAgrawal, TabulatedRaman
from ._response import AbstractResponse, Kerr, Sources
from ._solids import fused_silica, solid
from ._spline import TabulatedProfile
from ._tabulated import TabulatedDispersion

__all__ = [
    "ADK",
    "PPT",
    "AbstractDispersion",
    "AbstractIonization",
    "AbstractMaterial",
    "AbstractRaman",
    "AbstractResponse",
    "Along",
    "BlowWood",
    "CatalogMaterial",
    "Gas",
    "HollenbeckCantrell",
    "Kerr",
    "LinAgrawal",
    "Plasma",
    "PressureGradient",
    "Sellmeier",
    "Sources",
    "TabulatedDispersion",
    "TabulatedProfile",
    "TabulatedRaman",
    "TaylorDispersion",
    "fused_silica",
    "gas",
    "lookup",
    "solid",
]
