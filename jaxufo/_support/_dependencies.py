"""Notes what a user's code can read, so that a trace is never used after that has changed.

It follows closures, defaults, the globals that the code names, attributes, classes and containers.
It cannot see what code gets from outside Python, such as the contents of a file.
"""

import collections
import dataclasses
import enum
import functools
import hashlib
import sys
import sysconfig
import types
from collections.abc import Iterable
from typing import Any

import jax
import numpy as np

_MOST_OBJECTS = 20_000
_PLAIN = {type(None), bool, int, float, complex, str, bytes}
# Their code is taken as constant. What their objects hold of the user's is still followed.
_NUMERICAL = {"jaxufo", "jax", "jaxlib", "equinox", "jaxtyping", "optax", "numpy", "scipy"}
_TABLES = {"pandas", "xarray"}
# Their objects change all the time, and no trace depends on that.
_RESTLESS = {"matplotlib", "tqdm", "IPython", "ipykernel", *sys.stdlib_module_names}
_LIBRARIES = _NUMERICAL | _TABLES | _RESTLESS
_WRAPPED = ("__wrapped__", "__func__", "__self__", "fget", "func", "args", "keywords")
_WRAPPED += ("jvp", "fwd", "bwd")


class Dependencies:
    """The present state of all that some objects can reach."""

    def __init__(self, objects: Iterable[Any]) -> None:
        self._roots = [x for x in objects if type(x) not in _PLAIN and _Walk([x]).can_change]
        self._then = _Walk(self._roots)

    def are_unchanged(self) -> bool:
        """False too if there is more than can be compared quickly."""
        if not self._roots:
            return True
        return self._then.is_whole and _Walk(self._roots).facts == self._then.facts


def static_parts(structure: Any) -> list[Any]:
    """The class of each node of a tree, and what the node keeps beside its children."""
    own = structure.node_data() or ()
    return [*own, *(x for child in structure.children() for x in static_parts(child))]


class _Walk:
    def __init__(self, roots: list[Any]) -> None:
        self.facts, self.can_change = list[Any](), False
        self._seen: dict[int, Any] = {}  # holds each object, so that its id stays its own
        self._names, self._modules = set[str](), list[types.ModuleType]()
        waiting, done = list(roots), set[tuple[int, str]]()
        while waiting and len(self._seen) < _MOST_OBJECTS:
            waiting += self._visit(waiting.pop())
            for module in () if waiting else self._modules:
                names = sorted(self._names.intersection(vars(module)))
                waiting += [vars(module)[x] for x in names if (id(module), x) not in done]
                done.update((id(module), x) for x in names)
        self.is_whole = not waiting

    def _visit(self, x: Any) -> list[Any]:
        """Note a fact of an object, and return what it holds."""
        kind = type(x)
        if kind in _PLAIN or isinstance(x, np.generic):
            self.facts.append((kind, repr(x) if isinstance(x, float | complex | np.generic) else x))
            return []
        self.facts.append(id(x))
        if id(x) in self._seen:
            return []
        self._seen[id(x)] = x
        if issubclass(kind, jax.Array | enum.Enum):
            return []
        if issubclass(kind, type):
            return self._of_class(x)
        if kind is types.FunctionType:
            return self._of_function(x)
        if issubclass(kind, types.ModuleType):
            if _package(x.__name__) not in _LIBRARIES:
                self._modules.append(x)
                self.can_change = True
            return []
        return [kind, *self._contents(x), *self._attributes(x)]

    def _of_class(self, x: type) -> list[Any]:
        if _package(x.__module__) in _LIBRARIES:
            return []
        self.can_change = True
        own = [y for name, y in vars(x).items() if callable(y) or not name.startswith("__")]
        return [*x.__bases__, *own]

    def _of_function(self, x: types.FunctionType) -> list[Any]:
        held = [*(x.__defaults__ or ()), *(x.__kwdefaults__ or {}).values(), *vars(x).values()]
        for cell in x.__closure__ or ():
            held += [] if cell == types.CellType() else [cell.cell_contents]
        if _package(x.__globals__.get("__name__")) in _LIBRARIES:
            return held
        names, self.can_change = _names_in(x.__code__), True
        self._names.update(names)
        imported = [sys.modules[name] for name in names if name in sys.modules]
        return [x.__code__, *held, *imported, *(x.__globals__.get(name) for name in names)]

    def _contents(self, x: Any) -> list[Any]:
        if isinstance(x, np.ndarray) or _package(type(x).__module__) in _TABLES:
            return self._of_table(x)
        if isinstance(x, dict | types.MappingProxyType):
            items = [*x, *x.values()]
        elif isinstance(x, list | tuple | set | frozenset | bytearray | collections.deque):
            items = list(x)
        else:
            return []
        self.can_change |= not isinstance(x, tuple | frozenset)
        if len(items) > 64 and _PLAIN.issuperset(map(type, items)):
            self.facts.append(items)
            return []
        self.facts.append(len(items))
        return items

    def _of_table(self, x: Any) -> list[Any]:
        self.can_change = True
        if hasattr(type(x), "data_vars"):
            return self._of_tables(x.variables.values())
        if hasattr(type(x), "axes") or hasattr(type(x), "indexes"):
            axes = x.axes if hasattr(type(x), "axes") else x.indexes.values()
            return self._of_tables([np.asarray(x), *axes])
        if (table := np.asarray(x)).dtype.hasobject:
            self.facts.append([y if type(y) in _PLAIN else id(y) for y in table.flat])
        else:
            digest = hashlib.sha1(table.tobytes(), usedforsecurity=False).digest()
            self.facts.append((table.shape, table.dtype, digest))
        return []

    def _of_tables(self, tables: Iterable[Any]) -> list[Any]:
        return [x for table in tables for x in self._of_table(np.asarray(table))]

    def _attributes(self, x: Any) -> list[Any]:
        kind, package = type(x), _package(type(x).__module__)
        if package in _TABLES or isinstance(x, np.ndarray):
            return []
        if package in _RESTLESS and "Namespace" not in kind.__name__:
            wraps = isinstance(x, types.MethodType | functools.partial | property) or callable(x)
            wraps |= isinstance(x, classmethod | functools.cached_property)
            return [getattr(x, name, None) for name in _WRAPPED] if wraps else []
        is_frozen = dataclasses.is_dataclass(x) and kind.__dataclass_params__.frozen  # pyright: ignore
        if package in ("jax", "jaxlib", "jaxufo") and not is_frozen:  # they hold caches
            return [getattr(x, name, None) for name in _WRAPPED] if callable(x) else []
        members = (y for base in kind.__mro__ for y in vars(base).values())
        slots = [y.__name__ for y in members if isinstance(y, types.MemberDescriptorType)]
        own = getattr(x, "__dict__", {})
        self.can_change |= not is_frozen and bool(own or slots) and package != "equinox"
        return [*own, *own.values(), *(getattr(x, name, None) for name in slots)]


@functools.cache
def _package(module: str | None) -> str:
    """The top package's name, or none for a user's file that is named like one of Python's."""
    name = str(module).partition(".")[0]
    file = getattr(sys.modules.get(name), "__file__", None)
    is_elsewhere = file and not file.startswith((sysconfig.get_path("stdlib"), sys.base_prefix))
    return "" if name in sys.stdlib_module_names and is_elsewhere else name


@functools.lru_cache(maxsize=4096)
def _names_in(code: types.CodeType) -> tuple[str, ...]:
    inner = (x for y in code.co_consts if isinstance(y, types.CodeType) for x in _names_in(y))
    return tuple(dict.fromkeys([*code.co_names, *inner]))
