"""Two polarizations in gas and glass, and the parts that refuse them."""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.materials import fused_silica, gas
from jaxufo.units import bar, c, fs, mm, nm, ps, uJ, um
from tests.helpers import central_differences, close, field_error

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
long = pytest.mark.long

GRID = ufo.TimeGrid(128, 400 * fs, 800 * nm)
PULSE = ufo.gaussian_pulse(GRID, 30 * fs, energy=1 * uJ)
STRONG = ufo.gaussian_pulse(GRID, 30 * fs, peak_power=2e18)  # as an intensity
LIGHT = ufo.polarize(PULSE, 0.4, 0.3)
WIDE = ufo.TimeGrid(256, 160 * fs, 330 * nm)
JONES = np.array([np.cos(0.7), np.sin(0.7)])


def linear(a_t):
    return np.multiply.outer(JONES, np.asarray(a_t))


def capillary(name="Ar", length=0.05, **options):
    return ufo.Capillary(length, 125 * um, gas(name, 0.3 * bar, raman=name == "N2"), **options)


CASES = {
    "ionized": lambda: (PULSE.with_energy(250 * uJ), capillary(ionization=True)),
    "nitrogen": lambda: (PULSE.with_energy(50 * uJ), capillary("N2", 0.5)),
    "full field": lambda: (
        ufo.gaussian_pulse(WIDE, 12 * fs, energy=80 * uJ, wavelength=800 * nm),
        capillary(length=0.01, ionization=True, full_field=True),
    ),
    "area": lambda: (PULSE, ufo.Bulk(1 * mm, fused_silica(), area=1e-7)),
    "beam": lambda: (
        ufo.gaussian_beam(PULSE, ufo.DHT(24, 0.8 * mm), 0.2 * mm),
        ufo.System([ufo.ThinLens(0.2), ufo.Bulk(2 * mm, fused_silica()), ufo.IntoFiber(0.2 * mm)]),
    ),
    "absorber": lambda: (PULSE, ufo.SaturableAbsorber(0.3, 1e7, recovery_time=50 * fs)),
}


@long
@pytest.mark.parametrize("name", CASES)
def test_linear_light_at_an_angle_is_the_scalar_run_with_its_diagnostics(name):
    pulse, element = CASES[name]()
    plain, run = (ufo.propagate(x, element) for x in (pulse, ufo.polarize(pulse, 0.7)))
    assert field_error(plain.field.a_t, pulse.a_t.reshape(-1, pulse.grid.n)[0]) > 0.01
    assert field_error(run.field.a_t, linear(plain.field.a_t)) < 1e-6
    for key, found in plain.diagnostics.items():
        np.testing.assert_allclose(run.diagnostics[key].value, found.value, 1e-3, 1e-9, err_msg=key)


@long
def test_circular_light_makes_no_third_harmonic():
    pulse = ufo.gaussian_pulse(WIDE, 15 * fs, energy=20 * uJ, wavelength=800 * nm)
    guide = capillary(length=0.01, full_field=True)
    straight, circular = (
        guide(ufo.polarize(pulse, 0.2, x)).energy_in((240 * nm, 300 * nm)) for x in (0.0, np.pi / 4)
    )
    assert straight > 1e-8 * pulse.energy
    assert circular < 1e-10 * straight


def through(response, a, real_field):
    """The polarization, current and force together, in the bins around the carrier."""
    light = LIGHT.with_samples(a)
    term = ufo.nonlinear_term(light, 1.0, [response], n2=1e-23, full_field=real_field)
    return np.asarray(jax.jit(lambda a: term(0.0, jnp.fft.ifft(a)))(light.a_t))


@long
@pytest.mark.parametrize("ellipticity", [0.3, np.pi / 4])
@pytest.mark.parametrize("kind", ["Kerr", "plasma"])
def test_an_envelopes_response_is_the_mean_of_the_real_fields_over_a_cycle(kind, ellipticity):
    plasma = ufo.Plasma(ufo.ADK("Ar"), 1e24, 800 * nm)
    response = ufo.Kerr(ufo.LinAgrawal()) if kind == "Kerr" else plasma
    a = ufo.polarize(STRONG, 0.4, ellipticity).a_t
    assert field_error(through(response, a, False), through(response, a, True)) < 2e-3


def test_circular_light_ionizes_at_the_rate_of_its_constant_field():
    rate, wave = ufo.ADK("Ar"), ufo.polarize(ufo.continuous_wave(GRID, 2e18), 0.0, np.pi / 4)
    density = ufo.Plasma(rate, 1.0, 800 * nm).electron_density(wave.a_t, GRID.dt, polarized=True)
    field = np.sqrt(2e18 / (8.8541878128e-12 * c))
    close(-np.log1p(-density[9]), rate.rate(jnp.asarray(field), 800 * nm) * 9.5 * GRID.dt, 1e-5)


@long
def test_the_estimate_of_ionization_follows_the_ellipticity():
    guide = capillary(length=1e-4, ionization=True)
    for ellipticity in 0.0, 0.4, np.pi / 4:
        light = ufo.polarize(PULSE.with_energy(250 * uJ), 0.3, ellipticity)
        estimate = ufo.propagate(light, guide).diagnostics["ionization complete"].value
        close(estimate, ufo.electron_density(light, guide).on_axis[0, -1] / guide.gas.density, 0.1)


@long
def test_the_plasmas_gradient_holds_at_circular_light():
    respond = ufo.Plasma(ufo.ADK("Ar"), 1e24, 800 * nm).on_polarized(GRID)

    def loss(x):
        return respond(ufo.polarize(STRONG, 0.0, x[0]).a_t).current[0, 64].real

    x = jnp.array([np.pi / 4])
    close(jax.jit(jax.grad(loss))(x), central_differences(loss, x, 1e-4), 1e-4)


def test_aligned_molecules_give_circular_light_a_quarter_and_a_crossed_probe_minus_a_half():
    raman = gas("N2", 1 * bar, raman=True).delayed_response
    omega = jnp.array([2e12, 1e13])  # among the rotational lines, where the vibration adds little
    whole, anisotropic = raman.transform(omega).imag, raman.anisotropic_transform(omega).imag
    close(1 - anisotropic / (2 * whole), 1 / 4, 1e-3)
    close(1 - anisotropic / whole, -1 / 2, 1e-3)


class ByFormula(ufo.AbstractRaman):
    fraction: float = 0.245

    def transform(self, omega):
        return ufo.LinAgrawal().transform(omega)

    def anisotropic_transform(self, omega):
        return ufo.LinAgrawal().anisotropic_transform(omega)


@long
def test_a_table_and_a_users_formula_give_the_built_in_response_in_a_short_window(as_a_user):
    t = np.linspace(0, 2 * ps, 4001)
    ringing = (1 / (12.2 * fs) ** 2 + 1 / (32 * fs) ** 2) * 12.2 * fs
    h1 = ringing * np.exp(-t / (32 * fs)) * np.sin(t / (12.2 * fs))
    h2 = (192 * fs - t) * np.exp(-t / (96 * fs)) / (96 * fs) ** 2
    table = ufo.TabulatedRaman(t, 0.79 * h1 + 0.21 * h2, 0.245, anisotropic=0.04 * h1 + 0.21 * h2)
    expected = through(ufo.Kerr(ufo.LinAgrawal()), LIGHT.a_t, False)
    for raman in table, ByFormula():
        assert field_error(through(ufo.Kerr(raman), LIGHT.a_t, False), expected) < 1e-4


class Absorption(ufo.AbstractResponse):
    def on(self, grid):
        return lambda a: 1j * a * a.conj() * a


class Saturating(ufo.Kerr):
    def on(self, grid):
        return lambda a: a * a.conj() * a / 2


class Slower(ufo.BlowWood):
    def transform(self, omega):
        return super().transform(2 * omega)


class OwnMedium(ufo.AbstractMedium):
    length: jax.Array = eqx.field(converter=jnp.asarray)

    def equation(self, field):
        return ufo.Equation(0.0, lambda z, y: 0 * y)


class OwnElement(ufo.AbstractElement):
    def advance_state(self, state):
        return state.solve(ufo.Equation(0.0, lambda z, y: 0 * y), 0.0)


class OwnFiber(ufo.Fiber):
    def equation(self, field):
        return OwnMedium(self.length).equation(field)


@pytest.mark.parametrize(
    ("element", "name"),
    [
        (lambda: ufo.Fiber(1.0, responses=[Absorption()]), "Absorption has no form"),
        (lambda: capillary(responses=[Saturating()]), "Saturating has no form"),
        (lambda: ufo.Fiber(1.0, raman=Slower()), "Slower has no form"),
        (lambda: ufo.Fiber(1.0, raman=ufo.TabulatedRaman([0, fs], [1, 0], 0.1)), "anisotropic="),
        (lambda: OwnElement(), "couples=True"),
        (
            lambda: (
                lambda x: ufo.fiber_scales(
                    x.component("x").with_components(["a", "b"]), capillary()
                )
            ),
            "Capillary takes",
        ),
        (lambda: OwnMedium(1.0), "OwnMedium does not say"),
        (lambda: ufo.Amplifier(OwnFiber(1.0), 1.0), "OwnFiber does not say"),
    ],
)
def test_a_part_that_was_written_for_one_polarization_refuses_two(element, name):
    with pytest.raises(ValueError, match=name):
        element()(LIGHT)


@long
def test_one_component_meets_a_scalar_response_and_other_labels_are_refused():
    fiber = ufo.Fiber(1e-8, gamma=1.0, responses=[Absorption()])
    out = fiber(ufo.Field.from_components({"y": PULSE}))
    assert out.components == ("y",)
    assert field_error(out.a_t[0], fiber(PULSE).a_t) < 1e-12
    with pytest.raises(ValueError, match="Fiber takes the polarizations"):
        fiber(ufo.Field.from_components({"a": PULSE, "b": PULSE}))


class OnX(Absorption):
    def on_polarized(self, grid):
        return lambda a: jnp.stack([a[0], 0 * a[1]])


def test_a_response_gets_x_first_in_either_order():
    for labels in "xy", "yx":
        light = LIGHT.with_components(list(labels))
        change = ufo.nonlinear_term(light, 1.0, [OnX()])(0.0, jnp.fft.ifft(light.a_t))
        assert [bool(x.any()) for x in change] == [x == "x" for x in labels]


def test_a_subclass_of_fiber_keeps_a_birefringence_of_its_own():
    class Marked(ufo.Fiber):
        birefringence: float

        def __init__(self):
            self.birefringence = 1e-4
            super().__init__(1.0)

    assert Marked().birefringence == 1e-4
    assert Marked().equation(PULSE).linear.shape == (GRID.n,)


def test_plates_and_polarizers_follow_jones_and_malus():
    close(
        ufo.Waveplate()(ufo.polarize(PULSE, np.pi / 4)).a_t[:, 64] / PULSE.a_t[64],
        [0.5**0.5, -(0.5**0.5) * 1j],
        1e-12,
    )
    assert field_error(ufo.Waveplate(np.pi, 0.35)(PULSE).a_t, linear(PULSE.a_t)) < 1e-12
    for angle in 0.0, 0.5, np.pi / 2:
        passed = ufo.Polarizer(0.7 + angle)(ufo.polarize(PULSE, 0.7)).energy / PULSE.energy
        np.testing.assert_allclose(passed, np.cos(angle) ** 2, atol=1e-14)
    with pytest.raises(ValueError, match="cannot undo Polarizer"):
        ufo.propagate_back(LIGHT, ufo.Polarizer())
