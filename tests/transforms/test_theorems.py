import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy.signal
from hypothesis import given
from hypothesis import strategies as st

import jaxufo as ufo
from tests.helpers import close, field_error
from tests.strategies import conventions, noise, seeds, sizes

parities = st.sampled_from([15, 16])


@given(conventions, sizes, seeds)
def test_the_analytic_signal_keeps_the_real_part_and_has_no_negative_frequency(convention, n, seed):
    x, ft = noise(seed, n).real, ufo.Fourier(n, 1.0, convention)
    z = ufo.analytic_signal(x, convention)
    np.testing.assert_array_equal(z.real, x)
    negative = (ft.omega < 0) & (ft.omega > -np.pi * (1 - 1e-9))
    assert abs(jnp.where(negative, ft.forward(z), 0)).max() < 1e-12
    expected = ufo.MATHEMATICS.convert_signal(scipy.signal.hilbert(x), convention)
    assert field_error(z, expected) < 1e-12


@given(conventions, parities)
def test_the_hilbert_transform_turns_a_cosine_by_the_sign_of_the_convention(convention, n):
    angle = np.outer(np.arange(n), [1, 3]) * 2 * np.pi / n
    turned = ufo.hilbert_transform(np.cos(angle), convention, axis=0)
    assert field_error(turned, -convention.sign * np.sin(angle)) < 1e-12


@given(conventions, parities, seeds)
def test_the_convolution_and_correlation_theorems_hold_with_their_constants(convention, n, seed):
    ft, (a, b) = ufo.Fourier(n, 0.3, convention), noise(seed, (2, n))
    c_dft = convention.dft_constant(n)
    for name, domain, constant in [
        ("forward", "time", 1 / convention.c_ft),
        ("inverse", "frequency", 2 * np.pi * convention.c_ft),
        ("dft", "time", 0.3 / c_dft),
        ("idft", "frequency", 2 * np.pi / 0.3 * c_dft),
    ]:
        close(ft.convolution_constant(name), constant, 1e-14)
        order = np.fft.ifftshift if "dft" in name else np.asarray
        options = {"mode": "circular", "domain": domain}
        fa, fb, convolved, crossed, own = (
            getattr(ft, name)(order(x))
            for x in (
                a,
                b,
                ft.convolve(a, b, **options),
                ft.correlate(a, b, **options),
                ft.correlate(a, **options),
            )
        )
        assert field_error(convolved, constant * fa * fb) < 1e-12
        assert field_error(crossed, constant * fa.conj() * fb) < 1e-12
        assert field_error(own, constant * abs(fa) ** 2) < 1e-12


@given(conventions, parities, st.sampled_from([4, 41]), seeds)
def test_linear_convolution_is_the_plain_sum_with_no_wrap(convention, n, m, seed):
    ft, a, b = ufo.Fourier(n, 0.5, convention), noise(seed, n), noise(seed + 1, m)
    convolved, crossed = np.zeros((2, n + m), complex)
    for j, k in np.ndindex(n, m):
        first, second = j - n // 2, k - m // 2
        convolved[(n + m) // 2 + first + second] += 0.5 * a[j] * b[k]
        crossed[(n + m) // 2 + second - first] += 0.5 * a[j].conj() * b[k]
    window = slice((n + m) // 2 - n // 2, (n + m) // 2 - n // 2 + n)
    for method, expected in [(ft.convolve, convolved), (ft.correlate, crossed)]:
        assert field_error(method(a, b, mode="full"), expected) < 1e-12
        assert field_error(method(a, b), expected[window]) < 1e-12


def test_real_gaussians_convolve_to_a_real_gaussian_along_any_axis_with_its_gradient():
    ft = ufo.Fourier(129, 0.2)

    def at_zero(width):
        a = jnp.exp(-(ft.t[:, None] ** 2) / 2) * jnp.array([[1.0, 2.0]])
        return ft.convolve(a, jnp.exp(-((ft.t / width) ** 2) / 2), axis=0)[64, 1]

    widths = jnp.array([1.0, 2.0])
    values, slopes = jax.jit(jax.vmap(jax.value_and_grad(at_zero)))(widths)
    close(values, 2 * np.sqrt(2 * np.pi) * widths / np.hypot(1, widths), 1e-10)
    close(slopes, 2 * np.sqrt(2 * np.pi) / np.hypot(1, widths) ** 3, 1e-10)


@given(conventions, sizes, seeds)
def test_the_energy_density_sums_to_the_energy_from_either_transform(convention, n, seed):
    ft, a = ufo.Fourier(n, 0.3, convention), noise(seed, n)
    for density in (ft.energy_density(ft.forward(a)), ft.energy_density(ft.dft(a), of="dft")):
        close(density.sum() / (n * 0.3), np.sum(abs(a) ** 2) * 0.3, 1e-12)


@given(conventions, st.sampled_from([2, 15, 200]), seeds)
def test_the_transforms_at_any_points_are_the_plain_sums(convention, n, seed):
    ft, a = ufo.Fourier(n, 0.3, convention), noise(seed, n)
    x = np.append(np.random.default_rng(seed).uniform(-0.5, 0.5, 8), [0, 0.25, 0.7])
    omega, t, inside = x * 2 * np.pi / 0.3, x * n * 0.3, abs(x) <= 0.5
    forward = np.exp(1j * convention.sign * np.outer(omega, ft.t)) @ a * convention.c_ft * 0.3
    inverse = (
        np.exp(-1j * convention.sign * np.outer(t, ft.omega)) @ a / (convention.c_ft * n * 0.3)
    )
    assert field_error(ft.forward_at(a, omega), forward * inside) < 1e-12
    assert field_error(ft.inverse_at(a, t), inverse * inside) < 1e-12


def test_the_transform_at_a_point_has_its_slope_and_keeps_single_precision():
    ft = ufo.Fourier(128, 0.2)
    a = jnp.exp(-(ft.t**2) / 2)
    for omega in (0.77, 3 * ft.domega):
        slope = jax.grad(lambda omega: ft.forward_at(a, [omega])[0].real)(omega)
        close(slope, -omega * np.sqrt(2 * np.pi) * np.exp(-(omega**2) / 2), 1e-9)
    single = a.astype(jnp.float32)
    assert ft.forward_at(single, [0.5]).dtype == ufo.analytic_signal(single).dtype == jnp.complex64
    close(ft.forward_at(single, [0.5]), np.sqrt(2 * np.pi) * np.exp(-1 / 8), 1e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda ft: ufo.analytic_signal(jnp.ones(4, complex)), "real signal"),
        (lambda ft: ft.convolve(jnp.ones(4), jnp.ones(5), mode="circular"), "one period has 4"),
        (lambda ft: ft.convolve(jnp.ones(4), jnp.ones(4), mode="same"), "'linear', 'full'"),
        (lambda ft: ft.forward_at(jnp.ones(4), [np.nan]), "omega"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(ufo.Fourier(4, 1.0))
