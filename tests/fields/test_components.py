"""Fields with components, and what can be read from them, drawn and saved."""

from pathlib import Path

import jax
import jax.numpy as jnp
import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxufo as ufo
from jaxufo.units import fs, mm, nJ, nm, ps
from tests.helpers import close, field_error, warnings_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
long = pytest.mark.long

GRID = ufo.TimeGrid(128, 1 * ps, 800 * nm)
X = ufo.gaussian_pulse(GRID, 50 * fs, energy=2 * nJ, delay=-40 * fs)
Y = ufo.gaussian_pulse(GRID, 80 * fs, energy=1 * nJ, delay=30 * fs, wavelength=805 * nm)
LIGHT = ufo.Field.from_components({"x": X, "y": Y})


def test_quantities_are_sums_and_a_component_comes_back_plain():
    assert (LIGHT.components, X.components, LIGHT.a_t.shape) == (("x", "y"), (), (2, 128))
    assert field_error(LIGHT.power, X.power + Y.power) < 1e-14
    assert field_error(LIGHT.spectrum, X.spectrum + Y.spectrum) < 1e-14
    close([LIGHT.energy, LIGHT.wavelength], [3 * nJ, 800 * nm], 1e-12)
    assert LIGHT.component("y").components == ()
    np.testing.assert_array_equal(LIGHT.component("y").a_t, Y.a_t)
    assert "components=('x', 'y')" in repr(LIGHT)


@given(st.floats(-1.5, 1.5), st.floats(-0.7, 0.7))
def test_the_stokes_parameters_give_back_the_angle_and_the_ellipticity(angle, ellipticity):
    s0, s1, s2, s3 = np.asarray(ufo.stokes(ufo.polarize(X, angle, ellipticity)))[:, 60]
    close(s0, X.power[60], 1e-12)
    found = np.arctan2(s2, s1) / 2, np.arcsin(s3 / s0) / 2
    np.testing.assert_allclose(found, (angle, ellipticity), atol=1e-12)


def test_positive_s3_turns_the_field_from_x_toward_y():
    light = ufo.Field.from_components({"y": 1j * X, "x": X})
    assert ufo.stokes(light)[3].max() > 0
    y, x = np.asarray(ufo.real_field(light, [-40 * fs, -39.9 * fs]).values)
    assert x[0] * y[1] - y[0] * x[1] > 0


@long
def test_a_sum_joins_components_by_their_labels():
    only_y = ufo.Field.from_components({"y": Y})
    for total in X + only_y, only_y + X:
        assert total.components == LIGHT.components
        np.testing.assert_array_equal(total.a_t, LIGHT.a_t)
    swapped = ufo.Field.from_components({"y": Y, "x": X})
    np.testing.assert_array_equal((LIGHT - swapped).a_t, 0)
    close(ufo.objectives.field_error(swapped, X), 1 / 3, 1e-12)


@long
def test_a_component_of_another_color_has_its_own_wavelength():
    red = ufo.gaussian_pulse(GRID, 150 * fs, energy=0.1 * nJ, wavelength=880 * nm)
    light = ufo.Field.from_components({"pump": X, "idler": red})
    close([light.component(x).wavelength for x in light.components], [800 * nm, 880 * nm], 1e-9)


@long
def test_parts_whose_carriers_have_slipped_apart_warn():
    through = ufo.Bulk(0.01 * mm, ufo.materials.fused_silica(n2=0))(X)
    (caught,) = warnings_of(lambda: ufo.Field.from_components({"x": X, "y": through}))
    assert "phase between the components" in str(caught.message)


@long
def test_a_batch_keeps_its_axes_before_the_components():
    batch = jax.vmap(lambda angle: ufo.polarize(X, angle))(jnp.array([0.0, 0.5, 1.0]))
    assert (batch.batch_shape, ufo.stokes(batch).shape) == ((3,), (3, 4, 128))
    close(batch.component("x").energy, 2 * nJ * np.cos([0.0, 0.5, 1.0]) ** 2, 1e-12)
    pairs = np.cos([0.5, 0.5, 1.0]).mean()
    close(ufo.mean_coherence(batch), pairs, 1e-12)


@long
def test_setting_the_carrier_envelope_phase_keeps_the_polarization():
    for light, label in (LIGHT, "x"), (ufo.polarize(X, 1.5, 0.1), "y"):
        moved = ufo.with_carrier_envelope_phase(light, 0.7)
        close(ufo.carrier_envelope_phase(moved.component(label)), 0.7, 1e-9)
        assert field_error(ufo.stokes(moved), ufo.stokes(light)) < 1e-12


@long
def test_maps_and_delays_count_every_component():
    for make in ufo.wigner, lambda x: ufo.spectrogram(x, 60 * fs):
        assert field_error(make(LIGHT).values, make(X).values + make(Y).values) < 1e-12
    weights = np.array([X.spectrum[64], Y.spectrum[64]])
    close(ufo.group_delay(LIGHT)[64], weights @ [-40 * fs, 30 * fs] / weights.sum(), 1e-9)


@long
@pytest.mark.parametrize("basis", [ufo.DHT(48, 5 * mm), ufo.Cartesian(32, 8 * mm)])
def test_a_beams_quantities_count_every_component(basis):
    x, y = ufo.gaussian_beam(X, basis, 1 * mm), ufo.laguerre_gauss_beam(X, basis, 1 * mm, p=1)
    beam = ufo.Field.from_components({"x": x, "y": y})
    assert field_error(beam.fluence, x.fluence + y.fluence) < 1e-14
    close(beam.peak_intensity, 2 * x.peak_intensity, 1e-6)
    close(
        [beam.waist, ufo.m_squared(beam), ufo.spectral_homogeneity(beam)], [2**0.5 * mm, 2, 1], 1e-5
    )
    close(beam.far_field.divergence, 2**0.5 * x.far_field.divergence, 1e-5)
    np.testing.assert_allclose(ufo.gaussian_beam(LIGHT, basis, 1 * mm).a_t[0], x.a_t, 1e-12)
    assert ufo.plot.beam(beam).collections or ufo.plot.beam(beam).images
    plt.close("all")


@pytest.mark.parametrize(
    "name",
    [
        "spectral_phase",
        "temporal_phase",
        "intensity_autocorrelation",
        "interferometric_autocorrelation",
        "shg_frog",
        "pg_frog",
        "polarize",
    ],
)
def test_what_needs_one_envelope_refuses_two_by_name(name):
    with pytest.raises(ValueError, match=rf"{name} takes one component.*component\('x'\)"):
        getattr(ufo, name)(LIGHT)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ufo.Field.from_components({}), "Pass a dict"),
        (lambda: ufo.Field.from_components({0: X}), "Name each once"),
        (lambda: ufo.Field.from_components({"x": X.a_t}), "not a Field"),
        (lambda: ufo.Field.from_components({"x": LIGHT}), "itself"),
        (lambda: LIGHT.component("z"), "'x', 'y'"),
        (lambda: X.component("y"), "plain"),
        (lambda: LIGHT.with_samples(X.a_t), r"\(2, 128\)"),
        (lambda: ufo.polarize(X, ellipticity=45), "in rad"),
        (lambda: ufo.io.write_spectrum("never.csv", LIGHT), "phase=False"),
    ],
)
def test_bad_components_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_file_keeps_components_with_any_labels(tmp_path):
    labels = "a/b \0", "$é$"
    light = X.with_components(labels).with_samples(LIGHT.a_t)
    ufo.io.save(tmp_path / "light.nc", light)
    again = ufo.io.load(tmp_path / "light.nc")
    assert again.components == labels
    np.testing.assert_array_equal(again.a_t, light.a_t)
    dataset = ufo.io.to_xarray(LIGHT)
    np.testing.assert_array_equal(dataset.a_real.sel(component="y"), Y.a_t.real)
    assert (dataset.jaxufo_format, ufo.io.to_xarray(X).jaxufo_format) == (2, 1)


def test_a_file_of_format_2_opens():
    again = ufo.io.load(Path(__file__).parents[1] / "io" / "field_2.nc")
    assert again.components == ("x", "y")
    assert field_error(again.a_t, LIGHT.a_t) < 1e-12


@long
def test_a_solution_with_components_is_saved_whole_and_drawn(tmp_path):
    system = ufo.System([ufo.Waveplate(1.0, 0.4), ufo.FreeSpace(1.0)])
    run = ufo.propagate(X, system, saves=4)
    ufo.io.save(tmp_path / "run.nc", run)
    again = ufo.io.load(tmp_path / "run.nc")
    assert jax.tree.structure(again.fields) == jax.tree.structure(run.fields)
    np.testing.assert_array_equal(again.fields.a_t, run.fields.a_t)
    assert len(ufo.plot.solution(again)[0].lines) == 4
    plt.close("all")


def test_plots_show_each_component_and_the_state_on_the_sphere():
    total, x, y = (line.get_ydata() for line in ufo.plot.power(LIGHT, phase=True).lines)
    assert field_error(x + y, total) < 1e-12
    close(y.max() / x.max(), Y.peak_power / X.peak_power, 1e-12)
    dots = ufo.plot.poincare(ufo.polarize(X, np.pi / 4, np.pi / 12)).collections[0]
    np.testing.assert_allclose(np.mean(dots._offsets3d, 1), [0, 0.75**0.5, 0.5], atol=1e-12)
    plt.close("all")


@long
def test_the_grids_are_found_and_checked_for_all_components():
    axes = ufo.Birefringence(0.1, group_delay=2 * ps, angle=0.3)
    fiber = ufo.Fiber(1.0, gamma=1e-5, birefringence=axes)
    light = ufo.regrid_for(LIGHT, fiber)
    assert light.components == ("x", "y")
    assert ufo.check_convergence(light, fiber).field_error < 1e-3
