"""Figures. Each function takes and returns Matplotlib axes, and imports Matplotlib on first use."""

from ._beam import beam, caustic
from ._design import history
from ._electrons import electron_density
from ._evolution import evolution, solution
from ._gain import gain_state
from ._maps import autocorrelation, time_frequency, trace
from ._modes import fluence, mode_energies, modes
from ._poincare import poincare
from ._pulse import power, pulse, spectrum

__all__ = [
    "autocorrelation",
    "beam",
    "caustic",
    "electron_density",
    "evolution",
    "fluence",
    "gain_state",
    "history",
    "mode_energies",
    "modes",
    "poincare",
    "power",
    "pulse",
    "solution",
    "spectrum",
    "time_frequency",
    "trace",
]
