"""Finds a class by the name that a file gives, among those that are defined."""


def subclasses(root: type) -> list[type]:
    """A class and all that derive from it, with the later definitions after the earlier."""
    return [root, *(kind for child in root.__subclasses__() for kind in subclasses(child))]


def home(kind: type) -> str:
    """The package that a class comes from."""
    return kind.__module__.partition(".")[0]
