"""Saves the searches of `optimize` to a NumPy archive, and resumes them."""

import math
import os
import zipfile
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from .._support import is_key, replacing
from ._members import agreement, on_host
from ._search import Search
from ._space import Space

_FORMAT = 1
_ENGINE = 2  # rises when results change by rounding. The first files have no such entry.
_REMEDY = "Delete it to start afresh, or pass another path as checkpoint."


class Checkpoint:
    """A file that holds, for each start that has begun, the arrays of `Search.saved`."""

    def __init__(self, path: str | os.PathLike[str], space: Space, searches: list[Search]) -> None:
        self.path, self.searches = Path(path), searches
        self.problem = {
            "labels": np.array(space.labels),
            "scales": space.join(lambda param: param.scale),
            "bounds": np.stack(space.box()),
        }
        if not self.path.parent.is_dir():
            raise ValueError(f"checkpoint={str(path)!r} is in no folder that exists. Create it.")

    def write(self) -> None:
        """Replace the file. A kill or a full disk leaves the old one whole."""
        arrays = {
            "jaxufo_checkpoint": np.array(_FORMAT),
            "engine": np.array(_ENGINE),
            **self.problem,
        }
        for index, search in enumerate(self.searches):
            if search.history:
                arrays[f"{index}/start"] = search.start
                for name, leaf in _named(index, search.saved()).items():
                    arrays[name] = on_host(leaf)
        with replacing(self.path) as scratch, scratch.open("wb") as file:
            np.savez(file, allow_pickle=False, **arrays)

    def resume(self) -> None:
        """Put each search where the file has it. Without a file, do nothing."""
        if not self.path.exists():
            return
        arrays = self._read()
        same = all(np.array_equal(arrays.get(name, []), x) for name, x in self.problem.items())
        self._require(same, "other parameters, scales or bounds")
        self._require(f"{len(self.searches)}/start" not in arrays, "more starts")
        for index, search in enumerate(self.searches):
            if f"{index}/start" not in arrays:
                break
            self._require(
                np.allclose(arrays[f"{index}/start"], search.start, 1e-9), "another start"
            )
            blank = _named(index, search.saved())
            own = {name for name in arrays if name.startswith(f"{index}/[")}
            self._require(own == set(blank), "another kind of optimizer")
            multipliers = arrays[f"{index}/['weights'].multipliers"]
            self._require(len(multipliers) == search.objective.constraints, "other constraints")
            leaves = [
                jax.random.wrap_key_data(jnp.asarray(arrays[name]))
                if is_key(leaf)
                else arrays[name]
                for name, leaf in blank.items()
            ]
            search.resume(jax.tree.unflatten(jax.tree.structure(search.saved()), leaves))
            excess = arrays[f"{index}/['excess']"]
            share = agreement(np.array_equal(arrays.get("engine", 1), _ENGINE))
            self._require(np.allclose(search.point.excess, excess, 1e-4, share), "other limits")
            now, then = search.point.loss, search.history[-1]
            self._require(
                math.isclose(now, then, rel_tol=share, abs_tol=1e-9 * search.norm), "another loss"
            )

    def _read(self) -> dict[str, np.ndarray]:
        try:
            with self.path.open("rb") as file, np.lib.npyio.NpzFile(file) as archive:
                version = int(archive["jaxufo_checkpoint"])
                arrays = dict(archive)
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
            raise ValueError(f"{self.path} is damaged, or is no checkpoint. {_REMEDY}") from error
        if version > _FORMAT:
            raise ValueError(f"{self.path} has format {version}, from a newer jaxufo. Upgrade.")
        return arrays

    def _require(self, holds: bool, cause: str) -> None:
        if not holds:
            raise ValueError(f"{self.path} is the checkpoint of a run with {cause}. {_REMEDY}")


def _named(index: int, tree: Any) -> dict[str, Any]:
    leaves = jax.tree.leaves_with_path(tree)
    return {f"{index}/{jax.tree_util.keystr(path)}": leaf for path, leaf in leaves}
