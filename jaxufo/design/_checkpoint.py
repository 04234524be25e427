"""Saves the searches of `optimize` to a NumPy archive, and resumes them."""

import math
import os
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from .._support import Fingerprint, Verdict, is_key, replacing
from ._archive import as_type_of, read_archive, write_archive
from ._descent import trial_run
from ._members import agreement, on_host
from ._search import Search
from ._space import Space

_FORMAT = 1
_REMEDY = "Delete it to start afresh, or pass another path as checkpoint."


class Checkpoint:
    """A file that holds, for each start that has begun, the arrays of `Search.saved`.

    Args:
        seed: That of the starts after the first, or None if they were given.
    """

    def __init__(
        self, path: str | os.PathLike[str], space: Space, searches: list[Search], seed: int | None
    ) -> None:
        self.path, self.searches = Path(path), searches
        if not self.path.parent.is_dir():
            raise ValueError(f"checkpoint={str(path)!r} is in no folder that exists. Create it.")
        first = searches[0]
        self.loss, self.optimizer = first.objective.fingerprint(), first.descent.fingerprint()
        self.problem = {
            "labels": np.array(space.labels),
            "scales": space.join(lambda param: param.scale),
            "bounds": np.stack(space.box()),
            "seed": np.array(str(seed)),
            "trial_run": trial_run(first.descent, len(first.start)),
            **self.loss.as_arrays("loss"),
            **self.optimizer.as_arrays("optimizer"),
        }
        self._draws = seed is not None

    def write(self) -> None:
        """Replace the file. A kill or a full disk leaves the old one whole."""
        arrays = {"jaxufo_checkpoint": np.array(_FORMAT), **self.problem}
        for index, search in enumerate(self.searches):
            if search.history:
                arrays[f"{index}/start"] = search.start
                for name, leaf in _named(index, search.saved()).items():
                    arrays[name] = on_host(leaf)
        with replacing(self.path) as scratch, scratch.open("wb") as file:
            write_archive(file, arrays)

    def resume(self) -> None:
        """Put each search where the file has it. Without a file, do nothing."""
        if not self.path.exists():
            return
        arrays = self._read()
        same = np.array_equal(arrays.get("labels", []), self.problem["labels"])
        same &= all(_agree(arrays.get(x), self.problem[x], 1e-9) for x in ("scales", "bounds"))
        self._require(same, "other parameters, scales or bounds")
        self._require(f"{len(self.searches)}/start" not in arrays, "more starts")
        begun = [(j, x) for j, x in enumerate(self.searches) if f"{j}/start" in arrays]
        states = [self._state(arrays, *pair) for pair in begun]
        self._require(self._has_this_optimizer(arrays), "another optimizer or learning rate")
        then = Fingerprint.stored_in(arrays, "loss")
        verdict = self.loss.against(then)
        self._require(verdict != Verdict.CHANGED, "another loss, other constants or other limits")
        for (index, search), state in zip(begun, states, strict=True):
            search.start = arrays[f"{index}/start"]
            if verdict == Verdict.SAME:
                search.resume(state)
            else:
                self._resume_if_values_agree(search, state, agreement(self.loss.rounds_as(then)))

    def _state(self, arrays: dict[str, np.ndarray], index: int, search: Search) -> dict[str, Any]:
        """What `Search.resume` takes, checked to fit this search."""
        # All drawn starts move with their number, so one that has begun stays where it was.
        is_drawn = index > 0 and self._draws and arrays.get("seed") == self.problem["seed"]
        is_here = _agree(arrays[f"{index}/start"], search.start, 1e-9, 1e-8)
        self._require(is_drawn or is_here, "another start")
        blank = _named(index, search.saved())
        own = {name for name in arrays if name.startswith(f"{index}/[")}
        self._require(own == set(blank), "another kind of optimizer")
        multipliers = arrays[f"{index}/['weights'].multipliers"]
        self._require(len(multipliers) == search.objective.constraints, "other constraints")
        leaves = [
            jax.random.wrap_key_data(jnp.asarray(arrays[name]), impl=jax.random.key_impl(leaf))
            if is_key(leaf)
            else as_type_of(leaf, arrays[name])
            for name, leaf in blank.items()
        ]
        return jax.tree.unflatten(jax.tree.structure(search.saved()), leaves)

    def _has_this_optimizer(self, arrays: dict[str, np.ndarray]) -> bool:
        verdict = self.optimizer.against(Fingerprint.stored_in(arrays, "optimizer"))
        if verdict == Verdict.UNKNOWN and "trial_run" in arrays:
            return _agree(arrays["trial_run"], self.problem["trial_run"], 1e-6, 1e-12)
        return verdict != Verdict.CHANGED

    def _resume_if_values_agree(self, search: Search, state: dict[str, Any], share: float) -> None:
        first = search.objective(search.start, search.weights, -math.inf)
        search.resume(state)
        self._require(_agree(state["excess"], search.point.excess, 1e-4, share), "other limits")
        then, now = state["history"][[0, -1]], np.array([first.loss, search.point.loss])
        self._require(_agree(then, now, share, 1e-9 * search.norm), "another loss")

    def _read(self) -> dict[str, np.ndarray]:
        try:
            with self.path.open("rb") as file:
                arrays = read_archive(file)
            version = int(arrays["jaxufo_checkpoint"])
        except Exception as error:
            raise ValueError(f"{self.path} is damaged, or is no checkpoint. {_REMEDY}") from error
        if version > _FORMAT:
            raise ValueError(f"{self.path} has format {version}, from a newer jaxufo. Upgrade.")
        return arrays

    def _require(self, holds: bool, cause: str) -> None:
        if not holds:
            raise ValueError(f"{self.path} is the checkpoint of a run with {cause}. {_REMEDY}")


def _agree(then: np.ndarray | None, now: np.ndarray, rtol: float, atol: float = 0.0) -> bool:
    return then is not None and then.shape == now.shape and np.allclose(then, now, rtol, atol)


def _named(index: int, tree: Any) -> dict[str, Any]:
    leaves = jax.tree.leaves_with_path(tree)
    return {f"{index}/{jax.tree_util.keystr(path)}": leaf for path, leaf in leaves}
