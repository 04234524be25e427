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
_BISECTIONS = 7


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
        self.in_round, self.fall, self.gap = 0, math.inf, math.inf
        self.check: Callable[[], None] = lambda: None
        self._recent: list[Point] = []

    def begin(self) -> None:
        """Evaluate the start, and take the loss's scale from it."""
        self.best = self.point = self._counted(self.start, self.weights)
        if not math.isfinite(self.point.loss):
            self.reason = "not finite"
            return
        self.norm = _slope(self.point) or abs(self.point.loss) or 1.0
        # The gradient of the penalty alone is taken now, while the run at the start is at hand.
        weights = self.weights
        penalty = self._counted(self.start, weights._replace(unit=1.0, of_loss=0.0))
        if self.point.rank[0] > 0:
            # The start may be the optimum without the limits, where the loss has no slope.
            move = _toward_limits(self._counted(self.start, _violation_alone(weights, 0.0)))
            if move.any() and math.isfinite(
                loss := self.evaluate(self.start + move, -math.inf).loss
            ):
                self.norm = max(
                    self.norm, abs(loss - self.point.loss) / float(np.linalg.norm(move))
                )
        self.weights, self._recent = weights._replace(unit=self.norm), []
        self.point = self.point._replace(
            merit=self.point.merit + self.norm * penalty.merit,
            gradient=self.point.gradient + self.norm * penalty.gradient,
        )

    def _counted(self, x: np.ndarray, weights: Weights, below: float = math.inf) -> Point:
        self.evaluations += not self.objective.has_run(x)
        return self.objective(x, weights, below)

    def evaluate(self, x: np.ndarray, below: float = math.inf) -> Point:
        """A point, with a gradient if its merit is `below` this. The best is remembered."""
        for point in self._recent:
            serves = point.merit >= below or np.isfinite(point.gradient).all()
            if serves and np.allclose(point.x, x, rtol=1e-15, atol=0):
                return point
        self.check()
        point = self._counted(x, self.weights, below)
        self._recent = [point, *self._recent[:31]]
        self.best = min(self.best, point, key=lambda point: point.rank)
        return point

    def step(self, gtol: float) -> bool:
        """Take a step, or set `reason` and return False."""
        # A round is over once a step gains less than new multipliers would change.
        at_stake = self.weights.unit * self.weights.penalty * self._gap() ** 2
        if self.in_round >= _ROUND or (self.in_round > 1 and self.fall < 0.3 * at_stake):
            self._next_round()
        for _ in range(_MOST_TRIES):
            if _slope(self.point) > gtol * self.norm and not self._is_level(1e-12):
                self.state, new = self.descent.step(
                    self.state, self.point, self.evaluate, self.norm
                )
                if new is not None:
                    self.fall, self.in_round = self.point.merit - new.merit, self.in_round + 1
                    self.point = new
                    return True
            if not self._next_round():
                break
        level = _slope(self.point) <= gtol * self.norm or self._is_level(1e-5)
        self.reason = "converged" if level and self.point.rank[0] < 1e-4 else "stalled"
        return False

    def restore(self) -> None:
        """Bring the last point within the limits, by Gauss-Newton steps on the violation alone.

        Where its gradient misleads, bisect the way to the best point that is within them.
        """
        point, kept = self.point, self.weights
        if point.rank[0] == 0 or (self.best.rank[0] == 0 and self.best.loss <= point.loss):
            return
        if self.best.rank[0] > 0:  # the last point may be caught behind a ridge of a constraint
            point = self.best
        margin = min(max(0.1 * point.rank[0], _LEAST_MARGIN), 1e-3)
        self.weights, self._recent = _violation_alone(kept, margin), []
        try:
            point, size = self.evaluate(point.x), 1.0
            for _ in range(_MOST_TRIES):
                if point.rank[0] == 0 or _slope(point) == 0:
                    break
                trial = self.evaluate(point.x + size * _toward_limits(point), point.merit)
                point, size = (trial, 1.0) if trial.merit < point.merit else (point, size / 4)
                if size < 0.1:
                    break
            inside, outside = self.best, point
            for _ in range(_BISECTIONS if inside.rank[0] == 0 < outside.rank[0] else 0):
                middle = self.evaluate((inside.x + outside.x) / 2, -math.inf)
                inside, outside = (middle, outside) if middle.rank[0] == 0 else (inside, middle)
        finally:
            self.weights, self._recent = kept, []

    def _is_level(self, share: float) -> bool:
        """Whether the slope is that share of the first, and also small beside what loss is left."""
        slope, left = _slope(self.point), abs(self.point.loss)
        is_spent = left <= share**1.75 * abs(self.history[0])
        return slope <= share * self.norm and (is_spent or slope <= math.sqrt(share) * left)

    def _next_round(self) -> bool:
        """Update the multipliers. False if that changes nothing that matters."""
        old, self.in_round = self.weights, 0
        aim = self.point.excess + old.margin
        if not (old.multipliers.any() or (aim > 0).any()):
            return False
        gap = self._gap()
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
        self.weights, self._recent = new, []
        # Not through `check`: a stop here would leave the point with the old weights.
        self.point = self._counted(self.point.x, new)
        return True

    def _gap(self) -> float:
        """How far the constraints are from where the multipliers would stay as they are."""
        weights = self.weights
        gaps = np.maximum(
            self.point.excess + weights.margin, -weights.multipliers / weights.penalty
        )
        return float(abs(gaps).max(initial=0))

    def saved(self) -> dict[str, Any]:
        """All that `resume` needs, as a tree of arrays and numbers."""
        plain = ("state", "weights", "evaluations", "norm", "in_round", "fall", "gap")
        lists = {name: np.array(getattr(self, name)) for name in ("history", "times", "reason")}
        x, best = (self.point.x, self.best.x) if self.history else (self.start, self.start)
        excess = self.point.excess if self.history else self.weights.multipliers
        return (
            {name: getattr(self, name) for name in plain}
            | lists
            | {"x": x, "best": best, "excess": excess}
        )

    def resume(self, saved: dict[str, Any]) -> None:
        """Go on from a saved state."""
        saved = dict(saved)
        x, best, _ = saved.pop("x"), saved.pop("best"), saved.pop("excess")
        for name, value in saved.items():
            setattr(self, name, value if name in ("state", "weights") else value.tolist())
        self.point = self.objective(x, self.weights)
        self.best = self.point if np.array_equal(x, best) else self.objective(best, self.weights)


def _slope(point: Point) -> float:
    return float(np.linalg.norm(point.gradient))


def _violation_alone(weights: Weights, margin: float) -> Weights:
    return Weights(0 * weights.multipliers, 1.0, 1.0, margin, 0.0)


def _toward_limits(point: Point) -> np.ndarray:
    """The Gauss-Newton step on the violation, of one scale at most."""
    slope = _slope(point)
    return -min(2 * point.merit / slope, 1.0) * point.gradient / slope if slope else 0 * point.x
