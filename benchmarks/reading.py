"""The time and memory to read a table, and how they grow with ten times the rows."""

import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import jaxufo as ufo

from .measure import race


def write(path: Path, kind: str, rows: int) -> Callable[[], Any]:
    """Write a file, and return the call that reads it."""
    x = np.linspace(900, 1100, rows)
    bell, index = np.exp(-(((x - 1000) / 20) ** 2)), 1.45 + 3500 / x**2 - 3e-9 * x**2
    save = partial(np.savetxt, path, comments="")
    if kind == "spectrum":
        save(np.c_[x, bell], "%.9g", ",", header="nm,I")
    elif kind == "spectrum with a column of words":
        save(np.c_[x, bell], "ok,%.9g,%.9g", header="state,nm,I")
    elif kind == "field":
        save(np.c_[x - 1000, bell], "%.9g", ",", header="t (fs),Power (kW)")
        return lambda: ufo.io.read_field(path, 1e-6).a_t
    elif kind == "mode":
        save(np.c_[x, index, x / 20], "%.12g", ",", header="nm,neff,Aeff")
        return partial(ufo.io.read_mode, path)
    else:
        save(
            np.c_[x / 1000, index], "    %.9g %.12g", header="DATA:\n- type: tabulated n\n  data: |"
        )
        return partial(ufo.io.read_material, path)
    return partial(ufo.io.read_spectrum, path)


def peak_bytes(call: Callable[[], Any]) -> int:
    """The most that Python and NumPy hold for a call."""
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


ROWS = {
    "spectrum": 100_000,
    "spectrum with a column of words": 20_000,
    "field": 100_000,
    "mode": 20_000,
    "material": 20_000,
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        few, many = Path(folder) / "few", Path(folder) / "many"
        for kind, rows in ROWS.items():
            calls = write(few, kind, rows), write(many, kind, 10 * rows)
            (short, long), (small, large) = race(calls, 4), map(peak_bytes, calls)
            print(
                f"{kind}: {10 * rows} rows take {long:.2f} s and {large / 1e6:.0f} MB, which is "
                f"{long / short:.1f} and {large / small:.1f} times as much as for {rows}"
            )
        calls = write(many, "spectrum", 10**6), partial(np.loadtxt, many, delimiter=",", skiprows=1)
        ours, plain = race(calls, 3)
        print(f"The spectrum takes {ours / plain:.1f} times as long as numpy.loadtxt")
