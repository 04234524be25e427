"""This checkout against another: what each case takes to compile, to run, and in memory.

    python -m benchmarks.versions FOLDER [CASE ...]

Each case gets a new process for either checkout, and the two take turns, since speed drifts.
"""

import os
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax
import numpy as np

import jaxufo as ufo

from . import fiber_cases, gradient
from .measure import peak_memory

ROOT = Path(__file__).parent.parent
ROUNDS = int(os.environ.get("R", 3))
_SECONDS = 4.0  # of runs on each side in a round


def _forward(field: ufo.Field, element: Any, **options: Any) -> Callable[[], Any]:
    return lambda: ufo.propagate(field, element, progress=False, **options).field.a_t


def _phase_gradient(case: str, **options: Any) -> Callable[[], Any]:
    both = ufo.jit(jax.value_and_grad(gradient.loss_for(case, **options)))
    return lambda: both(gradient.PHASE)


def _full_gradient(case: str) -> Callable[[], Any]:
    set_up = getattr(ufo.examples, case)()
    slopes = ufo.jit(jax.grad(lambda x: x[1](x[0]).rms_bandwidth))
    return lambda: slopes(set_up)


CASES: dict[str, Callable[[], Callable[[], Any]]] = {
    "pcf": lambda: _forward(*ufo.examples.pcf(), rtol=1e-6),
    **{x: lambda x=x: _forward(*fiber_cases.CASES[x]()) for x in fiber_cases.CASES},
    "cell": lambda: _forward(*ufo.examples.cell(), rtol=1e-3),
    "helium": lambda: _forward(*ufo.examples.helium_capillary()),
    "pcf_short's gradient": lambda: _full_gradient("pcf_short"),
    "cell's gradient": lambda: _phase_gradient("cell", rtol=1e-3),
    "helium's gradient": lambda: _full_gradient("helium_capillary"),
}


def serve(case: str) -> None:
    """For each line of input, make the call, and print its wall time, CPU time and peak memory."""
    warnings.simplefilter("ignore", ufo.SamplingWarning)  # the grid of pcf is too narrow
    call = CASES[case]()
    print(Path(ufo.__file__).parent.parent, flush=True)
    for _ in sys.stdin:
        wall, cpu = time.perf_counter(), time.process_time()
        jax.block_until_ready(call())
        print(time.perf_counter() - wall, time.process_time() - cpu, peak_memory(), flush=True)


class _Server:
    """A process that has these benchmarks, and the package of some checkout."""

    def __init__(self, checkout: Path, case: str) -> None:
        program = (
            "import sys; sys.path.insert(0, sys.argv[1]); import jaxufo; sys.path[0] = sys.argv[2]"
            "\nfrom benchmarks.versions import serve; serve(sys.argv[3])"
        )
        self._process: Any = subprocess.Popen(
            [sys.executable, "-c", program, checkout, ROOT, case],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"JAX_ENABLE_COMPILATION_CACHE": "false"},
        )
        if self._process.stdout.readline().strip() != str(checkout):
            sys.exit(f"{checkout} did not start. Give a folder that holds the package jaxufo.")

    def call(self) -> list[float]:
        print(file=self._process.stdin, flush=True)
        return [float(x) for x in self._process.stdout.readline().split()]

    def close(self) -> None:
        self._process.communicate()


def one_round(checkouts: list[Path], case: str) -> np.ndarray:
    """For each checkout: the wall and CPU seconds of compiling, the seconds of a run, and bytes."""
    servers = [_Server(x, case) for x in checkouts]
    first = np.array([x.call() for x in servers])
    later = [[x.call() for x in servers]]
    while np.sum(later, 0)[0, 0] < _SECONDS:
        later.append([x.call() for x in servers])
    for server in servers:
        server.close()
    run = np.median(later, 0)
    return np.column_stack([(first - run)[:, :2], run[:, 0], first[:, 2]])


def main(other: str, *cases: str) -> None:
    checkouts = [ROOT.resolve(), Path(other).resolve()]
    print("This checkout over the other, as the median of the rounds and their range")
    for case in cases or CASES:
        turns = [(-1) ** j for j in range(ROUNDS)]  # who goes first
        rounds = np.array([one_round(checkouts[::x], case)[::x] for x in turns])
        print(case)
        names = ("compiling, wall s", "compiling, CPU s", "a run, s", "peak memory, B")
        for name, (ours, theirs) in zip(names, rounds.T, strict=True):
            ratios = ours / theirs
            print(
                f"  {name:18} {np.median(ours):9.3g} over {np.median(theirs):9.3g}: "
                f"{np.median(ratios):.2f} ({ratios.min():.2f} to {ratios.max():.2f})",
                flush=True,
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
