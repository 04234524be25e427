"""Short scripts as a user writes them. `startup.py` times each as a process of its own."""

import sys
import time
from typing import Any


def bare() -> None:
    import equinox  # noqa: F401
    import jax

    print(jax.jit(jax.numpy.fft.fft)(jax.numpy.ones(1536))[0])


def _set_up(energy: float) -> tuple[Any, Any, Any]:
    import jaxufo as ufo
    from jaxufo.units import fs, km, nJ, nm, ps

    grid = ufo.TimeGrid(1536, 6 * ps, 1030 * nm)
    pulse = ufo.gaussian_pulse(grid, 200 * fs, energy=energy * nJ)
    dispersion = ufo.TaylorDispersion([19 * ps**2 / km, 0.04 * ps**3 / km], 1030 * nm)
    return ufo, pulse, lambda length: ufo.Fiber(length, dispersion, 5e-3, ufo.BlowWood())


def fiber(energy: float) -> None:
    _, pulse, fiber = _set_up(energy)
    print(fiber(0.3)(pulse).duration)


def design(energy: float, fibers: float = 1, calls: float = 1) -> None:
    """Prints the CPU time of each call, last."""
    ufo, pulse, fiber = _set_up(energy)
    seconds = []
    for _ in range(int(calls)):
        start = time.process_time()
        length = ufo.Param(0.3 / fibers, bounds=(0.01, 1.0))
        chirp = ufo.TaylorPhase(ufo.Param(-1e-26, scale=3e-27))
        system = ufo.System([chirp, *(fiber(length) for _ in range(int(fibers)))])
        print(ufo.optimize(lambda s: -s(pulse).peak_power / pulse.peak_power, system, 3).loss)
        seconds.append(time.process_time() - start)
    print(*seconds)


def capillary() -> None:
    """Prints the CPU time of the first gradient less that of the second, last."""
    import jax

    import jaxufo as ufo

    slopes = ufo.jit(jax.grad(lambda x: x[1](x[0]).energy_in((180e-9, 220e-9))))
    set_up, seconds = ufo.examples.helium_capillary(), []
    for _ in range(2):
        start = time.process_time()
        jax.block_until_ready(slopes(set_up))
        seconds.append(time.process_time() - start)
    print(seconds[0] - seconds[1])


if __name__ == "__main__":
    scripts = {x.__name__: x for x in (bare, fiber, design, capillary)}
    scripts[sys.argv[1]](*map(float, sys.argv[2:]))
