"""What a column of light is taken for, and in which unit."""

import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.units import c, fs, kW, mW, nJ, nm
from tests.helpers import close

NM = np.linspace(1500, 1600, 41)
SHAPE = np.exp(-4 * np.log(2) * ((NM - 1550) / 30) ** 2)
PHASE = ((NM - 1540) / 25) ** 3 / 4
FS = np.linspace(-300, 300, 61)
PULSE = np.exp(-4 * np.log(2) * (FS / 100) ** 2)

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def write(tmp_path):
    def write(head, *columns, separator=",", form="%.10g"):
        path = tmp_path / "table.txt"
        rows = np.column_stack(columns)
        np.savetxt(path, rows, form, separator, header=head, comments="", encoding="utf-8")
        return path

    return write


@pytest.mark.parametrize(
    ("head", "first", "second"),
    [
        ("wavelength [nm],5_mA,10_mA", 10 * np.log10(SHAPE), 10 * np.log10(2 * SHAPE)),
        ("nm,5,10", SHAPE, 2 * SHAPE),
        ("Wavelength,Power 1,Power 2", SHAPE, PHASE),
        ("[Start Data]", SHAPE, PHASE),
        ("", SHAPE, -10 + 2 * (NM > 1540)),
        ("", SHAPE, np.roll(SHAPE, 4) / 3),
        ("", 900 + SHAPE, 950.5 + np.roll(SHAPE, 4)),
        ("", 10 * np.log10(SHAPE), 10 * np.log10(SHAPE) - 3),
        ("", SHAPE, c / NM / 1000),
        ("nm,counts", SHAPE, np.random.default_rng(0).normal(900, 20, 41)),
    ],
    ids=range(10),
)
def test_a_third_column_that_may_be_no_phase_needs_the_caller(write, head, first, second):
    path = write(head, NM, first, second)
    with pytest.raises(ValueError, match=r"columns=\(0, 1\).*columns=\(0, 2\)"):
        ufo.io.read_spectrum(path)
    assert ufo.io.read_spectrum(path, columns=(0, 1)).phase is None


def test_an_unnamed_column_that_can_be_a_phase_is_read_with_a_warning(write):
    with pytest.warns(UserWarning, match=r"columns=\(0, 1, 2\)"):
        close(ufo.io.read_spectrum(write("", NM, SHAPE, PHASE + 9)).phase, PHASE + 9, 1e-9)


@pytest.mark.parametrize(
    ("head", "values"),
    [
        ("Amplitude", SHAPE**0.5),
        ("|E| (a.u.)", SHAPE**0.5),
        ("A (sqrt(W/nm))", SHAPE**0.5),
        ("|E|^2", SHAPE),
        ("Amplitude (dB)", 10 * np.log10(SHAPE)),
        ("Amplitude (counts)", SHAPE),
        ("Photons/s/nm", SHAPE * NM),
        ("a.u./THz", SHAPE * NM**2),
        ("Level (0.01 dB)", 1000 * np.log10(SHAPE)),
    ],
    ids=range(9),
)
def test_each_measure_of_light_gives_the_intensity(write, head, values):
    spectrum = ufo.io.read_spectrum(write(f"nm,{head},Phase", NM, values, PHASE))
    close(spectrum.intensity / spectrum.intensity.max(), SHAPE, 1e-7)


def test_an_amplitude_without_a_phase_is_squared_with_a_warning(write):
    path = write(",wavelength,amplitude", np.arange(41), NM, SHAPE**0.5)
    with pytest.warns(UserWarning, match="scale='linear'"):
        close(ufo.io.read_spectrum(path).intensity, SHAPE, 1e-8)
    close(ufo.io.read_spectrum(path, scale="amplitude").intensity, SHAPE, 1e-8)
    close(ufo.io.read_spectrum(path, scale="linear").intensity, SHAPE**0.5, 1e-8)


def test_a_complex_spectrum_gives_its_intensity_and_phase(write, tmp_path):
    a = SHAPE**0.5 * np.exp(0.3j * PHASE + 0.1j)
    (path := tmp_path / "a").write_text("".join(f"{x} {y}\n" for x, y in zip(NM, a, strict=True)))
    for spectrum in map(ufo.io.read_spectrum, [path, write("nm,Im,Re", NM, a.imag, a.real)]):
        close([spectrum.intensity, spectrum.phase], [SHAPE, 0.3 * PHASE + 0.1], 1e-7)


@pytest.mark.parametrize(
    ("head", "power"),
    [
        ("PSD (10^-3 W/nm)", mW),
        ("PSD (×10⁻³ mW/nm)", 1e-3 * mW),
        ("POWER (MW/NM)", mW),
        ("psd_uW_per_nm", 1e-3 * mW),
        ("PSD [mW/(0.1 nm)]", 10 * mW),
        ("PSD (µW pm^-1)", mW),
    ],
)
def test_no_factor_of_a_power_is_dropped(write, head, power):
    spectrum = ufo.io.read_spectrum(write(f"NM,{head}", NM, SHAPE))
    close(spectrum.power, power * np.trapezoid(SHAPE, NM), 1e-8)


@pytest.mark.parametrize(
    ("head", "values"),
    [
        ("Wavelength (A)", NM * 10),
        ("Wavelength (10^-7 m)", NM / 100),
        ("Wavelength (mm)", NM / 1e6),
        ("Frequency (x10^14 Hz)", c / NM / 1e5),
        ("Frequency/PHz", c / NM / 1e6),
        ("Wavenumber (10^3 cm^-1)", 1e4 / NM),
    ],
    ids=range(6),
)
def test_no_factor_of_an_axis_is_dropped(write, head, values):
    close(ufo.io.read_spectrum(write(f"{head},I", values, SHAPE)).wavelength, NM * nm, 1e-9)


@pytest.mark.parametrize(
    ("head", "size"),
    [
        ("Phase/2pi", 2 * np.pi),
        ("Phase (2π rad)", 2 * np.pi),
        ("Phase [rad/2pi]", 2 * np.pi),
        ("Phase (cycles)", 2 * np.pi),
        ("Phase (waves)", 2 * np.pi),
        ("Phase in units of pi", np.pi),
        ("Phase (mod 2pi)", 1),
        ("Phase (-pi..pi)", 1),
        ("arg (10^-3 rad)", 1e-3),
    ],
)
def test_no_factor_of_a_phase_is_dropped(write, head, size):
    path = write(f"nm,I,{head},Phase error,T (deg C)", NM, SHAPE, PHASE + 9, SHAPE, 20 + SHAPE)
    close(ufo.io.read_spectrum(path).phase, (PHASE + 9) * size, 1e-9)
    close(ufo.io.read_spectrum(path, phase_unit="deg").phase, np.radians(PHASE + 9), 1e-9)


@pytest.mark.parametrize(
    ("head", "columns", "message"),
    [
        ("nm,Power (mW/nm) x 1000", (SHAPE,), "1000 times itself, or for 0.001"),
        ("nm,I,Phase", (SHAPE, (NM * 4) % 360), "phase_unit="),
        ("nm,log(I)", (np.log10(SHAPE),), "scale="),
        ("nm,Field (a.u.)", (SHAPE**0.5,), "scale='amplitude'"),
        ("nm,E,Phase", (SHAPE**0.5, PHASE), "scale='amplitude'"),
        ("nm,0 deg,90 deg", (SHAPE, SHAPE / 2), r"columns=\(0, 1\).*columns=\(0, 2\)"),
        ("nm,Intensity,Angle (deg)", (SHAPE, PHASE), r"columns=\(0, 1\).*columns=\(0, 1, 2\)"),
        ("nm,Power,nm,Power", (SHAPE, NM + 5, SHAPE), r"columns=\(0, 1\).*columns=\(2, 3\)"),
        ("Angular frequency (THz),I", (SHAPE,), "unit='rad/s'"),
        ("nm,I,Phase (fs)", (SHAPE, PHASE), "not of the right kind"),
        ("Core radius (nm),I", (SHAPE,), "no absolute wavelength"),
    ],
    ids=range(11),
)
def test_a_heading_with_two_meanings_is_refused(write, head, columns, message):
    with pytest.raises(ValueError, match=message):
        ufo.io.read_spectrum(write(head, NM, *columns))


@pytest.mark.parametrize(
    ("head", "separator"),
    [
        ("Wavelength,PSD\nµm,mW/nm\n,sample A", ","),
        ("# Column 1: wavelength in µm\n# Column 2: PSD in mW/nm", " "),
        ("# wavelength (µm), PSD (mW/nm)", " "),
        ("wavelength (µm)\tPSD (mW/nm)\tphase", "\t"),
        ('"wavelength in µm" "PSD in mW/nm"', " "),
    ],
    ids=range(5),
)
def test_the_units_are_found_in_each_kind_of_header(write, head, separator):
    spectrum = ufo.io.read_spectrum(write(head, NM / 1000, SHAPE, separator=separator))
    close(spectrum.power, mW * np.trapezoid(SHAPE, NM), 1e-8)


def test_r_writes_no_heading_over_the_numbers_of_its_rows(write):
    path = write('"wavelength" "counts"', np.arange(41) + 1, NM, SHAPE, separator=" ")
    close(ufo.io.read_spectrum(path).intensity, SHAPE, 1e-9)


@pytest.mark.parametrize("mark", ["\xa0", "\u202f", "\u2009", " ", "."])
def test_thousands_stay_thousands_beside_a_decimal_comma(tmp_path, mark):
    rows = [f"1{mark}{x % 1000:.0f},500;-{x / 77:.0f},125" for x in NM[::4]]
    (path := tmp_path / "a").write_text("\n".join(["nm;dBm/nm", *rows, ""]), "utf-8")
    close(ufo.io.read_spectrum(path).wavelength, (NM[::4] + 0.5) * nm, 1e-12)


def test_the_layouts_of_a_jaz_and_of_avasoft_with_a_spare_heading(write):
    jaz = "Jaz Data File\n>>>>>Begin<<<<<\nW\tD\tR\tS\tP"
    avantes = "Wave\tSample\tDark\tReference\tIrradiance\tPhoton Counts\n[nm]" + "\t[x]" * 5
    for head in (jaz, avantes):
        path = write(head, NM, 100 + 0 * NM, 0 * NM, 100 + SHAPE, SHAPE, separator="\t")
        close(ufo.io.read_spectrum(path).intensity, SHAPE, 1e-9)


def test_dark_rows_of_a_retrieval_past_zero_frequency_are_dropped_and_lit_ones_refused(write):
    thz = np.arange(-95.0, 800, 25)
    for center, width in [(405, 60), (105, 150)]:
        a = np.exp(-(((thz - center) / width) ** 2))
        path = write("", c / thz / 1000, (a * thz) ** 2, 0 * a, a, 0 * a, separator="  ")
        if center == 105:
            with pytest.raises(ValueError, match=r"line \d.*not above 0"):
                ufo.io.read_spectrum(path)
            continue
        spectrum = ufo.io.read_spectrum(path)
        close(spectrum.wavelength, c / thz[:3:-1] / 1e12, 1e-9)
        assert "dropped: 4 dark rows" in repr(spectrum)


@pytest.mark.parametrize(
    ("head", "times", "values"),
    [
        ("Time,Power\nps,kW", FS / 1000, 50 * PULSE),
        ("TIME (FS),POWER (KW)", FS, 50 * PULSE),
        ("t (10^-13 s),P (10^4 W)", FS / 100, 5 * PULSE),
        ("time_fs,power_kilowatts", FS, 50 * PULSE),
        ("t/fs,P/dBW", FS, 10 * np.log10(5e4 * PULSE)),
        ("t (fs),P (nJ/ps)", FS, 50 * PULSE),
        ("t (fs),A (sqrt(kW))", FS, np.sqrt(50 * PULSE)),
    ],
    ids=range(7),
)
def test_a_field_has_the_power_that_its_heading_names(write, head, times, values):
    field = ufo.io.read_field(write(head, times, values, 0 * FS), 800 * nm)
    close([field.peak_power, field.energy], [50 * kW, 50 * kW * 106.447 * fs], 1e-5)
    assert "in column 1" in repr(field) and "\n" not in repr(field.with_energy(nJ))


def test_a_field_without_a_power_or_with_two_traces_needs_the_caller(write):
    path = write("t (fs),I (GW/cm^2)", FS, PULSE)
    with pytest.raises(ValueError, match="energy="):
        ufo.io.read_field(path, 800 * nm)
    close(ufo.io.read_field(path, 800 * nm, energy=nJ).peak_power, nJ / (106.447 * fs), 1e-5)
    with pytest.raises(ValueError, match=r"columns=\(0, 1\).*columns=\(0, 2\)"):
        ufo.io.read_field(write("t (fs),Power in,Power out", FS, PULSE, PULSE), 800 * nm)


def test_a_printed_spectrum_says_which_rows_and_columns_were_taken(tmp_path):
    text = "nm,dark,counts\n800,5,1\n# 805,5,9\n810,5,2,,checked\n820,5,1\n820,5,1\nEnd\n"
    (path := tmp_path / "a").write_text(text)
    printed = repr(ufo.io.read_spectrum(path))
    for part in [
        "4 rows, in lines 2 to 6",
        "intensity in column 2 'counts'",
        "dropped: column 1 'dark'",
        "comments among the rows, in line 3",
        "notes beside the rows, in line 4",
        "1 rows that repeat",
        "the axis is in nm",
    ]:
        assert part in printed
