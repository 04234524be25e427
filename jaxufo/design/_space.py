"""A tree with parameters in it, seen as one real vector."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, PyTree, Shaped

from .._support import Deferred, holds_param, is_placeholder, resolve
from ._coordinates import from_free, from_scaled, scaled_bounds, to_scaled
from ._param import Param

_MOST_PLAIN = 10_000


def _is_param(leaf: Any) -> bool:
    return isinstance(leaf, Param)


class Space:
    """The coordinates of a tree's parameters. Complex values are pairs of real ones.

    In *scaled* coordinates each value is divided by its scale, and the bounds are a box. *Free*
    coordinates fold all real numbers into that box, for optimizers that know no bounds.

    Attributes:
        params: Each parameter once. One that sits in elements is the same wherever it appears.
        paths: Where each first appears in the tree.
        names: The same, for printing.
    """

    def __init__(self, tree: PyTree) -> None:
        self.tree, self.params, self.names = tree, list[Param](), list[str]()
        held = [x for x in jax.tree.leaves(tree, is_leaf=is_placeholder) if isinstance(x, Deferred)]
        # Copying a tree makes new modules, but keeps the arrays in them.
        tied = {id(x.value) for x in jax.tree.leaves(held, is_leaf=_is_param) if _is_param(x)}
        self.paths = list[str]()
        self._slots: dict[str, int] = {}
        first: dict[int | str, int] = {}

        def note(path: str, param: Param) -> Array:
            key = id(param.value) if id(param.value) in tied else path
            if key not in first:
                first[key] = len(self.params)
                self.params.append(param)
                self.paths.append(path)
                self.names.append(re.sub(r"\['(.*?)'\]", r".\1", path).lstrip(".") or "value")
            self._slots[path] = first[key]
            return param.value

        resolve(tree, note)
        if not self.params:
            raise ValueError("params holds no Param. Wrap each value to optimize: ufo.Param(0.1).")
        self._shapes = [to_scaled(param).shape for param in self.params]
        self._ends = np.cumsum([np.prod(shape, dtype=int) for shape in self._shapes])

    @classmethod
    def of_any(cls, tree: PyTree) -> "Space":
        """That of a tree's parameters or, if it has none, of all its floats."""
        if holds_param(tree):
            return cls(tree)
        is_float = eqx.is_inexact_array_like
        count = sum(np.size(x) for x in jax.tree.leaves(tree) if is_float(x))
        if not 0 < count <= _MOST_PLAIN:
            raise ValueError(
                f"params holds {count} floats, but must hold 1 to {_MOST_PLAIN}. Write 2.0 for 2, "
                "or wrap those that matter in ufo.Param."
            )
        return cls(
            jax.tree.map(
                lambda x: Param(x, np.where(x == 0, 1, abs(x))) if is_float(x) else x, tree
            )
        )

    def join(self, part: Callable[[Param], Any]) -> Shaped[np.ndarray, " size"]:
        """One vector from an array for each parameter, which broadcasts to its coordinates."""
        pairs = zip(self.params, self._shapes, strict=True)
        return np.concatenate([np.broadcast_to(part(p), shape).ravel() for p, shape in pairs])

    def split(self, x: Any) -> list[Any]:
        """The coordinates of each parameter."""
        pairs = zip([0, *self._ends], self._ends, self._shapes, strict=False)
        return [x[start:end].reshape(shape) for start, end, shape in pairs]

    def each(self, part: Callable[[Param, Array], Any], x: Any) -> list[Any]:
        """A method of `Param`, applied to each parameter and its coordinates."""
        return [part(p, own) for p, own in zip(self.params, self.split(x), strict=True)]

    @property
    def labels(self) -> list[str]:
        """A name for each coordinate."""
        return [
            name + (str(list(index)) if index else "") + part
            for name, param in zip(self.names, self.params, strict=True)
            for part in ((".real", ".imag") if jnp.iscomplexobj(param.value) else ("",))
            for index in np.ndindex(param.value.shape)
        ]

    def box(self) -> tuple[Float[np.ndarray, " size"], Float[np.ndarray, " size"]]:
        """The bounds, in scaled coordinates."""
        return self.join(lambda p: scaled_bounds(p)[0]), self.join(lambda p: scaled_bounds(p)[1])

    def slopes(self, scaled: Float[np.ndarray, " size"]) -> Float[np.ndarray, " size"]:
        """The derivative of each value with respect to its scaled coordinate."""
        scale, is_log = self.join(lambda p: p.scale), self.join(lambda p: p.log)
        return scale * np.exp(np.where(is_log, scaled * scale, 0))

    def filled(self, values: Sequence[Any]) -> PyTree:
        """The user's tree, with these plain arrays in place of the parameters."""
        return resolve(self.tree, lambda path, _: values[self._slots[path]])

    def at_free(self, free: Any) -> PyTree:
        """The user's tree at free coordinates."""
        return self.filled(self.each(from_free, free))

    def at_scaled(self, scaled: Any) -> PyTree:
        """The user's tree at scaled coordinates."""
        return self.filled(self.each(from_scaled, scaled))

    def restarted(self, values: Sequence[Array]) -> PyTree:
        """The user's tree with its parameters, which now start at these values."""
        moved = [
            eqx.tree_at(lambda p: p.value, *pair) for pair in zip(self.params, values, strict=True)
        ]
        return self._mapped(lambda slot: moved[slot], keep=True)

    def like(self, values: Sequence[Any]) -> PyTree:
        """A tree that has these values for the parameters, and None for all else."""
        return self._mapped(lambda slot: values[slot], keep=False)

    def _mapped(self, of_slot: Callable[[int], Any], keep: bool) -> PyTree:
        def walk(tree: Any, prefix: str) -> Any:
            def one(keys: Any, leaf: Any) -> Any:
                path = prefix + jax.tree_util.keystr(keys)
                if isinstance(leaf, Deferred):
                    parts = walk(leaf.parts, path)
                    return Deferred(parts, leaf.convert) if keep else parts
                return of_slot(self._slots[path]) if _is_param(leaf) else leaf if keep else None

            return jax.tree.map_with_path(one, tree, is_leaf=is_placeholder)

        return walk(self.tree, "")
