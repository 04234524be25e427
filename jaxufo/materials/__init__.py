"""Materials, dispersion and nonlinear responses."""

from ._catalog import CatalogMaterial
from ._database import lookup
from ._dispersion import AbstractDispersion, TaylorDispersion
from ._gases import Gas, gas
from ._material import AbstractMaterial, Sellmeier
from ._raman import AbstractRaman, BlowWood, HollenbeckCantrell, LinAgrawal, TabulatedRaman
from ._response import AbstractResponse, Kerr
from ._solids import fused_silica, solid
from ._spline import TabulatedProfile
from ._tabulated import TabulatedDispersion

__all__ = [
    "AbstractDispersion",
    "AbstractMaterial",
    "AbstractRaman",
    "AbstractResponse",
    "BlowWood",
    "CatalogMaterial",
    "Gas",
    "HollenbeckCantrell",
    "Kerr",
    "LinAgrawal",
    "Sellmeier",
    "TabulatedDispersion",
    "TabulatedProfile",
    "TabulatedRaman",
    "TaylorDispersion",
    "fused_silica",
    "gas",
    "lookup",
    "solid",
]
