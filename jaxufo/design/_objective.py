"""A user's loss as a function of one real vector, compiled once and called from the host."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, PyTree

from .._support import Fingerprint, Reports, Trace, hold_reports, jit, quiet_callbacks, refusal_in
from ._constraints import Constraint
from ._space import Space

Loss: TypeAlias = Callable[[PyTree], Any]


class Weights(NamedTuple):
    """The augmented Lagrangian: w·loss + unit · Σ (max(0, λ + ρ g)² - λ²) / 2ρ.

    Here g is a constraint's excess plus the margin, so that steps aim a little inside each limit.
    """

    multipliers: Float[np.ndarray, " constraints"]
    unit: float = 0.0
    penalty: float = 50.0
    margin: float = 1e-2
    of_loss: float = 1.0

    def merit(self, loss: float, excess: np.ndarray) -> tuple[float, np.ndarray]:
        """Its value, and its derivative with respect to each excess."""
        with np.errstate(invalid="ignore", over="ignore"):  # a failed point is not finite
            pushed = np.maximum(self.multipliers + self.penalty * (excess + self.margin), 0)
            cost = np.sum(pushed**2 - self.multipliers**2) / (2 * self.penalty)
            return self.of_loss * loss + self.unit * cost, self.unit * pushed


class Point(NamedTuple):
    """One evaluation. The loss and the merit are infinite if anything was not finite."""

    x: Float[np.ndarray, " free"]
    loss: float
    merit: float
    gradient: Float[np.ndarray, " free"]  # of the merit; NaN if it was not wanted
    excess: Float[np.ndarray, " constraints"]
    constraints: dict[str, Constraint]
    reports: Reports

    @property
    def rank(self) -> tuple[float, float]:
        """Lower is better: a point that keeps the limits beats any that does not."""
        return float(self.excess.max(initial=0)), self.loss


def split_outcome(outcome: Any) -> tuple[Float[Array, ""], dict[str, Constraint]]:
    """What a loss returned, as a checked number and named constraints."""
    is_pair = isinstance(outcome, tuple) and len(outcome) == 2
    value, limits = outcome if is_pair else (outcome, {})
    if isinstance(limits, Constraint | list | tuple):
        limits = dict(enumerate([limits] if isinstance(limits, Constraint) else limits))
    if not isinstance(limits, Mapping) or not all(
        isinstance(x, Constraint) for x in limits.values()
    ):
        raise ValueError(
            "The loss returned a pair whose second part is not constraints. Return the loss alone, "
            "or with a dict such as {'fluence': ufo.at_most(fluence, limit)}."
        )
    value = jnp.asarray(value)
    if value.shape != () or jnp.iscomplexobj(value):
        raise ValueError(
            f"The loss returned {value.dtype} of shape {value.shape}. Return one real "
            "number, such as a sum of squared moduli."
        )
    return value.astype(float), {str(name): limit for name, limit in limits.items()}


class Objective:
    """Evaluates the merit and its gradient, in one pass for the loss and all constraints.

    With constraints the forward run and the reverse pass are two programs, and the last run is
    kept. An update of the multipliers then costs a reverse pass alone, and a rejected point costs
    none. That repays the copy of the checkpoints which each reverse pass must then make.

    Attributes:
        constraints: Their number.
    """

    def __init__(self, loss: Loss, space: Space) -> None:
        @jit
        def outcome(x: Array) -> tuple[tuple[Array, Array], Any]:
            value, limits = split_outcome(loss(space.at_free(x)))
            excess = jnp.concatenate(
                [jnp.zeros(0), *(limits[k].excess.ravel() for k in sorted(limits))]
            )
            return (value, excess), limits

        def forward(x: Array) -> tuple[Any, Any]:
            values, pull, more = jax.vjp(outcome, x, has_aux=True)
            return (values, more), pull if self.constraints else pull((jnp.ones(()), values[1]))[0]

        self._size = len(space.labels)
        (_, excess), _ = jax.eval_shape(outcome, jax.ShapeDtypeStruct((self._size,), float))
        self.constraints: int = excess.size
        self._forward, self._reverse = jit(forward), jit(lambda pull, *bars: pull(bars)[0])
        self._outcome = outcome
        self._last: _Run | None = None

    def fingerprint(self) -> Fingerprint:
        """That of the loss and the constraints."""
        return Fingerprint.of(*Trace.of(self._outcome, np.zeros(self._size)), varying=1)

    def has_run(self, x: Float[np.ndarray, " free"]) -> bool:
        """Whether the forward run at this point is at hand."""
        return self._last is not None and np.array_equal(x, self._last.x)

    def __call__(
        self, x: Float[np.ndarray, " free"], weights: Weights, below: float = math.inf
    ) -> Point:
        """The point at x. Its gradient is wanted only if its merit is `below` this."""
        if self._last is None or not self.has_run(x):
            self._last = None  # frees the old run's memory before the new one takes its own
            self._last = _Run(x, *attempt(self._forward, x, on_host=False))
        _, result, reports = self._last
        if result is not None:
            (loss, excess), limits = jax.device_get(result[0])
            merit, slopes = weights.merit(loss, excess)
            if np.isfinite([merit, loss, *excess]).all():
                point = Point(x, float(loss), float(merit), np.nan * x, excess, limits, reports)
                if self.constraints and merit >= below:
                    return point
                gradient = self._gradient(result[1], weights.of_loss, slopes)
                if gradient is not None and np.isfinite(gradient).all():
                    return point._replace(gradient=gradient)
        return Point(x, math.inf, math.inf, 0 * x, np.full(self.constraints, math.inf), {}, reports)

    def _gradient(self, kept: Any, of_loss: float, of_excess: np.ndarray) -> np.ndarray | None:
        if not self.constraints:
            return of_loss * np.asarray(kept)
        if not (of_loss or of_excess.any()):
            return np.zeros(self._size)
        return attempt(self._reverse, kept, np.asarray(of_loss, float), of_excess)[0]


class _Run(NamedTuple):
    x: np.ndarray
    result: Any
    reports: Reports


def attempt(compiled: Callable, *arguments: Any, on_host: bool = True) -> tuple[Any, Reports]:
    """A function's result with its reports, or None if an element refused a value."""
    with jax.disable_jit(False), hold_reports() as reports, quiet_callbacks():
        try:
            result = jax.block_until_ready(compiled(*arguments))
            return jax.device_get(result) if on_host else result, reports
        except (ValueError, RuntimeError) as error:
            # A trial point may break an element's limits, as a negative length does.
            if (message := refusal_in(error)) is None:
                raise
            reports.refusals.append(message)
            return None, reports
