"""Finds a class by the name that a file gives, and tells what a subclass has replaced."""


def subclasses(root: type) -> list[type]:
    """A class and all that derive from it, with the later definitions after the earlier."""
    return [root, *(kind for child in root.__subclasses__() for kind in subclasses(child))]


def is_outdated(kind: type, method: str, *others: str) -> bool:
    """Whether a class has replaced one of the other methods, and inherits one that went with it."""
    for parent in kind.__mro__:
        if method in vars(parent):
            return False
        if vars(parent).keys() & others:
            return True
    return False


def home(kind: type) -> str:
    """The package that a class comes from."""
    return kind.__module__.partition(".")[0]
