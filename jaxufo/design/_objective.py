"""A user's loss as a function of one real vector, compiled once and called from the host."""

import contextlib
import logging
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax.flatten_util import ravel_pytree
from jaxtyping import Array, Float, PyTree

from .._reports import Reports, hold_reports
from ._param import Param


class Point(NamedTuple):
    """One evaluation. The loss is infinite if it, or its gradient, was not finite."""

    x: Float[np.ndarray, " free"]
    loss: float
    gradient: Float[np.ndarray, " free"]
    reports: Reports


def _is_param(leaf: Any) -> bool:
    return isinstance(leaf, Param)


class Objective:
    """Evaluates the loss and its gradient, and remembers the best point and the last few.

    Complex parameters become pairs of real ones here, so no optimizer meets a complex gradient.
    """

    def __init__(self, loss: Callable[[PyTree], Array], params: PyTree) -> None:
        self._free, self._fixed = eqx.partition(params, _is_param, is_leaf=_is_param)
        if not jax.tree.leaves(self._free):
            raise ValueError("params holds no Param. Wrap each value to optimize: ufo.Param(0.1).")
        start = jax.tree.map(Param._start, self._free, is_leaf=_is_param)
        flat, self._unravel = ravel_pytree(start)
        self.start = np.asarray(flat)

        def scalar(x: Array) -> Array:
            value = jnp.asarray(loss(self.values(x)))
            if value.shape != () or jnp.iscomplexobj(value):
                raise ValueError(
                    f"The loss returned {value.dtype} of shape {value.shape}. Return one real "
                    "number, such as a sum of squared moduli."
                )
            return value.astype(float)

        self._compiled = eqx.filter_jit(jax.value_and_grad(scalar))
        self._recent: list[Point] = []
        self.evaluations = 0
        self.best: Point | None = None

    def values(self, x: Any) -> PyTree:
        """The user's tree, with a plain array in place of each Param."""
        free = jax.tree.map(Param._at, self._free, self._unravel(x), is_leaf=_is_param)
        return eqx.combine(free, self._fixed)

    def __call__(self, x: Any) -> Point:
        x = np.asarray(x)
        for point in self._recent:
            if np.allclose(point.x, x, rtol=1e-15, atol=0):
                return point
        point = self._evaluate(x)
        self.evaluations += 1
        self._recent = [point, *self._recent[:31]]
        if self.best is None or point.loss < self.best.loss:
            self.best = point
        return point

    def _evaluate(self, x: np.ndarray) -> Point:
        with jax.disable_jit(False), hold_reports() as reports, _quiet_callbacks():
            try:
                loss, gradient = jax.device_get(self._compiled(jnp.asarray(x)))
            except eqx.EquinoxRuntimeError:
                # A trial point may break an element's limits, as a negative length does.
                if self.best is None:
                    raise
                loss, gradient = math.inf, x
        if not (np.isfinite(loss) and np.isfinite(gradient).all()):
            loss, gradient = math.inf, np.zeros_like(x)
        return Point(x, float(loss), gradient, reports)


@contextlib.contextmanager
def _quiet_callbacks() -> Iterator[None]:
    """JAX logs a traceback for each failed check, even one that is then handled."""
    logger = logging.getLogger("jax._src.callback")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was_disabled
