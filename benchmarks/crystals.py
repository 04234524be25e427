"""The crystal set-ups beside the SciPy baseline, and compilation against the count of domains."""

import subprocess
import sys
import time
from functools import partial

import equinox as eqx
import jax

import jaxufo as ufo

from . import baseline_crystals as baseline
from .fiber import ours
from .measure import compare, field_error, sweep, timed

_OURS = [0.1, 3e-2, 1e-2, 3e-3, 1e-3, 1e-4, 1e-5, 1e-6]
_THEIRS = [1e-2, 1e-3, 3e-4, 1e-4, 1e-5, 1e-6, 1e-7]


def speed() -> None:
    smooth = {
        "bbo_shg": (ufo.examples.bbo_shg(), baseline.bbo_shg),
        "chirped_ppln": (ufo.examples.chirped_ppln(), partial(baseline.chirped_ppln, False)),
    }
    for name, (case, theirs) in smooth.items():
        methods = {"SciPy DOP853": (theirs, _THEIRS), "jaxufo": (partial(ours, *case), _OURS)}
        compare(name, sweep(methods, reference := theirs(1e-12), rounds=15), [1e-3, 1e-4, 1e-6])
        print(f"{name} at the default: {field_error(case[1](case[0]).a_t, reference):.1e}")

    # Neither takes less than a step for each domain, so no error is above 1e-5.
    case, theirs = ufo.examples.chirped_ppln(True), partial(baseline.chirped_ppln, True)
    methods = {
        "SciPy DOP853": (theirs, [1e-3, 1e-7, 1e-8]),
        "jaxufo": (partial(ours, *case), [1e-3, 1e-6]),
    }
    compare("domains", sweep(methods, reference := theirs(1e-12), rounds=5), [1e-5, 1e-6])
    print(f"domains at the default: {field_error(case[1](case[0]).a_t, reference):.1e}")


def compilation(times: int) -> None:
    """The CPU time of a first run, less that of a second."""
    pulse, guide = ufo.examples.chirped_ppln(True)
    guide = eqx.tree_at(lambda x: x.length, guide, times * guide.length)
    seconds = []
    for _ in range(2):
        start = time.process_time()
        jax.block_until_ready(ufo.propagate(pulse, guide, rtol=1e-3, progress=False))
        seconds.append(time.process_time() - start)
    print(f"{len(guide.domains()[1])} domains compile in {seconds[0] - seconds[1]:.1f} s of CPU")


def gradient() -> None:
    for domains in (False, True):
        pulse, guide = ufo.examples.chirped_ppln(domains)

        def peak(
            poling: ufo.Poling, pulse: ufo.Field = pulse, guide: ufo.Crystal = guide
        ) -> jax.Array:
            return eqx.tree_at(lambda x: x.poling, guide, poling)(pulse).peak_power

        poling = ufo.Poling(ufo.Along([19.7e-6, 19.67e-6, 19.6e-6]), domains=domains)
        run, both = (timed(partial(ufo.jit(f), poling), 4)[1] for f in (peak, jax.grad(peak)))
        print(f"With domains={domains}, the gradient for the poling takes {both / run:.1f} runs")


def main() -> None:
    if sys.argv[1:]:
        return compilation(int(sys.argv[1]))
    speed()
    gradient()
    for times in "1", "10", "1", "10":
        command = [sys.executable, "-W", "ignore", "-m", "benchmarks.crystals", times]
        subprocess.run(command, check=True)


if __name__ == "__main__":
    main()
