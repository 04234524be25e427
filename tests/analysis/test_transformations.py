"""Every analysis runs under jit, grad and vmap at once, with the gradient of its own value."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.units import fs, mm, nm, ps

GRID = ufo.TimeGrid(64, 0.5 * ps, 800 * nm)
DELAYS = np.array([-31.0, 4.0, 22.0]) * fs
KEY = jax.random.key(0)


def pulse(x):
    t, x = GRID.t.astype(complex) / (30 * fs), jnp.asarray(x, complex)
    shape = jnp.exp(-(1 + 1j * x[1]) * t**2) + 0.4 * x[1] * jnp.exp(-((t - 3) ** 2) + 1j * t)
    return ufo.Field.from_time(GRID, x[0] * 100 * shape)


def beam(field):
    ht = ufo.DHT(16, 4 * mm)
    plain = ufo.gaussian_beam(field, ht, 1 * mm)
    return plain.with_samples(plain.a_t * jnp.exp(1e-10j * plain.a_t * plain.a_t.conj()))


def ensemble(field):
    return jax.vmap(lambda key: ufo.add_shot_noise(field, key, 1e6))(jax.random.split(KEY, 3))


def there_and_back(field):
    real = ufo.real_field(field)
    return ufo.pulse_from_real_field(GRID, real.t, real.values).a_t.real


ANALYSES = {
    "regrid": lambda f: ufo.regrid(f, ufo.TimeGrid(100, 0.7 * ps, 790 * nm)).a_t.real,
    "real field": there_and_back,
    "cep": lambda f: ufo.with_carrier_envelope_phase(f, 1.0).a_t.imag,
    "dbm": lambda f: ufo.spectral_density(f, "dBm/nm", repetition_rate=1e6)[24:40],
    "phases": lambda f: ufo.spectral_phase(f, fill=0) + ufo.temporal_phase(f, fill=0),
    "group delay": lambda f: ufo.group_delay(f, fill=0),
    "frequency": lambda f: ufo.instantaneous_frequency(f, fill=0),
    "fit": lambda f: ufo.fit_phase(f).gdd,
    "limit": lambda f: ufo.transform_limit(f).peak_power * ufo.time_bandwidth_product(f),
    "main pulse": ufo.main_pulse_share,
    "scales": lambda f: ufo.fiber_scales(f, ufo.examples.pcf_fiber()).soliton_number,
    "wigner": lambda f: ufo.wigner(f).values,
    "spectrogram": lambda f: ufo.spectrogram(f, 40 * fs).values,
    "high resolution": lambda f: ufo.high_resolution_spectrogram(f).values,
    "autocorrelation": lambda f: ufo.interferometric_autocorrelation(f, DELAYS).values,
    "shg": lambda f: ufo.shg_frog(f, DELAYS).values,
    "pg": lambda f: ufo.pg_frog(f, DELAYS).values,
    "d-scan": lambda f: ufo.d_scan(f, [0.0, 2 * mm], ufo.materials.fused_silica()).values,
    "coherence": lambda f: ufo.coherence(ensemble(f)) + ufo.intensity_noise(ensemble(f)),
    "beam": lambda f: ufo.m_squared(beam(f)) + ufo.spectral_homogeneity(beam(f)),
}


@pytest.mark.long
@pytest.mark.parametrize("name", ANALYSES)
def test_the_gradient_matches_finite_differences_and_is_finite_in_the_dark(name):
    def loss(x):
        values = jnp.ravel(ANALYSES[name](pulse(x)))
        return values @ np.random.default_rng(0).uniform(1, 2, values.size)

    x, steps = np.array([1.0, 0.9]), 1e-5 * np.eye(2)
    points = np.array([x, *(x + steps), *(x - steps), [0.0, 0.9]])
    values, gradients = jax.jit(jax.vmap(jax.value_and_grad(loss)))(points)
    expected = (values[1:3] - values[3:5]) / 2e-5
    assert abs(expected).max() > 1e-4 * abs(values[0])
    np.testing.assert_allclose(gradients[0], expected, atol=1e-5 * abs(expected).max(), rtol=0)
    assert np.isfinite(values[-1]) and np.isfinite(gradients[-1]).all()
