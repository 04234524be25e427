"""Exponential Adams-Bashforth-Moulton steps: high order at one evaluation of N each."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from .._checks import as_count
from .._jax import abs2
from ._equation import Nonlinear, State
from ._stepper import AbstractStepper, StepState

_SUBSTEPS = 8


class _Weights(NamedTuple):
    decay: Array
    predictor: tuple[Array, ...]
    corrector: Array


class _History(NamedTuple):
    values: tuple[State, ...]  # N at the last substeps, newest first
    h: Float[Array, ""]  # the step that spaced them


class ExponentialAdams(AbstractStepper):
    """The default for pulses: an exponential Adams method in predict-evaluate-correct form.

    In y(z + h) = exp(Lh) y(z) + ∫ exp(L(h - s)) N(z + s) ds, N is replaced by the polynomial
    through its last values, and the integral is taken exactly. One step is eight such substeps,
    at one evaluation of N each. The error is the size of the correction.

    Attributes:
        order: From 2 to 8. Lower orders are stable at longer steps; higher ones pay at tight
            tolerances.
    """

    order: int = eqx.field(static=True, default=7, converter=lambda k: as_count("order", k, 2, 8))

    @property
    def default_rtol(self) -> float:
        return 1e-8

    @property
    def _holds_steps(self) -> bool:
        return True

    @property
    def ramp(self) -> int:
        return 13

    def start(self, nonlinear: Nonlinear, y: State) -> _History:
        return _History((nonlinear(jnp.zeros(()), y),) * self.order, jnp.ones((), y.real.dtype))

    def prepare(self, linear: Complex[Array, "..."], h: Float[Array, ""]) -> _Weights:
        h = h / _SUBSTEPS
        decay, phis = _phi_functions(linear * h, self.order)
        past = -np.arange(self.order)
        factorials = np.array([math.factorial(m) for m in range(self.order)])
        predictor = _lagrange(past[:-1]) * factorials[:-1]
        corrector = _lagrange(past + 1)[0] * factorials
        return _Weights(
            decay,
            tuple(h * weighted_sum(row, phis[:-1]) for row in predictor),
            h * weighted_sum(corrector, phis),
        )

    def step(
        self, nonlinear: Nonlinear, prepared: _Weights, state: StepState, h: Float[Array, ""]
    ) -> tuple[StepState, State]:
        values = _respace(state.memory.values, h / state.memory.h)
        difference = [(-1) ** j * math.comb(self.order - 1, j) for j in range(self.order)]
        y, corrections = state.y, []
        for i in range(1, _SUBSTEPS + 1):
            y = prepared.decay * y + weighted_sum(prepared.predictor, values[:-1])
            values = (nonlinear(state.z + h * (i / _SUBSTEPS), y), *values[:-1])
            corrections.append(prepared.corrector * weighted_sum(difference, values))
            y = y + corrections[-1]
        # The first correction sees a poor start or respacing; the last spans the whole step.
        error = larger(corrections[0], corrections[-1])
        return StepState(state.z + h, y, _History(values, h)), error


def larger(a: State, b: State) -> Float[Array, "*shape"]:
    """The larger modulus at each point.

    From real and imaginary parts, XLA would form each argument once for either part.
    """
    return jnp.sqrt(jnp.maximum((a * a.conj()).real, (b * b.conj()).real))


def weighted_sum(weights: Any, terms: Sequence[Array]) -> Array:
    """A written-out sum, which fuses into one pass over memory where a reduction would not."""
    first, *rest = (
        (w.item() if isinstance(w, np.generic) else w) * term
        for w, term in zip(weights, terms, strict=True)
    )
    return sum(rest, first)


def _lagrange(nodes: np.ndarray) -> Float[np.ndarray, "node power"]:
    """The coefficients, in ascending powers, of each node's Lagrange polynomial."""
    others = [np.delete(nodes, j) for j in range(len(nodes))]
    return np.array(
        [
            np.atleast_1d(np.poly(o))[::-1] / np.prod(x - o)
            for x, o in zip(nodes, others, strict=True)
        ]
    )


def _respace(values: tuple[State, ...], ratio: Float[Array, ""]) -> tuple[State, ...]:
    """The polynomial through `values`, sampled at `ratio` times their spacing."""
    k = len(values)
    nodes = jnp.arange(k, dtype=ratio.dtype)
    # In product form the matrix is exactly the identity at ratio 1.
    others = np.array([np.delete(np.arange(k), j) for j in range(k)], dtype=ratio.dtype)
    matrix = jnp.prod(ratio * nodes[:, None, None] - others, -1) / np.prod(
        np.arange(k, dtype=ratio.dtype)[:, None] - others, -1
    )
    return (values[0], *(weighted_sum(matrix[i], values) for i in range(1, k)))


def _phi_functions(x: Array, count: int) -> tuple[Array, tuple[Array, ...]]:
    """exp(x) and φ₁(x) to φ_count(x), where φ_m(x) = Σ xʲ / (j + m)!.

    The recurrence φ_(m+1) = (φ_m - 1/m!) / x cancels for small x. There it runs downward instead,
    from the series of the last function.
    """
    small = abs2(x) < 4
    near, far = jnp.where(small, x, 0), jnp.where(small, 2, x)
    exp, inverse = jnp.exp(x), jnp.conj(far) / abs2(far)

    series = jnp.zeros_like(x)
    for j in reversed(range(20)):
        series = series * near + 1 / math.factorial(j + count)
    exp, inverse, series = jax.lax.optimization_barrier((exp, inverse, series))

    upward, downward = [(exp - 1) * inverse], [series]
    for m in range(1, count):
        upward.append((upward[-1] - 1 / math.factorial(m)) * inverse)
        downward.insert(0, downward[0] * near + 1 / math.factorial(count - m))
    phis = tuple(jnp.where(small, d, u) for d, u in zip(downward, upward, strict=True))
    # Without barriers XLA repeats the whole chain in each of the weights that use it.
    return exp, jax.lax.optimization_barrier(phis)
