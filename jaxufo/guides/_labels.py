"""The names of LP modes, and the orders that they stand for."""

import re
from collections.abc import Iterable
from typing import Any, TypeAlias

from ..fields import Labels

Order: TypeAlias = tuple[int, int]
"""l and m: the zeros around half a turn, and the lobes along a radius."""
Orders: TypeAlias = tuple[Order, ...]

MOST_MODES = 400
_LABEL = re.compile(r"LP(?:([0-9])([1-9])|([0-5]?[0-9]),([12]?[0-9]))([ab]?)")


def labels_of(orders: Iterable[Order]) -> Labels:
    """One for each order with l = 0, and a cosine and a sine for each other."""
    return tuple(
        f"LP{l}{',' * (max(l, m) > 9)}{m}{kind}"
        for l, m in orders
        for kind in ("ab" if l else [""])
    )


def order_of(label: Any) -> Order:
    """That of a label such as "LP11a"."""
    if found := isinstance(label, str) and _LABEL.fullmatch(label):
        l, m = (int(x) for x in found.groups()[:4] if x)
        if m and label in labels_of([(l, m)]):
            return l, m
    raise ValueError(
        f"The label {label!r} is not valid. Write 'LP01', or 'LP11a' and 'LP11b' for a cosine and "
        "a sine. An order above 9 takes a comma, as in 'LP10,1a'."
    )


def orders_of(labels: Labels) -> Orders:
    """Each that occurs among some labels, once."""
    return tuple(dict.fromkeys(map(order_of, labels)))


def highest_group(orders: Orders) -> int:
    """The largest 2m + l - 1, which says how finely the modes vary along a radius."""
    return max(2 * m + l - 1 for l, m in orders)
