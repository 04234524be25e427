"""What every optical element is."""

import abc
from collections.abc import Callable
from typing import Any, TypeAlias

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Float

from .._free import start_values
from ..fields import Field
from ._journey import Journey


class AbstractElement(eqx.Module):
    """A map from `Field` to `Field`. A subclass gives `__call__`, and has no length."""

    @abc.abstractmethod
    def __call__(self, field: Field) -> Field:
        """The field after this element."""

    def _carry(self, journey: Journey) -> Journey:
        """The journey, continued through this element."""
        return journey.through_thin(self, may_carve=True)

    def _end(self, start: Float[Array, ""]) -> Float[Array, ""]:
        """The z at which this element ends, summed exactly as a journey sums it."""
        return start


ElementLike: TypeAlias = AbstractElement | Callable[[Field], Field]


class _Function(AbstractElement):
    function: Callable[[Field], Field]

    def __call__(self, field: Field) -> Field:
        return self.function(field)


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
    return start_values(element)._end(jnp.zeros(()))
