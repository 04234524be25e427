"""Polings: their domains, their gradients and their files."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jaxufo as ufo
from benchmarks import baseline_crystals as baseline
from jaxufo.units import fs, mm, nm, pJ, ps, um
from tests.helpers import central_differences, close, field_error, quietly
from tests.optics.test_crystal import second_model

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

GRID = ufo.TimeGrid(128, 0.4 * ps, 1040 * nm)
PULSE = ufo.gaussian_pulse(GRID, 50 * fs, energy=200 * pJ, wavelength=1560 * nm)
LENGTH, PERIOD, HARMONIC = 0.2 * mm, 19.67 * um, (700 * nm, 1040 * nm)


def guide(period=PERIOD, duty=0.5, domains=True, length=LENGTH, kelvins=298.15):
    niobate, poling = (
        ufo.materials.crystal("MgO:LiNbO3", kelvins),
        ufo.Poling(period, duty, domains),
    )
    options = {"area": 30 * um**2, "d": {"eee": 20e-12}, "wave": "e", "poling": poling}
    return ufo.Crystal(length, niobate, np.pi / 2, **options)


def expected(**poling):
    index, _ = baseline.cut(baseline.mgo_ln, np.pi / 2, temperature=298.15, waves="e")
    return second_model(
        PULSE, LENGTH, index, baseline.symmetric({"eee": 20}, "e"), 30e-12, **poling
    )


def walls_by_search(phase, duty, length=LENGTH):
    """Where cos Φ - cos πD changes sign, among a million samples."""
    z = np.linspace(0, length, 10**6)
    is_up = np.cos(phase(z)) > np.cos(np.pi * duty(z / length))
    return (z[1:] + z[:-1])[is_up[1:] != is_up[:-1]] / 2


def two_sections(s):
    return jnp.where(s < jnp.array([0.4337])[0], 19 * um, 21 * um)


def phase_of_two(z):
    first = np.minimum(z, 0.4337 * LENGTH)
    return 2 * np.pi * (first / (19 * um) + (z - first) / (21 * um))


def stepped(s):
    return 0.15 + 0.1 * s + 0.6 * ((s > 0.32) & (s < 0.71)).astype(float)


@settings(max_examples=10)
@given(
    st.floats(5, 30),
    st.floats(0.8, 1.2),
    st.floats(0.02, 0.98),
    st.floats(0.02, 0.98),
    st.sampled_from([1, -1]),
)
def test_the_domains_are_where_their_formula_changes_sign(microns, ratio, first, last, sign):
    start, rise = microns * um, microns * um * (ratio - 1) + 1e-12
    poled = guide(ufo.Along(sign * np.array([start, start + rise])), ufo.Along([first, last]))
    phase = lambda z: 2 * np.pi * LENGTH / rise * np.log1p(rise * z / (LENGTH * start))  # noqa: E731
    ends, signs = poled.domains()
    walls = walls_by_search(phase, lambda s: first + (last - first) * s)
    np.testing.assert_allclose(ends, [0, *walls, LENGTH], atol=2e-10)
    assert signs.tolist() == [(-1) ** j for j in range(len(signs))]


@pytest.mark.long
@pytest.mark.parametrize("domains", [True, False])
def test_a_period_and_a_duty_cycle_that_jump_agree_with_the_second_model(domains):
    poled = guide(ufo.Along(two_sections), ufo.Along(stepped), domains)
    walls = walls_by_search(phase_of_two, stepped)
    np.testing.assert_allclose(poled.domains()[0][1:-1], walls, atol=2e-10)

    def grating(z):
        return (
            2 / np.pi * np.sin(np.pi * stepped(np.array(z / LENGTH))) * np.exp(1j * phase_of_two(z))
        )

    reference = expected(walls=walls) if domains else expected(grating=grating)
    assert field_error(quietly(poled, PULSE).a_t, reference) < 2e-5


@pytest.mark.long
def test_no_step_leaps_over_a_short_poled_stretch():
    def bump(s):
        return 0.5 * jnp.exp(-(((s - 0.47) / 0.006) ** 2))

    z = np.linspace(0, LENGTH, 10**4)
    length = np.trapezoid(np.sin(np.pi * bump(z / LENGTH)), z)
    out, short = (
        quietly(x, PULSE)
        for x in (guide(duty=ufo.Along(bump), domains=False), guide(domains=False, length=length))
    )
    close(out.energy_in(HARMONIC), short.energy_in(HARMONIC), 1e-2)


@pytest.mark.parametrize(("duty", "sign"), [(0.0, -1), (1.0, 1)])
def test_a_duty_cycle_at_its_bound_is_one_domain(duty, sign):
    assert [x.tolist() for x in guide(duty=duty).domains()] == [[0, LENGTH], [sign]]
    assert field_error(guide(duty=duty)(PULSE).a_t, expected(grating=lambda z: sign)) < 1e-6


def test_ten_times_the_domains_compile_nothing(compilations, no_disk_cache):
    guide()(PULSE)
    assert compilations(lambda: guide(PERIOD / 10, 0.3)(PULSE)) == 0


@pytest.mark.long
@pytest.mark.parametrize("solver", [ufo.RK4IP(), ufo.ExponentialAdams()])
def test_other_steppers_follow_the_domains_too(solver):
    out = ufo.propagate(PULSE, guide(), solver=solver).field
    assert field_error(out.a_t, guide()(PULSE).a_t) < 1e-5


@pytest.mark.long
def test_true_domains_can_be_undone():
    poled = guide(duty=0.4)
    assert field_error(ufo.propagate_back(poled(PULSE), poled).a_t, PULSE.a_t) < 1e-6


@pytest.mark.long
@pytest.mark.parametrize(
    ("domains", "autodiff"), [(True, "reverse"), (True, "forward"), (False, "reverse")]
)
def test_gradients_are_those_of_finite_differences_at_a_save_too(domains, autodiff):
    def result(x):
        poled = guide(
            ufo.Along(PERIOD * x[:2]), ufo.Along(x[2:4]), domains, LENGTH * x[4], 300 * x[5]
        )
        saves = jnp.stack([0.1234 * mm * x[6], poled.length])
        fields = ufo.propagate(PULSE, poled, saves=saves, rtol=1e-9, autodiff=autodiff).fields
        return fields.a_t[:, 70].real.sum() + 100 * fields[1].energy_in(HARMONIC) / PULSE.energy

    x = np.array([1.01, 0.98, 0.3, 0.55, 1.03, 1.1, 1.0])
    gradient = (jax.grad if autodiff == "reverse" else jax.jacfwd)(result)(x)
    close(gradient, central_differences(result, x, 1e-6), 1e-4)


@pytest.mark.long
def test_a_duty_cycle_of_zero_has_its_one_sided_gradient_in_a_batch():
    def result(duty):
        return guide(duty=duty)(PULSE).a_t[70].real

    slopes = jax.vmap(jax.grad(result))(np.array([0.0, 0.5]))
    close(slopes, [(result(x + 1e-6) - result(x)) / 1e-6 for x in (0.0, 0.5)], 1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("domains", "known"), [(False, [-2.05358e-8, -99602.5, 38.3646]), (True, [-2.05918e-8])]
)
def test_the_chirped_guide_has_the_known_gradients(domains, known):
    pulse, _ = ufo.examples.chirped_ppln()

    def share(x):
        chirp, period, length = x
        along = ufo.Along(
            lambda s: 2 * np.pi / (2 * np.pi / period + chirp * (s * length - 1 * mm))
        )
        return guide(along, 0.5, domains, length)(pulse).energy_in(HARMONIC) / pulse.energy

    close(jax.grad(share)(np.array([1e7, PERIOD, 2 * mm]))[: len(known)], known, 1e-5)


def test_the_file_for_a_mask_has_the_walls_of_the_design(tmp_path):
    ufo.io.write_poling(tmp_path / "mask.csv", ufo.examples.chirped_ppln()[1])
    rows = np.genfromtxt(tmp_path / "mask.csv", delimiter=",", names=True)
    walls = baseline.domain_walls(lambda z: 2 * np.pi * z / PERIOD + 5e6 * z * (z - 2 * mm), 2 * mm)
    assert len(walls) == 203
    close(rows["start_um"] * um, [0, *walls], 1e-9)
    close(rows["end_um"] * um, [*walls, 2 * mm], 1e-9)
    assert rows["sign"].tolist() == [1, -1] * 102


def test_a_profile_can_be_read_and_given_again():
    poling = ufo.start_values(ufo.Poling(ufo.Along(ufo.Param([19 * um, 21 * um]))))
    close(ufo.Poling(poling.period).period(0.25), 19.5 * um, 1e-12)


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: ufo.Poling(19.67), "19.7 . um"),
        (lambda: ufo.Poling(ufo.Along([-PERIOD, PERIOD])), "one sign"),
        (lambda: ufo.Poling(ufo.Along(lambda s: 19.67 + s)), "19.7 . um"),
        (lambda: ufo.Poling(lambda s: PERIOD), "Along"),
        (lambda: ufo.Poling(PERIOD, 50), "0 to 1"),
        (lambda: ufo.Poling(PERIOD, domains="true"), "True or False"),
        (lambda: guide(length=2.0)(PULSE), "domains=False"),
        (lambda: ufo.examples.bbo_shg()[1].domains(), "no poling"),
        (lambda: ufo.io.write_poling("mask.csv", ufo.Poling(PERIOD)), "Pass the Crystal"),
    ],
)
def test_bad_input_names_its_remedy(call, said):
    with pytest.raises(ValueError, match=said):
        call()
