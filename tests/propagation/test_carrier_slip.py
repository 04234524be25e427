"""The carrier slips under the envelope by -2π L dn/dλ, though `a_t` leaves that out."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.units import bar, c, fs, km, nm, ps, um
from tests.helpers import close, field_error

pytestmark = [pytest.mark.long, pytest.mark.filterwarnings("error")]
GRID = ufo.TimeGrid(256, 200 * fs, 500 * nm)
PULSE = ufo.gaussian_pulse(GRID, 8 * fs, peak_power=1.0, wavelength=800 * nm)
GLASS = ufo.materials.solid("fused silica", n2=0)
RATE = -2 * np.pi * float(GLASS.index(801 * nm) - GLASS.index(799 * nm)) / (2 * nm)
cep = ufo.carrier_envelope_phase


def wedges(thickness):
    return ufo.Wedges(GLASS, thickness / np.tan(0.07), apex=0.07)


def same_angle(a, b, tolerance=0.02):
    """The chirp of the glass adds a little of its own at the peak."""
    assert np.all(abs(np.exp(1j * np.asarray(a)) - np.exp(1j * np.asarray(b))) < tolerance)


def test_wedges_tune_the_phase_and_have_its_gradient():
    same_angle(cep(wedges(25 * um)(PULSE)), 2.715)
    slope = ufo.jit(jax.grad(lambda x: cep(wedges(x)(PULSE))))(25 * um)
    close(slope, RATE, 1e-2)


@pytest.mark.parametrize(
    "medium",
    [ufo.Bulk(25 * um, GLASS), ufo.Amplifier(ufo.Fiber(25 * um, GLASS.beta), gain=1.0)],
    ids=["bulk", "amplifier"],
)
def test_an_envelope_medium_gives_its_slip_at_each_save_and_keeps_it_out_of_a_t(medium, tmp_path):
    solution = ufo.propagate(PULSE, ufo.System([medium, ufo.FreeSpace(25 * um), medium]), saves=7)
    glass = np.array([0, 0.5, 1, 1, 1, 1.5, 2]) * 25 * um
    of_chirp = [cep(ufo.Field.from_time(GRID, a_t)) for a_t in solution.fields.a_t]
    same_angle(of_chirp, 0, 0.05)
    same_angle(cep(solution.fields) - np.array(of_chirp), RATE * glass, 1e-4)
    ufo.io.save(tmp_path / "run.nc", solution)
    assert np.array_equal(cep(ufo.io.load(tmp_path / "run.nc").fields), cep(solution.fields))


def test_the_real_field_and_a_later_full_field_medium_get_the_slip():
    envelope, full = (ufo.Bulk(25 * um, GLASS, full_field=x) for x in (False, True))
    assert field_error(*(ufo.real_field(x(PULSE)).values for x in (envelope, full))) < 1e-9
    assert field_error(full(envelope(PULSE)).a_t, full(full(PULSE)).a_t) < 1e-9
    same_angle(
        cep(ufo.propagate_back(PULSE, ufo.System([envelope, wedges(5 * um)]))), -30 * um * RATE
    )


def test_a_grating_pair_slips_by_a_cycle_for_each_groove_that_the_beam_moves():
    density, angle, gap = 3e5, 0.3, 0.5 * um
    diffracted = np.arcsin(800 * nm * density - np.sin(angle))
    out = ufo.GratingPair(gap, density, angle, passes=1)(PULSE)
    slip = cep(out) - cep(ufo.Field.from_time(GRID, out.a_t))
    same_angle(slip, 2 * np.pi * density * gap * np.tan(diffracted), 1e-9)


def test_a_pressure_gradient_slips_as_two_thirds_of_its_pressure():
    def through(pressure):
        return cep(ufo.Bulk(0.1, ufo.materials.gas("Ar", pressure, n2=0))(PULSE))

    same_angle(through(ufo.PressureGradient(0, 1.5 * bar)), through(1 * bar), 2e-3)
    assert abs(through(1 * bar)) > 0.5


def test_a_slip_that_is_not_known_warns_until_the_phase_is_set():
    fiber = ufo.Fiber(1e-3, ufo.TaylorDispersion([1 * ps**2 / km], 800 * nm))
    for light in (fiber(PULSE), ufo.TaylorPhase(delay=60 * fs)(PULSE) + wedges(10 * um)(PULSE)):
        for use in (cep, ufo.real_field, ufo.Bulk(25 * um, GLASS, full_field=True)):
            with pytest.warns(UserWarning, match="phase is not known"):
                use(light)
        close(cep(ufo.with_carrier_envelope_phase(light, 1.0)), 1.0, 1e-9)
    both = wedges(10 * um)(PULSE) + wedges(10 * um)(0.5 * PULSE)
    same_angle(cep(both), 10 * um * RATE)


def test_a_sum_warns_if_the_slip_between_its_terms_would_move_their_fringe():
    arm = wedges(25 * um)(PULSE)
    with pytest.warns(UserWarning, match=r"slipped apart .* by 1\.9 of their energy"):
        _ = arm + PULSE
    counted = ufo.with_carrier_envelope_phase(arm, cep(arm)) + PULSE
    colors = np.linspace(0.55, 1.45, 201) / (800 * nm)
    lag = np.asarray(GLASS.index(1 / colors) - GLASS.group_index(800 * nm))
    weights = np.interp(c * colors, GRID.frequency, PULSE.spectrum)
    fringe = np.average(2 + 2 * np.cos(2 * np.pi * colors * lag * 25 * um), weights=weights)
    close(counted.energy / PULSE.energy, fringe, 2e-3)


def test_a_mask_from_the_grid_alone_works_in_a_loss(as_a_user):
    def blue(wavelength):
        pulse = ufo.gaussian_pulse(GRID, 8 * fs, energy=1.0, wavelength=wavelength * nm)
        spectrum = pulse.spectrum[jnp.abs(pulse.grid.wavelengths - 600 * nm) < 200 * nm]
        return spectrum.sum() / GRID.window

    close(ufo.jit(blue)(jnp.array(780.0)), blue(780.0), 1e-12)
    result = ufo.optimize(lambda x: -blue(x), ufo.Param(800.0, bounds=(700, 900)), steps=5)
    assert result.params < 750
