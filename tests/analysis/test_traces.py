import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxufo as ufo
from jaxufo.units import c, fs, mm, nJ, nm, ps
from tests.helpers import close, field_error
from tests.strategies import conventions

OMEGA = 2 * np.pi * c / (800 * nm)
Q = (1 + 1.3j) / (2 * (25 * fs) ** 2)  # the envelope is exp(-Q t²)
GRID = ufo.TimeGrid(192, 0.8 * ps, 800 * nm)
grids = st.sampled_from([GRID, ufo.TimeGrid(191, 0.8 * ps, 770 * nm)])


def gaussian(grid, convention=ufo.PHYSICS, q=Q, omega=OMEGA):
    t = np.asarray(grid.t)
    a_t = jnp.exp(-q * t**2 - 1j * (omega - grid.omega0) * t)
    theirs = ufo.PHYSICS.convert_signal(a_t, convention)
    return ufo.Field.from_time(grid, theirs, convention, wavelength=2 * np.pi * c / omega)


def gated(q, gate, delay, offset):
    """|∫ exp(-q t² - gate (t - τ)² + iΩt) dt|²."""
    delay, offset = np.asarray(delay), np.asarray(offset)
    exponent = (2 * gate * delay + 1j * offset[:, None]) ** 2 / (4 * (q + gate)) - gate * delay**2
    return np.pi / abs(q + gate) * np.exp(2 * exponent.real)


@pytest.mark.long
@given(conventions, grids)
def test_the_frog_traces_of_a_chirped_gaussian(convention, grid):
    pulse = gaussian(grid, convention)
    shg, pg = ufo.shg_frog(pulse), ufo.pg_frog(pulse)
    assert field_error(shg.values, gated(Q, Q, shg.scan, shg.omega - 2 * OMEGA)) < 1e-9
    assert field_error(pg.values, gated(Q, 2 * Q.real, pg.scan, pg.omega - OMEGA)) < 1e-9


def test_an_xfrog_trace_with_a_gate_of_another_color_at_a_spectrometers_pixels():
    other, q = ufo.TimeGrid(192, 0.8 * ps, 1030 * nm), 1 / (2 * (35 * fs) ** 2)
    gate = gaussian(other, q=q, omega=other.omega0)
    delays, omega = np.linspace(-1, 1, 41) * ps, 2 * np.pi * c / (np.linspace(430, 470, 33) * nm)
    trace = ufo.x_frog(gaussian(GRID), gate, delays, omega=omega)
    assert field_error(trace.values, gated(Q, q, delays, omega - OMEGA - other.omega0)) < 1e-9
    assert trace.normalized.max() == 1
    with pytest.raises(ValueError, match="regrid"):
        ufo.x_frog(gaussian(GRID), gaussian(ufo.TimeGrid(256, 0.8 * ps, 800 * nm)))


def test_a_d_scan_is_the_second_harmonic_of_the_dispersed_gaussian():
    beta2, insertions = 40 * fs**2 / mm, np.linspace(-20, 5, 26) * mm
    glass = ufo.TaylorDispersion([beta2], 800 * nm)
    trace = ufo.d_scan(gaussian(GRID), insertions, glass)
    q = 1 / (1 / Q - 2j * beta2 * insertions)
    expected = abs(q / Q) ** 2 * gated(q, q, 0.0, trace.omega - 2 * OMEGA)
    assert field_error(trace.values, expected) < 1e-8
    close(insertions[np.argmax(trace.values.sum(0))], (1 / Q).imag / (2 * beta2), 0.07)
    with pytest.warns(ufo.SamplingWarning, match="d-scan"):
        ufo.d_scan(gaussian(GRID), 20 * insertions, glass)


@pytest.mark.long
@given(conventions, grids)
def test_the_autocorrelations_of_a_chirped_gaussian(convention, grid):
    pulse, (a, b) = gaussian(grid, convention), (Q.real, Q.imag)
    plain = ufo.intensity_autocorrelation(pulse)
    assert field_error(plain.values, np.exp(-a * plain.delay**2)) < 1e-9
    close(plain.width, 2 * np.sqrt(np.log(2) / a), 1e-3)

    fringed = ufo.interferometric_autocorrelation(pulse)
    tau = np.asarray(fringed.delay)
    first = np.exp(-(3 * a + b**2 / a) * tau**2 / 4) * np.cos(b * tau**2 / 2) * np.cos(OMEGA * tau)
    second = np.exp(-(a + b**2 / a) * tau**2) * np.cos(2 * OMEGA * tau)
    assert field_error(fringed.values, 1 + 2 * np.exp(-a * tau**2) + 4 * first + second) < 1e-9


def test_the_interferometric_autocorrelation_of_an_uneven_pulse_is_its_defining_integral():
    def signal(t):
        x = t / (20 * fs)
        return (np.exp(-(x**2) + 0.3j * x**3) + 0.5 * np.exp(-((x - 2) ** 2))) * np.exp(
            -1j * OMEGA * t
        )

    grid = ufo.TimeGrid(512, 0.8 * ps, 770 * nm)
    pulse = ufo.Field.from_time(
        grid, signal(t := np.asarray(grid.t)) * np.exp(1j * grid.omega0 * t)
    )
    t, delays = np.linspace(-300, 1000, 4001) * fs, np.array([-41.3, 7.7, 19.1, 700]) * fs
    expected = (abs(signal(t) + signal(t - delays[:, None])) ** 4).sum(1) / (
        2 * (abs(signal(t)) ** 4).sum()
    )
    close(ufo.interferometric_autocorrelation(pulse, delays).values, expected, 1e-8)


def test_the_autocorrelation_of_a_sech_is_1_543_times_as_wide():
    pulse = ufo.sech_pulse(ufo.TimeGrid(512, 1 * ps, 800 * nm), 50 * fs, energy=1 * nJ)
    close(ufo.intensity_autocorrelation(pulse).width, 1.5427 * 50 * fs, 2e-4)
