"""Rebuilds a basis from what its `file_settings` gave."""

from typing import Any

from .._support import home, subclasses
from ..transforms import AbstractHankel
from ._basis import AbstractBasis
from ._radial import as_beam_basis


def basis_from(settings: dict[str, Any]) -> AbstractBasis:
    """Only the class of a basis or a transform that is already defined can be named."""
    arguments = dict(settings)
    name, module = arguments.pop("type"), arguments.pop("module", "jaxufo")
    known = [*subclasses(AbstractHankel), *subclasses(AbstractBasis)]
    named = [kind for kind in known if kind.__name__ == name]
    if not named:
        raise ValueError(
            f"its field is on a basis of the class {name!r}, from {module!r}. Define or import "
            "that class first, or open the file with xarray."
        )
    # A class may have moved from a script to a module, or have been defined again in a notebook.
    kind = ([kind for kind in named if home(kind) == module] or named)[-1]
    if not issubclass(kind, AbstractHankel):
        return kind(**arguments)
    sign = arguments.pop("handedness", 1)
    return as_beam_basis(kind(**arguments)).with_handedness(sign)
