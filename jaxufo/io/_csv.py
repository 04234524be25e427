"""Spectra, shaper masks and polings as CSV files."""

import math
import os
from typing import Any

import numpy as np

from .._support import Vector, as_wavelength, replacing, start_values
from ..analysis import spectral_phase
from ..fields import Field, Spectrum, as_field, only_component
from ..optics import Crystal, PixelShaper, PulseShaper
from ..units import c, nm, um

_DARK = 1e-12


def write_spectrum(
    path: str | os.PathLike[str], spectrum: Field | Spectrum, *, phase: bool = True
) -> None:
    """Write the columns `wavelength_nm`, the intensity and `phase_rad`, as `read_spectrum` reads.

    Args:
        path: The file. It is replaced in one step.
        spectrum: A table, whose intensity keeps its scale, or one field. A field's is in J/nm,
            from the first to the last bin above 1e-12 of the peak.
        phase: Whether to write the phase, which is unwrapped and in the physics convention.
    """
    if isinstance(spectrum, Spectrum):
        columns = {
            "wavelength_nm": spectrum.wavelength / nm,
            "linear_intensity": spectrum.intensity,
        }
        if phase and spectrum.phase is not None:
            columns["phase_rad"] = spectrum.phase
        return write_columns(path, columns)
    if shape := as_field(spectrum, "spectrum").batch_shape:
        raise ValueError(f"spectrum is a batch of shape {shape}. Pick one: fields[0].")
    if phase:
        spectrum = only_component(spectrum, "write_spectrum", ", or pass phase=False for their sum")
    wavelength, density = np.asarray(spectrum.grid.wavelengths), np.asarray(spectrum.spectrum)
    lit = np.flatnonzero((density >= _DARK * density.max()) & (wavelength < 1e-2))
    if not lit.size:
        raise ValueError("The field is not finite, or has no light above ω = 0. Check its run.")
    rows = np.arange(min(lit[-1] + 1, len(density) - 1), lit[0] - 1, -1)
    per_nm = np.asarray(spectrum.spectrum_per_wavelength)[rows] * nm
    columns = {"wavelength_nm": wavelength[rows] / nm, "spectrum_J_per_nm": per_nm}
    if phase:
        columns["phase_rad"] = np.asarray(
            spectral_phase(spectrum, floor=0, fill=0, keep_delay=True)
        )[rows]
    write_columns(path, columns)


def write_mask(
    path: str | os.PathLike[str],
    shaper: PulseShaper | PixelShaper,
    wavelengths: Vector | None = None,
) -> None:
    """Write the columns `wavelength_nm`, `phase_rad` and `amplitude`, a factor on the field.

    The phase is that to add, in the physics convention. Negate it for a shaper that counts phase
    the other way.

    Args:
        path: The file. It is replaced in one step.
        shaper: A `PixelShaper` gives one row for each pixel, with the values within its range.
        wavelengths: For a `PulseShaper`, those of your device's pixels in m. By default there are
            512 across its band.
    """
    shaper = start_values(shaper)
    if isinstance(shaper, PixelShaper) and wavelengths is None:
        rows = [
            x[::-1] for x in (shaper.wavelengths, shaper.applied_phase, shaper.applied_amplitude)
        ]
    elif isinstance(shaper, PulseShaper):
        wanted = (
            np.linspace(shaper.band[0], shaper.band[1], 512) if wavelengths is None else wavelengths
        )
        at = as_wavelength(wanted, "wavelengths", ndim=1)
        rows = [
            at,
            shaper.phase_at(2 * math.pi * c / at),
            shaper.amplitude_at(2 * math.pi * c / at),
        ]
    else:
        raise ValueError(
            f"shaper is a {type(shaper).__name__}. Pass a PulseShaper, or a PixelShaper and no "
            "wavelengths."
        )
    write_columns(path, {"wavelength_nm": rows[0] / nm, "phase_rad": rows[1], "amplitude": rows[2]})


def write_poling(path: str | os.PathLike[str], crystal: Crystal) -> None:
    """Write a row for each domain of a poled crystal: `start_um`, `end_um` and the `sign` of d.

    Args:
        path: The file. It is replaced in one step.
        crystal: Its poling may be of first order. The positions count from its entrance, and hold
            at its own temperature.
    """
    if not isinstance(crystal, Crystal):
        raise ValueError(f"crystal is a {type(crystal).__name__}. Pass the Crystal that is poled.")
    ends, signs = crystal.domains()
    write_columns(path, {"start_um": ends[:-1] / um, "end_um": ends[1:] / um, "sign": signs})


def write_columns(
    path: str | os.PathLike[str], columns: dict[str, Any], form: str = "%.12g"
) -> None:
    """A CSV file with one line of headings."""
    rows = np.column_stack(list(columns.values()))
    with replacing(path) as scratch:
        np.savetxt(scratch, rows, form, ",", header=",".join(columns), comments="")
