"""A delayed response that outlasts the time window does not wrap around."""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.signal import fftconvolve

import jaxufo as ufo
from jaxufo.units import THz, bar, fs, nm, ps
from tests.helpers import close
from tests.materials.test_responses import T, oscillator, thirteen_modes, with_boson_peak

TAU1, GRID = 9.043 * fs, ufo.TimeGrid(256, 1.02 * ps, 800 * nm)


class Ringing(ufo.AbstractRaman):
    """A user's own oscillator, known by its transform alone."""

    tau2: jax.Array = eqx.field(converter=jnp.asarray)
    fraction: jax.Array = eqx.field(default=0.3, converter=jnp.asarray)

    def transform(self, omega):
        decay = (1 / self.tau2).astype(complex)
        return (TAU1**-2 + decay**2) / (TAU1**-2 + (decay - 1j * omega.astype(complex)) ** 2)


def ringing(t):
    return (TAU1**-2 + (100 * ps) ** -2) * TAU1 * np.exp(-t / (100 * ps)) * np.sin(t / TAU1)


def fiber(tau2=100 * ps):
    return ufo.Fiber(1.0, gamma=1.0, raman=ufo.BlowWood(0.3, TAU1, tau2), self_steepening=False)


def two_pulses(t, window):
    return sum(np.exp(-(((t - x * window) / (12 * fs)) ** 2)) for x in (-0.3, 0.33))


@pytest.mark.parametrize(
    ("raman", "h", "n"),
    [
        (ufo.BlowWood(0.3, TAU1, 100 * ps), ringing, 127),
        (Ringing(100 * ps), ringing, 128),
        (ufo.LinAgrawal(), with_boson_peak, 128),
        (
            ufo.HollenbeckCantrell(),
            lambda t: thirteen_modes(t) / np.trapezoid(thirteen_modes(T), T),
            128,
        ),
        (ufo.TabulatedRaman(T[:9000:3], oscillator(T[:9000:3]), 0.2), oscillator, 128),
    ],
)
def test_each_model_is_the_linear_convolution_in_a_short_window(raman, h, n):
    grid = ufo.TimeGrid(n, 400 * fs, 800 * nm)
    lags = np.arange(100 * n) * grid.dt / 100
    expected = fftconvolve(two_pulses(grid.t[0] + lags, grid.window), h(lags))[: len(lags) : 100]
    convolve = lambda r, x: r.convolution_filter(grid.fourier, jnp.zeros(()), jnp.ones(()))(x)  # noqa: E731
    out = eqx.filter_jit(convolve)(raman, two_pulses(np.asarray(grid.t), grid.window))
    np.testing.assert_allclose(out, expected * lags[1], atol=2e-4)


def test_a_short_pulse_gets_the_shift_of_a_medium_at_rest_with_or_without_noise():
    pulse = ufo.gaussian_pulse(GRID, 20 * fs, peak_power=1.0)
    close(fiber()(pulse).mean_frequency - pulse.mean_frequency, -2.572 * THz, 1e-3)
    noisy = ufo.add_shot_noise(pulse, jax.random.key(0))
    close(fiber()(noisy).mean_frequency - noisy.mean_frequency, -2.572 * THz, 0.1)


def test_a_wave_keeps_its_steady_response_beside_a_pulse_in_a_batch():
    pulse, wave = ufo.gaussian_pulse(GRID, 20 * fs, peak_power=1.0), ufo.continuous_wave(GRID, 1.0)
    close(fiber()(wave).a_t, np.exp(1j), 1e-5)
    both = jax.vmap(lambda a: fiber()(wave.with_samples(a)).a_t)(jnp.stack([wave.a_t, pulse.a_t]))
    close(both[0], np.exp(1j), 1e-5)
    np.testing.assert_allclose(both[1], fiber()(pulse).a_t, atol=1e-6)


@pytest.mark.parametrize("level", [0.01, 0.05, 3.0])
@pytest.mark.parametrize("real", [False, True])
def test_a_pulse_on_a_wave_starts_from_the_waves_steady_response(level, real):
    def power(t):
        return level + np.exp(-((t / (30 * fs)) ** 2))

    t, coupling = np.asarray(GRID.t), jnp.ones(GRID.n)
    lags = np.arange(100 * GRID.n) * GRID.dt / 100
    pulsed = fftconvolve(power(t[0] + lags) - level, ringing(lags))[: len(lags) : 100] * lags[1]
    field = ufo.Field.from_time(GRID, np.sqrt(power(t)))
    raman = ufo.BlowWood(1.0, TAU1, 100 * ps)
    delayed = delayed_part(field, coupling, raman, real)
    # The real field's part at 2ω, 42 times the line's frequency, does start with the window. And
    # its polarization is cut to the grid's band, so that the jump at the window's ends rings.
    inner, tolerance = (slice(32, -32), level / 42 + 2e-3) if real else (slice(None), 5e-4)
    np.testing.assert_allclose(delayed[inner], (level + pulsed)[inner], atol=tolerance)


@eqx.filter_jit
def delayed_part(field, coupling, raman, real):
    term = ufo.nonlinear_term(field, coupling, [ufo.Kerr(raman)], full_field=real)
    return jnp.fft.fft(term(jnp.zeros(()), jnp.fft.ifft(field.a_t))) / field.a_t


@pytest.mark.parametrize("full_field", [False, True])
def test_molecules_give_a_continuous_wave_their_whole_index(full_field):
    wave = ufo.continuous_wave(ufo.TimeGrid(16, 200 * fs, 800 * nm), 1e6)
    nitrogen = ufo.materials.gas("N2", 1 * bar, raman=True)
    medium = ufo.Bulk(1.0, nitrogen, area=1e-8, full_field=full_field)
    y = jnp.fft.ifft(wave.a_t)
    rate = jax.jit(lambda y: medium.equation(wave).nonlinear(jnp.zeros(()), y))(y)
    # The real field also drives the vibration at 2ω, far above its line.
    close(rate[0] / y[0], 2j * np.pi / (800 * nm) * float(nitrogen.n2) * 1e14, 2e-3)


def test_a_response_that_is_called_by_hand_is_steady_for_a_wave_too():
    polarization = jax.jit(lambda a: ufo.Kerr(fiber().raman).on(GRID)(a))(jnp.ones(256, complex))
    close(polarization, 1.0, 1e-12)


def test_silica_has_one_result_whether_or_not_its_decay_time_is_known():
    pulse = ufo.gaussian_pulse(ufo.TimeGrid(512, 3 * ps, 800 * nm), 40 * fs, peak_power=1.0)
    brief, longer = (fiber(45 * fs * x)(pulse).a_t for x in (1 - 1e-12, 1 + 1e-12))
    np.testing.assert_allclose(brief, longer, atol=1e-9)


def test_the_gradient_reaches_a_long_decay_time():
    x = two_pulses(np.asarray(GRID.t), GRID.window)

    @jax.jit
    def late(tau2):
        polarization = ufo.Kerr(ufo.BlowWood(0.3, TAU1, tau2 * ps)).on(GRID)
        return polarization(jnp.asarray(x + 0j))[212].real

    close(jax.grad(late)(2.0), (late(2.001) - late(1.999)) / 0.002, 1e-5)


def test_a_transform_that_rings_too_long_to_follow_warns():
    with pytest.warns(ufo.SamplingWarning, match="still had"):
        jax.jit(lambda r: ufo.Kerr(r).on(GRID)(jnp.ones(256, complex)))(Ringing(1e-7))
