"""A slip of units is told by its absurd scale, and before a long run."""

import re

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.units import fs, km, mm, mW, nm, ps, um
from tests.helpers import close, warnings_of

T0, BETA2, GAMMA = 100 * fs, -20 * ps**2 / km, 10.5 / km
POWER, PERIOD = abs(BETA2) / (GAMMA * T0**2), T0**2 / abs(BETA2)  # a soliton's, and 1 / γP
GRID = ufo.TimeGrid(256, 5 * ps, 1550 * nm)
SOLITON = ufo.sech_pulse(GRID, 2 * np.arcsinh(1) * T0, peak_power=POWER)


def fiber(length=2.0, gamma=GAMMA, beta2=BETA2):
    dispersion = ufo.TaylorDispersion([beta2], 1550 * nm)
    return ufo.Fiber(length, dispersion, gamma, self_steepening=False)


def number_after(words, message):
    return float(re.search(words + r" about ([\d.e+]*\d)", str(message))[1])


def test_gamma_per_km_is_told_by_the_soliton_number_and_the_phase():
    with pytest.raises(ufo.PropagationError, match=r"^The soliton.*gamma per km") as error:
        fiber(gamma=10.5)(SOLITON)
    close(number_after("number is", error.value), np.sqrt(1000), 0.01)
    close(number_after("phase would be", error.value), 1000 * 2.0 / PERIOD, 0.02)
    solution = ufo.propagate(SOLITON, fiber(gamma=10.5), throw=False)
    assert solution.status == 3 and solution.stats.steps < 100 and np.isnan(solution.field.energy)


def test_a_short_run_ends_and_its_one_warning_leads_with_the_scale():
    (warning,) = warnings_of(lambda: fiber(0.05, gamma=10.5)(SOLITON))
    assert re.match(r"The soliton number.*gamma per km.*frequency window", str(warning.message))
    assert warning.category is ufo.SamplingWarning and warning.filename == __file__


def test_a_mean_power_as_the_energy_takes_one_step():
    pulse = SOLITON.with_energy(200 * mW)
    assert ufo.propagate(pulse, fiber(), throw=False).stats.steps <= 1
    with pytest.raises(ufo.PropagationError, match=r"^The soliton number.*average_power="):
        fiber()(pulse)


def test_a_dispersion_per_km_is_told_by_the_spread():
    (warning,) = warnings_of(lambda: fiber(gamma=0.0, beta2=-20 * ps**2)(SOLITON))
    # The mean of |Ω| over the spectrum of a sech pulse is 2 ln 2 / πT₀.
    expected = 2 * 20 * ps**2 * 2.0 * 2 * np.log(2) / (np.pi * T0) / GRID.window
    assert str(warning.message).startswith("Dispersion would spread")
    close(number_after("light over", warning.message), expected, 0.05)


def test_a_long_soliton_and_a_grid_that_is_merely_small_name_no_scale():
    assert not warnings_of(lambda: fiber(1100 * PERIOD)(SOLITON))
    (warning,) = warnings_of(lambda: fiber(0.3, gamma=36 * GAMMA)(SOLITON))
    assert str(warning.message).startswith("The result may be wrong.")


def test_a_huge_soliton_number_that_the_grid_holds_is_quiet():
    long = ufo.gaussian_pulse(ufo.TimeGrid(256, 200 * ps, 1550 * nm), 20 * ps, peak_power=1e3)
    assert not warnings_of(lambda: fiber(0.5)(long))  # N is about 270


@pytest.mark.filterwarnings("ignore:n2 is 1.0e")  # the material says so too
def test_n2_in_square_centimeters_is_told_in_a_system_under_jit():
    def energy(n2):
        glass = ufo.Bulk(5 * mm, ufo.materials.fused_silica(n2=n2), area=(20 * um) ** 2)
        system = ufo.System([ufo.FreeSpace(1.0), glass])
        return ufo.propagate(SOLITON.with_energy(3e-8), system, solver=ufo.RK4IP()).field.energy

    with pytest.raises(Exception, match=r"The soliton number is about \S+ at z = 1 m.*cm²/W"):
        jax.jit(energy)(2.7e-16).block_until_ready()


def test_a_scan_goes_on_and_says_why_for_each_member():
    members = {"gamma": jnp.array([GAMMA, 10.5, 10.5]), "length": jnp.array([2.0, 2.0, 0.05])}
    run = lambda x: ufo.propagate(SOLITON, fiber(**x), solver=ufo.RK4IP()).field.energy  # noqa: E731
    with pytest.warns(UserWarning):
        result = ufo.scan(run, members, chunk=1, progress=False)
    assert result.ok.tolist() == [True, False, True] and list(result.warnings) == [2]
    assert result.errors[1].startswith("The soliton number")
    assert result.warnings[2].startswith("The soliton number")
    assert not any("clue" in name for name in result.diagnostics)
