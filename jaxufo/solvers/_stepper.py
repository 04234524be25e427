"""What a stepper must provide."""

import abc
from typing import Any, NamedTuple

import equinox as eqx
from jaxtyping import Array, Complex, Float

from ._equation import Nonlinear, State


class StepState(NamedTuple):
    """All that a stepper carries from one step to the next.

    Attributes:
        z: The position, as a fraction of the length.
        y: The solution there.
        memory: Any tree of arrays that the stepper wants back, such as past values of N.
    """

    z: Float[Array, ""]
    y: State
    memory: Any


class AbstractStepper(eqx.Module):
    """One step of dy/dz = L y + N(z, y). The solver scales z to run from 0 to 1.

    A subclass gives `order`, `prepare` and `step`. Step control, saves and gradients then work.

    Attributes:
        order: The error after a fixed length falls as the step size to this power.
        default_rtol: The tolerance that `propagate` uses when it is given none.
        ramp: How many times the first step is halved, for a method that starts at a low order.
        holds_steps: Whether a change of the step size is costly. The size then holds until it can
            grow by a useful factor, or is about to fail.
        places_per_step: At how many evenly spaced places within a step it evaluates N.
    """

    order: eqx.AbstractVar[int]

    @property
    def default_rtol(self) -> float:
        return 1e-9

    @property
    def ramp(self) -> int:
        return 0

    @property
    def holds_steps(self) -> bool:
        return False

    @property
    def places_per_step(self) -> int:
        return 1

    def start(self, nonlinear: Nonlinear, y: State) -> Any:
        """The memory at z = 0."""
        return None

    @abc.abstractmethod
    def prepare(self, linear: Complex[Array, "..."], h: Float[Array, ""]) -> Any:
        """A tree of arrays that depend on L and h alone, kept for as long as h holds."""

    @abc.abstractmethod
    def step(
        self, nonlinear: Nonlinear, prepared: Any, state: StepState, h: Float[Array, ""]
    ) -> tuple[StepState, State]:
        """The state at z + h, and an estimate of the error that the step added to y."""
