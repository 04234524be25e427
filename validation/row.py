"""What a row of the validation page holds."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes


class Value(NamedTuple):
    """One number of theirs and ours. They agree if they differ by at most `within` of theirs."""

    name: str
    theirs: Any
    ours: Any
    within: float
    unit: str = ""

    @property
    def difference(self) -> float:
        return abs(float(self.ours) / float(self.theirs) - 1)

    @property
    def agrees(self) -> bool:
        return self.difference <= self.within


class Row(NamedTuple):
    """A result that someone else found.

    Attributes:
        title: Its heading.
        source: Whose it is, in a few words.
        text: The set-up, and the source in full.
        values: What is compared.
        reason: Why we differ. A row has one if, and only if, a value does not agree.
    """

    title: str
    source: str
    text: str
    values: Sequence[Value]
    reason: str = ""


Check = Callable[[Axes], Row]
"""Runs a case, and draws it on these axes."""
THEIRS: dict[str, Any] = {"color": "k", "linestyle": ":"}
