"""JAX's errors about traced values, as one sentence at the user's line."""

import functools
import linecache
import sys
from collections.abc import Iterator
from types import TracebackType
from typing import Any, cast

import jax

from ._arrays import Function
from ._warnings import package_of

_LIBRARIES = {"jaxufo", "jax", "jaxlib", "equinox", "jaxtyping", "numpy", "scipy", "optax"}
_LIBRARIES |= sys.stdlib_module_names
# In order, since the first is a kind of the last.
_REMEDIES: dict[type[Exception], str] = {
    jax.errors.TracerBoolConversionError: "`if`, `and`, `or`, `max` and `min` cannot test a traced "
    "value, so write jnp.where(condition, a, b), &, |, jnp.maximum or jnp.minimum",
    jax.errors.TracerArrayConversionError: "NumPy and SciPy cannot take a traced value, so use "
    "jax.numpy: jnp.abs for np.abs, jnp.interp for a table, jnp.asarray(array)[index] for an index",
    jax.errors.NonConcreteBooleanIndexError: "A mask of traced values cannot pick elements, so "
    "write jnp.where(mask, x, 0) for x[mask], or jnp.mean(x, where=mask)",
    jax.errors.TracerIntegerConversionError: "A traced value cannot be a count or the index of a "
    "list, so use a plain int there, or jnp.asarray(values)[index]",
    jax.errors.ConcretizationTypeError: "A traced value cannot become a plain number, so drop "
    "float(), int() and .item(), write jnp.exp for math.exp, and keep each array's size fixed",
}
_OURS = "This needs plain numbers and was given traced ones, so call it on the result, outside"

TRACER_ERRORS = tuple(_REMEDIES)


def plain_errors(function: Function) -> Function:
    """For a function that traces a user's code. The errors keep their types."""

    @functools.wraps(function)
    def call(*args: Any, **kwargs: Any) -> Any:
        try:
            return function(*args, **kwargs)
        except TRACER_ERRORS as error:
            error.args, place = (remedy_for(error),), _users_place(error)
            vars(error).pop("__notes__", None)
            alone = place and TracebackType(None, place.tb_frame, place.tb_lasti, place.tb_lineno)
            raise error.with_traceback(alone or error.__traceback__) from None

    return cast(Function, call)


def remedy_for(error: Exception) -> str:
    """One sentence for one of `TRACER_ERRORS`: what to write instead, and where."""
    if known := vars(error).get("_remedy"):
        return known
    remedy = next(text for kind, text in _REMEDIES.items() if isinstance(error, kind))
    if place := _users_place(error):
        if any(package_of(x.tb_frame) == "jaxufo" for x in _entries(place)):
            remedy = f"{_OURS} the traced function"
        file = place.tb_frame.f_code.co_filename
        code = linecache.getline(file, place.tb_lineno).strip()
        remedy += f" ({file}, line {place.tb_lineno}{code and f': `{code}`'})"
    return vars(error).setdefault("_remedy", f"{remedy}.")


def _users_place(error: Exception) -> TracebackType | None:
    """The innermost line that is in no library."""
    own = [x for x in _entries(error.__traceback__) if package_of(x.tb_frame) not in _LIBRARIES]
    local = [x for x in own if "-packages" not in x.tb_frame.f_code.co_filename]
    return next(reversed(local or own), None)


def _entries(entry: TracebackType | None) -> Iterator[TracebackType]:
    while entry:
        yield entry
        entry = entry.tb_next
