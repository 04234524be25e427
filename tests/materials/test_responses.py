import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.integrate import simpson

import jaxufo as ufo
from jaxufo.units import THz, c, fs, km, nm, ps, ps_per_nm2_km, ps_per_nm_km
from tests.helpers import close

T = np.linspace(0, 4 * ps, 40_001)
OMEGA = 2 * np.pi * THz * np.array([0, 0.01, 3, 13.2, -20, 60])


def oscillator(t):
    return (1 / 12.2**2 + 1 / 32**2) * 12.2 / fs * np.exp(-t / (32 * fs)) * np.sin(t / (12.2 * fs))


def with_boson_peak(t):
    return 0.79 * oscillator(t) + 0.21 * (2 * 96 * fs - t) / (96 * fs) ** 2 * np.exp(-t / (96 * fs))


def thirteen_modes(t):
    """Hollenbeck and Cantrell's table, as Luna.jl and gnlse-python list it."""
    position = [56.25, 100, 231.25, 362.5, 463, 497, 611.5, 691.67, 793.67, 835.5, 930, 1080, 1215]
    height = [1, 11.4, 36.67, 67.67, 74, 4.5, 6.8, 4.6, 4.2, 4.5, 2.7, 3.1, 3]
    gaussian = [52.1, 110.42, 175, 162.5, 135.33, 24.5, 41.5, 155, 59.5, 64.3, 150, 91, 160]
    decay = [
        17.37,
        38.81,
        58.33,
        54.17,
        45.11,
        8.17,
        13.83,
        51.67,
        19.83,
        21.43,
        50,
        30.33,
        53.33,
    ]
    x = np.pi * c * 100 * t[:, None]
    return np.exp(-x * decay - (x * gaussian) ** 2 / 4) * np.sin(2 * x * position) @ height


@pytest.mark.parametrize(
    ("raman", "h", "tolerance"),
    [
        (ufo.BlowWood(), oscillator, 1e-7),
        (ufo.LinAgrawal(), with_boson_peak, 1e-7),
        (ufo.HollenbeckCantrell(), thirteen_modes, 1e-7),
        (ufo.TabulatedRaman(T[:8000:2], 3 * oscillator(T[:8000:2]), 0.18), oscillator, 2e-4),
    ],
)
def test_each_transform_is_the_integral_of_its_response(raman, h, tolerance):
    expected = simpson(h(T) * np.exp(1j * np.outer(OMEGA, T)), x=T)
    np.testing.assert_allclose(raman.transform(OMEGA), expected / expected[0], atol=tolerance)


@pytest.mark.parametrize("raman", [ufo.BlowWood(), ufo.LinAgrawal(), ufo.HollenbeckCantrell()])
def test_silicas_gain_peaks_near_13_thz(raman):
    frequency = jnp.linspace(0, 40, 401)
    assert abs(frequency[raman.transform(2 * np.pi * THz * frequency).imag.argmax()] - 13.2) < 0.3


def test_a_coarse_table_is_transformed_exactly():
    ramp, x = ufo.TabulatedRaman([0, 50 * fs], [1, 0], 0.2), OMEGA[2:] * 50 * fs
    close(ramp.transform(OMEGA[2:]), 2 * (1 + 1j * x - np.exp(1j * x)) / x**2, 1e-12)


def test_d_and_slope_give_the_textbook_coefficients():
    d, slope = 17 * ps_per_nm_km, 0.057 * ps_per_nm2_km
    dispersion = ufo.TaylorDispersion.from_d(d, slope, wavelength=1550 * nm)
    close(dispersion.betas, [-21.683 * ps**2 / km, 0.12841 * ps**3 / km], 5e-5)
    d_of = lambda x: -2 * np.pi * c / x**2 * dispersion.gvd(x)  # noqa: E731
    close(jax.value_and_grad(d_of)(1550 * nm), [d, slope], 1e-10)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ufo.TaylorDispersion([-20.0], 1550 * nm), r"betas=.*ps\*\*2 / km"),
        (lambda: ufo.TaylorDispersion.from_d(17, wavelength=1550 * nm), "d=17"),
        (lambda: ufo.BlowWood(fraction=18), "fraction=18"),
        (lambda: ufo.BlowWood(tau1=12.2), "tau1=12.2"),
        (lambda: ufo.TabulatedRaman([fs, 0], [1, 1], 0.2), "ascending"),
        (lambda: ufo.Fiber(1.0, raman=ufo.BlowWood), "raman="),
        (lambda: ufo.Fiber(1.0, dispersion=[1e-26]), "dispersion="),
        (lambda: ufo.Fiber(1.0, dispersion=lambda w: np.sqrt(w)), "jax.numpy"),
        (lambda: ufo.Fiber(-1.0), "length=-1"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
