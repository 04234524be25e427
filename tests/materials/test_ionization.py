import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import constants, special

import jaxufo as ufo
from jaxufo.materials import gas
from jaxufo.units import bar, c, eV, fs, hbar, nm, ps, um
from tests.helpers import close

PHASES = (np.arange(200) + 0.5) * np.pi / 400


def test_static_rates_are_those_of_luna():
    close(ufo.ADK("He").rate(2e10), 1.078, 1e-2)
    close(ufo.ADK("argon").rate(-8e9), 4.51e-5, 1e-2)


@pytest.mark.parametrize("model", [ufo.ADK, ufo.PPT])
def test_hydrogen_tunnels_at_landaus_rate(model):
    hartree = constants.value("Hartree energy")
    field = 0.03 * constants.value("atomic unit of electric field")
    expected = 4 / 0.03 * np.exp(-2 / (3 * 0.03)) * hartree / hbar
    close(model(potential=hartree / 2).rate(field, 100 * um), expected, 1e-3)


def summed_over_photons(potential, field, wavelength):
    """The cycle's mean rate as Perelomov, Popov and Terent'ev write it, for l = m = 0."""
    omega = 2 * np.pi * c / wavelength
    kappa = np.sqrt(2 * potential / constants.value("Hartree energy"))
    n, f = 1 / kappa, field / constants.value("atomic unit of electric field") / kappa**3
    gamma = omega * np.sqrt(2 * constants.m_e * potential) / (constants.e * field)
    root, asinh = np.sqrt(1 + gamma**2), np.arcsinh(gamma)
    nu = potential / (hbar * omega) * (1 + 1 / (2 * gamma**2))
    above = np.ceil(nu) - nu + np.arange(20_000)
    terms = np.exp(-2 * (asinh - gamma / root) * above) * special.dawsn(
        np.sqrt(2 * gamma / root * above)
    )
    a = 4 / np.sqrt(3 * np.pi) * (gamma / root) ** 2 * terms.sum()
    g = 1.5 / gamma * ((1 + 1 / (2 * gamma**2)) * asinh - root / (2 * gamma))
    scale = 4**n / (n * special.gamma(2 * n)) * np.sqrt(6 / np.pi) * potential / hbar
    return scale * (2 / (f * root)) ** (2 * n - 1.5) * a * np.exp(-2 * g / (3 * f))


@pytest.mark.parametrize(("name", "orbital"), [("He", 0), ("Ar", 1)])
@pytest.mark.parametrize(
    ("keldysh", "factor"), [((0.4, 1.2), 1.35), ((1.2, 3.5), 2.5), ((3.5, 10), 10)]
)
def test_the_mean_of_ppt_is_as_near_its_sum_over_photons_as_stated(name, orbital, keldysh, factor):
    model = ufo.PPT(name, formula="Ilkov")
    unit = 2 * np.pi * c / (800 * nm) * np.sqrt(2 * constants.m_e * model.potential) / constants.e
    fields = unit / np.geomspace(*keldysh, 40)
    ours = model.rate(fields[:, None] * np.cos(PHASES), 800 * nm).mean(-1)
    sums = [summed_over_photons(float(model.potential), x, 800 * nm) for x in np.asarray(fields)]
    assert abs(np.log(ours / ((2 * orbital + 1) * np.array(sums)))).max() < np.log(factor)


@pytest.mark.parametrize("model", [ufo.ADK("Xe"), ufo.PPT("Xe")])
def test_the_plasma_has_finite_gradients_in_the_dark(model):
    grid = ufo.TimeGrid(16, 100 * fs, 800 * nm)
    plasma = ufo.Plasma(model, 1e25, 800 * nm)

    def total(x):
        parts = plasma.on(grid)(x.astype(complex)), plasma.on_real_field(grid.fourier)(x)
        return sum(part.real.sum() for part in jax.tree.leaves(parts))

    assert np.isfinite(jax.jit(jax.grad(total))(jnp.zeros(16).at[8].set(1e9))).all()


def test_nitrogen_aligns_as_a_classical_rotor_does_with_a_quarter_frozen():
    """Of the classical alignment, the part from lines with ΔJ = 0 does not follow a pulse."""
    nitrogen = gas("N2", 1 * bar, raman=True)
    thermal = constants.k * nitrogen.temperature
    classical = 16 * np.pi**2 * nitrogen.density * 6.7e-31**2 / (45 * c * thermal)
    close(
        nitrogen.n2 * nitrogen.delayed_response.fraction, 0.75 * classical, 0.06
    )  # vibration adds a little
    close(nitrogen.n2 * (1 - nitrogen.delayed_response.fraction), gas("N2", 1 * bar).n2, 1e-12)


def test_nitrogens_vibration_is_a_driven_oscillator():
    """Light stretches the bond by Q = α′⟨E²⟩ / 2μ(Ω² - ω²), and that adds N α′ Q / 2ε₀ to n."""
    nitrogen, line = gas("N2", 1 * bar, raman=True), 2 * np.pi * c * 2330e2
    raman, omega = nitrogen.delayed_response, line * np.array([0.98, 1.02])
    slope = 4 * np.pi * constants.epsilon_0 * 1.75e-20  # α′ in SI
    stretch = slope / (constants.epsilon_0 * c) / (2 * 7.00335 * constants.atomic_mass)
    expected = float(nitrogen.density) * slope * stretch / (2 * constants.epsilon_0)
    # The difference across the line is free of the rotations, which lie far below it.
    ours = nitrogen.n2 * raman.fraction * raman.transform(jnp.asarray(omega)).real
    close(np.diff(ours), np.diff(expected / (line**2 - omega**2)), 3e-3)


@pytest.mark.long
@pytest.mark.parametrize("name", ["N2", "air"])
def test_molecules_revive_after_a_kick_and_nothing_comes_before_it(name):
    grid = ufo.TimeGrid(2048, 10 * ps, 800 * nm)
    kick = np.exp(-(((grid.t + 4.5 * ps) / (30 * fs)) ** 2)) + 1e-9
    raman = gas(name, 1 * bar, raman=True).delayed_response
    index = ufo.Kerr(raman).on(grid)(jnp.asarray(kick + 0j)).real / kick
    delay = np.asarray(grid.t + 4.5 * ps)
    assert abs(index[delay < -0.2 * ps]).max() < 1e-6 * index.max()
    late = (delay > 7 * ps) & (delay < 9 * ps)
    close(delay[late][abs(index[late]).argmax()], 1 / (2 * 199 * c), 0.025)  # 1/2Bc, 8.4 ps


def test_bad_models_are_refused():
    with pytest.raises(ValueError, match="give potential="):
        ufo.PPT("H2")
    with pytest.raises(ValueError, match=r"15\.76 \* eV"):
        ufo.ADK(potential=15.76)
    with pytest.raises(ValueError, match="Only a gas ionizes"):
        ufo.Bulk(1.0, ufo.materials.fused_silica(), ionization=True)
    assert "15.76 eV" in repr(ufo.ADK(potential=15.76 * eV))
