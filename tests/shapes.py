"""Checks the arrays that each function of the package takes and returns against its annotations.

A general type checker would refuse a bad argument before the function could name its remedy, and
would refuse a `Param` in place of a number. So this one looks at arrays alone, after the call.
"""

import functools
import inspect
import types
import typing

import jax
import numpy as np
from jaxtyping import AbstractArray


def fits(value, hint):
    """True or False, or None if the hint says nothing of such a value."""
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if origin in (typing.Union, types.UnionType):
        verdicts = set()
        for part in parts:
            verdicts.add(verdict := fits(value, part))
            if verdict:
                return True
        return False if False in verdicts else None
    if origin is tuple and isinstance(value, tuple) and len(value) == len(parts):
        return False not in map(fits, value, parts)
    is_shaped = inspect.isclass(hint) and issubclass(hint, AbstractArray)
    if is_shaped and isinstance(value, jax.Array | np.ndarray):
        return isinstance(value, hint) if isinstance(value, hint.array_type) else None
    return None


def checker(function):
    """For jaxtyping's import hook, which asks for a check before the call and for one after it."""
    signature = inspect.signature(function)
    if signature.return_annotation in (typing.Any, signature.empty):
        return function

    @functools.wraps(function)
    def checked(*args, **kwargs):
        result, given = function(*args, **kwargs), signature.bind(*args, **kwargs).arguments
        pairs = [(x, signature.parameters[name].annotation) for name, x in given.items()]
        for value, hint in [*pairs, (result, signature.return_annotation)]:
            if fits(value, hint) is False:
                shapes = jax.tree.map(lambda x: jax.typeof(x).str_short(), value)
                raise TypeError(f"{function.__qualname__}: {shapes} is no {hint}.")
        return result

    return checked
