"""The equation of a medium whose values vary along z, from those of uniform ones."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from .._hoist import hoisted
from .._jax import safe_divide
from ..solvers import Equation
from ..solvers._equation import State
from ..solvers._varying import FRACTIONS, mean_along


def varying_equation(
    uniform: Callable[[Float[Array, ""], bool], Equation], length: Float[Array, ""], y: State
) -> Equation:
    """The equation that at each z is that of the uniform medium there.

    Args:
        uniform: Takes a fraction of the length, and whether to check the values there.
        length: In m.
        y: An example of the state.
    """
    samples = jax.vmap(lambda s: jnp.asarray(uniform(s, True).linear, complex))(FRACTIONS)
    # With the strongest loss in L, what is left is a gain that L outweighs, and that is stable.
    typical = jax.lax.complex(samples.real.min(0), mean_along(samples.imag))

    def at(z: Float[Array, ""]) -> Equation:
        s = safe_divide(z, length)
        rounded = jax.lax.stop_gradient(jnp.clip(s, 0, 1) - s)
        return uniform(s + rounded, False)

    def varying(z: Float[Array, ""]) -> Array:
        here = at(z)
        return here.linear - typical + (0 if here.varying is None else here.varying(z))

    def nonlinear(z: Float[Array, ""], y: State) -> State:
        term = at(z).nonlinear
        return jnp.zeros_like(y) if term is None else term(z, y)

    zero = jnp.zeros(())
    return Equation(typical, hoisted(nonlinear, zero, y), hoisted(varying, zero))
