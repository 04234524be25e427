"""Batches, larger grids and single precision."""

import warnings
from functools import partial

import jax
import jax.numpy as jnp

import jaxufo as ufo
from jaxufo.units import kW, nm, ps

from .measure import field_error, race


def batch() -> None:
    pulse, fiber = ufo.examples.pcf_short()
    energies = pulse.energy * jnp.linspace(0.85, 1, 16)

    def run(energy: jax.Array) -> jax.Array:
        return fiber(pulse.with_energy(energy)).spectrum

    one, mapped = ufo.jit(run), ufo.jit(jax.vmap(run))
    calls = [
        lambda: [one(energy) for energy in energies],
        lambda: ufo.scan(run, energies, progress=False).values,
        lambda: mapped(energies),
    ]
    loop, *others = race(calls, rounds=5)
    for name, seconds in zip(("scan", "vmap"), others, strict=True):
        print(f"16 pulses: {name} {seconds:.2f} s, a loop {loop:.2f} s: {loop / seconds:.2f} times")


def samples() -> None:
    """A wider time window at the same spacing, so that the physics and the steps stay the same."""
    fiber, sizes, calls = ufo.examples.pcf_fiber(0.01), (1024, 4096, 10_240), []
    for n in (*sizes, *(10 * size for size in sizes)):
        grid = ufo.TimeGrid(n, n / 1024 * ps, 520 * nm)
        pulse = ufo.sech_pulse(grid, 0.05 * ps, peak_power=5 * kW, wavelength=835 * nm)
        calls.append(partial(ufo.propagate, pulse, fiber, steps=150, progress=False))
    seconds = race(calls, rounds=4)
    for n, small, large in zip(sizes, seconds, seconds[len(sizes) :], strict=False):
        print(f"{10 * n} samples: {large / small:.1f} times the cost of a tenth")


def precision() -> None:
    for case in ("pcf_short", "pcf", "cell"):
        field, element = getattr(ufo.examples, case)()
        run = partial(ufo.propagate, element=element, progress=False)
        rtol = 1e-4 if case == "cell" else 1e-6
        calls = [partial(run, x, rtol=rtol) for x in (field, field.astype("complex64"))]
        reference = run(field, rtol=rtol / 1e3).field.a_t
        errors = [field_error(call().field.a_t, reference) for call in calls]
        double, single = race(calls, rounds=2)
        print(
            f"{case} at rtol {rtol:.0e}: error {errors[1]:.1e} in complex64 and {errors[0]:.1e} in "
            f"complex128; {double / single:.2f} times faster"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", ufo.SamplingWarning)  # the grid of pcf is too narrow
    batch()
    samples()
    precision()
