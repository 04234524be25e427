"""The two one-step methods that the field knows best."""

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Complex, Float

from .._support import scale
from ._equation import Nonlinear, State
from ._stepper import AbstractStepper, StepState


class _AbstractHalfStepper(AbstractStepper):
    """A method that needs exp(Lh/2), and remembers N at the end of its last step."""

    def start(self, nonlinear: Nonlinear, y: State) -> State:
        return nonlinear(jnp.zeros(()), y)

    def prepare(self, linear: Complex[Array, "..."], h: Float[Array, ""]) -> Array:
        return jnp.exp(scale(linear, h / 2))


class RK4IP(_AbstractHalfStepper):
    """Fourth-order Runge-Kutta in the interaction picture, at four evaluations of N a step.

    The error is the distance to an embedded third-order result, which reuses N at the step's end.
    """

    order: int = eqx.field(static=True, default=4, init=False)

    def step(
        self, nonlinear: Nonlinear, prepared: Array, state: StepState, h: Float[Array, ""]
    ) -> tuple[StepState, State]:
        (_, halfway, stop), half, h = _places(state, h), prepared, h.astype(state.y.dtype)
        middle, k1 = half * state.y, half * state.memory
        k2 = nonlinear(halfway, middle + h / 2 * k1)
        k3 = nonlinear(halfway, middle + h / 2 * k2)
        k4 = nonlinear(stop, half * (middle + h * k3))
        y = half * (middle + h / 6 * (k1 + 2 * (k2 + k3))) + h / 6 * k4
        end = nonlinear(stop, y)
        # The embedded pair compares two values at one z, so it is blind to an N that oscillates
        # along the step. The second difference across the step sees that: Simpson's rule errs by
        # (h/2880) h⁴N⁗, and h⁴N⁗ is about (h²N″)² / N.
        bend = half * (k1 - k2 - k3) + end
        size = jnp.linalg.norm(bend) / (jnp.linalg.norm(end) + jnp.finfo(h.dtype).tiny)
        error = h / 10 * (end - k4) + h / 180 * jnp.minimum(size, 1).astype(h.dtype) * bend
        return StepState(stop, y, end), error


class SplitStep(_AbstractHalfStepper):
    """The symmetric split-step Fourier method, of second order.

    The nonlinear part is one classical Runge-Kutta step, so that it covers Raman scattering and
    self-steepening. The error compares N at the step's ends with and without the linear part.
    """

    order: int = eqx.field(static=True, default=2, init=False)

    @property
    def default_rtol(self) -> float:
        return 1e-7

    def step(
        self, nonlinear: Nonlinear, prepared: Array, state: StepState, h: Float[Array, ""]
    ) -> tuple[StepState, State]:
        (start, halfway, stop), half, h = _places(state, h), prepared, h.astype(state.y.dtype)
        middle = half * state.y
        k1 = nonlinear(start, middle)
        k2 = nonlinear(halfway, middle + h / 2 * k1)
        k3 = nonlinear(halfway, middle + h / 2 * k2)
        k4 = nonlinear(stop, middle + h * k3)
        y = half * (middle + h / 6 * (k1 + 2 * (k2 + k3) + k4))
        end = nonlinear(stop, y)
        return StepState(stop, y, end), h / 6 * (half * (half * state.memory - k1 - k4) + end)


def _places(state: StepState, h: Float[Array, ""]) -> tuple[Array, Array, Array]:
    """The start, the middle and the end of a step. Places are double even if h is single."""
    return state.z, state.z + h.astype(float) / 2, state.z + h.astype(float)
