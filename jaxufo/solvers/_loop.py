"""The forward loop: steps, saves and monitoring over z from 0 to 1.

In a batch each member takes its own steps, in lockstep with the others. Every loop and branch
has an unbatched condition, and a member with nothing to do is masked. Left to itself, JAX would
select between whole copies of every buffer on every iteration.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Protocol

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Complex, Float, Inexact, Int

from .._support import (
    abs2,
    any_in_batch,
    fast_exp,
    larger_rows,
    long_loop,
    rectangular,
    scale,
    select,
)
from ._control import AbstractControl, EvenSteps, FocusedSteps, Proposal, Rates
from ._equation import Nonlinear, State
from ._stepper import AbstractStepper, StepState
from ._tape import ADVANCE, IDLE, Tape
from ._walls import Walled

OK, OUT_OF_STEPS, NOT_FINITE, GAVE_UP = 0, 1, 2, 3
_SMALLEST_STEP = 1e-15
_ACROSS_A_JUMP = _NUDGE = 1e-6


class Problem(NamedTuple):
    """The inputs that gradients can reach."""

    linear: Complex[Array, "..."]
    nonlinear: Nonlinear
    y: State
    save_at: Float[Array, " saves"]
    saved: Complex[Array, "saves *shape"]


class Method(eqx.Module):
    """The inputs that they cannot."""

    stepper: AbstractStepper
    control: AbstractControl
    unwatched: Float[Array, ""] | None  # the most between two looks, if steps can be longer
    save_range: tuple[Int[Array, ""], Int[Array, ""]]
    monitor: Callable[[Float[Array, ""], State], Float[Array, "rows columns"]]
    no_peaks: Float[Array, "rows columns"]  # like the monitor's rows, and all NaN
    progress: Float[Array, "2"]  # the share of the whole run that is done at z = 0 and 1
    stop_above: Float[Array, " rows"] | None
    jumps: Float[Array, " places"] | None
    iterations: int = eqx.field(static=True)
    checkpoints: int | None = eqx.field(static=True)
    auxiliary: int = eqx.field(static=True)  # how many values at the end of y have their own norm
    has_walls: bool = eqx.field(static=True)  # whether N is `Walled`


class Log(NamedTuple):
    """How a solve went."""

    status: Int[Array, ""]
    z: Float[Array, ""]
    accepted: Int[Array, ""]
    rejected: Int[Array, ""]
    peaks: Float[Array, "rows columns"]


class Outcome(NamedTuple):
    """The final y, the buffer of saves, the log, and any auxiliary values: final and saved."""

    y: State
    saved: Complex[Array, "saves *shape"]
    log: Log
    auxiliary: tuple[Float[Array, " m"], Float[Array, "saves m"]] | None = None


class Cache(NamedTuple):
    """What the stepper prepared, and for which step size."""

    h: Float[Array, ""]
    prepared: Any


class Recorder(Protocol):
    """Takes steps for a gradient: as `take_step`, with their workings as a third result."""

    types: list[Any]

    def take(
        self, problem: Problem, method: Method, prepared: Any, state: StepState, h: Float[Array, ""]
    ) -> tuple[StepState, Array, list[Array]]: ...


class _Carry(NamedTuple):
    progress: Float[Array, ""]  # first, for `long_loop`
    iteration: Int[Array, ""]
    watched: Int[Array, ""]  # the iteration at which the monitor last saw the state
    watched_z: Float[Array, ""]
    state: StepState
    cache: Cache
    proposal: Proposal
    next_save: Int[Array, ""]
    settled_saves: Int[Array, ""]
    saved: Complex[Array, "saves *shape"]
    log: Log
    tape: Tape | None


def prepare(method: Method, linear: Array, h: Float[Array, ""], dtype: Any) -> Any:
    """The stepper's arrays: formed in double precision, then cast to the precision of y."""
    if isinstance(method.control, FocusedSteps) or method.has_walls:
        return linear  # no two steps are alike
    return jax.tree.map(lambda x: x.astype(dtype), method.stepper.prepare(linear, h))


def empty_cache(problem: Problem, method: Method) -> Cache:
    """A cache that matches no step size."""
    shapes = jax.eval_shape(lambda: prepare(method, problem.linear, jnp.ones(()), problem.y.dtype))
    return Cache(jnp.array(jnp.nan), jax.tree.map(jnp.zeros_like, shapes))


def refresh(problem: Problem, method: Method, cache: Cache, h: Float[Array, ""]) -> Cache:
    """The cache for the step size h."""
    prepared = jax.lax.cond(
        any_in_batch(cache.h != h),
        lambda: prepare(method, problem.linear, h, problem.y.dtype),
        lambda: cache.prepared,
    )
    return Cache(h, prepared)


def first_state(problem: Problem, method: Method) -> StepState:
    """The state at z = 0."""
    return StepState(jnp.zeros(()), problem.y, method.stepper.start(problem.nonlinear, problem.y))


def take_step(
    nonlinear: Nonlinear, method: Method, prepared: Any, state: StepState, h: Float[Array, ""]
) -> tuple[StepState, Inexact[Array, "..."]]:
    """One step, with z kept in double precision whatever the precision of y."""
    if isinstance(nonlinear, Walled):
        new, error = nonlinear.step(method.stepper, prepared, state, h)
    else:
        new, error = method.stepper.step(nonlinear, prepared, state, h.astype(state.y.real.dtype))
    return new._replace(z=state.z + h), error


def run(
    problem: Problem, method: Method, recorder: Recorder | None = None
) -> tuple[Outcome, Tape | None]:
    """Integrate to z = 1. With a recorder, also keep what the reverse pass needs."""
    state = first_state(problem, method)
    zero = jnp.zeros((), int)
    first_save = method.save_range[0]
    start = _Carry(
        progress=method.progress[0],
        iteration=zero,
        watched=zero - 1,
        watched_z=state.z,
        state=state,
        cache=empty_cache(problem, method),
        proposal=method.control.start(method.stepper, _rates(problem, method)),
        next_save=first_save,
        settled_saves=first_save,
        saved=problem.saved,
        log=Log(zero + OK, state.z, zero, zero, method.no_peaks),
        tape=None,
    )
    if recorder:
        tape = Tape.empty(state, recorder.types, method.iterations, method.checkpoints)
        start = start._replace(tape=tape)
    with long_loop("while"):
        end = jax.lax.while_loop(
            lambda carry: carry.watched < carry.iteration,
            partial(_turn, problem, method, recorder),
            start,
        )
    log = end.log._replace(status=jnp.where(_running(end.log), OUT_OF_STEPS, end.log.status))
    return Outcome(end.state.y, end.saved, log), end.tape


def _rates(problem: Problem, method: Method) -> Rates:
    y, slope = problem.y, problem.nonlinear(jnp.zeros(()), problem.y)
    rates = Rates(
        *(_relative_norm(method, x, y) for x in (slope, slope + scale(y, problem.linear)))
    )
    if not isinstance(method.control, EvenSteps):
        return rates
    turn = fast_exp(scale(problem.linear, _NUDGE))
    change = problem.nonlinear(jnp.array(_NUDGE), scale(y, turn)) - scale(slope, turn)
    return rates._replace(turning=_relative_norm(method, change, slope) / _NUDGE)


def _turn(problem: Problem, method: Method, recorder: Recorder | None, carry: _Carry) -> _Carry:
    """Watch the state, and go on to the next one if there is any.

    So the monitor sees the entrance, the exit and no rejected step, and is compiled once.
    """
    log = carry.log._replace(peaks=_watch(problem, method, carry))
    carry = carry._replace(watched=carry.iteration, watched_z=log.z, log=log)

    def goes_on(now: _Carry) -> Bool[Array, ""]:
        has_moved = any_in_batch(now.log.accepted > carry.log.accepted)
        return any_in_batch(_running(now.log)) & (now.iteration < method.iterations) & ~has_moved

    return jax.lax.while_loop(goes_on, partial(_iterate, problem, method, recorder), carry)


def _watch(problem: Problem, method: Method, carry: _Carry) -> Float[Array, "rows columns"]:
    """The peaks with this state. Within a long step, earlier planes are found by L's phase."""
    linear, z, y = jax.lax.stop_gradient((problem.linear, *carry.state[:2]))
    if method.unwatched is None:
        return jnp.asarray(larger_rows(carry.log.peaks, method.monitor(z, y)))
    span = jax.lax.stop_gradient(carry.log.z - carry.watched_z)
    count = jnp.maximum(jnp.ceil(span / method.unwatched), 1)

    def look(loop: tuple[Array, Array]) -> tuple[Array, Array]:
        left, peaks = loop
        back = span * jnp.maximum(left - 1, 0) / count
        earlier = jax.lax.cond(
            any_in_batch(left > 1),
            lambda: scale(y, fast_exp(rectangular(0.0, -back * linear.imag))),
            lambda: y,
        )
        return left - 1, jnp.asarray(larger_rows(peaks, method.monitor(z - back, earlier)))

    return jax.lax.while_loop(lambda x: any_in_batch(x[0] > 0), look, (count, carry.log.peaks))[1]


def _running(log: Log) -> Bool[Array, ""]:
    return (log.status == OK) & (log.z < 1)


def _relative_norm(method: Method, a: Array, y: State) -> Float[Array, ""]:
    """‖a‖ / ‖y‖; 0 if both are zero, and NaN if y is not finite."""

    def ratio(a: Array, y: Array, floor: float) -> Array:
        top, bottom = (jnp.sum(abs2(x)).astype(float) for x in jax.lax.stop_gradient((a, y)))
        return jnp.where(jnp.isfinite(bottom), jnp.sqrt(top / (bottom + floor)), jnp.nan)

    if not (m := method.auxiliary):
        return ratio(a, y, 1e-300)
    return jnp.maximum(ratio(a[:-m], y[:-m], 1e-300), ratio(a[-m:], y[-m:], 1.0))


def _iterate(problem: Problem, method: Method, recorder: Recorder | None, carry: _Carry) -> _Carry:
    """Try the next step or, if a save lies inside it, take a side step to that save.

    A side step leaves the state as it was, so the saves never change the result. If the step that
    it anticipated is rejected, it is taken again from a nearer state.
    """
    log, running = carry.log, _running(carry.log)
    h_main = carry.proposal.h
    if method.jumps is not None:
        h_main = jnp.fmin(h_main, jnp.maximum(abs(method.jumps - log.z).min() / 2, _ACROSS_A_JUMP))
    if isinstance(problem.nonlinear, Walled):
        h_main = problem.nonlinear.fitted(log.z, h_main)
    last = h_main >= (1 - log.z) * (1 - 1e-9)
    h_main = jnp.where(last, 1 - log.z, h_main)
    reach = jnp.where(last, 1, log.z + h_main)

    h, side, cache = h_main, jnp.array(False), carry.cache
    if problem.save_at.size:
        target = problem.save_at[carry.next_save]
        side = running & (carry.next_save < method.save_range[1]) & (last | (target <= reach))
        h = jnp.where(side, target - log.z, h_main)
        # Only a side step's size has a tangent, so its arrays must not be shared with another's.
        cache = cache._replace(h=jnp.where(side, jnp.nan, cache.h))
    cache = refresh(problem, method, cache, h)
    if recorder:
        trial, estimate, workings = recorder.take(problem, method, cache.prepared, carry.state, h)
    else:
        trial, estimate = take_step(problem.nonlinear, method, cache.prepared, carry.state, h)
        workings = []
    error = _relative_norm(method, estimate, trial.y)

    tried = carry.proposal._replace(h=h_main)
    since = reach
    if method.jumps is not None:  # the steps grow after a jump as they do from the start
        since -= jnp.where(method.jumps < reach, method.jumps, 0).max(initial=0)
    passed, proposal = method.control.judge(method.stepper, tried, since, error)
    if method.has_walls:  # a sliver between two walls says nothing of the next step
        proposal = select(passed & (h_main < 0.2 * carry.proposal.h), carry.proposal, proposal)
    main = running & ~side
    accept, reject = main & passed, main & ~passed
    status = jnp.where(reject & ~(proposal.h > _SMALLEST_STEP), NOT_FINITE, log.status)
    if method.stop_above is not None:
        status = jnp.where(main & jnp.any(log.peaks[:, 0] > method.stop_above), GAVE_UP, status)
    log = Log(
        status=status,
        z=jnp.where(accept, reach, log.z),
        accepted=log.accepted + accept.astype(int),
        rejected=log.rejected + reject.astype(int),
        peaks=log.peaks,
    )

    saved, next_save, settled, tape = carry.saved, carry.next_save, carry.settled_saves, carry.tape
    if problem.save_at.size:
        saved = saved.at[jnp.where(side, next_save, len(saved))].set(trial.y, mode="drop")
        next_save = jnp.where(reject, settled, next_save + side.astype(int))
        settled = jnp.where(accept, carry.next_save, settled)
    if tape is not None:
        role = jnp.where(side, carry.next_save, jnp.where(accept, ADVANCE, IDLE))
        tape = tape.append(carry.state, workings, h, role)
    return _Carry(
        progress=method.progress[0] * (1 - log.z) + method.progress[1] * log.z,
        iteration=carry.iteration + 1,
        watched=carry.watched,
        watched_z=carry.watched_z,
        state=select(accept, trial, carry.state),
        cache=cache._replace(h=jnp.where(side, jnp.nan, h)),
        proposal=select(main, proposal, carry.proposal),
        next_save=next_save,
        settled_saves=settled,
        saved=saved,
        log=log,
        tape=tape,
    )
