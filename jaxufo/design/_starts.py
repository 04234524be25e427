"""Where the searches of `optimize` begin."""

from collections.abc import Sequence

import jax
import numpy as np
import scipy
from jaxtyping import Float, PyTree

from .._support import as_count, start_values
from ._coordinates import to_free, to_scaled
from ._param import Param
from ._space import Space


def starting_points(
    space: Space, starts: int | Sequence[PyTree], seed: int
) -> list[Float[np.ndarray, " free"]]:
    """The free coordinates of the given start, and of the others."""
    first = space.join(to_scaled)
    if isinstance(starts, list | tuple):
        others = [_given(space, tree) for tree in starts]
    else:
        count = as_count("starts", starts, 1, 100_000) - 1
        others = _drawn(space, first, count, as_count("seed", seed, 0)) if count else []
    return [
        np.concatenate([np.ravel(x) for x in space.each(to_free, scaled)])
        for scaled in [first, *others]
    ]


def _drawn(space: Space, first: np.ndarray, count: int, seed: int) -> list[np.ndarray]:
    low, high = space.box()
    uniform = scipy.stats.qmc.LatinHypercube(len(first), rng=seed).random(count)
    near = first + scipy.special.ndtri(uniform)
    near = np.where(near < low, 2 * low - near, np.where(near > high, 2 * high - near, near))
    boxed = np.isfinite(high - low)
    return list(
        np.where(boxed, np.where(boxed, low, 0) + np.where(boxed, high - low, 0) * uniform, near)
    )


def _given(space: Space, tree: PyTree) -> np.ndarray:
    values = {}
    for keys, leaf in jax.tree.leaves_with_path(start_values(tree), is_leaf=_is_numbers):
        path, leaf = jax.tree_util.keystr(keys), np.asarray(leaf)
        values[path] = leaf
        if leaf.ndim == 1:  # as for a list that holds a Param among fixed numbers
            values |= {f"{path}[{j}]": x for j, x in enumerate(leaf)}
    parts = []
    for path, name, param in zip(space.paths, space.names, space.params, strict=True):
        if path not in values or np.shape(values[path]) != param.value.shape:
            raise ValueError(
                f"A start has no value of shape {param.value.shape} for {name}. Give each as a "
                "tree like params, with plain values."
            )
        value = np.asarray(values[path], param.value.dtype)
        parts.append(np.ravel(to_scaled(Param(value, param.scale, param.bounds, log=param.log))))
    return np.concatenate(parts)


def _is_numbers(node: object) -> bool:
    return isinstance(node, list | tuple) and all(
        isinstance(x, int | float | complex) for x in node
    )
