"""The time and peak memory of each map of a 16,384-point field, each in a process of its own."""

import subprocess
import sys
import time

import jax

import jaxufo as ufo
from jaxufo.units import fs, nJ, nm, ps

from .measure import peak_memory

MAPS = {
    "nothing": lambda pulse: pulse.spectrum,
    "wigner": ufo.wigner,
    "spectrogram": lambda pulse: ufo.spectrogram(pulse, 50 * fs),
    "high_resolution_spectrogram": ufo.high_resolution_spectrogram,
}

if __name__ == "__main__":
    if len(sys.argv) == 1:
        for name in MAPS:
            subprocess.run([sys.executable, "-m", "benchmarks.maps", name], check=True)
    else:
        pulse = ufo.gaussian_pulse(ufo.TimeGrid(16384, 16 * ps, 800 * nm), 50 * fs, energy=1 * nJ)
        start = time.perf_counter()
        jax.block_until_ready(MAPS[sys.argv[1]](pulse))
        print(
            f"{sys.argv[1]:28} {time.perf_counter() - start:5.1f} s {peak_memory() / 1e9:5.2f} GB"
        )
