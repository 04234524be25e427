import os
import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.special import erf, gamma

import jaxufo as ufo
from jaxufo.units import THz, c, fs, nJ, nm, ps
from tests.helpers import central_differences, close, field_error

GRID = ufo.TimeGrid(2000, 4 * ps, 800 * nm)
SHAPES = [ufo.gaussian_pulse, ufo.sech_pulse, ufo.super_gaussian_pulse]


@pytest.mark.parametrize(
    ("source", "peak"),
    list(zip(SHAPES, [9394.4, 8813.7, 1e4 * np.log(2) ** 0.25 / gamma(1.25)], strict=True)),
)
def test_the_width_is_that_of_the_power(source, peak):
    pulse = source(GRID, 100 * fs, energy=1 * nJ)
    close(pulse.power[np.array([975, 1025])], pulse.peak_power / 2, 1e-12)
    close([pulse.peak_power, pulse.duration, pulse.energy], [peak, 100 * fs, 1 * nJ], 1e-5)
    close(source(GRID, 100 * fs, peak_power=peak).energy, 1 * nJ, 1e-5)


@pytest.mark.parametrize("n", [2000, 2001])
def test_an_off_center_delayed_gaussian_has_its_closed_forms(n):
    grid = ufo.TimeGrid(n, 4 * ps, 800 * nm)
    pulse = ufo.gaussian_pulse(grid, 30 * fs, energy=2 * nJ, wavelength=1000 * nm, delay=0.3 * ps)
    sigma = 30 * fs / np.sqrt(8 * np.log(2))
    close([pulse.delay, pulse.mean_frequency], [0.3 * ps, c / (1000 * nm)], 1e-10)
    close([pulse.rms_duration, pulse.rms_bandwidth], [sigma, 1 / (4 * np.pi * sigma)], 1e-10)
    close(pulse.bandwidth, 2 * np.log(2) / np.pi / (30 * fs), 1e-4)
    close(pulse.spectrum.sum() / grid.window, 2 * nJ, 1e-12)
    close(-np.trapezoid(pulse.spectrum_per_wavelength, grid.wavelengths), 2 * nJ, 1e-5)
    z = (c / (980 * nm) - c / (1000 * nm)) * 4 * np.pi * sigma / np.sqrt(2)
    close(pulse.energy_in((980 * nm, 1000 * nm)), nJ * erf(z), 2e-4)


@pytest.mark.parametrize("gdd", [500, -500])
@pytest.mark.parametrize(("n", "delay"), [(2000, 0), (2001, 1.2 * ps), (1500, -0.7 * ps)])
def test_the_time_origin_does_not_leak_into_the_phases_curvature(gdd, n, delay):
    grid = ufo.TimeGrid(n, 4 * ps, 800 * nm)
    pulse = ufo.gaussian_pulse(grid, 30 * fs, energy=nJ, delay=delay)
    low, middle, high = ufo.TaylorPhase(gdd * fs**2)(pulse).a_w[n // 2 - 1 : n // 2 + 2]
    close(np.angle(low * high / middle**2) / (2 * np.pi / grid.window) ** 2, gdd * fs**2, 1e-8)


def test_another_conventions_data_is_conjugated_on_entry():
    t = np.asarray(GRID.t)
    a = np.exp(-((t / (50 * fs)) ** 2) + 2j * np.pi * 20 * THz * t)
    engineering = ufo.Convention(-1, 0.3, 1.0)
    field = ufo.Field.from_time(GRID, a, convention=engineering)
    close(field.mean_frequency, c / (800 * nm) + 20 * THz, 1e-10)
    a_w = ufo.Fourier(GRID.n, GRID.dt, engineering).forward(a)
    assert field_error(ufo.Field.from_spectrum(GRID, a_w, engineering).a_t, field.a_t) < 1e-13


def test_a_continuous_wave_fills_one_bin():
    wave = ufo.continuous_wave(GRID, 3.0, wavelength=913 * nm)
    close(wave.power, 3.0, 1e-12)
    close(wave.spectrum.max(), 3.0 * GRID.window**2, 1e-12)
    close(wave.mean_frequency, c / wave.wavelength, 1e-12)
    assert abs(c / wave.wavelength - c / (913 * nm)) <= 0.5 / GRID.window


def test_a_grid_from_a_range_holds_it_clear_of_the_edges_with_a_fast_size():
    grid = ufo.TimeGrid.from_wavelength_range(1500 * nm, 450 * nm, window=7 * ps)
    margin = round(0.05 * grid.n)
    assert grid.wavelengths[margin] >= 1500 * nm and grid.wavelengths[-margin] <= 450 * nm
    assert grid.n < 1.2 * (c / (450 * nm) - c / (1500 * nm)) * 7 * ps
    assert 30**12 % grid.n == 0


@pytest.mark.parametrize("source", SHAPES)
def test_sources_have_exact_gradients_even_with_far_wings(source):
    def measure(x):
        pulse = source(
            GRID,
            x[0] * 21 * fs,
            energy=x[1] * nJ,
            delay=x[2] * 10.3 * fs,
            wavelength=x[3] * 810 * nm,
        )
        return pulse.duration / fs + pulse.peak_power / 1e4 + pulse.mean_frequency / THz

    x = jnp.ones(4)
    close(jax.jit(jax.grad(measure))(x), central_differences(measure, x, 1e-6), 1e-5)


def test_a_field_of_zero_has_zero_widths_and_finite_gradients():
    def total(energy):
        f = ufo.sech_pulse(GRID, 50 * fs, energy=energy)
        return (
            f.duration + f.rms_duration + f.bandwidth + f.rms_bandwidth + f.with_energy(1.0).energy
        )

    value, gradient = jax.jit(jax.value_and_grad(total))(0.0)
    assert value == 0 and np.isfinite(gradient)


def test_a_single_precision_field_has_the_gradients_of_a_double_one():
    def bandwidth(x, dtype):
        a_t = jnp.exp(
            -((GRID.t.astype(complex) / (60 * fs)) ** 2) * (1 + 1j * jnp.asarray(x, complex))
        )
        return ufo.Field.from_time(GRID, a_t.astype(dtype)).rms_bandwidth

    close(jax.grad(bandwidth)(1.0, jnp.complex64), bandwidth(1.0, complex) / 2, 1e-3)


def test_batches_index_and_print():
    batch = jax.vmap(lambda w: ufo.gaussian_pulse(GRID, w, energy=nJ))(
        jnp.array([50.0, 100.0]) * fs
    )
    close(batch.duration, [50 * fs, 100 * fs], 1e-3)
    assert len(list(batch)) == 2 and "batch=(2,)" in repr(batch)
    assert "energy=1 nJ, peak_power=9.3944 kW, duration=100 fs" in repr(batch[1])
    close((batch[1] + batch[1]).energy, 4 * nJ, 1e-12)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ufo.TimeGrid(64, ps, 800), r"wavelength=800 .*1e-09.*800 \* nm"),
        (lambda: ufo.TimeGrid(64, 12.5, 800 * nm), "window=12.5"),
        (lambda: ufo.TimeGrid(64.5, ps, 800 * nm), "n=64.5"),
        (lambda: ufo.TimeGrid(2**40, ps, 800 * nm), "n=1099511627776"),
        (lambda: ufo.sech_pulse(GRID, 50 * fs, energy=nJ, wavelength=800), "=800 .*spans 480"),
        (lambda: ufo.sech_pulse(GRID, 50, energy=nJ), "fwhm=50 .*4 ps"),
        (lambda: ufo.sech_pulse(GRID, 50 * fs), "one of energy and peak_power"),
        (lambda: ufo.sech_pulse(GRID, 50 * fs, energy=-1), "energy=-1"),
        (lambda: ufo.sech_pulse(GRID, 50 * fs, energy="1 nJ"), "energy='1 nJ'"),
        (lambda: ufo.sech_pulse(GRID, 50 * fs, energy=nJ, delay=3 * ps), "delay=3e-12"),
        (lambda: ufo.Field.from_time(GRID, np.ones(5)), r"\(5,\).*2000"),
        (lambda: ufo.Field.from_time(GRID, np.full(2000, np.nan)), "NaN"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_bad_traced_argument_fails_when_it_runs():
    with pytest.raises(Exception, match="energy is out of range"):
        jax.jit(lambda e: ufo.sech_pulse(GRID, 50 * fs, energy=e).energy)(-1.0).block_until_ready()


def test_single_precision_is_respected_and_refused_and_matplotlib_is_not_imported():
    code = (
        "import sys, jaxufo; assert 'matplotlib' not in sys.modules;jaxufo.TimeGrid(8, 1e-12, 1e-6)"
    )
    environment = os.environ | {"JAX_ENABLE_X64": "0"}
    run = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
    assert b"ValueError: jaxufo needs double precision" in run.stderr


def test_a_gaussian_beam_drifts_at_the_eighth_moment_of_its_angle():
    basis, waist, k = ufo.Cartesian(32, 8e-3), 1e-3, 8e6
    energies = np.exp(-np.asarray(basis.k_squared) * waist**2 / 2)
    angle = 24 ** (1 / 8) * np.sqrt(2) / (k * waist)
    close(basis.drift_rate(jnp.asarray(energies), jnp.asarray(k)), angle / 4e-3, 1e-9)
