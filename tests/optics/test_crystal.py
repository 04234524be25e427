"""Pulses in a quadratic crystal, against a second model, and what a run warns of."""

import functools

import jax
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jaxufo as ufo
from benchmarks import baseline_crystals as baseline
from benchmarks.baseline import Grid
from jaxufo.materials import CatalogMaterial, CrystalMaterial, crystal
from jaxufo.units import THz, c, fs, mm, nm, ps, uJ, um
from tests.helpers import central_differences, close, field_error, quietly, warnings_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

LIGHT, DOUBLER = ufo.examples.bbo_shg()
GRID, BBO, THETA = LIGHT.grid, DOUBLER.material, float(DOUBLER.theta)
BLUE = (340 * nm, 600 * nm)


def doubler(length=0.5 * mm, theta=THETA, area=1 * mm**2, material=BBO, **options):
    return ufo.Crystal(length, material, theta, area=area, **{"d": {"ooe": -1.9e-12}} | options)


def second_model(light, length, index, d, area, **options):
    grid = Grid(light.grid.n, light.grid.window, light.grid.wavelength)
    a, wavelength = np.atleast_2d(light.a_t), float(light.wavelength)
    return baseline.crystal(grid, a, length, index, d, area, wavelength, **options).squeeze()


def messages(call):
    return " ".join(str(x.message) for x in warnings_of(call))


def test_bbo_doubles_as_the_second_model_does():
    out = DOUBLER(LIGHT)
    assert field_error(out.a_t, baseline.bbo_shg(1e-9)) < 1e-6
    harmonic = out.component("y")
    close(
        [harmonic.energy / uJ, harmonic.delay / fs, harmonic.mean_frequency / THz],
        [12.32798, 57.363, 749.2915],
        1e-5,
    )
    close(harmonic.wavelength, 400 * nm, 1e-3)


@pytest.mark.parametrize(
    ("domains", "share"), [(False, 0.524841), pytest.param(True, 0.525068, marks=pytest.mark.long)]
)
def test_a_chirped_poling_doubles_as_the_second_model_does(domains, share):
    pulse, guide = ufo.examples.chirped_ppln(domains)
    out = guide(pulse)
    assert field_error(out.a_t, baseline.chirped_ppln(domains, 1e-8)) < 1e-6
    close(out.energy_in((660 * nm, 1040 * nm)) / pulse.energy, share, 2e-6)


def test_a_phase_on_the_input_is_doubled_in_the_harmonic():
    out, turned = DOUBLER(LIGHT), DOUBLER(LIGHT * np.exp(0.3j))
    assert field_error(turned.a_t, np.exp([[0.3j], [0.6j]]) * np.asarray(out.a_t)) < 1e-6


@pytest.mark.long
def test_the_whole_tensor_and_a_kerr_term_on_an_odd_grid_agree_with_the_second_model():
    grid = ufo.TimeGrid(243, 330 * fs, 512.3 * nm)
    pulse = ufo.gaussian_pulse(grid, 35 * fs, energy=8 * uJ, wavelength=790 * nm, delay=-20 * fs)
    light = ufo.polarize(pulse, 0.5, 0.2)
    out = ufo.Crystal(0.2 * mm, crystal("BBO", 330.0), 0.52, 0.9, area=1 * mm**2, gamma=2e-5)(light)
    index, d = baseline.cut(baseline.bbo, 0.52, 0.9, 330.0)
    assert field_error(out.a_t, second_model(light, 0.2 * mm, index, d, 1e-6, gamma=2e-5)) < 2e-6


def amplifier_input(seed):
    """A pump at 400 nm, and a seed at 700 nm with a share of its energy."""
    pump, signal = (
        ufo.gaussian_pulse(GRID, 60 * fs, energy=20 * uJ, wavelength=x * nm) for x in (400, 700)
    )
    return ufo.Field.from_components({"x": signal * seed**0.5, "y": pump})


@pytest.mark.parametrize("seed", [1e-6, 1e-12])
def test_a_weak_seed_and_its_idler_are_accurate_in_their_own_bands(seed):
    light, theta = amplifier_input(seed), 0.505
    out = doubler(0.7 * mm, theta)(light).a_t
    index, d = baseline.cut(baseline.bbo, theta)[0], baseline.symmetric({"ooe": -1.9})
    expected = second_model(light, 0.7 * mm, index, d, 1e-6, tol=1e-14)
    assert np.linalg.norm(expected[0]) > 1.5 * np.linalg.norm(light.a_t[0])
    assert field_error(out[0], expected[0]) < 1e-5


@settings(max_examples=10)
@given(st.floats(0.4, 0.6), st.floats(0, 1), st.floats(0, 6.3), st.floats(-400, 400))
def test_pulses_keep_their_energy_and_the_manley_rowe_relations(theta, seed, phase, chirp):
    phases = chirp * fs**2 / 2 * (np.asarray(GRID.omega) - 2 * np.pi * c / (700 * nm)) ** 2
    before = amplifier_input(seed)
    before = before.with_phase(np.stack([phases + phase, 0 * phases]))
    after = quietly(doubler(0.3 * mm, theta), before)
    close(after.energy, before.energy, 1e-6)
    # One e photon splits into two o photons.
    count = lambda x: [1, 2] @ (abs(np.asarray(x.a_w)) ** 2 / np.asarray(GRID.omega)).sum(1)  # noqa: E731
    close(count(after), count(before), 1e-6)


@pytest.mark.long
def test_the_gradients_for_the_angle_and_the_length_are_the_known_ones():
    def share(x):
        return doubler(x[1], x[0])(LIGHT).component("y").energy / LIGHT.energy

    close(jax.grad(share)(np.array([THETA, 0.5 * mm])), [8.22282, 622.912], 1e-5)


@pytest.mark.long
def test_every_other_gradient_is_that_of_finite_differences():
    def result(x):
        material = crystal("BBO", 300 * x[0], d={"yyy": 2e-12 * x[1]})
        part = ufo.Crystal(0.1 * mm, material, THETA, x[2], area=x[3] * mm**2, gamma=1e-5 * x[4])
        out = part(LIGHT * x[5])
        return (out.a_t[1, 262].real + out.a_t[0, 250].imag) / 1e4

    x = np.array([1.1, 1.0, 1.2, 0.9, 1.0, 0.8])
    close(jax.grad(result)(x), central_differences(result, x, 1e-5), 1e-4)


@pytest.mark.long
def test_a_temperature_along_the_length_is_the_limit_of_short_pieces():
    """Each piece starts with the carrier that the last has left."""
    pieces = (np.arange(40) + 0.5) / 40
    expected = LIGHT
    for s in pieces:
        expected = doubler(0.5 * mm / 40, material=crystal("BBO", 280 + 180 * s))(expected)
    out = doubler(material=crystal("BBO", ufo.Along([280.0, 460.0])))(LIGHT)
    assert field_error(out.a_t, expected.a_t) < 1e-3
    too_hot = doubler(material=crystal("BBO", ufo.Along([280.0, 500.0])))
    assert "25 K outside" in messages(lambda: too_hot(LIGHT))
    assert field_error(doubler(material=crystal("BBO", 370.0))(LIGHT).a_t, expected.a_t) > 2e-2


@pytest.mark.long
def test_glass_between_two_crystals_turns_the_harmonics_phase_as_its_indices_say():
    """So the second crystal can undo the first."""
    silica, faint = ufo.materials.fused_silica(n2=0), LIGHT * 1e-3
    half = 400 * nm / (2 * float(silica.index(400 * nm) - silica.index(800 * nm)))
    thin = doubler(20 * um, ufo.phase_matching_angle(BBO, (800 * nm, 800 * nm), "ooe"))
    one = thin(faint).component("y").energy
    for glass, gain in (half, 0), (2 * half, 4):
        both = ufo.System([thin, ufo.Bulk(glass, silica), thin])(faint).component("y").energy
        assert abs(both / one - gain) < 0.1


@pytest.mark.long
def test_a_users_absorption_follows_beers_law():
    lossy = CatalogMaterial(
        n=([300 * nm, 700 * nm, 900 * nm, 1300 * nm], [1.6] * 4),
        k=([300 * nm, 1300 * nm], [1e-4] * 2),
    )
    own = CrystalMaterial([lossy, ufo.materials.Sellmeier([1.3], [0.0])], {})
    out = ufo.Crystal(0.1 * mm, own, np.pi / 2, area=1 * mm**2)(
        ufo.polarize(LIGHT.component("x"), np.pi / 4)
    )
    kept = [out.component(x).energy / (LIGHT.energy / 2) for x in "xy"]
    close(kept, [np.exp(-4 * np.pi * 1e-5 * mm / (800 * nm)), 1], 2e-4)


@pytest.mark.long
def test_single_precision_holds_its_own_accuracy():
    out = DOUBLER(LIGHT.astype("complex64"))
    assert out.a_t.dtype == np.complex64
    assert field_error(out.a_t, DOUBLER(LIGHT).a_t) < 2e-5


def test_no_length_and_no_light_change_nothing():
    assert field_error(doubler(0.0)(LIGHT).a_t, LIGHT.a_t) < 1e-14
    assert DOUBLER(LIGHT * 0.0).energy == 0


NARROW = ufo.polarize(
    ufo.gaussian_pulse(ufo.TimeGrid(64, 0.5 * ps, 800 * nm), 50 * fs, energy=1 * uJ)
)


@pytest.mark.parametrize("amplitude", [1.0, 1e-3])
def test_a_matched_harmonic_outside_the_window_warns_however_weak(amplitude):
    assert "outside the frequency window" in messages(lambda: DOUBLER(NARROW * amplitude))
    assert not messages(lambda: doubler(theta=1.0)(NARROW * amplitude))


@pytest.mark.long
def test_an_idler_outside_the_window_warns():
    grid, pair = ufo.TimeGrid(256, 0.6 * ps, 480 * nm), (600 * nm, 1200 * nm)
    pump, signal = (
        ufo.gaussian_pulse(grid, 60 * fs, energy=1 * uJ, wavelength=x * nm) for x in (400, 600)
    )
    light = ufo.Field.from_components({"x": signal * 1e-3, "y": pump})
    theta = ufo.phase_matching_angle(BBO, pair, "ooe")
    for gamma in 0.0, 3e-5:  # which changes the pump far more than the seed ever would
        assert "outside the frequency window" in messages(
            functools.partial(doubler(theta=theta, gamma=gamma), light)
        )
    noisy = ufo.add_shot_noise(ufo.polarize(pump * 30.0, np.pi / 2), jax.random.key(0))
    assert "outside the frequency window" in messages(lambda: doubler(theta=theta)(noisy))
    assert not messages(lambda: doubler(theta=theta)(noisy * 0.03))


@pytest.mark.long
def test_indices_that_stop_short_of_the_harmonic_warn():
    own = CrystalMaterial(
        lambda x, t: baseline.bbo(x / um, t - 273.15)[1:], {}, valid_range=(650 * nm, 2 * um)
    )
    assert "span the harmonic" in messages(lambda: doubler(material=own)(LIGHT))


@pytest.mark.slow
def test_regrid_for_puts_the_sums_of_a_steady_seed_on_bins():
    grid = ufo.TimeGrid(256, 0.61 * ps, 1500 * nm)
    light = ufo.gaussian_pulse(grid, 80 * fs, energy=1e-12, wavelength=1560 * nm)
    light += ufo.continuous_wave(grid, 0.1, wavelength=1450 * nm)
    guide = ufo.Crystal(
        0.2 * mm,
        crystal("MgO:LiNbO3"),
        np.pi / 2,
        area=30 * um**2,
        wave="e",
        poling=ufo.Poling(19.6 * um),
    )
    moved = ufo.regrid_for(light, guide)
    cycles = c * moved.grid.window / moved.grid.wavelength
    assert abs(cycles - round(cycles)) < 1e-9
    assert guide(moved).energy_in((700 * nm, 850 * nm)) > 1e-3 * light.energy


@pytest.mark.long
def test_one_wave_alone_warns_of_the_harmonic_in_the_other():
    assert "other polarization" in messages(lambda: doubler(wave="o")(LIGHT.component("x")))


def test_a_faint_harmonic_that_walks_out_of_the_time_window_warns():
    assert "edge of the time window" in messages(
        lambda: doubler(3 * mm, area=9 * mm**2)(LIGHT * 1e-4)
    )


@pytest.mark.parametrize(
    ("theta", "area", "said", "unsaid"),
    [
        (THETA, 2e4 * um**2, "walk-off", "Rayleigh"),
        (THETA, 100 * um**2, "Rayleigh", "damage"),
        (np.pi / 2, 400 * um**2, "Rayleigh", "walk-off"),
    ],
)
def test_a_narrow_beam_warns_of_what_is_left_out(theta, area, said, unsaid):
    found = messages(lambda: doubler(0.6 * mm, theta, area)(LIGHT * 1e-3))
    assert said in found and unsaid not in found


def test_a_narrow_area_along_an_axis_is_taken_for_a_waveguide():
    assert not messages(lambda: doubler(0.6 * mm, np.pi / 2, 30 * um**2)(LIGHT * 1e-3))


@pytest.mark.long
def test_guided_overrules_that_guess():
    assert "Rayleigh" in messages(
        lambda: doubler(0.6 * mm, np.pi / 2, 30 * um**2, guided=False)(LIGHT * 1e-3)
    )
    assert not messages(lambda: doubler(area=400 * um**2, guided=True)(LIGHT * 1e-3))


@pytest.mark.long
def test_an_unknown_carrier_warns_only_where_the_result_depends_on_it():
    fiber = ufo.Fiber(1 * mm, ufo.TaylorDispersion([1e-27], 800 * nm))
    assert not messages(lambda: DOUBLER(fiber(LIGHT)))
    assert "carrier-envelope phase" in messages(
        lambda: doubler(0.1 * mm)(fiber(doubler(0.1 * mm)(LIGHT)))
    )


@pytest.mark.long
def test_light_past_the_materials_range_warns():
    poling = ufo.Poling(ufo.poling_period(crystal("KTP"), (861 * nm, 861 * nm), "eee"))
    guide = ufo.Crystal(
        0.1 * mm, crystal("KTP"), np.pi / 2, area=1 * mm**2, wave="e", poling=poling
    )
    pulse = ufo.gaussian_pulse(GRID, 50 * fs, energy=20 * uJ, wavelength=858 * nm)
    assert "KTP outside 430 to 3540 nm" in messages(lambda: guide(pulse))


@pytest.mark.slow
@pytest.mark.parametrize("amplitude", [4.0, 1e-4])
def test_regrid_for_makes_room_for_the_harmonic(amplitude):
    out = DOUBLER(ufo.regrid_for(NARROW * amplitude, DOUBLER))
    expected = DOUBLER(LIGHT * (amplitude / 20**0.5))
    close(out.energy_in(BLUE), expected.energy_in(BLUE), 1e-3)


def test_a_new_value_compiles_nothing(compilations, no_disk_cache):
    DOUBLER(LIGHT)
    other = functools.partial(doubler, 0.3 * mm, 0.5, material=crystal("BBO", 300.0), gamma=1e-6)
    assert compilations(lambda: other(d={"oeo": 1e-12})(LIGHT)) == 0


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: DOUBLER(LIGHT.component("x")), "wave='o' or wave='e'"),
        (lambda: DOUBLER(ufo.gaussian_beam(NARROW, ufo.DHT(16, 1 * mm), 0.3 * mm)), "not a beam"),
        (lambda: DOUBLER(NARROW.component("x").with_components(["LP01"])), "polarizations"),
        (lambda: doubler(theta=29.2), "in rad"),
        (lambda: doubler(area=30.0), "30 µm²"),
        (lambda: doubler(d={"ooe": 2.0}), "2 pm/V"),
        (lambda: doubler(d={"zzz": 2e-12}), "Use three of"),
        (lambda: doubler(d=2e-12), "Give a dict"),
        (lambda: doubler(wave="x"), "'o', 'e'"),
        (lambda: doubler(poling=20 * um), "ufo.Poling"),
        (lambda: doubler(material=ufo.materials.fused_silica()), "no crystal"),
        (lambda: doubler(material=crystal("LBO"), phi=0.3), "principal plane"),
    ],
)
def test_bad_input_names_its_remedy(call, said):
    with pytest.raises(ValueError, match=said):
        call()
