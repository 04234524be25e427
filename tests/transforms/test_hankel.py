import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import j0, j1, jn_zeros, jv

import jaxufo as ufo
from jaxufo.transforms._bessel import bessel_zeros
from tests.helpers import close, field_error
from tests.strategies import noise, seeds

K_MAX, TWO_PI = 20 * np.pi, 2 * np.pi
orders = st.sampled_from([0, 0.5, 1, 2.3, 7])
constants = st.floats(0.1, 10)


def over_peak(a, expected):
    return np.abs(a - expected).max() / np.abs(expected).max()


def gaussian_error(ht):
    """r^ν exp(-20 r²) has the transform C_H k^ν exp(-k²/80) / 40^(ν+1)."""
    r, k, nu = np.asarray(ht.r), np.asarray(ht.k), ht.order
    a, expected = r**nu * np.exp(-20 * r**2), ht.c_h * k**nu * np.exp(-(k**2) / 80) / 40 ** (nu + 1)
    return over_peak(ht.forward(a), expected)


@pytest.mark.parametrize(
    ("rings", "gaussian", "parabola", "first_order"),
    [(256, 2.5e-5, 6.1e-5, 5.9e-5), (1024, 2.8e-6, 6.5e-6, 6.0e-6)],
)
def test_fhathas_errors_on_three_known_pairs(rings, gaussian, parabola, first_order):
    close(gaussian_error(ufo.FHATHA(rings + 1, 1.0, K_MAX, 0, TWO_PI)), gaussian, 0.03)
    close(gaussian_error(ufo.FHATHA(rings + 1, 1.0, K_MAX, 1, TWO_PI)), first_order, 0.03)
    magni = ufo.FHATHA(rings, 1.0, K_MAX, 0, TWO_PI, center=False)
    r, k = np.asarray(magni.r), np.asarray(magni.k)
    expected = np.sqrt(10 * np.pi) * (2 * k * j0(k) + (k**2 - 4) * j1(k)) / k**3
    close(over_peak(magni.forward(np.sqrt(5 / TWO_PI) * r**2), expected), parabola, 0.03)


def test_the_dht_is_exact_to_ten_digits_with_32_points():
    ht = ufo.DHT(32, 1.0, c_h=TWO_PI)
    result = ht.forward(np.exp(-20 * ht.r**2)) * 20 / np.pi
    close(np.abs(result - np.exp(-(ht.k**2) / 80)).max(), 1.2e-10, 0.05)


@pytest.mark.filterwarnings("ignore::jaxufo.SamplingWarning")
def test_the_center_samples_slow_the_drift_of_100_round_trips():
    def drifted(ht, trips=100):
        a = jnp.exp(-20 * ht.r**2)
        return jax.lax.fori_loop(0, trips, lambda _, a: ht.inverse(ht.forward(a)), a), a

    end, start = drifted(ufo.FHATHA(101, 1.0, K_MAX))
    close(abs(end - start).max(), 0.36, 0.02)
    # Magni's scheme is worst on the axis, where it has no sample: sum its last rings in k for that.
    magni = ufo.FHATHA(100, 1.0, K_MAX, center=False)
    in_k, grow = magni.forward(drifted(magni, 99)[0]), float(magni.k[1] / magni.k[0])
    close(in_k.at[0].set(magni._innermost(in_k, grow)) @ magni.k_weights - 1, 3.1, 0.02)
    restoring = ufo.FHATHA(101, 1.0, K_MAX, restore_energy=True)
    end, start = drifted(restoring)
    close(restoring.integrate(end**2), restoring.integrate(start**2), 1e-12)


@given(orders, constants)
def test_any_order_and_constant(order, c_h):
    assert gaussian_error(ufo.DHT(48, 1.3, order, c_h)) < 1e-9
    assert gaussian_error(ufo.FHATHA(512, 1.3, K_MAX, order, c_h)) < 3e-4


@given(orders, constants, seeds, st.booleans())
def test_parseval_holds_exactly_for_the_dht_and_a_restoring_fhatha(order, c_h, seed, fast):
    ht = ufo.FHATHA(24, 0.3, None, order, c_h, True, True) if fast else ufo.DHT(24, 0.3, order, c_h)
    a = noise(seed, (2, 24))
    close(abs(ht.forward(a)) ** 2 @ ht.k_weights / c_h**2, abs(a) ** 2 @ ht.r_weights, 1e-12)
    close(abs(ht.inverse(a)) ** 2 @ ht.r_weights * c_h**2, abs(a) ** 2 @ ht.k_weights, 1e-12)
    assert fast or field_error(ht.inverse(ht.forward(a)), a) < 1e-13


def test_both_kernels_follow_their_formulas_and_are_their_own_inverses():
    ht, (*j, last) = ufo.DHT(32, 1.0, order=2), jn_zeros(2, 33)
    y, t = np.asarray(ht.kernel("Y")), np.asarray(ht.kernel("T"))
    assert over_peak(y, 2 / last * jv(2, np.outer(j, j) / last) / jv(3, j) ** 2) < 1e-5
    assert over_peak(t, t.T) < 1e-15 and over_peak(y, y.T) > 0.1
    assert over_peak(y @ y, np.eye(32)) < 1e-13 and over_peak(t @ t, np.eye(32)) < 1e-13
    close(ht.r_max * ht.k_max, last, 1e-14)


def test_bessel_zeros_of_any_order():
    close(bessel_zeros(0.5, 300), np.pi * np.arange(1, 301), 1e-14)
    close(bessel_zeros(100.0, 5), jn_zeros(100, 5), 1e-13)


BOTH = pytest.mark.parametrize(
    ("ht", "tolerance"),
    [(ufo.DHT(64, 1.5, c_h=TWO_PI), 1e-9), (ufo.FHATHA(2048, 1.5, 80.0, c_h=TWO_PI), 2e-5)],
    ids=["DHT", "FHATHA"],
)


@BOTH
def test_a_ring_agrees_with_its_2d_fft(ht, tolerance):
    def ring(r):
        return (1 + 30j * r**2) * np.exp(-20 * r**2)

    ft = ufo.Fourier(96, 0.04)
    plane = ft.forward(ft.forward(ring(np.hypot(ft.t[:, None], ft.t)), 0), 1)
    in_k = type(ht)(ht.n, ht.k_max, *([ht.r_max] if isinstance(ht, ufo.FHATHA) else []))
    along_axis = in_k.to_radii(ht.forward(ring(np.asarray(ht.r))), np.asarray(ft.omega[48:]))
    assert over_peak(along_axis, plane[48, 48:]) < tolerance


@BOTH
def test_integral_convolution_and_axis_value_of_gaussians(ht, tolerance):
    a, b = np.exp(-20 * ht.r**2), np.exp(-30 * ht.r**2)
    close([ht.integrate(a), ht.on_axis(a)], [np.pi / 20, 1], tolerance)
    assert over_peak(ht.convolve(a, b), np.pi / 50 * np.exp(-12 * ht.r**2)) < tolerance


@pytest.mark.parametrize("order", [0, 1, 2.5])
@pytest.mark.parametrize(
    "make", [lambda nu: ufo.DHT(64, 1.5, nu), lambda nu: ufo.FHATHA(2048, 1.5, order=nu)]
)
def test_even_samples_go_in_and_come_out(make, order):
    ht, even = make(order), np.linspace(0, 2, 801)
    expected = np.stack([even**order * np.exp(-20 * even**2)] * 2, 1)
    on_r = ht.from_radii(expected, even, axis=0)
    assert over_peak(on_r[:, 1], ht.r**order * np.exp(-20 * ht.r**2)) < 1e-5
    assert over_peak(ht.to_radii(on_r, even, axis=0), expected) < 1e-4


@pytest.mark.parametrize(
    "ht", [ufo.DHT(12, 1e-3), ufo.FHATHA(12, 1e-3, restore_energy=True)], ids=str
)
def test_any_axis_and_the_inputs_precision(ht):
    a = noise(3, (12, 12, 12))
    for axis in range(3):
        expected = np.moveaxis(ht.forward(np.moveaxis(a, axis, -1)), -1, axis)
        assert field_error(jax.jit(lambda a: ht.forward(a, axis))(a), expected) < 1e-13  # noqa: B023
    assert field_error(ht.forward(a[0, 0]), ht.forward(a)[0, 0]) < 1e-13
    for dtype in (np.complex64, np.float32, np.float64):
        assert ht.inverse(a.real.astype(dtype), 1).dtype == dtype


def test_restoring_a_zero_or_faint_field_has_finite_gradients():
    ht = ufo.FHATHA(32, 1.0, restore_energy=True)
    for size in (0.0, 1e-200, 1e-120):
        a = size * jnp.exp(-20 * ht.r**2)
        assert np.isfinite(jax.grad(lambda a: ht.forward(a).sum())(a)).all()
    assert not ht.forward(jnp.zeros(32)).any()


@pytest.mark.parametrize("n", [64, 512])
def test_the_default_k_max_is_safe_and_a_larger_one_warns(n):
    def largest_gain(ht):
        return abs(np.linalg.eigvals(ht.inverse(ht.forward(np.eye(n))))).max()

    safe = ufo.FHATHA(n, 1.0)
    with pytest.warns(ufo.SamplingWarning, match="k_max=.*amplify"):
        wide = ufo.FHATHA(n, 1.0, 5 * safe.k_max)
    assert largest_gain(safe) < 1.01 and largest_gain(wide) > 1.3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ufo.DHT(32, -1.0), "r_max=-1"),
        (lambda: ufo.DHT(32, 1.0, order=-1), "order=-1"),
        (lambda: ufo.DHT(10**6, 1.0), "n=1000000"),
        (lambda: ufo.FHATHA(32, 1.0).forward(np.ones(31)), "32 samples"),
        (lambda: ufo.DHT(8, 1.0).from_radii(np.ones(4), [0, 2, 1, 3]), "ascend"),
        (lambda: ufo.DHT(8, 1.0, order=1).convolve(np.ones(8), np.ones(8)), "order=0"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
