"""Steady states: maps with closed forms, and real lasers beside their plain round trips."""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.optimize import brentq

import jaxufo as ufo
from jaxufo.units import THz, fs, mm, nJ, nm, pJ, ps, um
from tests.helpers import close, field_error, warnings_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

GRID = ufo.TimeGrid(64, 8 * ps, 1550 * nm)
SHAPE = ufo.gaussian_pulse(GRID, 700 * fs, energy=1 * nJ)
OFFSET = GRID.omega - GRID.omega0


def apart(field, other):
    """The field error at the best common phase."""
    a, b = np.asarray(field.a_t), np.asarray(other.a_t)
    return field_error(a * np.exp(1j * np.angle(np.vdot(a, b))), b)


def with_warnings(*arguments, **options):
    kept = []
    found = warnings_of(lambda: kept.append(ufo.steady_state(*arguments, **options)))
    return kept[0], " ".join(str(x.message) for x in found)


class Map(ufo.AbstractElement):
    """E → E (a + bE + cE²) in nJ. The shape relaxes, and each trip adds a delay and a phase."""

    terms: jax.Array = eqx.field(converter=jnp.array)

    def __call__(self, field):
        energy = field.energy / nJ
        blurred = field.with_transfer(jnp.exp(-((OFFSET * 0.3 * ps) ** 2)))
        power = jnp.abs(blurred.a_t) ** 2 + 1e-20
        sharp = blurred.with_samples(blurred.a_t * (power**0.25).astype(complex))
        out = sharp.with_phase(OFFSET * 40 * fs + 0.7)
        return out.with_energy(jnp.polyval(self.terms[::-1], energy) * energy * nJ)


def logistic(rate):
    return Map([rate, -rate, 0.0])


@pytest.mark.parametrize("rate", [1.01, 1.2, 2.9, 2.995])
def test_a_logistic_laser_has_its_energy_drift_slip_and_multiplier(rate):
    steady = ufo.steady_state(SHAPE.with_energy(0.3 * nJ), logistic(rate))
    assert steady.converged and steady.stable and steady.outcome == "steady"
    close(steady.field.energy / nJ, 1 - 1 / rate, 2e-5)
    close([steady.drift, steady.phase_slip], [40 * fs, 0.7], 1e-6)
    close(steady.multiplier, abs(2 - rate), 1e-3)
    assert abs(steady.field.delay) < 1e-3 * fs
    close(steady.energies[:2] / nJ, [0.3, rate * 0.21], 1e-12)


@pytest.mark.parametrize(
    ("rate", "outcome", "words"),
    [
        (3.02, "period doubling", "period has doubled"),
        (3.5, "period doubling", "period has doubled"),
        (3.83, "breather", "as a breather"),
        (3.9, "breather", "as a breather"),
        (0.5, "dies", "the laser dies"),
        (0.995, "dies", "the laser dies"),
        (0.99999, "unsettled", "Raise max_trips"),
    ],
)
def test_no_other_fate_passes_for_converged(rate, outcome, words):
    steady, said = with_warnings(SHAPE.with_energy(0.3 * nJ), logistic(rate))
    assert steady.outcome == outcome and words in said
    assert not steady.converged and not steady.stable


@pytest.mark.parametrize("gain", [1.02, 1.3, 100.0])
def test_a_gain_that_never_saturates_is_told_so(gain):
    steady, said = with_warnings(SHAPE, Map([gain, 0.0, 0.0]))
    assert steady.outcome == "grows" and not steady.converged and "saturation_energy" in said


@pytest.mark.long
def test_a_trip_that_returns_nan_raises():
    def cavity(field):
        root = jnp.sqrt(2 + 0 * jnp.sqrt(5 - field.energy / nJ))
        return field.with_samples(field.a_t * root.astype(complex))

    with pytest.raises(ufo.PropagationError, match="Round trip 4 returned NaN"):
        ufo.steady_state(SHAPE, cavity)


def test_a_seed_on_an_unstable_state_is_told_so():
    shape = ufo.steady_state(SHAPE.with_energy(0.3 * nJ), logistic(2.0)).field
    steady, said = with_warnings(shape.with_energy((1 - 1 / 3.2) * nJ), logistic(3.2))
    assert steady.converged and not steady.stable and "is unstable" in said
    close(steady.multiplier, 1.2, 1e-3)


@pytest.mark.parametrize("seed", [0.05, 0.19, 0.199, 0.201, 0.21, 0.5, 0.99, 2.0])
def test_the_seed_chooses_between_two_states(seed):
    """0.2 nJ parts the seeds that die from those that reach 1 nJ, and each trip changes little."""
    cavity = Map(np.array([1.0, 0, 0]) - 0.1 * np.poly([0.2, 1.0])[::-1])
    steady, _ = with_warnings(SHAPE.with_energy(seed * nJ), cavity)
    assert steady.outcome == ("steady" if seed > 0.2 else "dies")
    if seed > 0.2:
        close(steady.field.energy, 1 * nJ, 2e-5)


@pytest.mark.long
def test_gradients_and_batches_follow_the_closed_form():
    def results(rate):
        steady = ufo.steady_state(SHAPE.with_energy(0.3 * nJ), logistic(rate))
        return jnp.stack([steady.field.energy / nJ, steady.multiplier])

    rates = jnp.array([1.1, 2.9])
    slopes = ufo.jit(jax.vmap(jax.jacrev(results)))(rates)
    close(slopes, [[1 / 1.1**2, -1], [1 / 2.9**2, 1]], 5e-3)
    close(slopes[:, 0], rates**-2, 1e-4)
    with pytest.raises(ValueError, match="no gradient"):
        warnings_of(lambda: ufo.jit(jax.grad(lambda x: results(x)[0]))(jnp.array(3.2)))


@pytest.mark.long
def test_the_energies_on_the_way_refuse_a_gradient():
    def third(rate):
        return ufo.steady_state(SHAPE.with_energy(0.3 * nJ), logistic(rate)).energies[3]

    with pytest.raises(ValueError, match="or Repeat"):
        ufo.jit(jax.grad(third))(jnp.array(2.0))


@pytest.mark.long
def test_a_fit_takes_its_forward_derivatives():
    def energies(rate):
        steady = ufo.steady_state(SHAPE.with_energy(0.3 * nJ), logistic(rate))
        return steady.field.energy / nJ * jnp.ones(3)

    result = ufo.fit(energies, ufo.Param(1.5, bounds=(1.1, 2.8)), np.full(3, 0.5), sigma=0.01)
    close(result.params, 2.0, 1e-4)


@pytest.mark.long
@pytest.mark.parametrize("detuning", [0.0, 3 * fs])
def test_a_modulator_holds_the_pulse_of_kuizenga_and_siegman(detuning):
    """A Gaussian exp(-Γ(t - t₀)²) repeats exactly under a Gaussian window and filter."""
    depth, blur, at = 0.05 / ps**2, (0.06 * ps) ** 2, 0.5 * ps

    def cavity(field):
        out = field.with_transfer(jnp.exp(-blur * OFFSET**2)).with_phase(OFFSET * detuning + 0.3)
        window = jnp.exp(-depth * (GRID.t - at) ** 2) / (0.5 + field.energy / nJ) ** 0.1
        return out.with_samples(out.a_t * window.astype(complex))

    steady = ufo.steady_state(ufo.DelayLine(-1 * ps)(SHAPE), cavity)
    rate = brentq(lambda x: x / (1 + 4 * blur * x / ps**2) + 0.05 - x, 0.1, 10) / ps**2
    close(steady.field.rms_duration, 0.5 / rate**0.5, 1e-4)
    close(steady.field.delay, at + detuning * (rate - depth) / depth, 1e-4)
    close(steady.multiplier, 1 - depth / rate, 1e-3)
    assert steady.stable and abs(steady.drift) < 1e-3 * fs


@pytest.mark.long
def test_injected_light_fixes_the_phase_too():
    transfer = 0.98 * np.exp(0.05j + 1j * (np.asarray(OFFSET) * 0.1 * ps) ** 2)

    def cavity(field):
        return field.with_samples(field.with_transfer(transfer).a_t + 0.1j * SHAPE.a_t)

    steady = ufo.steady_state(SHAPE, cavity)
    assert field_error(steady.field.a_t, SHAPE.with_transfer(0.1j / (1 - transfer)).a_t) < 2e-5


@pytest.mark.long
def test_a_laser_without_an_absorber_ends_continuous():
    def cavity(field):
        out = field.with_transfer(jnp.exp(-((OFFSET * 0.3 * ps) ** 2)))
        return out * (0.5 + field.energy / nJ) ** -0.1

    steady, said = with_warnings(SHAPE, cavity)
    assert steady.outcome == "continuous" and not steady.converged and "continuous wave" in said
    assert ufo.steady_state(ufo.continuous_wave(GRID, 10.0), cavity).stable


@pytest.mark.long
def test_an_instability_that_the_seed_lacks_is_found():
    """The plain trips of x light never show that y would grow."""

    def cavity(field):
        x, y = field.with_components(("x", "y")).a_t
        x = logistic(2.0)(SHAPE.with_samples(x)).a_t
        return ufo.Field.from_components(
            {"x": SHAPE.with_samples(x), "y": SHAPE.with_samples(1.01 * y)}
        )

    steady, _ = with_warnings(SHAPE.with_energy(0.3 * nJ), cavity)
    assert steady.outcome == "unstable" and steady.field.components == ("x", "y")
    close(steady.multiplier, 1.01, 1e-3)


@pytest.mark.long
def test_a_resonator_settles_on_its_gaussian_mode():
    wave = ufo.continuous_wave(ufo.TimeGrid(2, 1 * ps, 1 * um), 1.0)
    seed = ufo.gaussian_beam(wave, ufo.DHT(48, 2.5 * mm), 0.5 * mm)
    soft = jnp.exp(-seed.transverse.r_squared / (3 * mm) ** 2).astype(complex)
    gain = lambda x: x.with_samples(x.a_t * soft) * (0.5 + x.peak_power) ** -0.2  # noqa: E731
    steady = ufo.steady_state(seed, ufo.System([ufo.FreeSpace(0.3), ufo.ThinLens(0.5), gain]))
    q = 1j
    for _ in range(2000):
        q = 1 / (1 / (q + 0.3) - 1 / 0.5 - 1j * um / (np.pi * (3 * mm) ** 2))
    close(steady.field.waist, np.sqrt(-um / np.pi / (1 / q).imag), 1e-4)


def plain_trips(seed, cavity, count):
    trip, fields = ufo.System([cavity, ufo.Recenter()]), [seed]
    warnings_of(lambda: [fields.append(trip(fields[-1])) for _ in range(count)])
    return fields


@pytest.mark.slow
@pytest.mark.parametrize("example", [ufo.examples.soliton_ring, ufo.examples.andi])
def test_a_laser_agrees_with_its_plain_trips_in_a_third_of_them(example):
    seed, cavity = example()
    steady, fields = ufo.steady_state(seed, cavity), plain_trips(seed, cavity, 1000)
    assert steady.stable and apart(steady.field, fields[-1]) < 1e-3
    errors = np.array([apart(x, steady.field) for x in fields])
    assert 3 * steady.trips < 1000 and errors[3 * steady.trips] > 1e-4
    # The slowest disturbance is what is left of the seed in the end.
    close(steady.multiplier, (errors[700] / errors[600]) ** 0.01, 2e-3)
    out = ufo.TaylorPhase(delay=-steady.drift)(cavity(steady.field))
    assert field_error(out.a_t, steady.field.a_t * np.exp(1j * float(steady.phase_slip))) < 1e-5


@pytest.mark.slow
def test_the_angle_of_the_polarization_is_free_in_an_isotropic_ring():
    seed, cavity = ufo.examples.soliton_ring()
    plain, steady = (ufo.steady_state(x, cavity) for x in (seed, ufo.polarize(seed, 0.3)))
    assert steady.stable and steady.trips < 300
    assert apart(steady.field, ufo.polarize(plain.field, 0.3)) < 1e-4


def ring_with(x):
    seed, cavity = ufo.examples.soliton_ring()
    where = lambda c: (c[0].saturation_energy, c[0].medium.length, c[1].depth)  # noqa: E731
    return seed, eqx.tree_at(where, cavity, (30 * pJ * x[0], 3 * x[1], 0.1 * x[2]))


def andi_with(x):
    seed, cavity = ufo.examples.andi()
    where = lambda c: (c[1].saturation_energy, c[0].length, c[5].band)  # noqa: E731
    band = 1030 * nm + 4 * nm * x[2] * jnp.array([-1.0, 1])
    return seed, eqx.tree_at(where, cavity, (0.9 * nJ * x[0], x[1], band))


@pytest.mark.slow
@pytest.mark.parametrize("laser", [ring_with, andi_with])
def test_gradients_meet_finite_differences(laser):
    @ufo.jit
    def results(x):
        steady = ufo.steady_state(*laser(x), tolerance=1e-7)
        field, slip = steady.field, steady.phase_slip
        numbers = field.energy / nJ, field.rms_bandwidth / THz, steady.drift / fs, slip
        return jnp.stack([*numbers, steady.multiplier])

    def differences(step):
        return np.array([(results(1 + d) - results(1 - d)) / (2 * step) for d in step * np.eye(3)])

    pull = ufo.jit(lambda x, weights: jax.grad(lambda x: results(x) @ weights)(x))
    slopes = np.array([pull(jnp.ones(3), weights) for weights in np.eye(5)]).T
    close(slopes[:, :4], differences(1e-3)[:, :4], 2e-3)
    of_multiplier = differences(2e-2)[:, 4]
    assert field_error(slopes[:, 4], of_multiplier) < 0.1


@pytest.mark.slow
def test_a_laser_whose_background_grows_is_called_unstable():
    seed, cavity = andi_with(np.ones(3))
    stronger = andi_with(np.array([1.45, 1, 1]))[1]
    steady, said = with_warnings(ufo.steady_state(seed, cavity).field, stronger, max_trips=600)
    assert not steady.stable and steady.multiplier > 1.02 and said
    late = plain_trips(ufo.add_shot_noise(seed, jax.random.key(0)), stronger, 500)[-2:]
    assert apart(*late) > 1e-2


@pytest.mark.slow
def test_a_pumped_ring_from_noise_on_an_untidy_grid():
    grid = ufo.TimeGrid(225, 14 * ps, 1562 * nm)
    dark = ufo.sech_pulse(grid, 1 * ps, energy=0.0, wavelength=1558 * nm)
    seed = ufo.add_shot_noise(dark, jax.random.key(3), 1e3)

    def cavity(power):
        fiber = ufo.Fiber(2.0, ufo.TaylorDispersion([-2e-26], 1558 * nm), 2e-3, ufo.BlowWood())
        pumps = [ufo.Pump(980 * nm, power, 0.8, "backward")]
        erbium = ufo.materials.ion("Er")
        doped = ufo.DopedFiber(
            fiber, erbium, 1.5 * um, 4e24, overlap=0.6, repetition_rate=40e6, pumps=pumps
        )
        band = ufo.BandpassFilter((1548 * nm, 1568 * nm))
        return ufo.System([doped, band, ufo.SaturableAbsorber(0.2, 20.0), ufo.OutputCoupler(0.2)])

    steady = ufo.steady_state(seed, cavity(5e-3))
    assert steady.stable
    assert apart(plain_trips(seed, cavity(5e-3), 500)[-1], steady.field) < 1e-3
    energy = ufo.jit(lambda x: ufo.steady_state(steady.field, cavity(x)).field.energy / pJ)
    slope = (energy(jnp.array(5.01e-3)) - energy(jnp.array(4.99e-3))) / 2e-5
    close(ufo.jit(jax.grad(energy))(jnp.array(5e-3)), slope, 2e-3)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ufo.steady_state(logistic(2.0), SHAPE), "seed"),
        (lambda: ufo.steady_state(0 * SHAPE, logistic(2.0)), "from noise"),
        (lambda: ufo.steady_state(SHAPE, [logistic(2.0)]), "System"),
        (lambda: ufo.steady_state(SHAPE, logistic(2.0), max_trips=1), "max_trips"),
        (
            lambda: ufo.steady_state(SHAPE, ufo.OutOfFiber(ufo.DHT(8, 1 * mm), 0.3 * mm)),
            "same samples",
        ),
    ],
)
def test_bad_input_names_its_remedy(call, words):
    with pytest.raises(ValueError, match=words):
        call()
