"""Trees that hold functions. `python -m tests.io.trees FOLDER` saves each as a design."""

import functools
import sys
from typing import ClassVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from numpy import sqrt
from scipy.interpolate import CubicSpline

import jaxufo as ufo

SETTINGS = {"energy": 1.0, "names": {"a", "b", "c"}}


def scaled(field, factor):
    return field * sqrt(factor * SETTINGS["energy"])


class Scaler:
    def __init__(self, factor):
        self.factor = factor

    def __call__(self, field):
        return field * self.factor


def trees(k):
    """Each depends on k in a way that no array of its own shows."""
    spline, fiber = CubicSpline([0, 1, 2], [0, k, 1]), ufo.Fiber(1.0, gamma=k)
    return {
        "profile": ufo.Fiber(1.0, gamma=lambda omega: k * jnp.sqrt(omega)),
        "along": ufo.Fiber(1.0, gamma=ufo.Along(lambda z: k * z)),
        "closure": ufo.System([lambda field: scaled(field, k)]),
        "default": ufo.System([lambda field, k=k: scaled(field, k)]),
        "code": ufo.System([(lambda x: x + x) if k == 1 else (lambda x: x - x)]),
        "spline": ufo.System([lambda field: field * spline(1.0)]),
        "element": ufo.System([lambda field: fiber(field)]),
        "partial": ufo.System([functools.partial(scaled, factor=k)]),
        "object": ufo.System([Scaler(k)]),
        "jit": ufo.System([jax.jit(lambda field: field * k)]),
        "library": eqx.nn.Lambda(jax.nn.relu if k == 1 else jnp.tanh),
    }


def plate(k):
    class Plate(ufo.AbstractElement):
        phase: jax.Array
        passes: ClassVar[float] = k

        def __call__(self, field):
            return field.with_phase(self.passes * self.phase)

    return Plate(jnp.ones(()))


def save(path, tree):
    ufo.io.save(path, ufo.DesignResult(tree, 1.0, np.ones(2), 1, "done"))
    return path


if __name__ == "__main__":
    for name, tree in (trees(1.0) | {"class": plate(1.0)}).items():
        save(f"{sys.argv[1]}/{name}.nc", tree)
