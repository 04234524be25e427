"""From a wanted output back to the input that gives it."""

import dataclasses

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from .._support import (
    Diagnostic,
    Scalar,
    abs2,
    announce,
    collect_diagnostics,
    is_failure,
    is_traced,
    one_program,
    safe_divide,
    without_gradient,
)
from ..fields import Field, from_state, to_state
from ..solvers import AbstractStepper, Options
from ._element import AbstractElement, ElementLike, as_element
from ._run import launch
from ._state import PropagationState

_FAINT = 1e-6  # of the mean over the bins, so that all faint ones together hold less than this
_NOISE = (
    "The input from propagate_back may be amplified noise. {value:.1e} of its energy hangs on "
    "parts of the wanted field that are 60 dB below its mean level; the limit is {limit:.0e}. "
    "Going back turns absorption, evanescent decay and gain narrowing into growth. Go back through "
    "less, or use a grid that spans fewer of the colors and angles that are lost."
)
_NO_INPUT = " Going back, loss turns into gain: it may be that no input gives the wanted field."


def propagate_back(
    wanted: Field,
    system: ElementLike,
    *,
    rtol: Scalar | None = None,
    steps: int | None = None,
    solver: AbstractStepper | None = None,
    max_steps: int = 100_000,
    progress: bool | None = None,
    throw: bool = True,
    autodiff: str = "reverse",
    checkpoints: int | None = None,
) -> Field:
    """The field that a system turns into `wanted`. Works under `jit`, `grad` and `vmap`.

    It undoes the elements from the last to the first, and solves each medium's own equation from
    its exit to its entrance. It does so twice, the second time without the faintest parts of
    `wanted`, to see whether the result is amplified noise. The options are those of `propagate`.

    Args:
        wanted: The output.
        system: An element or a `System`, as light meets it going forward.

    Raises:
        ValueError: An element throws light away, or has no `retrace_state`. It is named.
        PropagationError: The solver ran out of steps, or the field turned non-finite.

    Warns:
        UserWarning: `wanted` holds light that the system cannot deliver, or the result is
            amplified noise; and all that a forward run warns of, with z from the entrance.
    """
    backward = _Backward(as_element(system))
    options = Options(solver, rtol, steps, max_steps, autodiff, checkpoints)
    with collect_diagnostics() as found:
        solution = launch(wanted, backward, options, None, progress, throw)[0]
    announce(_from_entrance(x, solution.z[-1]) for x in found.diagnostics)

    with collect_diagnostics():
        again = without_gradient((_without_faint_bins(wanted), backward, options))
        other = launch(*again, None, progress, False)[0].field
    announce([Diagnostic("amplified noise", _change(solution.field, other), 1e-3, _NOISE)])
    return solution.field


class _Backward(AbstractElement):
    element: AbstractElement

    def advance_state(self, state: PropagationState) -> PropagationState:
        return self.element.retrace_state(state)

    def exit_position(self, entrance: Float[Array, ""]) -> Float[Array, ""]:
        return self.element.exit_position(entrance)


def _from_entrance(diagnostic: Diagnostic, length: Float[Array, ""]) -> Diagnostic:
    xp = jnp if is_traced((diagnostic, length)) else np  # which spares a compilation
    total, gone = (xp.asarray(without_gradient(x)) for x in (length, diagnostic.z))
    z = xp.where(total - gone < 1e-12 * total, 0, total - gone)
    message = diagnostic.message + (_NO_INPUT if is_failure(diagnostic) else "")
    return dataclasses.replace(diagnostic, z=z, message=message)


@one_program
def _without_faint_bins(field: Field) -> Field:
    y = to_state(field)
    faint = from_state(field.transverse, jnp.where(abs2(y) < _FAINT * abs2(y).mean(), y, 0))
    return field.with_samples(field.a_t - faint.astype(field.a_t.dtype))


@one_program
def _change(field: Field, other: Field) -> Float[Array, ""]:
    """The energy of the difference, as a share; 1 if only the other failed, NaN if this one did."""
    field = without_gradient(field)
    share = safe_divide(field.with_samples(field.a_t - other.a_t).energy, field.energy)
    return jnp.where(jnp.isnan(field.energy), jnp.nan, jnp.fmin(share, 1))
