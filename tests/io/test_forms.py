"""One known spectrum, written in random mixes of forms and as instruments write it."""

import contextlib
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jaxufo as ufo
from jaxufo.units import c, fs, mW, nJ, nm, ps
from tests.helpers import close, field_error

NM = np.linspace(980, 1080, 41)
MW_PER_NM = 0.02 * np.exp(-(((NM - 1030) / 20) ** 2))
AXES = {
    "Wavelength (nm)": NM,
    "WAVELENGTH [µm]": NM / 1000,
    "lambda/m": NM * nm,
    "Frequency (THz)": c / NM / 1000,
    "wavenumber (cm-1)": 1e7 / NM,
}
LEVELS = {
    "Power (mW/nm)": MW_PER_NM,
    "PSD (W/THz)": MW_PER_NM * mW * NM**2 * 1000 / c,
    "Level (dBm/nm)": 10 * np.log10(MW_PER_NM),
    "Level [dBm/0.1nm]": 10 * np.log10(MW_PER_NM / 10),
    "LEVEL (DBM/THZ)": 10 * np.log10(MW_PER_NM * NM**2 * 1000 / c),
}


def read(folder, content, **options):
    path = folder / "file.txt"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return ufo.io.read_spectrum(path, **options)


def rows(*columns, form="%.10g", separator=","):
    return [separator.join(form % x for x in row) for row in zip(*columns, strict=True)]


def assert_is_the_spectrum(spectrum, rtol=1e-7, absolute=True):
    close(spectrum.wavelength, NM * nm, rtol)
    close(spectrum.intensity / spectrum.intensity.max(), MW_PER_NM / 0.02, rtol)
    if absolute:
        close(spectrum.power, np.trapezoid(MW_PER_NM, NM) * mW, rtol)


@settings(max_examples=200)
@given(
    axis=st.sampled_from(list(AXES)),
    level=st.sampled_from(list(LEVELS)),
    form=st.sampled_from([(",", "."), (";", ","), ("\t", ","), ("\t", "."), ("  ", "."), "xlsx"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n", "\0\n\n"]),
    title=st.sampled_from(["", "Run 7 at 1 GHz", "21.12.2026;10:30", "41", "# gain: 3 dB"]),
    flags=st.fixed_dictionaries(dict.fromkeys(["footer", "descending", "swapped"], st.booleans())),
)
def test_any_mix_of_forms_gives_the_same_spectrum(
    tmp_path_factory, axis, level, form, encoding, end, title, flags
):
    table = np.column_stack([AXES[axis], LEVELS[level]])[:: -1 if flags["descending"] else 1]
    cells = [row[:: -1 if flags["swapped"] else 1] for row in [[axis, level], *table.tolist()]]
    cells = [[title], [], *cells, *[["End of data"]] * flags["footer"]]
    path = tmp_path_factory.mktemp("forms") / "file"
    if form == "xlsx":
        book = openpyxl.Workbook()
        book.create_sheet("Notes").append(["Nothing here"])
        for row in cells:
            book.active.append(row)
        book.save(path)
    else:
        text = lambda x: x if isinstance(x, str) else f"{x:.12g}".replace(".", form[1])  # noqa: E731
        lines = (form[0].join(map(text, row)) for row in cells)
        path.write_bytes(end.join(lines).encode(encoding))
    assert_is_the_spectrum(ufo.io.read_spectrum(path))


def yokogawa(per_nm):
    level = 10 * np.log10(MW_PER_NM * (1 if per_nm else 2))
    head = ["70DCSV", "// AQ6370D OPTICAL SPECTRUM ANALYZER //", "25", '"CTRWL",1030.0', "12,3"]
    head += ['"STOP WL",1080.0', '"WLFREQ", 0', '"LSCL",10.0', '"RESLN",2.000', '"SMPL",  41']
    head += [f'"LSUNT",{per_nm}', "", '"[TRACE DATA]"']
    return "\r\n".join([*head, *rows(NM, level, form="%9.4f"), ""])


def thorlabs():
    head = [
        "#Thorlabs FTS",
        "[SpectrumHeader]",
        "#XAxisUnit;cm^-1",
        "#YAxisUnit;dBm_nm",
        "#Length;41",
    ]
    data = rows(1e7 / NM, 10 * np.log10(MW_PER_NM), form="%.9e", separator=";")
    return "\n".join([*head, "[Data]", *data, "[EndOfFile]", ""])


def ocean_optics():
    head = ["SpectraSuite Data File", "+++", "Number of Pixels in Processed Spectrum: 41"]
    data = [x.replace(".", ",") for x in rows(NM, MW_PER_NM * 1e6, form="%.3f", separator="\t")]
    return "\r\n".join([*head, ">>>>>Début<<<<<", *data, ">>>>>Fin<<<<<", ""])


def avantes():
    head = [
        "Integration time [ms]: 6,00",
        "Wave   ;Dark  ;Ref  ;Sample ;Scope",
        "[nm] ;[counts] ;[counts]",
    ]
    data = rows(
        NM, 900 + NM / 10, 0 * NM, 900 + NM / 10 + MW_PER_NM * 1e6, form="%.3f", separator=";"
    )
    return "\n".join([*head, "", *data, ""])


@pytest.mark.parametrize(
    ("text", "maker", "absolute"),
    [
        (yokogawa(0), "Yokogawa", True),
        (yokogawa(1), "Yokogawa", True),
        (thorlabs(), "Thorlabs", True),
        (ocean_optics(), "Ocean Optics", False),
        (avantes(), "Avantes", False),
    ],
    ids=range(5),
)
def test_each_makers_file_gives_the_spectrum_and_names_its_maker(tmp_path, text, maker, absolute):
    spectrum = read(tmp_path, text.encode("cp1252"))
    assert_is_the_spectrum(spectrum, 1e-4, absolute)
    assert maker in repr(spectrum) and (spectrum.power is not None) == absolute


@settings(max_examples=300)
@given(st.sampled_from([yokogawa(0), thorlabs(), ocean_optics()]), st.data())
def test_a_damaged_file_gives_the_right_answer_or_our_own_error(tmp_path_factory, text, data):
    # Damage that turns one number into another cannot be seen by any reader.
    start = text.index("\n", max(text.find("DATA]"), text.find("[Data]"), text.find("<<<"))) + 1
    at = data.draw(st.integers(start, len(text)))
    junk = data.draw(st.sampled_from([None, "\0", "x", "\ufffd\ufffd", "\n\n?\n", ";;x,"]))
    damaged = text[:at] if junk is None else text[:at] + junk + text[at:]
    try:
        spectrum = read(tmp_path_factory.mktemp("damage"), damaged)
    except ValueError as error:
        assert "file.txt: " in str(error)
    else:
        assert_is_the_spectrum(spectrum, 1e-4, absolute=False)


@pytest.mark.parametrize("text", [yokogawa(0), thorlabs(), ocean_optics()], ids=range(3))
def test_a_file_cut_anywhere_near_its_end_is_right_or_refused(tmp_path, text):
    for at in range(len(text) - 60, len(text)):
        with contextlib.suppress(ValueError):
            assert_is_the_spectrum(read(tmp_path, text[:at]), 1e-4, absolute=False)


@pytest.mark.parametrize("junk", ["\n\n?\n", ";;x,"], ids=range(2))
@pytest.mark.parametrize("text", [yokogawa(0), thorlabs(), ocean_optics()], ids=range(3))
def test_a_damaged_last_row_is_not_taken_for_a_footer(tmp_path, text, junk):
    for at in range(len(text) - 60, len(text)):
        with contextlib.suppress(ValueError):
            damaged = text[:at] + junk + text[at:]
            assert_is_the_spectrum(read(tmp_path, damaged), 1e-4, absolute=False)


def test_minus_twenty_dbm_is_per_nanometer_or_per_resolution_as_the_arguments_say(tmp_path):
    text = "\n".join(rows(np.linspace(1500, 1600, 11), np.full(11, -20)))
    guessed = read(tmp_path, text)
    assert guessed.power is None and any("assumed" in x and "dB" in x for x in guessed.notes)
    close(guessed.intensity, 0.01, 1e-12)
    close(read(tmp_path, text, scale="dBm/nm").power, 1 * mW, 1e-12)
    close(read(tmp_path, text, scale="dBm", resolution=2 * nm).power, 0.5 * mW, 1e-12)


def test_a_frequency_axis_is_per_frequency_unless_told_and_arguments_settle_the_layout(tmp_path):
    text = "100 1\n200 1\n400 1\nsecond scan\n100 5\n200 6\n"
    per_hz = read(tmp_path, text, unit="THz", lines=(1, 3))
    close(per_hz.intensity / per_hz.intensity[-1], [16, 4, 1], 1e-12)
    close(read(tmp_path, text, unit="THz", lines=(5, None), per="wavelength").intensity, [6, 5], 0)
    close(read(tmp_path, "999,5;987\n1.000,5;1.234\n", decimal=",").intensity, [987, 1234], 0)
    close(read(tmp_path, "nm,A,B\n800,1,3\n810,2,4\n", columns=("nm", "b")).intensity, [3, 4], 0)


def test_a_frog_retrieval_gives_the_same_pulse_from_both_of_its_files(tmp_path):
    grid = ufo.TimeGrid(512, 3.4 * ps, 1030 * nm)
    pulse = ufo.TaylorPhase(8e3 * fs**2, 1e6 * fs**3)(ufo.gaussian_pulse(grid, 120 * fs, energy=nJ))
    for name, axis, a, weight in [
        ("Speck.dat", grid.wavelengths / nm, pulse.a_w, grid.frequency**2),
        ("Ek.dat", grid.t / fs, pulse.a_t, 1),
    ]:
        a, intensity = np.asarray(a) / float(abs(a).max()), abs(a) ** 2 * weight
        blanked = -np.unwrap(np.angle(a)) * (abs(a) > 0.1)
        columns = axis, intensity / intensity.max(), blanked, a.real, a.imag
        (tmp_path / name).write_text("\n".join(rows(*columns, form="%.7g", separator="  ")) + "\n")
    spectral = ufo.pulse_from_spectrum(grid, ufo.io.read_spectrum(tmp_path / "Speck.dat"), nJ)
    assert field_error(spectral.a_t, pulse.a_t) < 1e-3
    temporal = ufo.io.read_field(tmp_path / "Ek.dat", 1030 * nm, energy=nJ)
    assert field_error(temporal.a_t, pulse.a_t) < 1e-5


def test_a_field_in_time_is_read_in_any_form_and_convention(tmp_path):
    def envelope(t):
        return 3 * np.exp(-(1 + 0.7j) * ((np.asarray(t) - 10 * fs) / (60 * fs)) ** 2)

    t, grid, path = (
        np.linspace(-400, 420, 300) * fs,
        ufo.TimeGrid(256, 1.5 * ps, 8e-7),
        tmp_path / "a",
    )
    a = envelope(t)
    for heading, columns, options in [
        ("Time (ps),Intensity,Phase (deg)", (t / ps, abs(a) ** 2, np.angle(a, True)), {}),
        ("Im,Re,t [fs]", (-a.imag, a.real, t / fs), {"convention": ufo.MATHEMATICS}),
        ("", (t, abs(a), np.angle(a)), {"form": "amplitude"}),
    ]:
        path.write_text("\n".join([heading, *rows(*columns)[::-1], ""]))
        field = ufo.io.read_field(path, 800 * nm, grid, **options)
        assert field_error(field.a_t, envelope(grid.t)) < 1e-7
    with pytest.raises(ValueError, match="form="):
        ufo.io.read_field(path, 800 * nm)


def test_a_long_table_is_read_in_blocks_and_a_fault_deep_in_it_is_named(tmp_path):
    lines = rows(np.linspace(900, 1100, 20_000), np.arange(20_000), separator=";")
    close(read(tmp_path, "\n".join(lines)).intensity, np.arange(20_000), 0)
    for fault in ("1000;", "1000;1;2", "1000 5;3", ";1000;3"):
        with pytest.raises(ValueError, match="line 12346"):
            read(tmp_path, "\n".join([*lines[:12345], fault, *lines[12345:]]))


def test_a_workbook_that_is_unclear_damaged_or_unpacks_large_is_refused(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "two.xlsx"
    for sheet, factor in [(book.active, 1), (book.create_sheet("Second"), 2)]:
        for row in zip(NM, factor * MW_PER_NM, strict=True):
            sheet.append(row)
    book.save(path)
    with pytest.raises(ValueError, match=r"'Second'.*sheet="):
        ufo.io.read_spectrum(path)
    close(ufo.io.read_spectrum(path, sheet="Second").intensity, 2 * MW_PER_NM, 1e-12)
    with pytest.raises(ValueError, match="damaged"):
        read(tmp_path, path.read_bytes()[:-300])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(2**27 + 1))
    with pytest.raises(ValueError, match="unpacks to over 128 MiB"):
        ufo.io.read_spectrum(path)


@pytest.mark.parametrize(
    "head",
    [
        "Frequency (THz),Power (mW/nm)\n-----------\n# measured on Monday\n41",
        "Attenuator,10 dB\nFrequency (THz),Power (mW nm-1)",
        "Dark offset,on\nFrequency,Power\nTHz,mW/nm",
    ],
)
def test_a_heading_is_found_among_rules_settings_and_comments(tmp_path, head):
    assert_is_the_spectrum(read(tmp_path, "\n".join([head, *rows(c / NM / 1000, MW_PER_NM), ""])))


@pytest.mark.parametrize(
    ("head", "columns"),
    [
        ("Spectrum after 10 dB attenuator", "xy"),
        ("Integration time: 100 ms", "xy"),
        ("100 fs laser", "xy"),
        ("Rep rate 1 GHz,run A\nWavelength,Intensity", "xy"),
        ("Sample,Wave (nm),Intensity", "ixy"),
        (",wavelength,value", "ixy"),
        ("Wavelength (nm),Raw,Dark counts", "xyi"),
    ],
)
def test_titles_and_other_columns_are_not_taken_for_the_spectrum(tmp_path, head, columns):
    values = {"x": NM, "y": MW_PER_NM, "i": np.arange(41)}
    text = "\n".join([head, *rows(*map(values.get, columns)), ""])
    assert_is_the_spectrum(read(tmp_path, text), absolute=False)


@pytest.mark.parametrize(
    ("unit", "size"), [(" (degrés)", np.pi / 180), ("/π", np.pi), (" [mrad]", 1e-3)]
)
def test_a_phase_is_read_in_its_unit(tmp_path, unit, size):
    close(
        read(tmp_path, f"nm,I,Phase{unit}\n800,1,2\n810,1,3\n").phase, [2 * size, 3 * size], 1e-12
    )


@pytest.mark.parametrize(
    ("head", "message"),
    [
        ("Unit,THz,dBm\nLength,41", "unit="),
        ("omega,I", "no absolute"),
        ("##XFACTOR=0.1", "JCAMP"),
        ("nm,I\n975,", "line 2"),
    ],
)
def test_what_would_be_misread_is_refused(tmp_path, head, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, "\n".join([head, *rows(NM, MW_PER_NM), ""]))
