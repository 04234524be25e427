"""The sign and constants of a Fourier transform."""

import math
from collections.abc import Callable
from typing import Literal

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Inexact

from .._support import as_constant

_NAMED_CONSTANTS = {"1/n": lambda n: 1 / n, "1/sqrt(n)": lambda n: 1 / math.sqrt(n)}


class Convention(eqx.Module):
    """A Fourier convention: A(ω) = C_F ∫ A(t) exp(i c_s ωt) dt, A_D = C_FD Σ A(t) exp(i c_s ωt).

    The inverses have the constants 1 / (2π C_F) and 1 / (n C_FD). The notation is that of
    Y.-H. Chen, *Tutorial of Fourier and Hankel transforms for ultrafast optics*, section 2.1.

    Attributes:
        sign: c_s. +1 in physics, where waves go as exp(-iωt); -1 in mathematics and engineering.
        c_ft: C_F, the constant of the continuous transform.
        c_dft: C_FD, the constant of the DFT: a number, "1/n", "1/sqrt(n)" or a function of n.
    """

    sign: int = eqx.field(static=True)
    c_ft: float = eqx.field(static=True)
    c_dft: float | str | Callable[[int], float] = eqx.field(static=True)

    def __init__(
        self,
        sign: int,
        c_ft: float = 1.0,
        c_dft: float | Literal["1/n", "1/sqrt(n)"] | Callable[[int], float] = 1.0,
    ) -> None:
        if sign not in (1, -1):
            raise ValueError(f"sign={sign!r} is not valid. Give +1 (physics) or -1 (mathematics).")
        if isinstance(c_dft, str) and c_dft not in _NAMED_CONSTANTS:
            raise ValueError(f"c_dft={c_dft!r} is unknown. Give a number, '1/n' or '1/sqrt(n)'.")
        self.sign = int(sign)
        self.c_ft = as_constant("c_ft", c_ft, "no unit")
        is_rule = isinstance(c_dft, str) or callable(c_dft)
        self.c_dft = c_dft if is_rule else as_constant("c_dft", c_dft, "no unit")

    @property
    def c_ift(self) -> float:
        """C_IF, the constant of the continuous inverse transform."""
        return 1 / (2 * math.pi * self.c_ft)

    def dft_constant(self, n: int) -> float:
        """C_FD for n samples."""
        if isinstance(self.c_dft, str):
            return _NAMED_CONSTANTS[self.c_dft](n)
        return self.c_dft if isinstance(self.c_dft, float | int) else float(self.c_dft(n))

    def convert_signal(
        self, a_t: Inexact[ArrayLike, "*shape"], to: "Convention"
    ) -> Inexact[Array, "*shape"]:
        """The same physical signal in the convention `to`: conjugated if the signs differ."""
        return jnp.asarray(a_t) if self.sign == to.sign else jnp.conj(a_t)

    def convert_spectrum(
        self, a_w: Inexact[ArrayLike, "*shape"], to: "Convention"
    ) -> Inexact[Array, "*shape"]:
        """The continuous transform of the same physical signal in the convention `to`."""
        return self.convert_signal(a_w, to) * (to.c_ft / self.c_ft)

    def convert_dft(
        self, a_d: Inexact[ArrayLike, "*shape"], to: "Convention", axis: int = -1
    ) -> Inexact[Array, "*shape"]:
        """The raw DFT, along `axis`, of the same physical signal in the convention `to`."""
        n = jnp.shape(a_d)[axis]
        return self.convert_signal(a_d, to) * (to.dft_constant(n) / self.dft_constant(n))


def as_convention(value: object) -> Convention:
    """A checked `convention` argument."""
    if not isinstance(value, Convention):
        raise ValueError(f"convention={value!r} is not a Convention, such as PHYSICS.")
    return value


PHYSICS = Convention(+1, 1.0, "1/n")
"""Waves go as exp(i(kz - ωt)). The DFT is NumPy's `ifft`."""

MATHEMATICS = Convention(-1, 1.0, 1.0)
"""Waves go as exp(i(ωt - kz)). The DFT is NumPy's `fft`."""
