"""Tables with absorption bands, far rows, repeats or several modes."""

import tracemalloc

import numpy as np
import pytest
import scipy

import jaxufo as ufo
from jaxufo.materials import CatalogMaterial, lookup
from jaxufo.units import c, fs, mm, nm, um
from tests.helpers import close

CLEAR = np.array([0.8, 1.0, 1.3])
ROWS = np.linspace(0.7, 1.5, 17)


def semiconductor(x):
    """Lorentz bands in the ultraviolet and the infrared, at wavelengths in µm."""
    bands = [(6.0, 0.28, 0.1), (3.0, 0.36, 0.05), (1.0, 20.0, 0.02)]
    return np.sqrt(1 + sum(s / (1 - (p / x) ** 2 - 1j * g * p / x) for s, p, g in bands)).real


def cauchy(x):
    return 1.32 + 0.003 / x**2


def gvd_of(index, x):
    """λ³ n″ / 2πc², by differences."""
    h = 1e-3 * x
    return x**3 * um * (index(x + h) - 2 * index(x) + index(x - h)) / h**2 / (2 * np.pi * c**2)


def fitted(x, n):
    """The fitted index as a function for NumPy, which spares compiling one for each table."""
    curve = ufo.TabulatedDispersion(x * um, n).curve
    pieces = scipy.interpolate.PPoly(np.array(curve.coefficients), np.r_[curve.breaks, 1e9])
    return lambda x: pieces(2 * np.pi * c / (x * um) / 1e15)


def test_bands_do_not_spoil_the_clear_range_and_warn_where_rows_are_too_few():
    x = np.linspace(0.25, 1.45, 121)
    material = CatalogMaterial(n=(x * um, semiconductor(x).round(3)))
    close(material.gvd(CLEAR * um) / gvd_of(semiconductor, CLEAR), 1.0, 0.05)
    with pytest.warns(UserWarning, match="too rough"):
        material.gvd(np.array([0.8, 0.355, 1.3]) * um)


@pytest.mark.parametrize(
    ("x", "decimals", "error"),
    [
        (np.linspace(0.25, 2.5, 226), 4, 0.01),
        (1.24 / np.linspace(0.04, 6, 300), 4, 0.01),  # even in eV
        (np.geomspace(0.2, 40, 400), 16, 1e-4),
        (np.r_[np.linspace(0.2, 0.6, 201), np.linspace(0.65, 3, 48)], 5, 0.01),
        (np.random.default_rng(0).uniform(0.25, 2, 300), 5, 0.01),
    ],
)
def test_a_table_with_bands_gives_the_gvd_at_any_spacing(x, decimals, error):
    index = fitted(x, semiconductor(x).round(decimals))
    close(gvd_of(index, CLEAR) / gvd_of(semiconductor, CLEAR), 1.0, error)
    close(index(x) / semiconductor(x), 1.0, 3e-3)


def test_joined_sources_keep_their_own_digits():
    x = np.linspace(0.25, 2, 176)
    n = np.where(x < 0.6, semiconductor(x).round(2), semiconductor(x).round(6))
    close(gvd_of(fitted(x, n), CLEAR) / gvd_of(semiconductor, CLEAR), 1.0, 2e-3)


@pytest.mark.parametrize("seed", range(5))
def test_a_solvers_noise_is_not_taken_for_bands(seed):
    x = np.linspace(0.5, 1.6, 81)
    n = cauchy(x) + 1e-6 * np.random.default_rng(seed).normal(size=len(x))
    close(gvd_of(fitted(x, n), CLEAR) / gvd_of(cauchy, CLEAR), 1.0, 0.02)


def test_an_index_close_to_one_is_not_taken_for_a_rounded_one():
    x = np.geomspace(0.3, 2, 30)
    helium = lambda x: 1 + 0.0147 / (424 - 1 / x**2)  # noqa: E731
    close(gvd_of(fitted(x, helium(x).round(11)), CLEAR) / gvd_of(helium, CLEAR), 1.0, 0.01)


def test_a_table_of_beta2_keeps_a_resonance_and_is_smooth_beside_it():
    x = np.linspace(0.5, 1.6, 441)
    true = lambda x: 30 / x + 0.02 * (x - 0.6) / ((x - 0.6) ** 2 + 0.01**2) ** 2  # noqa: E731
    table = ufo.TabulatedDispersion(x * um, beta2=true(x).round(1) * fs**2 / mm)
    at = np.array([0.606, 1.0, 1.3])
    close(table.gvd(at * um) / (true(at) * fs**2 / mm), 1.0, 2e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "formula", "wavelength", "error"),
    [
        ("Si/Green-2008", "Si/Salzberg", 1.37 * um, 0.1),
        ("Si/Li-293K", "Si/Salzberg", 2 * um, 0.05),
        ("SiO2/Franta", "SiO2/Malitson", 0.8 * um, 0.02),
    ],
)
def test_a_measured_table_agrees_with_anothers_formula(table, formula, wavelength, error):
    close(lookup(table).gvd(wavelength), lookup(formula).gvd(wavelength), error)


@pytest.mark.slow
def test_memory_is_linear_in_the_rows():
    def peak(rows):
        x = np.linspace(0.25, 2, rows)
        n = semiconductor(x).round(5)
        tracemalloc.start()
        fitted(x, n)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(100)  # imports
    assert peak(50_000) < 12 * peak(5_000)


@pytest.mark.parametrize(
    ("far", "there"), [([1e3, 1e7], [1.32, 1.32]), ([2e6], [8.85]), ([1e-8], [1])]
)
def test_rows_far_outside_light_change_nothing_within_it(far, there):
    x = np.array([0.4, 0.5, 0.6, 0.7, 0.8, 1, 1.3, 2, 10])
    index = fitted(np.r_[x, far], np.r_[cauchy(x).round(5), there])
    close(index(CLEAR), cauchy(CLEAR), 2e-5)
    close(gvd_of(index, 0.8), gvd_of(cauchy, 0.8), 0.05)


@pytest.mark.parametrize(
    "wavelength", [ROWS * 1000, ROWS, ROWS * um * nm, np.r_[ROWS[:-1] * um, 1500], 0 * ROWS + um]
)
def test_a_slip_of_the_unit_is_still_refused(wavelength):
    with pytest.raises(ValueError, match=r"write 800 \* nm"):
        ufo.TabulatedDispersion(wavelength, cauchy(ROWS))


@pytest.mark.parametrize(
    "kind", [ufo.TabulatedDispersion, ufo.TabulatedProfile, lambda *table: CatalogMaterial(n=table)]
)
@pytest.mark.parametrize(
    ("x", "n"),
    [
        (np.repeat(ROWS, 2), np.c_[cauchy(ROWS), cauchy(ROWS) - 0.02 * ROWS].ravel()),
        (np.r_[ROWS, ROWS * (1 + 1e-15)], np.r_[cauchy(ROWS), cauchy(ROWS) + 1e-4].round(7)),
        (np.r_[ROWS, ROWS[:5]], np.r_[cauchy(ROWS), cauchy(ROWS[:5]) - 0.01]),
        (np.tile(ROWS, 3), np.ravel([cauchy(ROWS) + k * (ROWS - 1) / 100 for k in range(3)])),
        (np.tile(ROWS, 2), np.repeat([1.4, 1.5], len(ROWS))),
    ],
    ids=["alternating", "polarizations", "cut off", "crossing", "constant"],
)
def test_several_modes_are_refused(kind, x, n):
    with pytest.raises(ValueError, match="several curves"):
        kind(x * um, n)


@pytest.mark.parametrize(
    ("again", "change"),
    [
        (ROWS, 0.0),
        (ROWS, 2e-7),
        (ROWS, 1e-4 * np.random.default_rng(0).normal(size=len(ROWS))),
        (ROWS[4:7], 1e-3),
    ],
    ids=["copy", "degenerate", "second reading", "overlap"],
)
def test_repeats_are_averaged(again, change):
    table = np.r_[ROWS, again] * um, np.r_[cauchy(ROWS), cauchy(again) + change]
    values = ufo.TabulatedProfile(*table)(2 * np.pi * c / (again * um))
    close(values, cauchy(again) + change / 2, 1e-12)
