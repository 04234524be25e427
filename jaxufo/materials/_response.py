"""Nonlinear responses: maps from a field in time to a polarization, with no geometry."""

import abc
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array, Complex, Inexact

from .._support import Diagnostic, abs2, is_outdated, scale
from ..fields import TimeGrid
from ..transforms import Fourier
from ._raman import AbstractRaman, as_raman, polarized_filter_of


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

    def on_polarized(self, grid: TimeGrid) -> Polarization:
        """`on` for two polarizations: A and the result have x and y as their first axis.

        In a birefringent fiber they lie along its axes. By default two polarizations are refused.
        """
        raise _scalar_only(self, "on_polarized")

    def on_polarized_real_field(self, times: Fourier) -> Polarization:
        """`on_real_field` for two polarizations. By default they are refused."""
        raise _scalar_only(self, "on_polarized_real_field")

    def diagnostics(self, a: Complex[Array, "... n"], grid: TimeGrid) -> Sequence[Diagnostic]:
        """What a medium that holds it watches along its length, from the A that `on` takes.

        In a capillary A is that on the axis. Any components are its first axis.
        """
        return ()


def _scalar_only(response: AbstractResponse, method: str) -> ValueError:
    return ValueError(
        f"{type(response).__name__} has no form for two polarizations. Give it a method {method}, "
        "or pass one polarization, such as light.component('x')."
    )


def prepared(
    response: AbstractResponse, times: TimeGrid | Fourier, polarized: bool
) -> Polarization:
    """A response's function: for an envelope on a grid, or else for a real field at some times."""
    ending = "" if isinstance(times, TimeGrid) else "_real_field"
    scalar, method = f"on{ending}", f"on{'_polarized' * polarized}{ending}"
    # A subclass with a scalar form of its own does not have its parent's for two polarizations.
    if polarized and is_outdated(type(response), method, scalar):
        raise _scalar_only(response, method)
    return getattr(response, method)(times)


class Kerr(AbstractResponse):
    """A · (R ∗ |A|²), with R = (1 - f) δ(t) + f h(t).

    On the real field it is (4/3)(1 - f) E³ + 2f E · (h ∗ E²), which adds the third harmonic.

    Two polarizations in an isotropic medium, where h = h_a + h_b has an anisotropic part h_b, get

        A_j · (R_a ∗ Σ|A_k|²) + Σ A_k · (R_b ∗ Re A_j A_k*),
        R_a = (1 - f) δ/3 + f h_a,    R_b = 2(1 - f) δ/3 + f h_b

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

    def on_polarized(self, grid: TimeGrid) -> Polarization:
        return self._of_two(grid.fourier, (2 / 3, 1 / 3), 1.0)

    def on_polarized_real_field(self, times: Fourier) -> Polarization:
        return self._of_two(times, (4 / 3, 0.0), 2.0)

    def _of_two(self, times: Fourier, prompt: tuple[float, float], delayed: float) -> Polarization:
        """By the Stokes parameters: S₀ meets R_a + R_b/2, and S₁ and S₂ meet R_b/2.

        `prompt` holds the instantaneous parts of those two, and `delayed` the weight of f h.
        """
        if (raman := self.raman) is None:
            of_power, of_axis = (partial(jnp.multiply, weight) for weight in prompt)
        else:
            f, filter_of = raman.fraction, partial(polarized_filter_of, raman, times)
            of_power = filter_of(prompt[0] * (1 - f), delayed * f, -delayed * f / 2)
            of_axis = filter_of(prompt[1] * (1 - f), None, delayed * f / 2)

        def respond(a: Inexact[Array, "2 ... n"]) -> Inexact[Array, "2 ... n"]:
            x, y = a
            s0 = of_power(abs2(x) + abs2(y))
            s1, s2 = of_axis(
                jnp.stack([abs2(x) - abs2(y), 2 * (x.real * y.real + x.imag * y.imag)])
            )
            return jnp.stack([scale(x, s0 + s1) + scale(y, s2), scale(y, s0 - s1) + scale(x, s2)])

        return respond
