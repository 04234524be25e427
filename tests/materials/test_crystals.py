"""The named crystals, a user's own, and their phase matching."""

import re

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.optimize import brentq

import jaxufo as ufo
from benchmarks import baseline_crystals as baseline
from jaxufo.materials import CrystalMaterial, Sellmeier, crystal
from jaxufo.units import fs, mm, nm, um
from tests.helpers import central_differences, close, warnings_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NIOBATE, BBO = "MgO:LiNbO3", crystal("BBO")
INDICES = {
    "BBO": (baseline.bbo, [1.654363, 1.654363, 1.542082]),
    "LBO": (baseline.lbo, [1.564776, 1.590434, 1.605344]),
    "KDP": (baseline.kdp, [1.493959, 1.493959, 1.459981]),
    "KTP": (baseline.ktp, [1.737926, 1.745468, 1.829669]),
    NIOBATE: (baseline.mgo_ln, [2.229069, 2.229069, 2.146959]),
}


@pytest.mark.parametrize("name", INDICES)
def test_the_indices_and_the_tensor_are_the_published_ones(name):
    formula, at_1064 = INDICES[name]
    close(crystal(name).principal_indices(1064 * nm), at_1064, 4e-7)
    warm = crystal(name, 400.0)
    wavelengths = np.geomspace(*warm.valid_range, 7)
    close(warm.principal_indices(wavelengths), formula(wavelengths / um, 126.85), 1e-13)
    tensor = {"".join(sorted(x)): 1e-12 * y for x, y in baseline.TENSORS[formula].items()}
    assert {x: float(y) for x, y in warm.d.items()} == tensor


def check(match, walk_off, gvm, d):
    np.testing.assert_allclose(match.walk_off[2] * 1e3, walk_off, atol=0.006)
    np.testing.assert_allclose(match.gvm * mm / fs, np.resize(gvm, 2), atol=0.06)
    np.testing.assert_allclose(match.d * 1e12, d, atol=6e-4)


@pytest.mark.parametrize(
    ("name", "fixed", "nanometers", "waves", "degrees", "walk_off", "gvm", "d"),
    [
        ("BBO", {"phi": -90}, (800, 800), "ooe", 29.211, 67.81, 192.6, -1.901),
        ("BBO", {"phi": -90}, (1064, 1064), "ooe", 22.833, 55.65, 85.2, -2.012),
        ("BBO", {}, (800, 800), "oee", 42.172, 76.58, (81.4, 279.7), 1.208),
        ("BBO", {"phi": -90}, (800, 400), "ooe", 44.040, 85.48, (722.2, 397.1), -1.554),
        ("LBO", {"theta": 90}, (1064, 1064), "eeo", 11.614, 7.05, 43.9, -0.833),
        ("KDP", {"phi": 45}, (1064, 1064), "ooe", 41.173, 28.02, -8.0, -0.257),
        ("KDP", {}, (1064, 1064), "oee", 59.070, 24.51, (-57.8, 74.4), 0.344),
        ("KTP", {"theta": 90}, (1064, 1064), "oeo", 23.581, 4.44, (446.5, 124.5), 3.460),
    ],
)
def test_angles_agree_with_a_second_model(
    name, fixed, nanometers, waves, degrees, walk_off, gvm, d
):
    fixed = {x: np.radians(y) for x, y in fixed.items()}
    process = crystal(name), np.array(nanometers) * nm, waves
    assert abs(np.degrees(ufo.phase_matching_angle(*process, **fixed)) - degrees) < 6e-4
    match = ufo.phase_matching_angle(*process, **fixed, details=True)
    assert abs(match.mismatch) < 1e-6
    check(match, walk_off, gvm, d)


@pytest.mark.parametrize(
    ("name", "kelvins", "nanometers", "waves", "microns", "gvm", "d"),
    [
        ("KTP", 293.15, (1064, 1064), "eee", 9.0197, 623.5, 14.6),
        ("KTP", 293.15, (1550, 1550), "oeo", -45.0356, (157.8, -137.8), 3.7),
        (NIOBATE, 298.15, (1560, 1560), "eee", 19.6666, 291.3, 25.0),
        (NIOBATE, 373.15, (1560, 1560), "eee", 19.4034, 296.9, 25.0),
        (NIOBATE, 298.15, (1550, 1 / (1 / 1064 - 1 / 1550)), "eee", 30.6161, (94.9, -0.8), 25.0),
    ],
)
def test_periods_agree_with_a_second_model(name, kelvins, nanometers, waves, microns, gvm, d):
    process = crystal(name, kelvins), np.array(nanometers) * nm, waves
    assert abs(ufo.poling_period(*process) / um - microns) < 6e-5
    check(ufo.poling_period(*process, details=True), 0, gvm, d)


def test_lbo_is_matched_along_x_at_its_known_temperature():
    def match(kelvins):
        return ufo.PhaseMatch(crystal("LBO", kelvins), (1064 * nm, 1064 * nm), "eeo", np.pi / 2)

    kelvins = brentq(lambda x: float(match(x).mismatch), 380, 460)
    assert abs(kelvins - 422.36) < 0.006
    check(match(kelvins), 0, 45.1, -0.850)
    assert "1064 nm e + 1064 nm e → 532 nm o" in repr(match(kelvins))


@pytest.mark.long
def test_the_angle_and_the_period_have_the_gradients_of_finite_differences():
    def both(x):
        pair = x[:2] * um
        angle = ufo.phase_matching_angle(crystal("BBO", 300 * x[2]), pair, "oee")
        return angle + ufo.poling_period(crystal(NIOBATE, 300 * x[2]), pair, "eee") / (20 * um)

    x = np.array([1.3, 1.1, 1.1])
    close(jax.grad(both)(x), central_differences(both, x), 1e-6)


@pytest.mark.parametrize("nanometers", [(400, 400), (300, 300), (380, 420)])
def test_no_match_names_the_nearest_wavelengths_that_have_one(nanometers):
    with pytest.raises(ValueError, match="has no angle") as error:
        ufo.phase_matching_angle(BBO, np.array(nanometers) * nm, "ooe")
    nearest = np.array(re.findall(r"([\d.]+) nm", str(error.value))[-2:], float) * nm
    assert np.degrees(ufo.phase_matching_angle(BBO, nearest, "ooe")) > 86
    assert 408 * nm < 2 / (1 / nearest).sum() < 411 * nm  # BBO's known limit is 409.6 nm


def test_polarizations_that_never_match_name_those_that_do():
    with pytest.raises(ValueError, match=r"other wavelengths\. Take 'ooe' or 'oee' or 'eoe'"):
        ufo.phase_matching_angle(BBO, (800 * nm, 800 * nm), "eeo")


def test_no_match_is_an_error_under_jit_too():
    angle = ufo.jit(lambda x: ufo.phase_matching_angle(BBO, jnp.stack([x, x]), "ooe"))
    with pytest.raises(ValueError, match="There is no match"):
        angle(jnp.array(400 * nm))


def test_a_users_crystal_from_a_function_or_from_materials_is_the_named_one():
    ordinary = Sellmeier([0.90291, 0.83155, 0.76536], [0.003926, 0.018786, 60.01])
    extraordinary = Sellmeier([1.151075, 0.21803, 0.656], [0.007142, 0.02259, 263])
    table = np.linspace(300, 1200, 80) * nm
    tables = [ufo.TabulatedDispersion(table, x.index(table)) for x in (ordinary, extraordinary)]
    for indices in (
        lambda x, t: baseline.bbo(x / um, t - 273.15)[1:],
        (ordinary, extraordinary),
        tables,
    ):
        own = CrystalMaterial(indices, {"yyy": 2.2e-12, "xyx": -2.2e-12})
        match = ufo.phase_matching_angle(
            own, (800 * nm, 800 * nm), "ooe", phi=np.pi / 2, details=True
        )
        assert abs(np.degrees(match.theta) - 29.211) < 6e-4
        close(match.d, 2.2e-12 * np.cos(match.theta), 1e-9)


def test_a_new_entry_of_d_changes_those_that_symmetry_ties_to_it():
    d = ufo.start_values(crystal("BBO", d={"xyx": ufo.Param(-2e-12)})).d
    assert (d["yyy"], d["xxy"], d["zzz"]) == (2e-12, -2e-12, BBO.d["zzz"])


@pytest.mark.parametrize(
    ("material", "said"),
    [(crystal("BBO", 500.0), "25 K outside"), (crystal("KTP", 350.0), "dn/dT")],
)
def test_a_temperature_past_the_data_warns(material, said):
    (found,) = warnings_of(lambda: ufo.poling_period(material, (2 * um, 2 * um), "eee"))
    assert said in str(found.message)


PAIR = 800 * nm, 800 * nm


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: crystal("BBQ"), "Choose from"),
        (lambda: crystal("BBO", 25.0), "Give it in K"),
        (lambda: crystal("BBO", d={"yyy": 2.2}), "2e-12 for 2 pm/V"),
        (lambda: crystal("BBO", d={"ooe": 2e-12}), "Use three of"),
        (lambda: crystal("BBO", d={"xxy": 2e-12, "yxx": 1e-12}), "twice"),
        (lambda: CrystalMaterial(lambda x, t: 1.5, {}), "two or three"),
        (lambda: CrystalMaterial([1.5, 1.6], {}), "two or three"),
        (lambda: CrystalMaterial(lambda x, t: (np.sqrt(x), 1.5), {}), "jax.numpy"),
        (lambda: CrystalMaterial([Sellmeier([1.0], [0.0])] * 2, {}, 300.0), "Leave it out"),
        (lambda: BBO.index(6 * um, "o", 0.0), "188 to 5200 nm"),
        (lambda: BBO.index(1 * um, "e", 29.2), "in rad"),
        (lambda: crystal("LBO").index(1 * um, "e", 1.0, 1.0), "principal plane"),
        (lambda: ufo.phase_matching_angle("BBO", PAIR, "ooe"), "no crystal"),
        (lambda: ufo.phase_matching_angle(BBO, (800, 800), "ooe"), "800 . nm"),
        (lambda: ufo.phase_matching_angle(BBO, (*PAIR, 400 * nm), "ooe"), "two longer"),
        (lambda: ufo.phase_matching_angle(BBO, PAIR, "oo"), "as in 'ooe'"),
        (lambda: ufo.phase_matching_angle(BBO, PAIR, "ooe", theta=1.0), "uniaxial"),
        (lambda: ufo.poling_period(crystal(NIOBATE), PAIR, "eee"), "500 to 4000 nm"),
    ],
)
def test_bad_input_names_its_remedy(call, said):
    with pytest.raises(ValueError, match=said):
        call()
