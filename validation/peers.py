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
_ALIASING = """PyNLO expands the derivative in self-steepening by the product rule. That is the same
equation only while no light reaches the edge of the frequency window, and here some does. With that
one method changed to our form, a factor ω/ω₀ on the spectrum, the fields differ by {:.0e}."""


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
    reason = ""
    if is_pcf and peer == "PyNLO":
        changed = theirs(python, "PyNLO, spectral", case, tolerance)[0]
        reason = _ALIASING.format(field_error(changed, ours.a_t))
    return Row(title, f"{peer}, run here", text, values, reason)


def checks(python: str) -> list[Check]:
    """Those that this interpreter of the peers' environment takes part in."""
    tolerances = {"gnlse": 1e-8, "PyNLO": 1e-5}
    return [partial(_beside, python, *x, y) for y in (False, True) for x in tolerances.items()]
