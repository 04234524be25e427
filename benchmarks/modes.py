"""`grin` beside the NumPy baseline, a step's cost against the count of modes, and a gradient."""

import subprocess
import sys
import warnings
from functools import partial

import jax
import jax.numpy as jnp

import jaxufo as ufo
from jaxufo.units import THz, cm, nm, um

from . import baseline_modes
from .fiber import ours
from .measure import compare, peak_memory, race, sweep, timed


def speed() -> None:
    case = ufo.examples.grin()
    methods = {
        "NumPy RK4IP": (baseline_modes.grin, [2.8e-7, 1e-7, 3e-8, 1e-8]),
        "jaxufo default": (partial(ours, *case), [1e-3, 3e-4, 1e-4, 1e-5, 1e-6]),
    }
    compare("grin", sweep(methods, ours(*case, 1e-10), rounds=3), [1e-4])


def scaling() -> None:
    """The difference between two counts of fixed steps leaves out what a run does once."""

    def run(count: int, steps: int) -> partial:
        light, fiber = ufo.examples.grin(count)
        short = fiber.modes.fiber(0.1 * cm, fiber.n2, fiber.raman)
        return partial(ufo.propagate, light, short, steps=steps, progress=False)

    seconds = race([run(count, steps) for count in (10, 55) for steps in (20, 120)], 5)
    few, many = ((seconds[j + 1] - seconds[j]) / 100 for j in (0, 2))
    print(
        f"A step: {few * 1e3:.1f} ms in 10 modes, {many * 1e3:.1f} ms in 55: {many / few:.1f} times"
    )


def gradient() -> None:
    light, fiber = ufo.examples.grin()

    def bandwidth(x: jax.Array) -> jax.Array:
        modes = ufo.ParabolicIndex(x[0] * um, x[1]).modes(1550 * nm, 10)
        start = light.with_samples(light.a_t * x[2:, None])
        return modes.fiber(fiber.length, fiber.n2, fiber.raman)(start).rms_bandwidth / THz

    call = partial(ufo.jit(jax.grad(bandwidth)), jnp.array([25, 0.2, *[1] * 10]))
    seconds = timed(call, 2)[1]
    print(f"The gradient of grin takes {seconds:.0f} s, and peaks at {peak_memory() / 1e9:.2f} GB")


def main() -> None:
    if sys.argv[1:]:
        return gradient()
    speed()
    warnings.filterwarnings("ignore", ".*cut-off")  # which the last group of 55 modes is at
    scaling()
    subprocess.run([sys.executable, "-m", "benchmarks.modes", "gradient"], check=True)


if __name__ == "__main__":
    main()
