import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jaxufo as ufo
from tests.helpers import close

WAVELENGTH = np.linspace(950.25, 1100.25, 11)
INTENSITY = np.exp(-(((WAVELENGTH - 1030) / 30) ** 2)) - 0.01
PHASE = np.linspace(-1.5, 2.25, 11)


def read(folder, text, encoding="utf-8", **options):
    path = folder / "spectrum.csv"
    path.write_bytes(text.encode(encoding))
    return ufo.io.read_spectrum(path, **options)


@pytest.mark.filterwarnings("ignore:Column 2 of the file has no heading")
@settings(max_examples=150)
@given(
    form=st.sampled_from(
        [(",", "."), (";", ","), (";", "."), ("\t", ","), (" ", "."), ("  ", ",")]
    ),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    unit=st.sampled_from([("nm", 1), ("µm", 1e-3), ("m", 1e-9)]),
    order=st.permutations(range(3)),
    flags=st.fixed_dictionaries(
        dict.fromkeys(
            ["heading", "title", "footer", "descending", "quoted", "trailing"], st.booleans()
        )
    ),
)
def test_every_form_gives_the_same_table(tmp_path_factory, form, encoding, end, unit, order, flags):
    separator, decimal = form
    order = order if flags["heading"] else [0, 1, 2]
    rows = np.column_stack([WAVELENGTH * unit[1], INTENSITY, PHASE])[:, order]
    cells = [[f"{x:.12g}".replace(".", decimal) for x in row] for row in rows]
    cells = cells[::-1] if flags["descending"] else cells
    if flags["heading"]:
        names = [f"Wavelength ({unit[0]})", "Intensity", "Phase [rad]"]
        cells.insert(0, [names[i] for i in order])
    quote = '"' if flags["quoted"] and separator.strip() else ""
    lines = [
        separator.join(quote + x + quote for x in row) + separator * flags["trailing"]
        for row in cells
    ]
    lines = ["Oscillator at 25 °C, measured on 3 May", ""] * flags["title"] + lines
    lines += ["[EndOfFile]"] * flags["footer"]

    spectrum = read(tmp_path_factory.mktemp("forms"), end.join(lines), encoding)
    close(spectrum.wavelength, WAVELENGTH * 1e-9, 1e-10)
    close(spectrum.intensity, INTENSITY, 1e-10)
    np.testing.assert_allclose(spectrum.phase, PHASE, atol=1e-10)


def test_phase_is_optional_and_may_be_in_degrees(tmp_path):
    assert read(tmp_path, "800 1\n810 2\n").phase is None
    assert read(tmp_path, "nm,counts,dark\n800,1,5\n810,2,5\n").phase is None
    spectrum = read(tmp_path, "# wavelength,intensity,phase\n# nm,a.u.,deg\n800,1,0\n810,2,90\n")
    close(spectrum.phase, [0, np.pi / 2], 1e-15)
    assert "rows=2, span=800 to 810 nm, peak=810 nm" in repr(spectrum)


def test_a_column_of_words_is_passed_over(tmp_path):
    spectrum = read(tmp_path, "note;nm;counts\nfirst;800,5;1\n;810;2\nlast;820;3\n")
    close([*spectrum.wavelength, *spectrum.intensity], [800.5e-9, 810e-9, 820e-9, 1, 2, 3], 1e-15)


def test_arguments_settle_what_the_file_leaves_open(tmp_path):
    spectrum = read(tmp_path, "0 7 40 1\n1 8 50 2\n", columns=(2, 3), unit="um")
    close([*spectrum.wavelength, *spectrum.intensity], [40e-6, 50e-6, 1, 2], 1e-15)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no table"),
        ("just words\n", "no table"),
        ("800,1\n805,oops\n810,2\n", "line 2"),
        ("800,1\n805,nan\n810,2\n", "line 2"),
        ("800,1\n810,2\n820,n/a\n", "line 3"),
        ("800,1,0\n805,1,0\n810,2,0\n820,1\n", "line 4"),
        ("800,5;1\n900,5;1\n950,5;1\n1000.5;2\n", "line 4"),
        (
            "".join(f"{800 + j};{x}\n" for j, x in enumerate([987, 998, 999] + ["1,234"] * 3)),
            "decimal=",
        ),
        ("".join(f"{800 + j},0.{j}0\n" for j in range(9)) + "809,0.", "line 10"),
        ("800,1\n810,2\n820\n", "line 3"),
        ("nm,I\n800,1\n810,2\nnm,I\n800,1\n810,3\n", "line 4.*lines="),
        ("".join(f"{800 + j},{10 - j}\n" for j in range(25)), "scale="),
        ("#N/A,1\n805,1\n810,2\n", "line 1"),
        ("800,1\n#DIV/0!,1\n810,2\n", "line 2"),
        ("800,1\n810,1e999\n", "line 2"),
        ("800,1\n800,2\n", "800 nm is listed twice"),
        ("Raman shift (cm-1),power\n300,1\n310,2\n", "no absolute wavelength"),
        ("40,1\n50,2\n", "unit="),
        ("Wavelength (nm),I\n0.8,1\n0.9,2\n", "unit="),
        ("800,1,2,3\n810,1,2,3\n", "columns="),
    ],
)
def test_damaged_or_ambiguous_files_are_refused_with_the_cause(tmp_path, text, message):
    with pytest.raises(ValueError, match=message) as error:
        read(tmp_path, text)
    assert "spectrum.csv" in str(error.value)


@given(st.binary(max_size=300))
def test_arbitrary_bytes_get_our_own_error(tmp_path_factory, data):
    path = tmp_path_factory.mktemp("bytes") / "spectrum.csv"
    path.write_bytes(data)
    with pytest.raises(ValueError, match=r"spectrum\.csv"):
        ufo.io.read_spectrum(path)


def test_a_huge_file_is_refused_unread(tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2**28)
    with pytest.raises(ValueError, match="over 128 MiB"):
        ufo.io.read_spectrum(path)
