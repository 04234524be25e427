"""The poling of a crystal, as a user describes it."""

from collections.abc import Callable
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from .._support import Scalar, checked, holds_varying, show, start_values, summary
from ..materials import Along, HeldProfile

_SHORTEST, _LONGEST = 1e-7, 1.0  # periods, in m
_IN_METERS = "Give the period in m, from 100 nm to 1 m: write 19.7 * um for 19.7 µm."


class Poling(eqx.Module):
    """A sign of d that alternates along a `Crystal`, with the phase Φ(z) = ∫ 2π/period dz:

        true domains: g = sign(cos Φ - cos πD)        first order: g = (2/π) sin(πD) exp(iΦ)

    So the entrance lies in the middle of a domain with g = 1. The period and the duty cycle may
    each be an `Along`. Call `poling.period(fraction)` to read such a one.

    Attributes:
        period: In m. It has the sign of the mismatch that it cancels, as `poling_period` gives it.
            True domains are the same for both signs.
        duty: D, the share of each period that has g = 1. Where an `Along` overshoots 0 or 1, it
            counts as that.
        domains: Whether to follow the true domains, with every order of the grating. That takes a
            step or more for each, where the first order alone takes a few for the whole crystal.

    Examples:
        >>> print(ufo.Poling(19.67 * um))
        Poling(period=19.67 µm, duty=0.5, domains=False)
    """

    period: Float[Array, ""] | HeldProfile
    duty: Float[Array, ""] | HeldProfile
    domains: bool = eqx.field(static=True)

    def __init__(
        self,
        period: Scalar | Along | HeldProfile,
        duty: Scalar | Along | HeldProfile = 0.5,
        domains: bool = False,
    ) -> None:
        if not isinstance(domains, bool | np.bool_):
            raise ValueError(f"domains={domains!r} is not valid. Pass True or False.")
        self.period, self.duty = (
            _held(period, _as_period, as_rates),
            _held(duty, _as_duty, lambda x: _as_duty(x, 1)),
        )
        self.domains = bool(domains)

    def __repr__(self) -> str:
        period, duty = show(self.period, "m"), show(self.duty)
        return summary(self, period=period, duty=duty, domains=self.domains)


def as_rates(periods: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
    """1/period of samples along z, checked. It may pass through 0."""
    valid = lambda x: (abs(x).max() >= 1 / _LONGEST) & (abs(x).max() <= 1 / _SHORTEST)  # noqa: E731
    return checked("1 / period", 1 / periods, _IN_METERS, valid, None)


def _as_period(value: Any, ndim: int = 0) -> Array:
    valid = lambda x: (abs(x) >= _SHORTEST) & (abs(x) <= _LONGEST) & (x.min() * x.max() > 0)  # noqa: E731
    return checked("period", value, _IN_METERS + " An Along's values need one sign.", valid, ndim)


def _as_duty(value: Any, ndim: int = 0) -> Array:
    return checked("duty", value, "Give 0 to 1.", lambda x: (x >= 0) & (x <= 1), ndim)


def _held(value: Any, convert: Callable[..., Array], check_samples: Callable) -> Any:
    if not isinstance(value, Along | HeldProfile):
        if holds_varying(value) or callable(value):
            raise ValueError(f"{value!r} is no profile for a Poling. Give a number or an Along.")
        return convert(value)
    if not callable(start_values(value.profile)):
        return HeldProfile(convert(value.profile, 1))
    check_samples(value(jnp.linspace(0, 1, 17)))
    return HeldProfile(value.profile)
