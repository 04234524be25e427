"""Puts a file's values into a tree of the user's, and checks that all else in it is as saved."""

from collections.abc import Callable, Iterator
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from .._support import is_key, start_values
from ..fields import is_history
from ..materials import Piecewise
from ._first_release import RENAMED, doubt_of_gained, doubts_of_rate
from ._trees import decode, encode

_Fetch = Callable[[str], np.ndarray]
_REMEDY = "Pass as like the tree that was optimized, or leave like out to see what the file holds."
# Static fields that describe a part's arrays, and so come from the file with them.
_NOTES = {
    "Sellmeier": ("source",),
    "CatalogMaterial": ("source", "valid_range", "_doubt"),
    "TabulatedDispersion": ("valid_range", "_doubt"),
    "TabulatedProfile": ("valid_range",),
}
_ABSENT: Any = object()


class Template:
    """The `like` of `load`, for the trees of one file.

    Attributes:
        doubts: A phrase for each setting that the file could not vouch for.
    """

    def __init__(self, like: Any, fetch: _Fetch, is_first_release: bool) -> None:
        self._like, self._fetch, self._is_first = start_values(like), fetch, is_first_release
        self._arrays: dict[str, np.ndarray] = {}
        self.doubts: list[str] = []

    def filled(self, saved: Any) -> Any:
        """The template with the values of an encoded tree.

        The result is encoded in its turn and compared with the file, so nothing that a file
        records can come from the template unseen. A difference is a `ValueError`.
        """
        tree = _with_values(self._like, decode(saved, self._fetch))
        own = encode(tree, "", self._arrays.__setitem__, digests=True)
        self.doubts = list(dict.fromkeys([*self.doubts, *self._compare(saved, own, "like")]))
        return tree

    def _compare(self, saved: Any, own: Any, at: str) -> Iterator[str]:
        """The doubts about two encoded nodes."""
        saved, own = _as_kind_of(own, saved), _as_kind_of(saved, own)
        if self._is_first and (doubts := doubts_of_rate(saved, own, at)) is not None:
            yield from doubts
            return
        if _ABSENT in (saved, own) or _kind(saved) != _kind(own):
            raise self._difference(saved, own, at)
        match _kind(saved):
            case "value":
                if not _are_equal(decode(saved, self._fetch), self._decoded(own)):
                    raise self._difference(saved, own, at)
            case "text":
                yield from self._compare_functions(saved, own, at)
            case ("record", name):
                yield from self._compare_records(saved, own, name, at)
            case _:
                theirs, ours = _items(saved), _items(own)
                for key in theirs | ours:
                    pair = theirs.get(key, _ABSENT), ours.get(key, _ABSENT)
                    yield from self._compare(*pair, f"{at}[{key!r}]")

    def _compare_records(self, saved: Any, own: Any, kind: str, at: str) -> Iterator[str]:
        yield from _compare_methods(saved, own, at)
        theirs, ours = saved["fields"], own["fields"]
        for name in theirs:
            yield from self._compare(theirs[name], ours.get(name, _ABSENT), f"{at}.{name}")
        for name in (name for name in ours if name not in theirs):
            if doubt := doubt_of_gained(kind, name, self._decoded(own), at):
                yield doubt

    def _compare_functions(self, saved: Any, own: Any, at: str) -> Iterator[str]:
        if saved.get("digest") and saved["digest"] == own.get("digest"):
            yield from _compare_methods(saved, own, at)
            return
        if RENAMED.get(saved["value"], saved["value"]) != own["value"]:
            raise self._difference(saved, own, at)
        if saved.get("environment") and saved["environment"] == own.get("environment"):
            raise ValueError(
                f"{at} is not the function or object that was saved: its code has changed, or a "
                f"value that it holds or reads. {_REMEDY}"
            )
        yield f"{at} is a function or object that cannot be compared with the saved one"

    def _difference(self, saved: Any, own: Any, at: str) -> ValueError:
        theirs, ours = _shown(saved, self._fetch), _shown(own, self._arrays.__getitem__)
        theirs = "another" if theirs == ours else theirs
        return ValueError(f"{at} is {ours}, but in the file it is {theirs}. {_REMEDY}")

    def _decoded(self, own: Any) -> Any:
        return decode(own, self._arrays.__getitem__)


def _compare_methods(saved: Any, own: Any, at: str) -> Iterator[str]:
    """No refusal, since much of a class's code has no bearing on its results."""
    if "methods" in saved and saved["methods"] != own.get("methods"):
        yield f"{at} uses a class whose code may have changed"


def _with_values(like: Any, saved: Any, path: tuple[Any, ...] = (), any_shape: bool = False) -> Any:
    """A value that does not fit stays as it is, for the comparison to report."""
    if jax.tree_util.all_leaves([like]):
        if saved is _ABSENT and is_history(path):
            return jnp.zeros_like(like)
        return _leaf(like, saved, any_shape)

    def child(keys: tuple[Any, ...], node: Any) -> Any:
        # Another version may have fitted the same table with other pieces.
        return _with_values(node, _part(saved, *keys), keys, isinstance(like, Piecewise))

    result = jax.tree.map_with_path(child, like, is_leaf=lambda node: node is not like)
    if isinstance(saved, dict) and saved.get("class") == type(like).__name__:
        for name in saved.keys() & _NOTES.get(saved["class"], ()):
            object.__setattr__(result, name, saved[name])  # it is a new object, and frozen
    return result


def _leaf(like: Any, saved: Any, any_shape: bool) -> Any:
    if not (eqx.is_array_like(like) and eqx.is_array_like(saved)):
        return like
    if is_key(like):
        fits = np.shape(saved) == jax.random.key_data(like).shape and saved.dtype == np.uint32
        return jax.random.wrap_key_data(saved, impl=jax.random.key_impl(like)) if fits else like
    return saved if any_shape or np.shape(saved) == np.shape(like) else like


def _part(saved: Any, key: Any) -> Any:
    try:
        return saved[next(getattr(key, x) for x in ("key", "idx", "name") if hasattr(key, x))]
    except (KeyError, IndexError, TypeError):
        return _ABSENT


def _kind(node: Any) -> Any:
    """What two nodes must share to be compared. A list and a tuple are as good as each other."""
    if not isinstance(node, dict):
        return "tuple" if isinstance(node, list) else "value"
    if (kind := node["type"]) == "record":
        return kind, RENAMED.get(node["class"], node["class"])
    return kind if kind in ("dict", "tuple", "text") else "value"


def _as_kind_of(other: Any, node: Any) -> Any:
    """A node, with the kind that it has lost if it was once loaded without a template."""
    if isinstance(node, str) and _kind(other) == "text":
        return {"type": "text", "value": node}
    if _kind(node) == "dict" and _kind(other) != "dict" and "class" in (fields := _items(node)):
        return {"type": "record", "class": fields.pop("class"), "fields": fields}
    return node


def _items(node: Any) -> dict[Any, Any]:
    """Those of an encoded dict, list or tuple."""
    if _kind(node) == "dict":
        return {decode(key, lambda _: np.zeros(0)): item for key, item in node["items"]}
    return dict(enumerate(node if isinstance(node, list) else node["items"]))


def _are_equal(a: Any, b: Any) -> bool:
    """Another machine may round a derived setting, such as a transform's `k_max`, otherwise."""
    a, b = np.asarray(a), np.asarray(b)
    if a.dtype.kind in "fc" and b.dtype.kind in "fc":
        return a.shape == b.shape and np.allclose(a, b, 1e-13, 0, equal_nan=True)
    return a.tolist() == b.tolist()


def _shown(node: Any, fetch: _Fetch) -> str:
    if node is _ABSENT:
        return "absent"
    match _kind(node):
        case ("record", name):
            return f"a {name}"
        case "text":
            return f"the function or object {node['value']}"
        case "value":
            value = decode(node, fetch)
            if np.ndim(value):
                return f"an array of shape {np.shape(value)}"
            return repr(value.item() if eqx.is_array(value) else value)
        case kind:
            return f"a {kind} of {len(_items(node))}"
