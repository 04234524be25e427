"""The rules of the source that the import contract cannot see."""

import ast
import inspect
from pathlib import Path

import pytest

import jaxufo as ufo

ROOT = Path(ufo.__file__).parent
TREES = {
    path.relative_to(ROOT).as_posix(): ast.parse(path.read_text("utf-8"))
    for path in ROOT.rglob("*.py")
}
OF_PYTHON = {"_replace", "_fields", "_asdict"}


def nodes(kind, files=TREES):
    return [(name, x) for name in files for x in ast.walk(TREES[name]) if isinstance(x, kind)]


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def test_the_root_holds_at_most_five_files():
    assert len([path for path in ROOT.iterdir() if path.is_file()]) <= 5


def test_no_file_uses_anothers_private_name():
    defined = {(name, x.name) for name, x in nodes(ast.FunctionDef)}
    defined |= {(name, getattr(x.target, "id", "")) for name, x in nodes(ast.AnnAssign)}
    defined |= {
        (name, x.attr)
        for name, x in nodes(ast.Attribute)
        if isinstance(x.ctx, ast.Store) and ast.unparse(x.value) == "self"
    }
    used = {(name, x.attr) for name, x in nodes(ast.Attribute) if is_private(x.attr)}
    assert not {x for x in used - defined if x[1] not in OF_PYTHON}
    imported = [(name, x.module, y.name) for name, x in nodes(ast.ImportFrom) for y in x.names]
    allowed = "_support/_internals.py", "equinox"  # whose job is what the libraries may change
    assert not [x for x in imported if is_private(x[2]) and x[:2] != allowed]


def test_no_class_fills_in_a_hidden_hook_of_another_file():
    def ours(root):
        kinds = [x for x in root.__subclasses__() if x.__module__.startswith("jaxufo")]
        return [*kinds, *(y for x in kinds for y in ours(x))]

    hooks = [
        (kind.__name__, name)
        for kind in ours(ufo.AbstractElement.__base__)
        for base in kind.__mro__[1:]
        if base.__module__ != kind.__module__
        for name, value in vars(kind).items()
        if is_private(name)
        and name in vars(base)
        and (inspect.isfunction(value) or isinstance(value, property))
    ]
    assert not hooks


def test_the_catalog_takes_from_the_engine_only_what_a_user_can():
    catalog = [name for name in TREES if name.startswith("optics/")]
    imports = [
        x for _, x in nodes(ast.ImportFrom, catalog) if x.module in ("propagation", "solvers")
    ]
    assert {y.name for x in imports for y in x.names} - {"Nonlinear", "State"} <= set(ufo.__all__)


def test_one_file_holds_every_use_of_internals():
    internal = ("jax._src", "jax.core", "jax.extend", "jax.interpreters", "equinox.internal")
    users = {name for name, tree in TREES.items() if any(x in ast.unparse(tree) for x in internal)}
    assert users == {"_support/_internals.py"}


@pytest.mark.parametrize("kind", ["Radial", "Cartesian", "SingleMode", "AbstractBeamBasis"])
def test_no_code_asks_for_the_class_of_a_basis(kind):
    calls = [(name, ast.unparse(x)) for name, x in nodes(ast.Call)]
    assert not [x for x in calls if x[1].startswith("isinstance(") and kind in x[1]]
