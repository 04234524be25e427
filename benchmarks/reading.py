"""The time to read a spectrum against its rows, beside NumPy's reader, which checks nothing."""

import tempfile
from pathlib import Path

import numpy as np

import jaxufo as ufo

from .measure import timed

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "spectrum.csv"
        for rows in (100_000, 1_000_000):
            x = np.linspace(900, 1100, rows)
            np.savetxt(
                path, np.c_[x, np.exp(-(((x - 1000) / 20) ** 2))], "%.9g", ",", header="nm,I"
            )
            ours, plain = (
                min(timed(read)[1] for _ in range(3))
                for read in (
                    lambda: ufo.io.read_spectrum(path),
                    lambda: np.loadtxt(path, delimiter=","),
                )
            )
            print(f"{rows:9} rows: {ours:.2f} s, {ours / plain:.1f} times as long as numpy.loadtxt")
