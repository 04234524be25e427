"""Minimizes a loss under constraints, from one start or several."""

import contextlib
import dataclasses
import itertools
import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from jaxtyping import PyTree

from .._support import as_constant, as_count, plain_errors, progress_of, real, warn
from ._checkpoint import Checkpoint
from ._coordinates import from_free
from ._descent import Lbfgs, trial_run
from ._objective import Loss, Objective
from ._optax import Optax
from ._result import ConstraintWarning, DesignResult
from ._search import Search
from ._space import Space
from ._starts import starting_points

if TYPE_CHECKING:
    import optax

_PATIENCE = 5
_UPHILL = (
    "The optimizer only went uphill, so the result is the start. Lower its learning rate. Or it "
    "has none, as optax.scale_by_adam() and what a mask leaves out: pass optax.adam(0.1), say."
)


@plain_errors
def optimize(
    loss: Loss,
    params: PyTree,
    steps: int = 100,
    *,
    optimizer: "optax.GradientTransformation | optax.MultiSteps | None" = None,
    progress: bool | None = None,
    starts: int | Sequence[PyTree] = 1,
    seed: int = 0,
    target: float | None = None,
    ftol: float | None = None,
    gtol: float | None = None,
    max_evaluations: int | None = None,
    max_time: float | None = None,
    callback: Callable[[DesignResult], bool | None] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> DesignResult:
    """Minimize a loss by its gradient.

    A trial point at which the loss is not finite, a solve fails or an element refuses its
    arguments is answered with a shorter step. Only the returned point can warn, and the
    result has its `diagnostics`. Ctrl-C returns the best point so far.

    Args:
        loss: From the tree, with plain arrays in place of each `Param`, to one real number. It may
            return a pair: that number, and a dict of constraints such as `at_most(...)`.
        params: Any tree, such as a dict or a `System`. What is not a `Param` stays as it is.
        steps: The most steps to take from each start.
        optimizer: L-BFGS by default, or one from Optax that needs only the loss and its gradient.
            It moves one vector, of each value divided by its scale. If the first gradient's norm is
            outside 1e-4 to 1e4, the loss that it sees is divided by that norm.
        progress: Whether to show a bar. By default it appears once a run has taken 2 s.
        starts: How many starts to try, with one compilation. The first is that of `params`. The
            others are spread between a value's bounds or, without two, by its scale. Or a list
            of further starts, as trees of plain values.
        seed: Of the drawn starts.
        target: Stop all starts once the loss is at or below this, with the constraints met.
        ftol: Stop a start once five steps have changed the loss by less than this share of it.
            Steps in which the optimizer only waits, as `optax.MultiSteps` does, do not count.
        gtol: Stop a start once the gradient's norm is this share of the first one.
        max_evaluations: Stop after this many evaluations, over all starts.
        max_time: Begin no evaluation after this many seconds in this call.
        callback: Gets the running start's result after each step. If it returns True, all stop.
        checkpoint: A file to rewrite after each step. If it exists, the run resumes from it.
            It is refused if it is damaged, or the loss or the optimizer has changed.

    Warns:
        ConstraintWarning: No point met all constraints. The result is the one that came nearest.
        UserWarning: The optimizer only went uphill.

    Examples:
        >>> grid = ufo.TimeGrid(256, 4 * ps, 800 * nm)
        >>> pulse = ufo.gaussian_pulse(grid, 100 * fs, energy=1 * nJ)
        >>> chirped = ufo.TaylorPhase(5000 * fs**2)(pulse)
        >>> def loss(element):
        ...     return element(chirped).rms_duration / fs
        >>> result = ufo.optimize(loss, ufo.TaylorPhase(ufo.Param(-1000 * fs**2)))
        >>> print(f"{result.params.gdd / (1000 * fs**2):.1f} thousand fs²")
        -5.0 thousand fs²
    """
    rules = _Rules(
        steps=as_count("steps", steps, 0),
        target=-math.inf if target is None else float(real("target", "the loss's unit")(target)),
        ftol=0.0 if ftol is None else as_constant("ftol", ftol, "no unit"),
        gtol=0.0 if gtol is None else as_constant("gtol", gtol, "no unit"),
        evaluations=math.inf
        if max_evaluations is None
        else as_count("max_evaluations", max_evaluations, 1),
        seconds=math.inf if max_time is None else as_constant("max_time", max_time, "s"),
        began=time.perf_counter(),
    )
    space = Space(params)
    descent = Lbfgs() if optimizer is None else Optax(optimizer, len(space.labels))
    points = starting_points(space, starts, seed)
    with progress_of("optimize", rules.steps * len(points), progress, stays=True) as shown:
        objective = Objective(loss, space)
        searches = [Search(objective, descent, x) for x in points]
        drawn_by = None if isinstance(starts, list | tuple) else seed
        file = None if checkpoint is None else Checkpoint(checkpoint, space, searches, drawn_by)
        reasons, stop = _run(searches, rules, space, file, callback, shown.update)
    result = _best(searches, space, reasons, stop)
    only_rose = result.loss == result.history[0] < result.history[-1]
    if only_rose and trial_run(descent, len(points[0]))[-1] > 0:
        warn(UserWarning(_UPHILL))
    return result


def _run(
    searches: list[Search],
    rules: "_Rules",
    space: Space,
    file: Checkpoint | None,
    callback: Callable[[DesignResult], bool | None] | None,
    on_progress: Callable[[int, str], None],
) -> tuple[dict[int, str], str]:
    """Why each start ended and, if a criterion ended them all, which."""
    if file:
        file.resume()
    earlier = max((search.times[-1] for search in searches if search.times), default=0.0)

    def record(search: Search, stepped: bool = True) -> None:
        if stepped:
            search.history.append(search.point.loss)
            search.times.append(earlier + time.perf_counter() - rules.began)
        if file:
            file.write()
        done = searches.index(search) * rules.steps + len(search.history) - 1
        on_progress(done, f"loss {search.point.loss:.6g}")
        if (
            stepped
            and callback
            and len(search.history) > 1
            and callback(_result(space, search, ""))
        ):
            raise _Stop("callback")

    reasons, stop = dict[int, str](), ""
    try:
        with _deferred_interrupt() as pressed:
            for index, search in enumerate(searches):
                search.check = lambda: rules.check(searches, pressed)
                if not search.history:
                    _begin(search, is_first=index == 0)
                    record(search)
                reasons[index] = _descend(search, rules, record)
    except (_Stop, KeyboardInterrupt) as error:
        stop = str(error) if isinstance(error, _Stop) else "interrupted"
        if not searches[0].history:
            raise
    return reasons, stop


def _best(searches: list[Search], space: Space, reasons: dict[int, str], stop: str) -> DesignResult:
    begun = [search for search in searches if search.history]
    runs = tuple(_result(space, search, reasons.get(i, stop)) for i, search in enumerate(begun))
    best = min(range(len(begun)), key=lambda index: begun[index].best.rank)
    begun[best].best.reports.release()
    result = dataclasses.replace(
        runs[best],
        evaluations=sum(run.evaluations for run in runs),
        reason=stop or runs[best].reason,
        runs=runs if len(searches) > 1 else (),
    )
    if not result.feasible:
        broken = "; ".join(
            f"{name}: {c!r}" for name, c in result.constraints.items() if c.violation
        )
        remedy = "Take more steps or starts, widen the bounds, or relax a limit."
        warn(ConstraintWarning(f"No design met the constraints. {broken}. {remedy}"))
    return result


class _Stop(Exception):
    """A criterion that ends all starts. Its text is the reason."""


@dataclasses.dataclass(frozen=True)
class _Rules:
    steps: int
    target: float
    ftol: float
    gtol: float
    evaluations: float
    seconds: float
    began: float

    def check(self, searches: list[Search], pressed: list[bool]) -> None:
        if pressed:
            raise KeyboardInterrupt
        if sum(search.evaluations for search in searches) >= self.evaluations:
            raise _Stop("max_evaluations")
        if time.perf_counter() - self.began >= self.seconds:
            raise _Stop("max_time")


def _begin(search: Search, is_first: bool) -> None:
    check, search.check = search.check, lambda: None  # a start is whole, or has not begun
    if not is_first:
        check()
    search.begin()
    search.check = check
    point = search.point
    if is_first and not math.isfinite(point.loss):
        remedy = "Start elsewhere, or look for a square root, abs or division at zero in the loss."
        cause = " ".join(point.reports.errors) or remedy
        raise ValueError(f"The loss or its gradient is not finite at the start. {cause}")
    if is_first and search.norm > 1e22 * abs(point.loss) > 0:
        raise ValueError(
            "The loss changes by itself within 1e-22 of a Param's scale, so that scale is far too "
            "large. Give the size of a change that matters, as in Param(0.0, scale=100 * fs**2)."
        )


def _descend(search: Search, rules: _Rules, record: Callable[[Search, bool], None]) -> str:
    """Step until this start is done, and return why."""
    skips = rules.ftol > 0 and _waits(search)
    while True:
        recent = _recent(search.history, skips)
        if search.best.rank <= (0, rules.target):
            raise _Stop("target")
        if search.reason or len(search.history) > rules.steps:
            reason = search.reason or "steps"
            break
        if len(recent) > _PATIENCE and np.ptp(recent) < rules.ftol * abs(recent[0]):
            reason = "ftol"
            break
        record(search, search.step(rules.gtol))
    if rules.steps:
        search.restore()
    return reason


def _waits(search: Search) -> bool:
    """Whether the optimizer has steps in which it stays where it is, on a slope."""
    descent = search.descent
    return isinstance(descent, Optax) and trial_run(descent, len(search.start))[1] == 0


def _recent(history: list[float], skips_repeats: bool) -> list[float]:
    """The last few losses, newest first."""
    losses = reversed(history)
    if skips_repeats:
        losses = (loss for loss, _ in itertools.groupby(losses))
    return list(itertools.islice(losses, _PATIENCE + 1))


def _result(space: Space, search: Search, reason: str) -> DesignResult:
    best = search.best
    values = space.each(from_free, best.x)
    return DesignResult(
        params=space.filled(values) if math.isfinite(best.loss) else None,
        loss=best.loss,
        history=np.array(search.history),
        evaluations=search.evaluations,
        reason=reason,
        constraints=best.constraints,
        times=np.array(search.times),
        restart=space.restarted(values),
        diagnostics=best.reports.measured,
    )


@contextlib.contextmanager
def _deferred_interrupt() -> Iterator[list[bool]]:
    """Note Ctrl-C in the yielded list, and raise nothing. A second Ctrl-C acts at once.

    Raised in the middle of a step, it would leave the search and its checkpoint half updated.
    """
    pressed: list[bool] = []

    def note(*_: Any) -> None:
        if pressed:
            raise KeyboardInterrupt
        pressed.append(True)

    in_charge = threading.current_thread() is threading.main_thread()
    previous = signal.signal(signal.SIGINT, note) if in_charge else None
    try:
        yield pressed
    finally:
        if previous is not None:
            signal.signal(signal.SIGINT, previous)
