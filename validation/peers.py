"""gnlse and PyNLO on the same samples, run in their own environment."""

import warnings
from functools import partial

import numpy as np
from matplotlib.axes import Axes

import jaxufo as ufo
from benchmarks.fiber_cases import wave_breaking
from benchmarks.measure import field_error
from benchmarks.peers import theirs
from jaxufo.units import THz

from .row import THEIRS, Check, Row, Value

_PCF = """The supercontinuum of Dudley, Genty and Coen, Rev. Mod. Phys. 78, 1135 (2006), Fig. 3: 50
fs and 10 kW in 15 cm of photonic crystal fiber, on the usual 8,192 points. That grid is too narrow,
and our run warns of it. So this compares two solvers on one problem, and not either with nature."""
_BREAKING = "170 fs and 20 kW in 1 m of normally dispersive fiber."
_ALIASING = """PyNLO levels off here at any tolerance. The gap shrinks on a wider grid, so we take
it for aliasing in its form of self-steepening."""


def _beside(python: str, peer: str, tolerance: float, is_pcf: bool, ax: Axes) -> Row:
    pulse, fiber = case = ufo.examples.pcf() if is_pcf else wave_breaking()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore" if is_pcf else "error", ufo.SamplingWarning)
        ours = fiber(pulse)
    other = pulse.with_samples(np.asarray(theirs(python, peer, case, tolerance)[0]))
    ufo.plot.spectrum(ours, ax, db=True, label="jaxufo")
    ufo.plot.spectrum(other, ax, db=True, label=peer, linewidth=1, **THEIRS)
    text = f"""{_PCF if is_pcf else _BREAKING} {peer} has a tolerance of {tolerance:g}, and we have
    our default. The complex fields differ by {field_error(other.a_t, ours.a_t):.0e} of their
    norm."""
    values = [
        Value("RMS bandwidth", other.rms_bandwidth / THz, ours.rms_bandwidth / THz, 1e-4, "THz"),
        Value("Peak power", other.peak_power, ours.peak_power, 1e-4, "W"),
    ]
    title = f"{'A supercontinuum' if is_pcf else 'Wave breaking'}, beside {peer}"
    return Row(title, f"{peer}, run here", text, values, _ALIASING * (is_pcf and peer == "PyNLO"))


def checks(python: str) -> list[Check]:
    """Those that this interpreter of the peers' environment takes part in."""
    tolerances = {"gnlse": 1e-8, "PyNLO": 1e-5}
    return [partial(_beside, python, *x, y) for y in (False, True) for x in tolerances.items()]
