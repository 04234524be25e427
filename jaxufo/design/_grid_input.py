"""The input of `regrid_for`: what of it must be kept, and the same light on other samples."""

import math
import zlib

import jax
import jax.numpy as jnp
import numpy as np
import scipy
from jaxtyping import Bool, Float

from .._support import hold_reports, jit, scale
from ..fields import (
    EDGE,
    AbstractBasis,
    Field,
    Tails,
    TimeGrid,
    add_shot_noise,
    edge_values,
    is_continuous,
    noise_shares,
    regrid,
    regrid_across,
    tails_of,
    to_state,
    window_edges,
    with_noise_shares,
)
from ..units import c, hbar

_LINE = 1e3  # a bin with this many times the energy of both its neighbors holds a steady wave
_PROMINENT = 30.0  # a weak part of the light stands this far above the gap before it
_CLEAR = 20.0  # light stands this far above the shot noise
_FAINTEST = 1e-22  # of the peak: below it is rounding


class InputLight:
    """A field, with what the search for its grids must know of it.

    Attributes:
        field: The field.
        noise: The share of its energy in shot noise.
        steady: That in light which fills the time window.
        lines: The frequencies in Hz of the steady waves under a pulse.
        keeps_window: Whether it is known within its own time window alone.
        tails: Those of each window, less the noise.
        frequency: That of its `wavelength`, in Hz.
        weakest: The share in the faintest pulse or color that stands apart, or else 1.
    """

    def __init__(self, field: Field) -> None:
        grid = field.grid
        self.field, self._spectrum = field, np.asarray(field.spectrum)
        self._frequency = c / grid.wavelength + (np.arange(grid.n) - grid.n // 2) / grid.window
        self.noise, self.steady = np.asarray(_filling(field)).tolist()
        beside = np.maximum(np.roll(self._spectrum, 1), np.roll(self._spectrum, -1))
        self._is_line = (self._spectrum > _LINE * beside) & (self.steady > 0)
        self._is_line &= self._spectrum > _FAINTEST * self._spectrum.max()
        in_lines = self._spectrum[self._is_line].sum() / self._spectrum.sum()
        self.keeps_window = in_lines < 0.9 * self.steady or bool(_repeats(field))
        self._is_line &= not self.keeps_window
        self.lines = self._frequency[self._is_line]
        self.tails = without_filling(field, tails_of(field))
        self.frequency = c / float(field.wavelength)
        # Noise hides a weak part in both domains, and a steady wave hides it in time.
        floor = _FAINTEST if field.a_t.dtype == complex else 1e-12
        densities = [np.where(self._is_line, 0, self._spectrum), np.asarray(field.power)]
        densities = densities[: 0 if self.noise else 1 if self.steady else 2]
        self.weakest = min((_weakest(x, floor) for x in densities if x.any()), default=1.0)

    @property
    def period(self) -> float | None:
        """The time window must be a whole multiple of this, in s."""
        return self.field.grid.window if self.keeps_window or len(self.lines) > 1 else None

    @property
    def line(self) -> float | None:
        """A frequency in Hz that must stay on a bin."""
        if self.keeps_window:
            return c / self.field.grid.wavelength
        return float(self.lines[0]) if len(self.lines) else None

    @property
    def edges(self) -> dict[str, float]:
        """The share in the edge of each window, as a run would find it."""
        return {x: float(y) for x, y in _edges(self.field).items()}

    def without_noise(self) -> Field:
        """The field, faded out where its spectrum and its power sink into the shot noise."""
        field, photons = self.field, np.maximum(self._frequency, 0)
        noise = self.noise * self._spectrum.sum() * photons / photons.sum()
        gate = _gate(self._spectrum > _CLEAR * noise + 1e-300)
        left = (gate**2 @ noise) / field.grid.window**2  # the mean power of the noise that passes
        field = field.with_transfer(gate)
        gate = _gate(np.asarray(field.power) > _CLEAR * left)
        return with_noise_shares(field.with_samples(scale(field.a_t, gate)), 0.0, self.steady)

    def on(self, grid: TimeGrid, basis: AbstractBasis) -> Field:
        """The same light there. Steady waves go on, and new samples get shot noise too."""
        field = self.field
        if not len(self.lines):
            new = moved(field, grid, basis)
        else:
            pulse = moved(field.with_transfer(1.0 - self._is_line), grid, field.transverse)
            waves = np.exp(-2j * math.pi * np.outer(self.lines - c / grid.wavelength, grid.t))
            waves = np.asarray(field.a_w)[..., self._is_line] @ waves / field.grid.window
            new = regrid_across(pulse.with_samples(np.asarray(pulse.a_t) + waves), basis)
        if not self.noise and not self.steady:
            return new
        energy, noise = float(field.energy), 0.0
        if self.noise:
            photons = self.noise * energy / _photon_energy(field)
            key = jax.random.key(zlib.crc32(np.asarray(field.a_t).tobytes()))
            fresh = add_shot_noise(new * 0.0, key, photons)
            known = moved(moved(fresh, field.grid, field.transverse), grid, basis)
            new, noise = new.with_samples(new.a_t + fresh.a_t - known.a_t), float(fresh.energy)
        steady = self.steady * energy * grid.window / field.grid.window
        return with_noise_shares(new, *np.minimum(np.array([noise, steady]) / float(new.energy), 1))


def moved(field: Field, grid: TimeGrid, basis: AbstractBasis) -> Field:
    """What other samples hold of a field, with no warning of the rest."""
    with hold_reports():
        return regrid_across(regrid(field, grid), basis)


def without_filling(field: Field, tails: dict[str, Tails]) -> dict[str, Tails]:
    """Tails without the light that this field spreads over its windows on purpose."""
    noise, steady = np.asarray(_filling(field))
    # A survey leaves steady waves out, but not those that they make by mixing.
    return {name: x.less(noise + steady**3 * (name == "time")) for name, x in tails.items()}


_repeats = jit(is_continuous)
_filling = jit(lambda field: jnp.stack(noise_shares(field)))
_edges = jit(lambda field: edge_values(window_edges(field, to_state(field), is_continuous(field))))


def _photon_energy(field: Field) -> float:
    """That of one photon in each bin of each mode, in J."""
    omega = np.maximum(np.asarray(field.grid.omega), 0)
    return hbar * float(omega.sum()) * math.prod(field.sample_shape[:-1])


def _weakest(density: Float[np.ndarray, " n"], floor: float) -> float:
    # The largest value within a peak's width hides fringes and speckle.
    size = max(int(np.count_nonzero(density > density.max() / 2)), 9)
    envelope, peak = scipy.ndimage.maximum_filter1d(density, size), int(density.argmax())
    weakest = 1.0
    for side in (slice(peak, None), slice(peak, None, -1)):
        heights = np.maximum(envelope[side], floor * density.max())
        stands = np.flatnonzero(heights > _PROMINENT * np.minimum.accumulate(heights))
        for run in np.split(stands, np.flatnonzero(np.diff(stands) > 1) + 1) if len(stands) else ():
            # What rises to the window's end is a wing of the main light, which has wrapped around.
            if len(heights) - run[heights[run].argmax()] > EDGE * len(density) + size / 2:
                weakest = min(weakest, density[side][run].sum() / density.sum())
    return weakest


def _gate(is_lit: Bool[np.ndarray, " n"]) -> Float[np.ndarray, " n"]:
    """1 where it is lit, and falling to 0 so smoothly that it spreads no light."""
    if not is_lit.any():
        return np.ones(len(is_lit))
    blur = max(np.count_nonzero(is_lit) / 16, 2)
    grown = scipy.ndimage.maximum_filter1d(is_lit.astype(float), 2 * round(3 * blur) + 1)
    return scipy.ndimage.gaussian_filter1d(grown, blur, truncate=7)
