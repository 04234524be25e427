"""One step downhill by an optimizer from Optax, or the reason why it cannot take one."""

import contextlib
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from .._support import TRACER_ERRORS, Fingerprint, Trace, jit
from ._descent import Evaluate
from ._objective import Point

if TYPE_CHECKING:
    import optax

_MOST_HALVINGS = 30
# What an update may take beside the gradient. Some refuse all that they do not use.
_EXTRAS = (("value", "grad", "value_fn"), ("grad_fn",), ("value", "grad_fn"), ())
# By the class of their state, which shows inside any wrapper.
_NEEDS = {
    "DifferentiallyPrivateAggregateState": "optax.contrib.dpsgd and its aggregate need a gradient "
    "for each example of a batch, and a loss has only one",
    "HutchinsonState": "optax.contrib.sophia and its Hutchinson estimate need second derivatives "
    "of the loss, and optimize computes only the first",
}


class Optax:
    """An Optax optimizer of one real vector.

    A line search would compile a second copy of the loss into its loop. So an optimizer that has
    one runs without `jit`, and calls back to the compiled loss.
    """

    def __init__(
        self, optimizer: "optax.GradientTransformation | optax.MultiSteps", size: int
    ) -> None:
        import optax

        if not isinstance(optimizer, optax.GradientTransformation | optax.MultiSteps):
            raise ValueError(f"optimizer={optimizer!r} is not valid. Pass optax.adam(0.1), say.")
        if isinstance(optimizer, optax.MultiSteps):
            functions: Any = optimizer.init, optimizer.update
            optimizer = optax.GradientTransformationExtraArgs(*functions)
        self._optimizer = _on_one_vector(optax.with_extra_args_support(optimizer), size)
        self._extras, self._calls_loss = _EXTRAS[0], False
        self._rehearsal = self._rehearse(size)
        self._compiled = jit(lambda *arguments: self._apply(_stand_in, *arguments))

    def fingerprint(self) -> Fingerprint:
        if self._rehearsal is None:
            return Fingerprint.unseen()
        trace, arrays = self._rehearsal
        return Fingerprint.of(trace, arrays, len(arrays))

    def start(self, x: np.ndarray) -> Any:
        return self._optimizer.init(jnp.asarray(x))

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
        if not self._calls_loss:
            return self._compiled(*arguments)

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
        extras = {"value": value, "grad": gradient, "value_fn": value_fn}
        extras["grad_fn"] = lambda x, _: jax.grad(value_fn)(x)
        with jax.numpy_dtype_promotion("standard"):  # Optax mixes its count of steps with floats
            return self._optimizer.update(
                gradient, state, x, **{name: extras[name] for name in self._extras}
            )

    def _rehearse(self, size: int) -> tuple[Trace, list[Any]] | None:
        """Trace a step, to learn what the optimizer takes, and to refuse it before any long work.

        Returns:
            That trace with its arrays, or None for a line search that is written in plain Python.
        """

        def value_fn(x: Array) -> Array:
            self._calls_loss = True
            return _stand_in(x)

        def first_step(gradient: Array, x: Array, value: Array) -> Any:
            return self._apply(value_fn, gradient, self._optimizer.init(x), x, value)

        x, parts, errors = np.ones(size), list[str](), list[Exception]()
        with contextlib.suppress(Exception):  # the step below then fails too
            parts = _classes_in(jax.eval_shape(self._optimizer.init, x))
        for need in (_NEEDS[name] for name in parts if name in _NEEDS):
            raise ValueError(f"The optimizer is not supported: {need}. Pass optax.adam(0.1), say.")
        for extras in _EXTRAS:
            self._extras, self._calls_loss = extras, False
            try:
                return Trace.of(first_step, x, x, np.ones(()))
            except Exception as error:
                if self._calls_loss and isinstance(error, TRACER_ERRORS):
                    return None
                errors.append(error)
        if isinstance(errors[0], TRACER_ERRORS):
            raise errors[0]
        names = ", ".join(
            dict.fromkeys(x.removesuffix("State") for x in parts if x != "EmptyState")
        )
        cause = str(errors[0]).partition("\n")[0].rstrip(".:")
        raise ValueError(
            f"The optimizer{names and f' made of {names}'} is not supported: it cannot step one "
            f"real vector, given only the loss and its gradient ({cause}). Take out any mask or "
            "wrapper, or pass optax.adam(0.1), say."
        ) from errors[0]


def _stand_in(x: Array) -> Array:
    return jnp.sum(x**2)


def _classes_in(state: Any) -> list[str]:
    """The names of the parts of an optimizer's state, from the outside in."""
    own = [type(state).__name__] if hasattr(state, "_fields") else []
    children = jax.tree.leaves(state, is_leaf=lambda x: x is not state)
    return own + [name for x in children if x is not state for name in _classes_in(x)]


def _on_one_vector(optimizer: "optax.GradientTransformationExtraArgs", size: int) -> Any:
    """The optimizer. One with `optax.lookahead` moves two vectors: the slow one joins its state."""
    import optax

    parts, pair = [], optax.LookaheadParams.init_synced
    with contextlib.suppress(Exception):  # others need not take a pair
        parts = _classes_in(jax.eval_shape(optimizer.init, pair(np.ones(size))))
    if "LookaheadState" not in parts:
        return optimizer

    def update(gradient: Array, state: Any, x: Array, **extras: Any) -> Any:
        inner, slow = state
        moves: Any = optax.LookaheadParams(x, slow)
        moves, inner = optimizer.update(gradient, inner, moves, **extras)
        return moves.fast, (inner, slow + moves.slow)

    functions: Any = (lambda x: (optimizer.init(pair(x)), x), update)
    return optax.GradientTransformationExtraArgs(*functions)
