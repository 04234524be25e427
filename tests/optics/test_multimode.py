"""Fibers with several modes, against closed forms and the NumPy baseline."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import scipy
from hypothesis import given, settings
from hypothesis import strategies as st

import jaxufo as ufo
from benchmarks import baseline, baseline_modes
from jaxufo.materials import gas
from jaxufo.units import THz, bar, c, cm, fs, kW, mm, nJ, nm, ps, um
from tests.helpers import central_differences, close, field_error, warnings_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

N2, PUMP = 2.3e-20, 1550 * nm
GRIN, SMF = ufo.ParabolicIndex(25 * um, 0.2), ufo.StepIndex(4.1 * um, 0.115)
THREE, SIX = GRIN.modes(PUMP, 3), GRIN.modes(PUMP, 6)
GRID = ufo.TimeGrid(128, 1.2 * ps, 1500 * nm)
PULSE = ufo.gaussian_pulse(GRID, 90 * fs, energy=4 * nJ, wavelength=PUMP)
WAVE = ufo.continuous_wave(ufo.TimeGrid(8, 1 * ps, PUMP), 1.0)
MIXED = np.array([1, 0.7j, -0.4, 0.5, 0.3 - 0.2j, 0.6j])


def photons(field):
    return np.sum(np.asarray(field.spectrum) / np.asarray(field.grid.frequency))


def by_baseline(light, length, guide, orders, **options):
    grid = baseline.Grid(light.grid.n, light.grid.window, light.grid.wavelength)
    a, pump = np.asarray(light.a_t), float(light.wavelength)
    return baseline_modes.multimode(grid, a, length, guide, orders, N2, pump=pump, **options)


@pytest.mark.slow
def test_grin_is_right_at_the_defaults():
    light, fiber = ufo.examples.grin()
    out = fiber(light)
    assert field_error(out.a_t, baseline_modes.grin(2e-9)) < 2e-5
    close(out.energy / light.energy, 0.983971, 1e-6)
    close(out.peak_power, 223.17 * kW, 1e-4)
    close(
        [out.component(x).energy / out.energy for x in ("LP01", "LP31b")], [0.17632, 0.23461], 1e-4
    )


def test_six_modes_with_raman_and_their_own_losses_match_the_baseline():
    light, loss = SIX.launch(PULSE, MIXED), np.arange(6.0) * 10
    out = SIX.fiber(1 * cm, N2, ufo.BlowWood(), loss)(light)
    known = baseline_modes.Parabolic(25 * um, 0.2), baseline_modes.parabolic_labels(3)
    expected = by_baseline(light, 1 * cm, *known, raman=0.18, loss=loss[:, None])
    assert field_error(out.a_t, expected) < 2e-6


@settings(max_examples=6)
@given(st.integers(0, 1000))
def test_photons_are_conserved_for_two_colors_in_any_mixture(seed):
    amplitudes = np.random.default_rng(seed).normal(size=(2, 6, 2)) @ [0.4, 0.4j]
    other = ufo.gaussian_pulse(GRID, 120 * fs, energy=1 * nJ, wavelength=1490 * nm, delay=40 * fs)
    light = SIX.launch(PULSE, amplitudes[0]) + SIX.launch(other, amplitudes[1] / 2)
    out = SIX.fiber(5 * mm, N2, ufo.BlowWood(), np.zeros(6))(light)
    close(photons(out), photons(light), 1e-7)


@pytest.mark.long
@pytest.mark.parametrize("guide", [SMF, ufo.RadialIndex(4.1 * um, [0.115**2] * 2)])
def test_step_modes_without_self_steepening_match_the_baseline(guide):
    grid = ufo.TimeGrid(96, 2 * ps, 640 * nm)
    pulse = ufo.gaussian_pulse(grid, 150 * fs, energy=1 * nJ, wavelength=633 * nm)
    modes = guide.modes(633 * nm)
    light = modes.launch(pulse, MIXED)
    out = modes.fiber(3 * mm, N2, self_steepening=False)(light)
    orders = [(0, 1), (1, 1), (-1, 1), (2, 1), (-2, 1), (0, 2)]
    known = baseline_modes.StepIndex(4.1 * um, 0.115), orders
    assert field_error(out.a_t, by_baseline(light, 3 * mm, *known, steepening=False)) < 3e-6


def test_one_mode_is_a_plain_fiber():
    fiber = SMF.modes(PUMP).fiber(2 * cm, N2, ufo.BlowWood(), loss=[3.0])
    assert type(fiber) is ufo.Fiber
    close(fiber.gamma, 2 * np.pi * N2 / (PUMP * 85.22347 * um**2), 1e-6)
    out, known = fiber(PULSE), (baseline_modes.StepIndex(4.1 * um, 0.115), [(0, 1)])
    expected = by_baseline(PULSE.with_components(["LP01"]), 2 * cm, *known, raman=0.18, loss=3.0)
    assert out.components == () and field_error(out.a_t, expected[0]) < 1e-6


def test_a_weak_mode_gains_twice_its_share_of_the_pumps_phase():
    light = THREE.launch(WAVE, {"LP01": 1000**0.5, "LP11a": 1e-3})
    lit, dark = (THREE.fiber(0.2, n2)(light).a_t[:2, 0] for n2 in (N2, 0.0))
    close(np.angle(lit / dark), 0.09624, 1e-3)


@pytest.mark.long
def test_geometric_parametric_instability_has_its_gain():
    shift, green = 64.8682 * THz, 532 * nm
    grid, modes = ufo.TimeGrid(8, 1 / shift, green), GRIN.modes(green, labels=["LP01", "LP02"])
    a_t = 100 + 1e-3 * np.exp(-2j * np.pi * shift * np.asarray(grid.t))
    out = modes.fiber(0.1, N2)(ufo.Field.from_time(grid, a_t, wavelength=green))
    close(abs(np.fft.ifft(out.a_t[0])[1] / 1e-3) ** 2, 14.96, 1e-2)


def test_linear_coupling_follows_the_matrix_exponential():
    matrix = np.array([[0, 3e3 + 1e3j, 0], [3e3 - 1e3j, 50, 400j], [0, -400j, 0]])
    THREE.fiber(1.0, coupling=matrix.real + 1e-17j)  # which is Hermitian but for rounding
    out = THREE.fiber(3 * mm, 0.0, coupling=matrix, loss={"LP11b": 100.0})(WAVE)
    guide, omega = baseline_modes.Parabolic(25 * um, 0.2), 2 * np.pi * c / PUMP
    lag = guide.beta(1, 1, omega) - guide.beta(0, 1, omega)
    rates = 1j * (matrix + np.diag([0, lag, lag + 50j]))
    assert field_error(out.a_t[:, 0], scipy.linalg.expm(3 * mm * rates)[:, 0]) < 1e-6


def test_kilometers_without_a_nonlinearity_take_few_steps_and_with_one_are_refused_at_once():
    light = THREE.launch(WAVE, [1.0, 1.0, 0.0])
    assert ufo.propagate(light, THREE.fiber(5e3, 0.0)).stats.steps < 2000
    with pytest.raises(ufo.PropagationError, match="take fewer, or raise max_steps"):
        THREE.fiber(5e3, N2)(light)


@pytest.mark.long
def test_light_at_a_cutoff_is_lost_with_a_warning_and_other_light_passes_in_silence():
    grid, modes = ufo.TimeGrid(128, 1.2 * ps, 1200 * nm), SMF.modes(1200 * nm)
    pulse = ufo.gaussian_pulse(grid, 50 * fs, energy=1e-3 * nJ)
    fiber = modes.fiber(1 * mm, N2)
    close(fiber(modes.launch(pulse, [1.0, 0.0, 0.0])).energy, pulse.energy, 1e-6)
    with pytest.warns(match="cut-off"):
        out = fiber(modes.launch(pulse, [0.0, 1.0, 0.0]))
    kept = np.sum(pulse.spectrum[np.asarray(grid.wavelengths) < 1231.907 * nm]) / grid.window
    assert kept < 0.96 * pulse.energy
    close(out.energy, kept, 1e-5)


@pytest.mark.long
@pytest.mark.parametrize("kind", ["modes", "polarizations"])
def test_the_gradient_at_no_nonlinearity_follows_over_a_thousand_beats(kind):
    def phase(x):
        if kind == "modes":
            out = THREE.fiber(1.2, x * N2)(THREE.launch(WAVE, [20.0, 20.0, 0.0]))
        else:
            fiber = ufo.Fiber(1.2, gamma=x, birefringence=ufo.Birefringence(1 * mm))
            out = fiber(ufo.polarize(WAVE, np.pi / 4))
        return jnp.angle(out.a_t[0, 0])

    expected = 2 * np.pi * N2 / (PUMP * 193.75 * um**2) * 800 if kind == "modes" else 5 / 6
    close(ufo.jit(jax.grad(phase))(jnp.zeros(())), 1.2 * expected, 1e-3)


def test_light_of_another_color_than_the_profiles_warns():
    fiber = GRIN.modes(1300 * nm, 3).fiber(1 * mm, N2)
    (warning,) = warnings_of(lambda: fiber(THREE.launch(WAVE, [1.0, 0.0, 0.0])))
    assert "differs by 19%" in str(warning.message)


@pytest.mark.long
def test_a_taper_gives_each_mode_the_phase_of_its_local_index():
    modes = ufo.ParabolicIndex(ufo.Along([25 * um, 15 * um]), 0.2).modes(PUMP, 3)
    out = modes.fiber(2 * cm, 0.0)(modes.launch(WAVE, [1.0, 1.0, 0.0]))
    nodes, weights = np.polynomial.legendre.leggauss(12)
    guide, omega = baseline_modes.Parabolic((20 + 5 * nodes) * um, 0.2), 2 * np.pi * c / PUMP
    phase = 1 * cm * weights @ (guide.beta(1, 1, omega) - guide.beta(0, 1, omega))
    assert field_error(out.a_t[:, 0], [1, np.exp(1j * phase), 0]) < 1e-6


@pytest.mark.long
def test_a_plasma_acts_at_the_points_as_in_a_fine_sum_over_the_beam():
    argon = gas("Ar", 1 * bar)
    plasma = ufo.Plasma(ufo.PPT("Ar"), argon.density, PUMP)
    light = THREE.launch(PULSE.with_energy(7e3 * nJ), MIXED[:3])
    equation = THREE.fiber(1 * mm, 0.0, responses=[plasma]).equation(light)

    x = np.linspace(-16, 16, 80) * um
    f = np.asarray(THREE.profiles(x[:, None], x[None])).reshape(3, -1)
    _, current, force = plasma.on(GRID)(jnp.asarray(f.T @ np.asarray(light.a_t)))
    current, force = (np.fft.ifft(f @ np.asarray(s)) * (x[1] - x[0]) ** 2 for s in (current, force))
    expected = -(current + 1j * force / np.asarray(GRID.omega_fft)) / c
    assert field_error(equation.nonlinear(jnp.zeros(()), jnp.fft.ifft(light.a_t)), expected) < 1e-2


GUIDES = {
    "parabola": lambda x: ufo.ParabolicIndex(25 * um * x[0], 0.2 * x[1]),
    "step": lambda x: ufo.StepIndex(12 * um * x[0], 0.12 * x[1]),
    "values": lambda x: ufo.RadialIndex(12 * um * x[0], 0.02 * x[1:4] * np.array([1, 0.9, 0.2])),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", GUIDES)
def test_gradients_for_the_guide_and_the_launch_match_finite_differences(name):
    def loss(x):
        modes = GUIDES[name](x).modes(PUMP, 3)
        light = modes.launch(
            PULSE, [x[4], 0.6j * x[5].astype(complex), x[6] - 1]
        )  # one mode is dark
        out = ufo.propagate(light, modes.fiber(5 * mm, N2, ufo.BlowWood()), rtol=1e-11).field
        return out.rms_bandwidth / THz + jnp.sum(out.a_t[1:] * out.a_t[:1].conj()).real / 1e5

    compiled, x = ufo.jit(jax.value_and_grad(loss)), np.ones(7)
    expected = [(compiled(x + d)[0] - compiled(x - d)[0]) / 2e-5 for d in 1e-5 * np.eye(7)]
    assert np.count_nonzero(expected) == (7 if name == "values" else 5)
    close(compiled(x)[1], expected, 1e-5)


@pytest.mark.long
def test_a_param_in_a_guide_of_one_mode_moves_its_dispersion_and_its_area_together():
    def fiber(radius):
        return ufo.StepIndex(radius, 0.115).modes(PUMP, 1).fiber(1 * cm, N2)

    wanted = fiber(4.4 * um).gamma
    design = fiber(ufo.Param(4 * um, bounds=(3 * um, 5 * um)))
    loss = lambda x: (x.gamma / wanted - 1) ** 2  # noqa: E731
    best = ufo.optimize(loss, design, progress=False).params
    close(best.dispersion.gvd(PUMP), fiber(4.4 * um).dispersion.gvd(PUMP), 1e-3)
    slope = central_differences(lambda x: fiber(x[0] * um).gamma, [4.0])
    close(jax.grad(lambda a: fiber(a * um).gamma)(4.0), slope, 1e-6)


def test_a_fibers_leaves_are_all_real_parameters():
    leaves = jax.tree.leaves(SMF.modes(1 * um).fiber(1.0, N2))
    assert {np.asarray(x).dtype for x in leaves} == {np.dtype(float)}


def test_new_values_compile_nothing(compilations, no_disk_cache):
    def run(radius, na, n2):
        modes = ufo.ParabolicIndex(radius, na).modes(PUMP, 3)
        return modes.fiber(1 * mm, n2)(modes.launch(WAVE, [1.0, na, 0.0])).a_t

    run(25 * um, 0.2, N2)
    assert compilations(lambda: run(21 * um, 0.17, 2 * N2)) == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: THREE.fiber(1.0, loss=[0.0, 1.0]), "each of the 3 modes"),
        (lambda: THREE.fiber(1.0, loss={"LP02": 1.0}), "names 'LP02'"),
        (lambda: THREE.fiber(1.0, coupling=np.eye(2)), "3 × 3 matrix"),
        (lambda: THREE.fiber(1.0, coupling=np.triu(np.ones((3, 3)))), "conjugated"),
        (lambda: THREE.fiber(1.0, coupling=1j * np.ones((3, 3))), "conjugated"),
        (lambda: THREE.launch(WAVE, [1.0, np.nan, 0.0]), "amplitudes"),
        (
            lambda: GRIN.modes(PUMP, labels="LP02").fiber(1.0)(WAVE.with_components(["LP01"])),
            "alone",
        ),
        (lambda: THREE.launch(WAVE, 1.0), "each of the 3 modes"),
        (lambda: THREE.launch(WAVE, np.eye(3)), "one number for each"),
        (lambda: THREE.fiber(1.0)(ufo.polarize(WAVE)), "one polarization"),
        (lambda: THREE.fiber(1.0)(SIX.launch(WAVE, MIXED)), "component 'LP02'"),
        (lambda: THREE.fiber(1.0)(ufo.gaussian_beam(WAVE, ufo.DHT(8, mm), 0.2 * mm)), "IntoModes"),
        (lambda: ufo.Fiber(1.0, gamma=1.0)(SIX.launch(WAVE, MIXED)), "takes the polarizations"),
    ],
)
def test_bad_arguments_name_their_remedy(call, message):
    with pytest.raises(ValueError, match=message):
        call()
