"""The LP modes of a round core in a cladding, in SI units."""

import math
from collections.abc import Sequence

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Complex, Float

from .._support import (
    Diagnostic,
    jit,
    known_values,
    on_the_spot,
    one_program,
    values_at,
)
from ..fields import Field, Labels, ModeBasis
from ..materials import AbstractMaterial
from ..units import c
from ._core import AbstractCore
from ._labels import Orders, order_of, orders_of
from ._mode_set import AbstractModeSet

_EXACT = 40  # digits, for a rule to compare with
_STRONG = (
    "The result may be wrong. A guide's NA is {value:.2g} of its cladding's index, and LP modes "
    "need weak guidance, up to {limit:.2g}. Find its vector modes with another solver, and give "
    "them to Modes.from_arrays."
)


class RoundModes(AbstractModeSet):
    """F = R(r/a) cos lφ for a label that ends in "a", and with sin lφ for "b"."""

    labels: Labels = eqx.field(static=True)
    wavelength: Float[Array, ""]
    tolerance: float = eqx.field(static=True)
    core: AbstractCore
    radius: Float[Array, ""]
    cladding: AbstractMaterial

    def beta(self, omega: Float[Array, "*shape"]) -> Array:
        sound = (omega > 0) & jnp.isfinite(jax.lax.stop_gradient(self.cladding.beta(omega)))
        omega = jnp.where(sound, omega, self._omega)
        q_squared = self._of_each(self.core.q_squared(self._orders, self._size(omega)))
        square = self.cladding.beta(omega)[None] ** 2 + q_squared / self.radius**2
        sound = sound[None] & (square > 0)
        return jnp.where(sound, jnp.sqrt(jnp.where(sound, square, 1)), jnp.nan)

    def checked_omega(self, wavelength: Float[ArrayLike, "*shape"]) -> Float[Array, "*shape"]:
        return self.cladding.checked_omega(wavelength)

    def is_unguided(self, omega: Float[Array, "*shape"]) -> Bool[Array, "modes ..."]:
        """Where a mode's n_eff has fallen to the cladding's index."""
        cutoffs = self._of_each(self.core.cutoffs(self._orders))
        return self._size(omega)[None] <= cutoffs.reshape(-1, *[1] * omega.ndim)

    def is_cut_off(self, omega: Float[Array, "*shape"]) -> Bool[Array, "modes ..."]:
        return super().is_cut_off(omega) if self.core.is_endless else self.is_unguided(omega)

    def profiles(self, x: Float[Array, "*shape"], y: Float[Array, "*shape"]) -> Array:
        x, y = x / self.radius, y / self.radius
        x += jnp.where(x**2 + y**2 < 1e-20, 1e-9, 0)  # on the axis φ has no gradient
        radial = self.core.radial(self._orders, self._size(self._omega), jnp.hypot(x, y))
        return self._of_each(radial) * self._angular(jnp.arctan2(y, x)) / self.radius

    def points(self, degree: int) -> int:
        """The digits of the core's rule. Where the values are known, they are tried."""
        if self.core.is_endless and degree == 3:
            return 0
        digits = max(math.ceil(-math.log10(self.tolerance)), 2) * (degree + 1) // 4
        if (known := known_values(values_at(self))) is not None:
            with on_the_spot():
                while digits < _EXACT and float(_error(known, digits, degree)) > self.tolerance:
                    digits += digits // 2
        return digits

    def basis(self, points: int | None, degree: int) -> ModeBasis:
        digits, size = 2 * _EXACT if points is None else points, self._size(self._omega)
        x, weights = self.core.rule(self._orders, size, digits)
        radial = self._of_each(self.core.radial(self._orders, size, x)) / self.radius
        # So many even angles are exact, since no product has a higher harmonic.
        count = (degree + 1) * max(l for l, _ in self._orders) + 1
        angular = self._angular(jnp.asarray(2 * math.pi / count * np.arange(count)))
        profiles = (radial[:, :, None] * angular[:, None]).reshape(len(self.labels), -1)
        return ModeBasis(
            profiles, jnp.repeat(2 * math.pi / count * self.radius**2 * weights, count)
        )

    def effective_area(self, omega: Float[Array, ""]) -> Float[Array, " modes"]:
        x, weights = self.core.rule(self._orders, self._size(omega), _EXACT)
        radial = self._of_each(self.core.radial(self._orders, self._size(omega), x))
        around = np.array([3 / 4 if order_of(x)[0] else 1 / 2 for x in self.labels]) / math.pi
        return self.radius**2 / (radial**4 @ weights * around)

    @one_program
    def extent(self) -> Float[Array, ""]:
        x, weights = self.core.rule(self._orders, self._size(self._omega), _EXACT)
        squares = self.core.radial(self._orders, self._size(self._omega), x) ** 2
        return self.radius * jnp.sqrt((squares @ (weights * x**2) / (squares @ weights)).max())

    @property
    def default_n2(self) -> Float[Array, ""]:
        return self.cladding.n2

    def quadrature_doubts(self, points: int, degree: int) -> Sequence[Diagnostic]:
        return super().quadrature_doubts(points, degree) if points else ()

    def doubts(self, omega: Float[Array, "*shape"]) -> Sequence[Diagnostic]:
        return [*super().doubts(omega), *self.core.doubts(self._orders, self._size(omega).max())]

    def guidance(self) -> Diagnostic:
        """Whether it is weak."""
        depth = abs(self.core.na_squared(jnp.asarray(np.linspace(0, 1, 257)))).max()
        ratio = jnp.sqrt(jax.lax.stop_gradient(depth)) / self.cladding.index(self.wavelength)
        return Diagnostic("weak guidance", ratio, 0.25, _STRONG)

    def diagnostics(self, field: Field, y: Complex[Array, "*shape"]) -> Sequence[Diagnostic]:
        omega = field.grid.omega_fft
        return [
            *super().diagnostics(field, y),
            self.guidance(),
            *self.core.doubts(self._orders, self._size(jnp.where(omega > 0, omega, self._omega))),
            *self.cladding.diagnostics(field, y),
        ]

    @property
    def _orders(self) -> Orders:
        return orders_of(self.labels)

    @property
    def _omega(self) -> Float[Array, ""]:
        return 2 * math.pi * c / self.wavelength

    def _size(self, omega: Float[Array, "*shape"]) -> Float[Array, "*shape"]:
        return omega / c * self.radius

    def _of_each(self, of_orders: Array) -> Array:
        """A row for each mode, from one for each order."""
        return of_orders[np.array([self._orders.index(order_of(x)) for x in self.labels])]

    def _angular(self, phi: Float[Array, "*shape"]) -> Array:
        """As [mode, *shape], with a square that integrates to 1."""
        rows = [(order_of(x)[0], x.endswith("b")) for x in self.labels]
        l, is_sine = np.array(rows, float).T.reshape(2, -1, *[1] * phi.ndim)
        return jnp.cos(l * phi[None] - is_sine * math.pi / 2) / np.sqrt(math.pi * (1 + (l == 0)))


@jit
def _error(modes: RoundModes, digits: int, degree: int) -> Array:
    return jnp.asarray(modes.quadrature_doubts(digits, degree)[0].value)
