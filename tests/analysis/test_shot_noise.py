"""Shot noise from one gradient: Poisson's law, Kerr squeezing, and an ensemble."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.units import c, fs, hbar, km, mm, nJ, nm, pJ, ps
from tests.helpers import close

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

GRID = ufo.TimeGrid(256, 4 * ps, 800 * nm)
PULSE = ufo.gaussian_pulse(GRID, 100 * fs, energy=1 * nJ)
PHOTON = hbar * 2 * np.pi * c / (800 * nm)


def energy(field):
    return field.energy


def test_n_photons_have_an_energy_noise_of_root_n():
    close(ufo.shot_noise_std(energy, PULSE), np.sqrt(nJ / PHOTON) * PHOTON, 1e-9)
    assert ufo.shot_noise_std(energy, 0 * PULSE) == 0


@pytest.mark.long
@pytest.mark.parametrize(
    "dressed",
    [
        lambda x: x.astype("complex64"),
        lambda x: ufo.polarize(x, 0.4, 0.3),
        lambda x: ufo.gaussian_beam(x, ufo.DHT(24, 2 * mm), 0.5 * mm),
        lambda x: ufo.gaussian_beam(x, ufo.Cartesian(16, 4 * mm), 0.6 * mm),
    ],
)
def test_each_color_counts_with_its_own_photons(dressed):
    grid = ufo.TimeGrid(255, 1 * ps, 850 * nm)
    red, blue = (
        ufo.gaussian_pulse(grid, 80 * fs, energy=1 * nJ, wavelength=x * nm) for x in (990, 700)
    )
    expected = np.sqrt(nJ * PHOTON * (800 / 990 + 4 * 800 / 700))
    close(ufo.shot_noise_std(energy, dressed(red + 2 * blue)), expected, 1e-5)


def test_an_array_has_one_for_each_number():
    """The arrival time of N photons is known to the pulse's own width over √N."""
    found = ufo.shot_noise_std(lambda x: jnp.stack([x.delay, x.mean_frequency]), PULSE)
    close(found, np.array([PULSE.rms_duration, PULSE.rms_bandwidth]) / np.sqrt(nJ / PHOTON), 1e-5)


@pytest.mark.long
def test_kerr_squeezing_and_its_gradient_meet_their_closed_form():
    """A quadrature at θ to the mean field has 1 + 2Φ sin 2θ + 4Φ² sin²θ times the vacuum's."""
    wave = ufo.continuous_wave(ufo.TimeGrid(8, 1 * ps, 800 * nm), 10.0)
    vacuum = PHOTON / (4 * ps)

    def variance(phase, angle):
        fiber = ufo.Fiber(1.0, gamma=phase / 10, self_steepening=False)
        turn = jax.lax.complex(jnp.cos(phase + angle), -jnp.sin(phase + angle))
        return ufo.shot_noise_std(lambda x: (fiber(x).a_t.mean() * turn).real, wave) ** 2 / vacuum

    def formula(phase, angle):
        return 1 + 2 * phase * jnp.sin(2 * angle) + (2 * phase * jnp.sin(angle)) ** 2

    both = ufo.jit(jax.value_and_grad(variance, (0, 1)))
    for angle in 0.3, 1.2:
        arguments = jnp.array(2.0), jnp.array(angle)
        (value, slopes), (expected, known) = (
            both(*arguments),
            jax.value_and_grad(formula, (0, 1))(*arguments),
        )
        close([value, *slopes], [expected, *known], 1e-6)
    of_angle = ufo.jit(jax.grad(lambda x: variance(2.0, x)))(jnp.array(1.2))  # of no medium's value
    close(of_angle, known[1], 1e-6)
    least = both(jnp.array(2.0), jnp.array(-np.arctan(1 / 2.0) / 2))[0]
    close(least, 1 + 2 * 2**2 - 2 * 2 * np.sqrt(1 + 2**2), 1e-4)


@pytest.mark.slow
def test_a_filtered_soliton_agrees_with_an_ensemble_and_has_a_gradient():
    grid = ufo.TimeGrid(256, 8 * ps, 1550 * nm)
    fiber = ufo.Fiber(5.0, ufo.TaylorDispersion([-20 * ps**2 / km], 1550 * nm), 2e-3)

    def passed(field, width=1.0, rtol=None):
        band = 1550 * nm + 9 * nm * width * jnp.array([-1.0, 1])
        system = ufo.System([fiber, ufo.BandpassFilter(band, order=3)])
        return ufo.propagate(field, system, rtol=rtol).field.energy / pJ

    def soliton(size=1.0):
        return ufo.sech_pulse(grid, 300 * fs, energy=140 * pJ * size)

    noisy = lambda key: passed(ufo.add_shot_noise(soliton(), key, 0.5))  # noqa: E731
    runs = ufo.jit(jax.vmap(noisy))(jax.random.split(jax.random.key(0), 2000))
    found = ufo.shot_noise_std(passed, soliton())
    close(found, runs.std(), 3 / np.sqrt(2 * 2000))
    tight = lambda field: passed(field, rtol=1e-11)  # noqa: E731
    close(found, ufo.shot_noise_std(tight, soliton()), 2e-5)
    assert found < 0.85 * np.sqrt(runs.mean() / pJ * PHOTON * 800 / 1550)

    noise = ufo.jit(lambda x: ufo.shot_noise_std(lambda f: passed(f, x[0]), soliton(x[1])))
    slopes = [(noise(1 + d) - noise(1 - d)) / 2e-3 for d in 1e-3 * np.eye(2)]
    close(ufo.jit(jax.grad(noise))(jnp.ones(2)), slopes, 1e-3)


def test_a_constant_has_no_noise():
    assert ufo.shot_noise_std(lambda field: 1.0, PULSE) == 0


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ufo.shot_noise_std(PULSE, energy), "function of a field first"),
        (lambda: ufo.shot_noise_std(lambda x: x, PULSE), "Return real numbers"),
        (lambda: ufo.shot_noise_std(lambda x: x.a_t[0], PULSE), "real part"),
        (lambda: ufo.shot_noise_std(lambda x: (x.energy, x.delay), PULSE), "jnp.stack"),
    ],
)
def test_bad_input_names_its_remedy(call, words):
    with pytest.raises(ValueError, match=words):
        call()
