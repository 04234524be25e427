"""A user's script for `test_changed_runs.py`: resumed_script.py FOLDER SIZE. It prints its work."""

import sys
from pathlib import Path

import jax.numpy as jnp
import optax

import jaxufo as ufo
from jaxufo.design._devices import Devices
from jaxufo.units import km, nm, ps

folder, size, run = Path(sys.argv[1]), int(sys.argv[2]), Devices.run
Devices.run = lambda self, indices: (indices and print("members", *indices), run(self, indices))[1]

pulse = ufo.gaussian_pulse(ufo.TimeGrid(64, 8 * ps, 1550 * nm), 1 * ps, peak_power=1.0)
dispersion = ufo.TaylorDispersion([-20 * ps**2 / km], 1550 * nm)


def peak(length):
    fiber = ufo.Fiber(length, dispersion, gamma=0.5)
    out = ufo.propagate(pulse, fiber, solver=ufo.RK4IP()).field
    found = {name: getattr(out, name) for name in {"peak_power", "energy", "rms_duration"}}
    return found["peak_power"] / found["energy"] * found["rms_duration"]


ufo.scan(peak, 0.25 * jnp.arange(size), checkpoint=folder / "scan")
ufo.optimize(
    peak,
    ufo.Param(1.0),
    size,
    optimizer=optax.adam(0.1),
    checkpoint=folder / "run.npz",
    callback=lambda result: print("step", len(result.history) - 1),
)
