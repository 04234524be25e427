"""The vectors and narrow matrices of a MATLAB file."""

import io
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

from ._matlab_layout import TooLarge, check_layout_5
from ._text import MOST_BYTES

Place: TypeAlias = tuple[str, ...]  # the names of a variable's structs, and then its own

_MOST_COLUMNS, _MOST_ARRAYS = 64, 2000
_REMEDY = "Save only the table's variables."


def read_arrays(data: bytes) -> dict[Place, np.ndarray]:
    """The variables that may be a table's columns. All others are passed over."""
    try:
        arrays = _from_hdf5(data) if data.startswith(b"MATLAB 7.3") else _from_level_5(data)
    except TooLarge:
        raise ValueError(f"it unpacks to over {MOST_BYTES >> 20} MiB. {_REMEDY}") from None
    except Exception as error:  # the parsers raise errors of many kinds
        raise ValueError(f"it is a damaged MATLAB file ({error}). Save it again.") from None
    arrays = {
        place: np.squeeze(x)
        for place, x in arrays.items()
        if x.dtype.kind in "fiuc" and _is_narrow(x.shape)
    }
    if len(arrays) > _MOST_ARRAYS:
        raise ValueError(f"it has over {_MOST_ARRAYS} arrays. {_REMEDY}")
    return arrays


def _is_narrow(shape: tuple[int, ...]) -> bool:
    sides = [n for n in shape if n != 1]
    return 0 not in sides and (len(sides) == 1 or (len(sides) == 2 and min(sides) <= _MOST_COLUMNS))


def _from_level_5(data: bytes) -> dict[Place, np.ndarray]:
    from scipy.io import loadmat

    check_layout_5(data)
    return dict(_flattened((), loadmat(io.BytesIO(data), simplify_cells=True, spmatrix=False)))


def _flattened(place: Place, value: Any) -> Iterator[tuple[Place, np.ndarray]]:
    if isinstance(value, dict):
        for name in (x for x in value if not x.startswith("__")):
            yield from _flattened((*place, name), value[name])
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        for j, member in enumerate(value if isinstance(value, list) else value.ravel()):
            yield from _flattened((*place[:-1], f"{place[-1]} {j}"), member)
    elif isinstance(value, np.ndarray):
        yield place, value
    elif isinstance(value, str) and value.startswith("Read error"):  # SciPy's stand-in
        raise ValueError(value)


def _from_hdf5(data: bytes) -> dict[Place, np.ndarray]:
    import h5py

    found: dict[Place, Any] = {}

    def note(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and item.attrs.get("MATLAB_class") in (
            b"double",
            b"single",
        ):
            if item.external or item.is_virtual:
                raise ValueError("its data are in other files")
            if _is_narrow(item.shape):
                found[tuple(name.split("/"))] = item

    with h5py.File(io.BytesIO(data)) as file:
        file.visititems(note)
        if sum(item.nbytes for item in found.values()) > MOST_BYTES:
            raise TooLarge
        arrays = {name: np.asarray(item[()]).T for name, item in found.items()}
    return {name: x["real"] + 1j * x["imag"] if x.dtype.names else x for name, x in arrays.items()}
