"""Error against time on the multipass `cell`, beside the NumPy baseline."""

from functools import partial

import numpy as np

import jaxufo as ufo

from .beam_cases import cell_with_baseline
from .measure import compare, sweep, timed


def main() -> None:
    beam, cell = ufo.examples.cell()

    def ours(rtol: float, dtype: str = "complex128") -> np.ndarray:
        return ufo.propagate(beam.astype(dtype), cell, rtol=rtol, progress=False).field.a_t

    first, second = (timed(lambda: ours(1e-3))[1] for _ in range(2))
    print(f"cell: compilation takes {first - second:.1f} s")
    methods = {
        "NumPy RK4IP": (cell_with_baseline, [1e-5, 2e-6]),
        "jaxufo default": (ours, [3e-3, 1e-3, 1e-4]),
        "jaxufo complex64": (partial(ours, dtype="complex64"), [3e-3, 1e-3]),
    }
    compare("cell", sweep(methods, ours(1e-7), rounds=3), [1e-3])


if __name__ == "__main__":
    main()
