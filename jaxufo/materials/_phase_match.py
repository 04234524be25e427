"""Three waves in a crystal: their mismatch, and the angle or the poling that cancels it."""

import itertools
import math
from collections.abc import Callable
from typing import Any, Literal, overload

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from .._support import (
    Scalar,
    Vector,
    announce,
    as_wavelength,
    checked,
    is_traced,
    jit,
    known_values,
    on_the_spot,
    one_program,
    show,
    show_band,
    show_wavelength,
    start_values,
    summary,
)
from ..units import c, fs, mm
from ._crystals import CrystalMaterial, as_crystal, range_doubts, temperature_doubts
from ._cut import WAVES, Cut, as_cut, holds

_ALL_WAVES = ["".join(x) for x in itertools.product(WAVES, repeat=3)]


class PhaseMatch(eqx.Module):
    """The process 1 + 2 → 3 in a crystal at any cut, and its reverse, parametric gain.

    Args:
        material: From `ufo.materials.crystal`.
        wavelengths: Those of the waves 1 and 2 in m. Their frequencies add up to that of wave 3.
        waves: The three polarizations in that order, such as "ooe".
        theta: The angle of the light from the crystal's z axis, in rad.
        phi: That from its x axis.

    Attributes:
        wavelengths: All three, in m.
        mismatch: Δk = k₃ - k₁ - k₂, in rad/m.
        d: The effective coefficient in m/V, without the 2/π of a poling.
        walk_off: The angle between each wave's energy and its direction, in rad.
        gvm: The group-velocity mismatches 1/v₃ - 1/v₁ and 1/v₃ - 1/v₂, in s/m.

    Examples:
        >>> bbo = ufo.materials.crystal("BBO")
        >>> match = ufo.PhaseMatch(bbo, (800 * nm, 800 * nm), "ooe", 0.51, -jnp.pi / 2)
        >>> print(f"{match.d * 1e12:.2f} pm/V, {match.gvm[0] * mm / fs:.0f} fs/mm")
        -1.90 pm/V, 193 fs/mm
    """

    wavelengths: Float[Array, "3"]
    waves: str = eqx.field(static=True)
    theta: Float[Array, ""]
    phi: Float[Array, ""]
    mismatch: Float[Array, ""]
    d: Float[Array, ""]
    walk_off: Float[Array, "3"]
    gvm: Float[Array, "2"]

    def __init__(
        self,
        material: CrystalMaterial,
        wavelengths: Vector,
        waves: str,
        theta: Scalar,
        phi: Scalar = 0.0,
    ) -> None:
        material, pair, self.waves = _as_process(material, wavelengths, waves)
        self.theta, self.phi = as_cut(material, theta, phi)
        found = _measured(Cut(material, self.theta, self.phi), pair, waves)
        self.wavelengths, self.mismatch, self.d, self.walk_off, self.gvm = found

    @property
    def period(self) -> Float[Array, ""]:
        """2π/Δk in m: that of the poling which cancels the mismatch, with its sign."""
        return 2 * math.pi / self.mismatch

    def __repr__(self) -> str:
        if is_traced(self) or np.ndim(self.mismatch):
            return summary(self, waves=repr(self.waves), mismatch=show(self.mismatch))
        first, second, third = map(
            "{} {}".format, map(show_wavelength, np.asarray(self.wavelengths)), self.waves
        )

        def listed(values: Array, unit: str, size: float) -> str:
            return f"({', '.join(f'{x / size:.1f}' for x in values.tolist())}) {unit}"

        return summary(
            self,
            waves=f"{first} + {second} → {third}",
            theta=f"{math.degrees(self.theta):.2f}°",
            phi=f"{math.degrees(self.phi):.2f}°",
            mismatch=f"{round(float(self.mismatch) * mm, 3) + 0:g} /mm",
            d=f"{round(float(self.d) * 1e12, 3) + 0:g} pm/V",
            walk_off=listed(self.walk_off, "mrad", 1e-3),
            gvm=listed(self.gvm, "fs/mm", fs / mm),
        )


def _as_process(material: Any, wavelengths: Any, waves: Any) -> tuple[CrystalMaterial, Array, str]:
    if not isinstance(waves, str) or waves not in _ALL_WAVES:
        raise ValueError(
            f"waves={waves!r} is not valid. Give 'o' or 'e' for each of the two wavelengths and "
            "then for their sum frequency, as in 'ooe'."
        )
    pair = as_wavelength(start_values(wavelengths), "wavelengths", 1)
    if len(pair) != 2:
        raise ValueError(
            f"wavelengths has {len(pair)} values. Give the two longer ones, whose frequencies add "
            "up to the third. For an amplifier those are the signal and the idler."
        )
    return start_values(as_crystal(material)), pair, waves


def _three(pair: Any) -> Any:
    xp = jnp if isinstance(pair, Array) else np
    return xp.stack([*pair, 1 / (1 / pair[0] + 1 / pair[1])])


def _own(values: Float[Array, "2 3"], waves: str) -> Float[Array, "3"]:
    return values[np.array(list(map(WAVES.index, waves))), np.arange(3)]


def _mismatch(cut: Cut, pair: Float[Array, "2"], waves: str) -> Float[Array, ""]:
    three = _three(pair)
    return (
        _own(cut.indices(2 * math.pi * c / three), waves)
        / three
        @ (math.tau * np.array([-1, -1, 1]))
    )


@one_program
def _measured(cut: Cut, pair: Float[Array, "2"], waves: str) -> tuple[Array, ...]:
    omega = cut.material.checked_omega(three := _three(pair))
    announce(range_doubts(cut.material, omega, jnp.ones(3)) + temperature_doubts(cut.material))
    (k, slowness), d = cut.wavenumbers(omega), cut.tensor[*map(WAVES.index, waves)]
    k, slowness, walk_off = (_own(x, waves) for x in (k, slowness, cut.walk_off(omega)))
    return three, k[2] - k[0] - k[1], d, walk_off, slowness[2] - slowness[:2]


@overload
def phase_matching_angle(
    material: CrystalMaterial,
    wavelengths: Vector,
    waves: str,
    *,
    theta: Scalar | None = ...,
    phi: Scalar | None = ...,
    details: Literal[False] = ...,
) -> Float[Array, ""]: ...
@overload
def phase_matching_angle(
    material: CrystalMaterial,
    wavelengths: Vector,
    waves: str,
    *,
    theta: Scalar | None = ...,
    phi: Scalar | None = ...,
    details: Literal[True],
) -> PhaseMatch: ...
def phase_matching_angle(
    material: CrystalMaterial,
    wavelengths: Vector,
    waves: str,
    *,
    theta: Scalar | None = None,
    phi: Scalar | None = None,
    details: bool = False,
) -> Float[Array, ""] | PhaseMatch:
    """The angle θ at which k₁ + k₂ = k₃, in rad from 0 to π/2. Where `theta` is given, it is φ.

    Args:
        material: From `ufo.materials.crystal`.
        wavelengths: Those of the waves 1 and 2 in m. Their frequencies add up to that of wave 3.
        waves: The three polarizations in that order, such as "ooe".
        theta: π/2 for the xy plane of a biaxial crystal.
        phi: In rad, while θ is sought; by default 0. In a uniaxial crystal it changes d alone.
        details: Whether to return a `PhaseMatch`, with d, the walk-off and the group velocities.

    Raises:
        ValueError: There is no match. The message gives the nearest wavelengths that have one.

    Examples:
        >>> bbo = ufo.materials.crystal("BBO")
        >>> print(f"{jnp.degrees(ufo.phase_matching_angle(bbo, (800 * nm, 800 * nm), 'ooe')):.1f}°")
        29.2°
    """
    material, pair, waves = _as_process(material, wavelengths, waves)
    if theta is not None and phi is not None:
        raise ValueError("Both theta and phi are given. Give one, or use ufo.PhaseMatch for a cut.")
    seeks_phi = theta is not None
    if seeks_phi and not material.biaxial:
        raise ValueError("In a uniaxial crystal phi moves no index. Leave theta out, to find it.")
    either = (theta, 1.0) if theta is not None else (1.0, 0.0 if phi is None else phi)
    fixed = as_cut(material, *start_values(either))[not seeks_phi]
    angle = _angle(material, pair, waves, fixed, seeks_phi)
    known = known_values((material, pair, fixed, angle))
    if known is not None and np.isnan(known[-1]):
        with on_the_spot():
            raise ValueError(_why_not(known[0], known[1], waves, known[2], seeks_phi))
    remedy = "There is no match. Outside jit and vmap the error names the nearest wavelengths."
    angle = checked("The phase-matching angle", angle, remedy)
    match = PhaseMatch(material, pair, waves, *((fixed, angle) if seeks_phi else (angle, fixed)))
    return match if details else angle


@jit
def _angle(
    material: CrystalMaterial, pair: Array, waves: str, fixed: Array, seeks_phi: bool
) -> Array:
    """NaN if there is none."""

    def mismatch(x: Array) -> Array:
        angle = jnp.arcsin(jnp.sqrt(x))
        return _mismatch(
            Cut(material, *((fixed, angle) if seeks_phi else (angle, fixed))), pair, waves
        )

    angle = jnp.arcsin(jnp.sqrt(_root(mismatch)))
    return jnp.where(holds(material, _three(pair)).all(), angle, jnp.nan)


def _root(function: Callable[[Array], Array]) -> Float[Array, ""]:
    """The first from 0 to 1, or NaN. The mismatch is nearly straight in the angle's sin²."""
    x = jnp.linspace(1e-14, 1 - 1e-14, 33)
    values = jax.lax.stop_gradient(jax.vmap(function)(x))
    crosses = values[:-1] * values[1:] <= 0

    def newton(root: Array, _: None) -> tuple[Array, None]:
        value, slope = jax.jvp(function, (root,), (jnp.ones(()),))
        return jnp.clip(root - value / slope, x[0], x[-1]), None

    start = (jnp.argmax(crosses).astype(float) + 0.5) / 32
    return jnp.where(crosses.any(), jax.lax.scan(newton, start, length=6)[0], jnp.nan)


_angles = jit(lambda material, pairs, *rest: jax.vmap(lambda x: _angle(material, x, *rest))(pairs))


def _why_not(
    material: CrystalMaterial, pair: Array, waves: str, fixed: Array, seeks_phi: bool
) -> str:
    """The message, after a search that moves both wavelengths in proportion, or else one alone."""
    given, name = np.asarray(pair), material.name or "This crystal"
    both = lambda x: f"{show_wavelength(x[0])} + {show_wavelength(x[1])}"  # noqa: E731
    text = f"{name} has no angle that matches {both(given)} as {waves!r}"
    if not holds(material, _three(given)).all():
        text += f" within its range, {show_band(material.valid_range)}"
    steps = np.arange(1, 4000)
    factors = np.exp(5e-4 * np.column_stack([steps, -steps]).ravel())
    for moved in ([1, 1], [1, 0], [0, 1]):
        pairs = given * factors[:, None] ** np.array(moved)
        pairs = np.char.mod("%.4e", pairs).astype(float)  # as they will be printed
        found = np.isfinite(np.asarray(_angles(material, pairs, waves, fixed, seeks_phi)))
        if found.any():
            return f"{text}. The nearest wavelengths that have one are {both(pairs[found][0])}."
    others = [x for x in _ALL_WAVES if np.isfinite(_angle(material, pair, x, fixed, seeks_phi))]
    remedy = f"Take {' or '.join(map(repr, others))}, which" if others else "Try the other plane,"
    remedy += " can be matched here," if others else ""
    return f"{text}, nor any other wavelengths. {remedy} or use ufo.poling_period."


@overload
def poling_period(
    material: CrystalMaterial,
    wavelengths: Vector,
    waves: str,
    *,
    theta: Scalar = ...,
    phi: Scalar = ...,
    details: Literal[False] = ...,
) -> Float[Array, ""]: ...
@overload
def poling_period(
    material: CrystalMaterial,
    wavelengths: Vector,
    waves: str,
    *,
    theta: Scalar = ...,
    phi: Scalar = ...,
    details: Literal[True],
) -> PhaseMatch: ...
def poling_period(
    material: CrystalMaterial,
    wavelengths: Vector,
    waves: str,
    *,
    theta: Scalar = math.pi / 2,
    phi: Scalar = 0.0,
    details: bool = False,
) -> Float[Array, ""] | PhaseMatch:
    """2π/Δk in m: the period of the poling that matches 1 + 2 → 3, as `Poling` takes it.

    It is negative where k₃ < k₁ + k₂, as in some processes of type II. The mask is the same for
    both signs. The arguments are those of `PhaseMatch`, and by default light travels along x.
    With `details=True` it returns that `PhaseMatch`.

    Examples:
        >>> niobate = ufo.materials.crystal("MgO:LiNbO3", 298.15)
        >>> print(f"{ufo.poling_period(niobate, (1560 * nm, 1560 * nm), 'eee') / um:.2f} µm")
        19.67 µm
    """
    match = PhaseMatch(material, wavelengths, waves, theta, phi)
    remedy = "These waves are matched without a poling. Leave it out."
    return match if details else checked("The period", match.period, remedy)
