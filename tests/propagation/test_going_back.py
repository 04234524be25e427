"""`propagate_back` against closed forms. There and back is among the properties of each element."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.units import c, fs, mm, nJ, nm, ps, um
from tests.helpers import central_differences, close, field_error, warnings_of

pytestmark = [pytest.mark.long, pytest.mark.filterwarnings("error::UserWarning")]

GRID = ufo.TimeGrid(64, 1 * ps, 800 * nm)
PULSE = ufo.gaussian_pulse(GRID, 100 * fs, peak_power=1.0)
WAVE = ufo.continuous_wave(ufo.TimeGrid(2, 1 * ps, 800 * nm), 1.0)
FINE = ufo.DHT(128, 16 * um)  # two thirds of its waves are evanescent
OFFSET = np.asarray(GRID.omega - GRID.omega0) * 100 * fs


def test_loss_and_self_phase_modulation_are_undone_under_jit_grad_and_vmap():
    """A(0) = A(L) exp(αL/2 - iγ|A(0)|² L_eff)."""

    def exact(x):
        power = PULSE.power * jnp.exp(x[0] * x[1])
        phase = -x[2] * power * -jnp.expm1(-x[0] * x[1]) / x[1]
        return (jnp.sqrt(power) * jnp.sin(phase))[33]

    def solved(x):
        fiber = ufo.Fiber(x[0], gamma=x[2], loss=x[1], self_steepening=False)
        return ufo.propagate_back(PULSE, fiber).a_t[33].imag

    x = np.array([[1.0, 0.5, 0.4], [0.0, 0.2, 0.7]])
    got, expected = (ufo.jit(jax.vmap(jax.value_and_grad(f)))(x) for f in (solved, exact))
    for a, b in zip(got, expected, strict=True):
        np.testing.assert_allclose(a, b, atol=1e-6)


class Stepped(ufo.AbstractMedium):
    """A gain that starts part of the way, before a phase that needs the power at each z."""

    length: jax.Array
    gain: jax.Array

    def equation(self, field):
        def term(z, y):
            power = (y.real**2 + y.imag**2).sum()
            return jax.lax.complex(jnp.where(z > 0.25, self.gain / 2, 0), z * power) * y

        return ufo.Equation(0.0, term, breakpoints=[0.25])

    def diagnostics(self, field, y):
        return [ufo.Diagnostic("power", field.peak_power, 5.0, "{value:.2f} W at {z}.")]


def test_a_users_medium_is_undone_and_warns_with_z_from_the_entrance():
    def back(power):
        medium = Stepped(jnp.array(1.0), jnp.array(2.0))
        system = ufo.System([ufo.FreeSpace(2.0), medium, ufo.FreeSpace(0.5)])
        return ufo.propagate_back(WAVE.with_energy(power * ps), system, solver=ufo.RK4IP())

    start = np.exp(-1.5)
    phase = start / 32 + 1 / 4 + start / 8  # ∫ z P dz
    close(back(1.0).a_t, np.sqrt(start) * np.exp(-1j * phase), 1e-7)
    assert [str(x.message) for x in warnings_of(lambda: back(6.0))] == ["6.00 W at 3 m."]


def test_a_focus_goes_back_to_the_gaussian_beam_before_its_lens_in_any_precision():
    rings, waist, f = ufo.DHT(64, 2 * mm), 0.1 * mm, 0.15
    rayleigh = np.pi * waist**2 / (800 * nm)
    system = ufo.System([ufo.ThinLens(f + rayleigh**2 / f), ufo.Repeat(ufo.FreeSpace(f / 3), 3)])
    wanted = ufo.gaussian_beam(WAVE, rings, waist).astype("complex64")
    back = ufo.propagate_back(wanted, system)
    flat = ufo.gaussian_beam(WAVE, rings, waist * np.hypot(1, f / rayleigh))
    assert back.a_t.dtype == jnp.complex64
    assert field_error(back.a_t, np.asarray(flat.a_t) * np.exp(1j * np.arctan(f / rayleigh))) < 1e-4


@pytest.mark.parametrize("pieces", [1, 40])
def test_evanescent_waves_that_hold_no_light_do_not_grow(pieces):
    beam = ufo.gaussian_beam(WAVE, FINE, 2 * um)
    path = ufo.Repeat(ufo.FreeSpace(10 * um / pieces), pieces)
    assert field_error(ufo.propagate_back(path(beam), path).a_t, beam.a_t) < 1e-8


def test_a_focus_below_the_diffraction_limit_is_out_of_reach():
    wanted = ufo.gaussian_beam(WAVE, FINE, 0.6 * um)
    found = warnings_of(lambda: ufo.propagate_back(wanted, ufo.FreeSpace(5 * um)))
    assert any("No input gives the wanted field. At z = 5e-06 m" in str(x.message) for x in found)


def test_absorption_that_would_lift_noise_warns_in_one_piece_or_many():
    noise = 1e-7 * np.random.default_rng(0).normal(size=GRID.n)
    noisy = PULSE.with_samples(np.asarray(PULSE.a_t) + noise)
    band = np.exp(-(((OFFSET - 13) / 2) ** 4))

    def back(wanted, loss, pieces):
        fiber = ufo.Fiber(1 / pieces, loss=loss * band)
        return ufo.propagate_back(wanted, ufo.System([fiber] * pieces), solver=ufo.RK4IP())

    assert any("60 dB below" in str(x.message) for x in warnings_of(lambda: back(noisy, 30, 2)))
    assert field_error(back(noisy, 3, 2).a_t, PULSE.a_t) < 1e-5
    # In one piece the band is left empty, which gives the wanted field but for its noise there.
    assert field_error(back(noisy, 300, 1).a_t, PULSE.a_t) < 1e-2


def test_a_faint_color_that_one_medium_absorbs_warns_when_it_becomes_much_of_the_input():
    color = np.exp(-(((OFFSET - 13) / 1.5) ** 2))
    wanted = ufo.Field.from_spectrum(GRID, np.exp(-(OFFSET**2) / 8) + 1e-2 * color)
    fiber = ufo.Fiber(1.0, loss=11 * np.exp(-(((OFFSET - 13) / 5) ** 8)))
    found = warnings_of(lambda: ufo.propagate_back(wanted, fiber, solver=ufo.RK4IP()))
    assert any("over 40 dB more than the rest" in str(x.message) for x in found)


def test_mirrors_cannot_deliver_light_outside_their_band():
    mirrors = ufo.ChirpedMirrors(0.0, 2, band=(798 * nm, 900 * nm))
    found = warnings_of(lambda: ufo.propagate_back(PULSE, mirrors))
    assert any("No input gives" in str(x.message) for x in found)


def test_a_beam_that_is_not_the_fibers_mode_warns_of_the_share_outside_it():
    rings = ufo.DHT(64, 2 * mm)
    with pytest.warns(UserWarning, match="3.6e-01 of its energy is outside the mode"):
        ufo.propagate_back(
            ufo.gaussian_beam(WAVE, rings, 0.4 * mm), ufo.OutOfFiber(rings, 0.2 * mm)
        )


class Chirper(ufo.AbstractElement):
    rate: jax.Array

    def __call__(self, field):
        return field.with_samples(
            field.a_t * jnp.exp(jax.lax.complex(0.0, self.rate * field.power))
        )

    def retrace_state(self, state):
        return state.apply(Chirper(-self.rate))


def test_a_users_element_gives_the_hook_and_elements_are_undone_last_first():
    def miss(x):
        system = ufo.System([Chirper(x[0]), ufo.TaylorPhase(2000 * fs**2 * x[1])])
        return ufo.propagate_back(wanted, system).a_t[30].imag

    wanted = ufo.TaylorPhase(2000 * fs**2)(Chirper(jnp.array(1.0))(PULSE))
    assert abs(jax.jit(miss)(np.ones(2))) < 1e-12
    close(jax.jit(jax.grad(miss))(np.ones(2)), central_differences(miss, np.ones(2)), 1e-6)


class Halver(ufo.AbstractElement):
    def __call__(self, field):
        return field.with_samples(field.a_t / 2)


class DirtyLens(ufo.ThinLens):
    def advance_state(self, state):
        return super().advance_state(state).multiply(0.5)


class Pumped(ufo.AbstractMedium):
    length: jax.Array

    def equation(self, field):
        return ufo.Equation(0.0, auxiliary=ufo.Auxiliary("pump", [1.0], lambda z, y, u: (y, -u)))


def mask(field):
    return field


ABSORBING = ufo.FreeSpace(1.0, ufo.AbsorbingBoundary())


@pytest.mark.parametrize(
    ("element", "name"),
    [
        (mask, "the function mask"),
        (Halver(), "Halver.*retrace_state"),
        (DirtyLens(1.0), "DirtyLens"),
        (Pumped(jnp.array(1.0)), "Pumped.*'pump'"),
        (ufo.Repeat(ufo.Aperture(1 * mm), 2), "Aperture, which throws light away"),
        (ufo.PulseShaper((700 * nm, 900 * nm), amplitude=[1, 0]), "PulseShaper with an amplitude"),
        (ABSORBING, "AbsorbingBoundary in FreeSpace"),
        (ufo.Amplifier(ABSORBING, 1.0), "AbsorbingBoundary in Amplifier"),
        (ufo.OutputCoupler(1.0), "OutputCoupler keeps"),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_what_cannot_be_undone_is_refused_by_name(element, name):
    with pytest.raises(ValueError, match=name):
        ufo.propagate_back(PULSE, ufo.System([ufo.DelayLine(800 * nm / c), element]))


@pytest.mark.parametrize(
    "make",
    [
        ufo.FreeSpace,
        ufo.Fiber,
        lambda length: ufo.Bulk(length, ufo.materials.fused_silica()),
        lambda length: ufo.Capillary(length, 100 * um, ufo.materials.gas("Ar", 1e5)),
    ],
)
def test_a_negative_length_names_the_way_back(make):
    with pytest.raises(ValueError, match=r"length=-2 .*propagate_back"):
        make(-2.0)


def test_no_light_comes_from_no_light_and_a_param_has_its_starting_value():
    coupler = ufo.OutputCoupler(ufo.Param(0.75))
    for energy in (0.0, nJ):
        close(ufo.propagate_back(PULSE.with_energy(energy), coupler).energy, 4 * energy, 1e-12)
