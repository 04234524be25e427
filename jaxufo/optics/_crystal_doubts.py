"""What a crystal's plane waves cannot show: the beam, and products at the time window's edge."""

import dataclasses
import math
from collections.abc import Callable

import jax.numpy as jnp
from jaxtyping import Array, Float

from .._support import (
    FINDS_GRIDS,
    Diagnostic,
    SamplingWarning,
    abs2,
    safe_divide,
    show_wavelength,
    traced_once,
)
from ..fields import Field, edge_share, is_continuous, new_colors, noise_shares
from ..materials import Cut
from ..units import c, um

_WIDEST_GUIDE = 300 * um**2  # a radius of 10 µm
_REMEDY = "Widen the beam or shorten the crystal. For a waveguide, pass guided=True."
_DIFFRACTION = (
    "The result may be wrong. A crystal is {value:.2g} Rayleigh lengths long for its area. From "
    f"{{limit}} on diffraction matters, and it is left out. {_REMEDY}"
)
_WALK_OFF = (
    "The result may be wrong. In a crystal, spatial walk-off parts the two polarizations by "
    f"{{value:.2g}} beam radii. From {{limit}} on that matters, and it is left out. {_REMEDY}"
)
_WRAPPED = (
    "{value:.1e} of the light that a crystal made is at the edge of the time window (limit "
    f"{{limit:.0e}}): enlarge the grid's window, and n with it. {FINDS_GRIDS}"
)
_SEAM = (
    "The result may be wrong. A crystal's products of a steady wave jump where the time window "
    "wraps around, unless the grid's center frequency is a multiple of 1/window. Build the light "
    "on a grid whose wavelength is exactly c * window / {}, near {}."
)


def taken_as_one(measure: Callable[[], list[Diagnostic]]) -> list[Diagnostic]:
    """Its diagnostics, with its many numbers compiled in. As arguments those slow a short run."""
    found = list[Diagnostic]()

    def numbers() -> Float[Array, "rows 2"]:
        found[:] = measure()
        return jnp.array([[x.value, x.limit] for x in found])

    rows = traced_once(numbers)()
    return [
        dataclasses.replace(x, value=row[0], limit=row[1])
        for x, row in zip(found, rows, strict=True)
    ]


def raw_spectra(light: Field) -> Float[Array, "waves n"]:
    """Each wave's on `grid.omega`, on any scale. All its calls share one transform."""
    spectra = abs2(jnp.fft.ifft(light.a_t.astype(complex))).reshape(-1, light.grid.n)
    return jnp.fft.fftshift(spectra, -1)


def beam_doubts(
    light: Field, cut: Cut, length: Float[Array, ""], area: Float[Array, ""], guided: bool | None
) -> list[Diagnostic]:
    """Those of a Gaussian beam with the area πw². Either limit costs a harmonic about 2%."""
    if guided:
        return []
    # The longest wavelength that holds a part of the energy spreads first.
    energy = jnp.cumsum(raw_spectra(light).sum(0))
    omega = light.grid.omega[jnp.argmax(energy > (1e-2 + noise_shares(light)[0]) * energy[-1])]
    omega = jnp.where(cut.has_index(omega), omega, light.omega_p)
    angle = cut.walk_off(omega).max()
    is_guide = (area < _WIDEST_GUIDE) & (angle < 1e-3) & (guided is None)
    length = jnp.where(is_guide, 0, length)
    spread = length * math.tau * c / (omega * cut.indices(omega).min() * area)
    energies = raw_spectra(light).sum(1)
    has_both = (len(energies) > 1) & (
        energies.min() > (1e-14 + noise_shares(light)[0]) * energies.sum()
    )
    parting = jnp.where(has_both, length * angle / jnp.sqrt(area / math.pi), 0)
    return [
        Diagnostic("diffraction", spread, 0.5, _DIFFRACTION),
        Diagnostic("walk-off", parting, 0.3, _WALK_OFF),
    ]


def window_doubts(before: Field, after: Field) -> list[Diagnostic]:
    """Whether products wrap around in time, though they be too faint for the usual check."""
    grid, (noise, steady) = before.grid, noise_shares(before)
    steady = jnp.where(is_continuous(before), 1, steady)
    made = abs2(new_colors(before, after)).reshape(-1, grid.n).sum(0)
    counts = (steady == 0) & (safe_divide(made.sum(), after.power.sum()) > 1e-12 + 1e3 * noise)
    options = {"category": SamplingWarning, "heading": "The result may be wrong."}
    found = [
        Diagnostic(
            "wrapped products", jnp.where(counts, edge_share(made), 0), 1e-3, _WRAPPED, **options
        )
    ]

    cycles = c / grid.wavelength * grid.window
    whole = max(round(cycles), 1)
    message = _SEAM.format(whole, show_wavelength(c * grid.window / whole))
    return [*found, Diagnostic("seam", steady * abs(cycles - whole), 1e-4, message)]
