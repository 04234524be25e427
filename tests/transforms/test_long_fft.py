import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jaxufo.transforms import fft, ifft
from tests.helpers import field_error

SHAPES = [(51_200,), (2, 50_004), (50_002,)]
BOTH = jax.jit(lambda a: (fft(a), ifft(a)))


def noise(seed, shape):
    real, imaginary = np.random.default_rng(seed).normal(size=(2, *shape))
    return real + 1j * imaginary


@settings(max_examples=8)
@given(st.integers(0, 1000), st.sampled_from(SHAPES))
def test_long_transforms_are_numpys(seed, shape):
    a = noise(seed, shape)
    forward, inverse = BOTH(a)
    assert field_error(forward, np.fft.fft(a)) < 1e-14
    assert field_error(inverse, np.fft.ifft(a)) < 1e-14


def test_single_precision_stays_single():
    a = noise(0, SHAPES[0]).astype("complex64")
    assert (forward := BOTH(a)[0]).dtype == jnp.complex64
    assert field_error(forward, np.fft.fft(a.astype(complex))) < 1e-6


@pytest.mark.parametrize("place", [0, 7])
def test_a_member_that_is_not_finite_spoils_no_other(place):
    batch = noise(1, (2, *SHAPES[0]))
    batch[0, place] = np.nan
    spoilt, sound = jax.vmap(BOTH)(batch)[0]
    assert np.isnan(spoilt).all()
    assert field_error(sound, np.fft.fft(batch[1])) < 1e-14


def test_the_gradient_obeys_parseval():
    a = noise(2, SHAPES[0])
    slope = jax.jit(jax.grad(lambda a: jnp.sum(abs(fft(a)) ** 2)))(a)
    assert field_error(slope, 2 * a.size * a.conj()) < 1e-13
