"""Exponential Adams-Bashforth-Moulton steps: high order at one evaluation of N each."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_derivatives import SymbolicZero
from jaxtyping import Array, Bool, Complex, Float

from .._support import Program, any_in_batch, as_count
from ._adams_weights import Weights, adams_weights, coefficients
from ._equation import Nonlinear, State
from ._stepper import AbstractStepper, StepState

_SUBSTEPS = 8
_LONGEST_WRITTEN_OUT = 300  # operations in a substep; a fiber with Raman scattering has about 90
# Above this tolerance stability limits the steps of order 7, and order 6 bears twice their length.
_LOOSE = 3e-7


class _History(NamedTuple):
    values: tuple[State, ...]  # N at the last substeps, newest first
    h: Float[Array, ""]  # the step that spaced them


class ExponentialAdams(AbstractStepper):
    """The default for pulses: an exponential Adams method in predict-evaluate-correct form.

    In y(z + h) = exp(Lh) y(z) + ∫ exp(L(h - s)) N(z + s) ds, N is replaced by the polynomial
    through its last values, and the integral is taken exactly. In bins where Lh is not small, the
    highest power gives way to exp(Lz), which is how free light moves. One step is eight such
    substeps, at one evaluation of N each. The error is the size of the correction.

    Attributes:
        order: From 2 to 8. Lower orders are stable at longer steps; higher ones pay at tight
            tolerances.
    """

    order: int = eqx.field(static=True, default=7, converter=lambda k: as_count("order", k, 2, 8))
    # Whether to work at one order less. It is an array, so that both compile as one.
    _lowered: Bool[Array, ""] | None = eqx.field(default=None, repr=False)
    _always_loops: bool = eqx.field(default=False, static=True, repr=False)

    @property
    def default_rtol(self) -> float:
        return 1e-8

    @property
    def holds_steps(self) -> bool:
        return True

    @property
    def ramp(self) -> int:
        return 13

    @property
    def places_per_step(self) -> int:
        return _SUBSTEPS

    def start(self, nonlinear: Nonlinear, y: State) -> _History:
        return _History((nonlinear(jnp.zeros(()), y),) * self.order, jnp.ones((), y.real.dtype))

    def prepare(self, linear: Complex[Array, "..."], h: Float[Array, ""]) -> Weights:
        return adams_weights(linear, h / _SUBSTEPS, self._table(coefficients))

    def _table(self, of_order: Callable[[int], Any]) -> Any:
        """Coefficients for the order in use. Those of the lower one are padded with zeros."""
        full = of_order(self.order)
        if self._lowered is None:
            return full
        return jnp.where(self._lowered, jnp.pad(of_order(self.order - 1), (0, 1)), full)

    def step(
        self, nonlinear: Nonlinear, prepared: Weights, state: StepState, h: Float[Array, ""]
    ) -> tuple[StepState, Float[Array, "..."]]:
        past, ratio = state.memory.values, h / jax.lax.stop_gradient(state.memory.h)
        matrix = self._table(lambda k: _respacing(k, ratio))
        values = (past[0], *_respaced(any_in_batch(ratio != 1), matrix[1:], past))
        weights = jnp.unstack(prepared.of_values)
        difference = jnp.unstack(jax.lax.stop_gradient(prepared.difference))

        def correction(values: tuple[State, ...]) -> State:
            newer, older = (weighted_sum(difference, x) for x in (values[:-1], values[1:]))
            return prepared.of_newer * newer + prepared.of_older * older

        # Between the step's ends only the predictions are formed, which halves the arithmetic.
        @jax.jit  # traced once, and not eight times
        def substep(y: State, values: tuple[State, ...], share: Array) -> tuple:
            y = prepared.decay * y + weighted_sum(weights, values)
            return y, (nonlinear(state.z + h.astype(float) * share, y), *values[:-1])

        y, latest, first = _substeps(
            substep, state.y - correction(values), values, self._always_loops
        )
        last = correction(latest)
        # The first correction sees a poor start or respacing; the last spans the whole step.
        error = larger(correction((first, *values[:-1])), last)
        return StepState(state.z + h.astype(float), y + last, _History(latest, h)), error


@jax.custom_jvp
def _respaced(
    has_changed: Bool[Array, ""], rows: Float[Array, "m k"], past: tuple[State, ...]
) -> list[State]:
    """The past values, but for the newest, at the spacing of a new step.

    Most steps keep their size and skip this. The branch also keeps XLA from repeating these sums
    inside each substep.
    """
    return jax.lax.cond(
        has_changed, lambda: [weighted_sum(row, past) for row in rows], lambda: list(past[1:])
    )


@functools.partial(_respaced.defjvp, symbolic_zeros=True)
def _respaced_tangent(primals: tuple, tangents: tuple) -> tuple[list[State], list[State]]:
    """A step that happens to keep its size still has the derivative for that size."""
    (has_changed, rows, past), (_, of_rows, of_past) = primals, tangents
    of_past = tuple(jnp.zeros_like(past[0]) if type(x) is SymbolicZero else x for x in of_past)

    # As matrix products, since the reverse pass would compile a kernel for each number in the rows.
    def product(rows: Array, values: tuple[State, ...]) -> list[State]:
        return list(jnp.tensordot(rows.astype(past[0].dtype), jnp.stack(values), 1))

    moved = jax.lax.cond(has_changed, lambda: product(rows, of_past), lambda: list(of_past[1:]))
    if type(of_rows) is not SymbolicZero:
        moved = [a + b for a, b in zip(moved, product(of_rows, past), strict=True)]
    return _respaced(*primals), moved


def _substeps(substep: Callable, y: State, values: tuple[State, ...], loops: bool) -> tuple:
    """y and the values of N after all substeps, and the value after the first.

    Written out they are quickest, since a loop must copy the past values at each turn. Beside a
    long N that costs little, and the loop compiles in a third of the time.
    """
    shares = np.arange(1, _SUBSTEPS + 1) / _SUBSTEPS
    if not loops and Program.of(substep, y, values, shares[0])[0].length <= _LONGEST_WRITTEN_OUT:
        y, values = substep(y, values, shares[0])
        first = values[0]
        for share in shares[1:]:
            y, values = substep(y, values, share)
        return y, values, first

    def turn(before: tuple, share: Any) -> tuple[tuple, None]:
        y, values = substep(*before[:2], share)
        first = jnp.where(share == shares[0], jax.lax.stop_gradient(values[0]), before[2])
        return (y, values, first), None

    return jax.lax.scan(turn, (y, values, jnp.zeros_like(y)), shares)[0]


def default_adams(rtol: Float[Array, ""] | None) -> ExponentialAdams:
    """The solver's own choice for a tolerance, or with None for fixed steps."""
    # No control keeps fixed steps stable, and order 5 bears steps three times as long as 7.
    return ExponentialAdams(5) if rtol is None else ExponentialAdams(7, _lowered=rtol > _LOOSE)


def for_packed_state(stepper: AbstractStepper) -> AbstractStepper:
    """The stepper for an N that splits y. Written out, each part would form the sums anew."""
    if type(stepper) is not ExponentialAdams:
        return stepper
    return ExponentialAdams(stepper.order, stepper._lowered, _always_loops=True)


def larger(a: State, b: State) -> Float[Array, "*shape"]:
    """The larger modulus at each point.

    From real and imaginary parts, XLA would form each argument once for either part.
    """
    return jnp.sqrt(jnp.maximum((a * a.conj()).real, (b * b.conj()).real))


def weighted_sum(weights: Any, terms: Sequence[Array]) -> Array:
    """A written-out sum, which fuses into one pass over memory where a reduction would not."""
    products = (w.astype(term.dtype) * term for w, term in zip(weights, terms, strict=True))
    return functools.reduce(jnp.add, products)


def _respacing(k: int, ratio: Float[Array, ""]) -> Float[Array, "k k"]:
    """The matrix that samples the polynomial through k values at `ratio` times their spacing."""
    nodes = np.arange(k, dtype=ratio.dtype)
    # In product form the matrix is exactly the identity at ratio 1.
    others = np.array([np.delete(nodes, j) for j in range(k)])
    gaps = np.prod(nodes[:, None] - others, -1)
    return jnp.prod(ratio * nodes[:, None, None] - others[None], -1) / gaps[None]
