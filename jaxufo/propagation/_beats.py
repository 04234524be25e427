"""Keeps the steps from skipping an oscillation of N, which their error estimate may not see."""

import jax
import jax.numpy as jnp
from jaxtyping import Array, Bool, Float

from .._support import Clue, Diagnostic, safe_divide
from ..solvers import Equation, Options, State

_PER_PERIOD = 8  # evaluations of N
_FEWEST = 3  # for fixed steps, which the user chose
_TOO_MANY = (
    "A medium's beat needs {value:.2g} steps to be followed. Among several modes the first and "
    "the last set it: take fewer, or raise max_steps. For a birefringent fiber, pass "
    "coherent=False to its Birefringence, so that a beat costs no step."
)
_SKIPPED = (
    "The result may be wrong. A medium's beat needs {value:.2g} times as many fixed steps as were "
    "given. Raise steps, or leave it out so that the solver chooses."
)


def steps_for_beat(
    equation: Equation, y: State, length: Float[Array, ""], options: Options
) -> tuple[Float[Array, ""] | None, Bool[Array, ""] | bool, list[Diagnostic]]:
    """The longest step in m, or None; whether those would be too many; and the diagnostics."""
    if equation.period is None or equation.nonlinear is None:
        return None, False, []
    period, length = jax.lax.stop_gradient((jnp.asarray(equation.period, float), length))
    span = period * options.places_per_step
    if options.steps is not None:
        lack = safe_divide(length * _FEWEST, span * options.steps.astype(float))
        acts = jnp.any(jax.lax.stop_gradient(equation.nonlinear(length / 2, y)) != 0)
        return None, False, [Diagnostic("skipped beat", jnp.where(acts, lack, 0), 1.0, _SKIPPED)]
    count = safe_divide(length * _PER_PERIOD, span)
    is_hopeless = count > options.max_steps
    clue = Diagnostic("clue 0: beat", jnp.where(is_hopeless, count, 0), 0, _TOO_MANY, category=Clue)
    return span / _PER_PERIOD, is_hopeless, [clue]
