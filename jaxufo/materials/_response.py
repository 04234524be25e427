"""Nonlinear responses: maps from a field in time to a polarization, with no geometry."""

import abc
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import equinox as eqx
from jaxtyping import Array, Complex, Inexact

from .._support import Diagnostic, abs2, scale
from ..fields import TimeGrid
from ..transforms import Fourier
from ._raman import AbstractRaman, as_raman


class Sources(NamedTuple):
    """What a response gives if it has free charges. Any part may be None.

    Together they change the index by Δn A = n₂ P + (i/ω) J - K/ω². The integrals over time that J
    and K stand for do not return to zero after the pulse, so they are taken in frequency.

    Attributes:
        polarization: P, in the units in which the instantaneous Kerr one is |A|² A.
        current: J, in the units of A per s.
        force: K, in the units of A per s².
    """

    polarization: Inexact[Array, "... n"] | None = None
    current: Inexact[Array, "... n"] | None = None
    force: Inexact[Array, "... n"] | None = None


Polarization: TypeAlias = Callable[[Inexact[Array, "... n"]], Inexact[Array, "... n"] | Sources]


class AbstractResponse(eqx.Module):
    """A nonlinear polarization, in the units in which the instantaneous Kerr one is |A|² A."""

    @abc.abstractmethod
    def on(self, grid: TimeGrid) -> Polarization:
        """The function from A on `grid.t`, with any axes before time, to the polarization.

        It runs at every step, so compute here whatever does not depend on A.
        """

    def on_real_field(self, times: Fourier) -> Polarization:
        """The same for `full_field=True`: from E = Re[A exp(-iω₀t)] to the real polarization.

        The samples are `times.dt` apart, and resolve E³.
        """
        raise ValueError(
            f"{type(self).__name__} has no form for the real field. Give it a method "
            "on_real_field, or pass full_field=False."
        )

    def diagnostics(self, a: Complex[Array, "... n"], grid: TimeGrid) -> Sequence[Diagnostic]:
        """What a medium that holds it watches along its length, from the A that `on` takes.

        In a capillary A is that on the axis.
        """
        return ()


class Kerr(AbstractResponse):
    """A · (R ∗ |A|²), with R = (1 - f) δ(t) + f h(t).

    On the real field it is (4/3)(1 - f) E³ + 2f E · (h ∗ E²), which adds the third harmonic.

    Attributes:
        raman: f and h, or None for f = 0.
    """

    raman: AbstractRaman | None = eqx.field(default=None, converter=as_raman)

    def on(self, grid: TimeGrid) -> Polarization:
        if (raman := self.raman) is None:
            return lambda a: scale(a, abs2(a))
        convolve = raman.convolution_filter(grid.fourier, 1 - raman.fraction, raman.fraction)
        return lambda a: scale(a, convolve(abs2(a)))

    def on_real_field(self, times: Fourier) -> Polarization:
        if (raman := self.raman) is None:
            return lambda e: 4 / 3 * e**3
        convolve = raman.convolution_filter(times, 4 / 3 * (1 - raman.fraction), 2 * raman.fraction)
        return lambda e: e * convolve(e**2)
