import jax
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import jaxufo as ufo
from jaxufo.materials import Sellmeier, fused_silica, gas, solid
from jaxufo.units import bar, c, fs, mm, nm, um
from tests.helpers import close


@pytest.mark.parametrize(
    ("name", "index", "gvd"),
    [
        ("Fused silica", 1.453317, 36.16),
        ("n-bk7", 1.510776, 44.65),
        ("N-SF11", 1.764620, 187.50),
        ("sapphire", 1.760133, 58.04),
        ("YAG", 1.821432, 98.45),
        ("CaF₂", 1.430529, 27.87),
    ],
)
def test_solids_at_800_nm(name, index, gvd):
    material = solid(name)
    close(material.index(800 * nm), index, 4e-7)
    close(material.gvd(800 * nm), gvd * fs**2 / mm, 2e-4)
    low, middle, high = material.index(np.array([799.9, 800, 800.1]) * nm)
    close(material.group_index(800 * nm), middle - 800 * (high - low) / 0.2, 1e-8)
    assert "Index:" in material.source and 1e-20 < material.n2 < 3e-19


@pytest.mark.parametrize(
    ("name", "refractivity"),
    [
        ("He", 3.49e-5),
        ("Ne", 6.71e-5),
        ("argon", 2.82e-4),
        ("Kr", 4.27e-4),
        ("Xe", 7.02e-4),
        ("N₂", 2.98e-4),
        ("Air", 2.92e-4),
    ],
)
def test_gases_have_their_handbook_refractivity_at_the_sodium_line(name, refractivity):
    close(gas(name, 1.01325 * bar, 273.15).index(589.3 * nm) - 1, refractivity, 0.015)


def test_a_gas_scales_with_its_density_unless_n2_is_given():
    older = {"n2": "Lehmeier", "density": "ideal"}
    thin, dense = gas("Ar", 1 * bar, 300.0, **older), gas("Ar", 3 * bar, 150.0, **older)
    close(dense.index(um) ** 2 - 1, 6 * (thin.index(um) ** 2 - 1), 1e-11)
    close([dense.n2, thin.n2], [6 * thin.n2, 8.2e-24], 0.01)
    assert gas("Ar", 3 * bar, n2=2e-24).n2 == 2e-24
    close(jax.grad(lambda p: gas("Ar", p, 300.0).gvd(um))(0.0), thin.gvd(um) / bar, 1e-3)
    assert gas("Ar", 0.0).index(um) == 1


def test_the_n2_of_air_is_that_of_its_gases():
    """At 1 atm and 293 K, nitrogen has 7.62e-24 m²/W, oxygen 8.1e-24 and argon 8.49e-24."""
    expected = 0.78 * 7.62e-24 + 0.21 * 8.1e-24 + 0.01 * 8.49e-24
    close(gas("air", 1.01325 * bar, n2="Lehmeier").n2, expected, 2e-3)


def test_a_users_terms_give_the_catalog_index():
    glass = Sellmeier(
        [1.03961212, 0.231792344, 1.01046945], [0.00600069867, 0.0200179144, 103.560653]
    )
    close(glass.index(587.56 * nm), 1.516800, 4e-7)
    assert fused_silica().raman is not None and fused_silica(raman=None).raman is None
    close(glass.beta(2 * np.pi * c / um), 2 * np.pi / um * glass.index(um), 1e-14)


def test_the_critical_power_is_that_of_the_townes_profile():
    def slope(r, y):
        return [y[1], y[0] - y[0] ** 3 - y[1] / r, y[0] ** 2 * r]

    townes = solve_ivp(slope, (1e-7, 8), [2.2062008646, 0, 0], rtol=1e-11, atol=1e-13)
    assert 0 < townes.y[0, -1] < 1e-3
    glass = fused_silica(n2=2.3e-20)
    expected = townes.y[2, -1] * um**2 / (4 * np.pi * glass.index(um) * 2.3e-20)
    close(glass.critical_power(um), expected, 1e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: solid("unobtainium"), "N-BK7"),
        (lambda: solid("N-BK7").index(800), "wavelength=800 .*300 to 2500 nm"),
        (lambda: solid("N-BK7", valid_range=None).index(11 * um), "resonance"),
        (lambda: gas("Xe").index(100 * nm), "resonance"),
        (lambda: gas("Ar", -1.0), "pressure=-1"),
        (lambda: gas("Ar", bar, 20), "temperature=20"),
        (lambda: solid("YAG", n2=6.1), "n2=6.1"),
        (lambda: Sellmeier([1.0], [6e-15]), "µm²"),
        (lambda: ufo.Bulk(1.0, "BK7"), "material='BK7'"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
