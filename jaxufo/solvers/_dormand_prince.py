"""A one-step method of high order, for an N that oscillates or jumps."""

from functools import partial

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float, Int

from .._support import abs2, as_count, fast_exp, safe_divide, scale
from ._dormand_prince_table import OF_ERRORS, PLACES, STAGES, WEIGHTS
from ._equation import Nonlinear, State
from ._stepper import AbstractStepper, StepState

_FAINTEST = 1e-10  # of |y|²: a band with less has the tolerance of one with this much
_REACH = 0.1  # of the length: a band counts with what N would add to it over this much
_ROUNDING = 30.0  # times the precision: the error that a transform spreads over all bands


class RK8IP(AbstractStepper):
    """The default for crystals: Dormand and Prince's method of order 8, in the interaction picture.

    A step takes twelve evaluations of N, at uneven places. So its error estimate sees an N that
    oscillates, and it starts at its full order after a jump. It does not suit a stiff loss.

    Attributes:
        bands: Into how many parts to cut the last axis of y. With more than one, the error in each
            is held relative to that part and its neighbors, so that a weak color is as accurate as
            a strong one. That holds down to 1e-10 of the energy.
    """

    bands: int = eqx.field(static=True, default=1, converter=lambda k: as_count("bands", k, 1, 256))
    order: int = eqx.field(static=True, default=8, init=False)

    @property
    def default_rtol(self) -> float:
        return 1e-6

    @property
    def places_per_step(self) -> int:
        return STAGES

    def prepare(self, linear: Complex[Array, "..."], h: Float[Array, ""]) -> Array:
        places = PLACES.reshape(-1, *[1] * linear.ndim)
        return fast_exp(scale(linear[None], h * places))

    def step(
        self, nonlinear: Nonlinear, prepared: Array, state: StepState, h: Float[Array, ""]
    ) -> tuple[StepState, Float[Array, "..."]]:
        # A loop compiles N once. Each turn hands on the next y, or XLA would form that many times.
        def stage(before: tuple[Array, State], given: tuple) -> tuple[tuple[Array, State], None]:
            (slopes, y), (j, place) = before, given
            slope = nonlinear(state.z + h.astype(float) * place, y) * prepared[j].conj()
            slope = scale(slope, h / abs2(prepared[j]))
            slopes = jax.lax.dynamic_update_index_in_dim(slopes, slope, j, 0)
            turn = prepared[jnp.minimum(j + 1, STAGES - 1)]  # the last stage is at the step's end
            return (slopes, _next_y(j, slopes, state.y, turn)), None

        first = jnp.zeros((STAGES, *state.y.shape), state.y.dtype), state.y
        slopes, y = jax.lax.scan(stage, first, (np.arange(STAGES), PLACES))[0]

        slopes, turn, now = jax.lax.stop_gradient((slopes, prepared[-1], y))
        fifth, third = (abs2(turn * _sum(x, slopes)).astype(float) for x in OF_ERRORS)
        error = fifth * safe_divide(fifth, fifth + 0.01 * third)
        if self.bands > 1:
            drive = abs2(turn * slopes[-1]).astype(float)
            error = self._in_bands(error, now, drive, jax.lax.stop_gradient(h).astype(float))
        return StepState(state.z + h.astype(float), y, None), jnp.sqrt(error)

    def _in_bands(self, error: Array, y: State, drive: Array, h: Array) -> Float[Array, "..."]:
        """The square of an error, whose ratio to |y|² is the sum of those ratios in the bands."""
        n, precision = y.shape[-1], float(jnp.finfo(y.dtype).eps)
        size = -(-n // self.bands)
        parts = jnp.stack([error, abs2(y).astype(float), drive])
        parts = jnp.pad(parts, [(0, 0)] * y.ndim + [(0, -n % size)])
        error, level, drive = parts.reshape(*parts.shape[:-1], -1, size).sum(-1)
        whole, reach = level.sum(), safe_divide(drive * _REACH**2, h**2)
        level += jnp.minimum(reach, whole) + jnp.minimum(_FAINTEST * whole, reach.sum())
        level = jnp.maximum(level, jnp.maximum(jnp.roll(level, 1, -1), jnp.roll(level, -1, -1)))
        error = jnp.maximum(error - precision**2 * (whole + _ROUNDING**2 * drive.sum()), 0)
        return jnp.full(y.shape, safe_divide(error, level).sum() * whole / y.size)


@jax.custom_jvp
def _next_y(j: Int[Array, ""], slopes: Array, y: State, turn: Array) -> State:
    """y after the stage j. A branch for each leaves out the weights that are 0, which most are."""

    def branch(weights: np.ndarray) -> State:
        return turn * (y + _sum(weights, slopes))

    return jax.lax.switch(j, [partial(branch, x) for x in WEIGHTS])


@_next_y.defjvp
def _next_y_tangent(primals: tuple, tangents: tuple) -> tuple[State, State]:
    """With no branch, each of which would make a cotangent for all the slopes."""
    weights = jnp.asarray(WEIGHTS)[primals[0]].reshape(-1, *[1] * primals[2].ndim)
    plain = lambda slopes, y, turn: turn * (y + scale(slopes, weights).sum(0))  # noqa: E731
    return _next_y(*primals), jax.jvp(plain, primals[1:], tangents[1:])[1]


def _sum(weights: Float[np.ndarray, " stages"], slopes: Array) -> State:
    first, *rest = (scale(slopes[j], x) for j, x in enumerate(weights) if x)
    return sum(rest, first)
