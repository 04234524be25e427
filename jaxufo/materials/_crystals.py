"""Quadratic materials: a user's own, and those that have a name."""

import functools
import math
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike, Float

from .._support import (
    TRACER_ERRORS,
    Diagnostic,
    Scalar,
    as_band,
    as_choice,
    as_wavelength,
    checked,
    derived,
    one_program,
    positive,
    remedy_for,
    safe_divide,
    show,
    show_band,
    summary,
)
from ..units import c, um
from ._crystal_tables import CRYSTALS
from ._cut import WAVES, Cut, as_cut, holds, principal_indices
from ._dispersion import AbstractDispersion
from ._quadratic import as_entries
from ._solids import known_name

_Formula: TypeAlias = Callable[[Array, Array], Sequence[Any]]
_ROOM, _COLDEST, _HOTTEST = 293.15, 273.0, 475.0
_ALIASES = {"MgO:LN": "MgO:LiNbO3", "MgO:PPLN": "MgO:LiNbO3", "PPKTP": "KTP"}
_OUTSIDE = (
    "The result may be wrong. {{value:.2g}} of the light (limit {{limit}}) is in {} outside {}, "
    "where its {} is only continued. Stay within that range, or define a CrystalMaterial."
)
_TEMPERATURE = (
    f"The result may be wrong. A crystal is {{value:.3g}} K outside {_COLDEST:g} to {_HOTTEST:g} "
    "K, the estimated range of its dn/dT. Give the temperature in K, or define a CrystalMaterial."
)


class CrystalMaterial(eqx.Module):
    """A birefringent material with a quadratic response. `crystal` gives the named ones.

    Attributes:
        indices: n_o and n_e, or n_x, n_y and n_z. Give a function that returns them, from one
            wavelength in m and the temperature in K, written with `jax.numpy`. Or give a material
            or a `TabulatedDispersion` for each, which brings its absorption and its warnings.
        d: The tensor's distinct entries in m/V, such as `{"zzz": 25e-12}`, in the axes of the
            indices. The order of the three letters does not count, and the rest are 0.
        temperature: In K, for that function.
        valid_range: The wavelengths in m over which the indices hold. By default it is what the
            materials share, or None.
        source: A note of where the values come from.
        name: For printing.
        biaxial: Whether there are three indices.

    Examples:
        >>> flat = ufo.materials.CrystalMaterial(lambda x, t: (1.6, 1.5), {"zzz": 5e-12})
        >>> print(f"{flat.index(800 * nm, 'e', theta=jnp.pi / 4):.3f}")
        1.548
    """

    indices: _Formula | tuple[AbstractDispersion, ...]
    d: dict[str, Float[Array, ""]]
    temperature: Float[Array, ""]
    valid_range: tuple[float, float] | None = eqx.field(static=True)
    source: str = eqx.field(static=True)
    name: str = eqx.field(static=True)
    biaxial: bool = eqx.field(static=True, init=False)

    def __init__(
        self,
        indices: _Formula | Sequence[AbstractDispersion],
        d: Mapping[str, Scalar],
        temperature: Scalar = _ROOM,
        valid_range: tuple[float, float] | None = None,
        source: str = "",
        name: str = "",
    ) -> None:
        self.biaxial = _count_of(indices) == 3
        if not callable(indices) and temperature is not _ROOM:
            raise ValueError(
                "A temperature cannot change indices that are given as materials. Leave it out, "
                "or give a function of the wavelength and the temperature."
            )
        self.indices = indices if callable(indices) else tuple(indices)
        self.d, self.temperature = as_entries(d, "xyz"), positive("temperature", "K")(temperature)
        ranges = [] if callable(indices) else [getattr(x, "valid_range", None) for x in indices]
        if valid_range is None and (ranges := list(filter(None, ranges))):
            valid_range = max(x[0] for x in ranges), min(x[1] for x in ranges)
        if valid_range is not None:
            as_band(valid_range, "valid_range")
            valid_range = float(min(valid_range)), float(max(valid_range))
        self.valid_range, self.source, self.name = valid_range, source, name

    @one_program
    def principal_indices(self, wavelength: Float[ArrayLike, "*shape"]) -> Float[Array, "3 *shape"]:
        """n_x, n_y and n_z at vacuum wavelengths in m."""
        return principal_indices(self, self.checked_omega(wavelength))

    @one_program
    def index(
        self, wavelength: Float[ArrayLike, "*shape"], wave: str, theta: Scalar, phi: Scalar = 0.0
    ) -> Float[Array, "*shape"]:
        """That of the wave "o" or "e" at wavelengths in m, for a direction's angles in rad."""
        row, cut = WAVES.index(as_choice("wave", wave, WAVES)), Cut(self, *as_cut(self, theta, phi))
        return cut.indices(self.checked_omega(wavelength))[row]

    def checked_omega(self, wavelength: Float[ArrayLike, "*shape"]) -> Float[Array, "*shape"]:
        """2πc/λ in rad/s. It refuses a wavelength in m outside `valid_range`."""
        wavelength = as_wavelength(wavelength, ndim=None)
        if self.valid_range:
            remedy = f"The indices hold from {show_band(self.valid_range)}. Stay in that range."
            wavelength = checked("wavelength", wavelength, remedy, lambda x: holds(self, x), None)
        return 2 * math.pi * c / wavelength

    def __repr__(self) -> str:
        valid = self.valid_range and show_band(self.valid_range)
        temperature = show(self.temperature, "K", 1.0)
        return summary(self, name=repr(self.name), temperature=temperature, valid_range=valid)


def as_crystal(material: Any) -> CrystalMaterial:
    """The argument `material`, checked."""
    if not isinstance(material, CrystalMaterial):
        raise ValueError(
            f"material={material!r} is no crystal. Pass ufo.materials.crystal(name), or your own "
            "ufo.materials.CrystalMaterial."
        )
    return material


def range_doubts(
    material: CrystalMaterial, omega: Float[Array, " n"], energy: Float[Array, " n"]
) -> list[Diagnostic]:
    """Whether a material's data hold for light with these energies, on any scale, at each ω."""
    wavelength, name = 2 * math.pi * c / omega, material.name or "a crystal"
    if not material.valid_range:
        return []

    def outside(label: str, span: tuple[float, float], data: str, where: Array) -> Diagnostic:
        share = safe_divide(jnp.where(where, energy, 0).sum(), energy.sum())
        return Diagnostic(label, share, 1e-3, _OUTSIDE.format(name, show_band(span), data))

    found = [
        outside("crystal's range", material.valid_range, "index", ~holds(material, wavelength))
    ]
    if not isinstance(material.indices, _Published):
        return found
    if longest := CRYSTALS[material.indices.name].warm_microns:
        counts = (wavelength > longest * um) & (abs(material.temperature - _ROOM) > 10)
        found.append(outside("dn/dT", (material.valid_range[0], longest * um), "dn/dT", counts))
    return found


def temperature_doubts(material: CrystalMaterial) -> list[Diagnostic]:
    """Whether a named crystal's data hold at its temperature."""
    if not isinstance(material.indices, _Published):
        return []
    past = jnp.maximum(material.temperature - _HOTTEST, _COLDEST - material.temperature)
    return [Diagnostic("temperature", past, 0.0, _TEMPERATURE)]


def _count_of(indices: Any) -> int:
    if isinstance(indices, _Published):
        return CRYSTALS[indices.name].axes
    if callable(indices):
        try:
            found = jax.eval_shape(lambda x, t: indices(x, t), 1e-6, _ROOM)
        except TRACER_ERRORS as error:
            raise ValueError(f"The function for indices is traced. {remedy_for(error)}") from None
        count = sum(x.size for x in jax.tree.leaves(found))
    else:
        is_list = isinstance(indices, Sequence)
        count = is_list and all(isinstance(x, AbstractDispersion) for x in indices) and len(indices)
    if count not in (2, 3):
        raise ValueError(
            f"indices={indices!r} is not valid. Give a function from a wavelength in m and a "
            "temperature in K to (n_o, n_e) or (n_x, n_y, n_z), or two or three materials."
        )
    return count


class _Published(eqx.Module):
    name: str = eqx.field(static=True)

    def __call__(self, wavelength: Array, temperature: Array) -> Sequence[Array]:
        return _published(self.name, wavelength, temperature)


# Its numbers are then compiled in, where each would be an argument at every use.
@functools.partial(jax.jit, static_argnums=0)
def _published(name: str, wavelength: Array, temperature: Array) -> Sequence[Array]:
    return CRYSTALS[name].indices(wavelength / um, temperature - 273.15)


def crystal(
    name: str, temperature: Scalar = _ROOM, *, d: Mapping[str, Scalar] | None = None
) -> CrystalMaterial:
    """A quadratic crystal by name. Its d is that for doubling 1064 nm, and uncertain by 10%.

    Args:
        name: "BBO", "LBO", "KDP", "KTP" or "MgO:LiNbO3".
        temperature: In K. The crystal's thermal expansion is left out.
        d: Entries in m/V in place of the published ones, such as `{"zzz": 22.5e-12}`. Those that
            the crystal's symmetry ties to them change too.

    Examples:
        >>> print(ufo.materials.crystal("BBO").principal_indices(1064 * nm).round(4))
        [1.6544 1.6544 1.5421]
    """
    name = known_name(name, list(CRYSTALS), _ALIASES, "define a CrystalMaterial")
    entry, given = CRYSTALS[name], as_entries({} if d is None else d, "xyz")
    remedy = "Give it in K, from 200 to 800: write 273.15 + 25 for 25 °C."
    temperature = checked("temperature", temperature, remedy, lambda x: (x > 200) & (x <= 800))
    tensor: dict[str, Any] = {x: 1e-12 * y for tied in entry.tensor for x, y in tied.items()}
    for tied in entry.tensor:
        for key in tied.keys() & given.keys():
            ratios = {x: y / tied[key] for x, y in tied.items()}
            tensor |= {x: derived(operator.mul, given[key], y) for x, y in ratios.items()}
    span = entry.microns[0] * um, entry.microns[1] * um
    return CrystalMaterial(_Published(name), tensor | given, temperature, span, entry.source, name)
