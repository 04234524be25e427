"""Small versions of the gallery's designs."""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo import objectives
from jaxufo.units import THz, cm, fs, mm, nJ, nm, ps
from tests.helpers import close

pytestmark = pytest.mark.slow


def test_the_fiber_compressor_beats_a_scan_with_fewer_propagations():
    pulse, system = ufo.examples.fiber_compressor()
    result = ufo.optimize(lambda s: objectives.smooth_duration(s(pulse)), system, 12)
    chirp, fiber, _ = result.params.elements
    offset = pulse.grid.omega - pulse.omega_p
    per_length = ufo.fit_phase(ufo.GratingPair(0.1 * mm, 1000 / mm)(pulse), 3).coefficients / (
        0.1 * mm
    )

    @jax.jit
    def scanned(gdd, length):
        out = eqx.tree_at(lambda f: f.length, fiber, length)(ufo.TaylorPhase(gdd)(pulse))
        phase = per_length[1] * offset**2 / 2 + per_length[2] * offset**3 / 6
        outs = jax.vmap(lambda gap: out.with_phase(gap * phase))(np.geomspace(0.1, 2, 100) * mm)
        return objectives.smooth_duration(outs).min()

    gdds, lengths = np.linspace(-2e4, 2e4, 5) * fs**2, np.linspace(3, 24, 5) * cm
    scan = [scanned(gdd, length) for gdd in gdds for length in lengths]
    assert result.loss < min(scan) < 1.2 * result.loss and result.evaluations < len(scan)
    assert abs(chirp.gdd) < 1e4 * fs**2


def test_a_shaped_phase_flattens_the_supercontinuum_more_than_an_evolution_strategy_did():
    pulse, system = ufo.examples.shaped_supercontinuum(128)
    target = (pulse.grid.wavelengths > 700 * nm) & (pulse.grid.wavelengths < 980 * nm)

    def loss(system):
        return objectives.spectrum_error(ufo.propagate(pulse, system, rtol=1e-6).field, target)

    result = ufo.optimize(loss, system, 15)
    assert result.loss < 0.1956 < result.history[0]  # the best of 1,602 runs of CMA-ES


def test_the_cell_compressor_ends_on_its_limit_of_homogeneity():
    beam, system = ufo.examples.cell_compressor(passes=1)

    def loss(system):
        out = ufo.propagate(beam, system, rtol=1e-4).field
        even = ufo.at_least(ufo.spectral_homogeneity(out), 0.999, scale=0.01)
        mild = ufo.at_most(out.fluence.max(), 0.12 / cm**2)
        return -objectives.smooth_peak_power(out) / beam.peak_power, [even, mild]

    result = ufo.optimize(loss, system, 8)
    assert result.feasible and result.loss < -1  # shorter than the input
    assert result.constraints["0"].value < 0.9992


def test_the_error_bars_of_a_fitted_fiber_hold_the_truth_as_often_as_they_should():
    truth, guess = ufo.examples.unknown_fiber()
    _, clean = ufo.examples.fiber_spectra(truth, ufo.TimeGrid(1024, 8 * ps, 1550 * nm))
    sigma, rng = np.hypot(0.01 * clean, 1e-4 * clean.max()), np.random.default_rng(1)
    grid = ufo.TimeGrid(384, 5 * ps, 1550 * nm)
    first = ufo.fit(lambda f: ufo.examples.fiber_spectra(f, grid)[1], guess, clean, sigma)
    fits = [first.refit(rng.normal(clean, sigma), sigma) for _ in range(20)]
    errors = np.array([fit.values for fit in fits]) - [*truth.dispersion.betas, truth.gamma]
    # The mean of 20 χ² with three degrees of freedom is 3 ± 0.55.
    scaled = errors / np.sqrt(np.diag(first.covariance))
    distance = np.sum(scaled @ np.linalg.inv(first.correlation) * scaled, 1)
    assert 1.6 < distance.mean() < 4.7


@pytest.mark.parametrize("instrument", ["frog", "d-scan"])
def test_a_random_pulse_is_retrieved_down_to_the_noise(instrument):
    truth, rng = ufo.examples.random_pulse(11), np.random.default_rng(11)
    grid, glass = truth.grid, ufo.materials.fused_silica()
    omega, scan = 2 * grid.omega0 + np.linspace(-110, 110, 48) * np.pi * THz, np.linspace(-1, 1, 48)

    def measure(pulse):
        if instrument == "frog":
            return ufo.shg_frog(pulse, 190 * fs * scan, omega=omega).values
        return ufo.d_scan(pulse, 20 * mm * scan, glass, omega=omega).values

    def as_pulse(x):
        band = jnp.exp(-((grid.fourier.omega / (90 * np.pi * THz)) ** 8))
        gated = ufo.Field.from_time(
            grid, x * jnp.exp(-((grid.t / (170 * fs)) ** 8)).astype(complex)
        )
        return gated.with_transfer(band).with_energy(1 * nJ)

    clean = measure(truth)
    data = rng.normal(clean / clean.max(), 0.01)

    def misfit(pulse):
        model = measure(pulse) / clean.max()
        return jnp.mean((model * jnp.sum(model * data) / jnp.sum(model**2) - data) ** 2)

    first, *others = np.exp(-np.square(grid.t / (50 * fs)) + 0.5j * rng.normal(size=(8, grid.n)))
    options = {"starts": others, "ftol": 1e-4, "target": float(misfit(truth))}
    result = ufo.optimize(lambda x: misfit(as_pulse(x)), ufo.Param(first), 300, **options)
    assert result.reason == "target"
    assert objectives.spectrum_error(as_pulse(result.params), truth) < 0.02


def test_the_robust_seed_holds_under_jitter_where_the_nominal_one_does_not():
    pulse, system = ufo.examples.wavelength_shifter()

    def miss(system, jitter):
        return system(pulse.with_energy(pulse.energy * (1 + jitter))).energy / (2 * nJ) - 1

    loss = ufo.robust(lambda system, jitter: miss(system, jitter) ** 2, [-0.05, 0.0, 0.05])
    robust = ufo.optimize(loss, system, 20, starts=4, ftol=1e-3, target=1e-5).params
    nominal = ufo.optimize(lambda system: miss(system, 0.0) ** 2, system, target=1e-8).params
    assert max(abs(miss(robust, jitter)) for jitter in np.linspace(-0.05, 0.05, 7)) < 0.01
    assert abs(miss(nominal, 0.0)) < 1e-4 and abs(miss(nominal, 0.05)) > 0.1


def test_a_flat_top_designed_with_one_hankel_transform_is_one_in_the_other():
    def error(beam, system):
        return objectives.beam_error(system(beam), lambda r: jnp.exp(-2 * (r / (1.5 * mm)) ** 10))

    (first, system), (second, _) = map(ufo.examples.beam_shaper, (None, ufo.FHATHA(2048, 5 * mm)))
    for used, other in [(first, second), (second, first)]:
        result = ufo.optimize(lambda system, beam=used: error(beam, system), system, 60)
        assert result.loss < 0.005
        close(error(other, result.params), result.loss, 0.01)
