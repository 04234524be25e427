"""The parts of the manual's page on extending, written as a user would, with public names alone."""

import inspect
import warnings
from pathlib import Path

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.units import mm, nm, ps, um
from tests.helpers import close, field_error

pytestmark = pytest.mark.usefixtures("as_a_user")


class Slab(ufo.AbstractBasis):
    """Even samples along x, where |A|² is in W/m."""

    n: int = eqx.field(static=True)
    width: float = eqx.field(static=True)

    @property
    def shape(self):
        return (self.n,)

    @property
    def x(self):
        return (jnp.arange(self.n) - self.n // 2) * self.width / self.n

    @property
    def kx(self):
        return 2 * jnp.pi * jnp.fft.fftfreq(self.n, self.width / self.n)

    def integrate(self, density):
        return density.sum(-2) * self.width / self.n

    def to_modes(self, a, outer=True):
        return jnp.fft.fft(a, axis=-2) * self.width**0.5 / self.n

    def from_modes(self, modes, outer=True):
        return jnp.fft.ifft(modes, axis=-2) * self.n / self.width**0.5

    def edge_diagnostics(self, modes):
        in_x, in_k = ((a.real**2 + a.imag**2).sum(-1) for a in (self.from_modes(modes), modes))
        return [
            ufo.edge_diagnostic("x", in_x, "enlarge the slab's width, and n with it"),
            ufo.edge_diagnostic("kx", jnp.fft.fftshift(in_k), "raise the slab's n"),
        ]

    def drift_rate(self, energies, k):
        angle = jnp.sqrt(energies.sum(-1) @ self.kx**2 / energies.sum()) / k
        return angle / (self.width / 2)


class TwoPhotonAbsorption(ufo.AbstractResponse):
    ratio: jax.Array  # the imaginary part of the nonlinearity over its real part

    def on(self, grid):
        return lambda a: 1j * self.ratio * (a.real**2 + a.imag**2) * a


class PlanarGuide(ufo.AbstractMedium):
    length: jax.Array
    index: jax.Array
    gamma: jax.Array  # in 1/W
    absorption: ufo.AbstractResponse

    def equation(self, field):
        k = self.index * field.omega_p / ufo.units.c
        diffraction = -0.5j * field.transverse.kx[:, None] ** 2 / k
        responses = [ufo.Kerr(), self.absorption]
        return ufo.Equation(diffraction, ufo.nonlinear_term(field, 1j * self.gamma, responses))

    def diagnostics(self, field, y):
        peak = (field.a_t.real**2 + field.a_t.imag**2).max()
        message = "The guide burns at z = {z}: {value:.2g} W/m is over {limit}. Lower the power."
        return [ufo.Diagnostic("damage", peak, 1e8, message), *super().diagnostics(field, y)]


SLAB, X0, INDEX, GAMMA = Slab(64, 400 * um), 15 * um, 3.3, 3e-5
SOLITON = 1550 * nm / (2 * jnp.pi * INDEX * GAMMA * X0**2)


def light(peak):
    wave = ufo.continuous_wave(ufo.TimeGrid(4, 1 * ps, 1550 * nm), 1.0)
    return wave.with_samples(jnp.sqrt(peak) / jnp.cosh(SLAB.x[:, None] / X0) * wave.a_t, SLAB)


def guide(ratio=0.0, length=8 * mm):
    length, index, gamma, ratio = map(jnp.asarray, (length, INDEX, GAMMA, ratio))
    return PlanarGuide(length, index, gamma, TwoPhotonAbsorption(ratio))


class Coating(ufo.AbstractElement):
    reflectivity: jax.Array

    def advance_state(self, state):
        message = "The mirror gets {value} W, and bears {limit}. Lower the power."
        state = state.report(ufo.Diagnostic("mirror", state.field.peak_power, 1e3, message))
        return state.multiply(jnp.sqrt(self.reflectivity))


@pytest.fixture(autouse=True)
def warnings_are_errors():
    with warnings.catch_warnings(action="error"):
        yield


def run(peak=SOLITON, medium=None):
    return ufo.propagate(light(peak), medium or guide(), saves=5, progress=True)


def test_the_manual_shows_these_very_parts():
    page = (Path(__file__).parents[2] / "docs/reference/extending.md").read_text("utf-8")
    for part in (Slab, TwoPhotonAbsorption, PlanarGuide, Coating, light, guide):
        source = inspect.getsource(part.equation if part is PlanarGuide else part)
        assert source in page
    assert inspect.getsource(PlanarGuide.diagnostics) in page


def test_a_soliton_keeps_its_shape_at_every_save_with_a_bar_and_a_table(capfd):
    solution = run()
    assert "propagate 100%" in capfd.readouterr().err
    for z, saved in zip(solution.z, solution.fields, strict=True):
        phase = GAMMA * SOLITON * z / 2
        assert field_error(saved.a_t, light(SOLITON).a_t * np.exp(1j * phase)) < 1e-4
    close(solution.fields.peak_power, 2 * X0 * SOLITON, 1e-6)
    close(solution.diagnostics["damage"].value, SOLITON, 1e-4)
    assert "damage" in repr(solution) and 0 < solution.edges["x"] < 1e-9


def test_its_own_windows_and_its_own_limit_warn_at_the_users_line():
    with pytest.warns(ufo.SamplingWarning, match="x window: enlarge the slab's width") as caught:
        run(1e-6 * SOLITON, guide(length=40 * mm))
    assert [w.filename for w in caught] == [__file__]
    # A soliton of second order is narrowest after a quarter of its period, at four times its peak.
    fine = Slab(256, 400 * um)
    beam = light(SOLITON).with_samples(
        np.ones((256, 4)) * 2 * np.sqrt(SOLITON) / np.cosh(fine.x[:, None] / X0), fine
    )
    with pytest.warns(UserWarning, match=r"The guide burns at z = 0\.002\d* m: 1\.8e\+08 W/m"):
        damage = ufo.propagate(beam, guide(length=4 * mm)).diagnostics["damage"]
    close([damage.z, damage.value], [np.pi / 4 / (GAMMA * SOLITON), 16 * SOLITON], 0.01)


def test_the_b_integral_is_that_of_a_soliton_and_of_an_absorbed_plane_wave():
    turned = GAMMA * SOLITON * 8 * mm
    close(ufo.b_integral(light(SOLITON), guide()), turned, 1e-4)
    stiff = eqx.tree_at(lambda x: x.index, guide(0.2), jnp.asarray(1e9))  # it does not diffract
    with warnings.catch_warnings(action="ignore", category=ufo.SamplingWarning):
        close(ufo.b_integral(light(SOLITON), stiff), np.log(1 + 0.4 * turned) / 0.4, 1e-5)


def test_a_check_of_convergence_says_that_it_cannot_refine_the_slab():
    with pytest.warns(UserWarning, match="cannot refine Slab.*refined and resample"):
        ufo.check_convergence(light(SOLITON), ufo.SpectralFilter(0.5))


def test_the_gradient_is_the_solitons_two_photon_loss():
    slope = jax.grad(lambda ratio: guide(ratio)(light(SOLITON)).peak_power)(0.0)
    close(slope, -2 * GAMMA * 8 * mm * SOLITON**2 * 4 / 3 * X0, 1e-4)


def test_a_scan_has_each_members_diagnostics_and_its_results_are_stored(tmp_path):
    def member(peak):
        return ufo.propagate(light(peak), ufo.System([guide(), Coating(jnp.asarray(0.25))]))

    peaks = SOLITON * np.array([1.0, 3.5])
    with pytest.warns(ufo.SamplingWarning, match="1 of 2 members warned.*The mirror gets"):
        result = ufo.scan(member, peaks, checkpoint=tmp_path / "scan")
    close(result.diagnostics["mirror"].value, 2 * X0 * peaks, 1e-3)
    close(result.diagnostics["mirror"].z, 8 * mm, 1e-12)
    assert result.diagnostics["mirror"].exceeded.tolist() == [False, True]
    close(result.values.field.peak_power, X0 * peaks / 2, 1e-3)

    ufo.io.save(tmp_path / "a.nc", result.values)
    loaded = ufo.io.load(tmp_path / "a.nc")
    assert loaded.field.transverse == SLAB and eqx.tree_equal(loaded, result.values)
