"""Index profiles and their modes. `optics` makes fibers of them, and has the public names."""

# For the packages above. These are no part of the public interface.
from ._choice import chosen_modes
from ._core import AbstractCore
from ._graded import GradedCore, as_na_squared
from ._hollow import HollowModes, as_mode_count
from ._mode_set import AbstractModeSet, ModeDispersion
from ._parabola import ParabolicCore
from ._step import StepCore
from ._tabulated import TabulatedModes
