"""Adams-Bashforth-Moulton steps in the interaction picture, on uneven past steps."""

import math
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Complex, Float

from .._support import as_count, fast_exp, scale
from ._adams import larger
from ._equation import Nonlinear, State
from ._focus import Focus
from ._stepper import AbstractStepper, StepState

_SUBSTEPS = 4
_GAUSS = np.polynomial.legendre.leggauss(4)


class _History(NamedTuple):
    values: tuple[State, ...]  # past values of N, newest first, carried to the present by exp(Lz)
    ages: Float[Array, " order"]  # how far back each was taken; negative if there is none yet


class InteractionAdams(AbstractStepper):
    """The default for beams: an Adams method on exp(-Lz) N, in predict-evaluate-correct form.

    Where diffraction or dispersion outweighs the nonlinearity, N follows the free motion of the
    field, and taking that motion out leaves a slow function to integrate. The weights are plain
    numbers, so the step can change freely, as it must through a focus. One step is four substeps,
    at one evaluation of N each. If the equation names a `focus`, they are even in its Gouy phase.

    Attributes:
        order: From 2 to 7. The first substeps have a lower one.
    """

    order: int = eqx.field(static=True, default=5, converter=lambda k: as_count("order", k, 2, 7))
    # With one, the polynomial is that of N dz/dτ in its clock τ, and `prepared` is L itself.
    _focus: Focus | None = eqx.field(default=None, repr=False)

    @property
    def default_rtol(self) -> float:
        return 1e-6

    @property
    def ramp(self) -> int:
        return 8

    @property
    def places_per_step(self) -> int:
        return _SUBSTEPS

    def start(self, nonlinear: Nonlinear, y: State) -> _History:
        ages = -jnp.arange(self.order - 1, dtype=y.real.dtype)
        return _History((self._slope(nonlinear, jnp.zeros(()), y),) * (self.order - 1), ages)

    def prepare(self, linear: Complex[Array, "..."], h: Float[Array, ""]) -> Array:
        return fast_exp(linear * (h / _SUBSTEPS).astype(linear.dtype))

    def step(
        self, nonlinear: Nonlinear, prepared: Array, state: StepState, h: Float[Array, ""]
    ) -> tuple[StepState, Float[Array, "..."]]:
        y, (values, ages), corrections = state.y, state.memory, []
        dz, places, turns = self._substeps(prepared, state, h)
        ages = _aged(jax.lax.stop_gradient(ages), dz)
        # For all substeps at once, since each small array costs a kernel of its own to compile.
        weights = jax.vmap(_weights, (0, None))(ages[:-1], dz)
        for i, (predictor, extrapolator, gain) in enumerate(zip(*weights, strict=True)):
            y = turns[i] * (y + _carried_sum(predictor, values, turns[:i]))
            new = self._slope(nonlinear, places[i], y)
            expected = turns[i] * _carried_sum(extrapolator, values, turns[:i])
            corrections.append(scale(new - expected, gain))
            y, values = y + corrections[-1], (new, *values[:-1])
        values = tuple(math.prod(turns[::-1][:j], start=x) for j, x in enumerate(values))
        error = larger(corrections[0], corrections[-1])
        return StepState(state.z + h.astype(float), y, _History(values, ages[-1])), error

    def _substeps(self, prepared: Array, state: StepState, h: Array) -> tuple[Array, Array, list]:
        """Their size on the clock, the z at which each ends, and exp(L dz) for each."""
        shares, whole = np.arange(1, _SUBSTEPS + 1) / _SUBSTEPS, h.astype(float)
        if self._focus is None:
            return h / _SUBSTEPS, state.z + whole * shares, [prepared] * _SUBSTEPS
        time = self._focus.time(state.z, whole)
        ends = jnp.append(self._focus.distance(state.z, time * shares[:-1]), whole)
        # As a loop, since XLA would form each exponential again wherever it is used.
        turns = jax.lax.map(
            lambda dz: fast_exp(scale(prepared, dz)).astype(state.y.dtype),
            jnp.diff(ends, prepend=0.0),
        )
        return time.astype(h.dtype) / _SUBSTEPS, state.z + ends, list(turns)

    def _slope(self, nonlinear: Nonlinear, z: Float[Array, ""], y: State) -> State:
        slope = nonlinear(z, y)
        return slope if self._focus is None else scale(slope, self._focus.speed(z))


def on_clock(stepper: AbstractStepper, focus: Focus) -> InteractionAdams | None:
    """The stepper with substeps that are even on the clock of a focus, if it can take those."""
    return InteractionAdams(stepper.order, focus) if type(stepper) is InteractionAdams else None


def _aged(ages: Float[Array, " m"], dz: Float[Array, ""]) -> Float[Array, "rows m"]:
    """The ages now, and after each substep. Each substep puts a new value of age 0 in front."""
    passed, place = np.indices((_SUBSTEPS + 1, len(ages)))
    before = ages[np.maximum(place - passed, 0)]
    older = jnp.where(before < 0, before, before + dz * passed.astype(dz.dtype))
    return jnp.where(place < passed, dz * place.astype(dz.dtype), older)


def _carried_sum(weights: Array, values: tuple[State, ...], turns: list[Array]) -> State:
    """Σ weight · value, with each value carried to the start of a substep by Horner's rule.

    Those from before the step stand at its start. The later ones stand where they were taken,
    which is at the ends of the substeps that have these turns.
    """
    total = scale(values[-1], weights[-1])
    for j in reversed(range(len(values) - 1)):
        total = scale(values[j], weights[j]) + (turns[-1 - j] * total if j < len(turns) else total)
    return total


def _weights(ages: Float[Array, " m"], dz: Float[Array, ""]) -> tuple[Array, Array, Array]:
    """Three things about the polynomial through the past values.

    They are the weights of its integral over the next substep, those of its value at that
    substep's end, and the integral of the term that a new value there adds to it.
    """
    known: Bool[Array, " m"] = ages >= 0
    x, weights = (jnp.asarray(v, dz.dtype) for v in _GAUSS)
    points = jnp.append((x + 1) / 2, 1) * dz
    others = known[None] & ~jnp.eye(len(ages), dtype=bool)
    reach = points[:, None] + ages[None]
    gaps = jnp.where(others, ages[None] - ages[:, None], 1)
    basis = jnp.prod(jnp.where(others[None], reach[:, None] / gaps[None], 1), -1)
    basis = jnp.where(known[None], basis, 0)
    added = jnp.prod(jnp.where(known[None], reach[:-1] / reach[-1:], 1), -1)
    return dz / 2 * weights @ basis[:-1], basis[-1], dz / 2 * weights @ added
