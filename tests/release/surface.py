"""The public surface of the package: its names, members, arguments and flags."""

import contextlib
import dataclasses
import importlib
import inspect
import io
import operator
import re

from jaxufo._cli import main

PACKAGES = [
    "", ".analysis", ".design", ".design.objectives", ".examples", ".fields", ".io", ".materials",
    ".optics", ".plot", ".propagation", ".solvers", ".transforms", ".units",
]  # fmt: skip
OPERATORS = ("__call__", "__add__", "__getitem__", "__bool__")


def arguments(function):
    """Each public argument as `name`, `*name`, `**name` or `name:` (keyword), then `=default`."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    forms = {"VAR_POSITIONAL": "*{}", "VAR_KEYWORD": "**{}", "KEYWORD_ONLY": "{}:"}
    return [
        forms.get(p.kind.name, "{}").format(p.name)
        + ("" if p.default is p.empty else f"={p.default!r}")
        for p in parameters
        if not p.name.startswith("_")
    ]


def members(cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("jaxufo")]
    names = {name for base in ours for name in vars(base)}
    names |= {x.name for x in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    return sorted(name for name in names if not name.startswith("_") or name in OPERATORS)


def describe(entry):
    """The words of one entry: `module names`, `module:name`, `module:Class.method`, and so on."""
    path, _, kind = entry.partition(" ")
    if path == "command":
        with contextlib.redirect_stdout(text := io.StringIO()), contextlib.suppress(SystemExit):
            main(["--help"])
        return sorted(set(re.findall(r"--[a-z-]+", text.getvalue())))
    module, _, name = path.partition(":")
    module = importlib.import_module(module)
    if kind == "names":
        return sorted(x for x in module.__all__ if hasattr(module, x))
    value = operator.attrgetter(name)(module)
    if kind == "bases":
        bases = [base.__name__ for base in value.__mro__[1:]]
        return [x for x in bases if re.match(r"\w+(Error|Warning)$", x) or x in module.__all__]
    if kind == "abstract":
        methods, variables = (getattr(value, f"__abstract{x}__", ()) for x in ("methods", "vars"))
        return sorted({*methods, *variables})
    if kind == "members":
        return members(value)
    return arguments(value.__init__ if inspect.isclass(value) else value)


def entries():
    """Each public function and class once, under the first package that lists it."""
    seen = set()
    for package in PACKAGES:
        module = importlib.import_module("jaxufo" + package)
        yield f"{module.__name__} names"
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}:{name}"
            if id(value) in seen or not (inspect.isclass(value) or inspect.isfunction(value)):
                continue
            seen.add(id(value))
            yield path
            if inspect.isclass(value):
                yield from (f"{path} {kind}" for kind in ("bases", "abstract", "members"))
                methods = (x for x in members(value) if inspect.isroutine(getattr(value, x, None)))
                yield from (f"{path}.{method}" for method in methods)
    yield "command names"
