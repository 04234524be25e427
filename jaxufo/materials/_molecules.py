"""The Raman response of nitrogen and air, from their rotational and vibrational lines."""

import math
from collections.abc import Callable
from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Complex, Float

from .._support import Scalar, abs2, rectangular, scale
from ..transforms import Fourier
from ..units import c, hbar, ps
from ._constants import ATMOSPHERE, ATOMIC_MASS, BOLTZMANN
from ._memory import Memory, delayed_filter, doubled
from ._raman import AbstractRaman


class _Molecule(NamedTuple):
    b: float  # the rotational constant, in 1/m
    d: float  # the centrifugal constant, in 1/m
    spins: tuple[int, int]  # the weights of even and of odd J
    anisotropy: float  # Δα, in m³
    slope: float  # dα/dQ, in m²
    vibration: float  # in rad/s
    mass: float  # the reduced one, in kg


# As Luna.jl lists them, with Δα from Wahlstrand et al., Phys. Rev. A 85, 043820 (2012).
_MOLECULES = {
    "N2": _Molecule(
        199.0, 5.74e-4, (2, 1), 6.7e-31, 1.75e-20, 2 * math.pi * c * 2330e2, 7.00335 * ATOMIC_MASS
    ),
    "O2": _Molecule(144.0, 0.0, (0, 1), 10.2e-31, 1.46e-20, 3e14, 1.3e-26),
}
COMPOSITION = {"N2": {"N2": 1.0}, "air": {"N2": 0.78, "O2": 0.21}}
"""The share of each molecule in the gases that have any."""
# Nitrogen's linewidths, which serve for oxygen too.
_ROTATION_DECAY = math.pi * 3.3e9 * BOLTZMANN * 273.15 / ATMOSPHERE  # in 1/s for 1 molecule per m³
_VIBRATION_DECAY = 1 / (6 * ps)
HOTTEST = 500.0
"""The temperature in K up to which the model holds."""
_LEVELS = 48  # they hold all but 1e-4 of the molecules up to that


class _Lines(NamedTuple):
    """h(t) = Σ strength · sin(omega t) exp(-decay t), in m²/(W s) for one molecule per m³."""

    strength: Float[Array, " lines"]
    omega: Float[np.ndarray, " lines"]
    decay: Float[Array, " lines"]
    anisotropy: Float[np.ndarray, " lines"]  # h_b over h: 3/2 for a rotation, and 0 for a vibration

    def transform(self, omega: Float[Array, " n"], end: float | None = None) -> Array:
        """∫ h exp(iΩt) dt from 0: to infinity, or to an end that is a multiple of π/Ω."""
        s, line = rectangular(self.decay, -omega[:, None]), self.omega[None].astype(complex)
        top, bottom = jnp.asarray(line), s**2 + line**2
        if end is not None:
            fade = jnp.outer(jnp.cos(omega * end), jnp.exp(-self.decay * end))
            top = top - scale(s * np.sin(line * end) + top * np.cos(line * end), fade)
        return jnp.sum(scale(top * bottom.conj(), self.strength[None] / abs2(bottom)), -1)


class MolecularRaman(AbstractRaman):
    """The alignment and vibration of a gas's molecules by light.

    `gas(name, raman=True)` builds it. The lines outlast most time windows, so the response to a
    pulse starts from rest at the window's start and does not wrap around. Alignment has no
    mean over directions, so h_a = -h/2 and h_b = 3h/2 for it. The vibration is isotropic.
    """

    name: str = eqx.field(static=True)
    temperature: Float[Array, ""]
    density: Float[Array, ""]
    electronic: float = eqx.field(static=True)  # n₂ for one molecule per m³

    @property
    def fraction(self) -> Float[Array, ""]:  # pyright: ignore[reportIncompatibleMethodOverride]
        """The delayed share of n₂."""
        return self._delayed / (self._delayed + self.electronic)

    def transform(self, omega: Float[Array, " n"]) -> Complex[Array, " n"]:
        return scale(self._lines().transform(omega), 1 / self._delayed)

    def anisotropic_transform(self, omega: Float[Array, " n"]) -> Complex[Array, " n"]:
        return scale(self._blend(0.0, 1.0).transform(omega), 1 / self._delayed)

    def _blend(self, whole: Scalar, anisotropic: Scalar) -> _Lines:
        lines = self._lines()
        return lines._replace(strength=lines.strength * (whole + anisotropic * lines.anisotropy))

    @property
    def _delayed(self) -> Float[Array, ""]:
        lines = self._lines()
        return jnp.sum(lines.strength * lines.omega / (lines.omega**2 + lines.decay**2))

    def _lines(self) -> _Lines:
        strengths, omegas, decays, anisotropies = [], [], [], []
        for name, share in COMPOSITION[self.name].items():
            molecule, j = _MOLECULES[name], np.arange(_LEVELS)
            levels = 2 * math.pi * c * j * (j + 1) * (molecule.b - molecule.d * j * (j + 1))
            spins = np.resize(molecule.spins, _LEVELS).astype(float)
            filled = spins * jnp.exp(-hbar * levels / (BOLTZMANN * self.temperature))
            filled = filled / jnp.sum((2.0 * j + 1) * filled)  # the share in each state of a level
            j = j[:-2][spins[:-2] > 0]
            moments = 2 / 15 * (j + 1) * (j + 2) / (2 * j + 3) * (filled[j] - filled[j + 2])
            turning = 8 * math.pi**2 * molecule.anisotropy**2 / (hbar * c) * moments
            ringing = 4 * math.pi**2 * molecule.slope**2 / (molecule.mass * molecule.vibration * c)
            strengths += [share * turning, share * ringing]
            omegas += [levels[j + 2] - levels[j], molecule.vibration]
            decays += [jnp.full(len(j), _ROTATION_DECAY * self.density), _VIBRATION_DECAY]
            anisotropies += [1.5] * len(j) + [0.0]
        return _Lines(
            jnp.hstack(strengths), np.hstack(omegas), jnp.hstack(decays), np.array(anisotropies)
        )

    def convolution_filter(
        self, times: Fourier, prompt: Array, delayed: Array
    ) -> Callable[[Array], Array]:
        return self._filter(self._lines(), times, prompt, delayed)

    def polarized_filter(
        self, times: Fourier, prompt: Array, whole: Array | None, anisotropic: Array
    ) -> Callable[[Array], Array]:
        lines = self._blend(0.0 if whole is None else whole, anisotropic)
        return self._filter(lines, times, prompt, jnp.ones(()))

    def _filter(
        self, lines: _Lines, times: Fourier, prompt: Array, delayed: Array
    ) -> Callable[[Array], Array]:
        omega = doubled(times)
        whole, cut = lines.transform(omega[::2]), lines.transform(omega, times.n * times.dt)
        return delayed_filter(Memory(whole, cut, None), times, prompt, delayed / self._delayed)
