"""Every word of a heading counts, and each column goes with its own axis."""

import itertools

import numpy as np
import openpyxl
import pytest

import jaxufo as ufo
from jaxufo.units import c, dB_per_km, km, kW, nm, ps, um
from tests.helpers import close

NM = np.linspace(1500, 1600, 21)
SHAPE = np.exp(-4 * np.log(2) * ((NM - 1550) / 30) ** 2)
PHASE, ONES = ((NM - 1540) / 25) ** 3 / 4, np.ones_like(NM)
INDEX, OMEGA = 1.45 - 0.01 * (NM / 1000) ** 2, 2 * np.pi * c / (1550 * nm)
GVD = (1550 * nm) ** 3 * -0.02 / um**2 / (2 * np.pi * c**2)

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def write(tmp_path):
    def write(head, *columns, separator=","):
        rows = itertools.zip_longest(*columns, fillvalue="")
        lines = [head, *(separator.join(map(str, row)) for row in rows), ""]
        (path := tmp_path / "table.csv").write_text("\n".join(lines), "utf-8")
        return path

    return write


@pytest.mark.parametrize(
    ("head", "values"),
    [
        ("abs(E).^2,Phase", SHAPE),
        ("|E|²,arg(E)", SHAPE),
        ("|E(w)|,Phase", SHAPE**0.5),
        ("sqrt(Intensity),PhaseRad", SHAPE**0.5),
        ("log10(I),Phase", np.log10(SHAPE)),
        ("ln(I),Phase", np.log(SHAPE)),
        ("PowerdBm,(rad)", 10 * np.log10(SHAPE)),
    ],
    ids=range(7),
)
def test_a_function_of_the_light_is_undone(write, head, values):
    spectrum = ufo.io.read_spectrum(write(f"Wavelength (nm),{head}", NM, values, PHASE))
    close(spectrum.intensity, SHAPE, 1e-12)
    close(spectrum.phase, PHASE, 1e-12)


@pytest.mark.parametrize(
    ("head", "axis"),
    [
        ("f", c / NM / 1000),
        ("E", 1239.84198 / NM),
        ("omega (rad/fs)", 2 * np.pi * c / NM / 1e6),
        ("X unit: THz\nX", c / NM / 1000),
        ("# Axis in THz\nAxis", c / NM / 1000),
    ],
    ids=range(5),
)
def test_each_reader_takes_the_same_axes(write, head, axis):
    spectrum = ufo.io.read_spectrum(write(f"{head},Intensity", axis, SHAPE))
    mode = ufo.io.read_mode(write(f"{head},neff", axis, INDEX))
    material = ufo.io.read_material(write(f"{head},n", axis, INDEX))
    for span in (spectrum.wavelength[[0, -1]], mode.dispersion.valid_range, material.valid_range):
        close(np.array(span), NM[[0, -1]] * nm, 1e-7)


@pytest.mark.parametrize(
    "head",
    [
        "# Power in kW\nTime (fs),Power",
        "X unit: fs\nY unit: kW\nTime,Power",
        "Time (fs),Power\n,kW",
        "TimeFs,PowerKW",
        "Time (fs),Power (k W)",
    ],
    ids=range(5),
)
def test_a_unit_counts_wherever_it_is_stated(write, head):
    field = ufo.io.read_field(write(head, NM - 1550, SHAPE), 1 * um)
    close(abs(field.a_t) ** 2, SHAPE * kW, 1e-9)


def test_spaces_between_tabs_may_mark_thousands(write):
    axis = [f"1 {x - 1000:.2f}".replace(".", ",") for x in NM]
    path = write("nm\tI", axis, [f"{y:.4f}".replace(".", ",") for y in SHAPE], separator="\t")
    close(ufo.io.read_spectrum(path).wavelength, NM * nm, 1e-12)


@pytest.mark.parametrize(
    ("head", "value"),
    [
        ("Loss (mdB/m)", 0.2),
        ("Attenuation constant per meter, dB (dB/m)", 2e-4),
        ("Attenuation constant (rad/m)", 0.1 * dB_per_km),
        ("CL (dB/km)", 0.2),
        ("-Loss (dB/km)", -0.2),
        ("Material loss (dB/km),Total loss (dB/km)", 0.2),
    ],
    ids=range(6),
)
def test_a_loss_has_its_whole_unit(write, head, value):
    columns = [ONES] * ("Total" in head) + [value * ONES]
    mode = ufo.io.read_mode(write(f"r (um),lambda (nm),neff,{head}", 4 * ONES, NM, INDEX, *columns))
    close(mode.loss(OMEGA), 0.2 * dB_per_km, 1e-9)


def test_a_negative_loss_is_gain_only_with_a_warning(write):
    path = write("nm,Loss (dB/km)", NM, -0.2 * ONES)
    with pytest.warns(UserWarning, match="'-dB/km'"):
        close(ufo.io.read_mode(path).loss(OMEGA), -0.2 * dB_per_km, 1e-9)
    close(ufo.io.read_mode(path, units={"loss": "-dB/km"}).loss(OMEGA), 0.2 * dB_per_km, 1e-9)


@pytest.mark.parametrize(
    ("read", "head", "message"),
    [
        (ufo.io.read_mode, "log10(Loss (dB/m))", "a function of loss"),
        (ufo.io.read_mode, "neff^2", "a function of n_eff"),
        (ufo.io.read_mode, "beta2/2 (ps^2/km)", "a function of beta2"),
        (ufo.io.read_mode, "Loss (%/km)", "unit of loss"),
        (ufo.io.read_mode, "Loss (d B/km)", "unit of loss"),
        (ufo.io.read_mode, "Field attenuation (1/m)", "'Np/m'"),
        (ufo.io.read_material, "n-1", "a function of n"),
        (ufo.io.read_material, "n_g", "columns="),
    ],
    ids=range(8),
)
def test_another_quantity_is_not_taken_for_the_one_that_it_names(write, read, head, message):
    with pytest.raises(ValueError, match=message):
        read(write(f"Wavelength (nm),{head}", NM, INDEX))


@pytest.mark.parametrize(
    ("head", "values", "k"),
    [
        ("dn/dT (1/K)", 1e-5 * ONES, 0),
        ("T (K)", 293 * ONES, 0),
        ("k (1/um)", 2000 * np.pi / NM, 0),
        ("k (ppm)", 10 * ONES, 1e-5),
        ("Extinction coefficient (1/cm)", 4 * np.pi * 100 / NM, 1e-5),
        ("n''", 1e-5 * ONES, 1e-5),
    ],
    ids=range(6),
)
def test_only_a_k_or_an_absorption_absorbs(write, head, values, k):
    material = ufo.io.read_material(write(f"nm,n (293 K),{head}", NM, INDEX, values))
    assert material.absorption(OMEGA) == pytest.approx(2 * k * OMEGA / c)


@pytest.mark.parametrize(
    "head",
    [
        "nm,neff TE,neff TM,loss TM (dB/km),loss TE (dB/km),Aeff TE (um^2)",
        "nm,neff_1,neff_2,loss_2 (dB/km),loss_1 (dB/km),Aeff_1_um2",
    ],
    ids=range(2),
)
def test_a_modes_columns_go_together_by_their_labels(write, head):
    path = write(head, NM, INDEX, INDEX - 0.01, 5 * ONES, ONES, 80 * ONES)
    first, second = (ufo.io.read_mode(path, mode=i) for i in (0, 1))
    close(np.array([first.loss(OMEGA), second.loss(OMEGA)]), np.array([1, 5]) * dB_per_km, 1e-9)
    assert first.area is not None and second.area is None


@pytest.mark.parametrize("in_workbook", [False, True])
@pytest.mark.parametrize("side", [NM + 20, NM[::5], np.linspace(1300, 1700, 41)], ids=range(3))
def test_tables_side_by_side_keep_their_own_wavelengths(write, side, in_workbook):
    head = "Wavelength (nm),beta2 (ps^2/km),,Wavelength (nm),Loss (dB/km)"
    path = write(head, NM, -20 * ONES, [], side, side / 1000)
    if in_workbook:
        book = openpyxl.Workbook()
        for line in path.read_text().splitlines():
            book.active.append([x or None for x in line.rstrip(",").split(",")])
        book.save(path := path.with_suffix(".xlsx"))
    mode = ufo.io.read_mode(path)
    close(mode.loss(OMEGA), 1.55 * dB_per_km, 1e-4)
    close(mode.dispersion.gvd(1550 * nm), -20 * ps**2 / km, 1e-9)
    close(np.array(mode.loss.valid_range), side[[0, -1]] * nm, 1e-12)


def test_a_mode_that_is_cut_off_ends_there(write):
    path = write("nm,neff 1,neff 2", NM, INDEX, INDEX[:14] - 0.01)
    for mode, last in [(0, 1600), (1, 1565)]:
        dispersion = ufo.io.read_mode(path, mode=mode).dispersion
        close(dispersion.gvd(1550 * nm), GVD, 1e-4)
        close(dispersion.valid_range[1], last * nm, 1e-12)


def test_a_hole_inside_a_column_is_damage(write):
    with pytest.raises(ValueError, match="line 7"):
        ufo.io.read_mode(write("nm,neff,Aeff", NM, INDEX, [*80 * ONES[:5], "", *80 * ONES[6:]]))


def test_hot_pixels_are_kept_with_a_warning_and_a_resolved_line_without():
    x = np.linspace(350, 1100, 512)
    counts = 4000 * np.exp(-(((x - 800) / 25) ** 2)) + np.random.default_rng(0).normal(size=512)
    line = ufo.Spectrum(x * nm, counts + 80 * np.exp(-(((x - 500) / 3) ** 2))).cleaned("auto")
    assert line.intensity[x < 600].max() > 70
    counts[[50, 100, 150, 200, 450]] += 80
    with pytest.warns(ufo.BackgroundWarning, match="hot pixels make: 5"):
        assert ufo.Spectrum(x * nm, counts).cleaned("auto").intensity[100] > 70
