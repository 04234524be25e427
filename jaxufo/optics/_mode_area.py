"""A nonlinear coefficient that depends on frequency because the mode's area does."""

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Complex, Float

from .._support import Diagnostic, abs2, safe_divide, safe_sqrt
from ..fields import Field, noise_shares
from ..materials import TabulatedProfile
from ..units import c

_UNSHARED = (
    "The result may be wrong. At z = {z} the mode area that gamma implies varied by {value:.1%} "
    "over the light, above {limit:.0%}. With self_steepening=False a Fiber takes gamma at the "
    "driven frequency alone, which makes or loses photons. Give gamma = n2 ω_r / (c A_eff(ω)) with "
    "a fixed ω_r = 2πc / gamma_wavelength, and leave self_steepening on."
)


class GammaOfArea(eqx.Module):
    """γ(ω) = n₂ω / (c A_eff(ω)), which holds the factor ω of self-steepening."""

    n2: Float[Array, ""]
    area: TabulatedProfile

    def __call__(self, omega: Array) -> Array:
        return self.n2 * omega / (c * self.area(omega))

    def __repr__(self) -> str:
        return f"n2 ω / (c {self.area!r})"


def mode_amplitude(inverse_area: Float[Array, " n"], field: Field) -> Float[Array, " n"]:
    """[A_eff(ω_p) / A_eff(ω)]^¼, from 1 / A_eff on `grid.omega` on any scale.

    Each of the four waves that mix takes this factor, after J. Lægsgaard, Opt. Express 15, 16110
    (2007). Where there is no nonlinearity it is 0, and if there is none anywhere, 1.
    """
    size = abs(inverse_area)
    unit = jnp.interp(field.omega_p, field.grid.omega, size)
    ratio = safe_divide(size, jnp.where(unit > 0, unit, size.max()))
    return jnp.where(size.max() == 0, 1, safe_sqrt(safe_sqrt(ratio)))


def unshared_area(
    gamma: Float[Array, " n"], field: Field, y: Complex[Array, "*shape"]
) -> Diagnostic:
    """How far the light is from one area, for a γ on `grid.omega` that may or may not hold ω."""
    omega, spectrum = field.grid.omega, jnp.fft.fftshift(field.integrate(abs2(y))).astype(float)
    known = jnp.isfinite(gamma) & (omega > 0)
    forms = jnp.where(known[None], jnp.stack([gamma, gamma / omega]), 0)
    own = jax.vmap(lambda x: jnp.interp(field.omega_p, omega, x))(forms)[:, None]
    departure = jnp.minimum(abs(safe_divide(forms - own, own)), 1)
    mean = safe_divide(departure @ jnp.where(known, spectrum, 0), spectrum.sum())
    return Diagnostic(
        "mode area", jnp.fmax(mean.min() - noise_shares(field)[0], 0), 0.01, _UNSHARED
    )
