import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.units import fs, nJ, nm, ps
from tests.helpers import close

GRID = ufo.TimeGrid(2048, 2 * ps, 1550 * nm)  # reaches negative frequencies
PULSE = ufo.gaussian_pulse(GRID, 100 * fs, energy=1 * nJ)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_a_spectrums_area_is_the_energy_in_the_units_of_its_labels():
    ax = ufo.plot.spectrum(PULSE)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Wavelength (nm)", "Spectrum (pJ/nm)")
    x, y = ax.lines[0].get_data()
    close(np.trapezoid(y, x), 1000, 1e-4)
    assert 1450 < ax.get_xlim()[0] < 1520 and 1580 < ax.get_xlim()[1] < 1650


def test_curves_on_one_axes_share_units_and_labels_stay_text():
    ax = ufo.plot.power(PULSE)
    assert ufo.plot.power(PULSE.with_energy(1e-3 * nJ), ax, label=r"$\bad{$") is ax
    assert ax.get_ylabel() == "Power (kW)"
    close([line.get_ydata().max() for line in ax.lines], [9.3944, 9.3944e-3], 1e-4)
    ax.figure.canvas.draw()


def test_the_evolution_shows_the_loss_along_z():
    fiber = ufo.Fiber(0.2, loss=100 * ufo.units.dB_per_m)
    solution = ufo.propagate(PULSE, fiber, saves=5, solver=ufo.RK4IP())
    ax = ufo.plot.evolution(solution, domain="time")
    np.testing.assert_allclose(
        ax.collections[0].get_array().max(1), [0, -5, -10, -15, -20], atol=1e-9
    )
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Time (fs)", "z (mm)")


def test_the_caustic_is_the_waist_along_z():
    beam = ufo.gaussian_beam(
        ufo.continuous_wave(ufo.TimeGrid(4, ps, 1e-6), 1.0), ufo.DHT(32, 4e-3), 1e-3
    )
    ax = ufo.plot.caustic(ufo.propagate(beam, ufo.FreeSpace(np.pi / 2), saves=3))
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("z (m)", "Waist (mm)")
    close(ax.lines[0].get_ydata(), np.hypot(1, [0, 0.25, 0.5]), 1e-6)


def test_the_phase_of_a_chirped_pulse_is_drawn_on_a_second_axis():
    chirped = ufo.TaylorPhase(5000 * fs**2)(PULSE)
    axes = ufo.plot.pulse(chirped)
    assert ufo.plot.pulse(PULSE, axes) == axes and len(axes[0].figure.axes) == 4
    wavelength, phase = axes[0].figure.axes[3].lines[0].get_data()
    offset = 2 * np.pi * ufo.units.c * (1 / wavelength - 1 / 1550) / nm
    assert np.nanmax(abs(phase - 2500 * fs**2 * offset**2)) < 1e-6


def test_a_maps_peak_is_in_the_units_of_its_labels_and_wigners_colors_diverge():
    pulse = ufo.gaussian_pulse(ufo.TimeGrid(128, 1 * ps, 800 * nm), 50 * fs, energy=1 * nJ)
    ax = ufo.plot.time_frequency(ufo.wigner(pulse))
    mesh = ax.collections[0]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Time (fs)", "Frequency (THz)")
    assert mesh.colorbar.ax.get_ylabel() == "kW/THz" and mesh.get_cmap().name == "RdBu_r"
    close(mesh.get_clim(), (-2, 2), 1e-9)  # the peak is twice the energy
    ax = ufo.plot.time_frequency(ufo.spectrogram(pulse, 50 * fs), db=True, axis="wavelength")
    assert ax.collections[0].get_clim() == (-40, 0) and 700 < min(ax.get_ylim()) < 800
    low, high = ufo.plot.trace(ufo.shg_frog(pulse)).get_ylim()
    assert 380 < low < 400 < high < 420
    ax = ufo.plot.autocorrelation(ufo.intensity_autocorrelation(pulse))
    assert ax.get_xlabel() == "Delay (fs)" and 100 < ax.get_xlim()[1] < 200


@pytest.mark.long
@pytest.mark.parametrize("transverse", [ufo.DHT(32, 4e-3), ufo.Cartesian(32, 8e-3)])
def test_a_beams_figure_shows_its_peak_intensity_and_the_elements(transverse):
    pulse = ufo.gaussian_pulse(ufo.TimeGrid(32, 0.8 * ps, 1e-6), 100 * fs, peak_power=np.pi * 1e4)
    beam = ufo.gaussian_beam(pulse, transverse, 1e-3)
    mesh = ufo.plot.beam(beam).collections[0]
    assert mesh.colorbar.ax.get_ylabel() == "MW/cm²"
    close(mesh.get_array().max(), 2, 1e-6)
    system = ufo.Repeat(ufo.System([ufo.FreeSpace(0.6), ufo.ThinLens(5.0)]), 2)
    solution = ufo.propagate(beam, system, saves=5)
    marks = ufo.plot.caustic(solution, system=system).lines[1:]
    close([line.get_xdata()[0] for line in marks], [0.6, 1.2], 1e-12)
    assert len(ufo.plot.solution(solution)) == 6


def test_importing_jaxufo_does_not_import_matplotlib():
    check = "import sys, jaxufo; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
