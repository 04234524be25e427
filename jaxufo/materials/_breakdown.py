"""Where light is too strong for a material's model: electrons in a gas, and damage to a solid.

These are estimates from four numbers, since a run takes them after every step.
"""

import functools
import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from .._support import Diagnostic, SamplingWarning, safe_divide
from ..units import bar, c, cm, ps
from ._constants import BOLTZMANN, ELECTRON_MASS, ELEMENTARY_CHARGE, EPSILON_0
from ._gases import Gas
from ._plasma import Ionization, NamedRate, plasmas

_CRITICAL = EPSILON_0 * ELECTRON_MASS * (2 * math.pi * c / ELEMENTARY_CHARGE) ** 2  # times 1/λ²
_ONE_BAR = bar / (BOLTZMANN * 293.15)  # in 1/m³
_COLLISIONS = 5e12  # in 1/s at 1 bar: Filament.jl's value for air, and an estimate for other gases
_PER_FWHM = math.sqrt(math.pi / math.log(16))  # a Gaussian's area over its peak and its FWHM
_EDGES = np.linspace(0.2, 1, 33)  # of the field over its peak

_WRONG = "The result may be wrong."
_LEFT_OUT = (
    "At z = {z} the pulse would have ionized {value:.2g} of the gas where it is brightest. That "
    "matters here from {limit:.2g}, and was left out. Pass ionization=True, or lower the intensity."
)
_PHASE = (
    "The electrons that the pulse would have freed would turn its phase by {value:.2g} rad over "
    "all media. That matters from {limit:.2g}, and was left out. Pass ionization=True, or lower "
    "the intensity."
)
_COMPLETE = (
    "At z = {z} the pulse ionized {value:.1%} of the gas where it is brightest. Past {limit:.0%} "
    "the ions may lose a second electron, which is left out. Lower the intensity, or take a gas "
    "that is harder to ionize."
)
_DENSE = (
    "At z = {z} the electrons reached {value:.2g} of the plasma's critical density, and the model "
    "holds up to {limit:.2g}. Lower the pressure or the intensity."
)
_AVALANCHE = (
    "At z = {z} the pulse freed electrons, and its duration times the pressure was {value:.3g} "
    "ps·bar. Past {limit:.2g} ps·bar their collisions and avalanche matter, and both are left out. "
    "Shorten the pulse, or lower the pressure or the intensity."
)
_FLUENCE = (
    "At z = {z} the fluence was {value:.2g} J/cm², and damage is estimated to begin at {limit:.2g} "
    "J/cm² for this duration. It is left out: widen the beam, or lower the energy."
)
_INTENSITY = (
    "At z = {z} the intensity was {value:.1e} W/cm², and damage by ionization is estimated to "
    "begin at {limit:.1e} W/cm². It is left out: widen the beam, or stretch the pulse."
)


class Exposure(NamedTuple):
    """What a material receives where the light is brightest.

    Attributes:
        intensity: The peak, in W/m².
        duration: The fluence over that peak, in s.
        crest: The same for the Gaussian that is as wide near its peak, so without any pedestal.
        area: The peak power over the peak intensity, in m².
        linearity: √(S₁² + S₂²)/S₀ at the peak: 1 for linear light, as None is, and 0 for circular.
    """

    intensity: Float[Array, ""]
    duration: Float[Array, ""]
    crest: Float[Array, ""]
    area: Float[Array, ""]
    linearity: Float[Array, ""] | None = None


def electron_diagnostics(
    gas: Gas, ionization: Ionization, light: Exposure, wavelength: Array, depth: Array, held: bool
) -> list[Diagnostic]:
    """Whether a gas's model of ionization, or the lack of one, holds over a depth in m.

    Light that is `held` in one mode collects the plasma's phase from medium to medium. A beam
    starts afresh at each focus.
    """
    species = plasmas(ionization or NamedRate("PPT"), gas, wavelength)
    fields = jnp.sqrt(2 / (EPSILON_0 * c) * light.intensity) * (_EDGES[1:] + _EDGES[:-1]) / 2
    if light.linearity is None:
        dwell = _dwell()
    else:
        dwell = _dwell_on_ellipse(light.linearity)
        fields *= jnp.sqrt((1 + light.linearity) / 2)  # the long axis
    shares = [
        -jnp.expm1(-light.crest * jnp.sum(dwell * x.ionization.rate(fields, wavelength)))
        for x in species
    ]
    electrons = sum(x.density * share for x, share in zip(species, shares, strict=True))
    critical, seeds = _CRITICAL / wavelength**2, electrons * light.area * depth

    # By Drude's model an electron absorbs I ν / (c ρ_c), and frees another for each I_p of that.
    potential = functools.reduce(jnp.minimum, (x.ionization.potential for x in species))
    product = light.duration / (_PER_FWHM * ps) * gas.density / _ONE_BAR
    growth = light.intensity * _COLLISIONS * _PER_FWHM * ps / (c * critical * potential)  # a ps·bar
    multiplied = jnp.exp(jnp.minimum(growth * product, 500))

    if ionization is None:
        # The share whose plasma turns the phase by 1 rad. It is infinite in vacuum.
        radian = critical * wavelength / (math.pi * gas.density * depth)
        limit = jnp.minimum(jnp.clip(0.01, 1e-3 * radian, math.pi * radian), 1)
        share = safe_divide(electrons, gas.density)
        found = [Diagnostic("ionization left out", share, limit, _LEFT_OUT, heading=_WRONG)]
        if held:
            phase = jnp.where(share > limit, 0, share / radian)  # the first then warns
            options: dict[str, Any] = {"heading": _WRONG, "cumulative": True}
            found.append(Diagnostic("plasma phase", phase, math.pi, _PHASE, **options))
        matters, longest = (share * multiplied > limit) & (depth > 0), 1 / growth
    else:
        most = jnp.where(seeds > 0, functools.reduce(jnp.maximum, shares), 0)
        dense = jnp.where(seeds > 0, electrons / critical, 0)
        found = [
            Diagnostic("ionization complete", most, 0.8, _COMPLETE, heading=_WRONG),
            Diagnostic("plasma density", dense, 0.1, _DENSE, heading=_WRONG),
        ]
        matters, longest = seeds * multiplied > 1, jnp.minimum(1 / growth, 1)
    product, longest = jnp.where(matters, product, 0), jnp.where(matters, longest, 1)
    return [*found, Diagnostic("avalanche", product, longest, _AVALANCHE, heading=_WRONG)]


def damage_diagnostics(index: Array, light: Exposure, depth: Array) -> list[Diagnostic]:
    """Whether a solid or liquid of this index survives. One below 1.1 is taken for a gas.

    The thresholds are estimates for one shot on silica, good to a factor of 2 or 3. The fluence
    goes as √τ for long pulses and more slowly for short ones, as Stuart et al. found in
    "Nanosecond-to-femtosecond laser-induced breakdown in dielectrics". Past an index of 1.8 both
    fall as the band gap roughly does, with 1/n⁴.
    """
    peak = jnp.where((index > 1.1) & (depth > 0), light.intensity, 0) * cm**2
    gap, tau = jnp.minimum(1.8 / index, 1) ** 4, jnp.maximum(light.duration / ps, 1e-3)
    threshold = gap * jnp.maximum(3 * tau**0.3, 1.3 * jnp.sqrt(tau))
    # A beam that collapses reaches the windows' edges too, and gets one warning for both.
    options: dict[str, Any] = {"category": SamplingWarning, "heading": _WRONG}
    return [
        Diagnostic("damage fluence", peak * light.duration, threshold, _FLUENCE, **options),
        Diagnostic("damage intensity", peak, gap * 5e13, _INTENSITY, **options),
    ]


def _dwell_on_ellipse(linearity: Float[Array, ""]) -> Float[Array, " levels"]:
    """`_dwell` for the magnitude of an elliptical field, interpolated between ellipses."""
    places = np.linspace(0, 1, 17) ** 2  # it changes fastest near circular light
    table = np.array([_dwell((1 - x) / (1 + x)) for x in places])
    return jax.vmap(lambda column: jnp.interp(linearity, places, column), 1)(table)


@functools.cache
def _dwell(short: float = 0.0) -> Float[np.ndarray, " levels"]:
    """The time that the real field of a Gaussian pulse spends between `_EDGES`, over its crest.

    `short` is the square of the ratio of its ellipse's axes.
    """
    t = np.linspace(-2, 2, 1001)
    level = np.outer(_EDGES, np.exp(math.pi / 2 * t**2)) ** 2
    above = np.arccos(np.clip((level - short) / max(1 - short, 1e-9), 0, 1) ** 0.5) * 2 / math.pi
    return -np.diff(above.sum(-1)) * (t[1] - t[0])
