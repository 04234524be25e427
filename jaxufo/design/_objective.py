"""A user's loss as a function of one real vector, compiled once and called from the host."""

import contextlib
import logging
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, PyTree

from .._compile import jit
from .._reports import Reports, hold_reports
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


class Point(NamedTuple):
    """One evaluation. The loss and the merit are infinite if anything was not finite."""

    x: Float[np.ndarray, " free"]
    loss: float
    merit: float
    gradient: Float[np.ndarray, " free"]  # of the merit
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
    """Evaluates the merit and its gradient, in one pass for the loss and all constraints."""

    def __init__(self, loss: Loss, space: Space) -> None:
        outcome = jax.jit(lambda x: split_outcome(loss(space.at_free(x))))
        size = len(space.labels)
        _, shapes = outcome.eval_shape(jax.ShapeDtypeStruct((size,), float))
        self.constraints = sum(math.prod(limit.excess.shape) for limit in shapes.values())

        def merit(x: Array, weights: Weights) -> tuple[Array, Any]:
            value, limits = outcome(x)
            excess = jnp.concatenate([jnp.zeros(0), *(c.excess.ravel() for c in limits.values())])
            pushed = weights.multipliers + weights.penalty * (excess + weights.margin)
            cost = jnp.sum(jnp.maximum(pushed, 0) ** 2 - weights.multipliers**2) / weights.penalty
            return weights.of_loss * value + weights.unit * cost / 2, (value, excess, limits)

        self._compiled = jit(jax.value_and_grad(merit, has_aux=True))

    def __call__(self, x: Float[np.ndarray, " free"], weights: Weights) -> Point:
        arrays = Weights(*(np.asarray(part, float) for part in weights))  # pyright: ignore[reportArgumentType]
        result, reports = attempt(self._compiled, x, arrays)
        if result is not None:
            (merit, (loss, excess, limits)), gradient = result
            if all(np.isfinite(part).all() for part in (merit, loss, excess, gradient)):
                return Point(x, float(loss), float(merit), gradient, excess, limits, reports)
        return Point(x, math.inf, math.inf, 0 * x, np.full(self.constraints, math.inf), {}, reports)


def attempt(compiled: Callable, *arguments: Any) -> tuple[Any, Reports]:
    """A function's result on the host with its reports, or None if an element refused a value."""
    with jax.disable_jit(False), hold_reports() as reports, _quiet_callbacks():
        try:
            return jax.device_get(compiled(*arguments)), reports
        except eqx.EquinoxRuntimeError as error:
            # A trial point may break an element's limits, as a negative length does.
            lines = [line for line in str(error).splitlines() if "is out of range" in line]
            reports.errors.append(lines[-1].split("Error: ")[-1] if lines else str(error))
            return None, reports


@contextlib.contextmanager
def _quiet_callbacks() -> Iterator[None]:
    """JAX logs a traceback for each failed check, even one that is then handled."""
    logger = logging.getLogger("jax._src.callback")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was_disabled
