"""Tables of cross sections, as people save them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jaxufo as ufo
from jaxufo.units import c, nm
from tests.helpers import close

ROWS = np.arange(880, 1121, 2.0)
ABSORPTION, EMISSION = map(np.asarray, ufo.materials.ion("Yb").cross_sections(ROWS * nm))


def written(path, heading, *columns, separator=","):
    rows = [separator.join(f"{x:.9g}" for x in row) for row in zip(*columns, strict=True)]
    path.write_text("\n".join([heading, *rows]), "utf-8")
    return path


def is_ytterbium(ion):
    close(ion.cross_sections(ROWS * nm), [ABSORPTION, EMISSION], 1e-5)


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("Wavelength (nm),Absorption (m^2),Emission (m^2)", 1),
        ("lambda/nm,sigma_a/cm²,sigma_e/cm²", 1e-4),
        ("wavelength [nm],σ_abs [pm^2],σ_em [pm^2]", 1e-24),
        ("nm,Absorption cross section (10^-25 m^2),Emission cross section (10^-25 m^2)", 1e-25),
        ("Wavelength,ACS (1e-21 cm2),ECS (1e-21 cm2)", 1e-25),
        ("wl,sigma12,sigma21", 1),
        ("wl,abs,emi", 1e-4),
    ],
)
def test_headings_and_units(tmp_path, heading, unit):
    file = written(tmp_path / "Yb.csv", heading, ROWS, ABSORPTION / unit, EMISSION / unit)
    ion = ufo.io.read_ion(file, lifetime=0.9e-3)
    is_ytterbium(ion)
    assert ion.lifetime == 0.9e-3 and "absorption is in" in repr(ion)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.permutations(range(3)), st.sampled_from(",;\t"), st.booleans(), st.booleans())
def test_no_order_or_axis_changes_the_ion(tmp_path_factory, order, separator, falls, in_hertz):
    axis = ("Frequency (THz)", c / ROWS / 1e3) if in_hertz else ("Wavelength (um)", ROWS / 1e3)
    columns = [axis, ("Absorption (m2)", ABSORPTION), ("Emission (m2)", EMISSION)]
    names, values = zip(*(columns[j] for j in order), strict=True)
    file = tmp_path_factory.mktemp("ion") / "Yb.txt"
    written(
        file,
        separator.join(names),
        *(x[:: -1 if falls else 1] for x in values),
        separator=separator,
    )
    is_ytterbium(ufo.io.read_ion(file, lifetime=1e-3))


def test_two_files_and_bare_columns(tmp_path):
    first, second = (
        written(tmp_path / "a", "", ROWS, ABSORPTION),
        written(tmp_path / "e", "", ROWS, EMISSION),
    )
    is_ytterbium(ufo.io.read_ion(first, second, lifetime=1e-3))
    with pytest.raises(ValueError, match="exchanged"):
        ufo.io.read_ion(second, first, lifetime=1e-3)
    both = written(tmp_path / "both", "", ROWS, EMISSION * 1e25, ABSORPTION * 1e25)
    with pytest.raises(ValueError, match="Pass columns="):
        ufo.io.read_ion(both, lifetime=1e-3)
    options = {"lifetime": 1e-3, "columns": {"axis": 0, "absorption": 2, "emission": 1}}
    with pytest.raises(ValueError, match="Pass units="):
        ufo.io.read_ion(both, **options)
    units = dict.fromkeys(["absorption", "emission"], "1e-25 m^2")
    is_ytterbium(ufo.io.read_ion(both, **options, units=units))


@pytest.mark.parametrize(
    ("heading", "factor", "words"),
    [
        ("nm,Absorption (dB/m),Emission (dB/m)", 1e26, "no cross section"),
        ("nm,Absorption (m^2),Emission (m^2)", 1e4, "peak near 1e-24"),
        ("nm,Absorption (a.u.),Emission (a.u.)", 4e23, "unclear"),
        ("nm,Absorption (m^2),Emission (m^2)", -1, "peak near"),
    ],
)
def test_other_quantities_are_refused(tmp_path, heading, factor, words):
    file = written(tmp_path / "x.csv", heading, ROWS, ABSORPTION * factor, EMISSION * factor)
    with pytest.raises(ValueError, match=words):
        ufo.io.read_ion(file, lifetime=1e-3)


def test_nothing_is_made_up_between_a_pumps_band_and_the_signals():
    erbium = ufo.materials.ion("Er")
    signal = np.arange(1450, 1651) * nm
    wide = np.r_[np.arange(960, 1001) * nm, signal]
    noisy = np.array(erbium.cross_sections(wide)[0]) - 1e-28
    ion = ufo.materials.Ion((wide, noisy), (signal, erbium.cross_sections(signal)[1]), 10e-3)
    close(np.array(ion.bands) / nm, [(960, 1000), (1450, 1650)], 1e-12)
    absorption, emission = ion.cross_sections(np.array([980, 1200, 1640]) * nm)
    close(absorption, [1.691e-25, 0, 0], 1e-4)
    assert emission[0] == emission[1] == 0 < emission[2]
