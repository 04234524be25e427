"""The default indices, n₂, densities and ionization rate, against their sources."""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from scipy import constants

import jaxufo as ufo
from jaxufo.materials import fused_silica, gas, lookup, solid
from jaxufo.units import bar, c, fs, nm, um
from tests.helpers import central_differences, close, warnings_of

FLUIDS = {"He": "Helium", "Ne": "Neon", "Ar": "Argon", "Kr": "Krypton", "Xe": "Xenon"}
FLUIDS |= {"N2": "Nitrogen", "air": "Air"}


def test_helium_phase_matches_where_its_measured_index_says():
    def matched(pressure, **formula):
        capillary = ufo.Capillary(3.0, 125 * um, gas("He", pressure * bar, **formula))
        return capillary.dispersive_wave_wavelength(800 * nm) / nm

    close([matched(p) for p in (0.3, 0.4, 2)], [111.1, 126.0, 299.4], 1e-3)
    close(matched(0.4, index="borzsonyi", density="ideal"), 142.8, 1e-3)


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "record", "temperature", "wavelengths", "rtol"),
    [
        ("Kr", "Kr/Bideau-Mehu", 273.15, [145, 200, 600], 1e-3),
        ("Xe", "Xe/Bideau-Mehu", 273.15, [160, 200, 600], 2e-3),
        ("air", "air/Ciddor", 288.15, [235, 400, 1550], 1e-3),
        ("N2", "N2/Griesmann", 273.15, [150, 200, 265], 1e-3),
        ("N2", "N2/Peck-0C", 273.15, [500, 800, 2000], 0.02),
    ],
)
def test_a_gas_has_its_measured_dispersion(name, record, temperature, wavelengths, rtol):
    ours = gas(name, 101325.0, temperature, density="real" if name == "air" else "ideal")
    theirs, x = lookup(record), np.array(wavelengths) * nm
    close(ours.index(x) - 1, theirs.index(x) - 1, 2e-3)
    close(jax.jit(lambda x: ours.gvd(x) / theirs.gvd(x))(x), 1, rtol)


def test_neons_dispersion_in_the_ultraviolet_is_below_that_of_the_visible_fit():
    x = np.array([160, 200, 800]) * nm
    close(gas("Ne", index="Börzsönyi").gvd(x) / gas("Ne").gvd(x), [1.19, 1.10, 1.00], 0.01)


def test_the_default_n2_is_the_best_known_and_the_older_has_a_name():
    names = ["He", "Ne", "Ar", "Kr", "Xe", "N2"]
    best = [gas(x, 101325.0).n2 / 1e-24 for x in names]
    older = [gas(x, 101325.0, n2="Lehmeier", density="ideal").n2 / 1e-24 for x in names]
    close(best, [0.368, 0.92, 10.4, 23.8, 64.8, 8.19], 1e-9)
    close(older, [0.361, 0.650, 8.49, 23.1, 68.0, 7.62], 2e-3)
    close(gas("air", 101325.0, raman=True).n2, 41e-24, 0.06)
    close([fused_silica().n2, fused_silica(n2="Kabacinski").n2], [2.59e-20, 2.19e-20], 0)
    close([solid("BK7").n2, solid("BK7", n2="Boling").n2], [3.33e-20, 3.2e-20], 0)


@pytest.mark.parametrize("name", FLUIDS)
def test_a_density_that_gives_no_warning_is_coolprops_within_one_percent(name):
    coldest, rng = max(PropsSI("Ttriple", FLUIDS[name]) + 1, 76), np.random.default_rng(0)
    states = [(p * bar, t) for p in (1, 25, 50, 100) for t in (293.15, 350.0, 700.0)]
    promised = [x for x in states if name != "Xe" or x[0] <= 50 * bar]
    others = np.exp(rng.uniform(np.log([bar, coldest]), np.log([200 * bar, 400]), (150, 2)))
    quiet = [x for x in [*promised, *map(tuple, others)] if not warnings_of(lambda: gas(name, *x))]  # noqa: B023
    assert quiet[: len(promised)] == promised and len(quiet) > 50
    expected = [PropsSI("Dmolar", "P", p, "T", t, FLUIDS[name]) * constants.N_A for p, t in quiet]
    close(jax.jit(jax.vmap(lambda x: gas(name, *x).density))(np.array(quiet)), expected, 0.01)


def test_dense_xenon_is_denser_than_an_ideal_gas_and_all_else_follows():
    real, ideal = gas("Xe", 25 * bar), gas("Xe", 25 * bar, density="ideal")
    close([real.density, ideal.density], [7.303e26, 6.177e26], 3e-3)
    close([real.n2 / ideal.n2, real.gvd(um) / ideal.gvd(um)], 7.303 / 6.177, 5e-3)


def test_the_density_has_its_gradient_in_a_vacuum_and_near_the_critical_point():
    def density(x):
        return gas("Xe", x[0] * bar, x[1] * 293.15).density

    slope = jax.jit(jax.grad(density))
    close(slope(jnp.array([0.0, 1.0])), [bar / (constants.k * 293.15), 0], 1e-12)
    close(slope(jnp.array([49.0, 1.0])), central_differences(density, [49.0, 1.0], 1e-5), 1e-5)
    exact = PropsSI("d(Dmolar)/d(P)|T", "P", 49 * bar, "T", 293.15, "Xenon") * constants.N_A * bar
    close(slope(jnp.array([49.0, 1.0]))[0], exact, 0.05)


def test_a_profile_and_a_param_of_pressure_have_the_real_density():
    flowing = ufo.Bulk(1.0, gas("Xe", ufo.PressureGradient(0, ufo.Param(25 * bar))))
    close(flowing.at(1.0).material.density, 7.303e26, 3e-3)
    assert flowing.at(0.0).material.density == 0


# The yields of tRecX for one electron at 800 nm and 6 fs, from LupoLab/optmat, by W/cm².
YIELDS = {
    "Ar": {1.6881e13: 9.2e-9, 2.6073e13: 2.34e-7, 4.0268e13: 5.41e-6, 9.6052e13: 1.47e-3}
    | {2.2912e14: 0.1015, 5.4652e14: 0.799},
    "He": {2.3853e14: 4.62e-6, 5.6898e14: 1.59e-3, 1.3572e15: 9.6e-2, 2.0961e15: 0.357},
}


def over_schrodinger(model, name):
    t, omega = np.linspace(-20 * fs, 20 * fs, 4001), 2 * np.pi * c / (800 * nm)
    shape = np.gradient(np.exp(-2 * np.log(2) * (t / (6 * fs)) ** 2) * np.sin(omega * t), t) / omega
    intensity, yields = np.array(list(YIELDS[name].items())).T
    fields = np.outer(np.sqrt(2e4 * intensity / (constants.epsilon_0 * c)), shape)
    return np.trapezoid(eqx.filter_jit(model.rate)(fields, 800 * nm), t) / -np.log1p(-yields)


def test_the_rate_follows_the_schrodinger_equation_and_the_older_has_a_name():
    for name in YIELDS:
        assert abs(np.log(over_schrodinger(ufo.PPT(name), name))).max() < np.log(1.4)
    close(over_schrodinger(ufo.PPT("Ar", formula="Ilkov"), "Ar")[[0, -1]], [0.18, 3.08], 0.03)


def test_the_rate_rises_with_the_field_and_weak_light_ionizes_by_its_photons():
    rate = eqx.filter_jit(ufo.PPT("Xe").rate)
    assert (np.diff(rate(np.geomspace(1e7, 2e11, 300), 400 * nm)) > 0).all()
    photons = 12.13 / 3.0996
    close(np.diff(np.log(rate(np.array([1e7, 1e7 * np.e]), 400 * nm))), 2 * photons, 0.03)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gas("Ar", index="Ciddor"), "index='Ciddor'.*Börzsönyi"),
        (lambda: gas("Ar", n2="best"), "n2='best'.*Lehmeier"),
        (lambda: gas("Ar", density=2e25), "density=2e.*'ideal'"),
        (lambda: solid("YAG", n2="Boling"), "n2='Boling'.*Kabaciński"),
        (lambda: solid("YAG", absorption=0.1), "absorption=0.1"),
        (lambda: ufo.PPT("Ar", formula="ADK"), "formula='ADK'.*Ilkov"),
    ],
)
def test_an_unknown_formula_is_refused_with_the_choices(call, message):
    with pytest.raises(ValueError, match=message):
        call()
