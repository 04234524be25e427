"""Moves the work that a function's arguments do not affect out of the function."""

from collections.abc import Callable
from typing import Any

import jax
from jax.extend.core import ClosedJaxpr, Jaxpr, Var, jaxpr_as_fun
from jaxtyping import Array


def hoisted(function: Callable[..., Array], *examples: Array) -> Callable[..., Array]:
    """The same function of arrays like these, with all that is constant in it computed now.

    XLA does not lift such work out of a loop, and a Raman spectrum can cost more than a step.
    """
    traced = jax.make_jaxpr(function)(*examples)
    whole: Any = traced.jaxpr
    arguments = list(whole.invars)
    moving, early, late = set(arguments), [], []
    for equation in whole.eqns:
        if any(isinstance(x, Var) and x in moving for x in equation.invars):
            moving.update(equation.outvars)
            late.append(equation)
        else:
            early.append(equation)
    used = [*(x for equation in late for x in equation.invars), *whole.outvars]
    passed = list(dict.fromkeys(x for x in used if isinstance(x, Var) and x not in moving))

    def part(inputs: list, equations: list, outputs: list) -> Callable[..., list[Array]]:
        effects = {effect for equation in equations for effect in equation.effects}
        names = whole.debug_info.with_unknown_names()
        return jaxpr_as_fun(ClosedJaxpr(Jaxpr([], inputs, outputs, equations, effects, names), []))

    constants = part(list(whole.constvars), early, passed)(*traced.consts)
    rest = part([*passed, *arguments], late, list(whole.outvars))
    kinds = [example.dtype for example in examples]
    return lambda *xs: rest(*constants, *map(jax.numpy.asarray, xs, kinds))[0]
