"""A user's script for `test_scan.py`: scan_script.py OUTPUT FOLDER [ADDRESS PROCESS | kill]."""

import os
import signal
import sys

import jax
import numpy as np

import jaxufo as ufo
from jaxufo.design import _scan_files
from jaxufo.units import nm, ps

output, folder, *more = sys.argv[1:]
if len(more) == 2:
    jax.distributed.initialize(more[0], 2, int(more[1]), coordinator_bind_address=more[0])
if more == ["kill"]:
    _scan_files._SECONDS, write = 0, _scan_files.Folder.write
    _scan_files.Folder.write = lambda self: (write(self), os.kill(os.getpid(), signal.SIGKILL))

pulse = ufo.gaussian_pulse(ufo.TimeGrid(64, 8 * ps, 1550 * nm), 1 * ps, peak_power=1.0)


def peak_phase(length):
    fiber = ufo.Fiber(length, gamma=0.5, self_steepening=False)
    return jax.numpy.angle(ufo.propagate(pulse, fiber, solver=ufo.RK4IP()).field.a_t[32])


lengths = [0.2, 0.4, 0.6, -1.0, 1.0, 1.2, 1.4]
result = ufo.scan(jax.value_and_grad(peak_phase), lengths, checkpoint=folder)
np.save(output, np.stack([*result.values, result.ok]))
