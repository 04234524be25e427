"""The figure and the table that the main job writes."""

from functools import partial
from pathlib import Path

import numpy as np

from .. import plot
from .._support import write_together
from ..io import write_columns
from ..units import c, nm
from ._band import BandDesign


def phase_table(design: BandDesign) -> tuple[np.ndarray, np.ndarray]:
    """Even wavelengths in nm across and past the shaper's band, and the phase to add in rad."""
    high, low = c / np.asarray(design.shaper.band)
    # The phase levels off only some values past the band, and the faint light there matters too.
    margin = min(4 * (high - low) / (np.size(design.result.params) - 1), low / 2)
    wavelength = np.linspace(c / (high + margin), c / (low - margin), 1024)
    return wavelength / nm, np.asarray(design.shaper.phase_at(2 * np.pi * c / wavelength))


def write_outputs(design: BandDesign, table: Path, figure: Path) -> None:
    """Replace both files or neither, so that the figure always shows the table beside it."""
    write_together({table: partial(_write_table, design), figure: partial(_write_figure, design)})


def _write_table(design: BandDesign, path: Path) -> None:
    """The phase as a CSV file, in the physics convention."""
    write_columns(
        path, dict(zip(("wavelength_nm", "phase_rad"), phase_table(design), strict=True)), "%.6f"
    )


def _write_figure(design: BandDesign, path: Path) -> None:
    """Spectra before and after, the phase, the evolution along z, and the convergence."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 7), layout="constrained")
    (spectra, phase), (along_z, course) = figure.subplots(2, 2)
    (before, after), (low, high) = design.shares, (x / nm for x in design.band)

    plot.spectrum(design.before.field, spectra, label=f"Unshaped: {before:.1%} in the band")
    plot.spectrum(design.after.field, spectra, label=f"Shaped: {after:.1%}")
    spectra.axvspan(low, high, color="0.9", zorder=0)
    left, right = spectra.get_xlim()
    spectra.set(title="After the fiber", xlim=(min(left, low), max(right, high)))

    wavelength, added = phase_table(design)
    behind = plot.spectrum(design.pulse, phase.twinx(), color="0.7")
    behind.yaxis.label.set(text=f"Input {behind.get_ylabel().replace('S', 's', 1)}", color="0.45")
    phase.plot(wavelength, added, color="C1")
    phase.set(title="The shaper's phase", xlabel="Wavelength (nm)", ylabel="Phase (rad)")
    phase.set(xlim=wavelength[[0, -1]], zorder=behind.get_zorder() + 1, frame_on=False)

    plot.evolution(design.after, along_z).set_title("The shaped pulse along the fiber")
    for edge in (low, high):
        along_z.axvline(edge, color="white", linestyle=":", linewidth=1)

    course.plot(-100 * design.result.history, marker=".", color="C1")
    course.set(title="Convergence", xlabel="Step", ylabel=f"Energy in {low:g}–{high:g} nm (%)")
    course.locator_params(axis="x", integer=True)
    figure.savefig(path, format="png", dpi=110)
