"""Lets an element hold a free parameter in place of a number, until a value is put in."""

from collections.abc import Callable
from typing import Any, NoReturn, TypeVar

import equinox as eqx
import jax
from jaxtyping import Array

Tree = TypeVar("Tree")


class _Placeholder(eqx.Module):
    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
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


class Deferred(_Placeholder):
    """An argument that holds free parameters, and the check that each of its values must pass."""

    parts: Any
    convert: Callable[[Any], Array] = eqx.field(static=True)

    def __repr__(self) -> str:
        return repr(self.parts)


def is_placeholder(leaf: Any) -> bool:
    """Whether a node of a tree stands for a value."""
    return isinstance(leaf, _Placeholder)


def holds_free(tree: Any) -> bool:
    """Whether there is a placeholder anywhere in a tree."""
    return any(map(is_placeholder, jax.tree.leaves(tree, is_leaf=is_placeholder)))


def defer(convert: Callable[[Any], Array], argument: Any) -> Any:
    """A stand-in for `convert(argument)`. The starting values are checked at once."""
    convert(start_values(argument))
    return Deferred(argument, convert)


def resolve(tree: Tree, value_of: Callable[[str, Any], Any], prefix: str = "") -> Tree:
    """The tree with `value_of(path, parameter)` in place of each free parameter."""

    def one(keys: Any, leaf: Any) -> Any:
        path = prefix + jax.tree_util.keystr(keys)
        if isinstance(leaf, Deferred):
            return leaf.convert(resolve(leaf.parts, value_of, path))
        return value_of(path, leaf) if isinstance(leaf, Free) else leaf

    return jax.tree.map_with_path(one, tree, is_leaf=is_placeholder)


def start_values(tree: Tree) -> Tree:
    """Any tree, such as a `System`, with the starting value in place of each `Param`."""
    return resolve(tree, lambda _, free: free.value) if holds_free(tree) else tree
