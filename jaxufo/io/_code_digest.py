"""A digest of a function or any other object that a file cannot hold, the same in each process.

It covers a function's operations, its defaults, and the variables that it reads from outside. A
library's functions count by their names. Nothing is called, since the arguments are not known.
"""

import copyreg
import dataclasses
import dis
import functools
import hashlib
import itertools
import sys
import types
from collections.abc import Iterable, Iterator, Mapping
from importlib.metadata import version
from typing import Any

import jax
import numpy as np

from .._support import is_key, machine

_MOST_OBJECTS = 200_000
# What Python emits of these depends on where a function was defined, and not on what it does.
_SKIPPED = {"COPY_FREE_VARS", "EXTENDED_ARG", "NOP", "PUSH_NULL", "RESUME"}
_ALIKE = {"LOAD_METHOD": "LOAD_ATTR"}
_WRITES = {"STORE_ATTR", "STORE_GLOBAL", "STORE_SUBSCR"}
_GROWS = ("append", "extend", "setdefault")


def digest_of(thing: Any) -> dict[str, Any]:
    """The entries that describe an object in a file, or none if it does not show its state.

    "digest" is its own, and "methods" that of the user's classes in it. Within one "environment"
    another digest proves a change. A function that keeps a count or a log has no such entry.
    """
    walk = _Walk()
    if (digest := walk.digest(thing)) is None:
        return {}
    entries = {"digest": digest, **digest_of_classes(walk.classes)}
    return entries if walk.keeps_state else entries | {"environment": _environment()}


def digest_of_classes(classes: Iterable[type]) -> dict[str, Any]:
    """The entry "methods", for the methods and constants of those that are a user's."""
    own = {base for kind in classes for base in kind.__mro__ if not _is_library(base.__module__)}
    members = [{name: x for name, x in vars(base).items() if _is_member(name)} for base in own]
    return {"methods": _digest(sorted(str(_Walk().digest(x)) for x in members))} if own else {}


def is_snapshot(thing: Any) -> bool:
    """Whether it is a function as an element keeps it: traced, at the time it was given."""
    return type(thing).__name__ == "Snapshot" and type(thing).__module__.startswith("jaxufo.")


@functools.cache
def _environment() -> str:
    """Another Python compiles a function otherwise, and another processor rounds otherwise."""
    packages = [version(name) for name in ("jaxufo", "equinox", "numpy", "scipy")]
    return _digest([packages, machine(), jax.default_backend()])


def _digest(facts: Any) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def _is_member(name: str) -> bool:
    return name == "__call__" or not name.startswith(("__", "_abc_"))


class _Walk:
    def __init__(self) -> None:
        self.keeps_state, self.classes = False, set[type]()
        self._open: list[int] = []  # the objects whose facts are being gathered
        self._count = 0

    def digest(self, x: Any) -> str | None:
        try:
            return _digest(self._facts(x))
        except Exception:  # a user's object may raise anything, and must not stop a save
            return None

    def _facts(self, x: Any) -> Any:
        """Nested lists of plain values."""
        self._count += 1
        if self._count > _MOST_OBJECTS:
            raise OverflowError
        if type(x) in (type(None), type(...), bool, int, float, complex, str, bytes):
            return x
        if id(x) in self._open:
            return ["again", self._open.index(id(x))]
        self._open.append(id(x))
        facts = [self._facts(part) for part in self._parts(x)]
        self._open.pop()
        return sorted(facts, key=repr) if isinstance(x, set | frozenset | Mapping) else facts

    def _parts(self, x: Any) -> list[Any]:
        if is_key(x):
            return [jax.random.key_data(x)]
        if isinstance(x, np.ndarray | np.generic | jax.Array):
            array = np.asarray(x)
            if array.dtype.hasobject:
                return [array.tolist()]
            return [array.shape, array.dtype.str, hashlib.sha256(array.tobytes()).digest()]
        if isinstance(x, list | tuple | set | frozenset):
            return list(x)
        if isinstance(x, Mapping):
            return list(x.items())
        if isinstance(x, type):
            self.classes.add(x)
            return [x.__name__]
        if isinstance(x, types.ModuleType):
            return [x.__name__]
        if is_snapshot(x):
            return [jax.jit(lambda f: f(1.0)).lower(x).as_text(), x.constants]
        if isinstance(x, types.MethodType):
            return [x.__func__, x.__self__]
        if isinstance(x, staticmethod | classmethod):
            return [x.__func__]
        if isinstance(x, property):
            return [x.fget]
        if isinstance(x, functools.cached_property):
            return [x.func]
        if isinstance(x, types.FunctionType):
            self.keeps_state |= not _is_library(_module_of(x)) and _keeps_state(x.__code__)
            return _of_function(x)
        if isinstance(x, types.CodeType):
            return [_operation(step) for step in dis.Bytecode(x) if step.opname not in _SKIPPED]
        if "__wrapped__" in getattr(x, "__dict__", ()):  # such as by `jax.jit`, with its caches
            return [type(x), x.__wrapped__]
        is_called = callable(x) and not _is_library(type(x).__module__)
        return [*_state(x), type(x).__call__ if is_called else None]


def _state(x: Any) -> list[Any]:
    if dataclasses.is_dataclass(x):  # without what it has cached
        return [type(x), *(getattr(x, field.name) for field in dataclasses.fields(x))]
    # What `copy` rebuilds an object from. Its last parts are iterators over the items.
    state = copyreg.dispatch_table.get(type(x), lambda y: y.__reduce_ex__(4))(x)
    if isinstance(state, str):
        return [state]
    return [list(part) if isinstance(part, Iterator) else part for part in state]


def _operation(step: dis.Instruction) -> tuple[str, Any]:
    is_local = step.opcode in dis.haslocal  # whose name plays no part
    argument = step.arg if is_local else None if step.opcode in dis.hasjrel else step.argval
    return _ALIKE.get(step.opname, step.opname), argument


def _keeps_state(code: types.CodeType) -> bool:
    """Whether calling it may change what it reads. Its own variables are the "fast" ones."""
    return any(
        step.opname in _WRITES
        or (step.opname == "STORE_DEREF" and step.argval in code.co_freevars)
        or (step.argval in _GROWS and "FAST" not in before.opname)
        for before, step in itertools.pairwise(_steps(code))
    )


def _module_of(x: types.FunctionType) -> str:
    return str(x.__globals__.get("__name__"))


def _of_function(x: types.FunctionType) -> list[Any]:
    cells = [cell.cell_contents for cell in x.__closure__ or ()]
    if _is_library(module := _module_of(x)):
        return [module.partition(".")[0], x.__qualname__, x.__code__.co_name, cells]
    steps = list(_steps(x.__code__))
    read = dict.fromkeys(step.argval for step in steps if step.opname == "LOAD_GLOBAL")
    outside = [x.__globals__.get(name) for name in read]
    # Of a module of the user's, such as one of constants, only what the function names counts.
    names = dict.fromkeys(step.argval for step in steps if step.opcode in dis.hasname)
    modules = [y for y in (*outside, *cells) if isinstance(y, types.ModuleType)]
    own = [vars(y).get(name) for y in modules if not _is_library(y.__name__) for name in names]
    return [x.__code__, x.__defaults__, x.__kwdefaults__, cells, outside, own]


def _steps(code: types.CodeType) -> Iterator[dis.Instruction]:
    for step in dis.Bytecode(code):
        yield step
        if isinstance(step.argval, types.CodeType):
            yield from _steps(step.argval)


def _is_library(module: str) -> bool:
    package = module.partition(".")[0]
    file = getattr(sys.modules.get(package), "__file__", None) or ""
    is_installed = "site-packages" in file or "dist-packages" in file
    return package == "jaxufo" or package in sys.stdlib_module_names or is_installed
