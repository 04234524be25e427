"""For functions that take a field, or a batch of them."""

import functools
import inspect
from typing import Any, cast

import jax

from .._support import Function
from ._field import Field


def as_field(value: Any, name: str = "field") -> Field:
    """A checked argument."""
    if not isinstance(value, Field):
        raise ValueError(
            f"{name} is a {type(value).__name__}, not a Field. From a Solution, pass its .field or "
            ".fields; from samples, use Field.from_time."
        )
    return value


def over_batch(function: Function) -> Function:
    """Lets a function of one field, its first argument, take a batch of them."""
    name = next(iter(inspect.signature(function).parameters))

    @functools.wraps(function)
    def mapped(*args: Any, **kwargs: Any) -> Any:
        field = as_field(args[0] if args else kwargs.pop(name, None), name)
        if field.batch_shape:
            return jax.vmap(lambda member: mapped(member, *args[1:], **kwargs))(field)
        return function(field, *args[1:], **kwargs)

    return cast(Function, mapped)
