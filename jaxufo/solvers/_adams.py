"""Exponential Adams-Bashforth-Moulton steps: high order at one evaluation of N each."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_derivatives import SymbolicZero
from jaxtyping import Array, Bool, Complex, Float

from .._support import Program, abs2, any_in_batch, as_count
from ._equation import Nonlinear, State
from ._exp import fast_exp
from ._stepper import AbstractStepper, StepState

_SUBSTEPS = 8
_LONGEST_WRITTEN_OUT = 300  # operations in a substep; a fiber with Raman scattering has about 90
# Above this tolerance stability limits the steps of order 7, and order 6 bears twice their length.
_LOOSE = 3e-7


class _Weights(NamedTuple):
    """Each is kept whole, since every slice that is stored would be a kernel to compile."""

    decay: Complex[Array, "..."]
    of_values: Complex[Array, "order ..."]  # those of the predictor, and last that of the corrector
    difference: Complex[Array, " order"]  # the highest one of the values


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
    # Whether to work at one order less. It is an array, so that both compile as one.
    _lowered: Bool[Array, ""] | None = eqx.field(default=None, repr=False)

    @property
    def default_rtol(self) -> float:
        return 1e-8

    @property
    def holds_steps(self) -> bool:
        return True

    @property
    def ramp(self) -> int:
        return 13

    def start(self, nonlinear: Nonlinear, y: State) -> _History:
        return _History((nonlinear(jnp.zeros(()), y),) * self.order, jnp.ones((), y.real.dtype))

    def prepare(self, linear: Complex[Array, "..."], h: Float[Array, ""]) -> _Weights:
        h = h / _SUBSTEPS
        decay, phis = _phi_functions(linear * h.astype(linear.dtype), self.order)
        predictor = self._table(lambda k: _integrals(-np.arange(k - 1)))
        corrector = self._table(lambda k: _integrals(1 - np.arange(k))[0])
        table = h * jnp.vstack([jnp.pad(predictor, ((0, 0), (0, 1))), corrector])
        weights = jax.lax.complex(*(jnp.tensordot(table, x, 1) for x in (phis.real, phis.imag)))
        signed = lambda k: np.array([(-1) ** j * math.comb(k - 1, j) for j in range(k)], complex)  # noqa: E731
        return _Weights(decay, weights, jnp.asarray(self._table(signed)))

    def _table(self, of_order: Callable[[int], Any]) -> Any:
        """Coefficients for the order in use. Those of the lower one are padded with zeros."""
        full = of_order(self.order)
        if self._lowered is None:
            return full
        return jnp.where(self._lowered, jnp.pad(of_order(self.order - 1), (0, 1)), full)

    def step(
        self, nonlinear: Nonlinear, prepared: _Weights, state: StepState, h: Float[Array, ""]
    ) -> tuple[StepState, Float[Array, "..."]]:
        past, ratio = state.memory.values, h / jax.lax.stop_gradient(state.memory.h)
        matrix = self._table(lambda k: _respacing(k, ratio))
        # The oldest is about to be dropped.
        values = (past[0], *_respaced(any_in_batch(ratio != 1), matrix[1:-1], past), past[-1])
        *predictor, corrector = jnp.unstack(prepared.of_values)
        difference = jax.lax.stop_gradient(prepared.difference)

        @jax.jit  # traced once, and not eight times
        def substep(y: State, values: tuple[State, ...], share: Array) -> tuple:
            y = prepared.decay * y + weighted_sum(predictor, values)
            values = (nonlinear(state.z + h.astype(float) * share, y), *values)
            correction = corrector * weighted_sum(difference, values)
            return y + correction, values, correction

        y, values, first, last = _substeps(substep, state.y, values)
        # The first correction sees a poor start or respacing; the last spans the whole step.
        return StepState(state.z + h.astype(float), y, _History(values, h)), larger(first, last)


@jax.custom_jvp
def _respaced(
    has_changed: Bool[Array, ""], rows: Float[Array, "m k"], past: tuple[State, ...]
) -> list[State]:
    """The past values, but for the newest and the oldest, at the spacing of a new step.

    Most steps keep their size and skip this. The branch also keeps XLA from repeating these sums
    inside each substep.
    """
    return jax.lax.cond(
        has_changed, lambda: [weighted_sum(row, past) for row in rows], lambda: list(past[1:-1])
    )


@functools.partial(_respaced.defjvp, symbolic_zeros=True)
def _respaced_tangent(primals: tuple, tangents: tuple) -> tuple[list[State], list[State]]:
    """A step that happens to keep its size still has the derivative for that size."""
    (has_changed, rows, past), (_, of_rows, of_past) = primals, tangents
    of_past = tuple(jnp.zeros_like(past[0]) if type(x) is SymbolicZero else x for x in of_past)
    moved = _respaced.fun(has_changed, rows, of_past)
    if type(of_rows) is not SymbolicZero:
        moved = [x + weighted_sum(row, past) for x, row in zip(moved, of_rows, strict=True)]
    return _respaced(*primals), moved


def _substeps(substep: Callable, y: State, values: tuple[State, ...]) -> tuple:
    """y and the values of N after all substeps, with the first correction and the last.

    Written out they are quickest, since a loop must copy the past values at each turn. Beside a
    long N that costs little, and the loop compiles in a third of the time.
    """
    shares = np.arange(1, _SUBSTEPS + 1) / _SUBSTEPS
    if Program.of(substep, y, values[:-1], shares[0])[0].length <= _LONGEST_WRITTEN_OUT:
        corrections = []
        for share in shares:
            y, values, correction = substep(y, values[:-1], share)
            corrections.append(correction)
        return y, values, corrections[0], corrections[-1]

    def turn(before: tuple, share: Any) -> tuple[tuple, None]:
        y, values, correction = substep(before[0], before[1][:-1], share)
        correction = jax.lax.stop_gradient(correction)
        return (y, values, jnp.where(share == shares[0], correction, before[2]), correction), None

    return jax.lax.scan(turn, (y, values, *[jnp.zeros_like(y)] * 2), shares)[0]


def default_adams(rtol: Float[Array, ""] | None) -> ExponentialAdams:
    """The solver's own choice for a tolerance, or with None for fixed steps."""
    # No control keeps fixed steps stable, and order 5 bears steps three times as long as 7.
    return ExponentialAdams(5) if rtol is None else ExponentialAdams(7, _lowered=rtol > _LOOSE)


def larger(a: State, b: State) -> Float[Array, "*shape"]:
    """The larger modulus at each point.

    From real and imaginary parts, XLA would form each argument once for either part.
    """
    return jnp.sqrt(jnp.maximum((a * a.conj()).real, (b * b.conj()).real))


def weighted_sum(weights: Any, terms: Sequence[Array]) -> Array:
    """A written-out sum, which fuses into one pass over memory where a reduction would not."""
    first, *rest = (
        (w.item() if isinstance(w, np.generic) else w.astype(term.dtype)) * term
        for w, term in zip(weights, terms, strict=True)
    )
    return sum(rest, first)


def _integrals(nodes: np.ndarray) -> Float[np.ndarray, "node power"]:
    """The weight of each φ function in the integral of each node's Lagrange polynomial."""
    others = [np.delete(nodes, j) for j in range(len(nodes))]
    powers = [
        np.atleast_1d(np.poly(o))[::-1] / np.prod(x - o) for x, o in zip(nodes, others, strict=True)
    ]
    return np.array(powers) * [math.factorial(m) for m in range(len(nodes))]


def _respacing(k: int, ratio: Float[Array, ""]) -> Float[Array, "k k"]:
    """The matrix that samples the polynomial through k values at `ratio` times their spacing."""
    nodes = np.arange(k, dtype=ratio.dtype)
    # In product form the matrix is exactly the identity at ratio 1.
    others = np.array([np.delete(nodes, j) for j in range(k)])
    gaps = np.prod(nodes[:, None] - others, -1)
    return jnp.prod(ratio * nodes[:, None, None] - others[None], -1) / gaps[None]


def _phi_functions(x: Array, count: int) -> tuple[Array, Complex[Array, "count ..."]]:
    """exp(x) and φ₁(x) to φ_count(x), where φ_m(x) = Σ xʲ / (j + m)!.

    The recurrence φ_(m+1) = (φ_m - 1/m!) / x cancels for small x. There it runs downward instead,
    from the series of the last function.
    """
    small = abs2(x) < 4
    near, far = jnp.where(small, x, 0), jnp.where(small, 2, x)
    exp, inverse = fast_exp(x), jnp.conj(far) / abs2(far).astype(x.dtype)

    series = jnp.zeros_like(x)
    for j in reversed(range(20)):
        series = series * near + 1 / math.factorial(j + count)
    factors = jnp.array([1 / math.factorial(m) for m in range(count)], x.dtype)

    # As loops, since XLA would repeat a written-out chain in each of the weights that use it.
    def up(phi: Array, factor: Array) -> tuple[Array, Array]:
        return (phi := (phi - factor) * inverse), phi

    def down(phi: Array, factor: Array) -> tuple[Array, Array]:
        return phi * near + factor, phi

    upward = jax.lax.scan(up, exp, factors)[1]
    downward = jax.lax.scan(down, series, factors, reverse=True)[1]
    return exp, jnp.where(small[None], downward, upward)
