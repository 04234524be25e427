"""The solver's front door: reduces any equation to smooth ones on the unit interval."""

from collections.abc import Callable
from functools import partial

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from .._support import (
    fast_exp,
    forward_mode,
    hoisted,
    larger_rows,
    safe_divide,
    scale,
    traced_once,
    without_gradient,
)
from ._adams import for_packed_state
from ._adjoint import run_reversible
from ._auxiliary import Packing
from ._breakpoints import in_pieces
from ._control import FocusedSteps
from ._equation import Equation, State
from ._focus import Focus
from ._loop import NOT_FINITE, OK, Log, Method, Outcome, Problem, run
from ._options import Options
from ._outputs import Observer, Saves, in_slots
from ._varying import RotatingFrame
from ._walls import Walled

_LONGEST_IF_VARYING = 1 / 16  # of the length, so that no step leaps over a bump in a profile


def integrate(
    equation: Equation,
    y: State,
    length: Float[Array, ""],
    options: Options,
    saves: Saves | None = None,
    observer: Observer | None = None,
) -> Outcome:
    """Solve the equation from z = 0 to `length`. The log's z is a fraction of the length.

    Steps are fractions of the length too, so the length's gradient is that of L and N's scale.
    """
    observer = Observer() if observer is None else observer
    if saves is None:
        saves = Saves(jnp.zeros(0), jnp.zeros(()), jnp.zeros((0, *y.shape), y.dtype))
    packing = equation.auxiliary and Packing(equation.auxiliary, y.shape)
    if packing:
        equation, y, saves, observer = packing.packed(equation, y, saves, observer)
    solve = partial(_smooth, options=options, auxiliary=packing.count if packing else 0)
    if equation.breakpoints is not None and not callable(equation.breakpoints):
        solve = partial(in_pieces, solve)
    outcome = solve(equation, y, length, saves, observer)
    return packing.unpacked(outcome) if packing else outcome


def _smooth(
    equation: Equation,
    y: State,
    length: Float[Array, ""],
    saves: Saves,
    observer: Observer,
    options: Options,
    auxiliary: int,
) -> Outcome:
    fixed_length, zero = jax.lax.stop_gradient(length), jnp.zeros(())
    longest, near_focus = (
        jnp.clip(jnp.nan_to_num(jax.lax.stop_gradient(x / fixed_length), nan=1), 1e-3, 1)
        for x in (observer.longest_step, observer.longest_near_focus)
    )
    if observer.resolving_step is not None:
        longest = jnp.fmin(longest, observer.resolving_step / fixed_length)
        near_focus = jnp.minimum(near_focus, longest)
    frame = equation.varying and RotatingFrame.of(equation.varying, length)
    linear = jax.lax.broadcast_to_rank(jnp.asarray(equation.linear, complex), y.ndim)

    def observe(s: Array, y: State) -> Array:
        return observer.monitor(s * fixed_length, frame.to_y(s, y) if frame else y)

    monitor, rows = hoisted(observe, zero, y, gradient=False)
    no_peaks, given = jnp.full(rows.shape, jnp.nan, rows.dtype), equation.nonlinear
    if frame:
        term, longest = frame.nonlinear(given), jnp.minimum(longest, _LONGEST_IF_VARYING)
    elif given is None:
        return _exact(linear, y, length, saves, monitor, no_peaks, longest)
    else:
        term = lambda s, y: given(s * length, y)  # noqa: E731

    def nonlinear(s: Array, y: State) -> State:
        return (length.astype(complex) * jnp.asarray(term(s, y), complex)).astype(y.dtype)

    save_at = safe_divide(saves.z - saves.start, length)
    problem = Problem(
        linear=linear * length.astype(complex),
        nonlinear=traced_once(nonlinear, zero, y),
        y=y,
        save_at=save_at,
        saved=saves.y,
    )
    walls = equation.breakpoints if callable(equation.breakpoints) else None
    if walls:
        walled = Walled.of(problem.nonlinear, walls, length)
        problem = problem._replace(nonlinear=walled, save_at=jax.vmap(walled.held)(save_at))
    jumps = observer.jumps if options.steps is None else None
    hint = None if frame or walls else equation.focus
    focus = None if hint is None else Focus.of(hint, length, near_focus, longest)
    stepper, control = options.choose(y, longest, focus)
    method = Method(
        for_packed_state(stepper) if auxiliary else stepper,
        control,
        unwatched=longest if isinstance(control, FocusedSteps) else None,
        save_range=(saves.reached(0.0).sum(), saves.reached(length).sum()),
        monitor=monitor,
        no_peaks=no_peaks,
        progress=jnp.stack([observer.progress(x) for x in (zero, fixed_length)]),
        stop_above=observer.stop_above and observer.stop_above(),
        jumps=None if jumps is None else jumps / fixed_length,
        iterations=options.max_steps + 3 * len(saves.z),
        checkpoints=options.checkpoints,
        auxiliary=auxiliary,
        has_walls=walls is not None,
    )
    method = without_gradient(method)
    if options.autodiff == "forward" or forward_mode.value:
        outcome = run(problem, method)[0]
    else:
        outcome = run_reversible(problem, method)
    if not frame:
        return outcome
    inside = saves.inside(length)
    rotated = jax.vmap(frame.to_y)(jnp.where(inside, save_at, 0.5), outcome.saved)
    saved = in_slots(inside, rotated, outcome.saved)
    return Outcome(frame.to_y(jnp.ones(()), outcome.y), saved, outcome.log)


def _exact(
    linear: Array,
    y: State,
    length: Array,
    saves: Saves,
    monitor: Callable,
    no_peaks: Array,
    longest: Array,
) -> Outcome:
    """Without N the whole length is one step. Only the monitor looks at planes in between."""

    def after(z: Array) -> State:
        return scale(y, fast_exp(scale(linear, z)))

    def look(loop: tuple[Array, Array]) -> tuple[Array, Array]:
        s, peaks = loop
        rate, start = jax.lax.stop_gradient((scale(linear, length), y))
        peaks = larger_rows(peaks, monitor(s, scale(start, fast_exp(scale(rate, s)))))
        return jnp.where(s < 1, jnp.minimum(s + longest, 1), jnp.inf), jnp.asarray(peaks)

    def fill(slot: tuple[Array, Array, State]) -> State:
        z, inside, old = slot
        return jax.lax.cond(inside, lambda: after(jnp.clip(z - saves.start, 0, None)), lambda: old)

    end, zero = after(length), jnp.zeros((), int)
    status = jnp.where(jnp.isfinite(end).all(), zero + OK, NOT_FINITE)
    _, peaks = jax.lax.while_loop(lambda x: x[0] <= 1, look, (jnp.zeros(()), no_peaks))
    return Outcome(
        end,
        jax.lax.map(fill, (saves.z, saves.inside(length), saves.y)) if saves.z.size else saves.y,
        Log(status, jnp.ones(()), zero + 1, zero, peaks),
    )
