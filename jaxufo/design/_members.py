"""The members of a scan or an ensemble: their inputs, and the record of how each went."""

import hashlib
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import PyTree

from .._support import Diagnostics, is_key


def agreement(rounds_alike: bool) -> float:
    """The relative change within which a result that is computed again counts as the stored one.

    Another version or machine rounds otherwise. The solver then takes other steps, and so has
    another error.
    """
    return 1e-6 if rounds_alike else 1e-3


class Record(NamedTuple):
    """How one member went.

    Attributes:
        leaves: The arrays of its result; empty if an error cut it short.
        error: Why it failed, or "".
        warning: What it warned of, or "".
        diagnostics: The worst of each in its runs.
    """

    leaves: list[np.ndarray]
    error: str
    warning: str
    diagnostics: Diagnostics


def as_members(name: str, tree: PyTree) -> tuple[PyTree, int]:
    """A tree of arrays with the members along their first axis, and the number of members."""
    is_numbers = lambda x: isinstance(x, list | range) and all(np.isscalar(y) for y in x)  # noqa: E731
    remedy = "Give each array one value for each member."
    try:
        tree = jax.tree.map(jnp.asarray, tree, is_leaf=is_numbers)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} holds something that is not a number. {remedy}") from error
    counts = {jnp.shape(leaf)[:1] for leaf in jax.tree.leaves(tree)}
    if len(counts) != 1 or counts & {(), (0,)}:
        raise ValueError(f"{name} has first axes {sorted(counts)}. {remedy}")
    return tree, counts.pop()[0]


def on_host(leaf: Any) -> np.ndarray:
    """An array as NumPy's. A random key becomes its data."""
    return np.asarray(jax.random.key_data(leaf) if is_key(leaf) else leaf)


def digests(members: PyTree) -> list[str]:
    """For each member, a short text that changes if its inputs do."""
    rows = zip(*map(on_host, jax.tree.leaves(members)), strict=True)
    return [hashlib.sha256(b"".join(x.tobytes() for x in row)).hexdigest()[:16] for row in rows]
