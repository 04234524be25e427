import jax
import numpy as np
import pytest
from scipy import integrate, special

import jaxufo as ufo
from jaxufo.units import c, dB_per_m, fs, km, nJ, nm, pJ, ps
from tests.helpers import central_differences, close, field_error

PUMP = 1030 * nm
GRID = ufo.TimeGrid(256, 4 * ps, PUMP)
PULSE = ufo.gaussian_pulse(GRID, 100 * fs, energy=1 * nJ)


def test_a_gaussian_line_narrows_a_gaussian_spectrum():
    out = ufo.Amplifier(ufo.Fiber(2.0), 10 * dB_per_m, bandwidth=40 * nm)(PULSE)
    line = 2 ** -((2 * (GRID.frequency - c / PUMP) / (c * 40 * nm / PUMP**2)) ** 2)
    assert field_error(out.a_w, PULSE.a_w * 10 ** line.astype(complex)) < 1e-8


def test_saturated_gain_follows_lamberts_function_in_one_stage_or_four():
    """dE/dz = gE / (1 + E/E_sat) gives x exp(x) = x₀ exp(x₀ + gz), with x = E/E_sat."""
    expected = 5 * nJ * special.lambertw(0.2 * np.exp(0.2 + 6)).real
    stage = lambda length: ufo.Amplifier(ufo.Fiber(length), 3.0, saturation_energy=5 * nJ)  # noqa: E731
    close(stage(2.0)(PULSE).energy, expected, 1e-7)
    close(ufo.Repeat(stage(0.5), 4)(PULSE).energy, expected, 1e-7)


def test_an_oscillator_settles_where_gain_equals_loss():
    coupler = ufo.OutputCoupler(0.3)
    cavity = ufo.System([coupler, ufo.Amplifier(ufo.Fiber(1.0), 2.0, saturation_energy=5 * nJ)])
    out = coupler.output(ufo.Repeat(cavity, 80)(PULSE))
    close(out.energy, 5 * nJ * (2.0 + np.log(0.7)), 1e-6)  # Rigrod's result for a ring


def test_normal_dispersion_and_gain_make_a_parabolic_pulse():
    """The asymptote: A₀ = ½ (gE)^⅓ (γβ₂/2)^(-1/6) exp(gz/3), and T = 6 √(γβ₂/2) A₀ / g."""
    gain, gamma, beta2, grid = 1.9, 5.8e-3, 25 * ps**2 / km, ufo.TimeGrid(2048, 24 * ps, PUMP)
    fiber = ufo.Fiber(5.0, ufo.TaylorDispersion([beta2], PUMP), gamma, self_steepening=False)
    pulse = ufo.gaussian_pulse(grid, 200 * fs, energy=12 * pJ)
    solution = ufo.propagate(pulse, ufo.Amplifier(fiber, gain), saves=5)
    z = np.asarray(solution.z[2:, None])
    peak = (gain * 12 * pJ * np.exp(gain * z)) ** (1 / 3) / (2 * (gamma * beta2 / 2) ** (1 / 6))
    width = 6 * np.sqrt(gamma * beta2 / 2) * peak / gain
    parabolas = peak**2 * np.maximum(1 - (grid.t[None] / width) ** 2, 0)
    errors = list(map(field_error, solution.fields.power[2:], parabolas))
    assert errors[0] > errors[1] > errors[2]
    assert errors[-1] < 0.05


def test_a_fast_absorber_is_half_bleached_at_its_saturation_power():
    out = ufo.SaturableAbsorber(0.4, PULSE.peak_power, loss=0.1)(PULSE)
    close(out.peak_power / PULSE.peak_power, 0.9 * 0.8, 1e-12)


@pytest.mark.parametrize("recovery", [0.1 * fs, 3 * fs, 15 * fs, 100 * fs, 10 * ps])
def test_a_slow_absorber_follows_its_rate_equation(recovery):
    saturation = float(PULSE.peak_power) / 3 * min(1, 100 * fs / recovery)
    drive = lambda t: 1 + float(PULSE.peak_power) * 2 ** -(4 * (t / 100) ** 2) / saturation  # noqa: E731
    t = np.asarray(GRID.t[110:147] / fs)
    rate = lambda t, q: (0.4 - q * drive(t)) * fs / recovery  # noqa: E731
    q = integrate.solve_ivp(rate, t[[0, -1]], [0.4], "LSODA", t, rtol=1e-9, max_step=5).y[0]
    out = ufo.SaturableAbsorber(0.4, saturation, recovery_time=recovery)(PULSE)
    close((out.power / PULSE.power)[110:147], 1 - q, 1e-4)


@pytest.mark.long
def test_a_cavitys_gradients_match_finite_differences():
    def peak(x):
        absorber = ufo.SaturableAbsorber(0.3 * x[1], 3e3 * x[2], recovery_time=300 * fs * x[3])
        line = {"bandwidth": 20 * nm * x[5], "saturation_energy": 2 * nJ * x[6]}
        parts = [
            ufo.OutputCoupler(0.2 * x[0]),
            absorber,
            ufo.Amplifier(ufo.Fiber(1.0), x[4], **line),
        ]
        return ufo.System(parts)(PULSE).peak_power / 1e3

    close(jax.jit(jax.grad(peak))(np.ones(7)), central_differences(peak, np.ones(7)), 1e-5)


def test_bad_amplifiers_are_refused():
    with pytest.raises(ValueError, match="Pass a Fiber"):
        ufo.Amplifier(1.0, 2.0)
    with pytest.raises(ValueError, match=r"40 \* nm"):
        ufo.Amplifier(ufo.Fiber(1.0), 2.0, bandwidth=40)
