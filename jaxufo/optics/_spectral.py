"""Thin elements that multiply the spectrum."""

import math
from dataclasses import replace

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Float

from .._support import (
    Scalar,
    Vector,
    amplitude_of,
    as_band,
    as_wavelength,
    checked,
    safe_sqrt,
    show,
    show_band,
    summary,
)
from ..fields import Field, super_gaussian
from ..materials import GETS_OMEGA, Profile, as_profile, misread_functions, sample, taylor_series
from ..propagation import AbstractElement, PropagationState
from ..units import c, fs
from ._blocking import BAND_REMEDY, unless_dark
from ._undoing import thrown_away


def as_term(name: str, value: Scalar, order: int) -> Float[Array, ""]:
    """A coefficient of a spectral phase."""
    remedy = f"Give it in s^{order}: write 500 * fs**{order} for 500 fs^{order}."
    return checked(name, value, remedy, lambda x: abs(x) < 1e-3**order)


class TaylorPhase(AbstractElement):
    """Adds the spectral phase delay·Δ + GDD Δ²/2 + TOD Δ³/6 + FOD Δ⁴/24, with Δ = ω - ω_r.

    Attributes:
        gdd: In s². Positive sends red first, as glass does.
        tod: In s³.
        fod: In s⁴.
        delay: In s. It moves the envelope and not the carrier; `DelayLine` moves both.
        wavelength: That of ω_r in m, or None for the field's own.

    Examples:
        >>> grid = ufo.TimeGrid(256, 4 * ps, 800 * nm)
        >>> pulse = ufo.gaussian_pulse(grid, 100 * fs, energy=1 * nJ)
        >>> print(f"{ufo.TaylorPhase(gdd=10_000 * fs**2)(pulse).duration / fs:.0f} fs")
        295 fs
    """

    gdd: Float[Array, ""]
    tod: Float[Array, ""]
    fod: Float[Array, ""]
    delay: Float[Array, ""]
    wavelength: Float[Array, ""] | None

    def __init__(
        self,
        gdd: Scalar = 0.0,
        tod: Scalar = 0.0,
        fod: Scalar = 0.0,
        *,
        delay: Scalar = 0.0,
        wavelength: Scalar | None = None,
    ) -> None:
        self.gdd = as_term("gdd", gdd, 2)
        self.tod = as_term("tod", tod, 3)
        self.fod = as_term("fod", fod, 4)
        self.delay = as_term("delay", delay, 1)
        self.wavelength = None if wavelength is None else as_wavelength(wavelength)

    def _phase(self, field: Field) -> Float[Array, " n"]:
        center = field.wavelength if self.wavelength is None else self.wavelength
        terms = jnp.stack([self.delay, self.gdd, self.tod, self.fod])
        return taylor_series(terms, field.grid.omega - 2 * math.pi * c / center, 1)

    def advance_state(self, state: PropagationState) -> PropagationState:
        return state.multiply(phase=self._phase(state.field))

    def retrace_state(self, state: PropagationState) -> PropagationState:
        return state.multiply(phase=-self._phase(state.field))

    def __repr__(self) -> str:
        return summary(
            self,
            gdd=show(self.gdd, "fs²", fs**2),
            tod=show(self.tod, "fs³", fs**3),
            fod=show(self.fod, "fs⁴", fs**4),
            delay=show(self.delay, "s"),
        )


class SpectralFilter(AbstractElement):
    """Multiplies the spectrum by a power transmission, and leaves the phase alone.

    Attributes:
        transmission: A number, an array on `grid.omega`, or a function of ω in rad/s written with
            `jax.numpy`. Where a function is negative or not finite, no light passes.
    """

    transmission: Profile = eqx.field(
        converter=as_profile("transmission", "of 0 or more (not in dB)", lambda x: x >= 0)
    )

    def advance_state(self, state: PropagationState) -> PropagationState:
        if not callable(self.transmission) and not self.transmission.ndim:
            return state.multiply(amplitude_of("transmission", self.transmission))
        power = sample("transmission", self.transmission, state.field.grid)
        after = state.multiply(safe_sqrt(jnp.where(power > 0, power, 0)))
        if not callable(self.transmission):
            remedy = "An array lies on grid.omega, from the longest wavelength to the shortest."
            return unless_dark(self, state, after, remedy) if self.transmission.ndim else after
        after = unless_dark(self, state, after, GETS_OMEGA)
        # Where the function is dark, that one warning says it all.
        misread = misread_functions(self, state.field.grid)
        lit = jnp.any(power > 1e-12)
        return after.report(*(replace(x, value=jnp.where(lit, x.value, 0)) for x in misread))

    def retrace_state(self, state: PropagationState) -> PropagationState:
        raise thrown_away("SpectralFilter")

    def __repr__(self) -> str:
        return summary(self, transmission=show(self.transmission))


class BandpassFilter(AbstractElement):
    """A filter whose power transmission is a super-Gaussian in frequency, with a peak of 1.

    Attributes:
        band: The two wavelengths at which half the power passes, in m.
        order: 1 is a Gaussian. Higher orders have steeper sides, and ring longer in time.
    """

    band: Float[Array, "2"]
    order: Float[Array, ""]

    def __init__(self, band: Vector, order: Scalar = 1.0) -> None:
        self.band = as_band(band)
        self.order = checked("order", order, "Give 1 (a Gaussian) or more.", lambda m: m >= 0.5)

    def advance_state(self, state: PropagationState) -> PropagationState:
        high, low = c / self.band
        x = (2 * state.field.grid.frequency - high - low) / (high - low)
        return unless_dark(self, state, state.multiply(super_gaussian(self.order)(x)), BAND_REMEDY)

    def retrace_state(self, state: PropagationState) -> PropagationState:
        raise thrown_away("BandpassFilter")

    def __repr__(self) -> str:
        return summary(self, band=show_band(self.band), order=show(self.order))
