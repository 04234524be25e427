"""A direction in a crystal, and the two waves that travel along it."""

import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Float

from .._support import Scalar, checked, is_traced, values_at
from ..units import c
from ._material import AbstractMaterial
from ._quadratic import symmetric

WAVES = ("o", "e")
# A formula goes on past its range, to these multiples of its ends at the most. It stops where the
# index has turned back, as it does past a pole, or is this share from that at the end.
_FARTHEST, _STRAY = (0.7, 1.4), 0.15


class Cut(NamedTuple):
    """Light that travels through a `CrystalMaterial` at θ from z, and φ from x."""

    material: Any
    theta: Float[Array, ""]
    phi: Float[Array, ""]

    @property
    def axes(self) -> Float[Array, "3 3"]:
        """The polarizations o and e, and the direction of travel."""
        angles = jnp.stack([self.theta, self.phi])
        (cos, cos_phi), (sin, sin_phi) = jnp.cos(angles), jnp.sin(angles)
        e, k = [-cos * cos_phi, -cos * sin_phi, sin], [sin * cos_phi, sin * sin_phi, cos]
        return jnp.array([[sin_phi, -cos_phi, 0.0], e, k])

    @property
    def tensor(self) -> Float[Array, "2 2 2"]:
        """d in m/V among the two waves."""
        d, waves = symmetric(self.material.d, "xyz"), self.axes[:2]
        return jnp.einsum("ijk,pi,qj,rk->pqr", d, waves, waves, waves)

    def indices(self, omega: Float[Array, "*shape"]) -> Float[Array, "2 *shape"]:
        """Those of the two waves, from 1/n² = Σ p_i²/n_i²."""
        return jax.lax.rsqrt(self._weighted(principal_indices(self.material, omega) ** -2))

    def wavenumbers(
        self, omega: Float[Array, "*shape"]
    ) -> tuple[Float[Array, "2 *shape"], Float[Array, "2 *shape"]]:
        """k in rad/m, and dk/dω in s/m."""
        return jax.jvp(lambda x: self.indices(x) * x[None] / c, (omega,), (jnp.ones_like(omega),))

    def absorption(self, omega: Float[Array, "*shape"]) -> Float[Array, "2 *shape"]:
        """The power coefficients in 1/m, from the imaginary part of the same sum."""
        if callable(self.material.indices):
            return jnp.zeros((2, *omega.shape))
        losses = [
            x.absorption(omega) if isinstance(x, AbstractMaterial) else 0.0
            for x in self.material.indices
        ]
        along = _on_three_axes(losses, omega) / principal_indices(self.material, omega) ** 3
        return self._weighted(along) * self.indices(omega) ** 3

    def walk_off(self, omega: Float[Array, "*shape"]) -> Float[Array, "2 *shape"]:
        """The angles in rad between each wave's energy and its direction of travel."""
        inverse, axes = principal_indices(self.material, omega) ** -2, self.axes
        along = jnp.tensordot(axes[:2] * axes[2:], inverse, 1)
        return jnp.arctan(abs(along) / self._weighted(inverse))

    def has_index(self, omega: Float[Array, "*shape"]) -> Bool[Array, "*shape"]:
        """Where light can be: in the material's range, and a little way past it."""
        if not (span := self.material.valid_range):
            return (omega > 0) & (principal_indices(self.material, omega) > 0).all(0)
        high, low = 2 * math.pi * c / np.array(span)
        n, ends = (principal_indices(self.material, x) for x in (omega, jnp.array([high, low])))
        blue, red = ends.T.reshape(2, 3, *[1] * omega.ndim)
        change = jnp.where(omega[None] > high, n / blue - 1, 1 - n / red)
        is_near = (omega > low / _FARTHEST[1]) & (omega < high / _FARTHEST[0])
        goes_on = is_near & ((change > -1e-3) & (change < _STRAY)).all(0)
        return goes_on | ((omega >= low) & (omega <= high) & (n > 0).all(0))

    def _weighted(self, values: Float[Array, "3 *shape"]) -> Float[Array, "2 *shape"]:
        weights = (self.axes[:2] ** 2).T.reshape(3, 2, *[1] * (values.ndim - 1))
        x, y, z = (w * along[None] for w, along in zip(weights, values, strict=True))
        return x + y + z


def principal_indices(material: Any, omega: Float[Array, "*shape"]) -> Float[Array, "3 *shape"]:
    """n_x, n_y and n_z of a `CrystalMaterial`, with no check of its range."""
    if not callable(given := material.indices):
        return _on_three_axes([x.beta(omega) * c / omega for x in given], omega)
    formula: Any = given
    function = jnp.vectorize(lambda x: tuple(formula(2 * math.pi * c / x, material.temperature)))
    return _on_three_axes(function(omega), omega)


def _on_three_axes(values: Any, like: Array) -> Array:
    return jnp.stack(
        [jnp.broadcast_to(x, like.shape) for x in (values[0], *values)[-3:]], dtype=float
    )


def holds(material: Any, wavelength: Any) -> Any:
    """Whether wavelengths in m lie in a material's range."""
    low, high = material.valid_range or (0, math.inf)
    return (wavelength >= low * (1 - 1e-9)) & (wavelength <= high * (1 + 1e-9))


def as_cut(material: Any, theta: Scalar, phi: Scalar) -> tuple[Array, Array]:
    """Two angles in rad. In a biaxial crystal they must lie in a principal plane."""
    remedy = "Give it in rad: write jnp.radians(29.2) for 29.2°."
    theta = checked("theta", theta, remedy, lambda x: abs(x) <= math.pi + 1e-9)
    phi = checked("phi", phi, remedy, lambda x: abs(x) <= 2 * math.pi + 1e-9)
    if material.biaxial:
        angles = values_at((theta, phi))
        xp = jnp if is_traced(angles) else np
        remedy = "Cut a biaxial crystal in a principal plane: theta=π/2, phi=0 or phi=π/2."
        off = xp.cos(angles[0]) * xp.sin(2 * xp.asarray(angles[1]))
        off = checked("cos(theta) sin(2 phi)", off, remedy, lambda x: abs(x) < 2e-3)
        theta = theta + 0 * off if is_traced(off) and isinstance(theta, Array) else theta
    return theta, phi
