"""One step downhill: what an optimizer must do, and L-BFGS.

Optimizers run on the host, so that the loss is compiled only once and Ctrl-C can reach it.
"""

import math
from collections.abc import Callable
from typing import Any, Protocol, TypeAlias

import numpy as np
from jaxtyping import Float

from .._support import Fingerprint, Reports
from ._objective import Point

Evaluate: TypeAlias = Callable[..., Point]  # as `Search.evaluate`

_MEMORY = 20
_MOST_TRIALS = 20
_TRIAL_STEPS = 4


class Descent(Protocol):
    """An optimizer. Its state is a tree of arrays whose shapes never change."""

    def fingerprint(self) -> Fingerprint:
        """For a checkpoint to know it by."""
        ...

    def start(self, x: np.ndarray) -> Any:
        """The first state."""

    def step(
        self, state: Any, point: Point, evaluate: Evaluate, norm: float
    ) -> tuple[Any, Point | None]:
        """The next state and point, or None for no way on. `norm` is the first gradient's."""
        ...


class Lbfgs:
    """L-BFGS. Its line search asks only for the weak Wolfe conditions, and so gets past kinks."""

    def fingerprint(self) -> Fingerprint:
        return Fingerprint(operations="L-BFGS", bits="none")  # it has no settings

    def start(self, x: np.ndarray) -> Any:
        return np.zeros((2, _MEMORY, len(x)))

    def step(
        self, state: Any, point: Point, evaluate: Evaluate, norm: float
    ) -> tuple[Any, Point | None]:
        gradient = point.gradient / norm
        moves, changes = state[:, state[0].any(1)]
        if len(moves):
            direction = -_newton_step(moves, changes, gradient)
        else:
            direction = -gradient / max(float(np.linalg.norm(gradient)), 1.0)
        new = _search_line(point, direction, evaluate)
        if new is None:
            if len(moves) and np.linalg.norm(gradient) > 1e-5:  # the memory may be what misleads
                return self.step(0 * state, point, evaluate, norm)
            return state, None
        pair = np.stack([new.x - point.x, new.gradient / norm - gradient])
        if pair[0] @ pair[1] > 1e-10 * np.prod(np.linalg.norm(pair, axis=1)):
            state = np.concatenate([state[:, 1:], pair[:, None]], 1)
        return state, new


def _newton_step(moves: np.ndarray, changes: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    """The estimated inverse Hessian times the gradient, by the two-loop recursion.

    SciPy has it too, in a package that takes longer to import than a short design takes to run.
    """
    step, weights = gradient, []
    for move, change in zip(moves[::-1], changes[::-1], strict=True):
        weights.append(move @ step / (move @ change))
        step = step - weights[-1] * change
    step = step * (moves[-1] @ changes[-1] / (changes[-1] @ changes[-1]))
    for move, change, weight in zip(moves, changes, weights[::-1], strict=True):
        step = step + (weight - change @ step / (move @ change)) * move
    return step


def _search_line(start: Point, direction: np.ndarray, evaluate: Evaluate) -> Point | None:
    slope, size, found = float(start.gradient @ direction), 1.0, None
    low, high, at_low = 0.0, math.inf, start
    for _ in range(_MOST_TRIALS):
        if -slope * (size - low) <= 1e-16 * abs(start.merit):
            break
        enough = min(at_low.merit, start.merit + 1e-4 * size * slope)
        trial = evaluate(start.x + size * direction, enough)
        if trial.merit < enough:
            low, at_low, found = size, trial, trial
            if trial.gradient @ direction >= 0.9 * slope or high < 1.2 * low:
                break
            size = min(3 * size, (size + high) / 2)
        else:
            # The minimum of the parabola through both ends, kept well inside the interval.
            high, fall = size, -float(at_low.gradient @ direction) * (size - low)
            share = fall / (2 * (trial.merit - at_low.merit + fall))
            size = low + (high - low) * min(max(share, 0.1), 0.5)
    return found


def trial_run(descent: Descent, size: int) -> Float[np.ndarray, " steps"]:
    """How a few steps change a fixed loss. That tells optimizers apart in any version of Optax."""

    def evaluate(x: np.ndarray, below: float = math.inf) -> Point:
        loss = float((roots := np.hypot(1, x)).sum())
        return Point(x, loss, loss, x / roots, np.zeros(0), {}, Reports())

    points = [evaluate(np.linspace(2, 3, size))]
    state = descent.start(points[0].x)
    for _ in range(_TRIAL_STEPS):
        state, new = descent.step(state, points[-1], evaluate, 1.0)
        points.append(new or points[-1])
    return np.array([point.loss - points[0].loss for point in points]) / size
