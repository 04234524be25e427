import warnings

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.materials import fused_silica, gas
from jaxufo.units import bar, fs, mm, nm, ps, um
from tests.helpers import close, warnings_of

pytestmark = pytest.mark.usefixtures("as_a_user")
PULSE = ufo.gaussian_pulse(ufo.TimeGrid(64, 8 * ps, 1550 * nm), 1 * ps, peak_power=1.0)
LATE = ufo.TaylorPhase(delay=3.5 * ps)


class Meter(ufo.AbstractElement):
    limit: jax.Array
    message: str = "{value:.2f} W at {z} is over {limit}."

    def advance_state(self, state):
        return state.report(
            ufo.Diagnostic("power", state.field.peak_power, self.limit, self.message)
        )


class Hill(ufo.AbstractMedium):
    """The power rises to e times its start halfway, and falls back."""

    length: jax.Array

    def equation(self, field):
        return ufo.Equation(0.0, lambda z, y: (2 - 4 * z / self.length) / self.length * y)

    def diagnostics(self, field, y):
        return [ufo.Diagnostic("hill", field.peak_power, 10.0, "Too high.")]


def halve(field):
    return field.with_samples(field.a_t / np.sqrt(2))


def test_the_worst_of_each_is_kept_with_its_place_in_a_medium_and_among_passes():
    stage = ufo.System([Hill(jnp.array(1.0)), ufo.SpectralFilter(1.5), Meter(jnp.array(10.0))])
    system = ufo.System([ufo.FreeSpace(2.0), ufo.Repeat(stage, 3), halve, Meter(jnp.array(9.0))])
    solution = ufo.propagate(PULSE, system, solver=ufo.RK4IP(), steps=40)
    hill, power = solution.diagnostics["hill"], solution.diagnostics["power"]
    close([hill.value, hill.z], [1.5**2 * np.e, 4.5], 1e-6)
    close([power.value, power.limit, power.z], [1.5**3, 10, 5], 1e-6)
    assert "hill" in repr(solution) and "4.5 m" in repr(solution)


def test_the_worst_is_that_nearest_its_own_limit_and_each_cause_warns_once():
    other = Meter(jnp.array(0.1), "A {user's} text, {0} and {value.real}.")
    system = ufo.System([Meter(jnp.array(0.9)), halve, Meter(jnp.array(0.25)), other, LATE])
    caught = warnings_of(lambda: system(PULSE))
    assert [str(w.message)[:38] for w in caught if w.category is UserWarning] == [
        "0.50 W at 0 m is over 0.25.",
        other.message,
    ]
    assert len(caught) == 3 and {w.filename for w in caught} == {__file__}


@pytest.mark.parametrize("wrap", [lambda f: f, jax.jit], ids=["plain", "jit"])
def test_a_function_inside_repeat_warns_once_at_the_users_line(wrap):
    passes = ufo.Repeat(wrap(lambda field: ufo.TaylorPhase(delay=-3.5 * ps)(LATE(field))), 11)
    (warning,) = warnings_of(lambda: passes(PULSE))
    assert warning.filename == __file__ and "time window" in str(warning.message)


def test_a_failure_inside_a_function_fails_the_run_and_says_why():
    inner = lambda field: ufo.propagate(field, Hill(jnp.array(1.0)), max_steps=2).field  # noqa: E731
    with pytest.raises(ufo.PropagationError, match="ran out of steps"):
        ufo.propagate(PULSE, inner)
    assert not ufo.propagate(PULSE, inner, throw=False).ok


def test_under_the_users_own_jit_a_batch_warns_of_its_worst_member_at_the_users_line():
    batch = jax.jit(jax.vmap(lambda limit: Meter(limit)(PULSE).energy))
    assert not warnings_of(lambda: batch(jnp.array([2.0, 1.5, 3.0])))
    for limits, text in [([0.5, 2.0, 0.25], "over 0.25"), ([2.0, -1.0, 0.9], "over -1")]:
        (warning,) = warnings_of(lambda: batch(jnp.array(limits)))  # noqa: B023
        assert text in str(warning.message) and warning.filename == __file__


def test_a_number_that_cannot_be_computed_does_not_pass():
    with pytest.warns(UserWarning, match="inf W"):
        ufo.propagate(PULSE, ufo.System([Broken(jnp.array(jnp.nan))]))
    with pytest.raises(ValueError, match="one number for each"):
        Broken(jnp.ones(2))(PULSE)


class Broken(ufo.AbstractElement):
    value: jax.Array

    def advance_state(self, state):
        return state.report(ufo.Diagnostic("broken", self.value, 1.0, "{value} W"))


class Quintic(ufo.AbstractResponse):
    strength: jax.Array

    def on(self, grid):
        return lambda a: self.strength * (a.real**2 + a.imag**2) ** 2 * a

    def diagnostics(self, a, grid):
        return [ufo.Diagnostic("local", (a.real**2 + a.imag**2).max(), jnp.inf, "")]


def test_our_media_hand_a_users_response_the_local_field():
    own = {"responses": [Quintic(jnp.array(0.0))]}
    media = [
        (ufo.Amplifier(ufo.Fiber(1.0, **own), 0.0), 1.0),
        (ufo.Bulk(1 * mm, fused_silica(), area=1e-6, **own), 1e6),
        (ufo.Capillary(1 * mm, 100 * um, gas("Ar", bar), **own), 1 / (np.pi * 0.519147e-4**2)),
    ]
    for medium, peak in media:
        found = medium.diagnostics(PULSE, jnp.fft.ifft(PULSE.a_t))
        close([x.value for x in found if x.name == "local"], [peak], 1e-5)


def test_the_b_integral_counts_a_users_response_and_says_what_it_cannot_count():
    fiber = ufo.Fiber(0.5, None, 0.2, None, False, responses=[Quintic(jnp.array(0.5))])
    close(ufo.b_integral(PULSE, fiber, intervals=2), 0.5 * 0.2 * 1.5, 1e-6)
    with pytest.warns(UserWarning, match="leaves out 2 m of media"):
        ufo.b_integral(PULSE, lambda field: ufo.FreeSpace(2.0)(field))


@pytest.mark.parametrize("robust", [False, True])
def test_optimize_reports_those_of_the_final_design_alone(robust, tmp_path):
    def loss(x, error=0.0):
        out = ufo.System([ufo.SpectralFilter(x + error), Meter(jnp.array(2.5))])(PULSE)
        return (out.peak_power - 2) ** 2

    function = ufo.robust(loss, jnp.array([-0.1, 0.1])) if robust else loss
    with warnings.catch_warnings(action="error"):
        result = ufo.optimize(function, ufo.Param(3.0, bounds=(1, 4)))
    close(result.diagnostics["power"].value, 2.1 if robust else 2, 1e-6)
    ufo.io.save(tmp_path / "a.nc", result)
    assert "power" in repr(result) and repr(ufo.io.load(tmp_path / "a.nc")) == repr(result)


def test_the_gradient_of_a_robust_loss_still_warns_under_jit():
    loss = ufo.robust(lambda x, limit: x * Meter(limit)(PULSE).peak_power, jnp.array([2.0, 0.5]))
    (warning,) = warnings_of(lambda: jax.jit(jax.grad(loss))(1.0))
    assert "over 0.5" in str(warning.message)


def test_a_scan_of_gradients_knows_the_members_past_their_limits():
    slope = jax.value_and_grad(lambda limit: Meter(limit)(PULSE).energy * limit)
    with pytest.warns(ufo.SamplingWarning, match="1 of 3 members"):
        result = ufo.scan(slope, [2.0, 0.5, 3.0], chunk=2)
    close(result.diagnostics["power"].limit, [2.0, 0.5, 3.0], 0)


def test_a_part_that_breaks_the_contract_is_told_how():
    class Nothing(ufo.AbstractElement):
        pass

    class Forgetful(ufo.AbstractElement):
        def advance_state(self, state):
            return state.field

    class Box(ufo.AbstractElement):
        def advance_state(self, state):
            return ufo.FreeSpace(2.0).advance_state(state)

    with pytest.raises(ufo.PropagationError, match=r"went 2 m.*must give exit_position"):
        Box()(PULSE)

    class Sideways(ufo.AbstractMedium):
        length: float = 1.0

        def equation(self, field):
            return ufo.Equation(jnp.zeros(7))

    with pytest.raises(TypeError, match=r"must give __call__\(field\) or advance_state"):
        Nothing()
    with pytest.raises(ValueError, match="Return the new state"):
        Forgetful()(PULSE)
    with pytest.raises(ValueError, match=r"shape \(7,\).*omega_fft"):
        Sideways()(PULSE)
    with pytest.raises(ValueError, match="time as the last axis"):
        PULSE.with_samples(jnp.ones(7))
    with pytest.raises(ValueError, match="name and message are text"):
        ufo.Diagnostic(1 * fs, 1.0, "name", "message")


class Toll(ufo.AbstractElement):
    def advance_state(self, state):
        power = state.field.peak_power
        return state.report(ufo.Diagnostic("toll", power, 2.0, "{value} W", cumulative=True))


def test_a_cumulative_diagnostic_adds_up_along_one_run_and_is_stored(tmp_path):
    inside = lambda field: Toll()(field)  # noqa: E731
    system = ufo.System([Toll(), ufo.Repeat(ufo.System([halve, Toll(), Toll()]), 3), inside])
    with pytest.warns(UserWarning, match=r"2\.8[78] W"):
        solution = ufo.propagate(PULSE, system)
    ufo.io.save(tmp_path / "run.nc", solution)
    stored = ufo.io.load(tmp_path / "run.nc").diagnostics["toll"]
    close(stored.value, 1 + 2 * (1 / 2 + 1 / 4 + 1 / 8) + 1 / 8, 1e-12)
    assert stored.cumulative
