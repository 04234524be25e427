"""Error against time on `birefringent`, beside the NumPy baseline."""

from functools import partial

import jaxufo as ufo

from .fiber import ours
from .fiber_cases import with_polarized_baseline
from .measure import compare, sweep


def main() -> None:
    case = ufo.examples.birefringent()
    methods = {
        "NumPy RK4IP": (partial(with_polarized_baseline, *case), [8e-8, 2e-8, 5e-9, 1e-9]),
        "jaxufo default": (partial(ours, *case), [1e-4, 3e-5, 1e-5, 3e-6, 1e-6, 1e-7, 1e-8]),
    }
    compare("birefringent", sweep(methods, ours(*case, 1e-12), rounds=3), [1e-4])


if __name__ == "__main__":
    main()
