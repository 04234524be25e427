"""The options of a solve, and the stepper and step control that they select."""

import functools

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Float, Int

from .._support import Scalar, as_count, checked, known_array
from ._adams import ExponentialAdams, default_adams
from ._control import (
    AbstractControl,
    EvenSteps,
    FixedSteps,
    FocusedSteps,
    HeldSteps,
    PredictiveSteps,
)
from ._equation import State
from ._focus import Focus
from ._interaction_adams import on_clock
from ._stepper import AbstractStepper

_LONGEST_RAMP, _HIGH_ORDER = 64, 8


def _as_rtol(rtol: Scalar | None) -> Float[Array, ""]:
    remedy = "Give a tolerance from 1e-14 to 0.1."
    valid = lambda x: (x >= 1e-14) & (x <= 0.1)  # noqa: E731
    return known_array(0.0) if rtol is None else checked("rtol", rtol, remedy, valid)


_plain_rtol = functools.lru_cache(32)(_as_rtol)  # a copy to the device is a tenth of a short run


class Options(eqx.Module):
    """How to integrate. `propagate` documents each option."""

    stepper: AbstractStepper | None
    rtol: Float[Array, ""]  # 0 stands for the stepper's default, so that both compile as one
    steps: Int[Array, ""] | None
    max_steps: int = eqx.field(static=True)
    autodiff: str = eqx.field(static=True)
    checkpoints: int | None = eqx.field(static=True)

    def __init__(
        self,
        solver: AbstractStepper | None = None,
        rtol: Scalar | None = None,
        steps: int | None = None,
        max_steps: int = 100_000,
        autodiff: str = "reverse",
        checkpoints: int | None = None,
    ) -> None:
        if not isinstance(solver, AbstractStepper | None):
            raise ValueError(
                f"solver={solver!r} is not a stepper. Pass ufo.ExponentialAdams(), ufo.RK4IP(), "
                "another of the library's steppers, or an instance of your own AbstractStepper."
            )
        if rtol is not None and steps is not None:
            raise ValueError(f"Both rtol={rtol} and steps={steps} are given. Pass one of them.")
        if autodiff not in ("reverse", "forward"):
            raise ValueError(f"autodiff={autodiff!r} is unknown. Pass 'reverse' or 'forward'.")
        self.stepper = solver
        self.rtol = _plain_rtol(rtol) if isinstance(rtol, float | None) else _as_rtol(rtol)
        self.steps = None if steps is None else known_array(as_count("steps", steps, 1))
        max_steps = as_count("max_steps", max_steps, 1)
        self.max_steps = max_steps if steps is None else max(max_steps, steps + _LONGEST_RAMP)
        self.autodiff = autodiff
        self.checkpoints = None if checkpoints is None else as_count("checkpoints", checkpoints, 2)

    def with_default_stepper(self, stepper: AbstractStepper | None) -> "Options":
        """The options with this stepper, unless the user has chosen one."""
        if self.stepper is not None or stepper is None:
            return self
        if not isinstance(stepper, AbstractStepper):
            raise ValueError(f"default_stepper gave {stepper!r}. Return ufo.RK4IP(), say, or None.")
        return eqx.tree_at(lambda x: x.stepper, self, stepper, is_leaf=lambda x: x is None)

    @property
    def default_rtol(self) -> float:
        """The tolerance in double precision, if none is given."""
        return (self.stepper or ExponentialAdams()).default_rtol

    @property
    def places_per_step(self) -> int:
        """At how many places the stepper evaluates N in one step."""
        return (self.stepper or ExponentialAdams()).places_per_step

    def choose(
        self, y: State, longest: Array, focus: Focus | None
    ) -> tuple[AbstractStepper, AbstractControl]:
        """The stepper and the control for a state."""
        if self.steps is not None:
            return self.stepper or default_adams(None), FixedSteps(self.steps)
        # In single precision, shorter steps would only add up more rounding.
        default = max(self.default_rtol, 1e-6 if y.dtype == jnp.complex64 else 0)
        rtol = jnp.where(self.rtol > 0, self.rtol, default)
        stepper = self.stepper or default_adams(rtol)
        if focus and (focused := on_clock(stepper, focus)):
            return focused, FocusedSteps(rtol, focus.longest, focus)
        free = EvenSteps if stepper.order >= _HIGH_ORDER else PredictiveSteps
        return stepper, (HeldSteps if stepper.holds_steps else free)(rtol, longest)
