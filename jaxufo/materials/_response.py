"""Nonlinear responses: maps from a field in time to a polarization, with no geometry."""

import abc
from collections.abc import Callable
from typing import TypeAlias

import equinox as eqx
from jaxtyping import Array, Complex

from .._jax import abs2, scale
from ..fields import TimeGrid
from ..transforms._filter import real_filter
from ._raman import AbstractRaman, as_raman

Polarization: TypeAlias = Callable[[Complex[Array, "... n"]], Complex[Array, "... n"]]


class AbstractResponse(eqx.Module):
    """A nonlinear polarization, in the units in which the instantaneous Kerr one is |A|² A."""

    @abc.abstractmethod
    def on(self, grid: TimeGrid) -> Polarization:
        """The function from A on `grid.t`, with any axes before time, to the polarization.

        It runs at every step, so compute here whatever does not depend on A.
        """


class Kerr(AbstractResponse):
    """A · (R ∗ |A|²), with R = (1 - f) δ(t) + f h(t).

    Attributes:
        raman: f and h, or None for f = 0.
    """

    raman: AbstractRaman | None = eqx.field(default=None, converter=as_raman)

    def on(self, grid: TimeGrid) -> Polarization:
        if (raman := self.raman) is None:
            return lambda a: scale(a, abs2(a))
        convolve = real_filter(
            lambda omega: 1 - raman.fraction + raman.fraction * raman.transform(omega), grid.fourier
        )
        return lambda a: scale(a, convolve(abs2(a)))
