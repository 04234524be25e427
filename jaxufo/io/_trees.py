"""Any tree of parameters as JSON, with its arrays kept beside it."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from .._support import Deferred, is_key, start_values
from ._code_digest import digest_of, digest_of_classes, is_snapshot

_Keep = Callable[[str, np.ndarray], None]


def encode(tree: Any, name: str, keep: _Keep, *, digests: bool = False) -> Any:
    """JSON for a tree. Each array of more than one value goes to `keep`, under a name.

    Numbers, text, None and lists stand for themselves. All else is a dict with a "type". Of a
    function or an unknown object it has the name, and if asked for a digest.
    """
    count = 0

    def mark(node: Any) -> dict[str, Any]:
        return digest_of(node) if digests else {}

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
        if is_snapshot(node):
            program = {"type": "text", "value": type(node.program).__name__, **mark(node)}
            record = _record(node, ["constants"], walk)
            return record | {"fields": {"program": program, **record["fields"]}}
        if dataclasses.is_dataclass(node) and not isinstance(node, type):
            record = _record(node, [field.name for field in dataclasses.fields(node)], walk)
            return record | digest_of_classes([type(node)] if digests else [])
        text = getattr(node, "__qualname__", type(node).__name__)
        return {"type": "text", "value": text, **mark(node)}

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
