"""How the designs and bases that the first release saved differ from today's."""

from typing import Any

RENAMED = {"_Gamma": "GammaOfArea", "_Program": "_Traced"}
"""Classes by their earlier names."""

# Fields that classes have gained: the value that a file without one stands for, and how to get it.
_GAINED = {
    ("Gas", "index_formula"): ("Börzsönyi", "gas(..., index='Börzsönyi')"),
    ("Gas", "n2_table"): ("Lehmeier", "gas(..., n2='Lehmeier')"),
    ("Gas", "ideal"): (True, "gas(..., density='ideal')"),
    ("PPT", "formula"): ("Ilkov", "PPT(..., formula='Ilkov')"),
    ("Sellmeier", "_published"): (False, "solid(..., absorption=False)"),
    ("Fiber", "gamma_wavelength"): (None, "gamma_wavelength=None"),
    ("Fiber", "birefringence"): (None, "birefringence=None"),
    ("Capillary", "modes"): (1, "modes=1"),
    ("IntoCapillary", "modes"): (1, "modes=1"),
    ("OutOfCapillary", "modes"): (1, "modes=1"),
    ("Field", "components"): ((), None),
    ("TabulatedRaman", "anisotropic"): (None, "anisotropic=None"),
    ("Radial", "sign"): (1, None),
    ("FHATHA", "smooth"): (False, "FHATHA(..., smooth=False)"),
}
# Those that follow from the others, or that only warnings depend on.
_DERIVED = {
    ("Gas", "_lacks_molecules"),
    ("PPT", "_suppression"),
    ("Field", "_history"),
    ("CatalogMaterial", "_doubt"),
    ("TabulatedDispersion", "_doubt"),
}


def doubt_of_gained(kind: str, name: str, fields: dict[str, Any], at: str) -> str | None:
    """What to say of a field that a file lacks, unless it has the value that the file stands for.

    Args:
        kind: The name of the class.
        name: That of the field.
        fields: All those of the template's part, decoded.
        at: The path of that part.
    """
    if (kind, name) in _DERIVED or (name == "n2_table" and fields["_n2"] is not None):
        return None
    (earlier, source), value = _GAINED.get((kind, name), (..., None)), fields[name]
    if name == "_published":  # a capillary takes only the index of its wall
        value = bool(value and value["absorbs"]) and not at.endswith(".wall")
    if earlier is not ... and value == earlier:
        return None
    return _needs(source, at) if source else f"{at}.{name} is not in the file"


def without_gained(settings: dict[str, Any]) -> dict[str, Any]:
    """A basis's settings, less those that go without saying, which the release would refuse."""
    kind = None if "module" in settings else settings.get("type")
    unsaid = {name: value for (owner, name), (value, _) in _GAINED.items() if owner == kind}
    return {name: x for name, x in settings.items() if name not in unsaid or x != unsaid[name]}


def doubts_of_rate(saved: Any, own: Any, at: str) -> list[str] | None:
    """What to say of two encoded nodes, if the file's is the "PPT" that is now named "Ilkov".

    A template may have a `PPT` in its place, as one of the examples now does.
    """
    if saved != _named_rate("PPT"):
        return None
    if own == _named_rate("ILKOV"):
        return []
    is_ppt = own == saved or (isinstance(own, dict) and own.get("class") == "PPT")
    return [_needs("ionization='Ilkov'", at)] if is_ppt else None


def _named_rate(name: str) -> dict[str, Any]:
    return {"type": "record", "class": "NamedRate", "fields": {"name": name}}


def _needs(source: str, at: str) -> str:
    return f"{at} needs {source} to be as it was saved"
