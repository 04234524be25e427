import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxufo as ufo
from jaxufo.transforms._filter import real_filter
from tests.helpers import close, field_error
from tests.strategies import conventions, noise, seeds, sizes


@given(conventions, st.sampled_from([128, 129]))
def test_a_shifted_tone_under_a_gaussian_has_its_closed_form(convention, n):
    ft = ufo.Fourier(n, 0.2, convention)
    t, w, s = np.asarray(ft.t), np.asarray(ft.omega), convention.sign
    a = np.exp(-((t - 1) ** 2) / 2 - 2j * t)
    expected = (
        convention.c_ft * np.sqrt(2 * np.pi) * np.exp(-((s * w - 2) ** 2) / 2 + 1j * (s * w - 2))
    )
    assert field_error(ft.forward(a), expected) < 1e-12
    assert field_error(ft.inverse(expected), a) < 1e-12


@given(conventions, sizes, seeds)
def test_the_dft_is_the_plain_sum_and_idft_undoes_it(convention, n, seed):
    ft, a, j = ufo.Fourier(n, 1.0, convention), noise(seed, n), np.arange(n)
    matrix = np.exp(2j * np.pi * convention.sign * np.outer(j, j) / n)
    assert field_error(ft.dft(a), convention.dft_constant(n) * matrix @ a) < 1e-12
    assert field_error(ft.idft(ft.dft(a)), a) < 1e-12


@given(conventions, sizes, seeds)
def test_parseval(convention, n, seed):
    ft, a = ufo.Fourier(n, 0.3, convention), noise(seed, n)
    in_time = np.sum(abs(a) ** 2) * ft.dt / convention.c_ift
    close(np.sum(abs(ft.forward(a)) ** 2) * ft.domega / convention.c_ft, in_time, 1e-12)


@given(conventions, conventions, sizes, seeds)
def test_converting_commutes_with_transforming(old, new, n, seed):
    a, before, after = noise(seed, n), ufo.Fourier(n, 0.5, old), ufo.Fourier(n, 0.5, new)
    b = old.convert_signal(a, new)
    assert field_error(old.convert_spectrum(before.forward(a), new), after.forward(b)) < 1e-12
    assert field_error(old.convert_dft(before.dft(a), new), after.dft(b)) < 1e-12


def test_the_named_conventions_are_numpys_ifft_and_fft():
    a = noise(0, 9)
    assert field_error(ufo.Fourier(9, 1.0).dft(a), np.fft.ifft(a)) < 1e-14
    assert field_error(ufo.Fourier(9, 1.0, ufo.MATHEMATICS).dft(a), np.fft.fft(a)) < 1e-14


@pytest.mark.parametrize("method", ["forward", "inverse", "dft", "idft"])
def test_any_axis_and_the_inputs_precision(method):
    transform, a = getattr(ufo.Fourier(7, 1e-15), method), noise(1, (3, 7, 2))
    by_rows = np.apply_along_axis(transform, 1, a)
    assert field_error(transform(a, axis=1), by_rows) < 1e-14
    assert transform(a.astype(np.complex64), axis=-2).dtype == jnp.complex64
    with pytest.raises(ValueError, match="7 samples along axis=-1"):
        transform(a)


def test_the_gradient_of_the_spectral_energy_follows_from_parseval():
    ft, a = ufo.Fourier(8, 0.5), noise(2, 8).real
    energy = jax.jit(jax.grad(lambda a: jnp.sum(abs(ft.forward(a)) ** 2) * ft.domega))
    close(energy(a), 4 * np.pi * a * ft.dt, 1e-12)


@given(sizes, seeds)
def test_the_packed_real_filter_equals_numpys_real_ffts(n, seed):
    x, transfer = noise(seed, (2, n)).real, lambda w: 1 / (1 - 0.7j * w.astype(complex))
    w = 2 * np.pi * np.fft.rfftfreq(n)
    expected = np.fft.irfft(np.fft.rfft(x) * np.conj(transfer(w)), n)
    assert field_error(real_filter(transfer, ufo.Fourier(n, 1.0))(jnp.asarray(x)), expected) < 1e-13


@pytest.mark.parametrize("arguments", [(0, 1, 1), (1, 0, 1), (1, 1, "n"), (1, 1, -2)])
def test_bad_conventions_are_refused(arguments):
    with pytest.raises(ValueError, match=r"sign|c_ft|c_dft"):
        ufo.Convention(*arguments)
