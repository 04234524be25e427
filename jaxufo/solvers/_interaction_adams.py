"""Adams-Bashforth-Moulton steps in the interaction picture, on uneven past steps."""

from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Complex, Float

from .._support import as_count, scale
from ._adams import larger
from ._equation import Nonlinear, State
from ._exp import fast_exp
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
    at one evaluation of N each.

    Attributes:
        order: From 2 to 7. The first substeps have a lower one.
    """

    order: int = eqx.field(static=True, default=5, converter=lambda k: as_count("order", k, 2, 7))

    @property
    def default_rtol(self) -> float:
        return 1e-6

    @property
    def ramp(self) -> int:
        return 8

    def start(self, nonlinear: Nonlinear, y: State) -> _History:
        ages = -jnp.arange(self.order - 1, dtype=y.real.dtype)
        return _History((nonlinear(jnp.zeros(()), y),) * (self.order - 1), ages)

    def prepare(self, linear: Complex[Array, "..."], h: Float[Array, ""]) -> Array:
        return fast_exp(linear * (h / _SUBSTEPS).astype(linear.dtype))

    def step(
        self, nonlinear: Nonlinear, prepared: Array, state: StepState, h: Float[Array, ""]
    ) -> tuple[StepState, Float[Array, "..."]]:
        y, (values, ages), corrections = state.y, state.memory, []
        dz = h / _SUBSTEPS
        ages = _aged(jax.lax.stop_gradient(ages), dz)
        # For all substeps at once, since each small array costs a kernel of its own to compile.
        weights = jax.vmap(_weights, (0, None))(ages[:-1], dz)
        for i, (predictor, extrapolator, gain) in enumerate(zip(*weights, strict=True), 1):
            y = prepared * (y + _carried_sum(predictor, values, prepared, i))
            new = nonlinear(state.z + i * dz.astype(float), y)
            expected = prepared * _carried_sum(extrapolator, values, prepared, i)
            corrections.append(scale(new - expected, gain))
            y, values = y + corrections[-1], (new, *values[:-1])
        values = tuple(prepared ** min(j, _SUBSTEPS) * x if j else x for j, x in enumerate(values))
        error = larger(corrections[0], corrections[-1])
        return StepState(state.z + h.astype(float), y, _History(values, ages[-1])), error


def _aged(ages: Float[Array, " m"], dz: Float[Array, ""]) -> Float[Array, "rows m"]:
    """The ages now, and after each substep. Each substep puts a new value of age 0 in front."""
    passed, place = np.indices((_SUBSTEPS + 1, len(ages)))
    before = ages[np.maximum(place - passed, 0)]
    older = jnp.where(before < 0, before, before + dz * passed.astype(dz.dtype))
    return jnp.where(place < passed, dz * place.astype(dz.dtype), older)


def _carried_sum(weights: Array, values: tuple[State, ...], turn: Array, substep: int) -> State:
    """Σ weight · value, with each value carried to the start of a substep by Horner's rule.

    Those from before the step stand at its start. The later ones stand where they were taken.
    """
    total = scale(values[-1], weights[-1])
    for j in reversed(range(len(values) - 1)):
        total = scale(values[j], weights[j]) + (turn * total if j < substep - 1 else total)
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
