"""Lets an element hold a free parameter or a profile along z in place of a number."""

import abc
import dataclasses
from collections.abc import Callable, Hashable
from typing import Any, NoReturn, TypeVar

import equinox as eqx
import jax
from jaxtyping import Array, ArrayLike

from ._internals import tracing

Tree = TypeVar("Tree")


class _Placeholder(eqx.Module):
    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        if holds_varying(self):
            raise ValueError(
                "A profile along z has no single value. Pass it straight to a medium or its "
                "material, and not as the length or to a thin element. medium.at(z) gives the "
                "uniform medium at one position."
            )
        raise ValueError(
            "A Param is a placeholder, so nothing can be computed from it here. Pass it straight "
            "to an element or a material, or use it inside the loss, where it is an array. "
            "ufo.start_values(tree) puts in the starting values."
        )

    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = __pow__ = __neg__ = _refuse
    __truediv__ = __rtruediv__ = __lt__ = __le__ = __gt__ = __ge__ = __abs__ = _refuse
    __float__ = __array__ = __jax_array__ = _refuse


class Free(_Placeholder):
    """What the layers below `design` know of a `Param`."""

    value: eqx.AbstractVar[Array]


class Varying(_Placeholder):
    """A value that depends on the position in a medium. It may hold free parameters."""

    @abc.abstractmethod
    def __call__(self, fraction: ArrayLike) -> Array:
        """The value at a fraction of the length, from 0 at the entrance to 1 at the exit."""

    def guarded(self, length: Array) -> Array:
        """The medium's length, through which a gradient that the steps would miss is an error."""
        return length

    def jumps(self) -> Array | None:
        """The fractions of the length at which it jumps, padded with ∞; or None."""
        return None


@dataclasses.dataclass(frozen=True)
class Check:
    """A converter. Those with equal keys do the same, and so compile as one."""

    function: Callable[[Any], Array] = dataclasses.field(compare=False)
    key: Hashable


class Deferred(_Placeholder):
    """An argument that holds placeholders, and the check that each of its values must pass."""

    parts: Any
    convert: Check = eqx.field(static=True)

    def __repr__(self) -> str:
        return repr(self.parts)


def is_placeholder(leaf: Any) -> bool:
    """Whether a node of a tree is a free parameter, or an argument that waits for a value."""
    return isinstance(leaf, Free | Deferred)


def _holds(tree: Any, kind: type) -> bool:
    leaves = jax.tree.leaves(tree, is_leaf=lambda leaf: isinstance(leaf, kind))
    return any(isinstance(leaf, kind) for leaf in leaves)


def holds_free(tree: Any) -> bool:
    """Whether there is a placeholder of any kind in a tree."""
    return _holds(tree, _Placeholder)


def holds_param(tree: Any) -> bool:
    """Whether there is a free parameter in a tree."""
    return _holds(tree, Free)


def holds_varying(tree: Any) -> bool:
    """Whether there is a profile along z in a tree."""
    return _holds(tree, Varying)


def profiles_in(tree: Any) -> list[Varying]:
    """The profiles along z in a tree."""
    is_profile = lambda leaf: isinstance(leaf, Varying)  # noqa: E731
    return list(filter(is_profile, jax.tree.leaves(tree, is_leaf=is_profile)))


def defer(convert: Check, argument: Any) -> Any:
    """A stand-in for the converted argument. The starting values are checked at once."""
    for j in range(17 if holds_varying(argument) and not tracing() else 1):
        convert.function(values_at(argument, j / 16))
    return Deferred(argument, convert)


def derived(function: Callable[..., Array], *arguments: Any) -> Any:
    """The function's result or, if an argument holds a placeholder, a stand-in that follows it."""
    if holds_free(arguments):
        return defer(Check(lambda values: function(*values), function), arguments)
    return function(*arguments)


def resolve(tree: Tree, value_of: Callable[[str, Any], Any], prefix: str = "") -> Tree:
    """The tree with `value_of(path, parameter)` in place of each free parameter."""

    def one(keys: Any, leaf: Any) -> Any:
        path = prefix + jax.tree_util.keystr(keys)
        if isinstance(leaf, Deferred):
            parts = resolve(leaf.parts, value_of, path)
            waits = holds_varying(parts)
            return Deferred(parts, leaf.convert) if waits else leaf.convert.function(parts)
        return value_of(path, leaf) if isinstance(leaf, Free) else leaf

    return jax.tree.map_with_path(one, tree, is_leaf=is_placeholder)


def start_values(tree: Tree) -> Tree:
    """Any tree, such as a `System`, with the starting value in place of each `Param`."""
    return resolve(tree, lambda _, free: free.value) if holds_param(tree) else tree


def values_at(tree: Tree, fraction: ArrayLike = 0.0) -> Tree:
    """The tree with numbers alone: starting values, and profiles at a fraction of the length."""

    def one(leaf: Any) -> Any:
        if isinstance(leaf, Deferred):
            return leaf.convert.function(values_at(leaf.parts, fraction))
        return leaf(fraction) if isinstance(leaf, Varying) else leaf

    tree = start_values(tree)
    if not holds_varying(tree):
        return tree
    return jax.tree.map(one, tree, is_leaf=lambda leaf: isinstance(leaf, Deferred | Varying))
