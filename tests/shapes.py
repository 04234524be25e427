"""Checks the arrays that each function of the package takes and returns against its annotations.

A general type checker would refuse a bad argument before the function could name its remedy, and
would refuse a `Param` in place of a number. So this one looks at arrays alone, after the call.
"""

import functools
import inspect
import types
import typing

import jax
import jaxtyping
import numpy as np
from jaxtyping import AbstractArray
from jaxtyping import jaxtyped as _jaxtyped

# A warning names the first line outside the libraries, which must not be one of this file.
__name__ = "jaxtyping.checks"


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


def names_a_shape(hint):
    is_shaped = inspect.isclass(hint) and issubclass(hint, AbstractArray)
    return is_shaped or any(map(names_a_shape, typing.get_args(hint)))


def with_checks(function):
    hints = function.__annotations__ if inspect.isfunction(function) else {}
    if not any(map(names_a_shape, hints.values())):
        return function
    signature = inspect.signature(function)

    @functools.wraps(function)
    def checked(*args, **kwargs):
        result, given = function(*args, **kwargs), signature.bind(*args, **kwargs).arguments
        with _jaxtyped("context"):
            for name, value in {**given, "return": result}.items():
                if fits(value, hints.get(name)) is False:
                    shapes = jax.tree.map(lambda x: jax.typeof(x).str_short(), value)
                    raise TypeError(f"{function.__qualname__}: {shapes} is no {hints[name]}.")
        return result

    return checked


def checking(packages):
    """A context in which these are imported with checks.

    jaxtyping's hook puts `jaxtyped` on every function, at a cost of a millisecond each time that a
    nested one is defined. Ours leaves alone those that name no shape.
    """
    jaxtyping.jaxtyped = lambda typechecker: with_checks
    return jaxtyping.install_import_hook(packages, None)
