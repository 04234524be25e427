"""Large arrays that a gradient has done with, kept for the next one.

The system takes about as long to supply fresh memory as the solver takes to fill it.
"""

import threading
from typing import Any

import jax

_MOST_BYTES = 160 * 2**20

_arrays: list[jax.Array] = []
_wanted: set[tuple] = set()
_lock = threading.Lock()


def take_spare(like: Any) -> jax.Array | None:
    """An array of this shape and dtype, with any contents. Or None, once room is made for one."""
    kind = like.shape, like.dtype
    with _lock:
        _wanted.add(kind)
        for j, array in enumerate(_arrays):
            if (array.shape, array.dtype) == kind:
                return _arrays.pop(j)
        _shrink_to(sum(x.nbytes for x in _arrays) - like.size * like.dtype.itemsize)
    return None


def keep_spare(array: jax.Array) -> None:
    """Offer an array that nothing else refers to."""
    with _lock:
        if (array.shape, array.dtype) in _wanted:
            _arrays.append(array)
            _shrink_to(_MOST_BYTES)


def _shrink_to(size: int) -> None:
    while _arrays and sum(x.nbytes for x in _arrays) > size:
        del _arrays[0]
