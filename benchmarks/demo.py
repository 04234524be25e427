"""The time until the demo has put 55% of the energy in its band, beside another checkout.

    python -m benchmarks.demo [FOLDER]

Each run is a new process: first with an empty cache, and then with what that one has left.
"""

import compileall
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from .startup import ROOT, ROUNDS, environment

# The command as it is, but that it ends at the first step which reaches the share.
_PROGRAM = """
import os, time
import jaxufo._cli, jaxufo.examples._band as band

def until_reached(*args, optimize=band.optimize, **options):
    def look(result):
        if result.loss <= -0.55:
            print(*(time.perf_counter() - start - x for x in (0, result.times[0])), flush=True)
            os._exit(0)
    start = time.perf_counter()
    optimize(*args, **options | {"callback": look})
    raise SystemExit("The design did not reach 55%.")

band.optimize = until_reached
jaxufo._cli.main([])
"""
_NAMES = ("from the command's start, s", "within optimize, s", "once that has compiled, s")


def reach(checkout: Path, home: str) -> list[float]:
    """The figures that `_NAMES` names."""
    settings = environment(home, checkout)
    start, command = time.perf_counter(), [sys.executable, "-c", _PROGRAM]
    done = subprocess.run(
        command, cwd=home, env=settings, capture_output=True, text=True, check=False
    )
    if done.returncode:
        sys.exit(done.stderr)
    return [time.perf_counter() - start, *map(float, done.stdout.splitlines()[-1].split())]


def both_starts(checkout: Path) -> list[list[float]]:
    with tempfile.TemporaryDirectory() as home:
        return [reach(checkout, home) for _ in range(2)]


def main(*others: str) -> None:
    checkouts = [ROOT.resolve(), *(Path(x).resolve() for x in others)]
    for checkout in checkouts:
        compileall.compile_dir(checkout / "jaxufo", quiet=1)  # as pip does when it installs
    found = np.median([[both_starts(x) for x in checkouts] for _ in range(ROUNDS)], 0)
    for start, figures in zip(("first", "next"), found.transpose(1, 2, 0), strict=True):
        for name, (ours, *theirs) in zip(_NAMES, figures, strict=True):
            ratios = "".join(f", over {x:.3g}: {ours / x:.2f}" for x in theirs)
            print(f"{start} start, {name}: {ours:.3g}{ratios}")


if __name__ == "__main__":
    main(*sys.argv[1:])
