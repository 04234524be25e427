"""The 3 m helium capillary, with the full field and ionization: time, convergence and memory."""

import subprocess
import sys
from functools import partial

import jax
import numpy as np

import jaxufo as ufo
from jaxufo.units import c, nm, uJ

from .measure import field_error, peak_memory, timed

ULTRAVIOLET = (180 * nm, 220 * nm)


def gradient() -> None:
    pulse, capillary = ufo.examples.helium_capillary()
    slopes = ufo.jit(jax.grad(lambda x: x[1](x[0]).energy_in(ULTRAVIOLET)))
    first, again = (timed(partial(slopes, (pulse, capillary)))[1] for _ in range(2))
    print(
        f"helium: a gradient takes {again:.0f} s, {first:.0f} s with compilation, and peaks at "
        f"{peak_memory() / 1e9:.2f} GB"
    )


def main() -> None:
    pulse, capillary = ufo.examples.helium_capillary()
    run = partial(ufo.propagate, element=capillary, progress=False)
    (solution, first), (_, again) = (timed(partial(run, pulse)) for _ in range(2))
    out, grid = solution.field, pulse.grid
    peak = c / grid.frequency[np.argmax(out.spectrum * (grid.frequency > c / (300 * nm)))]
    print(f"helium: {again:.1f} s, {first:.1f} s with compilation, in {solution.stats.steps} steps")
    print(f"helium: {out.energy_in(ULTRAVIOLET) / uJ:.3f} µJ in a wave at {peak / nm:.1f} nm")

    # Each of these grids holds the times of the first among its own.
    finer = ufo.TimeGrid(2 * grid.n, grid.window, grid.wavelength)
    wider = ufo.TimeGrid(2 * grid.n, 2 * grid.window, grid.wavelength)
    middle = slice(grid.n // 2, 3 * grid.n // 2)
    for name, other in {
        "a hundredth of the tolerance": run(pulse, rtol=1e-10).field.a_t,
        "twice the bandwidth": run(ufo.examples.helium_capillary(grid=finer)[0]).field.a_t[::2],
        "twice the window": run(ufo.examples.helium_capillary(grid=wider)[0]).field.a_t[middle],
    }.items():
        print(f"helium: {name} changes the field by {field_error(out.a_t, other):.1e}")
    subprocess.run([sys.executable, "-m", "benchmarks.capillary", "gradient"], check=True)


if __name__ == "__main__":
    gradient() if sys.argv[1:] else main()
