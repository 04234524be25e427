"""What every optical element is."""

from collections.abc import Callable
from typing import Any, TypeAlias

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Float

from .._support import is_outdated, start_values
from ..fields import Field
from ._state import PropagationState


class AbstractElement(eqx.Module):
    """A map from `Field` to `Field`. A subclass gives one of two methods.

    `__call__` is all that a thin element needs. One that reports a diagnostic, multiplies the
    spectrum or holds other elements gives `advance_state` instead, and can then be called too.
    For `propagate_back` it gives `retrace_state` as well.
    """

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # One that changes the way forward must not inherit its parent's way back.
        if is_outdated(cls, "retrace_state", "__call__", "advance_state"):
            cls.retrace_state = AbstractElement.retrace_state

    def __check_init__(self) -> None:
        kind = type(self)
        if (
            kind.__call__ is AbstractElement.__call__
            and kind.advance_state is AbstractElement.advance_state
        ):
            raise TypeError(f"{kind.__name__} must give __call__(field) or advance_state(state).")

    def __call__(self, field: Field) -> Field:
        """The field after this element."""
        from ._propagate import propagate  # which takes elements, and so imports this file

        return propagate(field, self).field

    def advance_state(self, state: PropagationState) -> PropagationState:
        """The state of a run after this element, from that before it."""
        return state.apply(self)

    def retrace_state(self, state: PropagationState) -> PropagationState:
        """The state before this element, from that after it. By default it is refused."""
        raise ValueError(
            f"propagate_back cannot undo {type(self).__name__}. Leave it out, or go back only as "
            "far as it. An element of your own can give retrace_state(state), the inverse of "
            "advance_state."
        )

    def exit_position(self, entrance: Float[Array, ""]) -> Float[Array, ""]:
        """The z in m at which it ends. One that holds others passes z through each in turn."""
        return entrance


ElementLike: TypeAlias = AbstractElement | Callable[[Field], Field]


class _Function(AbstractElement):
    function: Callable[[Field], Field]

    def __call__(self, field: Field) -> Field:
        return self.function(field)

    def retrace_state(self, state: PropagationState) -> PropagationState:
        name = getattr(self.function, "__name__", type(self.function).__name__)
        raise ValueError(
            f"propagate_back cannot undo the function {name}. Leave it out, or make it a subclass "
            "of ufo.AbstractElement that gives retrace_state(state), the inverse of advance_state."
        )


def as_element(value: Any) -> AbstractElement:
    """An element from itself, or from a plain function of a field."""
    if isinstance(value, AbstractElement):
        return value
    if not callable(value) or isinstance(value, type):
        raise ValueError(
            f"{value!r} is not an optical element. Pass an instance such as ufo.Fiber(...), a "
            "function from Field to Field, or ufo.System([...]) for several."
        )
    return _Function(value)  # pyright: ignore[reportArgumentType]


def total_length(element: AbstractElement) -> Float[Array, ""]:
    """The length of all media in an element, in m."""
    return start_values(element).exit_position(jnp.zeros(()))
