"""What a gradient costs in time and memory, and what compilation costs."""

import subprocess
import sys
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp

import jaxufo as ufo
from jaxufo.units import THz, nm

from .measure import peak_memory, race, timed

PHASE = jnp.zeros(128)


def loss_for(case: str, **options: Any) -> Callable[[jax.Array], jax.Array]:
    """The output bandwidth of an example, as a function of a shaper's 128 phases."""
    field, element = getattr(ufo.examples, case)()
    band = (1015 * nm, 1045 * nm) if case == "cell" else (790 * nm, 885 * nm)

    def loss(phase: jax.Array) -> jax.Array:
        system = ufo.System([ufo.PulseShaper(band, phase), element])
        return ufo.propagate(field, system, **options).field.rms_bandwidth / THz

    return loss


def cost(case: str, rounds: int, **options: Any) -> None:
    loss = loss_for(case, **options)
    calls = [partial(ufo.jit(f), PHASE) for f in (loss, jax.value_and_grad(loss))]
    forward, both = race(calls, rounds + 1)
    print(f"{case}: {forward:.2f} s, with the gradient {both:.2f} s: {both / forward:.1f} runs")


def compilation() -> None:
    """A first call less a later one, tracing included. The later ones have new values."""
    pulse, _ = ufo.examples.pcf_short()

    def bandwidth(fiber: ufo.Fiber) -> jax.Array:
        return fiber(pulse).rms_bandwidth

    calls = {"a run": lambda fiber: fiber(pulse), "a gradient": ufo.jit(jax.grad(bandwidth))}
    for name, call in calls.items():
        fibers = [ufo.examples.pcf_fiber(length) for length in (0.03, 0.03001, 0.03)]
        first, new, again = (timed(partial(call, fiber))[1] for fiber in fibers)
        print(f"compiling {name}: {first - again:.1f} s; for a new length {new - again:+.2f} s")


def memory(case: str, steps: str = "") -> None:
    loss = loss_for(case, **{"steps": int(steps)} if steps else {})
    jax.block_until_ready(ufo.jit(jax.grad(loss))(PHASE))
    print(f"{case}, {steps or 'adaptive'} steps: a gradient peaks at {peak_memory() / 1e9:.2f} GB")


def main() -> None:
    warnings.simplefilter("ignore", ufo.SamplingWarning)  # the grid of pcf is too narrow
    if sys.argv[1:]:
        return memory(*sys.argv[1:])
    compilation()
    cost("pcf_short", rounds=7)
    cost("cell", rounds=2, rtol=1e-3)
    for arguments in (["pcf_short", "400"], ["pcf_short", "4000"], ["pcf"]):
        subprocess.run([sys.executable, "-m", "benchmarks.gradient", *arguments], check=True)


if __name__ == "__main__":
    main()
