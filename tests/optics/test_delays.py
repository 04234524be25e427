import jax
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.units import c, fs, nm
from tests.helpers import central_differences, close, field_error

GRID = ufo.TimeGrid(255, 200 * fs, 500 * nm)
OMEGA = 2 * np.pi * c / (800 * nm)


def pulse(delay=0.0):
    """cos(ω(t - delay)) under a Gaussian, which lies on the window as on a ring."""
    t = np.asarray(GRID.t)
    late = (t - delay + 100 * fs) % (200 * fs) - 100 * fs
    turn = OMEGA * late - GRID.omega0 * (late + delay)
    a_t = np.exp(-2 * np.log(2) * (late / (8 * fs)) ** 2 - 1j * turn)
    return ufo.Field.from_time(GRID, a_t, wavelength=800 * nm)


def test_a_copy_half_a_cycle_later_cancels_the_pulse():
    late = ufo.DelayLine(400 * nm / c)(pulse())
    expected = 2 - 2 * np.exp(-np.log(2) * (400 * nm / c / (8 * fs)) ** 2)
    close((pulse() + late).energy / pulse().energy, expected, 1e-9)
    close(expected, 0.038, 0.01)


def test_a_delay_line_moves_the_carrier_and_warns_past_the_window():
    assert field_error(ufo.DelayLine(-23.4 * fs)(pulse()).a_t, pulse(-23.4 * fs).a_t) < 1e-9
    with pytest.warns(ufo.SamplingWarning, match="time window"):
        ufo.DelayLine(200 * fs)(pulse())


@pytest.mark.parametrize("delay", [0.0, 37.3 * fs, 98 * fs, -99.5 * fs])
def test_recenter_brings_back_a_pulse_even_from_across_the_edge(delay):
    assert field_error(ufo.Recenter()(pulse(delay)).a_t, pulse().a_t) < 1e-9


def test_recenter_zeroes_the_mean_time_of_a_skewed_pulse_and_leaves_a_wave_and_darkness():
    skewed = pulse(10 * fs) + pulse(60 * fs).with_energy(2 * fs)
    assert abs(ufo.Recenter()(skewed).delay) < 1e-9 * fs
    for still in (ufo.continuous_wave(GRID, 1.0, wavelength=800 * nm), pulse().with_energy(0.0)):
        np.testing.assert_allclose(ufo.Recenter()(still).a_t, still.a_t, atol=1e-12)


def test_recenter_holds_a_pulse_that_drifts_by_many_windows_and_has_gradients():
    start = pulse()

    def held(x):
        trip = [ufo.DelayLine(20 * fs), ufo.TaylorPhase(tod=5 * fs**3 * x[0]), ufo.Recenter()]
        out = ufo.System([ufo.Repeat(ufo.System(trip), 30), ufo.DelayLine(x[1] * fs)])(start)
        return out.a_t[130].real, out.delay

    slopes, delay = jax.jit(jax.grad(held, has_aux=True))(np.ones(2))
    close(delay, 1 * fs, 1e-6)
    close(slopes, central_differences(lambda x: held(x)[0], np.ones(2)), 1e-5)
