"""Joins y and the auxiliary values into one vector, so that any stepper advances both."""

import math

import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Complex, Float

from .._support import checked
from ._equation import Auxiliary, Equation, State
from ._loop import Outcome
from ._outputs import Observer, Saves


class Packing:
    """The vector is y, flattened, and then the values over their scale."""

    def __init__(self, auxiliary: Auxiliary, shape: tuple[int, ...]) -> None:
        self.start = checked("Auxiliary's start", auxiliary.start, "Give a list of values.", ndim=1)
        remedy = "Give one size above 0, or one for each value."
        fits = lambda x: x.shape in ((), self.start.shape) and x > 0  # noqa: E731
        sizes = checked("Auxiliary's scale", auxiliary.scale, remedy, fits, None)
        self.sizes = jax.lax.stop_gradient(sizes)
        self.rates, self.shape, self.count = auxiliary.rates, shape, len(self.start)

    def packed(
        self, equation: Equation, y: State, saves: Saves, observer: Observer
    ) -> tuple[Equation, Complex[Array, " size"], Saves, Observer]:
        """The same problem, for the vector."""
        given, varying, nothing = equation.nonlinear, equation.varying, jnp.zeros(self.count)

        def nonlinear(z: Float[Array, ""], vector: State) -> State:
            y, values = self._split(vector)
            added, rates = self.rates(z, y, values)
            added = jnp.asarray(added, y.dtype)
            return self._join(added + (given(z, y).astype(y.dtype) if given else 0), rates)

        def diagonal(rate: ArrayLike) -> Complex[Array, " size"]:
            return self._join(jnp.asarray(rate, complex), nothing)

        whole = Equation(
            diagonal(equation.linear),
            nonlinear,
            varying and (lambda z: diagonal(varying(z))),
            equation.breakpoints,
        )
        return (
            whole,
            self._join(y, self.start),
            saves._replace(y=jax.vmap(lambda y: self._join(y, nothing))(saves.y)),
            observer._replace(monitor=lambda z, vector: observer.monitor(z, *self._split(vector))),
        )

    def unpacked(self, outcome: Outcome) -> Outcome:
        """The outcome for y, with the values beside it."""
        (y, last), (saved, along) = self._split(outcome.y), jax.vmap(self._split)(outcome.saved)
        return Outcome(y, saved, outcome.log, (last, along))

    def _join(self, y: Array, values: ArrayLike) -> Complex[Array, " size"]:
        values = jnp.broadcast_to(jnp.asarray(values, float) / self.sizes, (self.count,))
        return jnp.concatenate([jnp.broadcast_to(y, self.shape).ravel(), values.astype(y.dtype)])

    def _split(self, vector: Array) -> tuple[Array, Float[Array, " m"]]:
        y, values = jnp.split(vector, [math.prod(self.shape)])
        return y.reshape(self.shape), values.real.astype(float) * self.sizes
