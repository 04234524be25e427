"""Published cases, and ordinary ones against the independent NumPy solver."""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from benchmarks import baseline
from benchmarks.fiber_cases import CASES, with_baseline
from jaxufo.units import THz, fs, nm, ps
from tests.helpers import close, field_error


@pytest.mark.slow
def test_pcf_is_accurate_at_the_defaults_and_warns_of_its_frequency_window():
    pulse, fiber = ufo.examples.pcf()
    with pytest.warns(ufo.SamplingWarning, match="frequency window") as caught:
        solution = ufo.propagate(pulse, fiber)
    out = solution.field
    assert len(caught) == 1 and 2e-5 < solution.edges["frequency"] < 4e-5
    close([out.energy / pulse.energy, out.rms_bandwidth], [0.910913, 98.1137 * THz], 2e-6)
    close([out.peak_power, out.grid.t[out.power.argmax()]], [4822.9, 3.3447 * ps], 2e-5)
    assert field_error(out.a_t, with_baseline(pulse, fiber, 1e-8)) < 3e-4  # the baseline's error


@pytest.mark.slow
def test_pcf_short_converges_on_the_baseline_without_a_warning():
    pulse, fiber = ufo.examples.pcf_short()
    close(fiber.dispersion.betas, baseline.PCF_BETAS, 0)
    expected, out = with_baseline(pulse, fiber, 1e-12), fiber(pulse)
    assert field_error(out.a_t, expected) < 1e-6
    assert field_error(ufo.propagate(pulse, fiber, rtol=1e-10).field.a_t, expected) < 1e-8
    close([out.energy / pulse.energy, out.peak_power], [0.977942, 6502.77], 1e-6)
    close(out.rms_bandwidth, 64.39945 * THz, 1e-6)
    for solver in (ufo.RK4IP(), ufo.SplitStep()):
        assert field_error(ufo.propagate(pulse, fiber, solver=solver).field.a_t, expected) < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_the_defaults_hold_on_ordinary_fibers(name):
    pulse, fiber = CASES[name]()
    assert field_error(fiber(pulse).a_t, with_baseline(pulse, fiber, 1e-10)) < 1e-4


def test_the_five_gradients_of_pcf_short():
    start, fiber = ufo.examples.pcf_short()

    @jax.jit
    @jax.grad
    def gradient(x, rtol):
        power, gamma, length, beta2, gdd = x
        pulse = ufo.sech_pulse(start.grid, 50.06202 * fs, peak_power=power, wavelength=835 * nm)
        betas = fiber.dispersion.betas.at[0].set(beta2)
        changed = eqx.tree_at(
            lambda f: (f.gamma, f.length, f.dispersion.betas), fiber, (gamma, length, betas)
        )
        system = ufo.System([ufo.TaylorPhase(gdd), changed])
        return ufo.propagate(pulse, system, rtol=rtol).field.rms_bandwidth / THz

    x = jnp.array([5e3, 0.11, 0.03, -1.1830e-26, 0.0])
    expected = [-5.05694e-4, -22.9861, 379.452, -8.91632e27, 5.39311e27]
    for rtol in (1e-9, ufo.ExponentialAdams().default_rtol):
        close(gradient(x, rtol), expected, 1e-4)


@pytest.mark.slow
def test_a_raman_soliton_shifts_as_in_luna():
    pulse, fiber = ufo.examples.raman_soliton()
    out = fiber(pulse)
    assert abs(out.grid.omega[np.argmax(out.spectrum)] - 1.39750e15) < 3e11
    assert abs(out.grid.t[np.argmax(out.power)] - 6.0796 * ps) < 2 * fs


@pytest.mark.slow
@pytest.mark.parametrize(("fwhm", "least", "most"), [(50 * fs, 0.99, 1.0), (150 * fs, 0.0, 0.5)])
def test_the_supercontinuum_is_coherent_for_a_short_pump_only(fwhm, least, most):
    # Dudley, Genty and Coen (2006). The notebook on coherence takes 20 seeds.
    pulse, fiber = ufo.examples.pcf_noise(fwhm)
    run = lambda key: ufo.propagate(ufo.add_shot_noise(pulse, key), fiber, rtol=1e-5).field  # noqa: E731
    fields = jax.lax.map(run, jax.random.split(jax.random.key(0), 4))
    assert least < ufo.mean_coherence(fields) < most
