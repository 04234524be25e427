"""Beams go to lasy and back. On its side they are measured with its own arrays and functions."""

import subprocess
import sys

import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.units import c, cm, fs, mJ, mm, nm

# `make checks` installs lasy, and runs this file alone: were it skipped, pytest would exit with 5.
lasy = pytest.importorskip("lasy")
pytestmark = pytest.mark.long

WAVELENGTH, FOCUS, GDD, TOD = 800 * nm, 1.0, 400 * fs**2, 6000 * fs**3
OMEGA = 2 * np.pi * c / WAVELENGTH
CARTESIAN = ufo.Cartesian((64, 57), (4.8 * mm, 3.6 * mm))
# In lasy's own terms: lo, hi and npoints. Even sizes put no sample on t = 0 or x = 0.
BOXES = {
    "rt": ((0, -260 * fs), (3 * mm, 340 * fs), (400, 150)),
    "xyt": ((-2.4 * mm, -2 * mm, -300 * fs), (2.4 * mm, 1.6 * mm, 300 * fs), (64, 57, 72)),
}


@pytest.fixture(autouse=True)
def _modules():
    import lasy.laser
    import lasy.optical_elements
    import lasy.profiles.transverse  # noqa: F401


def lopsided(x, y):
    """An astigmatic spot, off the axis and tilted."""
    u, v = (x - 0.3 * mm) / (0.5 * mm), (y + 0.2 * mm) / (0.35 * mm)
    return np.exp(-(u**2) - v**2 + 0.4j * v**2 + 0.8j * u)


def in_lasy(dim, profile=None, **options):
    """A chirped, focusing beam with a tail, made with lasy's own optics."""
    profile = profile or lasy.profiles.GaussianProfile(WAVELENGTH, (1, 0), mJ, 0.6 * mm, 30 * fs, 0)
    laser = lasy.laser.Laser(dim, *BOXES[dim], profile, **options)
    if dim == "xyt":
        x, y, t = np.meshgrid(*laser.grid.axes, indexing="ij")
        laser.grid.set_temporal_field(lopsided(x, y) * np.exp(-((t / (30 * fs)) ** 2)))
        laser.normalize(mJ)
    laser.apply_optics(lasy.optical_elements.PolynomialSpectralPhase(OMEGA, gdd=GDD, tod=TOD))
    laser.apply_optics(lasy.optical_elements.ParabolicMirror(FOCUS))
    return laser


def in_jaxufo(transverse, center=WAVELENGTH):
    grid = ufo.TimeGrid(96, 600 * fs, center)
    fwhm = 30 * fs * np.sqrt(2 * np.log(2))
    pulse = ufo.gaussian_pulse(grid, fwhm, energy=mJ, wavelength=WAVELENGTH)
    detuning = np.asarray(grid.omega) - OMEGA
    pulse = pulse.with_phase(GDD * detuning**2 / 2 + TOD * detuning**3 / 6)
    profile = lopsided if transverse is CARTESIAN else lambda r: np.exp(-((r / (0.6 * mm)) ** 2))
    places = (transverse.x, transverse.y) if transverse is CARTESIAN else (transverse.r,)
    samples = profile(*np.meshgrid(*map(np.asarray, places), indexing="ij"))
    return ufo.beam_from_profile(pulse, transverse, samples, curvature=-1 / FOCUS)


def written_by(laser, folder, **options):
    laser.write_to_file("laser", write_dir=str(folder), **options)
    return folder / f"laser_{laser.output_iteration - 1:05}.h5"


def read_by_lasy(path):
    """A Laser on the file's own samples."""
    profile = lasy.profiles.FromOpenPMDProfile(str(path), "laserEnvelope")
    axes = [profile.axes[name] for name in profile.dim]
    box = [x[0] for x in axes], [x[-1] for x in axes], [len(x) for x in axes]
    modes = (len(profile.array) + 1) // 2 if profile.dim == "rt" else 1
    return lasy.laser.Laser(profile.dim, *box, profile, n_azimuthal_modes=modes)


def measured_by_lasy(laser):
    tools, grid, dim = lasy.utils.laser_utils, laser.grid, laser.dim
    field = grid.get_temporal_field()
    volume = np.reshape(tools.get_grid_cell_volume(grid, dim), (-1, 1))
    light = abs(field) ** 2 * volume
    places = np.meshgrid(*([[0]] if dim == "rt" else []), *grid.axes, indexing="ij")
    *across, t = places[-len(dim) :]
    found = {
        "energy": tools.compute_laser_energy(dim, grid),
        "duration": tools.get_duration(grid, dim),
        "delay": np.average(t, weights=light),
        "gdd": tools.get_dispersion(grid, dim, laser.profile.omega0, 2, method="on-axis")[1],
    }
    if dim == "rt":
        return found | {"waist": tools.get_w0(grid, dim)}
    spread = sum(tools.weighted_std(x, light) ** 2 for x in across)
    x, y = (np.average(x, weights=light) for x in across)
    return found | {"waist": np.sqrt(2 * spread), "x": x, "y": y}


def measured_by_jaxufo(beam):
    omega, n = np.asarray(beam.grid.omega), beam.grid.n
    phase = np.unwrap(np.angle(beam.grid.fourier.forward(beam.on_axis)))
    near = abs(omega - OMEGA) < 0.05 / fs
    found = {
        "energy": beam.energy,
        "duration": beam.rms_duration,
        "delay": beam.delay,
        "gdd": 2 * np.polyfit((omega[near] - OMEGA) * fs, phase[near], 3)[1] * fs**2,
        "waist": beam.waist,
    }
    for name, (x, _) in beam.transverse.cartesian_axes.items():
        x = np.broadcast_to(x, (*beam.transverse.shape, n))
        found[name] = np.average(x, weights=abs(np.asarray(beam.a_t)) ** 2)
    return {name: float(x) for name, x in found.items()}


def worst_change(laser, beam):
    theirs, ours = measured_by_lasy(laser), measured_by_jaxufo(beam)
    assert theirs.keys() == ours.keys()
    assert min(theirs["gdd"], ours["gdd"]) > 0.9 * GDD
    return max(abs(ours[name] / theirs[name] - 1) for name in ours)


def difference(laser, beam):
    """The relative L2 distance of the fields at lasy's samples, with no factor or phase fitted."""
    grid, basis, t = beam.grid, beam.transverse, laser.grid.axes[-1]
    a = np.asarray(grid.fourier.inverse_at(beam.a_w, t))
    a = a * np.exp(1j * (laser.profile.omega0 - grid.omega0) * t) * np.sqrt(2 * 376.730313)
    theirs, weights = laser.grid.get_temporal_field(), 1.0
    if laser.dim == "rt":
        a, weights = basis.hankel.to_radii(a, laser.grid.axes[0], 0), laser.grid.axes[0][:, None]
    else:
        for i, x in enumerate(laser.grid.axes[:2]):
            fourier = ufo.Fourier(basis.n[i], basis.width[i] / basis.n[i])
            a = fourier.inverse_at(fourier.forward(a, i), x, i)
    error = np.sum(weights * abs(np.asarray(a) - theirs) ** 2)
    return np.sqrt(error / np.sum(weights * abs(theirs) ** 2))


def compare_through_vacuum(laser, beam, most):
    before, waist = worst_change(laser, beam), measured_by_lasy(laser)["waist"]
    laser.propagate(10 * cm, verbose=False)
    beam = ufo.FreeSpace(10 * cm)(beam)
    after, apart = worst_change(laser, beam), difference(laser, beam)
    print(f"quantities {before:.1e}; after 10 cm {after:.1e}, and the fields {apart:.1e}")
    assert max(before, after) < 1e-3
    assert measured_by_lasy(laser)["waist"] < 0.95 * waist  # it focuses
    assert apart < most


@pytest.mark.parametrize("dim", BOXES)
def test_a_beam_from_lasy_is_the_same_light_before_and_after_vacuum(dim, tmp_path):
    laser = in_lasy(dim)
    compare_through_vacuum(laser, ufo.io.read_openpmd(written_by(laser, tmp_path)), 1e-6)


@pytest.mark.parametrize(
    ("transverse", "center", "most"),
    [
        (ufo.DHT(96, 3 * mm), 850 * nm, 1e-6),
        (ufo.FHATHA(1024, 3 * mm), WAVELENGTH, 1e-3),
        (CARTESIAN, WAVELENGTH, 1e-6),
    ],
    ids=["DHT, off center", "FHATHA", "Cartesian"],
)
def test_a_beam_for_lasy_is_the_same_light_before_and_after_vacuum(
    transverse, center, most, tmp_path
):
    beam = in_jaxufo(transverse, center)
    ufo.io.write_openpmd(tmp_path / "pulse.h5", beam)
    laser = read_by_lasy(tmp_path / "pulse.h5")
    assert laser.profile.lambda0 == pytest.approx(WAVELENGTH, rel=1e-12, abs=0)
    compare_through_vacuum(laser, beam, most)


def test_a_vector_potential_from_lasy_gives_the_field_that_lasy_reads(tmp_path):
    laser = in_lasy("rt")
    path = written_by(laser, tmp_path, save_as_vector_potential=True)
    beam = ufo.io.read_openpmd(path)
    assert difference(read_by_lasy(path), beam) < 1e-3
    # lasy's writer leaves out the envelope's slope, which is 1% of the field. Neither reader does.
    assert 0.009 < difference(laser, beam) < 0.012
    theirs, ours = measured_by_lasy(laser), measured_by_jaxufo(beam)
    for name in ("energy", "duration", "waist"):
        assert ours[name] == pytest.approx(theirs[name], rel=1e-3, abs=0)


def test_lasy_reads_our_vector_potential_as_well_as_its_finite_differences_allow(tmp_path):
    path, changes = tmp_path / "pulse.h5", []
    for n in (128, 256):
        beam = ufo.regrid(in_jaxufo(ufo.DHT(96, 3 * mm)), ufo.TimeGrid(n, 600 * fs, WAVELENGTH))
        ufo.io.write_openpmd(
            path, beam, envelope="normalized_vector_potential", polarization=(3, 4j)
        )
        laser = read_by_lasy(path)
        changes.append(worst_change(laser, beam))
        assert difference(laser, beam) < 1e-3
    assert changes[1] < min(1e-3, changes[0] / 3.5)  # they are of second order in the step
    np.testing.assert_allclose(laser.profile.pol, [0.6, 0.8j])


@pytest.mark.parametrize("charge", [1, -2])
def test_a_vortex_keeps_its_handedness_each_way(charge, tmp_path):
    class Vortex(lasy.profiles.profile.Profile):
        def evaluate(self, x, y, t):
            u = (x + 1j * np.sign(charge) * y) / (0.6 * mm)
            return u ** abs(charge) * np.exp(-(abs(u) ** 2) - (t / (30 * fs)) ** 2)

    laser = in_lasy("rt", Vortex(WAVELENGTH, (1, 0)), n_azimuthal_modes=3)
    beam = ufo.io.read_openpmd(written_by(laser, tmp_path))
    assert beam.transverse.handedness * beam.transverse.charge == charge

    ufo.io.write_openpmd(tmp_path / "pulse.h5", beam)
    back = read_by_lasy(tmp_path / "pulse.h5").grid
    energies = (abs(back.get_temporal_field()) ** 2).sum((1, 2))
    theirs = (abs(laser.grid.get_temporal_field()) ** 2).sum((1, 2))
    assert back.azimuthal_modes[energies.argmax()] == laser.grid.azimuthal_modes[theirs.argmax()]
    energy = lasy.utils.laser_utils.compute_laser_energy
    assert energy("rt", back) == pytest.approx(energy("rt", laser.grid), rel=1e-6, abs=0)


def test_a_file_in_another_backend_reads_after_the_conversion_that_the_error_names(tmp_path):
    laser = in_lasy("rt")
    laser.write_to_file("laser", "bp", str(tmp_path))
    with pytest.raises(ValueError, match="openpmd-pipe --infile"):
        ufo.io.read_openpmd(tmp_path / "laser_00000.bp")
    options = ["--infile", "laser_00000.bp", "--outfile", "pulse.h5"]
    subprocess.run([sys.executable, "-m", "openpmd_api.pipe", *options], cwd=tmp_path, check=True)
    assert worst_change(laser, ufo.io.read_openpmd(tmp_path / "pulse.h5")) < 1e-3
