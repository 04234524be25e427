"""Reverse-mode gradients: the exact adjoint of the steps that were accepted."""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Int

from .._support import any_in_batch, long_loop, one_at_a_time, select, with_reverse_rule
from ._loop import (
    Cache,
    Method,
    Outcome,
    Problem,
    empty_cache,
    first_state,
    prepare,
    refresh,
    run,
)
from ._outputs import in_slots
from ._stepper import StepState
from ._tape import ADVANCE, Checkpoints, Ring, Tape
from ._workings import Workings

_FEWEST_ALONE = 1024  # samples


def run_reversible(problem: Problem, method: Method) -> Outcome:
    """`run`, with a reverse pass whose memory does not grow with the number of steps."""
    return with_reverse_rule(_run, _forward, _backward, (problem, method))


def _run(given: tuple[Problem, Method]) -> Outcome:
    return _batched(given[0], lambda: run(*given)[0])


def _forward(perturbed: tuple, given: tuple[Problem, Method]) -> tuple[Outcome, tuple]:
    steps = Workings(*given, perturbed[0])
    outcome, tape = _batched(given[0], lambda: run(*given, steps))
    return outcome, (tape, steps)


def _backward(perturbed: tuple, given: tuple[Problem, Method], bar: Outcome, kept: tuple) -> tuple:
    tape, steps = kept
    pull = partial(_pulled_back, tape, steps, bar, perturbed[0], *given)
    return _batched(given[0], pull, tape.length), jax.tree.map(lambda _: None, given[1])


def _batched(problem: Problem, work: Callable[[], Any], only_for: Array | None = None) -> Any:
    """On a CPU, only small members gain by stepping together. Others crowd each other's cache."""
    in_lockstep = problem.y.size < _FEWEST_ALONE or jax.default_backend() != "cpu"
    return work() if in_lockstep else one_at_a_time(work, only_for)


def _pulled_back(
    tape: Tape, steps: Workings, bar: Outcome, perturbed: Any, problem: Problem, method: Method
) -> Any:
    saved_bar = jnp.zeros_like(problem.saved) if bar.saved is None else bar.saved
    y_bar = jnp.zeros_like(problem.y) if bar.y is None else bar.y
    unit = _unit(problem.y, y_bar, saved_bar)
    y_bar, saved_bar = _scaled((y_bar, saved_bar), 1 / unit)
    parameters = eqx.filter(problem.nonlinear, perturbed.nonlinear)
    reverse = _Reverse(problem, method, tape, steps, saved_bar, parameters)
    last = reverse.start(y_bar)
    with long_loop("while"):
        end = jax.lax.while_loop(lambda carry: carry.step >= 0, reverse.undo_step, last)

    def begin(nonlinear: Any, y: Array) -> StepState:
        whole = eqx.combine(nonlinear, problem.nonlinear)
        return first_state(problem._replace(nonlinear=whole, y=y), method)

    nonlinear_bar, y_bar = jax.vjp(begin, parameters, problem.y)[1](end.state_bar)
    slots = jnp.arange(len(problem.saved))
    written = (slots >= method.save_range[0]) & (slots < method.save_range[1])
    result = Problem(
        linear=end.linear_bar,
        nonlinear=_add(end.nonlinear_bar, nonlinear_bar),
        y=y_bar,
        save_at=end.save_at_bar,
        saved=in_slots(written, jnp.zeros((), saved_bar.dtype), saved_bar),
    )
    return _scaled(eqx.filter(result, perturbed), unit)


def _unit(y: Array, *bars: Array) -> Array | float:
    """The size of the loss. In SI units its cotangents can leave the range of single precision."""
    if y.dtype != jnp.complex64:
        return 1.0
    sizes = [abs(jax.lax.stop_gradient(x)).max(initial=0).astype(float) for x in (y, *bars)]
    size = sizes[0] * jnp.max(jnp.stack(sizes[1:]))
    return jnp.where(size > 0, size, 1)


def _scaled(tree: Any, factor: Array | float) -> Any:
    """Each leaf times a factor that single precision may not hold."""

    def one(x: Array) -> Array:
        wide = complex if jnp.iscomplexobj(x) else float
        return (x.astype(wide) * jnp.asarray(factor, wide)).astype(x.dtype)

    return jax.tree.map(one, tree)


class _Carry(NamedTuple):
    """The reverse pass's state. A name that ends in `_bar` is a cotangent."""

    step: Int[Array, ""]
    next_save: Int[Array, ""]
    checkpoints: Checkpoints
    ring: Ring
    cache: Cache
    state_bar: StepState
    nonlinear_bar: Any
    prepared_bar: Any
    linear_bar: Array
    save_at_bar: Array


def _zeros(tree: Any) -> Any:
    return jax.tree.map(jnp.zeros_like, tree)


def _add(a: Any, b: Any) -> Any:
    return jax.tree.map(jnp.add, a, b)


@dataclasses.dataclass(frozen=True, eq=False)
class _Reverse:
    """Walks a tape backward."""

    problem: Problem
    method: Method
    tape: Tape
    steps: Workings
    saved_bar: Array
    parameters: Any  # the leaves of N that are perturbed

    def start(self, y_bar: Array) -> _Carry:
        cache = empty_cache(self.problem, self.method)
        state_bar = _zeros(self.steps.state)
        return _Carry(
            step=self.tape.length - 1,
            next_save=self.method.save_range[1] - 1,
            checkpoints=self.tape.checkpoints,
            ring=self.tape.ring,
            cache=cache,
            state_bar=state_bar._replace(y=y_bar),
            nonlinear_bar=_zeros(self.parameters),
            prepared_bar=_zeros(cache.prepared) if self.steps.through_prepare else None,
            linear_bar=jnp.zeros_like(self.problem.linear),
            save_at_bar=jnp.zeros_like(self.problem.save_at),
        )

    def replay(self, carry: _Carry) -> _Carry:
        """With the cache for `carry.step`, and its workings in the ring.

        If they have left the ring, the steps from the nearest checkpoint are taken again. On the
        way, slots that the reverse pass has left behind take new checkpoints: a ring's length apart
        if there are enough, and else halfway to the goal.
        """
        goal, h, span = carry.step, self.tape.h, len(carry.ring.held)

        def advance(cache: Cache, loop: tuple) -> tuple:
            i, last_stored, state, checkpoints, ring = loop
            new, _, workings = self.steps.take(
                self.problem, self.method, cache.prepared, state, cache.h
            )
            state, ring = select(self.tape.role[i] == ADVANCE, new, state), ring.store(i, workings)
            free = (checkpoints.before < 0) | (checkpoints.before > goal)
            i, (rings, rest) = i + 1, divmod(goal - i, span)
            wanted = ((rings - 1 <= free.sum()) & (rest == 0)) | (2 * i >= last_stored + goal)
            wanted &= rings > 1
            checkpoints = checkpoints.store(wanted, free, i, state)
            return i, jnp.where(wanted, i, last_stored), state, checkpoints, ring

        # Two loops, so that the code which fills the cache is compiled once.
        def equal_steps(outer: tuple) -> tuple:
            _, cache, start = outer
            cache = refresh(self.problem, self.method, cache, h[jnp.minimum(start[0], goal)])
            fits = lambda i: (i == start[0]) | ~any_in_batch(h[i] != cache.h)  # noqa: E731
            end = jax.lax.while_loop(
                lambda loop: (loop[0] <= goal) & fits(loop[0]), partial(advance, cache), start
            )
            return end[0] <= goal, cache, end

        i, state = carry.checkpoints.latest(goal)
        i = jnp.where(carry.ring.holds(goal), goal + 1, i)
        start = (jnp.array(True), carry.cache, (i, i, state, carry.checkpoints, carry.ring))
        _, cache, end = jax.lax.while_loop(lambda outer: outer[0], equal_steps, start)
        return carry._replace(cache=cache, checkpoints=end[3], ring=end[4])

    def undo_step(self, carry: _Carry) -> _Carry:
        carry = self.replay(carry)
        h, role = self.tape.h[carry.step], self.tape.role[carry.step].astype(int)
        advanced = role == ADVANCE
        # A save can have been written more than once. Only its last side step counts.
        side = (role >= 0) & (role == carry.next_save)

        new_bar = carry.state_bar
        if self.problem.save_at.size:
            new_bar = select(side, _zeros(new_bar)._replace(y=self.saved_bar[role]), new_bar)
        kept = carry.cache.prepared, carry.ring.of(carry.step), h
        bars = self.steps.undo(self.problem, self.method, *kept)(new_bar)
        nonlinear_bar, prepared_bar, state_bar, h_bar = select(advanced | side, bars, _zeros(bars))

        carry = carry._replace(
            state_bar=select(advanced, state_bar, _add(carry.state_bar, state_bar)),
            nonlinear_bar=_add(carry.nonlinear_bar, nonlinear_bar),
        )
        if self.steps.through_prepare:
            carry = carry._replace(prepared_bar=_add(carry.prepared_bar, prepared_bar))
            carry = self.undo_prepare(carry, side, h_bar)
        return carry._replace(step=carry.step - 1, next_save=carry.next_save - side.astype(int))

    def undo_prepare(self, carry: _Carry, side: Bool[Array, ""], h_bar: Array | None) -> _Carry:
        """Pass the summed cotangent of the prepared arrays on to L, once per run of equal steps."""
        i, h, role = carry.step, self.tape.h, self.tape.role

        def flush() -> tuple:
            _, pull = jax.vjp(
                lambda linear, h: prepare(self.method, linear, h, self.problem.y.dtype),
                self.problem.linear,
                h[i],
            )
            linear_bar, extra = pull(carry.prepared_bar)
            extra = extra if self.steps.moves_saves else jnp.zeros(())
            return carry.linear_bar + linear_bar, _zeros(carry.prepared_bar), extra

        due = (i == 0) | (h[i - 1] != h[i]) | (role[i] >= 0) | (role[i - 1] >= 0)
        linear_bar, prepared_bar, extra = jax.lax.cond(
            any_in_batch(due), flush, lambda: (carry.linear_bar, carry.prepared_bar, jnp.zeros(()))
        )
        carry = carry._replace(linear_bar=linear_bar, prepared_bar=prepared_bar)
        if h_bar is None:
            return carry
        moved = carry.save_at_bar.at[role[i]].add(jnp.where(side, h_bar + extra, 0))
        return carry._replace(save_at_bar=moved)
