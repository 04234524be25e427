"""The public surface of the package: its names, members, arguments and flags."""

import contextlib
import dataclasses
import importlib
import inspect
import io
import re

from jaxufo._cli import main

PACKAGES = [
    "", ".analysis", ".design", ".design.objectives", ".examples", ".fields", ".io", ".materials",
    ".optics", ".plot", ".solvers", ".transforms", ".units",
]  # fmt: skip


def arguments(function):
    """Each public argument as `name`, `*name`, `**name` or `name:` (by keyword), then `=default`."""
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


OPERATORS = ("__call__", "__add__", "__getitem__", "__bool__")


def surface():
    """A list of words for each name. A class has entries for its bases and abstract methods."""
    found, seen = {}, set()
    for package in PACKAGES:
        module = importlib.import_module("jaxufo" + package)
        found[module.__name__ + " names"] = sorted(module.__all__)
        for name in module.__all__:
            value = getattr(module, name)
            if id(value) in seen or not (inspect.isclass(value) or inspect.isfunction(value)):
                continue
            seen.add(id(value))
            path = f"{module.__name__}:{name}"
            found[path] = arguments(value.__init__ if inspect.isclass(value) else value)
            if inspect.isclass(value):
                bases = [base.__name__ for base in value.__mro__[1:]]
                found[path + " bases"] = [x for x in bases if re.match(r"\w+(Error|Warning)$", x)]
                found[path + " bases"] += [x for x in bases if x in module.__all__]
                abstract = [getattr(value, f"__abstract{x}__", ()) for x in ("methods", "vars")]
                found[path + " abstract"] = sorted({*abstract[0], *abstract[1]})
                found[path + " members"] = members(value)
                for member in members(value):
                    if inspect.isroutine(method := getattr(value, member, None)):
                        found[f"{path}.{member}"] = arguments(method)
    with contextlib.redirect_stdout(text := io.StringIO()), contextlib.suppress(SystemExit):
        main(["--help"])
    found["command names"] = sorted(set(re.findall(r"--[a-z-]+", text.getvalue())))
    return found
