"""A gradient against finite differences."""

import dataclasses
import math
from collections.abc import Callable, Iterator

import jax
import numpy as np
from jaxtyping import PyTree

from .._support import as_constant, jit, plain_errors, table
from ._coordinates import to_scaled
from ._objective import Loss, attempt, split_outcome
from ._space import Space

_STEPS = (
    1e-4,
    1e-3,
    1e-6,
)  # in scales. A solver's own error spoils short ones, and curvature long.
_MOST_ALONE = 4


@dataclasses.dataclass(frozen=True, eq=False)
class GradientCheck:
    """Slopes from both methods, by name. It is true if they agree.

    Attributes:
        autodiff: From JAX: per SI unit for one value, and per scale along a random direction.
        differences: The same from central differences.
        errors: Their relative differences.
        ok: Whether all of those are within the tolerance.
    """

    autodiff: dict[str, float]
    differences: dict[str, float]
    errors: dict[str, float]
    ok: bool

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        rows = [
            (name, f"{self.autodiff[name]:.7g}", f"{self.differences[name]:.7g}", f"{error:.1e}")
            for name, error in self.errors.items()
        ]
        head = f"GradientCheck(ok={self.ok})"
        return table(head, [("", "autodiff", "differences", "error"), *rows])


@plain_errors
def check_gradient(loss: Loss, params: PyTree, *, rtol: float = 1e-3) -> GradientCheck:
    """Compare a loss's gradient with central differences, at the best of three step sizes.

    An array of more than four values is checked along three random directions. Check away from an
    optimum, where the gradient is no larger than the solver's own error.

    Args:
        loss: As for `optimize`. Its constraints are not checked.
        params: Any tree. If it holds a `Param`, only those count; otherwise every float that
            is not 0 does.
        rtol: The largest relative difference that passes.
    """
    rtol, space = as_constant("rtol", rtol, "no unit"), Space.of_any(params)
    low, high = space.box()
    x = np.clip(space.join(to_scaled), low + max(_STEPS), high - max(_STEPS))
    both = jit(jax.value_and_grad(lambda x: split_outcome(loss(space.at_scaled(x)))[0]))
    value, gradient = jax.device_get(both(x))

    def at(x: np.ndarray) -> float:
        result, _ = attempt(both, x)
        return math.nan if result is None else float(result[0])

    check = GradientCheck({}, {}, {}, ok=True)
    for name, direction, unit in _directions(space, x):
        if space.tree is not params and not (x * direction).any():
            continue  # a plain zero has no size to take a step from
        slope = float(gradient[direction != 0] @ direction[direction != 0])
        error, difference = _best(lambda h: at(x + h * direction), float(value), slope, rtol)  # noqa: B023
        check.autodiff[name], check.differences[name] = slope / unit, difference / unit
        check.errors[name] = error
    if not check.errors:
        raise ValueError(
            "All values are 0, so no step suits them. Write ufo.Param(0.0, scale=...)."
        )
    return dataclasses.replace(check, ok=all(error <= rtol for error in check.errors.values()))


def _directions(space: Space, x: np.ndarray) -> Iterator[tuple[str, np.ndarray, float]]:
    rng, labels, slopes = np.random.default_rng(0), space.labels, space.slopes(x)
    for name, own in zip(space.names, space.split(np.arange(len(x))), strict=True):
        for j, index in enumerate(own.ravel()[: None if own.size <= _MOST_ALONE else 3]):
            direction = np.zeros(len(x))
            if own.size <= _MOST_ALONE:
                direction[index] = 1
                yield labels[index], direction, float(slopes[index])
            else:
                direction[own.ravel()] = rng.uniform(-1, 1, own.size)
                yield f"{name}, direction {j + 1}", direction, 1.0


def _best(
    along: Callable[[float], float], value: float, slope: float, rtol: float
) -> tuple[float, float]:
    """The least relative error over the step sizes, and the difference quotient that had it."""
    tried = []
    for step in _STEPS:
        ahead, behind = along(step), along(-step)
        difference = (ahead - behind) / (2 * step)
        # Two slopes that are both zero, to rounding or beside the curvature, agree.
        zero = 1e-10 * abs(value) + 0.01 * abs(ahead + behind - 2 * value) / step
        error = abs(difference - slope) / (max(abs(difference), abs(slope), zero / rtol) or 1.0)
        tried.append((math.inf if math.isnan(error) else error, difference))
        if error < rtol / 10:
            break
    return min(tried)
