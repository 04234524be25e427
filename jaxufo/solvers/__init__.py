"""dy/dz = L y + N(z, y) with a diagonal L: steppers, step control and the differentiable loop.

This layer knows no optics.
"""

from ._adams import ExponentialAdams
from ._dormand_prince import RK8IP
from ._equation import Auxiliary, Equation
from ._interaction_adams import InteractionAdams
from ._runge_kutta import RK4IP, SplitStep
from ._stepper import AbstractStepper, StepState

# isort: split
# For the packages above. These are no part of the public interface.
from ._equation import Nonlinear, State
from ._integrate import integrate
from ._loop import GAVE_UP, NOT_FINITE, OK, OUT_OF_STEPS, Outcome
from ._options import Options
from ._outputs import ROUNDING, Observer, Saves, in_slots
from ._varying import FRACTIONS, mean_along

__all__ = [
    "RK4IP",
    "RK8IP",
    "AbstractStepper",
    "Auxiliary",
    "Equation",
    "ExponentialAdams",
    "InteractionAdams",
    "SplitStep",
    "StepState",
]
