"""A capillary with several modes, against closed forms, one mode, and a beam in free gas."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy

import jaxufo as ufo
from jaxufo.materials import gas
from jaxufo.units import MW, bar, fs, mm, nm, uJ, um
from tests.helpers import central_differences, close, field_error, warnings_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

RADIUS, PUMP = 125 * um, 800 * nm
ZEROS = scipy.special.jn_zeros(0, 4)
THIN = gas("He", 0.1 * bar, n2=1e-23)
WAVE = ufo.continuous_wave(ufo.TimeGrid(4, 100 * fs, PUMP), 10 * MW)
GRID = ufo.TimeGrid(96, 300 * fs, PUMP)
RINGS = ufo.DHT(512, 2.2 * RADIUS)
BEAT = (ZEROS[1] ** 2 - ZEROS[0] ** 2) * PUMP / (4 * np.pi * RADIUS**2)


def hollow(length, modes, filling=THIN, **options):
    return ufo.Capillary(length, RADIUS, filling, modes=modes, **{"loss": False} | options)


def test_the_modes_overlap_as_bessel_functions_do():
    capillary = hollow(1.0, 3)
    light = WAVE.with_components(capillary.components_for(WAVE))
    assert light.components == ("HE11", "HE12", "HE13")
    term, unit = capillary.equation(light).nonlinear, 2j * np.pi / PUMP * float(THIN.n2)

    def driven(*amplitudes):
        y = jnp.zeros((3, 4), complex).at[:, 0].set(np.array(amplitudes, complex))
        return (np.asarray(term(jnp.zeros(()), y))[:, 0] / unit).real * 1.497169 * RADIUS**2

    close(driven(1, 0, 0), [1, 0.478542, 0.0221346], 1e-5)
    close(driven(0, 1, 0)[1], 1.306963, 1e-5)
    close((driven(1, 1, 0)[0] + driven(1, -1, 0)[0] - 2) / 6, 0.857563, 1e-5)


@pytest.mark.parametrize("half_beats", [1, 95])
def test_self_focusing_lights_the_second_mode_after_any_odd_number_of_half_beats(half_beats):
    close(BEAT, 100.588, 1e-5)
    first, second = hollow(half_beats * np.pi / BEAT, 2)(WAVE).a_t[:, 0]
    close((second / first).real, 3.194e-4, 2e-3)


def test_a_modes_loss_goes_as_its_zero_squared_and_light_in_the_last_mode_warns():
    capillary, faint = hollow(1.0, 3, loss=True), 1e-6 * WAVE
    light = ufo.Field.from_components({"HE12": faint, "HE11": faint, "HE13": faint})
    with pytest.warns(match="3.3e-01 of the energy .* raise modes="):
        out = capillary(light)
    losses = [-np.log(out.component(x).energy / faint.energy) for x in out.components]
    close(losses, float(capillary.attenuation(PUMP)) * (ZEROS[:3] / ZEROS[0]) ** 2, 1e-6)


def test_a_gaussian_enters_the_modes_in_their_shares_and_leaves_as_their_sum():
    beam = ufo.gaussian_beam(WAVE, RINGS, 0.64 * RADIUS)
    light = ufo.IntoCapillary(RADIUS, modes=3)(beam)
    shares = [light.component(x).energy / beam.energy for x in light.components]
    close(shares, [0.980713, 0.006183, 0.001357], 1e-3)
    out = ufo.OutOfCapillary(RINGS, RADIUS)(light)
    assert out.components == ()
    close(out.energy, light.energy, 1e-12)
    on_axis = light.a_t[:, 0] @ (1 / abs(scipy.special.j1(ZEROS[:3])) + 0j) / np.pi**0.5 / RADIUS
    close(out.on_axis[0], on_axis, 1e-3)


@pytest.mark.long
@pytest.mark.parametrize("ionization", [None, True])
def test_many_modes_are_a_free_beam_while_the_light_is_far_from_the_wall(ionization):
    argon, radius = gas("Ar", (1 if ionization else 30) * bar), 250 * um
    rings = ufo.DHT(64, radius)  # whose modes are those of the capillary
    pulse = ufo.gaussian_pulse(GRID, 40 * fs, energy=(110 if ionization else 6) * uJ)
    beam, length = ufo.gaussian_beam(pulse, rings, 50 * um), 4 * mm
    guide = ufo.Capillary(length, radius, argon, loss=False, modes=24, ionization=ionization)
    light = ufo.IntoCapillary(radius, modes=24)(beam)
    out = ufo.OutOfCapillary(rings, radius)(guide(light))
    free = ufo.Bulk(length, argon, ionization=ionization)
    expected = free(beam)
    assert field_error(expected.a_t, free(1e-3 * beam).a_t * 1e3) > 0.03
    # The capillary's frame is that of HE₁₁, which lags by the tangent to u²/2ka².
    lag = ZEROS[0] ** 2 * PUMP / (4 * np.pi * radius**2) * (2 - GRID.omega / GRID.omega0)
    assert field_error(out.with_phase(-lag * length / argon.index(PUMP)).a_t, expected.a_t) < 1e-4
    if ionization:
        ours, theirs = ufo.electron_density(light, guide), ufo.electron_density(beam, free)
        close(ours.on_axis[0, -1], theirs.on_axis[0, -1], 1e-3)
        close(ours.per_length, theirs.per_length, 1e-3)


@pytest.mark.long
def test_far_below_self_focusing_the_real_field_in_several_modes_is_that_in_one():
    grid, argon = ufo.TimeGrid(256, 200 * fs, 400 * nm), gas("Ar", 0.1 * bar)
    pulse = ufo.gaussian_pulse(grid, 20 * fs, energy=20 * uJ, wavelength=PUMP)
    one, several = (hollow(0.5, x, argon, full_field=True, loss=True) for x in (1, 4))
    assert 0.02 < ufo.b_integral(pulse, one) < 0.2
    assert field_error(several(pulse).a_t[0], one(pulse).a_t) < 5e-4


@pytest.mark.long
def test_too_few_modes_warn_and_enough_do_not_even_above_the_critical_power():
    argon = gas("Ar", 20 * bar)
    wave = WAVE * float(np.sqrt(1.05 * argon.critical_power(PUMP) / WAVE.peak_power))
    (warning,) = warnings_of(lambda: hollow(10 * mm, 2, argon)(wave))
    assert "raise modes=" in str(warning.message)
    close(hollow(10 * mm, 8, argon)(wave).energy, wave.energy, 1e-7)


@pytest.mark.long
def test_gradients_for_radius_and_pressure_match_finite_differences():
    def second(x):
        filling = gas("Ar", x[1] * bar)
        out = ufo.propagate(
            WAVE, ufo.Capillary(0.1, x[0] * RADIUS, filling, modes=3), rtol=1e-13
        ).field
        return 1e6 * out.component("HE12").energy / out.energy

    x = jnp.ones(2)
    close(ufo.jit(jax.grad(second))(x), central_differences(second, x, 1e-5), 1e-5)


def test_saves_as_beams_need_the_modes_of_the_entrance():
    system = ufo.System([ufo.IntoCapillary(RADIUS), hollow(0.01, 2)])
    with pytest.raises(ValueError, match="Give IntoCapillary the capillary's modes="):
        ufo.propagate(ufo.gaussian_beam(WAVE, RINGS, 0.3 * RADIUS), system, saves=3)


@pytest.mark.parametrize("modes", [0, 2.0, True, 65])
def test_a_count_of_modes_is_a_small_whole_number(modes):
    with pytest.raises(ValueError, match="whole number from 1 to 64"):
        hollow(1.0, modes)
