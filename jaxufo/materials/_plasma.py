"""The electrons that light frees in a gas, and what they do to it."""

import math
from functools import partial
from typing import Any, TypeAlias, cast

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float, Inexact

from .._support import abs2, as_wavelength, nonnegative, rectangular, safe_divide, safe_sqrt, scale
from ..fields import TimeGrid
from ..transforms import Fourier
from ..units import c
from ._constants import ELECTRON_MASS, ELEMENTARY_CHARGE, EPSILON_0
from ._gases import Gas
from ._ionization import ADK, PPT, AbstractIonization
from ._molecules import COMPOSITION
from ._response import AbstractResponse, Polarization, Sources

_VOLTS = math.sqrt(2 / (EPSILON_0 * c))  # per m, for an amplitude of 1 √W/m
_DRUDE = ELEMENTARY_CHARGE**2 / (2 * EPSILON_0 * ELECTRON_MASS)
_PHASES = (np.arange(8) + 0.5) * math.pi / 16  # a quarter of a cycle stands for all of it
_DARK = 1.0  # W/m², added where an intensity divides
_ROUNDEST = 1e-4  # the least linearity that light is given, so that circular light has a gradient
_MODELS = {"ADK": ADK, "PPT": PPT, "ILKOV": partial(PPT, formula="Ilkov")}


class Plasma(AbstractResponse):
    """Single ionization of one species, with |A|² in W/m². For the electric field E:

        ∂ρ/∂t = w(E) (N - ρ),       J = J_free + I_p (∂ρ/∂t) / E,       ∂J_free/∂t = e² ρ E / m

    The electrons start at rest, and neither collide nor recombine. The gas is neutral at the start
    of the time window. On an envelope, these equations are averaged over each cycle. For two
    polarizations E is a vector, w takes its magnitude, and the first current is along E.

    Attributes:
        ionization: Gives w and I_p.
        density: N, in 1/m³.
        wavelength: That of the ionizing light, in m.
    """

    ionization: AbstractIonization
    density: Float[Array, ""] = eqx.field(converter=nonnegative("density", "1/m³"))
    wavelength: Float[Array, ""] = eqx.field(converter=as_wavelength)

    def on(self, grid: TimeGrid) -> Polarization:
        omega = 2 * math.pi * c / self.wavelength

        def respond(a: Complex[Array, "... n"]) -> Sources:
            a = a.astype(complex)
            rates = self._over_cycle(a)
            freed, left = self._split(rates.mean(0), grid.dt)
            # Electrons are born near the crests, and so gain less drift energy than the mean
            # quiver energy. The part of ρ that oscillates at 2ω carries that fact.
            ripple = left * jnp.tensordot(np.cos(2 * _PHASES), rates, 1) / (2 * omega * len(rates))
            loss = self._loss(left * rates.mean(0), abs2(a))
            return Sources(
                current=loss.astype(complex) * a, force=_DRUDE * rectangular(freed, ripple) * a
            )

        return respond

    def on_real_field(self, times: Fourier) -> Polarization:
        def respond(e: Float[Array, "... n"]) -> Sources:
            e = e.astype(float)
            rate = self.ionization.rate(_VOLTS * e, self.wavelength)
            freed, left = self._split(rate, times.dt)
            return Sources(current=self._loss(left * rate, 2 * e**2) * e, force=_DRUDE * freed * e)

        return respond

    def on_polarized(self, grid: TimeGrid) -> Polarization:
        omega = 2 * math.pi * c / self.wavelength

        def respond(a: Complex[Array, "2 ... n"]) -> Sources:
            a = a.astype(complex)
            squares, linear = _over_ellipse(a)
            rates = self._rate_at(squares)
            freed, left = self._split(rates.mean(0), grid.dt)
            # What oscillates at 2ω drives the mirror image of the ellipse about its long axis.
            mirrored = scale(a.conj(), safe_divide((a**2).sum(0), linear))
            at_2_omega = partial(jnp.tensordot, np.cos(2 * _PHASES) / len(_PHASES), axes=1)
            losses = self._loss(left[None] * rates, 2 * squares)
            ripple = rectangular(0.0, left * at_2_omega(rates) / (2 * omega))
            return Sources(
                current=scale(a, losses.mean(0)) + scale(mirrored, at_2_omega(losses)),
                force=_DRUDE * (scale(a, freed) + scale(mirrored, ripple)),
            )

        return respond

    def on_polarized_real_field(self, times: Fourier) -> Polarization:
        def respond(e: Float[Array, "2 ... n"]) -> Sources:
            e = e.astype(float)
            rate = self._rate_at(square := (e**2).sum(0))
            freed, left = self._split(rate, times.dt)
            loss = self._loss(left * rate, 2 * square)
            return Sources(current=scale(e, loss), force=scale(e, _DRUDE * freed))

        return respond

    def electron_density(
        self, x: Inexact[Array, "... n"], dt: float, *, polarized: bool = False
    ) -> Float[Array, "... n"]:
        """ρ in 1/m³, under an envelope or a real field in √W/m whose samples are dt apart, in s.

        If `polarized`, the first axis of that light holds x and y.
        """
        if polarized:
            is_envelope = jnp.iscomplexobj(x)
            squares = _over_ellipse(x.astype(complex))[0] if is_envelope else abs2(x).sum(0)[None]
            return self._split(self._rate_at(squares.astype(float)).mean(0), dt)[0]
        if jnp.iscomplexobj(x):
            return self._split(self._over_cycle(x.astype(complex)).mean(0), dt)[0]
        return self._split(self.ionization.rate(_VOLTS * x.astype(float), self.wavelength), dt)[0]

    def _over_cycle(self, a: Complex[Array, "... n"]) -> Float[Array, "phases ... n"]:
        fields = jnp.tensordot(_VOLTS * np.cos(_PHASES), safe_sqrt(abs2(a)), 0)
        return self.ionization.rate(fields, self.wavelength)

    def _rate_at(self, square: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
        return self.ionization.rate(_VOLTS * safe_sqrt(square), self.wavelength)

    def _split(self, rate: Float[Array, "... n"], dt: float) -> tuple[Array, Array]:
        """The densities of electrons and of neutrals."""
        freed = -self.density * jnp.expm1(-_running_integral(rate * dt))
        return freed, self.density - freed

    def _loss(self, births: Array, intensity: Array) -> Array:
        return c / 2 * self.ionization.potential * births / (intensity + _DARK)


def _over_ellipse(
    a: Complex[Array, "2 ... n"],
) -> tuple[Float[Array, "phases ... n"], Float[Array, "... n"]]:
    """|E|² at `_PHASES` from the long axis, and |A · A|: the long axis squared less the short."""
    power, square = abs2(a).sum(0), abs2((a**2).sum(0))
    linear = safe_sqrt((1 - _ROUNDEST**2) * square + (_ROUNDEST * power) ** 2)
    return (power[None] + jnp.tensordot(np.cos(2 * _PHASES), linear, 0)) / 2, linear


def _running_integral(x: Float[Array, "... n"]) -> Float[Array, "... n"]:
    """The trapezoidal rule at unit spacing, with Euler and Maclaurin's terms to sixth order."""
    padded = jnp.pad(x, [(0, 0)] * (x.ndim - 1) + [(2, 2)], mode="edge")
    near, far = padded[..., 3:-1] - padded[..., 1:-3], padded[..., 4:] - padded[..., :-4]
    return jnp.maximum(jnp.cumsum(x, -1) - x / 2 - (82 * near - 11 * far) / 1440, 0)


class NamedRate(eqx.Module):
    """A model by its name, which is applied to each species of a gas."""

    name: str = eqx.field(static=True)

    def __repr__(self) -> str:
        return repr(self.name)


Ionization: TypeAlias = NamedRate | AbstractIonization | None


def as_ionization(value: Any, material: Any) -> Ionization:
    """A medium's `ionization` argument: None, the name of a model, or a rate."""
    if value is None or value is False:
        return None
    name = "PPT" if value is True else value.upper() if isinstance(value, str) else None
    if name not in _MODELS and not isinstance(value, AbstractIonization | NamedRate):
        raise ValueError(
            f"ionization={value!r} is not valid. Pass True, 'PPT', 'ADK', 'Ilkov', None or an "
            "instance of AbstractIonization."
        )
    if not isinstance(material, Gas):
        raise ValueError(f"Only a gas ionizes, and {material!r} is none. Use ufo.materials.gas.")
    return cast(Ionization, value) if name is None else NamedRate(name)


def plasmas(ionization: Ionization, gas: Any, wavelength: Array) -> list[Plasma]:
    """A response for each species of a gas."""
    if ionization is None:
        return []
    if isinstance(ionization, AbstractIonization):
        return [Plasma(ionization, gas.density, wavelength)]
    shares = COMPOSITION.get(gas.name, {gas.name: 1.0})
    model = _MODELS[ionization.name]
    return [Plasma(model(name), share * gas.density, wavelength) for name, share in shares.items()]
