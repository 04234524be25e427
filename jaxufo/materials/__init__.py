"""Materials, dispersion and nonlinear responses."""

from ._along import Along, PressureGradient
from ._catalog import CatalogMaterial
from ._crystals import CrystalMaterial, crystal
from ._database import lookup
from ._dispersion import AbstractDispersion, TaylorDispersion
from ._gases import Gas, gas
from ._ionization import ADK, PPT, AbstractIonization
from ._ions import Ion, ion
from ._material import AbstractMaterial, Sellmeier
from ._phase_match import PhaseMatch, phase_matching_angle, poling_period
from ._plasma import Plasma
from ._raman import AbstractRaman, BlowWood, HollenbeckCantrell, LinAgrawal, TabulatedRaman
from ._response import AbstractResponse, Kerr, Sources
from ._solids import fused_silica, solid
from ._spline import TabulatedProfile
from ._tabulated import TabulatedDispersion

# isort: split
# For the packages above. These are no part of the public interface.
from ._along import HeldProfile
from ._breakdown import Exposure, damage_diagnostics, electron_diagnostics
from ._constants import EPSILON_0
from ._crystals import as_crystal, range_doubts, temperature_doubts
from ._cut import WAVES, Cut, as_cut
from ._database import plain_text
from ._dispersion import as_dispersion, in_moving_frame, slip, taylor_series, value_and_slip
from ._hollow import HollowMode, as_radius, profile
from ._ions import show_bands
from ._matching import phase_matched, zero_dispersion
from ._memory import driven_by
from ._misread import GETS_OMEGA, misread_functions
from ._n2 import as_n2
from ._plasma import Ionization, as_ionization, plasmas
from ._profile import Profile, ProfileLike, as_function, as_profile, evaluate, sample
from ._quadratic import Quadratic, as_entries, symmetric
from ._raman import as_raman, with_known_memory
from ._response import Polarization, prepared
from ._spline import Piecewise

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
    "CrystalMaterial",
    "Gas",
    "HollenbeckCantrell",
    "Ion",
    "Kerr",
    "LinAgrawal",
    "PhaseMatch",
    "Plasma",
    "PressureGradient",
    "Sellmeier",
    "Sources",
    "TabulatedDispersion",
    "TabulatedProfile",
    "TabulatedRaman",
    "TaylorDispersion",
    "crystal",
    "fused_silica",
    "gas",
    "ion",
    "lookup",
    "phase_matching_angle",
    "poling_period",
    "solid",
]
