"""How the trees in a design that the first release saved differ from today's."""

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
    ("Radial", "sign"): (1, "a charge of 0 or more"),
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
    if (kind, name) in _DERIVED:
        return None
    if (kind, name) not in _GAINED:
        return f"{at}.{name} is not in the file"
    (earlier, source), value = _GAINED[kind, name], fields[name]
    if name == "n2_table" and fields["_n2"] is not None:
        return None
    if name == "_published":  # a capillary takes only the index of its wall
        value = bool(value and value["absorbs"]) and not at.endswith(".wall")
    return None if value == earlier else _used(source, at)


def doubts_of_rate(saved: Any, own: Any, at: str) -> list[str] | None:
    """What to say of two encoded rates, if the file's is the "PPT" that is now named "Ilkov"."""
    if saved["class"] != "NamedRate" or saved["fields"]["name"] != "PPT":
        return None
    return {"ILKOV": [], "PPT": [_used("ionization='Ilkov'", at)]}.get(own["fields"]["name"])


def _used(source: str, at: str) -> str:
    return f"for {at} the design used what is now {source}"
