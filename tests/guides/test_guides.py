"""The modes of round guides, against closed forms that SciPy evaluates."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy
from hypothesis import given
from hypothesis import strategies as st

import jaxufo as ufo
from benchmarks import baseline_modes as oracle
from jaxufo.units import c, nm, ps_per_nm_km, um
from tests.helpers import central_differences, close, warnings_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

SMF, GRIN = ufo.StepIndex(4.1 * um, 0.115), ufo.ParabolicIndex(25 * um, 0.2)
WAIST = 7.853187 * um
# The wavelength in nm, the label, n_eff, the group index, D in ps/(nm km) and A_eff in µm²
TABLE = [
    (1550, "LP01", 1.4457926484, 1.46734251, 16.6967, 85.22347),
    (1310, "LP01", 1.4490606332, 1.46668286, 0.5921, 66.79318),
    (633, "LP01", 1.4607418259, 1.48035722, -240.7323, 38.43398),
    (633, "LP11a", 1.4595453499, 1.48100226, -239.7217, 37.20376),
    (633, "LP21b", 1.4580524402, 1.48149432, -249.9323, 43.81068),
    (633, "LP02", 1.4576611455, 1.48095203, -283.2735, 46.27496),
]
FORMS = {
    "closed": SMF,
    "flat function": ufo.RadialIndex(4.1 * um, lambda x: 0.115**2),
    "function that jumps": ufo.RadialIndex(8.2 * um, lambda x: jnp.where(x < 0.5, 0.115**2, 0)),
}


def orders(modes):
    return [(int(x[2]) * (-1 if x.endswith("b") else 1), int(x[3])) for x in modes.labels]


@pytest.mark.parametrize(
    "form", ["closed", *(pytest.param(x, marks=pytest.mark.long) for x in list(FORMS)[1:])]
)
def test_a_standard_fiber_has_its_index_dispersion_and_area(form):
    assert FORMS[form].modes(1310 * nm).labels == ("LP01",)
    modes = FORMS[form].modes(633 * nm)
    assert modes.labels == ("LP01", "LP11a", "LP11b", "LP21a", "LP21b", "LP02")
    for nanometers, label, n_eff, group_index, d, area in TABLE:
        wavelength, j = nanometers * nm, modes.labels.index(label)
        quantities = modes.n_eff, modes.group_index, modes.gvd, modes.effective_area
        with pytest.warns(match="5 of the modes") if nanometers > 633 else np.errstate():
            found = [quantity(wavelength) for quantity in quantities]
        assert np.isnan(found).sum() == (20 if nanometers > 633 else 0)
        assert abs(found[0][j] - n_eff) < 1e-9
        assert abs(found[1][j] - group_index) < 1e-7
        assert abs(-2 * np.pi * c / wavelength**2 * found[2][j] / ps_per_nm_km - d) < 1e-3
        close(found[3][j], area * um**2, 1e-5)


def test_its_dispersion_is_zero_at_1302_90_nm():
    gvd = SMF.modes(1310 * nm).gvd([1302.89 * nm, 1302.91 * nm])
    assert gvd.shape == (1, 2) and gvd[0, 0] > 0 > gvd[0, 1]


@pytest.mark.parametrize("form", ["closed", "flat function"])
def test_each_mode_appears_at_its_cutoff(form):
    for nanometers, before, after in [(1231.907, 1, 3), (773.16, 3, 6), (576.857, 6, 8)]:
        counts = [len(FORMS[form].modes(nanometers * x * nm).labels) for x in (1.00001, 0.99999)]
        assert counts == [before, after]
    assert FORMS[form].modes(536.68 * nm).labels[-2:] == ("LP12a", "LP12b")
    assert "LP12a" not in FORMS[form].modes(536.69 * nm).labels


@given(st.floats(7.1, 60))
def test_step_modes_solve_their_equation_at_any_size(v):
    radius = v * um / (2 * np.pi * 0.1)
    modes = ufo.StepIndex(radius, 0.1).modes(1 * um, labels=["LP01", "LP03", "LP41b"])
    guide, omega = oracle.StepIndex(radius, 0.1), 2 * np.pi * c / um
    expected = [guide.beta(abs(k), m, omega) * c / omega for k, m in orders(modes)]
    close(modes.n_eff(1 * um), expected, 1e-13)


def test_a_parabola_has_its_order_index_area_and_self_imaging():
    modes = GRIN.modes(1550 * nm, count=10)
    assert " ".join(modes.labels) == "LP01 LP11a LP11b LP02 LP21a LP21b LP12a LP12b LP31a LP31b"
    n_eff = modes.n_eff(1550 * nm)
    close(n_eff[0], 1.45645363, 1e-8)
    close(modes.effective_area(1550 * nm)[0], 193.75 * um**2, 1e-12)
    close(modes.profiles(WAIST, 0.0)[0] / modes.profiles(0.0, 0.0)[0], 1 / np.e, 1e-6)
    close(1550 * nm / (n_eff[0] - n_eff[3]), 571.415 * um, 1e-6)


def test_a_parabolas_overlaps_are_exact():
    s = np.asarray(GRIN.modes(1550 * nm, count=10).overlaps()) * 193.75 * um**2
    expected = {"0000": 1, "1111": 3 / 4, "0224": -1 / 4, "0016": 8**-0.5}
    expected |= dict.fromkeys(["0011", "0003", "0033", "3333"], 1 / 2)
    expected |= dict.fromkeys(["1122", "0114", "0125"], 1 / 4)
    close([s[tuple(map(int, x))] for x in expected], list(expected.values()), 1e-9)
    assert np.sum(abs(s) > 1e-9) == 1592


@pytest.mark.parametrize(
    ("guide", "tolerance"),
    [
        (SMF, 1e-9),
        pytest.param(SMF, 1e-4, marks=pytest.mark.long),
        pytest.param(FORMS["function that jumps"], 1e-6, marks=pytest.mark.long),
    ],
)
def test_the_points_give_a_steps_overlaps_to_their_tolerance(guide, tolerance):
    modes = guide.modes(633 * nm, tolerance=tolerance)
    known = oracle.StepIndex(4.1 * um, 0.115), orders(modes), 2 * np.pi * c / (633 * nm)
    expected = oracle.overlaps(*oracle.profiles(*known))
    assert np.linalg.norm(modes.overlaps() - expected) < 2 * tolerance * np.linalg.norm(expected)


def test_geometric_parametric_instability_is_matched_at_65_thz_for_green_light_alone():
    def mismatch(wavelength, shift):
        modes, pump = GRIN.modes(wavelength, labels=["LP01", "LP02"]), c / wavelength
        frequencies = np.array([pump + shift, pump - shift, pump])
        beta = np.asarray(modes.n_eff(c / frequencies)) * frequencies
        return beta[0, 0] + beta[1, 1] - 2 * beta[0, 2]

    close(scipy.optimize.brentq(lambda x: mismatch(532 * nm, x), 5e13, 8e13), 65.0045e12, 1e-5)
    green = GRIN.modes(532 * nm, labels=["LP01", "LP02"])
    imaging, beta2 = -532 * nm / np.diff(green.n_eff(532 * nm))[0], green.gvd(532 * nm)[0]
    close(np.sqrt(2 * np.pi / (imaging * beta2)) / (2 * np.pi), 64.959e12, 1e-4)
    assert all(mismatch(1064 * nm, x) < 0 for x in np.linspace(1e14, 1.6e14, 7))


@pytest.mark.long
def test_control_values_on_a_parabola_give_its_modes_but_for_the_cladding():
    guide = ufo.RadialIndex(25 * um, 0.04 * (1 - np.linspace(0, 1, 5) ** 2))
    ours, endless = guide.modes(1550 * nm, 10), GRIN.modes(1550 * nm, 10)
    assert ours.labels == endless.labels
    gained = (ours.n_eff(1550 * nm) - endless.n_eff(1550 * nm)) * 2 * np.pi / (1550 * nm)
    assert gained.min() > 0 and 0.02 < gained.max() < 0.03
    x, y = np.linspace(-15, 15, 7) * um, 2 * um
    np.testing.assert_allclose(ours.profiles(x, y), endless.profiles(x, y), atol=10)
    close(guide.profile(np.array([7, 26]) * um), [0.04 * (1 - 0.28**2), 0], 1e-12)


@pytest.mark.long
def test_a_trench_gives_the_first_mode_the_cutoff_of_its_closed_form():
    """At q = 0 the field is J₀ in the core, and level where the trench's I₀ and K₀ end."""
    special, core, trench = scipy.special, 0.15, 0.1

    def slope_outside(size):
        u, w = size * core / 2, size * trench / 2
        of_i = w * special.j0(u) * special.k1(w) - u * special.j1(u) * special.k0(w)
        of_k = w * special.j0(u) * special.i1(w) + u * special.j1(u) * special.i0(w)
        return of_i * special.i1(2 * w) - of_k * special.k1(2 * w)

    cutoff = 2 * np.pi * 8 * um / scipy.optimize.brentq(slope_outside, 3, 30)
    guide = ufo.RadialIndex(8 * um, lambda x: jnp.where(x < 0.5, core**2, -(trench**2)))
    assert guide.modes(0.999 * cutoff).labels == ("LP01",)
    with pytest.raises(ValueError, match="has 0 at"):
        guide.modes(1.001 * cutoff)


def designed(kind, x):
    if kind == "values":  # on a parabola, whose groups are degenerate
        return ufo.RadialIndex(25 * um * x[0], 0.04 * x[1:] * np.array([1, 0.75, 0]))
    if kind == "function":
        return ufo.RadialIndex(9 * um * x[0], lambda s: 0.04 * x[1] * (1 - s ** (2 * x[2])))
    return getattr(ufo, kind)(9 * um * x[0], 0.2 * x[1])


@pytest.mark.parametrize(
    "kind",
    [
        "StepIndex",
        *(
            pytest.param(x, marks=pytest.mark.long)
            for x in ("ParabolicIndex", "values", "function")
        ),
    ],
)
def test_gradients_of_index_gvd_and_area_match_finite_differences(kind):
    def quantities(x):
        modes = designed(kind, x).modes(1550 * nm, labels=["LP01", "LP02", "LP21a", "LP21b"])
        n_eff, gvd = modes.n_eff(1550 * nm), modes.gvd(1550 * nm)
        return jnp.stack([1e3 * n_eff, 1e27 * gvd, 1e10 * modes.effective_area(1550 * nm)])

    x = jnp.ones(4)
    expected = np.moveaxis(central_differences(quantities, x), 0, -1)
    assert np.all(abs(expected[..., :2]) > 1e-4)
    np.testing.assert_allclose(ufo.jit(jax.jacrev(quantities))(x), expected, rtol=1e-5, atol=1e-6)


@pytest.mark.long
def test_a_gradient_that_would_move_a_jump_is_refused():
    def n_eff(place):
        guide = ufo.RadialIndex(8.2 * um, lambda x: jnp.where(x < place, 0.115**2, 0))
        return guide.modes(1550 * nm, 1).n_eff(1550 * nm)[0]

    with pytest.raises(ValueError, match="Vary the radius instead"):
        ufo.jit(jax.grad(n_eff))(jnp.array(0.5))


@pytest.mark.long
def test_more_layers_than_the_mesh_has_elements_warn_until_they_are_resolved():
    def n_eff(resolution):
        rings = lambda x: jnp.where(jnp.sin(60 * x) > 0, 0.03, 0)  # noqa: E731
        return ufo.RadialIndex(8 * um, rings, resolution=resolution).modes(1 * um, 1).n_eff(1 * um)

    with pytest.warns(match="resolution="):
        coarse = n_eff(1)
    assert abs(n_eff(3) - coarse) > 1e-7


def test_under_grad_the_values_set_the_order_and_under_jit_a_wrong_guess_warns():
    seen = []

    def area(radius, count=21):
        seen.append(ufo.StepIndex(radius, 0.1).modes(1 * um, count).labels)
        return radius**2

    assert not warnings_of(lambda: jax.grad(area)(90 * um))
    assert seen[0] == ufo.StepIndex(90 * um, 0.1).modes(1 * um, 21).labels
    with pytest.warns(match="pass labels="):
        ufo.jit(area)(jnp.array(90 * um))
    assert (seen[0][-1], seen[1][-1]) == ("LP61b", "LP13b")
    with pytest.raises(ufo.PropagationError, match="21 modes were asked for, but only 6"):
        ufo.jit(area)(jnp.array(7 * um))


def test_strong_guidance_warns():
    (warning,) = warnings_of(lambda: ufo.StepIndex(2 * um, 0.6).modes(1550 * nm, 1))
    assert "weak guidance" in str(warning.message)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SMF.modes(633 * nm, 7), "count=7 .* has 6 at 633 nm: LP01, LP11a"),
        (lambda: GRIN.modes(1550 * nm, 56), "has 55 at"),
        (lambda: FORMS["flat function"].modes(1550 * nm, 2), "has 1 at"),
        (lambda: SMF.modes(1550 * nm, labels=["LP11a"]), "LP11a is not guided"),
        (lambda: SMF.modes(633 * nm, labels=["LP11"]), "'LP11a' and 'LP11b'"),
        (lambda: SMF.modes(633 * nm, labels=["LP01"] * 2), "Name each once"),
        (lambda: SMF.modes(633 * nm, labels=[]), "holds 0 modes"),
        (lambda: SMF.modes(633 * nm, 1, labels=["LP01"]), "Pass one of them"),
        (lambda: SMF.modes(633 * nm, 0), "count=0"),
        (lambda: SMF.modes(633, 1), "Wavelengths are in m"),
        (lambda: SMF.modes(100 * nm, 1), "The index holds from"),
        (lambda: SMF.modes(633 * nm, tolerance=0), "tolerance=0"),
        (lambda: ufo.StepIndex(0.001, 0.3).modes(1 * um), "over 400 modes"),
        (lambda: ufo.StepIndex(25, 0.2), "25 \\* um"),
        (lambda: ufo.ParabolicIndex(25 * um, 0.0), "na=0"),
        (lambda: ufo.StepIndex(4 * um, 0.1, cladding=1.444), "cladding=1.444"),
        (lambda: ufo.RadialIndex(4 * um, 0.01), "2 or more values"),
        (lambda: ufo.RadialIndex(ufo.Along([4 * um, 5 * um]), [0.01, 0]), "cannot vary along z"),
        (lambda: jax.jit(lambda a: ufo.StepIndex(a, 0.1).modes(um))(4 * um), "Pass count="),
    ],
)
def test_bad_arguments_name_their_remedy(call, message):
    with pytest.raises(ValueError, match=message):
        call()
