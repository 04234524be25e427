"""Doped fibers: closed forms, published set-ups, a second solver, and untidy input."""

import equinox as eqx
import jax
import jax.numpy as jnp
import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.optimize import brentq

import jaxufo as ufo
from benchmarks import baseline, baseline_gain
from jaxufo.units import THz, c, dB_per_m, fs, hbar, nJ, nm, pJ, ps, um
from tests.helpers import close, field_error, quietly, warnings_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

YB, ER = ufo.materials.ion("Yb"), ufo.materials.ion("Er")
RATE, BAND = 20e6, (1450 * nm, 1650 * nm)
AT_1030, AT_1550 = ufo.TimeGrid(64, 16 * ps, 1030 * nm), ufo.TimeGrid(64, 16 * ps, 1550 * nm)


def train(grid, power):
    return ufo.gaussian_pulse(grid, 2 * ps, energy=power / RATE)


def doped(ion=YB, length=0.5, radius=3 * um, density=3e25, pumps=(), loss=0.0, **options):
    options = {"overlap": 0.8, "repetition_rate": RATE, "pumps": pumps} | options
    return ufo.DopedFiber(ufo.Fiber(length, loss=loss), ion, radius, density, **options)


def both_ways(forward, backward, wavelength, overlap, signal=(1030 * nm, 0.0, 0.8)):
    """Three beams always, so that the fibers share their code."""
    backward = ufo.Pump(wavelength, backward, overlap, "backward")
    return [ufo.Pump(*signal), ufo.Pump(wavelength, forward, overlap), backward]


def state_of(light, fiber):
    """For a fact of the model without ASE, where a real fiber would have much."""
    return quietly(lambda x: ufo.gain_state(x, fiber), light)


def photons(power, wavelength):
    return power * wavelength / (2 * np.pi * c * hbar)


def implicit(ion, length, radius, density, beams):
    """Saleh's outputs for beams of (wavelength, power, overlap), and X."""
    wavelength, power, overlap = np.transpose(beams)
    table = baseline_gain.YB if ion is YB else baseline_gain.ER
    absorption, emission = baseline_gain.cross_sections(table, wavelength)

    def out(x):
        exponent = overlap * density * ((absorption + emission) * x - absorption * length)
        return power * np.exp(np.minimum(exponent, 200))

    stored = density * np.pi * radius**2 / table.lifetime
    x = brentq(lambda x: photons(power - out(x), wavelength).sum() / stored - x, 0, length)
    return out(x), x


def test_cross_sections_are_the_published_ones():
    for ion, wavelengths, absorption, emission in [
        (YB, [915, 976, 1030, 1064], [8.2055, 24.759, 0.48756, 0.12689],
         [0.30417, 24.835, 6.2600, 3.0336]),
        (ER, [980, 1480, 1530, 1550], [1.6920, 1.9870, 4.7239, 2.4252],
         [0, 0.58938, 4.3918, 2.5486]),
    ]:  # fmt: skip
        found = np.array(ion.cross_sections(np.array(wavelengths) * nm)) / 1e-25
        np.testing.assert_allclose(found, [absorption, emission], rtol=5e-5, atol=1e-9)


@pytest.mark.parametrize(
    ("wavelength", "most"), [(915, 0.96426), (976, 0.49924), (1030, 0.07226), (1064, 0.04015)]
)
def test_a_strong_pump_excites_the_ions_to_its_transparency(wavelength, most):
    fiber = doped(length=1e-3, pumps=[ufo.Pump(wavelength * nm, 1e4, 0.8)], repetition_rate=1e12)
    state = ufo.gain_state(train(AT_1030, 0.0), fiber)
    close(state.inversion, most, 2e-4)
    close(state.pumps[0], 1e4, 1e-6)


def test_weak_light_is_absorbed_by_beers_law():
    fiber = doped(density=1e24, pumps=[ufo.Pump(976 * nm, 1e-12, 0.8)])
    state = ufo.gain_state(train(AT_1030, 0.0), fiber)
    close(10 * np.log10(state.pumps[0, -1] / 1e-12), -4.30113, 2e-6)


def test_an_absorption_stands_in_for_the_density():
    sheet = {"absorption_wavelength": 915 * nm, "absorption_overlap": 0.0023}
    pumps = [ufo.Pump(915 * nm, 1e-12, 0.0023)]
    fiber = doped(length=2.0, density=None, absorption=0.8 * dB_per_m, pumps=pumps, **sheet)
    close(ufo.gain_state(train(AT_1030, 0.0), fiber).pumps[0, -1], 1e-12 * 10**-0.16, 1e-7)
    free = doped(density=None, absorption=ufo.Param(0.8 * dB_per_m), **sheet)
    close(ufo.start_values(free).density, fiber.density, 1e-14)


@pytest.mark.long
@pytest.mark.parametrize(
    ("pump", "gain", "n_sp", "figure"), [(980, 98.255, 1.0, 2.988), (1480, 12.673, 1.39323, 4.225)]
)
def test_small_signal_gain_and_ase_under_a_strong_pump(pump, gain, n_sp, figure):
    band = c / (c / (1550 * nm) + np.array([1, -1]) * 0.05 * THz)
    pumps = [ufo.Pump(1550 * nm, 1e-12, 0.6), ufo.Pump(pump * nm, 1e4, 0.8)]
    fiber = doped(ER, 3.0, 1.5 * um, 1e25, pumps, overlap=0.6, ase_band=band, ase_bins=1)
    state = state_of(train(AT_1550, 0.0), fiber)
    found, mode = state.pumps[0, -1] / 1e-12, 0.1 * THz / photons(1, 1550 * nm)
    close(found, gain, 1e-4)
    close([state.ase_forward[0, -1], state.ase_backward[0, 0]], 2 * n_sp * mode * (gain - 1), 1e-4)
    close(10 * np.log10((1 + state.ase_forward[0, -1] / mode) / found), figure, 2e-4)


def test_the_quantum_defect_bounds_the_efficiency():
    pumps = both_ways(1e3, 0.0, 976 * nm, 0.0064, (1064 * nm, 10.0, 0.85))
    state = state_of(train(AT_1030, 0.0), doped(YB, 6.0, 5 * um, 8e25, pumps))
    gained, absorbed, _ = (state.pumps[:, -1] - state.pumps[:, 0]) * np.array([1.0, -1, 1])
    assert 976 / 1064 * (1 - 2e-3) < gained / absorbed < 976 / 1064


ROWS = [
    (YB, 0.5, 3, 3e25, (1030, 1e-3, 0.8), (976, 0.5, 0.85), 0.0310048, 0.417326, 0.496381),
    (YB, 1.0, 3, 5e25, (1030, 1e-3, 0.8), (976, 0.5, 0.85), 0.379900, 0.0, 0.292335),
    (YB, 4.0, 5, 8e25, (1064, 0.1, 0.85), (915, 10, 0.0064), 6.33696, 2.17313, 0.088410),
    (ER, 10.0, 1.5, 1e25, (1550, 1e-4, 0.6), (980, 0.1, 0.8), 0.0559050, 0.00171358, 0.699573),
    (ER, 10.0, 1.5, 1e25, (1550, 1e-4, 0.6), (1480, 0.1, 0.62), 0.0581851, 0.0325178, 0.700912),
]


@pytest.mark.parametrize("backward", [0, 1])
@pytest.mark.parametrize(
    "row", ROWS[:3] + [pytest.param(x, marks=pytest.mark.long) for x in ROWS[3:]]
)
def test_the_implicit_solution_holds_for_either_direction(row, backward):
    ion, length, radius, density, signal, pump, signal_out, pump_out, mean = row
    powers = pump[1] * (1 - backward), pump[1] * backward
    pumps = both_ways(*powers, pump[0] * nm, pump[2], (signal[0] * nm, *signal[1:]))
    state = state_of(train(AT_1030, 0.0), doped(ion, length, radius * um, density, pumps))
    close(state.pumps[0, -1], signal_out, 2e-5)
    left = state.pumps[2, 0] if backward else state.pumps[1, -1]
    np.testing.assert_allclose(left, pump_out, rtol=2e-5, atol=1e-19)
    close(np.trapezoid(state.inversion, state.z) / length, mean, 1e-3)


@pytest.mark.parametrize("decibels", [0.01, 3, 30, 100, 400])
@pytest.mark.parametrize(("power", "overlap"), [(0.5, 0.85), (20.0, 0.01)])
def test_a_backward_pump_settles_however_much_is_absorbed(decibels, power, overlap):
    length = decibels * dB_per_m / (overlap * 5e25 * 24.759e-25)
    fiber = doped(YB, length, 3 * um, 5e25, both_ways(0.0, power, 976 * nm, overlap))
    light = train(AT_1030, 1e-2)
    colors = zip(AT_1030.wavelengths, light.spectrum / AT_1030.window * RATE, strict=True)
    beams = [(976 * nm, power, overlap), *((x, y, 0.8) for x, y in colors)]
    out = implicit(YB, length, 3 * um, 5e25, beams)[0]
    state = state_of(light, fiber)
    close(state.signal[-1], out[1:].sum(), 1e-4)
    close(np.log(state.pumps[2, 0] / power), np.log(out[0] / power), 1e-4)


def moments(field):
    names = "energy", "peak_power", "delay", "mean_frequency", "rms_bandwidth"
    return np.array([getattr(field, x) for x in names]) / [nJ, 1, fs, THz, THz]


SETUPS = {
    "gmn": (
        ufo.examples.gmn,
        baseline_gain.gmn,
        (),
        [41.91957, 10745.2, -3715.67, 278.6447, 6.99143],
        [0.30196, 0.08951, 0.05045, 0.381694],
    ),
    "edfa": (
        ufo.examples.edfa,
        baseline_gain.edfa,
        ("backward", True),
        [2.804175, 1279.26, 268.126, 192.5005, 1.65559],
        [0.57628, 0.86927, 0.67326, 0.0104915, 0.0143176, 0.0117758],
    ),
    "forward": (
        ufo.examples.edfa,
        baseline_gain.edfa,
        ("forward", True),
        [2.405947, 856.903, 91.365, 192.1231, 2.01379],
        [0.75398, 0.83029, 0.49382, 0.0102543, 0.0075830, 0.0263091],
    ),
    "no ASE": (
        ufo.examples.edfa,
        baseline_gain.edfa,
        ("backward", False),
        [3.990840, 1484.95, 372.871, 192.6360, 1.95853],
        [0.91675, 0.75586, 0.66733, 0.0133325],
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SETUPS)
def test_the_set_ups_meet_a_second_solver(name):
    ours, theirs, arguments, of_pulse, of_fiber = SETUPS[name]
    state, other = ufo.gain_state(*ours(*arguments)), theirs(*arguments, 1e-8)
    assert field_error(state.field.a_t, other.a) < 2e-5
    close(moments(state.field), of_pulse, 2e-5)
    ase = [state.ase_forward[:, -1].sum(), state.ase_backward[:, 0].sum()]
    found = [*np.asarray(state.inversion)[[0, 50, 100]], state.pumps[0].min(), *ase]
    close(found[: len(of_fiber)], of_fiber, 1e-4)
    close(state.inversion, other.inversion[::2], 1e-4)
    for own, known in (
        (state.ase_forward, other.ase_forward),
        (state.ase_backward, other.ase_backward),
    ):
        np.testing.assert_allclose(own, known[:, ::2], rtol=1e-4, atol=1e-11)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("example", "slopes"),
    [(ufo.examples.gmn, [32.337, 6.8084]), (ufo.examples.edfa, [14.057, 0.30788])],
)
def test_the_set_ups_have_their_gradients(example, slopes):
    pulse, fiber = example()
    found = ufo.jit(jax.grad(lambda x: x(pulse).energy / nJ))(fiber)
    close([found.pumps[0].power, found.fiber.length], slopes, 1e-4)


def untidy(x):
    """Two colors off the center of an odd grid, pumps both ways, ASE, a loss and a taper."""
    grid = ufo.TimeGrid(315, 12 * ps, 1548 * nm)
    light = ufo.gaussian_pulse(grid, 1 * ps, energy=8 * pJ * x[0], wavelength=1556 * nm)
    light += ufo.sech_pulse(grid, 700 * fs, energy=3 * pJ, wavelength=1536 * nm)
    fiber = ufo.Fiber(3 * x[1], ufo.TaylorDispersion([1e-26], 1550 * nm), 2e-3 * x[2], loss=0.02)
    pumps = [
        ufo.Pump(1480 * nm, 0.02, 0.6),
        ufo.Pump(978 * nm * x[3], 0.06 * x[4], 0.8, "backward"),
    ]
    ion = ufo.materials.ion("Er", lifetime=10e-3 * x[5])
    options = {"overlap": 0.6, "repetition_rate": RATE, "pumps": pumps, "ase_band": BAND}
    return light, ufo.DopedFiber(fiber, ion, 1.5 * um * x[6], 1.4e25 * x[7], **options)


@pytest.mark.slow
def test_untidy_light_meets_the_second_solver_and_has_its_gradients():
    light, fiber = untidy(np.ones(8))
    grid = baseline.Grid(315, 12 * ps, 1548 * nm)
    same = baseline_gain.doped(baseline_gain.ER, 3, 1.5 * um, 1.4e25, 0.6, [1e-26], 2e-3, loss=0.02)
    beams = [(1480 * nm, 0.02, 0.6)], [(978 * nm, 0.06, 0.8)]
    other = baseline_gain.amplifier(
        grid, np.asarray(light.a_t), same, RATE, *beams, (*BAND, 100), 1556 * nm
    )
    assert field_error(fiber(light).a_t, other.a) < 1e-5

    def result(x, autodiff="reverse"):
        out = ufo.propagate(*untidy(x), autodiff=autodiff).field
        return out.energy / nJ * out.rms_bandwidth / THz

    run = ufo.jit(result)
    slopes = [(run(1 + d) - run(1 - d)) / 2e-4 for d in 1e-4 * np.eye(8)]
    close(ufo.jit(jax.grad(result))(np.ones(8)), slopes, 2e-3)
    along = ufo.jit(lambda x: jax.jvp(lambda x: result(x, "forward"), [x], [x])[1])
    close(along(jnp.ones(8)), sum(slopes), 2e-3)


@pytest.mark.long
def test_gradients_and_batches_reach_a_backward_pump_that_is_off():
    def energy(power):
        pumps = both_ways(0.05, power, 976 * nm, 0.85)
        return doped(pumps=pumps)(train(AT_1030, 1e-3)).energy / nJ

    values, slopes = ufo.jit(jax.vmap(jax.value_and_grad(energy)))(jnp.array([0.0, 0.03]))
    for power, value, slope in zip([0.0, 0.03], values, slopes, strict=True):
        close(value, energy(power), 1e-9)
        close(slope, (4 * energy(power + 1e-5) - 3 * value - energy(power + 2e-5)) / 2e-5, 1e-4)
    with pytest.raises(ValueError, match="no second derivative"):
        jax.eval_shape(jax.hessian(energy), 0.03)


@pytest.mark.long
def test_photons_balance_in_a_fiber_whose_doping_varies():
    radius, density = ufo.Along([1.5 * um, 2 * um]), ufo.Along([4e24, 2e25, 1e25])
    pumps = both_ways(0.03, 0.08, 980 * nm, 0.8, (1560 * nm, 1e-3, 0.6))
    fiber = doped(ER, 4.0, radius, density, pumps, overlap=0.6, ase_band=BAND)
    state = ufo.gain_state(train(AT_1550, 1e-4), fiber, saves=201)
    s, sign = state.z / 4.0, np.array([[1], [1], [-1]])
    net = photons(sign * np.array(state.pumps), np.array(state.pump_wavelengths)[:, None]).sum(0)
    net += photons(state.signal, 1550 * nm)
    net += photons(state.ase_forward - state.ase_backward, state.ase_wavelengths[:, None]).sum(0)
    ions = density(s) * state.inversion
    emission = ER.cross_sections(state.ase_wavelengths)[1].sum() * np.ptp(c / np.array(BAND)) / 100
    lost = ions * (np.pi * radius(s) ** 2 / 10e-3 - 4 * 0.6 * emission)
    close(net[0] - net[-1], np.trapezoid(lost, state.z), 2e-4)


@pytest.mark.long
def test_both_polarizations_share_one_inversion():
    light = train(AT_1030, 1e-2)
    fiber = doped(length=0.3, pumps=both_ways(0.05, 0.05, 976 * nm, 0.85))
    axes = ufo.Fiber(0.3, birefringence=ufo.Birefringence(0.07, 1 * ps, angle=0.4))
    out = eqx.tree_at(lambda x: x.fiber, fiber, axes)(ufo.polarize(light, 1.0, 0.2))
    close(out.energy, fiber(light).energy, 1e-6)
    passive = axes(ufo.polarize(light, 1.0, 0.2))
    close(
        out.component("y").energy / out.energy, passive.component("y").energy / light.energy, 1e-3
    )


@pytest.mark.long
def test_a_table_gives_what_its_formula_gives():
    wavelength = np.arange(1150, 849.9, -0.25) * nm
    table = ufo.materials.Ion(*((wavelength, x) for x in YB.cross_sections(wavelength)), 0.84e-3)
    light, pumps = train(AT_1030, 1e-3), [ufo.Pump(976.1 * nm, 0.2, 0.85)]
    assert field_error(doped(table, pumps=pumps)(light).a_t, doped(pumps=pumps)(light).a_t) < 1e-4


@pytest.mark.long
def test_b_integral_follows_the_gain():
    light, fiber = train(AT_1030, 1e-3), doped(pumps=[ufo.Pump(976 * nm, 0.5, 0.85)])
    fiber = eqx.tree_at(lambda x: x.fiber, fiber, ufo.Fiber(0.5, gamma=1e-4))
    state = ufo.gain_state(light, fiber)
    expected = 1e-4 * light.peak_power * np.trapezoid(state.signal / 1e-3, state.z)
    close(ufo.b_integral(light, fiber), expected, 1e-3)


@pytest.mark.parametrize(
    ("options", "power", "words"),
    [
        ({"repetition_rate": 20.0}, 1e-6, "write 20e6"),
        ({"repetition_rate": 2e6}, 100.0, "saturation energy"),
        ({"density": 3e19}, 1e-3, "1e20 / cm"),
        ({"pumps": [ufo.Pump(808 * nm, 0.5, 0.85)]}, 1e-3, "42 nm outside 850 to 1200 nm"),
        ({"pumps": [ufo.Pump(915 * nm, 0.5, 0.85)]}, 1e-9, "Give the DopedFiber an ase_band"),
    ],
)
def test_it_warns_outside_its_range(options, power, words):
    fiber = doped(**{"pumps": [ufo.Pump(976 * nm, 0.5, 0.85)]} | options)
    (found,) = warnings_of(lambda: ufo.gain_state(train(AT_1030, power), fiber))
    assert words in str(found.message)


@pytest.mark.long
def test_it_warns_of_its_own_discretization():
    def said(length=8.0, **options):
        pumps = both_ways(0.0, 0.15, 980 * nm, 0.8, (1560 * nm, 0.0, 0.6))
        fiber = doped(ER, length, 1.5 * um, 1e25, pumps, overlap=0.6, ase_bins=40, **options)
        return " ".join(str(x.message) for x in warnings_of(lambda: fiber(train(AT_1550, 1e-5))))

    assert not said(ase_band=(1500 * nm, 1580 * nm))
    assert "Raise ase_bins" in said(ase_band=(1400 * nm, 1700 * nm))
    assert "ase_band that spans" in said(ase_band=(1540 * nm, 1600 * nm))
    assert "Double its resolution" in said(60.0, ase_band=(1500 * nm, 1620 * nm), resolution=16)
    assert "outside 850 to 1200 nm" in str(warnings_of(lambda: doped()(train(AT_1550, 1e-5)))[0])


@pytest.mark.long
def test_it_raises_if_it_does_not_settle():
    pumps = [ufo.Pump(915 * nm, 3e3, 0.8, "backward")]
    fiber = doped(YB, 300.0, 3 * um, 1.5e26, pumps, ase_band=(950 * nm, 1150 * nm), resolution=16)
    with pytest.raises(ufo.PropagationError, match="did not settle"):
        fiber(train(AT_1030, 1e-9))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: ufo.Pump(976, 1.0, 0.8), "800 . nm"),
        (lambda: ufo.Pump(976 * nm, -1.0, 0.8), "power"),
        (lambda: ufo.Pump(976 * nm, 1.0, 80), "overlap"),
        (lambda: ufo.Pump(976 * nm, 1.0, 0.8, "counter"), "'backward'"),
        (lambda: ufo.Pump(976 * nm, ufo.Along([1.0, 0.5]), 0.8), "at which it enters"),
        (lambda: doped(ion="Yb"), "materials.ion"),
        (lambda: doped(radius=3), "3 . um"),
        (lambda: doped(density=None), "either density"),
        (lambda: doped(density=None, absorption=1.0), "absorption_overlap"),
        (lambda: doped(pumps=ufo.Pump(976 * nm, 1.0, 0.8)), "Pass a list"),
        (lambda: doped(ase_band=(1000, 1100)), "ase_band"),
        (lambda: doped(ase_bins=10**6), "2000"),
        (lambda: ufo.materials.ion("Nd"), "'Yb', 'Er'"),
        (lambda: ufo.materials.ion("Yb", lifetime=0.84), "0.84e-3"),
        (lambda: ufo.propagate_back(train(AT_1030, 1.0), doped()), "cannot undo DopedFiber"),
        (lambda: doped()(ufo.gaussian_beam(train(AT_1030, 1.0), ufo.DHT(8, 1e-3), 3e-4)), "Into"),
    ],
)
def test_bad_input_names_its_remedy(make, words):
    with pytest.raises(ValueError, match=words):
        make()


def test_the_figure_shows_each_power_and_the_ase_per_nm():
    z, bins = jnp.linspace(0, 2, 5), c / (jnp.arange(190.0, 196) * THz)
    rising, ase = 1e-3 * (1 + z), jnp.outer(jnp.ones(6), z) * 1e-3
    pump = jnp.array([980 * nm])
    state = ufo.GainState(
        train(AT_1550, 0.0), z, z / 4, rising, 50 * rising[None], ase, ase[:, ::-1], pump, bins
    )
    powers, inversion, spectra = ufo.plot.gain_state(state)
    assert [x.get_label() for x in powers.lines] == [
        "Pulses",
        "980 nm",
        "ASE forward",
        "ASE backward",
    ]
    close([x.get_ydata()[0] for x in powers.lines], [1, 50, 0, 12], 1e-12)
    close(inversion.lines[0].get_ydata()[-1], 50, 1e-12)
    close(spectra.lines[0].get_ydata()[0], 10 * np.log10(2 / 8.3045), 1e-4)
    assert "ase_forward=12 mW" in repr(state)
    plt.close("all")
