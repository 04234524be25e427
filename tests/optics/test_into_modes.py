"""Beams into modes and out of them, and modes from another solver."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from benchmarks import baseline_modes
from jaxufo.units import c, fs, mm, nJ, nm, ps, um
from tests.helpers import close, field_error, warnings_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

N2, PUMP, WAIST = 2.3e-20, 1550 * nm, 7.853187 * um
GRIN = ufo.ParabolicIndex(25 * um, 0.2)
SIX = GRIN.modes(PUMP, 6)
PULSE = ufo.gaussian_pulse(ufo.TimeGrid(48, 1 * ps, PUMP), 150 * fs, energy=10 * nJ)
PLANE, RINGS = ufo.Cartesian((40, 36), 80 * um), ufo.DHT(32, 50 * um)
MIXED = np.array([1, 0.7j, -0.4, 0.5, 0.3 - 0.2j, 0.6j])
MOVED = np.array([0.606531, 0.606531, 0, -0.303265, 0.303265, 0])


def amplitudes(light):
    return np.asarray(light.a_t)[:, 24] / np.asarray(PULSE.a_t)[24]


@pytest.mark.parametrize("way", ["a moved profile", "an offset", "a round beam with an offset"])
def test_the_first_profile_moved_by_its_waist_has_poissons_amplitudes(way):
    if way == "a moved profile":
        shape = lambda x, y: jnp.exp(-((x - WAIST) ** 2 + y**2) / WAIST**2)  # noqa: E731
        light = ufo.IntoModes(SIX)(ufo.beam_from_profile(PULSE, PLANE, shape))
    else:
        beam = ufo.gaussian_beam(PULSE, RINGS if "round" in way else PLANE, WAIST)
        light = ufo.IntoModes(SIX, (WAIST, 0))(beam)
    np.testing.assert_allclose(amplitudes(light), MOVED, atol=1e-6)


@pytest.mark.long
def test_each_group_then_holds_poissons_share_whichever_way_it_moved():
    modes, beam = GRIN.modes(PUMP, 15), ufo.gaussian_beam(PULSE, RINGS, WAIST)
    shares = abs(amplitudes(ufo.IntoModes(modes, (0.6 * WAIST, -0.8 * WAIST))(beam))) ** 2
    close(np.add.reduceat(shares, [0, 1, 3, 6, 10]), 1 / np.e / np.array([1, 1, 2, 6, 24]), 1e-5)


@pytest.mark.long
def test_the_gradient_for_an_offset_is_right_on_the_axis():
    beam = ufo.gaussian_beam(PULSE, PLANE, WAIST)
    odd = lambda offset: ufo.IntoModes(SIX, offset * WAIST)(beam).a_t[1:3, 24].real  # noqa: E731
    slopes = ufo.jit(jax.jacrev(odd))(jnp.zeros(2)) / PULSE.a_t[24].real
    np.testing.assert_allclose(slopes, np.eye(2), atol=1e-6)


@pytest.mark.long
@pytest.mark.parametrize("charge", [1, -1])
def test_a_vortex_enters_a_cosine_and_a_sine_in_quadrature_and_leaves_as_it_came(charge):
    beam = ufo.laguerre_gauss_beam(PULSE, ufo.DHT(32, 50 * um, order=1), WAIST, charge=charge)
    light = ufo.IntoModes(SIX)(beam)
    expected = np.array([0, 1, 1j * charge, 0, 0, 0]) / 2**0.5
    np.testing.assert_allclose(amplitudes(light), expected, atol=1e-6)
    assert field_error(ufo.OutOfModes(beam.transverse, SIX)(light).a_t, beam.a_t) < 1e-6


def test_a_moved_beam_swings_across_the_core_and_its_saves_are_beams():
    modes, imaging = GRIN.modes(PUMP, 15), 571.415 * um
    beam = ufo.gaussian_beam(PULSE, PLANE, WAIST)
    parts = (
        ufo.IntoModes(modes, (3 * um, 0)),
        modes.fiber(imaging, 0.0),
        ufo.OutOfModes(PLANE, modes),
    )
    solution = ufo.propagate(beam, ufo.System(parts), saves=5)
    fluence = np.asarray(solution.fields.fluence).sum(-1)
    centers = fluence @ np.asarray(PLANE.x) / fluence.sum(-1)
    expected = 3 * um * np.cos(np.pi * np.arange(1, 5) / 4)
    np.testing.assert_allclose(centers[1:], expected, atol=0.01 * um)
    close(solution.fields.energy, PULSE.energy, 1e-6)


@pytest.mark.long
def test_light_that_starts_in_the_modes_is_saved_as_the_beam_that_it_leaves_as():
    light, fiber, out = SIX.launch(PULSE, MIXED), SIX.fiber(1 * mm, N2), ufo.OutOfModes(PLANE, SIX)
    saves = ufo.propagate(light, ufo.System([fiber, out]), saves=3).fields
    assert field_error(saves.a_t, out(ufo.propagate(light, fiber, saves=3).fields).a_t) < 1e-12
    loop = ufo.Repeat(ufo.System([ufo.IntoModes(SIX), SIX.fiber(0.5 * mm, N2), out]), 2)
    assert field_error(ufo.propagate(out(light), loop, saves=3).fields.a_t, saves.a_t) < 1e-6


@pytest.mark.long
def test_round_saves_of_light_that_is_not_round_warn():
    system = ufo.System([ufo.IntoModes(SIX, (WAIST, 0)), SIX.fiber(1 * mm, 0.0)])
    with pytest.warns(match="saves inside a guide lack 0.5 of"):
        ufo.propagate(ufo.gaussian_beam(PULSE, RINGS, WAIST), system, saves=3)


def test_samples_that_miss_the_modes_warn():
    light = SIX.launch(PULSE, MIXED)
    (warning,) = warnings_of(lambda: ufo.OutOfModes(ufo.Cartesian((40, 36), 25 * um), SIX)(light))
    assert "Enlarge the transverse window" in str(warning.message)
    with pytest.warns(match="Pass ufo.Cartesian"):
        round_part = ufo.OutOfModes(RINGS, SIX)(light)
    close(round_part.energy, 1.25 * PULSE.energy, 1e-9)
    with pytest.raises(ValueError, match="OutOfModes"):
        ufo.OutOfFiber(RINGS, WAIST)(light)


X, Y = np.linspace(-30, 30, 91) * um, np.linspace(32, -28, 80) * um
TABLE = np.linspace(1250, 2000, 40) * nm
ORACLE, ORDERS = baseline_modes.Parabolic(25 * um, 0.2), baseline_modes.parabolic_labels(3)


def from_solver(**changes):
    """As a solver leaves them: on any scale, with phases, rounded, and with y descending."""
    r, phi = np.hypot(X[:, None], Y), np.arctan2(Y, X[:, None])
    around = [np.sin(-k * phi) if k < 0 else np.cos(k * phi) for k, _ in ORDERS]
    radial = [ORACLE.radial(abs(k), m, 2 * np.pi * c / PUMP, r) for k, m in ORDERS]
    profiles = np.round(np.multiply(radial, around), 7) * 40 * np.exp(0.3j)
    beta = [ORACLE.beta(abs(k), m, 2 * np.pi * c / TABLE) for k, m in ORDERS]
    given = {"x": X, "y": Y, "profiles": profiles, "beta": beta, "wavelengths": TABLE}
    changes = {name: x(given[name]) if callable(x) else x for name, x in changes.items()}
    return ufo.Modes.from_arrays(**given | {"wavelength": PUMP, "labels": SIX.labels} | changes)


@pytest.mark.long
def test_modes_from_arrays_act_as_those_that_they_sample():
    modes = from_solver()
    assert field_error(modes.overlaps(), SIX.overlaps()) < 3e-6
    close(modes.effective_area(PUMP), SIX.effective_area(PUMP), 1e-6)
    close(modes.gvd(PUMP), SIX.gvd(PUMP), 1e-4)
    light = SIX.launch(PULSE, MIXED)
    assert field_error(*(x.fiber(5 * mm, N2)(light).a_t for x in (modes, SIX))) < 1e-5
    entered = ufo.IntoModes(modes, (WAIST, 0))(ufo.gaussian_beam(PULSE, RINGS, WAIST))
    np.testing.assert_allclose(amplitudes(entered), MOVED, atol=1e-4)


@pytest.mark.long
def test_a_row_that_ends_in_nan_cuts_off_its_own_mode_alone():
    modes = from_solver(
        profiles=lambda f: f[:2],
        beta=lambda rows: [rows[0], np.where(1560 * nm > TABLE, rows[1], np.nan)],
        labels=SIX.labels[:2],
    )
    with pytest.warns(match="1 of the modes"):
        assert np.isnan(modes.n_eff(1700 * nm)).tolist() == [False, True]
    fiber = modes.fiber(1 * mm, 0.0)
    close(fiber(modes.launch(PULSE, [1.0, 0.0])).energy, PULSE.energy, 1e-9)
    held = np.asarray(PULSE.grid.wavelengths) <= TABLE[1560 * nm > TABLE].max()
    kept = np.asarray(PULSE.spectrum)[held].sum() / PULSE.grid.window
    found = warnings_of(lambda: close(fiber(modes.launch(PULSE, [0.0, 1.0])).energy, kept, 1e-6))
    assert any("cut-off" in str(x.message) for x in found)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"x": lambda x: x / um}, "x \\* um"),
        ({"y": lambda y: y**3 / um**2}, "evenly spaced"),
        ({"profiles": lambda f: f.swapaxes(1, 2)}, "as \\[mode, x, y\\]"),
        ({"profiles": abs}, "with its sign"),
        ({"profiles": lambda f: f * np.exp(1j * Y / (5 * um))}, "complex beyond one phase"),
        ({"profiles": lambda f: np.where(abs(f) > 1e-3, f, np.nan)}, "Put 0"),
        ({"beta": lambda rows: rows[:5]}, "6 profiles"),
        ({"beta": lambda rows: rows * TABLE / (2 * np.pi)}, "whole of β"),
        ({"beta": [ufo.TaylorDispersion([-2e-26], PUMP)] * 6}, "lacks its constant"),
        ({"wavelengths": None}, "wavelengths="),
    ],
)
def test_a_bad_table_of_modes_names_its_remedy(changes, message):
    with pytest.raises(ValueError, match=message):
        from_solver(**changes)


@pytest.mark.long
def test_a_run_in_modes_is_saved_with_its_fiber(tmp_path):
    fiber = SIX.fiber(
        1 * mm, N2, coupling=np.diag(np.ones(5), 1) * 1j - np.diag(np.ones(5), -1) * 1j
    )
    solution = ufo.propagate(SIX.launch(PULSE, MIXED), fiber, saves=3)
    ufo.io.save(tmp_path / "run.nc", solution)
    loaded = ufo.io.load(tmp_path / "run.nc")
    assert loaded.field.components == SIX.labels
    np.testing.assert_array_equal(loaded.fields.a_t, solution.fields.a_t)
    np.testing.assert_array_equal(loaded.setup["coupling"], fiber.coupling)


@pytest.mark.long
def test_the_figures_show_the_profiles_the_energies_and_the_beam():
    import matplotlib.pyplot as plt

    light = SIX.launch(PULSE, MOVED)
    assert [ax.get_title() for ax in ufo.plot.modes(SIX)] == list(SIX.labels)
    lines = ufo.plot.mode_energies(ufo.propagate(light, SIX.fiber(1 * mm, N2), saves=3)).lines
    close([x.get_ydata()[0] for x in lines], 10 * MOVED[MOVED != 0] ** 2, 1e-9)
    peak = 2 * PULSE.energy / (np.pi * WAIST**2) / 10  # in mJ/cm²
    for light, options in [
        (PULSE, {"modes": SIX}),
        *((ufo.gaussian_beam(PULSE, x, WAIST), {}) for x in (PLANE, RINGS)),
    ]:
        close(ufo.plot.fluence(light, **options).collections[0].get_array().max(), peak, 1e-4)
    plt.close("all")
