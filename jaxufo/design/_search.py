"""The way down from one start, with constraints met by the method of multipliers."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ._descent import Descent
from ._objective import Objective, Point, Weights

_ROUND = 10  # the most steps between two updates of the multipliers
_LEAST_MARGIN = 1e-7
_MOST_PENALTY = 1e7
_MOST_TRIES = 12


class Search:
    """The state of one start.

    Attributes:
        point: Where it stands.
        best: The best of all points that it evaluated.
        history: The loss at the start and after each step.
        times: When each of those was known, in s.
        reason: Why it can go no further, or "" if it can.
        check: Called before each evaluation. It may raise.
    """

    point: Point
    best: Point

    def __init__(self, objective: Objective, descent: Descent, x: np.ndarray) -> None:
        self.objective, self.descent, self.start = objective, descent, x
        self.state, self.weights = descent.start(x), Weights(np.zeros(objective.constraints))
        self.history, self.times, self.evaluations = list[float](), list[float](), 0
        self.reason, self.norm = "", 1.0
        self.in_round, self.round_slope, self.gap = 0, math.inf, math.inf
        self.check: Callable[[], None] = lambda: None
        self._recent: list[Point] = []

    def begin(self) -> None:
        """Evaluate the start, and take the loss's scale from it."""
        self.best = self.point = self.objective(self.start, self.weights)
        self.evaluations += 1
        if not math.isfinite(self.point.loss):
            self.reason = "not finite"
            return
        self.norm = _slope(self.point) or abs(self.point.loss) or 1.0
        self._reweigh(self.weights._replace(unit=self.norm))

    def evaluate(self, x: np.ndarray) -> Point:
        """A point, which is remembered if it is the best."""
        for point in self._recent:
            if np.allclose(point.x, x, rtol=1e-15, atol=0):
                return point
        self.check()
        point = self.objective(x, self.weights)
        self.evaluations += 1
        self._recent = [point, *self._recent[:31]]
        self.best = min(self.best, point, key=lambda point: point.rank)
        return point

    def step(self, gtol: float) -> bool:
        """Take a step, or set `reason` and return False."""
        if self.in_round >= _ROUND or _slope(self.point) < 0.02 * self.round_slope < math.inf:
            self._next_round()
        for _ in range(_MOST_TRIES):
            if _slope(self.point) > gtol * self.norm:
                self.state, new = self.descent.step(
                    self.state, self.point, self.evaluate, self.norm
                )
                if new is not None:
                    self.point, self.in_round = new, self.in_round + 1
                    return True
            if not self._next_round():
                break
        level = _slope(self.point) <= max(gtol, 1e-5) * self.norm
        self.reason = "converged" if level else "stalled"
        return False

    def restore(self) -> None:
        """Bring the last point within the limits, by Gauss-Newton steps on the violation alone."""
        point, kept = self.point, self.weights
        if point.rank[0] == 0 or (self.best.rank[0] == 0 and self.best.loss <= point.loss):
            return
        margin = min(max(0.1 * point.rank[0], _LEAST_MARGIN), 1e-3)
        self.weights, self._recent = Weights(0 * kept.multipliers, 1.0, 1.0, margin, 0.0), []
        try:
            point, size = self.evaluate(point.x), 1.0
            for _ in range(_MOST_TRIES):
                if point.rank[0] == 0 or _slope(point) == 0:
                    break
                move = min(2 * point.merit / _slope(point), 1.0) * point.gradient / _slope(point)
                trial = self.evaluate(point.x - size * move)
                point, size = (trial, 1.0) if trial.merit < point.merit else (point, size / 4)
        finally:
            self.weights, self._recent = kept, []

    def _next_round(self) -> bool:
        """Update the multipliers. False if that changes nothing that matters."""
        old, self.in_round = self.weights, 0
        aim = self.point.excess + old.margin
        if not (old.multipliers.any() or (aim > 0).any()):
            return False
        gap = float(abs(np.maximum(aim, -old.multipliers / old.penalty)).max())
        settled = gap < old.margin / 2
        if settled and old.margin <= _LEAST_MARGIN:
            return False
        new = old._replace(multipliers=np.maximum(old.multipliers + old.penalty * aim, 0))
        if settled:
            new, gap = new._replace(margin=max(old.margin / 30, _LEAST_MARGIN)), math.inf
        elif gap > 0.3 * self.gap and self.point.rank[0] > 0:
            if old.penalty >= _MOST_PENALTY:
                return False
            new = new._replace(penalty=5 * old.penalty)
        self.gap = gap
        self._reweigh(new)
        return True

    def _reweigh(self, weights: Weights) -> None:
        self.weights, self._recent = weights, []
        if self.objective.constraints:
            # Not through `check`: a stop here would leave the point with the old weights.
            self.point, self.evaluations = (
                self.objective(self.point.x, weights),
                self.evaluations + 1,
            )
            self.round_slope = _slope(self.point)

    def saved(self) -> dict[str, Any]:
        """All that `resume` needs, as a tree of arrays and numbers."""
        plain = ("state", "weights", "evaluations", "norm", "in_round", "round_slope", "gap")
        lists = {name: np.array(getattr(self, name)) for name in ("history", "times", "reason")}
        x, best = (self.point.x, self.best.x) if self.history else (self.start, self.start)
        return {name: getattr(self, name) for name in plain} | lists | {"x": x, "best": best}

    def resume(self, saved: dict[str, Any]) -> None:
        """Go on from a saved state."""
        saved = dict(saved)
        x, best = saved.pop("x"), saved.pop("best")
        for name, value in saved.items():
            setattr(self, name, value if name in ("state", "weights") else value.tolist())
        self.point = self.objective(x, self.weights)
        self.best = self.point if np.array_equal(x, best) else self.objective(best, self.weights)


def _slope(point: Point) -> float:
    return float(np.linalg.norm(point.gradient))
