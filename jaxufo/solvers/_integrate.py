"""The solver's front door: checks its options, and maps a length onto the unit interval."""

from collections.abc import Callable
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Complex, Float, Int

from .._checks import Scalar, as_count, checked
from .._jax import forward_mode, safe_divide
from ._adams import ExponentialAdams
from ._adjoint import run_reversible
from ._control import AbstractControl, FixedSteps, HeldSteps, PredictiveSteps
from ._equation import Equation, State
from ._interaction_adams import InteractionAdams
from ._loop import NOT_FINITE, OK, Log, Method, Outcome, Problem, run
from ._stepper import AbstractStepper
from ._varying import Turning

ROUNDING = 1e-12
"""Positions that differ by less than this share are the same."""
_LONGEST_RAMP = 64
# Above this tolerance stability limits the steps of order 7, and order 6 bears twice their length.
_LOOSE = 3e-7
_LONGEST_IF_VARYING = 1 / 16  # of the length, so that no step leaps over a bump in a profile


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
        remedy = "Give a tolerance from 1e-14 to 0.1."
        valid = lambda x: (x >= 1e-14) & (x <= 0.1)  # noqa: E731
        self.rtol = jnp.zeros(()) if rtol is None else checked("rtol", rtol, remedy, valid)
        self.steps = None if steps is None else jnp.asarray(as_count("steps", steps, 1), int)
        max_steps = as_count("max_steps", max_steps, 1)
        self.max_steps = max_steps if steps is None else max(max_steps, steps + _LONGEST_RAMP)
        self.autodiff = autodiff
        self.checkpoints = None if checkpoints is None else as_count("checkpoints", checkpoints, 2)

    def choose(self, y: State, longest: Array) -> tuple[AbstractStepper, AbstractControl]:
        """The stepper and the control for a state. One with several axes is a beam's."""
        # No control keeps fixed steps stable, and order 5 bears steps three times as long as 7.
        order = 7 if self.steps is None else 5
        stepper = self.stepper or (InteractionAdams() if y.ndim > 1 else ExponentialAdams(order))
        if self.steps is not None:
            return stepper, FixedSteps(self.steps)
        # In single precision, shorter steps would only add up more rounding.
        default = max(stepper.default_rtol, 1e-6 if y.dtype == jnp.complex64 else 0)
        rtol = jnp.where(self.rtol > 0, self.rtol, default)
        if self.stepper is None and isinstance(stepper, ExponentialAdams):
            stepper = ExponentialAdams(order, _lowered=rtol > _LOOSE)
        return stepper, (HeldSteps if stepper._holds_steps else PredictiveSteps)(rtol, longest)


class Saves(NamedTuple):
    """A buffer in which a solve fills the slots whose z lies in (start, start + length]."""

    z: Float[Array, " saves"]
    start: Float[Array, ""]
    y: Complex[Array, "saves *shape"]

    def reached(self, length: Scalar) -> Bool[Array, " saves"]:
        """Which saves lie no further than this from the start, up to the rounding of sums."""
        return self.z <= (self.start + length) * (1 + ROUNDING)

    def inside(self, length: Scalar) -> Bool[Array, " saves"]:
        """The slots that a solve over this length fills."""
        return self.reached(length) & ~self.reached(0.0)


class Watch(NamedTuple):
    """What to observe along the way.

    Attributes:
        monitor: Numbers to take from y after every step. The log keeps the largest of each.
        longest_step: In m. No adaptive step is longer, so that the monitor misses nothing.
        report: Called now and then, under tracing, with the position in m.
    """

    monitor: Callable[[State], Float[Array, " monitored"]] = lambda y: jnp.zeros(0)
    longest_step: Scalar = jnp.inf
    report: Callable[[Float[Array, ""]], None] | None = None


def integrate(
    equation: Equation,
    y: State,
    length: Float[Array, ""],
    options: Options,
    saves: Saves | None = None,
    watch: Watch | None = None,
) -> Outcome:
    """Solve the equation from z = 0 to `length`. The log's z is a fraction of the length.

    Steps are fractions of the length too, so the length's gradient is that of L and N's scale.
    """
    watch = Watch() if watch is None else watch
    if saves is None:
        saves = Saves(jnp.zeros(0), jnp.zeros(()), jnp.zeros((0, *y.shape), y.dtype))
    fixed_length, zero = jax.lax.stop_gradient(length), jnp.zeros(())
    longest = jax.lax.stop_gradient(watch.longest_step / fixed_length)
    longest = jnp.clip(jnp.nan_to_num(longest, nan=1), 1e-3, 1)
    turning, given = equation.varying and Turning.of(equation.varying, length), equation.nonlinear
    if turning:
        term, longest = turning.nonlinear(given), jnp.minimum(longest, _LONGEST_IF_VARYING)
    elif given is None:
        return _exact(equation.linear, y, length, saves, watch, longest)
    else:
        term = lambda s, y: given(s * length, y)  # noqa: E731

    def nonlinear(s: Array, y: State) -> State:
        return (length * term(s, y)).astype(y.dtype)

    def monitor(s: Array, y: State) -> Array:
        return watch.monitor(turning.to_y(s, y) if turning else y)

    problem = Problem(
        linear=jnp.asarray(equation.linear * length, complex),
        nonlinear=eqx.filter_closure_convert(nonlinear, zero, y),
        y=y,
        save_at=safe_divide(saves.z - saves.start, length),
        saved=saves.y,
    )
    report = watch.report
    method = Method(
        *options.choose(y, longest),
        save_range=(saves.reached(0.0).sum(), saves.reached(length).sum()),
        monitor=eqx.filter_closure_convert(monitor, zero, y),
        report=report and eqx.filter_closure_convert(lambda s: report(s * fixed_length), zero),
        iterations=options.max_steps + 3 * len(saves.z),
        checkpoints=options.checkpoints,
    )
    method = jax.tree.map(_without_gradient, method)
    if options.autodiff == "forward" or forward_mode.value:
        outcome = run(problem, method, record=False)[0]
    else:
        outcome = run_reversible(problem, method)
    if not turning:
        return outcome
    inside = saves.inside(length)
    turned = jax.vmap(turning.to_y)(jnp.where(inside, problem.save_at, 0.5), outcome.saved)
    saved = jnp.where(inside.reshape(-1, *[1] * y.ndim), turned, outcome.saved)
    return Outcome(turning.to_y(jnp.ones(()), outcome.y), saved, outcome.log)


def _exact(
    linear: Array, y: State, length: Array, saves: Saves, watch: Watch, longest: Array
) -> Outcome:
    """Without N the whole length is one step. Only the monitor looks at planes in between."""

    def after(z: Array) -> State:
        return y * jnp.exp(linear * z).astype(y.dtype)

    def look(loop: tuple[Array, Array]) -> tuple[Array, Array]:
        s, peaks = loop
        rate, start = jax.lax.stop_gradient((linear * length, y))
        seen = watch.monitor(start * jnp.exp(rate * s).astype(y.dtype))
        return s + longest, jnp.maximum(peaks, seen)

    def fill(slot: tuple[Array, Array, State]) -> State:
        z, inside, old = slot
        return jax.lax.cond(inside, lambda: after(jnp.clip(z - saves.start, 0, None)), lambda: old)

    end, zero = after(length), jnp.zeros((), int)
    status = jnp.where(jnp.isfinite(end).all(), zero + OK, NOT_FINITE)
    peaks = watch.monitor(jax.lax.stop_gradient(end))
    _, peaks = jax.lax.while_loop(lambda loop: loop[0] < 1, look, (longest, peaks))
    log = Log(status, jnp.ones(()), zero + 1, zero, peaks)
    return Outcome(
        end,
        jax.lax.map(fill, (saves.z, saves.inside(length), saves.y)) if saves.z.size else saves.y,
        log,
    )


def _without_gradient(leaf: Any) -> Any:
    return jax.lax.stop_gradient(leaf) if eqx.is_array(leaf) else leaf
