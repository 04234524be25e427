"""Delayed Raman responses, each by the exact transform of its h(t)."""

import abc
import math
from collections.abc import Callable
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.special import wofz
from jaxtyping import Array, Complex, Float

from .._support import (
    Converter,
    aligned,
    checked,
    phasor,
    real,
    rectangular,
    scale,
    share,
    show,
    summary,
    values_at,
)
from ..transforms import Fourier, real_filter
from ..units import c, fs


def _as_time(name: str) -> Converter:
    remedy = "Give a time in s, above 0 and below 1 µs, such as 32 * fs."
    return lambda value: checked(name, value, remedy, lambda x: (x > 0) & (x < 1e-6))


class AbstractRaman(eqx.Module):
    """The delayed part of R(t) = (1 - f) δ(t) + f h(t).

    Attributes:
        fraction: f, the delayed share of the nonlinearity.
    """

    fraction: eqx.AbstractVar[Float[Array, ""]]

    @abc.abstractmethod
    def transform(self, omega: Float[Array, " n"]) -> Complex[Array, " n"]:
        """∫ h(t) exp(iΩt) dt at offsets in rad/s. It is 1 at Ω = 0; its imaginary part is gain."""

    def convolution_filter(
        self, times: Fourier, prompt: Array, delayed: Array
    ) -> Callable[[Array], Array]:
        """The map x ↦ prompt · x + delayed · h ∗ x, for real samples at these times.

        By default it is circular. Give your own for an h that outlasts the window.
        """
        return real_filter(lambda omega: mixed(prompt, delayed, self.transform(omega)), times)

    def __repr__(self) -> str:
        return summary(self, fraction=show(self.fraction))


def mixed(prompt: Array, delayed: Array, transform: Array) -> Complex[Array, " n"]:
    """The transform of prompt · δ + delayed · h, from that of h."""
    return rectangular(prompt + delayed * jnp.real(transform), delayed * jnp.imag(transform))


def _oscillator(omega: Array, tau1: Array, tau2: Array) -> Array:
    ratio = ((tau2 / tau1) ** 2).astype(complex)
    return (1 + ratio) / (rectangular(1.0, -omega * tau2) ** 2 + ratio)


class BlowWood(AbstractRaman):
    """One damped oscillator, h ∝ exp(-t/τ₂) sin(t/τ₁). The defaults are for silica.

    After K. J. Blow and D. Wood, with the values that Dudley, Genty and Coen use in
    Rev. Mod. Phys. 78, 1135 (2006).

    Attributes:
        fraction: f.
        tau1: τ₁, in s.
        tau2: τ₂, in s.
    """

    fraction: Float[Array, ""] = eqx.field(default=0.18, converter=share("fraction"))
    tau1: Float[Array, ""] = eqx.field(default=12.2 * fs, converter=_as_time("tau1"))
    tau2: Float[Array, ""] = eqx.field(default=32 * fs, converter=_as_time("tau2"))

    def transform(self, omega: Float[Array, " n"]) -> Complex[Array, " n"]:
        return _oscillator(omega, self.tau1, self.tau2)


class LinAgrawal(AbstractRaman):
    """Silica's oscillator plus its boson peak, h_b = (2τ_b - t) exp(-t/τ_b) / τ_b².

    After Q. Lin and G. P. Agrawal, for light in one polarization, with the values that
    gnlse-python lists.

    Attributes:
        fraction: f.
        tau1: The oscillator's τ₁, in s.
        tau2: The oscillator's τ₂, in s.
        tau_b: τ_b, in s.
        boson_share: The weight of h_b within h.
    """

    fraction: Float[Array, ""] = eqx.field(default=0.245, converter=share("fraction"))
    tau1: Float[Array, ""] = eqx.field(default=12.2 * fs, converter=_as_time("tau1"))
    tau2: Float[Array, ""] = eqx.field(default=32 * fs, converter=_as_time("tau2"))
    tau_b: Float[Array, ""] = eqx.field(default=96 * fs, converter=_as_time("tau_b"))
    boson_share: Float[Array, ""] = eqx.field(default=0.21, converter=share("boson_share"))

    def transform(self, omega: Float[Array, " n"]) -> Complex[Array, " n"]:
        pole, boson = rectangular(1.0, -omega * self.tau_b), self.boson_share.astype(complex)
        vibration = _oscillator(omega, self.tau1, self.tau2)
        return (1 - boson) * vibration + boson * (2 * pole - 1) / pole**2


# Position, amplitude, Gaussian FWHM and Lorentzian FWHM of each mode; all but the second in 1/cm.
_SILICA_MODES = np.array([
    [56.25, 1.00, 52.10, 17.37],
    [100.00, 11.40, 110.42, 38.81],
    [231.25, 36.67, 175.00, 58.33],
    [362.50, 67.67, 162.50, 54.17],
    [463.00, 74.00, 135.33, 45.11],
    [497.00, 4.50, 24.50, 8.17],
    [611.50, 6.80, 41.50, 13.83],
    [691.67, 4.60, 155.00, 51.67],
    [793.67, 4.20, 59.50, 19.83],
    [835.50, 4.50, 64.30, 21.43],
    [930.00, 2.70, 150.00, 50.00],
    [1080.00, 3.10, 91.00, 30.33],
    [1215.00, 3.00, 160.00, 53.33],
])  # fmt: skip


class HollenbeckCantrell(AbstractRaman):
    """Silica's 13 vibrational modes, h ∝ Σ A exp(-γt) exp(-Γ²t²/4) sin(ωt).

    After D. Hollenbeck and C. D. Cantrell, J. Opt. Soc. Am. B 19, 2886 (2002), with the values
    that Luna.jl and gnlse-python list. The transform is a sum of Faddeeva functions.

    Attributes:
        fraction: f.
    """

    fraction: Float[Array, ""] = eqx.field(default=0.2, converter=share("fraction"))

    def transform(self, omega: Float[Array, " n"]) -> Complex[Array, " n"]:
        position, amplitude, gaussian, lorentzian = _SILICA_MODES.T

        def unscaled(wavenumber: Array) -> Array:
            offset, center, width = aligned(wavenumber[..., None], position, gaussian)
            above, below = (
                wofz(rectangular(2 * (offset + x) / width, lorentzian / gaussian))
                for x in (center, -center)
            )
            return jnp.sum(scale(above - below, amplitude / gaussian), -1)

        return unscaled(omega / (2 * math.pi * c * 100)) / unscaled(jnp.zeros(()))


def _as_times(t: Any) -> Float[Array, " m"]:
    remedy = "Give two or more ascending times in s, from 0 or later and below 1 µs."
    valid = lambda t: len(t) > 1 and (t[1:] > t[:-1]) & (t[0] >= 0) & (t[-1] < 1e-6)  # noqa: E731
    return checked("t", t, remedy, valid, ndim=1)


class TabulatedRaman(AbstractRaman):
    """Your own h(t), as straight lines between samples and zero outside them.

    Those lines are transformed exactly, so the table needs to resolve h and the grid does not.

    Attributes:
        t: Ascending times, in s.
        h: The response at those times, on any scale. It is normalized to an area of 1.
        fraction: f.
    """

    t: Float[Array, " m"] = eqx.field(converter=_as_times)
    h: Float[Array, " m"] = eqx.field(converter=real("h", "any unit", ndim=1))
    fraction: Float[Array, ""] = eqx.field(converter=share("fraction"))

    def __check_init__(self) -> None:
        self = values_at(self)
        if self.t.shape != self.h.shape:
            raise ValueError(f"t has {self.t.size} values and h has {self.h.size}. Give one each.")

    def transform(self, omega: Float[Array, " n"]) -> Complex[Array, " n"]:
        width, middle = jnp.diff(self.t), (self.t[1:] + self.t[:-1]) / 2
        mean, rise = (self.h[1:] + self.h[:-1]) / 2, jnp.diff(self.h)

        def at(omega: Array) -> Array:
            x = omega * width / 2
            small = abs(x) < 1e-2
            safe = jnp.where(small, 1, x)
            odd = jnp.where(small, x / 3 - x**3 / 30, (jnp.sin(safe) / safe - jnp.cos(safe)) / safe)
            pieces = rectangular(width * mean * jnp.sinc(x / math.pi), width * rise * odd / 2)
            return jnp.sum(pieces * phasor(omega * middle))

        area = checked("The area of h", width @ mean, "It must not be zero.", lambda x: x != 0)
        return jax.lax.map(jax.checkpoint(at), omega, batch_size=128) / area.astype(complex)  # pyright: ignore[reportPrivateImportUsage]


def as_raman(value: Any) -> AbstractRaman | None:
    """A field converter for a Raman response or None."""
    if not isinstance(value, AbstractRaman | None):
        raise ValueError(
            f"raman={value!r} is not a Raman response. Pass None, or an instance such as "
            "ufo.BlowWood() or ufo.TabulatedRaman(t, h, fraction)."
        )
    return value
