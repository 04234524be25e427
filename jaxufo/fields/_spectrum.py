"""A tabulated spectrum, and how to clean it."""

import dataclasses
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import scipy
from jaxtyping import Float

from .._support import (
    as_choice,
    as_wavelength,
    checked,
    nonnegative,
    show,
    show_band,
    show_wavelength,
    summary,
    warn,
)
from ._background import Floor, find_floor, floor_drift, lone_rows, without_noise

# Measured spectra have noisy wings, so this is looser than the limit on simulated fields.
NEGLIGIBLE = 1e-3


Background: TypeAlias = float | Float[np.ndarray, " rows"] | Literal["auto"] | None


class BackgroundWarning(UserWarning):
    """A measured spectrum has an offset that may be the detector's, and not light."""


class Cleaning(NamedTuple):
    """What a cleaned spectrum was before, and what was subtracted from that."""

    raw: Float[np.ndarray, " rows"]
    background: Float[np.ndarray, " rows"]


@dataclasses.dataclass(frozen=True, eq=False)
class Spectrum:
    """A table of a spectrum, as `io.read_spectrum` returns it. Rows may be given in any order.

    Attributes:
        wavelength: In m, ascending.
        intensity: Linear and per unit of wavelength, on any scale. Noise may make it negative.
        phase: In rad, or None.
        power: The average power of all of it in W, if the file's levels were absolute, or None.
            Levels in dBm give an intensity in W/m.
        notes: What the reader found in the file, what it assumed, and what has been removed.
    """

    wavelength: Float[np.ndarray, " rows"]
    intensity: Float[np.ndarray, " rows"]
    phase: Float[np.ndarray, " rows"] | None = None
    power: float | None = None
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        wavelength = np.asarray(as_wavelength(self.wavelength, ndim=1))
        order = np.argsort(wavelength)
        if len(order) < 2:
            raise ValueError(f"The spectrum has {len(order)} rows. It needs at least 2.")
        if (repeats := wavelength[order][1:][np.diff(wavelength[order]) == 0]).size:
            raise ValueError(
                f"The wavelength {show_wavelength(repeats[0])} is listed twice. Keep one row each."
            )
        for name in ("wavelength", "intensity", "phase"):
            if (column := getattr(self, name)) is None and name == "phase":
                continue
            column = np.asarray(checked(name, column, "Give finite values.", ndim=1))
            if len(column) != len(order):
                raise ValueError(
                    f"{name} has {len(column)} values for {len(order)} wavelengths. Give one each."
                )
            object.__setattr__(self, name, column[order])

    def cleaned(
        self, background: Background = None, noise_floor: float | None = None
    ) -> "Spectrum":
        """The light alone: without the detector's offset, its noise and its negative counts.

        Both are judged from the table's ends, where those are dark. An end that is level and
        well below the peak gives the offset, and its scatter the noise. Between the ends the offset
        follows any broad stretch that is too faint to be told from it. Print the result to see what
        was removed, or draw it with `plot.spectrum`.

        Args:
            background: What to subtract, on the scale of `intensity`: a number, a value for each
                row, or "auto". The default is as "auto", but warns of any offset that matters.
            noise_floor: What is below this afterward counts as dark. By default each stretch of
                light is kept out to where it sinks into the noise. Pass 0 to keep all.
        """
        signal, is_auto = self.intensity, background is None or isinstance(background, str)
        if isinstance(background, str):
            as_choice("background", background, ("auto",))
        elif background is not None:
            remedy = "Give 'auto', a number, or one value for each row of the spectrum."
            fits = lambda x: x.shape in ((), signal.shape)  # noqa: E731
            signal = signal - np.asarray(checked("background", background, remedy, fits, None))
        floor = find_floor(self.wavelength, signal, recorded=self.intensity != 0)
        drift = np.zeros_like(signal)
        if floor and not self._matters(abs(floor.offset) * is_auto + floor.noise, signal):
            floor = None
        elif floor and is_auto:
            signal = signal - floor.offset
            drift = floor_drift(signal, floor)
            signal = signal - drift
        if background is None:
            self._warn_of_offset(floor, drift, signal)
        if floor and noise_floor is None:
            self._warn_of_spikes(signal * lone_rows(signal, floor.noise), signal)

        subtracted, before = self.intensity - signal, signal
        if noise_floor is not None:
            signal = signal * (
                signal >= float(nonnegative("noise_floor", "the intensity's unit")(noise_floor))
            )
        elif floor:  # a drift is known less well than a level
            signal = without_noise(signal, np.maximum(floor.noise, 0.25 * drift))
        signal = np.maximum(signal, 0)
        kept, whole = (np.trapezoid(x, self.wavelength) for x in (signal, self.intensity))
        result = dataclasses.replace(
            self,
            intensity=signal,
            power=self.power and self.power * kept / whole,
            notes=(*self.notes, *self._removed(subtracted, (signal == 0) & (before != 0))),
        )
        raw, earlier = cleaning_of(self) or (self.intensity, 0)
        object.__setattr__(result, "_cleaning", Cleaning(raw, earlier + subtracted))
        return result

    def _removed(self, background: np.ndarray, is_noise: np.ndarray) -> list[str]:
        low, high = (f"{x:.4g}" for x in (background.min(), background.max()))
        share = abs(background).max() / (abs(self.intensity).max() or 1)
        level = f"{low} to {high}" if low != high else low
        notes = [f"removed: a background of {level}, which is {share:.2%} of the peak"] * bool(
            share
        )
        if count := is_noise.sum():
            notes.append(f"removed: noise or negative counts in {count} of {len(is_noise)} rows")
        return notes or ["removed: no background and no noise"] * (not cleaning_of(self))

    def _matters(self, floor: np.ndarray, signal: np.ndarray) -> bool:
        """With a flat phase a floor adds up to a spike, so its amplitude counts, not its energy."""
        exponent, share = (0.5, 1e-2) if self.phase is None else (1.0, NEGLIGIBLE)
        low, high = (
            np.trapezoid(np.maximum(x, 0) ** exponent, self.wavelength) for x in (floor, signal)
        )
        return bool(low > share * high)

    def _warn_of_offset(self, floor: Floor | None, drift: np.ndarray, light: np.ndarray) -> None:
        peak, count = self.intensity.max(), max(len(self.intensity) // 20, 1)
        lowest = scipy.ndimage.uniform_filter1d(self.intensity, count).min()
        found = []
        if floor and np.mean(floor.offset) > max(0.5 * np.mean(floor.noise), 1e-4 * peak):
            found.append(f"ends are level at {np.mean(floor.offset) / peak:.2%} of its peak")
        if floor and (drift > floor.noise).any() and self._matters(drift, light):
            band = self.wavelength[drift > 0.5 * drift.max()][[0, -1]]
            found.append(
                f"floor rises by {drift.max() / peak:.2%} of its peak at {show_band(band)}"
            )
        if found:
            warn(
                BackgroundWarning(
                    f"The spectrum's {', and its '.join(found)}. That was taken for the detector's "
                    "offset, and subtracted. Pass background='auto' to agree, or else the level to "
                    "subtract: background=0 if all is light."
                )
            )
        elif not floor and 0.005 * peak < lowest < 0.9 * peak:
            warn(
                BackgroundWarning(
                    f"The spectrum never falls below {lowest / peak:.1%} of its peak, and has no "
                    "dark end to take an offset from. All of it was taken for coherent light. Pass "
                    "background=0 to agree, or the level to subtract."
                )
            )

    def _warn_of_spikes(self, spikes: np.ndarray, light: np.ndarray) -> None:
        if self._matters(spikes, light):
            warn(
                BackgroundWarning(
                    f"The spectrum has spikes of one row, as hot pixels make: {(spikes > 0).sum()} "
                    f"in all, the highest at {show_wavelength(self.wavelength[spikes.argmax()])}. "
                    "They were taken for light. Pass noise_floor=0 to agree, or a dark spectrum "
                    "as background=, or set those rows to the level beside them."
                )
            )

    def __repr__(self) -> str:
        head = summary(
            self,
            rows=len(self.wavelength),
            span=show_band(self.wavelength[[0, -1]]),
            peak=show_wavelength(self.wavelength[np.argmax(self.intensity)]),
            phase="none" if self.phase is None else "tabulated",
            **({} if self.power is None else {"power": show(self.power, "W")}),
        )
        return "\n  ".join([head, *self.notes])


def cleaning_of(spectrum: Spectrum) -> Cleaning | None:
    """None unless the spectrum comes straight from `cleaned`."""
    return vars(spectrum).get("_cleaning")
