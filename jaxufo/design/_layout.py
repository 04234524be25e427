"""Which array of a scan's result is which, now and in the archives of format 1."""

from collections.abc import Iterator
from typing import Any

import equinox as eqx
import jax
import numpy as np
from jaxtyping import PyTree

from .._support import Diagnostic
from ..fields import Field, is_bookkeeping, is_history, noise_shares, with_noise_shares
from ..propagation import Solution
from ..transforms import DHT, FHATHA, dht_matrix, fhatha_tables
from ._members import digests, on_host


class ResultLayout:
    """The leaves of one member's result.

    Attributes:
        shapes: The shape and dtype of each.
        paths: Where each lies in the result. Archives know them by these.
        is_incidental: Whether each is part of a `Diagnostic`, of a field's bookkeeping, or of a
            solution's edges or auxiliary values. Those may rightly be NaN or rounding alone, and a
            later version may have others.
    """

    def __init__(self, result: PyTree) -> None:
        self.result, pairs = result, jax.tree.leaves_with_path(result)
        self.paths, self.shapes = [jax.tree_util.keystr(x) for x, _ in pairs], [x for _, x in pairs]
        self.is_incidental: list[bool] = jax.tree.leaves(_marked(result))

    def arranged(self, stored: dict[Any, np.ndarray]) -> list[np.ndarray] | None:
        """The leaves in order, with NaN for a missing diagnostic; None if any other is missing."""
        leaves = []
        for path, like, optional in zip(self.paths, self.shapes, self.is_incidental, strict=True):
            if path not in stored and not optional:
                return None
            leaves.append(stored[path] if path in stored else np.full(like.shape, np.nan))
        return leaves

    def essential(self, leaves: list[np.ndarray]) -> list[np.ndarray]:
        """The leaves that are not incidental."""
        return [x for x, skip in zip(leaves, self.is_incidental, strict=False) if not skip]

    @property
    def paths_of_format_1(self) -> list[str | None]:
        """The path of each array of such an archive, with None for a Hankel transform's table."""
        return [path for path, _ in _leaves_of_format_1(self.result)]


def digests_of_format_1(members: PyTree, count: int) -> list[tuple[str, str]]:
    """Two for each member, since a continuous wave was then not marked as filling its window.

    That format took the tables of a member's Hankel transforms for part of its inputs.
    """

    def of(tree: PyTree) -> list[str]:
        return digests([
            on_host(leaf) if path is not None else np.broadcast_to(leaf, (count, *leaf.shape))
            for path, leaf in _leaves_of_format_1(tree)
        ])  # fmt: skip

    is_field = lambda x: isinstance(x, Field)  # noqa: E731
    unmark = lambda x: with_noise_shares(x, noise_shares(x)[0]) if is_field(x) else x  # noqa: E731
    return list(zip(of(members), of(jax.tree.map(unmark, members, is_leaf=is_field)), strict=True))


def _marked(tree: PyTree) -> PyTree:
    """The tree with True for each incidental leaf, and False for the others."""

    def mark(path: tuple[Any, ...], node: Any) -> Any:
        marks = jax.tree.map_with_path(
            lambda inner, _: isinstance(node, Diagnostic) or is_bookkeeping((*path, *inner)), node
        )
        if not isinstance(node, Solution):
            return marks
        parts = lambda x: jax.tree.leaves((x.edges, x.diagnostics, x.auxiliary))  # noqa: E731
        return eqx.tree_at(parts, marks, replace_fn=lambda _: True)

    is_node = lambda x: isinstance(x, Diagnostic | Solution)  # noqa: E731
    return jax.tree.map_with_path(mark, tree, is_leaf=is_node)


def _leaves_of_format_1(tree: PyTree) -> Iterator[tuple[str | None, Any]]:
    """In format 1 a transform's tables were leaves. It had no diagnostics and no history."""
    is_node = lambda x: isinstance(x, Diagnostic | DHT | FHATHA)  # noqa: E731
    for path, leaf in jax.tree.leaves_with_path(tree, is_leaf=is_node):
        if isinstance(leaf, DHT):
            yield None, dht_matrix(leaf, float)
        elif isinstance(leaf, FHATHA):
            yield from ((None, x) for x in fhatha_tables(leaf, float))
        elif not isinstance(leaf, Diagnostic) and not is_history(path):
            yield jax.tree_util.keystr(path), leaf
