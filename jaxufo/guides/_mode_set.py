"""What a fiber needs of its modes, wherever they come from."""

import abc
import math
from collections.abc import Sequence
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Complex, Float

from .._support import Diagnostic, SamplingWarning, abs2, safe_divide, without_gradient
from ..fields import XY, Field, Labels, ModeBasis, noise_shares
from ..materials import AbstractDispersion
from ..units import c

_NEAR = 1.01  # times the frequency of a cut-off
_UNGUIDED = (
    "{value:.0f} of the modes are past their cut-off at this wavelength, so their values are NaN, "
    "or those of an endless parabola. Take fewer modes, a shorter wavelength or a larger core."
)
# The sharp cut sends light to the time window's edge too, and both share one warning.
_WRONG = "The result may be wrong."
_CUT_OFF = (
    "At z = {z}, {value:.1e} of the energy (limit {limit:.0e}) was in a mode at its cut-off or "
    "past it, where light leaves the core. Take a larger core or NA, or leave that mode out."
)
_OTHER_COLOR = (
    "The result may be wrong. The wavelength differs by {value:.0%} from that of the modes' "
    "profiles, and the limit is {limit:.0%}. Their areas are off by about as much: take the modes "
    "at the light's own wavelength."
)
_FEW_POINTS = (
    "The result may be wrong. The points across a fiber give the overlaps of its modes to "
    "{value:.1e}, above {limit:.0e}. Give the modes a lower tolerance=."
)


class AbstractModeSet(eqx.Module):
    """Real, orthonormal profiles at one wavelength, each with its β(ω).

    Attributes:
        labels: One for each mode.
        wavelength: That of the profiles, in m.
        tolerance: The relative error that the overlaps may have.
    """

    labels: eqx.AbstractVar[Labels]
    wavelength: eqx.AbstractVar[Float[Array, ""]]
    tolerance: eqx.AbstractVar[float]

    @abc.abstractmethod
    def beta(self, omega: Float[Array, "*shape"]) -> Array:
        """In rad/m, as [mode, *shape]. Where it has no value it is NaN, with finite gradients."""

    @abc.abstractmethod
    def checked_omega(self, wavelength: Float[ArrayLike, "*shape"]) -> Float[Array, "*shape"]:
        """As for a dispersion."""

    @abc.abstractmethod
    def profiles(self, x: Float[Array, "*shape"], y: Float[Array, "*shape"]) -> Array:
        """In 1/m, as [mode, *shape], at places in m."""

    @abc.abstractmethod
    def points(self, degree: int) -> Any:
        """A constant for `basis` that meets the tolerance, for a response of this odd degree."""

    @abc.abstractmethod
    def basis(self, points: Any, degree: int) -> ModeBasis:
        """The modes at those points. None stands for far more than enough."""

    @abc.abstractmethod
    def effective_area(self, omega: Float[Array, ""]) -> Float[Array, " modes"]:
        """1 / ∫ F⁴ d²r, in m²."""

    @abc.abstractmethod
    def extent(self) -> Float[Array, ""]:
        """The root of the mean r² of the widest mode, roughly, in m."""

    @property
    def default_n2(self) -> Float[Array, ""] | None:
        """That of the guide's material, in m²/W."""
        return None

    def is_cut_off(self, omega: Float[Array, "*shape"]) -> Bool[Array, "modes ..."]:
        """Where a mode cannot hold light, though `beta` goes on."""
        return jnp.zeros((len(self.labels), *omega.shape), bool)

    def is_unguided(self, omega: Float[Array, "*shape"]) -> Bool[Array, "modes ..."]:
        """Where a real guide would not hold a mode, though a model of it may."""
        return self.is_cut_off(omega)

    def doubts(self, omega: Float[Array, "*shape"]) -> Sequence[Diagnostic]:
        """Whether the modes exist at these frequencies, and are accurate."""
        lost = self.is_unguided(omega).reshape(len(self.labels), -1).any(-1).sum()
        return [Diagnostic("unguided modes", lost, 0, _UNGUIDED)]

    def diagnostics(self, field: Field, y: Complex[Array, "*shape"]) -> Sequence[Diagnostic]:
        """What a fiber of these modes watches."""
        omega = field.grid.omega_fft
        density = abs2(y).astype(float).reshape(-1, len(omega))  # x and y may share one mode
        near = self.is_unguided((omega - field.grid.fourier.domega / 2) / _NEAR) & (omega > 0)[None]
        share = safe_divide(jnp.where(near, density, 0).sum(), density.sum())
        share = jnp.maximum(share - noise_shares(field)[0], 0)
        cut = Diagnostic("cut-off", share, 1e-6, _CUT_OFF, category=SamplingWarning, heading=_WRONG)
        return [self.other_color(field.omega_p), cut]

    def other_color(self, omega: Float[Array, "*shape"]) -> Diagnostic:
        """How far some frequencies are from that of the profiles."""
        distance = abs(2 * math.pi * c / (omega * self.wavelength) - 1).max()
        return Diagnostic("modes' wavelength", distance, 0.05, _OTHER_COLOR)

    def quadrature_doubts(self, points: Any, degree: int) -> Sequence[Diagnostic]:
        """The error of `basis`, unless it is exact."""
        fixed = without_gradient(self)
        error = overlap_error(fixed.basis(points, degree), fixed.basis(None, degree), degree)
        return [Diagnostic("quadrature", error, max(self.tolerance, 1e-5), _FEW_POINTS)]


def probes(count: int) -> Float[np.ndarray, "modes fields"]:
    """Real amplitudes of 1 W: each mode alone, and some mixtures of all."""
    mixtures = np.random.default_rng(0).normal(size=(count, 16))
    return np.hstack([np.eye(count), mixtures / np.linalg.norm(mixtures, axis=0)])


def overlap_error(basis: ModeBasis, exact: ModeBasis, degree: int) -> Float[Array, ""]:
    """The relative error in a power of the field, projected on the modes."""
    fields = jnp.asarray(probes(len(basis.profiles)))
    own, right = (x.from_points(x.to_points(fields) ** degree) for x in (basis, exact))
    return jnp.linalg.norm(own - right) / jnp.linalg.norm(right)


class ModeDispersion(AbstractDispersion):
    """That of a set of one mode, for a `Fiber`."""

    mode: AbstractModeSet

    def beta(self, omega: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
        omega = jnp.asarray(omega, float)
        return jnp.where(self.mode.is_cut_off(omega), jnp.nan, self.mode.beta(omega))[0]

    def checked_omega(self, wavelength: Float[ArrayLike, "*shape"]) -> Float[Array, "*shape"]:
        return self.mode.checked_omega(wavelength)

    def diagnostics(self, field: Field, y: Complex[Array, "*shape"]) -> Sequence[Diagnostic]:
        if others := [x for x in field.components if x not in (*XY, *self.mode.labels)]:
            raise ValueError(
                f"This light is in the mode {others[0]!r}, but the fiber has {self.mode.labels} "
                f"alone. To send it in all the same, pass light.component({others[0]!r})."
            )
        return self.mode.diagnostics(field, y)

    def __repr__(self) -> str:
        return f"<that of {self.mode.labels[0]}>"
