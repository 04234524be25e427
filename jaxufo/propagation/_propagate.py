"""The front door: send a field through an element, and record what happens."""

from .._support import Scalar, Vector
from ..fields import Field
from ..solvers import AbstractStepper, Options
from ._element import ElementLike
from ._run import launch
from ._solution import Solution


def propagate(
    field: Field,
    element: ElementLike,
    *,
    saves: int | Vector | None = None,
    rtol: Scalar | None = None,
    steps: int | None = None,
    solver: AbstractStepper | None = None,
    max_steps: int = 100_000,
    progress: bool | None = None,
    throw: bool = True,
    autodiff: str = "reverse",
    checkpoints: int | None = None,
) -> Solution:
    """Send a field through an element or a `System`. Works under `jit`, `grad` and `vmap`.

    Args:
        field: The input.
        element: What it passes through. A `Param` in it has its starting value.
        saves: How many fields to keep, evenly spaced from the input to the output, or their
            ascending positions in m. By default only those two are kept, or the output alone if
            its samples differ. A save where a thin element sits holds the field before it, except
            at the very end. Saves never change the result.
        rtol: The largest relative error of one step. By default 1e-8 for pulses and 1e-6 for beams.
        steps: A number of equal steps in each medium, in place of `rtol`. Nothing then checks
            the error.
        solver: `RK4IP()`, `SplitStep()` or your own. By default each medium names one. Ours take
            `ExponentialAdams()` for pulses (of order 5 if the steps are fixed) and
            `InteractionAdams()` for beams.
        max_steps: The most steps to try in one medium.
        progress: Whether to show a bar. By default it appears once a run or its compilation has
            taken 2 s. There is none under `jit`, `grad` or `vmap`.
        throw: If False, a failed run sets `status` and returns a NaN field, and does not raise.
        autodiff: "reverse" serves `grad`, `jacrev` and `hessian`; "forward" serves `jvp` and
            `jacfwd`.
        checkpoints: A gradient's memory for each medium, counted in the solver's states; by default
            what fits in 128 MiB, from 16 to 512. Steps that do not fit are repeated.

    Raises:
        PropagationError: The solver ran out of steps, the field turned non-finite, or the light is
            far beyond what the grid can hold, as after a slip of units.
        MemoryError: The run cannot fit in memory. Nothing has been computed then.

    Warns:
        SamplingWarning: Over 1e-6 of the energy reached the outer 5% of a window, or a model left
            its range. `Solution.diagnostics` has the numbers.

    Examples:
        >>> grid = ufo.TimeGrid(256, 4 * ps, 800 * nm)
        >>> pulse = ufo.gaussian_pulse(grid, 100 * fs, energy=1 * nJ)
        >>> solution = ufo.propagate(pulse, ufo.Fiber(1.0, loss=10 * dB_per_m), saves=3)
        >>> print((solution.fields.energy / nJ).round(2))
        [1.   0.32 0.1 ]
    """
    options = Options(solver, rtol, steps, max_steps, autodiff, checkpoints)
    return launch(field, element, options, saves, progress, throw)[0]
