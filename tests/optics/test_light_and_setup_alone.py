"""A result depends on the light and the set-up alone. One table holds every element."""

import functools
import zlib
from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.materials import crystal, fused_silica, gas
from jaxufo.units import THz, bar, c, fs, mm, nJ, nm, uJ, um
from tests.helpers import close, field_error

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CENTER, WINDOW, MOVED = 800 * nm, 600 * fs, 9
OMEGA = 2 * np.pi * c / CENTER
GRID = ufo.TimeGrid(128, WINDOW, CENTER)
# Each grid costs a compilation, so one has both another center and an odd n.
OTHER = ufo.TimeGrid(147, WINDOW, c / (c / CENTER + MOVED / WINDOW))
RINGS, WAIST, BAND = ufo.DHT(32, 1.2 * mm), 0.2 * mm, (740 * nm, 870 * nm)
TAYLOR = ufo.TaylorDispersion([-300 * fs**2, 900 * fs**3], 820 * nm)
FEW = ufo.ParabolicIndex(25 * um, 0.2).modes(CENTER, labels=["LP01", "LP02"])
WIDE = ufo.ParabolicIndex(2 * mm, 0.01).modes(CENTER, 3)
TABLE = np.linspace(550 * nm, 1300 * nm, 60)


class Case(NamedTuple):
    make: Callable  # of nothing, or of the fractions of the length at which a piece starts and ends
    energy: float = 1 * nJ
    beam: bool = False
    keeps: str | None = "energy"  # or "photons"; with None it must only make no energy
    share: float = 1.0  # of what it keeps
    undone: bool = True
    rtol: float = 1e-9
    slow: bool = False

    @property
    def splits(self):
        return self.make.__code__.co_argcount == 2

    @property
    def element(self):
        return self.make(0.0, 1.0) if self.splits else self.make()


def line(first, last, a, b):
    return ufo.Along([first + (last - first) * x for x in (a, b)])


def tabulated(a, b):
    index = np.asarray(fused_silica().index(TABLE))
    loss = ufo.TabulatedProfile(TABLE, np.full(len(TABLE), 20.0))
    return ufo.Fiber(5 * mm * (b - a), ufo.TabulatedDispersion(TABLE, index), 5e-3, loss=loss)


def flowing(a, b):
    pressure = ufo.PressureGradient(*(bar * np.sqrt(0.25 + 2 * x) for x in (a, b)))
    return ufo.Capillary(0.3 * (b - a), 125 * um, gas("Ar", pressure), full_field=True, loss=False)


def pumped():
    lines = ((TABLE, 1e-25 * np.exp(-(((TABLE - x * nm) / (60 * nm)) ** 2))) for x in (690, 810))
    pumps = [ufo.Pump(680 * nm, 0.2, 0.8, way) for way in ("forward", "backward")]
    fiber, ion = ufo.Fiber(0.5, TAYLOR, 2e-5), ufo.materials.Ion(*lines, 1e-3)
    return ufo.DopedFiber(fiber, ion, 3 * um, 3e25, overlap=0.8, repetition_rate=5e7, pumps=pumps)


medium = functools.partial(Case, rtol=2e-6)
slow = functools.partial(medium, slow=True)
lossy = functools.partial(Case, keeps=None, undone=False)
CASES = {
    "Fiber": medium(
        lambda a, b: ufo.Fiber(b - a, TAYLOR, 4e-5, ufo.BlowWood(), loss=0.5),
        keeps="photons",
        share=np.exp(-0.5),
    ),
    "Fiber, tapered": slow(
        lambda a, b: ufo.Fiber(b - a, TAYLOR, line(1e-5, 6e-5, a, b), loss=line(0, 1, a, b)),
        share=np.exp(-0.5),
    ),
    "Fiber, birefringent": slow(
        lambda a, b: ufo.Fiber(
            b - a,
            TAYLOR,
            4e-5,
            ufo.LinAgrawal(),
            birefringence=ufo.Birefringence(0.4, 20 * fs, 0.5),
        ),
        keeps="photons",
    ),
    "Fiber, from tables": slow(tabulated, share=np.exp(-0.1)),
    "MultimodeFiber": slow(
        lambda a, b: FEW.fiber(4 * mm * (b - a), 2e-20, ufo.BlowWood(), loss=50.0),
        10 * nJ,
        keeps="photons",
        share=np.exp(-0.2),
    ),
    "Amplifier": slow(
        lambda a, b: ufo.Amplifier(
            ufo.Fiber(b - a, TAYLOR, 2e-5), 1.0, bandwidth=90 * nm, saturation_energy=2 * nJ
        ),
        keeps="gain",
    ),
    "DopedFiber": slow(pumped, keeps="gain", undone=False, rtol=2e-5),
    "Capillary, full field in a gradient": slow(flowing, 30 * uJ),
    "Capillary, ionized": slow(
        lambda a, b: ufo.Capillary(0.02 * (b - a), 125 * um, gas("Ar", 0.3 * bar), ionization=True),
        300 * uJ,
        keeps=None,
        rtol=1e-4,
    ),
    # Its equation keeps n(ω) times the photons, and n differs a little across the spectrum.
    "Bulk, a pulse": slow(
        lambda a, b: ufo.Bulk(2 * mm * (b - a), fused_silica(), area=1e-5),
        200 * uJ,
        keeps="photons",
        rtol=1e-5,
    ),
    "Bulk, a beam": slow(
        lambda a, b: ufo.Bulk(2 * mm * (b - a), fused_silica(raman=None)),
        1 * uJ,
        beam=True,
        rtol=2e-5,
    ),
    # This window holds no harmonic. The crystals' own tests have those.
    "Crystal": slow(
        lambda a, b: ufo.Crystal(
            2 * mm * (b - a), crystal("KDP"), 1.2, area=1e-5, wave="e", gamma=0.02
        )
    ),
    "FreeSpace": Case(lambda a, b: ufo.FreeSpace(0.1 * (b - a)), beam=True, rtol=1e-7),
    "TaylorPhase": Case(lambda a, b: ufo.TaylorPhase(300 * fs**2 * (b - a), delay=fs * (b - a))),
    "DelayLine": Case(lambda a, b: ufo.DelayLine(31 * fs * (b - a))),
    "GratingPair": Case(lambda a, b: ufo.GratingPair(0.2 * mm * (b - a), 600 / mm)),
    "ChirpedMirrors": Case(
        lambda a, b: ufo.ChirpedMirrors(-50 * fs**2, 4 * (b - a), band=(680 * nm, 960 * nm)),
        keeps=None,
    ),
    "Wedges": Case(lambda a, b: ufo.Wedges(fused_silica(), 30 * mm * (b - a))),
    "PulseShaper": Case(lambda: ufo.PulseShaper(BAND, [0.0, 1.0, -0.5, 0.3])),
    "Waveplate": Case(lambda a, b: ufo.Waveplate(2.0 * (b - a), 0.3)),
    "Polarizer": Case(lambda: ufo.Polarizer(0.5), share=np.cos(0.5) ** 2, undone=False),
    "OutputCoupler": Case(lambda: ufo.OutputCoupler(0.3), share=0.7),
    "Recenter": Case(lambda: ufo.Recenter(), undone=False),
    "SpectralFilter": lossy(lambda: ufo.SpectralFilter(lambda w: jnp.cos(w / OMEGA) ** 2)),
    "BandpassFilter": lossy(lambda: ufo.BandpassFilter((780 * nm, 830 * nm))),
    "PixelShaper": lossy(lambda: ufo.PixelShaper((650 * nm, 1000 * nm), np.arange(128) / 20)),
    "SaturableAbsorber": lossy(lambda: ufo.SaturableAbsorber(0.3, 1e5), rtol=1e-6),
    "SaturableAbsorber, slow": lossy(
        lambda: ufo.SaturableAbsorber(0.3, 1e5, recovery_time=50 * fs), rtol=1e-6
    ),
    "ThinLens": Case(lambda a, b: ufo.ThinLens(0.5 / (b - a)), beam=True),
    "CurvedMirror": Case(lambda: ufo.CurvedMirror(1.0, 0.9), beam=True, share=0.9),
    "RadialPhaseMask": Case(
        lambda: ufo.RadialPhaseMask(0.6 * mm, [0.0, 0.5, 0.2], CENTER), beam=True
    ),
    "Aperture": lossy(lambda: ufo.Aperture(0.25 * mm, 0.1 * mm), beam=True),
    "IntoFiber": lossy(lambda: ufo.IntoFiber(0.25 * mm), beam=True),
    "IntoCapillary": lossy(lambda: ufo.IntoCapillary(0.4 * mm), beam=True),
    "IntoModes": lossy(lambda: ufo.IntoModes(WIDE, (50 * um, 0)), beam=True, slow=True),
    "OutOfModes": Case(lambda: ufo.OutOfModes(RINGS, WIDE), slow=True),
    "OutOfFiber": Case(lambda: ufo.OutOfFiber(RINGS, WAIST)),
    "OutOfCapillary": Case(lambda: ufo.OutOfCapillary(ufo.DHT(256, 0.5 * mm), 0.4 * mm), slow=True),
    "Repeat": Case(
        lambda: ufo.Repeat(ufo.System([ufo.ThinLens(1.0), ufo.FreeSpace(0.03)]), 3),
        beam=True,
        rtol=1e-7,
        slow=True,
    ),
}


def every(condition=lambda case: True):
    marks = lambda case: [pytest.mark.long] if case.slow else []  # noqa: E731
    names = [pytest.param(k, marks=marks(x)) for k, x in CASES.items() if condition(x)]
    return pytest.mark.parametrize("name", names)


def pulse(name, grid=GRID, wavelength=CENTER, draw=0):
    """Two chirped pulses of random colors, delays and phases, which are the same on any grid."""
    rng, omega = np.random.default_rng([zlib.crc32(name.encode()), draw]), np.asarray(grid.omega)
    a_w = 0
    for size, sign in ((1, 1), (0.4, -1)):
        color, delay, chirp, phase = rng.uniform(-1, 1, 4)
        x = omega - 2 * np.pi * (c / wavelength + sign * size**-2 * color * 0.3 * THz)
        turn = np.pi * phase + 20 * fs * delay * x + 50 * fs**2 * chirp * x**2
        a_w = a_w + size * np.exp(-((x * 22 * fs) ** 2) / 2 + 1j * turn)
    return ufo.Field.from_spectrum(grid, a_w, wavelength=wavelength).with_energy(CASES[name].energy)


def shaped(name, pulse):
    return ufo.gaussian_beam(pulse, RINGS, WAIST) if CASES[name].beam else pulse


def light(name, grid=GRID):
    return shaped(name, pulse(name, grid))


@functools.cache
def output(name):
    return CASES[name].element(light(name))


def photons(field):
    return np.sum(np.asarray(field.spectrum) / np.asarray(field.grid.frequency))


def test_the_table_holds_every_element():
    kinds = [getattr(ufo, name) for name in ufo.__all__ if not name.startswith("Abstract")]
    names = {
        x.__name__ for x in kinds if isinstance(x, type) and issubclass(x, ufo.AbstractElement)
    }
    assert names - {"System"} == {name.partition(",")[0] for name in CASES}


@every()
def test_each_element_changes_the_light_and_keeps_what_it_must(name):
    case, before, after = CASES[name], light(name), output(name)
    assert before.a_t.shape != after.a_t.shape or field_error(after.a_t, before.a_t) > 0.02
    if case.keeps in ("energy", "photons"):
        count = photons if case.keeps == "photons" else lambda field: field.energy
        close(count(after), case.share * count(before), case.rtol)
    else:
        assert (after.energy > before.energy) == (case.keeps == "gain")


@pytest.mark.long
@every()
def test_the_windows_center_and_an_odd_n_change_nothing(name):
    start = OTHER.n // 2 - MOVED - GRID.n // 2
    shared = slice(start, start + GRID.n)
    close(np.asarray(OTHER.omega)[shared], GRID.omega, 1e-12)
    moved = np.asarray(CASES[name].element(light(name, OTHER)).a_w)[..., shared]
    assert field_error(moved, output(name).a_w) < CASES[name].rtol


@every()
def test_a_field_that_is_rebuilt_from_its_samples_gives_the_same(name):
    rebuilt = shaped(name, ufo.Field.from_time(GRID, np.asarray(pulse(name).a_t)))
    assert field_error(CASES[name].element(rebuilt).a_t, output(name).a_t) < 1e-12


# All media share the code that saves, so of the costly ones a taper and a loop stand for the rest.
@pytest.mark.long
@every(
    lambda case: (
        (case.splits and not case.slow) or case in (CASES["Fiber, tapered"], CASES["Repeat"])
    )
)
def test_saves_change_nothing(name):
    solution = ufo.propagate(light(name), CASES[name].element, saves=7)
    assert field_error(solution.field.a_t, output(name).a_t) < 1e-11


@every(lambda case: case.splits)
def test_two_pieces_are_the_whole(name):
    case, cut = CASES[name], np.random.default_rng(zlib.crc32(name.encode())).uniform(0.2, 0.8)
    pieces = case.make(cut, 1.0)(case.make(0.0, cut)(light(name)))
    assert field_error(pieces.a_t, output(name).a_t) < case.rtol


@pytest.mark.long
@every()
def test_there_and_back_is_the_input_or_is_refused_by_name(name):
    case = CASES[name]
    if not case.undone:
        with pytest.raises(ValueError, match=f"cannot undo {name.partition(',')[0]}"):
            ufo.propagate_back(output(name), case.element)
        return
    back = ufo.propagate_back(output(name), case.element)
    assert field_error(back.a_t, light(name).with_components(back.components).a_t) < case.rtol


@every()
def test_the_order_of_a_sum_changes_nothing(name):
    red, blue = (
        pulse(name, wavelength=x, draw=j).with_energy(CASES[name].energy * share)
        for j, (x, share) in enumerate([(810 * nm, 0.2), (790 * nm, 0.3)], 1)
    )
    one, other = (CASES[name].element(shaped(name, x)) for x in (red + blue, blue + red))
    assert field_error(one.a_t, other.a_t) < 1e-12


def test_a_field_that_is_rebuilt_far_from_the_windows_center_gives_the_same_in_a_fiber():
    source = ufo.gaussian_pulse(OTHER, 60 * fs, energy=1 * nJ, wavelength=880 * nm)
    rebuilt, fiber = ufo.Field.from_time(OTHER, np.asarray(source.a_t)), CASES["Fiber"].element
    assert field_error(fiber(rebuilt).a_t, fiber(source).a_t) < 1e-4
