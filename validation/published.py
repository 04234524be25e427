"""Other people's simulations and experiments."""

import math

import numpy as np
from matplotlib.axes import Axes
from scipy.constants import epsilon_0

import jaxufo as ufo
from jaxufo.materials import gas
from jaxufo.units import bar, c, fs, nm, ps, uJ, um

from .row import THEIRS, Row, Value

# Intensities in W/cm², and the yields of argon in a 6 fs pulse at 800 nm
_INTENSITIES = 1.6881e13, 4.0268e13, 9.6052e13, 2.2912e14, 5.4652e14
_YIELDS = 9.20e-9, 5.41e-6, 1.47e-3, 0.1015, 0.799
_TRAVERS = """The reference is the Schrödinger equation for one electron, as J. C. Travers solved it
with tRecX and LupoLab/optmat lists it. Those runs spread by up to 40% at low yields."""


def multipass_cell(ax: Axes) -> Row:
    beam, cell = ufo.examples.cell()
    out = ufo.TaylorPhase(-1550 * fs**2)(ufo.propagate(beam, cell, rtol=1e-4).field)
    ufo.plot.power(beam, ax, label="Input", color="gray")
    ufo.plot.power(out, ax, label="Compressed")
    text = """Ueffing et al., Opt. Lett. 43, 2070 (2018), broadened 2 mJ and 210 fs in an argon
    cell, and compressed them. We take 49 passes of 1 m at 0.265 bar, n₂ = 2e-24 m²/W and then −1550
    fs². Our pulse and beam are Gaussian, and our mirrors ideal, so agreement to under a few percent
    is partly luck."""
    value = Value("Duration", 37, out.duration / fs, 0.03, "fs")
    return Row("A multipass cell", "Ueffing et al., measured", text, [value])


def raman_soliton(ax: Axes) -> Row:
    pulse, fiber = ufo.examples.raman_soliton()
    out, grid = fiber(pulse), pulse.grid
    omega, time = grid.omega[out.spectrum.argmax()], grid.t[out.power.argmax()]
    ufo.plot.spectrum(pulse, ax, label="Input", color="gray")
    ufo.plot.spectrum(out, ax, label="Output")
    ax.axvline(2 * math.pi * c / 1.3975e15 / nm, label="Luna's peak", **THEIRS)
    ax.set_xlim(600, 1700)
    text = """A soliton with T₀ = 10 fs moves from 835 to 1348 nm in 1.4 m. Their values are those
    that the tests of Luna.jl expect. Ours are the largest samples, so the grid limits the
    agreement."""
    values = [
        Value("Peak frequency", 1.3975, omega * fs, 3e-4, "rad/fs"),
        Value("Delay", 6.0796, time / ps, 4e-4, "ps"),
    ]
    return Row("A Raman soliton", "Luna.jl's tests", text, values)


def capillary_dispersion(ax: Axes) -> Row:
    older = {"index": "Börzsönyi", "density": "ideal"}
    helium = ufo.Capillary(1.0, 125 * um, gas("He", 0.4 * bar, 293.0, **older))
    argon = ufo.Capillary(1.0, 50 * um, gas("Ar", 2 * bar, 294.0, **older))
    values, wavelength = [], np.linspace(300, 900, 100)
    for name, guide, theirs in ("helium", helium, 379.8), ("argon", argon, 728.9):
        ax.plot(wavelength, guide.gvd(wavelength * nm) / fs**2, label=name.capitalize())
        ax.plot(theirs, 0, "k+", markersize=12)
        ours = guide.zero_dispersion_wavelength() / nm
        values.append(Value(f"Zero in {name}", theirs, ours, 3e-3, "nm"))
    ax.axhline(0, color="k", linewidth=0.5)
    ax.set(xlabel="Wavelength (nm)", ylabel="β₂ (fs²/m)", ylim=(-40, 40))
    text = """A radius of 125 µm with 0.4 bar of helium, and one of 50 µm with 2 bar of argon. The
    cases are those of Luna.jl's tests, with the values worked out again from Marcatili's formulas.
    The gases are ideal and have Börzsönyi's indices, which are
    [not our defaults](reference/upgrading.md)."""
    values.append(Value("Loss length", 7.0593, 1 / helium.attenuation(800 * nm), 1e-3, "m"))
    return Row("A capillary's mode", "After Luna.jl's tests", text, values)


def dispersive_wave(ax: Axes) -> Row:
    out = ufo.propagate(*ufo.examples.helium_capillary(), rtol=1e-6).field
    wavelength = out.grid.wavelengths / nm
    ours = wavelength[np.where((wavelength > 120) & (wavelength < 300), out.spectrum, 0).argmax()]
    ufo.plot.spectrum(out, ax, db=True, label="jaxufo")
    ax.axvspan(180, 220, color="0.85", label="Luna's band")
    ax.set_xlim(120, 1200)
    text = f"""The README of Luna.jl sends 120 µJ and 10 fs through 3 m of helium, and picks out a
    dispersive wave between 180 and 220 nm. It gives no more exact number, so this is a weak check.
    We find {out.energy_in((180 * nm, 220 * nm)) / uJ:.1f} µJ there."""
    value = Value("Wavelength", 200, ours, 0.1, "nm")
    return Row("A dispersive wave", "Luna.jl's README", text, [value])


def _yield(intensity: float, wavelength: float, fwhm: float) -> float:
    omega, t = 2 * math.pi * c / wavelength, np.linspace(-3 * fwhm, 3 * fwhm, 20_001)
    peak = math.sqrt(2e4 * intensity / (epsilon_0 * c))
    potential = peak / omega * np.exp(-2 * math.log(2) * (t / fwhm) ** 2) * np.sin(omega * t)
    rate = ufo.PPT("Ar").rate(abs(np.gradient(potential, t)), wavelength)
    return -math.expm1(-np.trapezoid(rate, t))


def _draw_yields(ax: Axes, wavelength: float, fwhm: float) -> None:
    along = np.geomspace(1.5e13, 6e14, 30)
    ax.loglog(along, [_yield(x, wavelength, fwhm) for x in along], label="jaxufo")
    ax.set(xlabel="Intensity (W/cm²)", ylabel="Ionized share", xlim=(1e13, 1e15))


def ionization(ax: Axes) -> Row:
    _draw_yields(ax, 800 * nm, 6 * fs)
    ax.plot(_INTENSITIES, _YIELDS, "k+", markersize=10, label="Schrödinger equation")
    values = [
        Value(f"Yield at {x:.1e} W/cm²", y, _yield(x, 800 * nm, 6 * fs), 0.4)
        for x, y in zip(_INTENSITIES[::2], _YIELDS[::2], strict=True)
    ]
    return Row("Argon's ionization at 800 nm", "Travers", f"A pulse of 6 fs. {_TRAVERS}", values)


def blue_ionization(ax: Axes) -> Row:
    _draw_yields(ax, 400 * nm, 30 * fs)
    ax.plot(3e13, 8.63e-4, "k+", markersize=10, label="Schrödinger equation")
    value = Value("Yield at 3e13 W/cm²", 8.63e-4, _yield(3e13, 400 * nm, 30 * fs), 0.4)
    reason = """Six photons ionize argon here, and the PPT rate is made for many more. It knows none
    of the atom's levels. Count on a factor of two in the blue."""
    text = f"A pulse of 30 fs. {_TRAVERS}"
    return Row("Argon's ionization at 400 nm", "Travers", text, [value], reason)


CHECKS = [
    multipass_cell,
    raman_soliton,
    capillary_dispersion,
    dispersive_wave,
    ionization,
    blue_ionization,
]
