"""Error against time beside gnlse and PyNLO: `python -m benchmarks.peers PEER_PYTHON`.

PEER_PYTHON is the interpreter of an environment built from `peers.txt`. Each peer gets the same
samples, dispersion, Raman response and self-steepening, and no phase or delay is removed.
"""

import argparse
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import jax
import numpy as np

import jaxufo as ufo
from jaxufo.units import nm, ps

from .fiber_cases import Case, wave_breaking
from .measure import Curve, compare, timed
from .startup import environment

RUNNER = Path(__file__).with_name("peer_runner.py")
ERRORS = [1e-3, 1e-5]
RTOLS = [1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8]
_SCRIPT = """
import jaxufo as ufo
from benchmarks import fiber_cases
ufo.propagate(*fiber_cases.{}(), rtol=1e-6, progress=False).field.a_t.block_until_ready()
"""


def ours(case: Case, rtol: float) -> jax.Array:
    return ufo.propagate(*case, rtol=rtol, progress=False).field.a_t


def theirs(
    python: str, peer: str, case: Case, tolerance: float | str
) -> tuple[np.ndarray, float, float]:
    """A peer's output `a_t`, the seconds of its solve, and the tolerance that it used."""
    pulse, fiber = case
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "case.npz"), Path(folder, "output.npz")
        np.savez(
            source,
            a_t=pulse.a_t,
            dt=pulse.grid.dt / ps,
            wavelength=pulse.grid.wavelength / nm,
            length=fiber.length,
            betas=[float(beta) / ps**m for m, beta in enumerate(fiber.dispersion.betas, 2)],
            gamma=fiber.gamma,
            fraction=fiber.raman.fraction,
            tau1=fiber.raman.tau1 / ps,
            tau2=fiber.raman.tau2 / ps,
        )
        subprocess.run([python, RUNNER, source, peer, str(tolerance), target], check=True)
        with np.load(target) as output:
            return output["a_t"], float(output["seconds"]), float(output["tolerance"])


def contest(python: str, title: str, case: Case, peers: dict[str, Sequence[float]]) -> None:
    """Run jaxufo, then each peer at its default tolerance and at those given."""
    _, first = timed(partial(ours, case, 1e-6))
    print(f"{title}: jaxufo's first call, with compilation, takes {first:.2f} s at tolerance 1e-06")
    reference = np.asarray(ours(case, 1e-12))

    def point(name: str, a_t: np.ndarray, seconds: float, tolerance: float) -> tuple[float, float]:
        error = float(np.linalg.norm(a_t - reference) / np.linalg.norm(reference))
        line = f"  {name:16} tolerance {tolerance:.0e}  error {error:.1e}  {seconds:6.2f} s"
        print(line, flush=True)
        return error, seconds

    points = {"jaxufo": [point("jaxufo", *timed(partial(ours, case, r), 2), r) for r in RTOLS]}
    for peer, tolerances in peers.items():
        run = partial(theirs, python, peer, case)
        point(f"{peer} default", *run("default"))
        points[peer] = [point(peer, *run(tolerance)) for tolerance in tolerances]

    curves = {name: Curve(*np.transpose(rows)) for name, rows in points.items()}
    for error in ERRORS:
        fast = curves["jaxufo"].seconds_at(error)
        for peer in peers:
            slow = curves[peer].seconds_at(error)
            verdict = f"{fast:.3f} s against {slow:.3f} s, {slow / fast:.1f} times faster"
            if np.isnan(slow / fast):
                verdict = "outside the measured errors"
            print(f"{title} at {error:.0e}, jaxufo against {peer}: {verdict}")
    compare(title, curves, errors=[])  # the figure alone


def starts(python: str, title: str, case: Case) -> None:
    """How much longer than its stepping a new process takes, which solves the case once."""
    with tempfile.TemporaryDirectory() as home:
        settings = environment(home)
        command = [sys.executable, "-c", _SCRIPT.format(title)]
        stepping = timed(partial(ours, case, 1e-6), 3)[1]
        for start in ("first", "next"):
            seconds = timed(lambda: subprocess.run(command, env=settings, check=True).returncode)[1]
            print(f"{title}: jaxufo's {start} start takes {seconds - stepping:.1f} s")
    for peer in ("gnlse", "PyNLO"):
        (_, stepping, _), seconds = timed(partial(theirs, python, peer, case, "default"))
        print(f"{title}: {peer}'s start takes {seconds - stepping:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", metavar="PEER_PYTHON")
    python = parser.parse_args().python
    warnings.simplefilter("ignore", ufo.SamplingWarning)  # the textbook grid is too narrow
    peers = {"gnlse": [1e-5, 1e-6, 1e-7, 1e-8], "PyNLO": [1e-3, 1e-4, 1e-5]}
    contest(python, "peers_pcf", ufo.examples.pcf(), peers)
    peers = {"gnlse": [1e-5, 1e-6, 1e-7], "PyNLO": [1e-1, 1e-3, 1e-5]}
    contest(python, "peers_wave_breaking", wave_breaking(), peers)
    starts(python, "wave_breaking", wave_breaking())


if __name__ == "__main__":
    main()
