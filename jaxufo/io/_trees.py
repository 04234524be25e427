"""Any tree of parameters as JSON, with its arrays kept beside it."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from .._support import Deferred, is_key, start_values
from ..fields import is_history
from ..materials import Piecewise

_Keep = Callable[[str, np.ndarray], None]


def encode(tree: Any, name: str, keep: _Keep) -> Any:
    """JSON for a tree. Each array of more than one value goes to `keep`, under a name.

    Numbers, text, None and lists stand for themselves. All else is a dict with a "type".
    """
    count = 0

    def walk(node: Any, label: str) -> Any:
        nonlocal count
        if eqx.is_array(node):
            if is_key(node):
                return walk(jax.random.key_data(node), label)
            array = np.asarray(node)
            if array.ndim == 0 and array.dtype.kind != "c":
                return {"type": array.dtype.name, "value": array.item()}
            count += 1
            keep(variable := f"{name}_{count}_{label}".rstrip("_"), array)
            return {"type": "array", "variable": variable}
        if node is None or isinstance(node, bool | int | float | str):
            return node
        if isinstance(node, Deferred):
            return _record(node, ["parts"], walk)
        if isinstance(node, complex):
            return walk(np.asarray(node), label)
        if isinstance(node, Mapping):
            return {
                "type": "dict",
                "items": [[walk(k, ""), walk(v, _safe(k))] for k, v in node.items()],
            }
        if isinstance(node, tuple) and hasattr(node, "_fields"):
            return _record(node, node._fields, walk)  # pyright: ignore[reportAttributeAccessIssue]
        if isinstance(node, list | tuple):
            items = [walk(item, label) for item in node]
            return items if isinstance(node, list) else {"type": "tuple", "items": items}
        if dataclasses.is_dataclass(node) and not isinstance(node, type):
            return _record(node, [field.name for field in dataclasses.fields(node)], walk)
        return {"type": "text", "value": getattr(node, "__qualname__", type(node).__name__)}

    return walk(start_values(tree), "")


def _safe(key: Any) -> str:
    return "".join(x for x in str(key)[:40] if x.isascii() and (x.isalnum() or x == "_"))


def _record(node: Any, names: Any, walk: Callable[[Any, str], Any]) -> dict[str, Any]:
    fields = {name: walk(getattr(node, name), _safe(name)) for name in names}
    return {"type": "record", "class": type(node).__name__, "fields": fields}


def decode(node: Any, fetch: Callable[[str], np.ndarray]) -> Any:
    """The tree from its JSON. A record becomes a dict of its fields and its "class"."""
    if isinstance(node, list):
        return [decode(item, fetch) for item in node]
    if not isinstance(node, dict):
        return node
    match node["type"]:
        case "array":
            return jnp.asarray(fetch(node["variable"]))
        case "dict":
            return {decode(key, fetch): decode(value, fetch) for key, value in node["items"]}
        case "tuple":
            return tuple(decode(node["items"], fetch))
        case "record":
            return {"class": node["class"]} | {
                k: decode(v, fetch) for k, v in node["fields"].items()
            }
        case "text":
            return node["value"]
        case dtype:
            return jnp.asarray(node["value"], np.dtype(str(dtype)))


def filled(like: Any, saved: Any) -> Any:
    """A tree with the structure of `like` and the numbers of a decoded one."""
    like, is_fit = start_values(like), lambda x: isinstance(x, Piecewise)
    # Another version may have fitted the same table with other pieces.
    fits = {path for path, x in jax.tree.leaves_with_path(like, is_leaf=is_fit) if is_fit(x)}

    def one(path: Any, leaf: Any) -> Any:
        if not eqx.is_array_like(leaf) or is_key(leaf):
            return leaf
        node = saved
        try:
            for key in path:
                node = node[
                    next(getattr(key, x) for x in ("key", "idx", "name") if hasattr(key, x))
                ]
            if (np.shape(node) == np.shape(leaf) or path[:-1] in fits) and eqx.is_array_like(node):
                return node
        except (KeyError, IndexError, TypeError):
            if is_history(path):
                return jnp.zeros_like(leaf)
        raise ValueError(
            f"it has no value of shape {np.shape(leaf)} for like{jax.tree_util.keystr(path)}. Pass "
            "as like the tree that was optimized."
        )

    result = jax.tree.map_with_path(one, like)
    if _count(saved) > _count(
        decode(encode(result, "", (arrays := {}).__setitem__), arrays.__getitem__)
    ):
        raise ValueError("it holds more values than like does. Pass the tree that was optimized.")
    return result


def _count(tree: Any) -> int:
    return len(jax.tree.leaves(tree))
