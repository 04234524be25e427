import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.units import fs, km, nJ, nm, ps
from tests.helpers import central_differences, close, field_error, warnings_of

GRID = ufo.TimeGrid(512, 4 * ps, 1550 * nm)
PULSE = ufo.sech_pulse(GRID, 176 * fs, peak_power=80.0)
RK = ufo.RK4IP()


def fiber(length=0.5, gamma=0.1):
    return ufo.Fiber(length, ufo.TaylorDispersion([-20 * ps**2 / km], 1550 * nm), gamma)


def test_saves_are_shorter_fibers_and_leave_the_result_alone():
    solution = ufo.propagate(PULSE, fiber(), saves=101)
    assert np.array_equal(solution.fields.a_t[-1], solution.field.a_t)
    assert field_error(solution.field.a_t, fiber()(PULSE).a_t) < 1e-13
    close(solution.z, np.linspace(0, 0.5, 101), 1e-14)
    for i in (0, 1, 37, 99):
        assert field_error(solution.fields[i].a_t, fiber(solution.z[i])(PULSE).a_t) < 1e-6


def test_a_system_is_its_elements_in_turn_with_saves_and_stats_throughout():
    chirp, halve = ufo.TaylorPhase(3000 * fs**2), lambda f: f.with_energy(f.energy / 2)
    system = ufo.System([fiber(0.2), ufo.System([chirp, halve]), fiber(0.3)])
    solution = ufo.propagate(PULSE, system, saves=[0.1, 0.2, 0.25, 0.5], solver=RK)
    first = fiber(0.2)(PULSE)
    middle = halve(chirp(first))
    expected = [fiber(0.1)(PULSE), first, fiber(0.05)(middle), fiber(0.3)(middle)]
    for saved, field in zip(solution.fields, expected, strict=True):
        assert field_error(saved.a_t, field.a_t) < 1e-6
    assert solution.stats.steps > ufo.propagate(PULSE, fiber(0.2), solver=RK).stats.steps
    assert system.length == solution.stats.reached == 0.5
    assert "reached=500 mm" in repr(solution) and "gdd=3000 fs²" in repr(system)


@pytest.mark.long
def test_saved_fields_have_gradients_for_lengths():
    def widths(x):
        system = ufo.System([fiber(0.2 * x[0]), ufo.TaylorPhase(3000 * fs**2), fiber(0.3 * x[1])])
        solution = ufo.propagate(PULSE, system, saves=5, solver=RK, rtol=1e-11)
        return solution.fields.rms_duration @ jnp.arange(5.0) / ps

    close(jax.jit(jax.grad(widths))(jnp.ones(2)), central_differences(widths, np.ones(2)), 1e-5)


def test_fixed_steps_are_counted():
    solution = ufo.propagate(PULSE, fiber(), steps=300, solver=RK)
    assert (solution.stats.steps, solution.stats.rejected) == (300, 0)
    adaptive = fiber()(PULSE).a_t
    assert field_error(solution.field.a_t, adaptive) < 1e-5
    assert field_error(ufo.propagate(PULSE, fiber(), steps=100).field.a_t, adaptive) < 1e-6


def test_new_values_do_not_recompile_and_a_new_kind_of_run_does(compilations, no_disk_cache):
    def count(pulse, medium, **options):
        return compilations(lambda: ufo.propagate(pulse, medium, **options))

    weak, other, short = PULSE.with_energy(0.01 * nJ), fiber(1, 0.03), fiber(0.1)
    count(PULSE, fiber(), rtol=1e-7)
    assert count(weak, other, rtol=1e-6) == count(weak, short) == 0
    assert count(weak, lambda field: field.with_samples(field.a_t[::-1])) > 0


def test_running_out_of_steps_says_where():
    with pytest.raises(ufo.PropagationError, match=r"ran out of steps at z = 0\.0\d+ m.*max_steps"):
        ufo.propagate(PULSE, fiber(), max_steps=10, solver=RK)
    traced = jax.jit(lambda: ufo.propagate(PULSE, fiber(), max_steps=10, solver=RK).field.energy)
    with pytest.raises(Exception, match=r"ran out of steps at z = 0\.0\d+ m"):
        traced().block_until_ready()


class Runaway(ufo.AbstractMedium):
    """dy/dz = y / (1 - rate z), which has a pole at z = 1 / rate."""

    length: float
    rate: jax.Array

    def equation(self, field):
        return ufo.Equation(
            jnp.zeros(1), lambda z, y: y * (jnp.sqrt(1 - self.rate * z) ** -2).astype(complex)
        )


def test_a_failed_member_is_reported_and_spoils_no_other():
    def run(rate):
        solution = ufo.propagate(PULSE, Runaway(1.0, rate), throw=False, solver=RK)
        return solution.field.energy / PULSE.energy, solution

    rates = jnp.array([0.5, 2.0])
    (gain, solution), slope = jax.jit(jax.vmap(jax.value_and_grad(run, has_aux=True)))(rates)
    assert solution.ok.tolist() == [True, False] and np.isnan(gain[1])
    close(solution.stats.reached, [1, 0.5], 1e-6)
    close([gain[0], slope[0]], [16, 16 * (8 - 8 * np.log(2))], 1e-6)
    with pytest.raises(ufo.PropagationError, match=r"non-finite at z = 0\.5 m"):
        ufo.propagate(PULSE, Runaway(1.0, rates[1]), solver=RK)


def test_light_at_an_edge_midway_warns_once_though_the_end_is_clean():
    there_and_back = ufo.System([ufo.TaylorPhase(0.1 * ps**2), ufo.TaylorPhase(-0.1 * ps**2)])
    (warning,) = warnings_of(lambda: there_and_back(PULSE))
    assert "time window" in str(warning.message) and "frequency" not in str(warning.message)
    assert warning.filename == __file__


def test_a_batch_warns_once_under_jit_and_grad_and_only_if_unsound():
    def energy(gamma):
        return ufo.propagate(
            PULSE, ufo.Fiber(1.0, None, gamma, None, False), solver=RK
        ).field.energy

    batch = jax.jit(jax.vmap(jax.grad(energy)))
    assert not warnings_of(lambda: batch(jnp.array([0.0, 0.01, 0.02])))
    (warning,) = warnings_of(lambda: batch(jnp.array([0.01, 1.0, 1.1])))
    assert "frequency window" in str(warning.message)


@pytest.mark.parametrize(
    "element",
    [ufo.TaylorPhase(delay=3.5 * ps), ufo.Fiber(1.0, lambda w: 0.5e-26 * (w - 1.2e15) ** 2)],
    ids=["delay", "walk-off"],
)
def test_a_pulse_that_wraps_right_around_the_window_warns(element):
    grid = ufo.TimeGrid(1024, 4 * ps, 1300 * nm)
    probe = ufo.gaussian_pulse(grid, 200 * fs, energy=nJ, wavelength=1200 * nm)
    field = ufo.Field.from_time(grid, probe.a_t, wavelength=1550 * nm)
    with pytest.warns(ufo.SamplingWarning, match="time window"):
        out = ufo.propagate(field, element, solver=RK).field
    assert abs(out.delay) < 0.6 * ps


def test_a_pulse_carved_from_a_continuous_wave_is_watched_again():
    def carve(field):
        return ufo.Field.from_time(
            GRID, field.a_t * jnp.exp(-((GRID.t / (80 * fs)) ** 2)).astype(complex)
        )

    wave = ufo.continuous_wave(GRID, 1.0)
    assert not warnings_of(lambda: ufo.System([carve])(wave))
    assert warnings_of(lambda: ufo.System([carve, ufo.TaylorPhase(0.1 * ps**2)])(wave))


def test_the_progress_bar_shows_on_request_and_not_on_a_short_run(capfd):
    ufo.propagate(PULSE, fiber(), progress=True)
    assert "propagate 100%" in capfd.readouterr().err
    ufo.propagate(PULSE, fiber())
    assert capfd.readouterr().err == ""


def test_a_users_response_and_stepper_plug_in(as_a_user):
    class Quintic(ufo.AbstractResponse):
        def on(self, grid):
            return lambda a: abs(a) ** 4 * a / 100

    class Midpoint(ufo.AbstractStepper):
        order: int = eqx.field(static=True, default=2)

        def prepare(self, linear, h):
            return jnp.exp(linear * h / 2)

        def step(self, nonlinear, half, state, h):
            first = half * nonlinear(state.z, state.y)
            second = nonlinear(state.z + h / 2, half * state.y + h / 2 * first)
            y = half * (half * state.y + h * second)
            return ufo.StepState(state.z + h, y, None), h * (second - first)

    medium = ufo.Fiber(0.1, gamma=0.1, self_steepening=False, responses=[Quintic()])
    out = ufo.propagate(PULSE, medium, solver=Midpoint(), rtol=1e-6).field
    phase = 0.01 * (PULSE.power + PULSE.power**2 / 100)
    assert field_error(out.a_t, PULSE.a_t * np.exp(1j * phase)) < 1e-5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rtol": 1e-6, "steps": 10}, "Both rtol"),
        ({"rtol": 0}, "rtol=0"),
        ({"steps": 0}, "steps=0"),
        ({"saves": 1}, "saves=1"),
        ({"saves": [0.3, 0.1]}, "ascending"),
        ({"saves": [0.1, 0.6]}, "total length"),
        ({"solver": "rk4"}, "solver='rk4'"),
        ({"autodiff": "both"}, "autodiff='both'"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        ufo.propagate(PULSE, fiber(), **options)
