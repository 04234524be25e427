"""Error against time on `pcf` and four ordinary fiber problems, beside the NumPy baseline."""

import warnings
from functools import partial

import jax
import jax.numpy as jnp

import jaxufo as ufo

from .fiber_cases import CASES, with_baseline
from .measure import compare, race, sweep


def ours(pulse: ufo.Field, fiber: ufo.Fiber, rtol: float) -> jax.Array:
    return ufo.propagate(pulse, fiber, rtol=rtol, progress=False).field.a_t


def fft_share(pulse: ufo.Field, fiber: ufo.Fiber) -> float:
    """The time of a run's FFTs alone over that of the run: four for each N, two at half length."""
    run = partial(ufo.propagate, pulse, fiber, rtol=1e-6, progress=False)
    stats = run().stats

    @ufo.jit
    def bare(a: jax.Array, count: jax.Array) -> list[jax.Array]:
        def there_and_back(_: jax.Array, parts: list[jax.Array]) -> list[jax.Array]:
            return [jnp.fft.ifft(jnp.fft.fft(part)) for part in parts]

        return jax.lax.fori_loop(0, count, there_and_back, [a, a[::2]])

    whole, floor = race([run, partial(bare, pulse.a_t, 8 * (stats.steps + stats.rejected))], 3)
    return floor / whole


def main() -> None:
    warnings.simplefilter("ignore", ufo.SamplingWarning)  # the textbook grid is too narrow
    case = ufo.examples.pcf()
    methods = {
        "NumPy RK4IP": (partial(with_baseline, *case), [1.5e-7, 6e-10]),
        "jaxufo default": (partial(ours, *case), [1e-4, 1e-5, 1e-6, 1e-7, 1e-8]),
    }
    compare("pcf", sweep(methods, ours(*case, 1e-12)), [1e-3, 1e-5])
    print(f"pcf: the bare FFTs take {fft_share(*case):.0%} of a run")

    for name, build in CASES.items():
        case = build()
        methods = {
            "NumPy RK4IP": (partial(with_baseline, *case), [1e-5, 1e-6, 1e-7, 1e-8, 1e-9]),
            "jaxufo default": (partial(ours, *case), [10.0**-k for k in range(3, 11)]),
        }
        compare(name, sweep(methods, ours(*case, 1e-13), rounds=3), [1e-5])


if __name__ == "__main__":
    main()
