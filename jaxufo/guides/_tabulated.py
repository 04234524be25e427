"""Modes from another solver: profiles on an even grid, and a dispersion for each."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Bool, Complex, Float

from .._support import (
    Diagnostic,
    abs2,
    announce,
    as_wavelength,
    is_traced,
    jit,
    known_array,
    known_values,
    on_the_spot,
    safe_divide,
    stacked,
)
from ..fields import Field, Labels, ModeBasis, as_labels
from ..materials import AbstractDispersion, TabulatedDispersion, as_dispersion, evaluate
from ..units import c
from ._labels import MOST_MODES
from ._mode_set import AbstractModeSet
from ._reduction import Kept, reduced_rule
from ._special import cubic_weights


class TabulatedModes(AbstractModeSet):
    """`Modes.from_arrays` has the arguments.

    Attributes:
        samples: The profiles as [mode, x, y] in 1/m, made orthonormal.
        corners: The first and the last x, and the same for y, in m.
        longest: The last wavelength of each mode that is cut off within its table, in m; or 1.
    """

    samples: Float[Array, "modes x y"]
    dispersions: tuple[AbstractDispersion, ...]
    wavelength: Float[Array, ""]
    corners: tuple[tuple[float, float], tuple[float, float]] = eqx.field(static=True)
    longest: tuple[float, ...] = eqx.field(static=True)
    labels: Labels = eqx.field(static=True)
    tolerance: float = eqx.field(static=True)

    def __init__(
        self,
        x: Any,
        y: Any,
        profiles: Any,
        beta: Any,
        wavelength: Any,
        wavelengths: Any,
        labels: Any,
        tolerance: float,
    ) -> None:
        if is_traced((x, y, profiles, wavelength)):
            raise ValueError(
                "The table of modes is a constant. Build it outside jit, grad and vmap."
            )
        self.corners = _ends("x", x), _ends("y", y)
        samples = _as_profiles(profiles, (len(x), len(y)))
        count = len(samples)
        self.labels = as_labels([f"mode {j}" for j in range(count)] if labels is None else labels)
        if len(self.labels) != count or not hasattr(beta, "__len__") or len(beta) != count:
            raise ValueError(f"There are {count} profiles. Give as many labels, and rows of beta.")
        self.samples = known_array(_orthonormal(samples) / math.sqrt(_cell(self.corners, samples)))
        self.wavelength, self.tolerance = as_wavelength(wavelength), tolerance
        self.dispersions = tuple(_as_dispersion(row, wavelengths) for row in beta)
        self.longest = tuple(_last_guided(row, wavelengths) for row in beta)
        if (known := known_values(self)) is not None:
            with on_the_spot():
                _require_whole_beta(known)

    def beta(self, omega: Float[Array, "*shape"]) -> Array:
        def one(dispersion: AbstractDispersion) -> Array:
            return evaluate(dispersion.beta, omega, 2 * math.pi * c / self.wavelength)

        # Tables of one form are taken together, since each would take seconds to compile.
        groups: dict[Any, list[int]] = {}
        for j, dispersion in enumerate(self.dispersions):
            leaves, form = jax.tree.flatten(dispersion)
            key = tuple(x.shape if eqx.is_array(x) else id(x) for x in leaves)
            groups.setdefault((form, key), []).append(j)
        values = [
            eqx.filter_vmap(one, axis_size=len(group))(
                stacked([self.dispersions[j] for j in group])
            )
            for group in groups.values()
        ]
        return jnp.concatenate(values)[np.argsort(np.concatenate([*groups.values()]))]

    def checked_omega(self, wavelength: Float[ArrayLike, "*shape"]) -> Float[Array, "*shape"]:
        wavelength = as_wavelength(wavelength, ndim=None)
        pairs = zip(self.dispersions, self.longest, strict=True)
        seen = sum(x.checked_omega(jnp.minimum(wavelength, last)) for x, last in pairs)
        return 2 * math.pi * c / wavelength + 0 * seen

    def is_cut_off(self, omega: Float[Array, "*shape"]) -> Bool[Array, "modes ..."]:
        lowest = 2 * math.pi * c * (1 - 1e-9) / np.array(self.longest)
        return omega[None] < lowest.reshape(-1, *[1] * omega.ndim)

    def profiles(self, x: Float[Array, "*shape"], y: Float[Array, "*shape"]) -> Array:
        def along(place: Array, ends: tuple[float, float], count: int) -> tuple[Array, Array]:
            place = (place - ends[0]) / (ends[1] - ends[0]) * (count - 1)
            indices, weights = cubic_weights(place, count)
            return indices, jnp.where((abs(2 * place - count + 1) < count)[None], weights, 0)

        (i, across), (j, up) = map(along, (x, y), self.corners, self.samples.shape[1:])
        padded = jnp.pad(self.samples, ((0, 0), (1, 1), (1, 1)), "edge")
        return (padded[:, i[:, None], j[None]] * (across[:, None] * up[None])[None]).sum((1, 2))

    def points(self, degree: int) -> Kept | None:
        """Traced profiles keep all their samples."""
        if is_traced(self.samples):
            return None
        flat = np.asarray(self.samples).reshape(len(self.labels), -1)
        return reduced_rule(flat, degree, self.tolerance)

    def basis(self, points: Kept | None, degree: int) -> ModeBasis:
        flat, cell = self.samples.reshape(len(self.labels), -1), _cell(self.corners, self.samples)
        if points is None:
            return ModeBasis(flat, jnp.full(flat.shape[1], cell))
        return ModeBasis(flat[:, np.array(points.indices)], cell * np.array(points.weights))

    def effective_area(self, omega: Float[Array, ""]) -> Float[Array, " modes"]:
        announce([self.other_color(jax.lax.stop_gradient(omega))])
        return 1 / ((self.samples**4).sum((1, 2)) * _cell(self.corners, self.samples))

    def extent(self) -> Float[Array, ""]:
        x, y = (
            np.linspace(*a, n) for a, n in zip(self.corners, self.samples.shape[1:], strict=True)
        )
        moments = (self.samples**2 * np.add.outer(x**2, y**2)[None]).sum((1, 2))
        return jnp.sqrt(moments.max() * _cell(self.corners, self.samples))

    def diagnostics(self, field: Field, y: Complex[Array, "*shape"]) -> Sequence[Diagnostic]:
        found, rows = list(super().diagnostics(field, y)), y.reshape(len(self.labels), -1)
        shares = safe_divide(abs2(rows).sum(-1), abs2(rows).sum()).astype(float)
        # Each table answers for the light in its own mode.
        for dispersion, row, share in zip(self.dispersions, rows, shares, strict=True):
            for x in dispersion.diagnostics(field, row.reshape(-1, field.grid.n)):
                found.append(replace(x, value=x.value * share) if x.name == "table" else x)
        return found


def _cell(corners: tuple[tuple[float, float], ...], samples: Any) -> float:
    """The area of one sample, in m²."""
    sides = zip(corners, samples.shape[1:], strict=True)
    return math.prod(abs(last - first) / (count - 1) for (first, last), count in sides)


def _ends(name: str, axis: Any) -> tuple[float, float]:
    x = np.asarray(axis)
    if x.dtype.kind in "fiu" and x.ndim == 1 and len(x) > 3 and 0 < abs(x[-1] - x[0]) < 0.1:
        first, last = float(x[0]), float(x[-1])
        if abs(x - np.linspace(first, last, len(x))).max() < 0.02 * abs(last - first) / len(x):
            return first, last
    raise ValueError(
        f"{name} is not valid. Give 4 or more evenly spaced positions in m: write x * um for µm. "
        "Interpolate a solver's own mesh onto an even grid first."
    )


def _as_profiles(profiles: Any, shape: tuple[int, int]) -> Float[np.ndarray, "modes x y"]:
    """Real ones. A solver may have given each a phase."""
    f = np.asarray(profiles)
    if f.dtype.kind not in "fiuc" or f.shape[1:] != shape or not 0 < len(f) <= MOST_MODES:
        raise ValueError(
            f"profiles has shape {f.shape}, but x and y have {shape}. Give numbers as "
            f"[mode, x, y], for 1 to {MOST_MODES} modes."
        )
    if not np.isfinite(f).all() or not f.any((1, 2)).all():
        raise ValueError("A profile is dark, or holds NaN. Put 0 where the solver has no value.")
    f = f.astype(complex) / abs(f).max((1, 2), keepdims=True)
    f *= np.exp(-0.5j * np.angle((f**2).sum((1, 2), keepdims=True)))
    if np.any((f.imag**2).sum((1, 2)) > 1e-4 * (f.real**2).sum((1, 2))):
        raise ValueError(
            "A profile is complex beyond one phase. Of a pair with exp(±ilφ), give the real part "
            "of one and its imaginary part."
        )
    return f.real


def _orthonormal(f: Float[np.ndarray, "modes x y"]) -> Float[np.ndarray, "modes x y"]:
    """The nearest such profiles, under a plain sum."""
    flat = f.reshape(len(f), -1)
    flat = flat / np.linalg.norm(flat, axis=1, keepdims=True)
    overlaps = abs(np.triu(flat @ flat.T, 1))
    if overlaps.max() > 0.02:
        pair = " and ".join(map(str, np.unravel_index(overlaps.argmax(), overlaps.shape)))
        raise ValueError(
            f"The profiles {pair} overlap by {overlaps.max():.2g}, but modes are orthogonal. Give "
            "the field of one polarization with its sign, and not its modulus or intensity."
        )
    left, _, right = np.linalg.svd(flat, full_matrices=False)
    return (left @ right).reshape(f.shape)


def _as_dispersion(beta: Any, wavelengths: Any) -> AbstractDispersion:
    if isinstance(beta, AbstractDispersion) or callable(beta):
        return as_dispersion(beta)
    if wavelengths is None or np.ndim(beta) != 1 or np.shape(beta) != np.shape(wavelengths):
        raise ValueError(
            "A row of beta does not fit. Give β in rad/m at each of wavelengths=, or a "
            "function β(ω)."
        )
    if np.iscomplexobj(beta):
        raise ValueError(
            "beta is complex. Give its real part, and twice the rest as a fiber's loss."
        )
    beta, wavelengths = np.asarray(beta, float), np.asarray(wavelengths, float)
    held = ~np.isnan(beta)
    return TabulatedDispersion(wavelengths[held], (beta * wavelengths / (2 * math.pi))[held])


def _last_guided(beta: Any, wavelengths: Any) -> float:
    if isinstance(beta, AbstractDispersion) or callable(beta):
        return 1.0
    wavelengths = np.asarray(wavelengths, float)
    last = wavelengths[~np.isnan(np.asarray(beta, float))].max()
    return float(last) if last < wavelengths.max() else 1.0


_beta = jit(TabulatedModes.beta)


def _require_whole_beta(modes: TabulatedModes) -> None:
    """Unlike a single mode's dispersion, these need their constants and slopes."""
    omega = modes.checked_omega(modes.wavelength)
    indices = np.asarray(_beta(modes, omega)) * c / float(omega)
    if not np.all((indices > 0.5) & (indices < 10)):
        raise ValueError(
            f"beta gives the effective indices {np.array2string(indices, threshold=6)}. Give the "
            "whole of β = 2π n_eff / λ in rad/m. A TaylorDispersion lacks its constant and slope."
        )
