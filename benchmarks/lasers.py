"""Doped fibers beside the SciPy baseline, and steady states beside plain round trips."""

import warnings
from functools import partial

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

import jaxufo as ufo

from . import baseline_gain as baseline
from .measure import compare, field_error, sweep, timed


def ours(pulse: ufo.Field, doped: ufo.DopedFiber, rtol: float) -> jax.Array:
    doped = eqx.tree_at(lambda x: x.tolerance, doped, jnp.asarray(min(1e3 * rtol, 0.1), float))
    return ufo.propagate(pulse, doped, rtol=rtol, progress=False).field.a_t


def amplifiers() -> None:
    cases = {
        "gmn": (ufo.examples.gmn(), baseline.gmn),
        "edfa": (ufo.examples.edfa(), partial(baseline.edfa, "backward", True)),
        "edfa_forward": (ufo.examples.edfa("forward"), partial(baseline.edfa, "forward", True)),
        "edfa_no_ase": (ufo.examples.edfa(ase=False), partial(baseline.edfa, "backward", False)),
    }
    for name, (case, theirs) in cases.items():
        methods = {
            "SciPy DOP853": (lambda tol, run=theirs: run(tol).a, [1e-3, 1e-4, 1e-5, 3e-6, 1e-7]),
            "jaxufo": (partial(ours, *case), [3e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8]),
        }
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # of the loosest tolerances
            compare(name, sweep(methods, reference := theirs(1e-10).a), [1e-3, 1e-4])
        print(f"{name} at the default: {field_error(case[1](case[0]).a_t, reference):.1e}")


def apart(field: ufo.Field, other: ufo.Field) -> float:
    a, b = np.asarray(field.a_t), np.asarray(other.a_t)
    return field_error(a * np.exp(1j * np.angle(np.vdot(a, b))), b)


def oscillators() -> None:
    # On the way, a seed sheds some light to the window's edge.
    warnings.simplefilter("ignore", ufo.SamplingWarning)
    for example in ufo.examples.soliton_ring, ufo.examples.andi:
        seed, cavity = example()
        exact = ufo.steady_state(seed, cavity, tolerance=1e-7, progress=False).field
        trip, light, errors = ufo.System([cavity, ufo.Recenter()]), seed, []
        while not errors or errors[-1] > 1e-5:
            errors.append(apart(light := trip(light), exact))
        for tolerance in 1e-3, 1e-5:
            steady, seconds = timed(partial(ufo.steady_state, seed, cavity, tolerance=tolerance), 3)
            needed = 1 + int(np.argmax(np.array(errors) < tolerance))
            plain = timed(partial(ufo.Repeat(trip, needed), seed), 3)[1]
            print(
                f"{example.__name__} at {tolerance:.0e}: {steady.trips} trips and {seconds:.2f} s "
                f"for an error of {apart(steady.field, exact):.0e}; plain {needed} in {plain:.2f} s"
            )

        def energy(cavity: ufo.System, seed: ufo.Field, most: int) -> jax.Array:
            return ufo.steady_state(seed, cavity, max_trips=most).field.energy

        slope = ufo.jit(jax.grad(energy))
        run, both = (timed(partial(f, cavity, seed, 2000), 3)[1] for f in (ufo.jit(energy), slope))
        print(f"{example.__name__}: the gradient for all values takes {both / run:.1f} searches")


if __name__ == "__main__":
    amplifiers()
    oscillators()
