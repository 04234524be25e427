"""The figures of Y.-H. Chen, Tutorial of Fourier and Hankel transforms for ultrafast optics."""

import math

import numpy as np
from matplotlib.axes import Axes
from scipy.special import j0, j1

import jaxufo as ufo
from jaxufo.units import mm, nm, uJ, um

from .row import THEIRS, Row, Value


def hankel_pairs(ax: Axes) -> Row:
    ht = ufo.FHATHA(256, 1.0, 20 * np.pi, c_h=2 * np.pi, center=False)
    r, k = np.asarray(ht.r), np.asarray(ht.k)
    parabola = np.sqrt(10 * np.pi) * (2 * k * j0(k) + (k**2 - 4) * j1(k)) / k**3
    pairs = {
        "Parabola": (np.sqrt(5 / (2 * np.pi)) * r**2, parabola),
        "Gaussian": (np.exp(-20 * r**2), np.pi / 20 * np.exp(-(k**2) / 80)),
    }
    values, j = [], np.searchsorted(k, 4.0)
    for name, (a, exact) in pairs.items():
        ours = ht.forward(a)
        ax.plot(k, ours, label=name)
        ax.plot(k, exact, **THEIRS)
        values.append(Value(f"{name}, at k = {k[j]:.2f}", exact[j], ours[j], 1e-3))
    ax.set(xlabel="k", ylabel="Transform")
    text = """The two pairs with which the tutorial verifies FHATHA: √(5/2π) r² and exp(−20r²), on
    256 samples. They hold for C_H = 2π and r_max = 1."""
    return Row("Two Hankel pairs", "Tutorial", text, values)


def telescope(ax: Axes) -> Row:
    beam, system = ufo.examples.telescope()
    solution = ufo.propagate(beam, system, saves=81)
    q, z, waists = 1j * math.pi * (0.5 * mm) ** 2 / (1030 * nm), [], []
    for start, length, focus in (0, 0.9, math.inf), (0.9, 0.6, 0.9), (1.5, 0.5, -0.3):
        along = np.linspace(0, length, 50)
        leg = 1 / (1 / q - 1 / focus) + along
        q, z = leg[-1], [*z, *(start + along)]
        waists += list(np.sqrt(-1030 * nm / (math.pi * (1 / leg).imag)))
    ax.plot(solution.z, 2 * solution.fields.waist / mm, label="jaxufo")
    ax.plot(z, 2 * np.array(waists) / mm, label="ABCD matrices", **THEIRS)
    ax.set(xlabel="z (m)", ylabel="Diameter (mm)")
    text = """The tutorial checks a Galilean telescope of +0.9 m and −0.3 m against ABCD matrices.
    We send a waist of 0.5 mm at 1030 nm through it. The beam grows about threefold, as the tutorial
    says. But that is diffraction: these lenses would shrink a wide beam."""
    value = Value("Last diameter", 2 * waists[-1] / mm, 2 * solution.field.waist / mm, 1e-4, "mm")
    return Row("A telescope", "Tutorial", text, [value])


def self_focusing(ax: Axes) -> Row:
    peaks = []
    for basis, style in (ufo.FHATHA(768, 400 * um), "-"), (ufo.Cartesian(64, 500 * um), "k:"):
        run = ufo.propagate(*ufo.examples.self_focusing(6 * uJ, basis), saves=11, rtol=1e-4)
        peaks.append(run.fields.peak_intensity / 1e15)
        ax.plot(run.z / mm, peaks[-1], style, label=type(basis).__name__)
    ax.set(xlabel="z (mm)", ylabel="Peak intensity (10¹⁵ W/m²)")
    text = """The tutorial shows that FHATHA and the 2D Fourier transform agree on a 1 ps pulse in
    10 mm of silica. Here both are ours, and the second stands in their column. We take 6 µJ where
    the tutorial has 8 µJ. It states no wavelength or n₂ there, and with ours, 1030 nm and
    2.3e-20 m²/W, that beam collapses inside the glass and the run warns."""
    value = Value("Last peak intensity", peaks[1][-1], peaks[0][-1], 3e-3, "PW/m²")
    return Row("Self-focusing on two grids", "Tutorial", text, [value])


CHECKS = [hankel_pairs, telescope, self_focusing]
