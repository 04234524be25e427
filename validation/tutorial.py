"""The figures of Y.-H. Chen, Tutorial of Fourier and Hankel transforms for ultrafast optics."""

import math

import numpy as np
from matplotlib.axes import Axes
from scipy.special import j0, j1

import jaxufo as ufo
from jaxufo.units import THz, fs, mm, nJ, nm, ps, uJ, um

from .row import THEIRS, Row, Value

_GRID, _FWHM, _GDD = ufo.TimeGrid(2048, 3 * ps, 800 * nm), 30 * fs, 1000 * fs**2


def _chirped() -> ufo.Field:
    return ufo.TaylorPhase(_GDD)(ufo.gaussian_pulse(_GRID, _FWHM, energy=1 * nJ))


def wrong_convention(ax: Axes) -> Row:
    fiber, values = ufo.Fiber(1.0, ufo.TaylorDispersion([_GDD], 800 * nm)), []
    for name, convention, sign in ("Right", ufo.PHYSICS, 1), ("Wrong", ufo.MATHEMATICS, -1):
        pulse = ufo.Field.from_time(_GRID, _chirped().a_t, convention=convention)
        run = ufo.propagate(pulse, fiber, saves=41)
        exact = np.hypot(_FWHM, 4 * math.log(2) * _GDD * (run.z + sign) / _FWHM) / fs
        ax.plot(run.z, run.fields.duration / fs, label=f"{name} convention")
        ax.plot(run.z, exact, **THEIRS)
        values.append(Value(f"{name}: duration", exact[-1], run.field.duration / fs, 1e-3, "fs"))
    ax.set(xlabel="z (m)", ylabel="Duration (fs)")
    text = """The tutorial warns that an up-chirped pulse, read in the wrong Fourier convention,
    shrinks in normal dispersion where it should grow. Here 30 fs with +1000 fs² meet as much again.
    The tutorial gives a sketch, so their values are from the formula for a Gaussian."""
    return Row("A chirp in two conventions", "Tutorial", text, values)


def convolution(ax: Axes) -> Row:
    ft = ufo.Fourier(n=256, dt=0.05)
    t = np.asarray(ft.t)
    a, b = np.exp(-((t - 3) ** 2)), np.exp(-((t - 2.5) ** 2) * 2)
    exact = math.sqrt(math.pi / 3) * np.exp(-((t - 5.5) ** 2) / 1.5)
    ax.plot(t, padded := ft.convolve(a, b), label="Padded, the default")
    ax.plot(t, ft.convolve(a, b, mode="circular"), "--", label="Circular")
    ax.plot(t, exact, label="Formula", **THEIRS)
    ax.set(xlabel="t", ylabel="Convolution")
    text = """The tutorial shows that a convolution by DFT wraps around the window, unless it is
    padded with zeros. We convolve two Gaussians whose result lies across the window's end."""
    values = [
        Value("Peak", exact.max(), padded[exact.argmax()], 1e-6),
        Value("Area in the window", exact.sum() * 0.05, padded.sum() * 0.05, 1e-6),
    ]
    return Row("A padded convolution", "Tutorial", text, values)


def marginals(ax: Axes) -> Row:
    pulse, values = _chirped(), []
    shift = (_GRID.frequency - pulse.mean_frequency) / THz
    for name, window in ("Long", 400 * fs), ("Sharp", 20 * fs):
        marginal = ufo.spectrogram(pulse, window).spectrum / (nJ / THz)
        ax.plot(shift, marginal, label=f"{name} window")
        peak = pulse.spectrum.max() / (nJ / THz)
        values.append(Value(f"{name} window: peak", peak, marginal.max(), 0.01, "nJ/THz"))
    ax.plot(shift, pulse.spectrum / (nJ / THz), label="Spectrum", **THEIRS)
    ax.set(xlabel="Shift (THz)", ylabel="Energy (nJ/THz)", xlim=(-40, 40))
    text = """The tutorial says that a spectrogram with a sharp window, summed over time, gives the
    spectrum. We try windows of 400 fs and 20 fs on a chirped pulse."""
    reason = """It is the long window that does. The sum is the spectrum convolved with the window's
    own spectrum, which is narrow only if the window is long."""
    return Row("A spectrogram's marginal", "Tutorial", text, values, reason)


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


def round_trips(ax: Axes) -> Row:
    schemes = {
        "Magni's": {"center": False},
        "The tutorial's": {"center": True, "restore_energy": True},
        "Smooth": {"smooth": True},
    }
    values = []
    for name, options in schemes.items():
        ht = ufo.FHATHA(100, 1.0, **options)
        a = start = np.exp(-20 * np.asarray(ht.r) ** 2)
        errors = []
        for _ in range(100):
            a = ht.inverse(ht.forward(a))
            errors.append(np.sqrt(np.mean(abs(a - start) ** 2)))
        ax.loglog(range(1, 101), errors, label=name)
        values.append(Value(f"{name}: peak", start[0], a[0], 0.02))
    ax.set(xlabel="Round trips", ylabel="RMS error")
    text = """The tutorial sends exp(−20r²) through FHATHA and back many times. It finds that
    Magni's scheme drifts, and that samples at the center and a restored energy slow the drift. We
    take its 100 samples, and 100 round trips. Their column is the Gaussian that should return."""
    reason = "The drift is what the tutorial reports. The smooth rule, which is ours, has none."
    return Row("Round trips of FHATHA", "Tutorial", text, values, reason)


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


CHECKS = [
    wrong_convention,
    convolution,
    marginals,
    hankel_pairs,
    round_trips,
    telescope,
    self_focusing,
]
