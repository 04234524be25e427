"""The lengths over which a fiber acts on a pulse."""

import math
from typing import Literal

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Float

from .._support import as_choice, safe_divide, safe_sqrt, show, summary, values_at
from ..fields import Field, SingleMode, over_batch
from ..optics import Capillary, Fiber

_FWHM_PER_T0 = {"sech": 2 * math.asinh(1), "gaussian": 2 * math.sqrt(math.log(2))}


class FiberScales(eqx.Module):
    """The scales of a pulse in a fiber. A length is infinite if its effect is absent.

    Attributes:
        dispersion_length: L_D = T₀² / |β₂|, in m.
        nonlinear_length: L_NL = 1 / |γ|P₀, in m.
        soliton_number: N = √(L_D / L_NL). Solitons form only where `anomalous` holds.
        fission_length: L_D / N, in m.
        anomalous: Whether β₂ and γ have opposite signs.
    """

    dispersion_length: Float[Array, "..."]
    nonlinear_length: Float[Array, "..."]
    soliton_number: Float[Array, "..."]
    fission_length: Float[Array, "..."]
    anomalous: Array

    def __repr__(self) -> str:
        lengths = ("dispersion_length", "nonlinear_length", "fission_length")
        shown = {name: show(getattr(self, name), "m") for name in lengths}
        return summary(
            self, soliton_number=show(self.soliton_number), **shown, anomalous=self.anomalous
        )


@over_batch
def fiber_scales(
    pulse: Field, fiber: Fiber | Capillary, *, shape: Literal["sech", "gaussian"] = "sech"
) -> FiberScales:
    """The soliton number, and the dispersion, nonlinear and fission lengths.

    β₂ and γ are those at the pulse's own wavelength, at the entrance. T₀ is its FWHM over 1.763
    for the `shape` "sech", and over 1.665 for "gaussian". The definitions are those of Dudley,
    Genty and Coen, Rev. Mod. Phys. 78, 1135 (2006). Of a delayed response, γ holds the part that
    the pulse's peak feels, so L_NL is the length in which that peak collects 1 rad. That counts
    the light's polarization too.
    """
    if not isinstance(fiber, Fiber | Capillary):
        raise ValueError(
            f"fiber is a {type(fiber).__name__}. Pass a ufo.Fiber or Capillary. Of a guide, "
            "take the fiber of one mode: guide.modes(wavelength, 1).fiber(...)."
        )
    fiber = values_at(fiber)
    t0 = pulse.duration / _FWHM_PER_T0[as_choice("shape", shape, _FWHM_PER_T0)]
    dark = pulse.peak_power == 0
    shape_in_time = jnp.where(dark, 1, safe_sqrt(safe_divide(pulse.power, pulse.peak_power)))
    plain = pulse.component(pulse.components[0]) if pulse.components else pulse
    one_watt = plain.astype(complex).with_samples(shape_in_time, SingleMode())
    if pulse.components and not pulse.transverse.shape:
        root = jnp.where(dark, 1, safe_sqrt(pulse.peak_power))
        one_watt = pulse.astype(complex).with_samples(jnp.where(dark, 0.5**0.5, (pulse / root).a_t))
    kerr = eqx.tree_at(lambda x: x.responses, fiber, ()) if fiber.responses else fiber
    gamma = kerr.nonlinear_phase_rate(one_watt, jnp.zeros(()))
    beta2 = fiber.dispersion.gvd(pulse.wavelength)
    spreading, turning = safe_divide(abs(beta2), t0**2), abs(gamma) * pulse.peak_power
    number = safe_sqrt(safe_divide(turning, spreading))
    return FiberScales(
        dispersion_length=_inverse(spreading),
        nonlinear_length=_inverse(turning),
        soliton_number=jnp.where((spreading == 0) & (turning > 0), jnp.inf, number),
        fission_length=_inverse(safe_sqrt(spreading * turning)),
        anomalous=beta2 * gamma < 0,
    )


def _inverse(rate: Array) -> Array:
    return jnp.where(rate == 0, jnp.inf, safe_divide(1.0, rate))
