"""Two polarizations in a fiber."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy.integrate
from hypothesis import given
from hypothesis import strategies as st

import jaxufo as ufo
from benchmarks.fiber_cases import with_polarized_baseline
from jaxufo.units import THz, c, fs, mm, nm, ps
from tests.helpers import central_differences, close, field_error, warnings_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
long = pytest.mark.long

# 13.2 THz is the 33rd bin, and the pulse's grid has another center than the pulse.
WAVE = ufo.continuous_wave(ufo.TimeGrid(128, 2.5 * ps, 1030 * nm), 1.0)
GRID = ufo.TimeGrid(255, 4 * ps, 1020 * nm)
PULSE = ufo.sech_pulse(GRID, 200 * fs, peak_power=2.0, wavelength=1030 * nm)
DISPERSION = ufo.TaylorDispersion([-1e-26, 1e-40], 1030 * nm)
MODELS = [(None, 2 / 3), (ufo.BlowWood(), 0.546667), (ufo.LinAgrawal(), 0.564583)]
models = pytest.mark.parametrize(
    ("raman", "b"), [MODELS[0], *(pytest.param(*x, marks=long) for x in MODELS[1:])]
)
angles, ellipticities = st.floats(-4, 4), st.floats(-np.pi / 4, np.pi / 4)


def both(x, y, pulse=WAVE):
    return ufo.Field.from_components({"x": complex(x) * pulse, "y": complex(y) * pulse})


def kerr(raman=None, beat=0.0, length=1.0, gamma=1.0, **options):
    axes = ufo.Birefringence(2 * np.pi / beat if beat else np.inf, **options)
    return ufo.Fiber(length, gamma=gamma, raman=raman, self_steepening=False, birefringence=axes)


def silica(beat_length=0.3, group_delay=100 * fs, angle=0.0, length=1.0, **options):
    axes = ufo.Birefringence(beat_length, group_delay, angle, **options)
    return ufo.Fiber(length, DISPERSION, 1.0, ufo.LinAgrawal(), birefringence=axes)


def turn(angle):
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


def photons(field):
    return np.sum(field.spectrum / field.grid.omega)


@models
def test_linear_circular_and_elliptical_waves_turn_as_the_closed_forms_say(raman, b):
    fiber = kerr(raman)
    for jones, phase in ((0.6, 0.8), 1.0), ((0.5**0.5, 0.5**0.5 * 1j), 1 - b / 2):
        close(fiber(both(*jones)).a_t[:, 0], np.multiply(jones, np.exp(1j * phase)), 1e-6)
    _, s1, s2, s3 = ufo.stokes(fiber(both(0.8**0.5, 0.2**0.5 * 1j)))[:, 0]
    close([np.arctan2(s2, s1) / 2, s3], [0.4 * b, 0.8], 1e-6)


@models
def test_a_weak_crossed_wave_gains_the_phase_of_circular_light(raman, b):
    out = kerr(raman, 1000 * np.pi)(both(1, 1e-6))
    close(np.angle(out.a_t[1, 0]), 1 - b / 2, 2e-4)


def test_a_quarter_of_a_beat_makes_circular_light_and_the_fast_axis_comes_first():
    out = kerr(beat=np.pi / 2, gamma=0.0)(both(1, 1))
    close(out.a_t[:, 0], [1, -1j], 1e-9)
    pulse = ufo.gaussian_pulse(WAVE.grid, 100 * fs, peak_power=1.0, delay=0.4 * ps)
    out = kerr(gamma=0.0, group_delay=1 * ps)(both(1, 1, pulse))
    close([out.component(x).delay for x in "xy"], [0.4 * ps, -0.6 * ps], 1e-9)


def test_the_fast_axis_is_unstable_past_its_threshold_and_the_slow_one_is_not():
    fiber = kerr(beat=1.0, length=3.0)
    growth = [abs(fiber(both(1e-6, p**0.5)).a_t[0, 0] / 1e-6) ** 2 for p in (1.0, 1.5, 3.0)]
    close(growth, [2.948443, 10, 201.7156], 1e-5)
    close(abs(fiber(both(3**0.5, 1e-6)).a_t[1, 0] / 1e-6) ** 2, 0.477554, 1e-5)


@long
@pytest.mark.parametrize(
    ("raman", "expected"),
    [(None, [0, 0]), (MODELS[1][0], [0.5215, 0]), (MODELS[2][0], [0.5858, 0.02672])],
)
def test_the_raman_gain_across_the_pump_is_that_of_the_anisotropic_part(raman, expected):
    shift = 2 * np.pi * 13.2 * THz
    probe = 1e-4 * np.exp(1j * shift * np.asarray(WAVE.grid.t))
    light = both(1, 0).with_samples(np.array([1 + probe, probe]))
    dispersion = ufo.TaylorDispersion([1000 * np.pi / shift**2], 1030 * nm)
    fiber = ufo.Fiber(1.0, dispersion, 1.0, raman, self_steepening=False)
    out = ufo.propagate(light, fiber, steps=2000).field
    gains = np.log(abs(out.a_w[:, 64 - 33] / light.a_w[:, 64 - 33]) ** 2)
    np.testing.assert_allclose(gains, expected, rtol=2e-3, atol=1e-5)


@pytest.mark.slow
def test_birefringent_meets_the_baseline_without_a_warning():
    light, fiber = ufo.examples.birefringent()
    out = fiber(light)
    assert field_error(out.a_t, with_polarized_baseline(light, fiber, 1e-11)) < 2e-6
    shares = [out.component(x).energy / out.energy for x in "xy"]
    close([out.energy / light.energy, out.peak_power], [0.966977, 5931.3], 1e-5)
    close([*shares, out.rms_bandwidth], [0.43559, 0.56441, 60.089 * THz], 2e-5)


@long
@given(angles)
def test_linear_light_at_any_angle_is_the_scalar_run(angle):
    plain = ufo.Fiber(1.0, DISPERSION, 1.0, ufo.LinAgrawal())
    expected = np.outer(turn(angle)[:, 0], plain(PULSE).a_t)
    assert field_error(silica(np.inf, 0.0, 0.4)(ufo.polarize(PULSE, angle)).a_t, expected) < 1e-7


@long
@given(angles, angles, angles, ellipticities)
def test_turning_the_light_and_every_element_turns_the_result(by, axis, angle, ellipticity):
    def run(extra):
        light = ufo.Waveplate(1.0, 0.2 + extra)(ufo.polarize(PULSE, angle + extra, ellipticity))
        out = silica(angle=axis + extra)(light)
        close(photons(out), photons(PULSE), 1e-7)
        return np.asarray(ufo.Polarizer(1.0 + extra)(out).a_t)

    assert field_error(run(by), turn(by) @ run(0.0)) < 1e-7


@long
@pytest.mark.parametrize("beat_length", [1 * mm, 7 * mm, 0.05, 1.0, 100.0])
@pytest.mark.parametrize("power", [1e-3, 1.0])
def test_the_defaults_follow_a_beat_of_any_length(beat_length, power):
    beat, start = 2 * np.pi / beat_length, power**0.5 * np.array([0.6, 0.8 * np.exp(1j)])

    def slope(z, a):
        coherent = a[::-1] ** 2 * a.conj() * np.exp(2j * beat * z * np.array([-1, 1])) / 3
        return 1j * ((abs(a) ** 2 + 2 / 3 * abs(a[::-1]) ** 2) * a + coherent)

    options = {"rtol": 1e-10, "atol": 1e-14, "max_step": beat_length / 6}
    end = scipy.integrate.solve_ivp(slope, (0, 0.3), start, "DOP853", **options).y[:, -1]
    out = kerr(beat=beat, length=0.3)(both(*start)).a_t[:, 0]
    # Against the change that the nonlinearity makes, which is all that a skipped beat can spoil.
    assert field_error(out * np.exp([0, 0.3j * beat]) - start, end - start) < 1e-4


def test_too_many_beats_are_refused_at_once_and_fixed_steps_that_skip_them_warn():
    with pytest.raises(ufo.PropagationError, match="coherent=False"):
        kerr(beat=2000 * np.pi, length=1000.0)(both(0.01, 0.01))
    run = lambda: ufo.propagate(both(0.1, 0.1), kerr(beat=200.0), steps=10).field  # noqa: E731
    assert "beat needs" in str(warnings_of(run)[0].message)
    ufo.propagate(both(0.1, 0.1), kerr(beat=200.0, gamma=0.0), steps=10)  # which is exact


@long
def test_without_the_coherent_term_a_beat_costs_no_step():
    light = ufo.polarize(PULSE, 0.9, 0.3)
    runs = [ufo.propagate(light, silica(x, angle=0.2, coherent=False)) for x in (2 * mm, 2e-6)]
    assert max(run.stats.steps for run in runs) < 50  # for 500 beats, and for 500,000
    whole = silica(2 * mm, angle=0.2)(light)
    error = field_error(runs[0].field.a_t, whole.a_t)
    assert 0.2 < runs[0].diagnostics["coherent term"].value / error < 5
    assert error < 3e-4


@long
@pytest.mark.parametrize("beat_length", [0.7, 3.0, np.inf])
def test_dropping_the_coherent_term_warns_where_it_matters(beat_length):
    light, found = ufo.polarize(PULSE, 0.9, 0.3), []
    (caught,) = warnings_of(lambda: found.append(silica(beat_length, coherent=False)(light)))
    assert "coherent=True" in str(caught.message)
    assert field_error(found[0].a_t, silica(beat_length)(light).a_t) > 0.01


@long
def test_a_spun_fiber_has_the_jones_matrix_of_its_turning_frame():
    beat, spin, jones = 2 * np.pi / 0.1, 40.0, np.array([0.6, 0.8j])
    out = kerr(beat=beat, gamma=0.0, angle=ufo.Along([0.3, 0.3 + spin]))(both(*jones))
    matrix = scipy.linalg.expm(np.array([[0, spin], [-spin, -1j * beat]]))
    assert field_error(out.a_t[:, 0], turn(0.3 + spin) @ matrix @ turn(-0.3) @ jones) < 1e-6


@long
def test_seeded_random_sections_are_the_fibers_in_a_row():
    rng, light = np.random.default_rng(1), ufo.polarize(PULSE, 0.9, 0.3)
    axes, beats = rng.uniform(0, np.pi, 4), rng.uniform(0.05, 0.5, 4)
    expected = light
    for beat, axis in zip(beats, axes, strict=True):
        expected = silica(beat, angle=axis, length=0.25)(expected)

    def sections(values):
        return ufo.Along(lambda s: jnp.asarray(values)[jnp.minimum(4 * s, 3).astype(int)])

    out = silica(sections(beats), angle=sections(axes))(light)
    assert field_error(out.a_t, expected.a_t) < 1e-5


@long
def test_gradients_for_the_angles_the_retardance_the_beat_and_the_delay():
    def loss(x):
        light = ufo.polarize(PULSE, x[0], x[1])
        fiber = silica(0.3 * x[4], 100 * fs * x[5], x[6])
        system = ufo.System([ufo.Waveplate(x[2], x[3]), fiber, ufo.Polarizer(x[7])])
        out = ufo.propagate(light, system, rtol=1e-10).field
        return out.energy / PULSE.energy + out.delay / ps

    x = jnp.array([0.3, 0.1, 1.2, -0.4, 1.0, 1.0, 0.5, 0.8])
    close(ufo.jit(jax.grad(loss))(x), central_differences(loss, x, 1e-5), 1e-5)


@long
def test_a_plain_pulse_gains_components_on_its_way_and_in_every_save():
    first, second = ufo.Fiber(0.5, DISPERSION, 1.0, ufo.LinAgrawal()), silica(angle=0.6)
    run = ufo.propagate(PULSE, ufo.System([first, ufo.Repeat(second, 2)]), saves=[0.5, 1.2, 2.5])
    middle = first(PULSE).with_components(("x", "y"))
    expected = [middle, silica(angle=0.6, length=0.7)(middle), second(second(middle))]
    assert field_error(run.fields.a_t, [x.a_t for x in expected]) < 1e-6


@long
def test_going_back_undoes_a_plate_and_a_turned_fiber_with_gain():
    light, fiber = ufo.polarize(PULSE, 0.9, 0.3), silica(angle=0.6)
    system = ufo.System([ufo.Waveplate(1.0, 0.3), ufo.Amplifier(fiber, 0.2)])
    out = system(light)
    close(photons(out), np.exp(0.2) * photons(light), 1e-7)
    assert field_error(ufo.propagate_back(out, system).a_t, light.a_t) < 1e-6


@long
def test_the_b_integral_of_circular_light_is_two_thirds_and_a_beat_gives_its_mean():
    close(ufo.b_integral(both(0.5**0.5, 0.5**0.5 * 1j), kerr()), 2 / 3, 1e-6)
    close(ufo.b_integral(both(0.5**0.5, 0.5**0.5), kerr(beat=64 * np.pi)), 5 / 6, 1e-3)
    # A fast spin undoes the beats, so linear light stays linear.
    close(ufo.b_integral(both(1, 0), kerr(beat=60.0, angle=ufo.Along([0.0, 3000.0]))), 1, 1e-3)


def test_a_new_birefringence_compiles_nothing(compilations, no_disk_cache):
    light = both(0.6, 0.8)
    kerr(beat=2.0)(light)
    assert compilations(lambda: kerr(beat=3.0, group_delay=1 * fs, angle=0.4)(light)) == 0


def test_a_beat_length_may_hold_at_another_wavelength():
    offset = 2 * np.pi * c * (1 / (1030 * nm) - 1 / (1000 * nm))
    axes = ufo.Birefringence(1.0, 10 * fs, wavelength=1000 * nm)
    linear = ufo.Fiber(1.0, birefringence=axes).equation(both(1, 1)).linear
    close(linear[1, 0], -1j * (2 * np.pi + 10 * fs * offset), 1e-12)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: ufo.Birefringence(0.0), "beat_length=0"),
        (lambda: ufo.Birefringence(1.0, 0.5), "group_delay=0.5"),
        (lambda: ufo.Birefringence(angle=ufo.Along([0, 1]), coherent=False), "hold still"),
        (lambda: ufo.Fiber(1.0, birefringence=1e-4), "ufo.Birefringence"),
        (lambda: kerr()(ufo.Field.from_components({"a": WAVE})), "birefringent Fiber"),
    ],
)
def test_a_bad_birefringence_is_refused(build, message):
    with pytest.raises(ValueError, match=message):
        build()
