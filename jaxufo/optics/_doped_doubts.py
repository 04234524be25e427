"""Where the model of a doped fiber ends."""

import math
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from .._support import Diagnostic, safe_divide
from ..materials import show_bands
from ..units import c, hbar, nm
from ._doping import TYPICAL, Doping, ase_bins, sections

_PROBES, _FINER = 256, 3
_WRONG = "The result may be wrong."
_RECOVERS = (
    "At z = {z} the inversion recovers by {value:.2g} of the way between two pulses (limit "
    "{limit}), but a DopedFiber holds it steady. Its repetition_rate is in Hz: write 20e6 for "
    "20 MHz."
)
_DEPLETES = (
    "At z = {z} one pulse has {value:.2g} of the ions' saturation energy (limit {limit}), so its "
    "front would get more gain than its back. A DopedFiber leaves that out. Lower the energy, or "
    "take a larger core."
)
_NO_ASE = (
    "Spontaneous emission was left out, but at this inversion it would carry about {value:.2g} of "
    "the power that enters (limit {limit}). Give the DopedFiber an ase_band that spans the ions' "
    "gain, such as (1450 * nm, 1650 * nm) for Er or (950 * nm, 1150 * nm) for Yb."
)
_COARSE = (
    "The bins of ASE are too wide for the peak of the gain, which misplaces about {value:.1e} of "
    "the power that enters (limit {limit:.0e}). Raise ase_bins, or narrow the ase_band."
)
_THIN = (
    "A DopedFiber has {value:.0e} times fewer ions than a lightly doped one. Its density is in "
    "1/m³: write 1e20 / cm**3. An absorption is in 1/m: write 1.7 * dB_per_m."
)


def unsteady(doping: Doping, whole: Float[Array, ""], own: Float[Array, ""]) -> list[Diagnostic]:
    """How much x changes within a period of the train, from W and the pulse's part of it."""
    pulses = doping.ion.lifetime * doping.repetition_rate
    return [
        Diagnostic("gain recovery", (1 + whole - own) / pulses, 0.1, _RECOVERS, heading=_WRONG),
        Diagnostic("pulse saturation", own / pulses, 0.1, _DEPLETES, heading=_WRONG),
    ]


def slips(doping: Doping) -> list[Diagnostic]:
    """Those that the values of a uniform fiber show by themselves."""
    found = [Diagnostic("ion density", safe_divide(1e24, doping.density), 500.0, _THIN)]
    if not doping.pumps:
        return found
    wavelength = jnp.stack([x.wavelength for x in doping.pumps])[:, None]
    low, high = np.transpose(doping.ion.bands)[:, None]
    beyond = jnp.maximum(low - wavelength, wavelength - high).min(1).max() / nm
    message = (
        f"A Pump lies {{value:.3g}} nm outside {show_bands(doping.ion)}, where the ions' cross "
        "sections are known. Check its wavelength, or give wider tables as ufo.materials.Ion(...)."
    )
    return [*found, Diagnostic("pump's band", beyond, 0.01, message, heading=_WRONG)]


class Emission(NamedTuple):
    """Colors at which to estimate the ASE, as if the ions were excited evenly along z.

    Attributes:
        both: Their `sections`, over `TYPICAL`.
        weights: 4hνΔν in W, for both directions and polarizations. The first row counts what lies
            outside the band of ASE. Any others count its bins, and finer ones.
    """

    both: Float[Array, "2 colors"]
    weights: Float[Array, "sums colors"]

    @classmethod
    def of(cls, doping: Doping) -> "Emission":
        """Those for a uniform fiber."""
        high, low = (c / x for x in doping.ion.bands[-1])
        width = (high - low) / _PROBES
        omega = math.tau * (low + width * (np.arange(_PROBES) + 0.5))
        parts = [(jnp.asarray(omega), jnp.asarray(width))]
        if doping.ase_band is not None:
            high, low = math.tau * c / doping.ase_band
            outside = jnp.where((omega < low) | (omega > high), width, 0)
            parts = [(jnp.asarray(omega), outside), ase_bins(doping), ase_bins(doping, _FINER)]
        row = np.repeat(range(len(parts)), [len(x) for x, _ in parts])
        weights = jnp.concatenate([4 * hbar * x * width for x, width in parts])
        both = sections(doping.ion, jnp.concatenate([x for x, _ in parts])) / TYPICAL
        return cls(both, jnp.where(row == np.arange(len(parts))[:, None], weights[None], 0))

    def doubts(self, ions: Float[Array, "3"], supplied: Float[Array, ""]) -> list[Diagnostic]:
        """From the first of `Sums.ions`, and the power that enters in W."""
        whole, excited, lost = ions
        gain = jnp.minimum(self.both[1] * excited - self.both[0] * whole - lost, 200)
        growth = jnp.where(abs(gain) < 1e-9, 1, safe_divide(jnp.expm1(gain), gain))
        shares = safe_divide(self.weights @ ((self.both[1] - self.both[0]) * growth), supplied)
        outside, *inside = shares * excited
        # Without a band the user has asked for no ASE, so it warns only once that cannot be.
        found = Diagnostic(
            "ASE left out", outside, 0.01 if inside else 1.0, _NO_ASE, heading=_WRONG
        )
        if not inside:
            return [found]
        misplaced = abs(inside[0] - inside[1]) / jnp.maximum(inside[0], 1)
        return [found, Diagnostic("ASE bins", misplaced, 2e-3, _COARSE, heading=_WRONG)]
