"""The Fourier transform on evenly spaced samples."""

import math
from typing import Literal

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Complex, Float, Inexact, Num

from .._support import (
    Vector,
    abs2,
    as_choice,
    as_constant,
    as_count,
    checked_in_any_precision,
    fused,
    show,
    summary,
)
from ._convention import PHYSICS, Convention, as_convention
from ._convolution import Mode, convolve
from ._uneven import sum_at


def along(a: ArrayLike, n: int, axis: int) -> Array:
    """`a` as an array, after checking that it has n samples along `axis`."""
    a = jnp.asarray(a)
    if not -a.ndim <= axis < a.ndim or a.shape[axis] != n:
        raise ValueError(
            f"The array has shape {a.shape}, but the transform needs {n} samples along "
            f"axis={axis}. Pass the right axis, or build the transform with the array's length."
        )
    return a


def _points(name: str, values: Vector) -> Float[Array, " m"]:
    return checked_in_any_precision(name, values, "Give a list of finite values.", ndim=1)


@fused
def _steps(n: int, spacing: float) -> Float[Array, " n"]:
    return (jnp.arange(n, dtype=float) - n // 2) * spacing


@fused
def _raw_sum(a: Array, sign: int, axis: int) -> Array:
    return jnp.fft.ifft(a, axis=axis) * a.shape[axis] if sign > 0 else jnp.fft.fft(a, axis=axis)


@fused
def _centered_sum(a: Array, sign: int, axis: int) -> Array:
    return jnp.fft.fftshift(_raw_sum(jnp.fft.ifftshift(a, axis), sign, axis), axis)


class Fourier(eqx.Module):
    """The Fourier transform of n samples, in any convention.

    `forward` and `inverse` approximate the continuous pair between `t` and `omega`, which both
    ascend and have their zero at index n // 2. `dft` and `idft` are the raw sums, with the zero
    at index 0. All four keep the precision of their input.

    Attributes:
        n: The number of samples, odd or even.
        dt: Their spacing, in s (or in any unit, with `omega` in radians per that unit).
        convention: The sign and constants.

    Examples:
        >>> ft = ufo.Fourier(n=64, dt=0.25)
        >>> spectrum = ft.forward(jnp.exp(-(ft.t**2) / 2))
        >>> print(f"{spectrum[32].real:.4f}")  # √(2π), at ω = 0
        2.5066
    """

    n: int = eqx.field(static=True)
    dt: float = eqx.field(static=True)
    convention: Convention

    def __init__(self, n: int, dt: float, convention: Convention = PHYSICS) -> None:
        self.n = as_count("n", n, 1)
        self.dt = as_constant("dt", dt, "s")
        self.convention = as_convention(convention)

    @property
    def domega(self) -> float:
        """The spacing of `omega`, in rad/s."""
        return 2 * math.pi / (self.n * self.dt)

    @property
    def t(self) -> Float[Array, " n"]:
        """The times, in s."""
        return _steps(self.n, self.dt)

    @property
    def omega(self) -> Float[Array, " n"]:
        """The angular frequencies, in rad/s."""
        return _steps(self.n, self.domega)

    def forward(self, a: Num[ArrayLike, "*shape"], axis: int = -1) -> Complex[Array, "*shape"]:
        """A(ω) = C_F ∫ A(t) exp(i c_s ωt) dt, from `t` to `omega`."""
        return self._centered(a, self.convention.sign, axis) * (self.convention.c_ft * self.dt)

    def inverse(self, a: Num[ArrayLike, "*shape"], axis: int = -1) -> Complex[Array, "*shape"]:
        """A(t) = C_IF ∫ A(ω) exp(-i c_s ωt) dω, from `omega` to `t`."""
        scale = self.convention.c_ift * self.domega
        return self._centered(a, -self.convention.sign, axis) * scale

    def dft(self, a: Num[ArrayLike, "*shape"], axis: int = -1) -> Complex[Array, "*shape"]:
        """A_D[m] = C_FD Σ A[j] exp(2πi c_s mj / n)."""
        return self._sum(a, self.convention.sign, axis) * self.convention.dft_constant(self.n)

    def idft(self, a: Num[ArrayLike, "*shape"], axis: int = -1) -> Complex[Array, "*shape"]:
        """The inverse of `dft`."""
        scale = 1 / (self.n * self.convention.dft_constant(self.n))
        return self._sum(a, -self.convention.sign, axis) * scale

    def forward_at(
        self, a: Num[ArrayLike, "..."], omega: Vector, axis: int = -1
    ) -> Complex[Array, "..."]:
        """`forward` at any ω, in rad per unit of `dt`, to 1e-12 of the peak. Zero outside."""
        cycles = _points("omega", omega) * self.dt / (2 * math.pi)
        return self._sum_at(a, self.convention.sign * cycles, axis) * self.convention.c_ft * self.dt

    def inverse_at(
        self, a: Num[ArrayLike, "..."], t: Vector, axis: int = -1
    ) -> Complex[Array, "..."]:
        """`inverse` at any times, in the unit of `dt`, to 1e-12 of the peak. Zero outside."""
        cycles = -self.convention.sign * _points("t", t) / (self.n * self.dt)
        return self._sum_at(a, cycles, axis) * (self.convention.c_ift * self.domega)

    def convolve(
        self,
        a: Num[ArrayLike, "..."],
        b: Num[ArrayLike, "..."],
        axis: int = -1,
        *,
        mode: Mode = "linear",
        domain: Literal["time", "frequency"] = "time",
    ) -> Inexact[Array, "..."]:
        """(a ∗ b)(t) = ∫ a(τ) b(t - τ) dτ, which is the same in every convention.

        Args:
            a: n samples, with their zero at index n // 2.
            b: m samples at the same spacing, with their zero at index m // 2. A response that
                outlasts the window may have m > n.
            axis: That of both arrays. Their other axes broadcast.
            mode: "linear" takes both for zero outside their windows, and gives the result on the
                samples of `a`. "full" gives all of it: n + m samples, zero at (n + m) // 2.
                "circular" takes both for periodic, and needs m = n.
            domain: "frequency" integrates over ω in place of t.
        """
        return convolve(along(a, self.n, axis), b, axis, mode) * self._spacing(domain)

    def correlate(
        self,
        a: Num[ArrayLike, "..."],
        b: Num[ArrayLike, "..."] | None = None,
        axis: int = -1,
        *,
        mode: Mode = "linear",
        domain: Literal["time", "frequency"] = "time",
    ) -> Inexact[Array, "..."]:
        """(a ⋆ b)(t) = ∫ a*(τ) b(t + τ) dτ, or without `b` the autocorrelation of `a`.

        The arguments are those of `convolve`.
        """
        a = along(a, self.n, axis)
        result = convolve(a, a if b is None else b, axis, mode, mirror=True)
        return result * self._spacing(domain)

    def convolution_constant(
        self, transform: Literal["forward", "inverse", "dft", "idft"] = "forward"
    ) -> float:
        """K in T[a ∗ b] = K T[a] T[b] and T[a ⋆ b] = K T[a]* T[b], for one of the transforms T.

        It is 1/C_F, 1/C_IF, dt/C_FD or dω/C_IFD. The inverses go with convolutions over ω.
        """
        c_dft = self.convention.dft_constant(self.n)
        constants = {
            "forward": 1 / self.convention.c_ft,
            "inverse": 1 / self.convention.c_ift,
            "dft": self.dt / c_dft,
            "idft": self.domega * self.n * c_dft,
        }
        return constants[as_choice("transform", transform, constants)]

    def energy_density(
        self, spectrum: Num[ArrayLike, "*shape"], of: Literal["forward", "dft"] = "forward"
    ) -> Float[Array, "*shape"]:
        """The energy per Hz from the result of `forward` or of `dft`: J/Hz if |a|² is in W.

        Parseval's theorem says that its sum over the bins, times 1/(n dt), is Σ |a|² dt.
        """
        as_choice("of", of, ("forward", "dft"))
        return abs2(jnp.asarray(spectrum) * self.convolution_constant(of))

    def _spacing(self, domain: str) -> float:
        spacings = {"time": self.dt, "frequency": self.domega}
        return spacings[as_choice("domain", domain, spacings)]

    def _sum_at(self, a: ArrayLike, cycles: Array, axis: int) -> Array:
        sums = sum_at(jnp.moveaxis(along(a, self.n, axis), axis, -1), cycles)
        rounding = max(1e-12, 2 * float(jnp.finfo(cycles.dtype).eps))
        return jnp.moveaxis(jnp.where(abs(cycles) <= 0.5 + rounding, sums, 0), -1, axis)

    def _sum(self, a: ArrayLike, sign: int, axis: int) -> Array:
        return _raw_sum(along(a, self.n, axis), sign, axis)

    def _centered(self, a: ArrayLike, sign: int, axis: int) -> Array:
        return _centered_sum(along(a, self.n, axis), sign, axis)

    def __repr__(self) -> str:
        return summary(self, n=self.n, dt=show(self.dt, "s"), convention=self.convention)
