"""One step downhill, by L-BFGS or by any Optax optimizer.

Both run on the host, so that the loss is compiled only once and Ctrl-C can reach it.
"""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from .._support import jit
from ._objective import Point

if TYPE_CHECKING:
    import optax

Evaluate: TypeAlias = Callable[..., Point]  # as `Search.evaluate`

_MEMORY = 20
_MOST_TRIALS = 20
_MOST_HALVINGS = 30


class Descent(Protocol):
    """An optimizer. Its state is a tree of arrays whose shapes never change."""

    def start(self, x: np.ndarray) -> Any:
        """The first state."""

    def step(
        self, state: Any, point: Point, evaluate: Evaluate, norm: float
    ) -> tuple[Any, Point | None]:
        """The next state and point, or None for no way on. `norm` is the first gradient's."""
        ...


class Lbfgs:
    """L-BFGS. Its line search asks only for the weak Wolfe conditions, and so gets past kinks."""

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


class _SearchesLine(Exception):
    """The optimizer calls the loss itself."""


class Optax:
    """Any Optax optimizer.

    A line search would compile a second copy of the loss into its loop. So an optimizer that has
    one runs without `jit`, and calls back to the compiled loss.
    """

    def __init__(self, optimizer: "optax.GradientTransformation") -> None:
        import optax

        if not isinstance(optimizer, optax.GradientTransformation):
            raise ValueError(f"optimizer={optimizer!r} is not valid. Pass optax.adam(0.1), say.")
        self.optimizer = optax.with_extra_args_support(optimizer)
        self.compiled: Callable | None = jit(self._update_without_search)

    def start(self, x: np.ndarray) -> Any:
        return self.optimizer.init(jnp.asarray(x))

    def step(
        self, state: Any, point: Point, evaluate: Evaluate, norm: float
    ) -> tuple[Any, Point | None]:
        move, state = self._update(state, point, evaluate, 1.0 if 1e-4 <= norm <= 1e4 else norm)
        move = np.asarray(move)
        for _ in range(_MOST_HALVINGS if np.isfinite(move).all() else 0):
            if math.isfinite((new := evaluate(point.x + move)).merit):
                return state, new
            move = move / 2
        return state, None

    def _update(self, state: Any, point: Point, evaluate: Evaluate, unit: float) -> Any:
        arguments = (point.gradient / unit, state, point.x, np.asarray(point.merit / unit))
        if self.compiled is not None:
            try:
                return self.compiled(*arguments)
            except _SearchesLine:
                self.compiled = None

        @jax.custom_vjp
        def value_fn(x: Array) -> Array:
            return forward(x)[0]

        def forward(x: Array) -> tuple[Array, Array]:
            trial = evaluate(np.asarray(x))
            return jnp.asarray(trial.merit / unit, float), jnp.asarray(trial.gradient / unit)

        value_fn.defvjp(forward, lambda gradient, bar: (bar * gradient,))
        with jax.disable_jit():
            return self._apply(value_fn, *jax.tree.map(jnp.asarray, arguments))

    def _apply(
        self, value_fn: Callable, gradient: Array, state: Any, x: Array, value: Array
    ) -> Any:
        with jax.numpy_dtype_promotion("standard"):  # Optax mixes its count of steps with floats
            return self.optimizer.update(
                gradient, state, x, value=value, grad=gradient, value_fn=value_fn
            )

    def _update_without_search(self, *arguments: Any) -> Any:
        def refuse(x: Array) -> Array:
            raise _SearchesLine

        return self._apply(refuse, *arguments)
