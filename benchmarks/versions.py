"""This checkout against another: what each case takes to compile, to run, and in memory.

    python -m benchmarks.versions FOLDER [CASE ...]

Each case gets a new process for either checkout, and the two take turns, since speed drifts.
"""

import compileall
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import jax
import numpy as np

import jaxufo as ufo

from . import fiber_cases, gradient, startup
from .measure import peak_memory

ROUNDS = 3
_IN_PROCESS = ("compiling, wall s", "compiling, CPU s", "a run, s", "peak memory, B")
_STARTS = ("first start, CPU s", "next start, CPU s")
_SCRIPTS = ("fiber", "design")
_SECONDS = 5.0  # of runs on each side in a round


def _forward(field: ufo.Field, element: Any, **options: Any) -> Callable[[], Any]:
    return lambda: ufo.propagate(field, element, progress=False, **options).field.a_t


def _phase_gradient(case: str, **options: Any) -> Callable[[], Any]:
    both = ufo.jit(jax.value_and_grad(gradient.loss_for(case, **options)))
    return lambda: both(gradient.PHASE)


def _full_gradient(case: str) -> Callable[[], Any]:
    set_up = getattr(ufo.examples, case)()
    slopes = ufo.jit(jax.grad(lambda x: x[1](x[0]).rms_bandwidth))
    return lambda: slopes(set_up)


def _batch(by_scan: bool) -> Callable[[], Any]:
    pulse, fiber = ufo.examples.pcf_short()
    energies = pulse.energy * np.linspace(0.85, 1, 16)

    def run(energy: jax.Array) -> jax.Array:
        return fiber(pulse.with_energy(energy)).spectrum

    if by_scan:
        return lambda: ufo.scan(run, energies, progress=False).values
    return partial(ufo.jit(jax.vmap(run)), energies)


CASES: dict[str, Callable[[], Callable[[], Any]]] = {
    "pcf": lambda: _forward(*ufo.examples.pcf(), rtol=1e-6),
    **{x: lambda x=x: _forward(*fiber_cases.CASES[x]()) for x in fiber_cases.CASES},
    "vmap": lambda: _batch(by_scan=False),
    "scan": lambda: _batch(by_scan=True),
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
            [sys.executable, "-c", program, checkout, startup.ROOT, case],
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


def in_process(checkouts: list[Path], case: str) -> np.ndarray:
    """For each checkout, the figures that `_IN_PROCESS` names."""
    servers = [_Server(x, case) for x in checkouts]
    first = np.array([x.call() for x in servers])
    later = [[x.call() for x in servers]]
    while np.sum(later, 0)[0, 0] < _SECONDS:
        later.append([x.call() for x in servers])
    for server in servers:
        server.close()
    run = np.median(later, 0)
    return np.column_stack([(first - run)[:, :2], run[:, 0], first[:, 2]])


def starts(checkouts: list[Path], script: str) -> np.ndarray:
    """For each checkout, the figures that `_STARTS` names."""
    with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as other:
        sides = list(zip((one, other), checkouts, strict=True))
        return np.transpose(
            [
                [startup.run(home, script, energy, source=x)[0] for home, x in sides]
                for energy in (2.0, 2.3)
            ]
        )


def main(other: str, *cases: str) -> None:
    checkouts = [startup.ROOT.resolve(), Path(other).resolve()]
    for checkout in checkouts:
        compileall.compile_dir(checkout / "jaxufo", quiet=1)  # as pip does when it installs
    print("This checkout over the other, as the median of the rounds and their range")
    for case in cases or [*_SCRIPTS, *CASES]:
        measure, names = (starts, _STARTS) if case in _SCRIPTS else (in_process, _IN_PROCESS)
        turns = [(-1) ** j for j in range(ROUNDS)]  # who goes first
        rounds = np.array([measure(checkouts[::x], case)[::x] for x in turns])
        print(case)
        for name, (ours, theirs) in zip(names, rounds.T, strict=True):
            ratios = ours / theirs
            print(
                f"  {name:18} {np.median(ours):9.3g} over {np.median(theirs):9.3g}: "
                f"{np.median(ratios):.2f} ({ratios.min():.2f} to {ratios.max():.2f})",
                flush=True,
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
