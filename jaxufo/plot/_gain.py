"""The powers and the inversion along a doped fiber."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..optics import GainState
from ..units import c, nm
from ._axes import decibels, panels, require, scaled

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def gain_state(state: GainState, axes: Sequence[Axes] | None = None) -> tuple[Axes, ...]:
    """Draw the powers and the inversion along z, and the spectra of any ASE that leaves.

    Args:
        state: From `ufo.gain_state`.
        axes: Two, or with ASE three; by default a new figure.
    """
    require("state", state, GainState, "gain_state")
    if state.z.ndim > 1:
        raise ValueError("state is a batch. Pick one: jax.tree.map(lambda x: x[0], state).")
    z, pumps, bins = map(np.asarray, (state.z, state.pumps, state.ase_wavelengths))
    ase = {"forward": np.asarray(state.ase_forward), "backward": np.asarray(state.ase_backward)}
    axes = panels(axes, 1, 3 if len(bins) else 2)
    meters, z_unit = scaled(z, "m")

    curves = [("Pulses", np.asarray(state.signal), "-")]
    colors = np.asarray(state.pump_wavelengths) / nm
    curves += [(f"{color:.0f} nm", power, "-") for color, power in zip(colors, pumps, strict=True)]
    curves += [(f"ASE {way}", power.sum(0), "--") for way, power in ase.items() if len(bins)]
    watts, unit = scaled(np.array([power for _, power, _ in curves]), "W")
    for label, power, style in curves:
        axes[0].plot(z / meters, power / watts, style, label=label)
    axes[0].set(xlabel=f"z ({z_unit})", ylabel=f"Mean power ({unit})")
    axes[0].legend(frameon=False)
    axes[1].plot(z / meters, 100 * np.asarray(state.inversion))
    axes[1].set(xlabel=f"z ({z_unit})", ylabel="Excited ions (%)", ylim=(0, 100))
    if len(bins):
        widths = bins**2 / c * (abs(np.diff(c / bins)).mean() if len(bins) > 1 else np.nan) / nm
        levels = decibels(np.array([ase["forward"][:, -1], ase["backward"][:, 0]]) / widths, 1e-3)
        for way, level, line in zip(ase, levels, axes[0].lines[-2:], strict=True):
            axes[2].plot(bins / nm, level, "--", color=line.get_color(), label=f"ASE {way}")
        top = np.nanmax(levels, initial=-300)
        axes[2].set(xlabel="Wavelength (nm)", ylabel="Leaving (dBm/nm)", ylim=(top - 60, top + 5))
        axes[2].legend(frameon=False)
    return axes
