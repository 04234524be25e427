"""Cases that can be solved on paper."""

import math
import warnings

import numpy as np
from matplotlib.axes import Axes
from scipy.constants import epsilon_0, h
from scipy.optimize import brentq

import jaxufo as ufo
from jaxufo.units import GHz, THz, fs, km, mm, nm, ps, um

from .row import THEIRS, Row, Value

_GRID = ufo.TimeGrid(1024, 20 * ps, 1550 * nm)
_BETA2, _GAMMA, _T0 = -20 * ps**2 / km, 2e-3, 300 * fs
_DISPERSION = ufo.TaylorDispersion([_BETA2], 1550 * nm)
_LENGTH = _T0**2 / abs(_BETA2)  # that of dispersion


def _gaussian(power: float) -> ufo.Field:
    return ufo.gaussian_pulse(_GRID, 2 * math.sqrt(math.log(2)) * _T0, peak_power=power)


def _soliton(order: float) -> ufo.Field:
    power = order**2 / (_GAMMA * _LENGTH)
    return ufo.sech_pulse(_GRID, 2 * math.asinh(1) * _T0, peak_power=power)


def _fiber(length: float, dispersion: ufo.TaylorDispersion = _DISPERSION) -> ufo.Fiber:
    return ufo.Fiber(length, dispersion, _GAMMA, self_steepening=False)


def dispersion(ax: Axes) -> Row:
    run = ufo.propagate(_gaussian(1.0), ufo.Fiber(4 * _LENGTH, _DISPERSION), saves=41)
    exact = _T0 * np.sqrt((1 + (run.z / _LENGTH) ** 2) / 2) / fs
    ax.plot(run.z, run.fields.rms_duration / fs, label="jaxufo")
    ax.plot(run.z, exact, label="Formula", **THEIRS)
    ax.set(xlabel="z (m)", ylabel="RMS duration (fs)")
    text = (
        "A Gaussian pulse spreads by √(1 + (z/L_D)²), where L_D = T₀²/|β₂|. Here z ends at 4 L_D."
    )
    value = Value("RMS duration", exact[-1], run.field.rms_duration / fs, 1e-9, "fs")
    return Row("Dispersion", "Closed form", text, [value])


def self_phase_modulation(ax: Axes) -> Row:
    pulse, phase = _gaussian(1000.0), 4.5 * math.pi
    out = _fiber(phase / (_GAMMA * 1000), ufo.TaylorDispersion([0.0], 1550 * nm))(pulse)
    exact = ufo.Field.from_time(_GRID, pulse.a_t * np.exp(1j * phase * pulse.power / 1000))
    shift = (_GRID.frequency - pulse.mean_frequency) / THz
    ax.plot(shift, out.spectrum / out.spectrum.max(), label="jaxufo")
    ax.plot(shift, exact.spectrum / out.spectrum.max(), label="Formula", **THEIRS)
    ax.set(xlabel="Shift (THz)", ylabel="Spectrum, relative", xlim=(-10, 10))
    text = """Without dispersion a pulse only gains the phase γPz. With a peak phase φ = 4.5π, a
    Gaussian's spectrum has five lobes, and its RMS width grows by √(1 + 4φ²/3√3)."""
    growth = math.sqrt(1 + 4 * phase**2 / 27**0.5)
    value = Value("Broadening", growth, out.rms_bandwidth / pulse.rms_bandwidth, 1e-6)
    return Row("Self-phase modulation", "Closed form", text, [value])


def breather(ax: Axes) -> Row:
    run = ufo.propagate(_soliton(2), _fiber(math.pi * _LENGTH), saves=121)
    ours, turn = run.fields.power[:, _GRID.n // 2] * _GAMMA * _LENGTH, np.cos(4 * run.z / _LENGTH)
    exact = 16 * (10 + 6 * turn) / (5 + 3 * turn) ** 2
    ax.plot(run.z / _LENGTH, ours, label="jaxufo")
    ax.plot(run.z / _LENGTH, exact, label="Formula", **THEIRS)
    ax.set(xlabel="z / L_D", ylabel="Central power, relative")
    text = """At the center of a second-order soliton the power is 32 / (5 + 3 cos(4z/L_D)) times
    that of the fundamental one. So it rises fourfold, and returns after πL_D/2."""
    values = [
        Value("Second peak", 16, ours[90], 1e-5),
        Value("After two periods", 4, ours[-1], 1e-5),
    ]
    return Row("A breathing soliton", "Closed form", text, values)


def self_frequency_shift(ax: Axes) -> Row:
    length, tau1, tau2, pulse = 40 * _LENGTH, 12.2 * fs, 32 * fs, _soliton(1)
    fiber = ufo.Fiber(length, _DISPERSION, _GAMMA, ufo.BlowWood(), self_steepening=False)
    run = ufo.propagate(pulse, fiber, saves=41)
    slope = 0.18 * 2 * tau1**2 * tau2 / (tau1**2 + tau2**2)
    exact = -4 * slope * abs(_BETA2) * run.z / (15 * math.pi * _T0**4) / GHz
    ours = (run.fields.mean_frequency - pulse.mean_frequency) / GHz
    ax.plot(run.z, ours, label="jaxufo")
    ax.plot(run.z, exact, label="Formula", **THEIRS)
    ax.set(xlabel="z (m)", ylabel="Shift (GHz)")
    text = """A long soliton moves to the red at dω/dz = −8 T_R |β₂| / 15T₀⁴, where T_R is the first
    moment of the Raman response. The formula takes the gain as linear in the shift, which is good
    to about 1% at T₀ = 300 fs."""
    value = Value("Shift", exact[-1], ours[-1], 0.02, "GHz")
    return Row("A soliton's Raman shift", "Closed form", text, [value])


def modulation_instability(ax: Axes) -> Row:
    power, n = 100.0, _GRID.n
    wave = ufo.continuous_wave(_GRID, power)
    seeded = wave.with_samples(wave.a_t + 1e-6 * np.exp(-((_GRID.t / (60 * fs)) ** 2)))
    run = ufo.propagate(seeded, _fiber(30.0), saves=[25.0, 30.0], rtol=1e-12)
    bins = slice(n // 2 + 4, n // 2 + 19)
    omega = np.asarray(_GRID.omega - _GRID.omega0)[bins]
    ours = np.log(run.fields.spectrum[1] / run.fields.spectrum[0])[bins] / 5
    exact = abs(_BETA2) * omega * np.sqrt(4 * _GAMMA * power / abs(_BETA2) - omega**2)
    ax.plot(omega / (2 * math.pi * THz), ours, "o", label="jaxufo")
    ax.plot(omega / (2 * math.pi * THz), exact, label="Formula", **THEIRS)
    ax.set(xlabel="Shift (THz)", ylabel="Gain (1/m)")
    text = """Ripples on a continuous wave grow in power at the rate |β₂Ω| √(4γP/|β₂| − Ω²). We read
    that rate from a faint seed, between 25 and 30 m."""
    value = Value("Highest gain", exact.max(), ours[exact.argmax()], 1e-3, "1/m")
    return Row("Modulation instability", "Closed form", text, [value])


def ellipse_rotation(ax: Axes) -> Row:
    wave, shapes = ufo.continuous_wave(_GRID, 1.0), np.linspace(-math.pi / 4, math.pi / 4, 21)[1:-1]
    values = []
    for name, raman, b in ("Kerr", None, 2 / 3), ("With Raman", ufo.LinAgrawal(), 0.564583):
        fiber = ufo.Fiber(1.0, gamma=1.0, raman=raman)
        _, s1, s2, _ = np.transpose(
            [ufo.stokes(fiber(ufo.polarize(wave, 0.0, x)))[:, 0] for x in shapes]
        )
        ours, exact = np.arctan2(s2, s1) / 2, b * np.sin(2 * shapes) / 2
        ax.plot(shapes, ours, "o", label=name)
        ax.plot(shapes, exact, **THEIRS)
        values.append(Value(f"{name}: angle", exact[-4], ours[-4], 1e-5, "rad"))
    ax.set(xlabel="Ellipticity (rad)", ylabel="Turn (rad)")
    text = """In an isotropic fiber an ellipse turns by bγS₃L/2. The weight b is 2/3 for the Kerr
    effect alone, and 0.564583 with Lin and Agrawal's Raman response. Here γPL = 1."""
    return Row("A turning ellipse", "Closed form", text, values)


def polarization_instability(ax: Axes) -> Row:
    fiber, values = ufo.Fiber(3.0, gamma=1.0, birefringence=ufo.Birefringence(2 * math.pi)), []
    for power in 1.0, 2.0, 3.0:
        light = ufo.polarize(ufo.continuous_wave(_GRID, power), math.pi / 2 - 1e-6)
        run = ufo.propagate(light, fiber, saves=31)
        ours = run.fields.component("x").energy / light.component("x").energy
        g, z = np.emath.sqrt(2 * power / 3 - 1), np.asarray(run.z)
        exact = abs(np.cosh(g * z)) ** 2 + abs(np.sinh(g * z) / g) ** 2
        ax.semilogy(z, ours, label=f"{power:g} W")
        ax.semilogy(z, exact, **THEIRS)
        values.append(Value(f"Growth at {power:g} W", exact[-1], ours[-1], 1e-5))
    ax.set(xlabel="z (m)", ylabel="Growth of the seed")
    text = """Beside a wave on the fast axis, a seed on the slow one grows by cosh²gz + (Δβ/g)²
    sinh²gz, where g² = Δβ (2γP/3 − Δβ). With Δβ = 1/m and γ = 1/(W m), the threshold is 1.5 W."""
    return Row("The polarization instability", "Closed form", text, values)


def geometric_instability(ax: Axes) -> Row:
    shift, pump, n2, power = 64.8682 * THz, 532 * nm, 2.3e-20, 1e4
    modes = ufo.ParabolicIndex(25 * um, 0.2).modes(pump, labels=["LP01", "LP02"])
    grid = ufo.TimeGrid(8, 1 / shift, pump)
    a_t = power**0.5 + 1e-3 * np.exp(-2j * np.pi * shift * np.asarray(grid.t))
    light = ufo.Field.from_time(grid, a_t, wavelength=pump)
    run = ufo.propagate(light, modes.fiber(0.1, n2), saves=21)
    ours = abs(np.fft.ifft(run.fields.a_t[:, 0])[:, 1] / 1e-3) ** 2
    overlap = 0.2 / (2 * 25 * um * pump)
    gain = 2 * math.pi * n2 * overlap * power * math.sqrt(pump**-2 - (shift / ufo.units.c) ** 2)
    exact = np.cosh(gain * np.asarray(run.z)) ** 2
    ax.plot(run.z / mm, ours, label="The wave above the pump")
    ax.plot(run.z / mm, exact, **THEIRS)
    ax.set(xlabel="z (mm)", ylabel="Growth of the seed")
    text = """In a parabolic fiber, 10 kW at 532 nm in LP01 feeds a wave in LP01 that is 64.87 THz
    higher, and one in LP02 that is as much lower. A seed grows by cosh²Gz, where G = n₂P √(ω² − Ω²)
    / 2cA_eff. The formula leaves out the waves that are not phase-matched."""
    values = [Value("Growth in 10 cm", exact[-1], ours[-1], 1e-2)]
    return Row("Geometric parametric instability", "Closed form", text, values)


def variance(ax: Axes) -> Row:
    glass, waist = ufo.materials.fused_silica(n2=2.3e-20, raman=None), 200 * um
    index, wavelength = float(glass.index(1030 * nm)), 1030 * nm
    rayleigh, unit = math.pi * index * waist**2 / wavelength, wavelength**2 / (2 * math.pi * index)
    values = []
    for share in 0.5, 1.0, 1.5:
        wave = ufo.continuous_wave(ufo.TimeGrid(4, 1 * ps, wavelength), share * unit / 2.3e-20)
        beam = ufo.gaussian_beam(wave, ufo.DHT(128, 1.5 * mm), waist)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*damage")  # no glass bears a steady megawatt
            run = ufo.propagate(beam, ufo.Bulk(0.5 * rayleigh, glass), saves=21)
        exact = waist * np.sqrt(1 + (1 - share) * (run.z / rayleigh) ** 2) / um
        ax.plot(run.z / mm, run.fields.waist / um, label=f"{share:g} P_G")
        ax.plot(run.z / mm, exact, **THEIRS)
        values.append(Value(f"Waist at {share:g} P_G", exact[-1], run.field.waist / um, 1e-4, "µm"))
    ax.set(xlabel="z (mm)", ylabel="RMS waist (µm)")
    text = """In a Kerr medium a Gaussian beam has w² = w₀² [1 + (1 − P/P_G)(z/z_R)²] until it
    collapses, where P_G = λ²/2πn₀n₂ and w is the RMS waist."""
    return Row("A beam's variance", "Closed form", text, values)


def doubling(ax: Axes) -> Row:
    red, d, area, power = 1560 * nm, 20e-12, 30 * um**2, 100.0
    niobate, values = ufo.materials.crystal("MgO:LiNbO3", 298.15, d={"zzz": d}), []
    indices = [float(niobate.index(x, "e", math.pi / 2)) for x in (red, red, red / 2)]
    eta = 32 * d**2 / (epsilon_0 * ufo.units.c * math.prod(indices) * area * red**2)
    period = ufo.poling_period(niobate, (red, red), "eee")
    grid = ufo.TimeGrid(12, 7 * red / ufo.units.c, 7 * red / 11)
    wave = ufo.continuous_wave(grid, power, wavelength=red)
    for name, domains, within in ("True domains", True, 1e-3), ("First order", False, 1e-6):
        poling = ufo.Poling(period, domains=domains)
        guide = ufo.Crystal(100 * period, niobate, math.pi / 2, area=area, wave="e", poling=poling)
        run = ufo.propagate(wave, guide, saves=601)
        ours = run.fields.energy_in((700 * nm, 900 * nm)) / grid.window
        exact = power * np.tanh(math.sqrt(eta * power) * np.asarray(run.z)) ** 2
        ax.plot(run.z / mm, ours, label=name)
        values.append(Value(name, exact[-1], ours[-1], within, "W"))
    ax.plot(run.z / mm, exact, **THEIRS)
    ax.set(xlabel="z (mm)", ylabel="Harmonic's power (W)")
    text = """A steady wave of 100 W at 1560 nm is doubled in a poled niobate waveguide. The
    harmonic has P tanh²(√(ηP) z), where η = 32d²/ε₀cn₁²n₃Sλ² is that of the first order."""
    return Row("A depleted second harmonic", "Closed form", text, values)


def pumped_gain(ax: Axes) -> Row:
    ion, length, radius, density = ufo.materials.ion("Er"), 10.0, 1.5 * um, 1e25
    wavelength, power, overlap = np.array([[1550 * nm, 1e-3, 0.6], [980 * nm, 0.1, 0.8]]).T
    absorption, emission = map(np.asarray, ion.cross_sections(wavelength))
    stored = density * math.pi * radius**2 / float(ion.lifetime) * h * ufo.units.c

    def leaving(excited: float, z: float) -> np.ndarray:
        return power * np.exp(
            overlap * density * ((absorption + emission) * excited - absorption * z)
        )

    def exact(z: float) -> np.ndarray:
        balance = lambda x: (power - leaving(x, z)) @ wavelength / stored - x  # noqa: E731
        return leaving(brentq(balance, 0, z + 1e-9), z)

    dark, values = ufo.continuous_wave(ufo.TimeGrid(4, 1 * ps, 1550 * nm), 0.0), []
    for way in "forward", "backward":
        pumps = [ufo.Pump(1550 * nm, 1e-3, 0.6), ufo.Pump(980 * nm, 0.1, 0.8, way)]
        options = {"overlap": 0.6, "repetition_rate": 1e12, "pumps": pumps}
        state = ufo.gain_state(
            dark, ufo.DopedFiber(ufo.Fiber(length), ion, radius, density, **options)
        )
        ax.plot(state.z, state.pumps[0] / 1e-3, label=f"Pumped {way}")
        values.append(
            Value(f"Signal, {way}", exact(length)[0] / 1e-3, state.pumps[0, -1] / 1e-3, 1e-5, "mW")
        )
    z = np.linspace(0, length, 41)
    ax.plot(z, [exact(x)[0] / 1e-3 for x in z], **THEIRS)
    ax.set(xlabel="z (m)", ylabel="Signal (mW)")
    text = """1 mW at 1550 nm in an Er fiber with 100 mW at 980 nm. Without ASE and loss, the
    outputs follow from a balance of photons, whichever way the pump goes: Saleh et al., IEEE
    Photon. Technol. Lett. 2, 714 (1990)."""
    return Row("A saturated fiber amplifier", "Closed form", text, values)


CHECKS = [
    dispersion,
    self_phase_modulation,
    breather,
    self_frequency_shift,
    modulation_instability,
    ellipse_rotation,
    polarization_instability,
    geometric_instability,
    variance,
    doubling,
    pumped_gain,
]
