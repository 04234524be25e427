"""Parameters, objectives and constraints, their optimization, and checks of the result."""

from .._support import start_values
from . import objectives
from ._constraints import Constraint, at_least, at_most, within_windows
from ._convergence import ConvergenceCheck, check_convergence
from ._fit import FitResult, fit
from ._gradient_check import GradientCheck, check_gradient
from ._optimize import optimize
from ._param import Param
from ._regrid_for import regrid_for
from ._result import ConstraintWarning, DesignResult
from ._robust import robust, tolerance_ensemble
from ._scan import ScanResult, scan
from ._sensitivity import Sensitivities, sensitivities
from ._steady import SteadyState, steady_state

__all__ = [
    "Constraint",
    "ConstraintWarning",
    "ConvergenceCheck",
    "DesignResult",
    "FitResult",
    "GradientCheck",
    "Param",
    "ScanResult",
    "Sensitivities",
    "SteadyState",
    "at_least",
    "at_most",
    "check_convergence",
    "check_gradient",
    "fit",
    "objectives",
    "optimize",
    "regrid_for",
    "robust",
    "scan",
    "sensitivities",
    "start_values",
    "steady_state",
    "tolerance_ensemble",
    "within_windows",
]
