"""The propagation constant β(ω) of a mode."""

import abc
import math
from collections.abc import Callable, Sequence
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Complex, Float

from .._support import (
    Diagnostic,
    Scalar,
    Varying,
    Vector,
    announce,
    as_wavelength,
    checked,
    holds_free,
    is_traced,
    rectangular,
    show,
    show_wavelength,
    summary,
)
from ..fields import Field
from ..units import c
from ._profile import as_function, evaluate

_BARE_SLOPE = (
    "A slope of {value} s/m³ is 1000 times less than {value} ps/(nm² km), and all but none. Write "
    "{value} * ps_per_nm2_km, with its sign, or 0 for no slope."
)


class AbstractDispersion(eqx.Module):
    """β(ω). A subclass gives `beta`; its constant and linear terms never matter."""

    @abc.abstractmethod
    def beta(self, omega: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
        """β in rad/m at absolute angular frequencies in rad/s; NaN where it has no value."""

    def gvd(self, wavelength: Float[ArrayLike, "*shape"]) -> Float[Array, "*shape"]:
        """β₂ = d²β/dω² in s²/m, at wavelengths in m."""
        return jnp.vectorize(jax.grad(jax.grad(self.beta)))(self.checked_omega(wavelength))

    def carrier_slip(self, omega: Float[Array, ""]) -> Float[Array, ""]:
        """β - ω dβ/dω in rad/m, the rate at which the carrier slips under the envelope.

        It is NaN for a β that leaves out its constant and its slope, as a Taylor series does.
        """
        value, rate = value_and_slip(self.beta, omega)
        return jnp.where(value > omega / c / 2, rate, jnp.nan)

    def checked_omega(self, wavelength: Float[ArrayLike, "*shape"]) -> Float[Array, "*shape"]:
        """2πc/λ in rad/s. It refuses a wavelength in m at which a pulse cannot be centered."""
        return 2 * math.pi * c / as_wavelength(wavelength, ndim=None)

    def diagnostics(self, field: Field, y: Complex[Array, "*shape"]) -> Sequence[Diagnostic]:
        """What a medium that holds it watches along its length: see `AbstractMedium`."""
        return ()


def in_moving_frame(
    beta: Callable[[Array], Array], omega: Float[Array, " n"], omega_p: Float[Array, ""]
) -> Float[Array, " n"]:
    """β less its tangent at ω_p; NaN where β has no value or ω ≤ 0."""
    value, slope = jax.jvp(beta, (omega_p,), (jnp.ones_like(omega_p),))
    remedy = "β has no value at the field's wavelength. Check the units: ω is in rad/s."
    slope = checked("The dispersion", slope + 0 * value, remedy)
    return evaluate(beta, omega) - value - slope * (omega - omega_p)


def slip(beta: Callable[[Array], Array], omega_p: Float[Array, ""]) -> Callable[[Array], Array]:
    """i(β₀ - β₁ω_p), as a function of z: the carrier's slip under the envelope.

    `in_moving_frame` leaves it out, which only a response to the real field can tell.
    """
    rate = value_and_slip(beta, omega_p)[1]
    return lambda z: rectangular(0.0, rate)


def value_and_slip(
    beta: Callable[[Array], Array], omega: Float[Array, ""]
) -> tuple[Float[Array, ""], Float[Array, ""]]:
    """β, and β - ω dβ/dω."""
    value, slope = jax.jvp(beta, (omega,), (jnp.ones_like(omega),))
    return value, value - slope * omega


def taylor_series(coefficients: Float[Array, " m"], x: Array, first: int) -> Array:
    """Σ coefficients[j] x^(first + j) / (first + j)!."""
    total = jnp.zeros_like(x)
    factorials = np.array([math.factorial(first + j) for j in range(len(coefficients))], float)
    for coefficient in reversed(list(coefficients / factorials)):
        total = total * x + coefficient
    return total * x**first


def _as_betas(betas: Any) -> Float[Array, " m"]:
    # In ps^m/km or fs^m/mm each coefficient is of order 1, and in SI it is below 1e-18.
    remedy = "Give [β2, β3, ...] in s²/m, s³/m, ...: write -20 * ps**2 / km for -20 ps²/km."
    return checked("betas", betas, remedy, lambda x: abs(x) < 1e-15, ndim=1)


class TaylorDispersion(AbstractDispersion):
    """β(ω) = Σ β_m (ω - ω_r)^m / m!, from m = 2.

    Attributes:
        betas: β₂, β₃, ... in s²/m, s³/m, ... An empty list means no dispersion.
        wavelength: That of ω_r, in m. A pulse may be at another.
    """

    betas: Float[Array, " m"]
    wavelength: Float[Array, ""]

    def __init__(self, betas: Vector, wavelength: Scalar) -> None:
        self.betas = _as_betas(betas)
        self.wavelength = as_wavelength(wavelength)

    @classmethod
    def from_d(cls, d: Scalar, slope: Scalar = 0.0, *, wavelength: Scalar) -> "TaylorDispersion":
        """β₂ = -λ²D / 2πc and β₃ = (λ / 2πc)² (λ²S + 2λD), from a data sheet.

        Args:
            d: D in s/m²: write `17 * ps_per_nm_km`.
            slope: S = dD/dλ in s/m³: write `0.057 * ps_per_nm2_km`.
            wavelength: Where both hold, in m.
        """
        d = checked("d", d, "Give D in s/m², as in 17 * ps_per_nm_km.", lambda x: abs(x) < 0.1)
        slope = checked("slope", slope, "Give it in s/m³, as in 0.057 * ps_per_nm2_km.")
        # The slopes of fibers are 1e-3 to 0.5 ps/(nm² km), which is 1 to 500 s/m³.
        size = abs(slope if is_traced(slope) else np.asarray(slope))
        bare = size * ((size > 5e-4) & (size < 0.5)).astype(float)
        announce([Diagnostic("slope's unit", bare, 0.0, _BARE_SLOPE)])
        wavelength = as_wavelength(wavelength)
        period = wavelength / (2 * math.pi * c)
        beta3 = period**2 * wavelength * (wavelength * slope + 2 * d)
        return cls([-period * wavelength * d, beta3], wavelength)

    def beta(self, omega: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
        return taylor_series(self.betas, omega - 2 * math.pi * c / self.wavelength, 2)

    def carrier_slip(self, omega: Float[Array, ""]) -> Float[Array, ""]:
        return jnp.asarray(math.nan if len(self.betas) else 0.0, float)

    def __repr__(self) -> str:
        if is_traced(self) or holds_free(self) or jnp.ndim(self.betas) != 1:
            return summary(self, betas=show(self.betas))
        terms = {
            f"β{m}": show(beta, f"ps^{m}/km", 1e-12**m / 1e3)
            for m, beta in enumerate(self.betas[:2], 2)
        }
        more = {"up_to": f"β{len(self.betas) + 1}"} if len(self.betas) > 2 else {}
        return summary(self, **terms, **more, wavelength=show_wavelength(self.wavelength))


class _FunctionDispersion(AbstractDispersion):
    function: Callable[[Array], Array]

    def beta(self, omega: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
        return self.function(omega)

    def __repr__(self) -> str:
        return repr(self.function)


def as_dispersion(value: Any) -> AbstractDispersion:
    """A field converter that also takes a function β(ω), or None for no dispersion."""
    if isinstance(value, AbstractDispersion):
        return value
    if value is None:
        return TaylorDispersion([], 1e-6)
    if not callable(value) or isinstance(value, Varying):
        raise ValueError(
            f"dispersion={value!r} is not valid. Pass TaylorDispersion(betas, wavelength), "
            "TaylorDispersion.from_d(...) or a function β(ω)."
        )
    return _FunctionDispersion(as_function("dispersion", value))
