"""Tables as mode solvers, vendors and the index database write them."""

import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse

import jaxufo as ufo
from jaxufo.units import c, dB_per_km, km, nm, ps, um
from tests.helpers import close

UM = np.linspace(0.7, 1.3, 13)
FIRST, SECOND = 1.45 - 0.01 * UM**2, 1.44 - 0.03 * UM**2
OMEGA = 2 * np.pi * c / um
NM = np.linspace(1500, 1600, 11)


def gvd(curvature):
    """β₂ = λ³ n''(λ) / 2πc² at 1 µm."""
    return um**3 * -2 * curvature / um**2 / (2 * np.pi * c**2)


def lines(*columns):
    return "".join(",".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "table"


@pytest.mark.parametrize(
    "text",
    [
        "% lambda (um),Effective mode index (1)\n"
        + lines(np.repeat(UM, 2), np.c_[SECOND, FIRST].ravel()),
        "um,neff\n" + lines(UM, SECOND) + lines(UM, FIRST),
        "um,neff\n" + lines(UM, FIRST) + lines(UM + 0.01, 1.44 - 0.03 * (UM + 0.01) ** 2),
        "um,neff\n" + lines(UM, FIRST) + lines(UM[:9], SECOND[:9]),
        "mode,um,neff\n" + lines([1] * 13, UM, FIRST) + lines([2] * 13, UM, SECOND),
        "um,neff TM,neff TE\n" + lines(UM, SECOND, FIRST),
    ],
    ids=range(6),
)
def test_a_table_of_two_modes_needs_the_caller_to_choose(path, text):
    path.write_text(text)
    with pytest.raises(ValueError, match=r"mode=0.*mode=1"):
        ufo.io.read_mode(path)
    found = [ufo.io.read_mode(path, mode=j).dispersion.gvd(um) for j in (0, 1)]
    close(found, [gvd(0.01), gvd(0.03)], 1e-3)
    with pytest.raises(ValueError, match="mode"):
        ufo.io.read_mode(path, mode=2)


def test_a_finer_sweep_of_the_same_mode_is_no_second_mode(path):
    fine = np.linspace(0.9, 1.1, 8)
    path.write_text("um,neff\n" + lines(UM, FIRST) + lines(fine, 1.45 - 0.01 * fine**2))
    close(ufo.io.read_mode(path).dispersion.gvd(um), gvd(0.01), 1e-3)


@pytest.mark.parametrize("columns", [(FIRST, SECOND), (UM, FIRST, SECOND)], ids=range(2))
def test_an_unnamed_index_is_taken_for_no_wavelength_and_no_area(path, columns):
    path.write_text(lines(*columns))
    with pytest.raises(ValueError, match="columns="):
        ufo.io.read_mode(path)


@pytest.mark.parametrize(
    "others",
    [
        {"A": scipy.sparse.eye(500, format="csc")},
        {"x": np.linspace(0, 1, 200), "Ex": np.ones(200), "field": np.ones((200, 200))},
        {"n": np.arange(13.0), "k": 2 * np.pi / UM, "label": "run 2", "cells": [[1, 2], "a"]},
        {"glass": {"lambda": np.linspace(0.5, 2, 40), "weight": np.ones(40)}},
        {"plot": {"lambda": UM + 0.2, "y": UM}},
    ],
    ids=range(5),
)
def test_unrelated_matlab_variables_hide_no_table(path, others):
    others = {k: np.array(x, object) if isinstance(x, list) else x for k, x in others.items()}
    scipy.io.savemat(path, {"lambda": UM, "neff": FIRST, **others}, appendmat=False)
    close(ufo.io.read_mode(path).dispersion.gvd(um), gvd(0.01), 1e-3)


@pytest.mark.parametrize(
    ("variables", "choice"),
    [
        ({"lambda": UM, "neff": np.c_[FIRST, SECOND]}, {"mode": 1}),
        ({"lambda": UM, "neff": np.c_[FIRST, SECOND].T}, {"mode": 1}),
        ({"lambda": UM, "te": {"neff": FIRST}, "tm": {"neff": SECOND}}, {"mode": 1}),
        (
            {"a": {"lambda": UM / 2, "neff": FIRST}, "b": {"lambda": UM, "neff": SECOND}},
            {"sheet": "b"},
        ),
        ({"a": np.c_[UM, FIRST], "b": np.c_[UM, SECOND]}, {"sheet": "b"}),
    ],
    ids=range(5),
)
def test_two_modes_in_a_matlab_file_need_the_caller_to_choose(path, variables, choice):
    scipy.io.savemat(path, variables, appendmat=False)
    ((name, value),) = choice.items()
    with pytest.raises(ValueError, match=f"{name}={value!r}"):
        ufo.io.read_mode(path)
    close(ufo.io.read_mode(path, **choice).dispersion.gvd(um), gvd(0.03), 1e-3)


@pytest.mark.parametrize(
    "form", ["{},{:.12f}-1.0E-09i", "{} {:.12f} + 1e-9i", "{};({:.12f}+1e-09j)", "{} {:.12f}-1D-9i"]
)
def test_a_complex_index_gives_the_dispersion_and_the_loss(path, form):
    path.write_text("".join(form.format(*row) + "\n" for row in zip(UM, FIRST, strict=True)))
    mode = ufo.io.read_mode(path)
    close([mode.dispersion.gvd(um), mode.loss(OMEGA)], [gvd(0.01), 4 * np.pi * 1e-9 / um], 1e-3)


@pytest.mark.parametrize(
    ("heading", "value"),
    [
        ("Loss (10^-3 dB/m)", 0.2),
        ("Loss [x1e-5 dB/cm]", 0.2),
        ("Loss (dB/100 m)", 0.02),
        ("loss_dBkm", 0.2),
        ("alpha/km", 0.2 / 4.342945),
        ("alpha (10⁻⁶ cm⁻¹)", 2 / 4.342945),
        ("Attenuation (Np/km)", 0.2 / 8.68589),
        ("Loss at 20 °C (dB km-1)", 0.2),
        ("k (10^-12)", 0.2 * dB_per_km * 1550 * nm / (4 * np.pi) * 1e12),
    ],
)
def test_no_factor_of_a_loss_is_dropped(path, heading, value):
    path.write_text(
        f"nm,D (ps/nm/km),{heading}\n" + lines(NM, 0 * NM + 17, 0 * NM + value), "utf-8"
    )
    close(ufo.io.read_mode(path).loss(OMEGA / 1.55), 0.2 * dB_per_km, 1e-5)


@pytest.mark.parametrize(
    ("heading", "value"),
    [("D (10^-6 s/m^2)", 17), ("D (fs/nm/m)", 17), ("GVD (10^-26 s^2/m)", -2.168262)],
)
def test_no_factor_of_a_dispersion_is_dropped(path, heading, value):
    path.write_text(f"nm,{heading},Dispersion (ps/nm^2/km)\n" + lines(NM, 0 * NM + value, NM))
    close(ufo.io.read_mode(path).dispersion.gvd(1550 * nm), -21.68262 * ps**2 / km, 1e-4)


@pytest.mark.parametrize("heading", ["Loss x 1000 (dB/m)", "Loss (dB)", "D (ps/nm)", "Aeff (mil2)"])
def test_a_unit_that_is_unclear_or_of_another_kind_needs_the_caller(path, heading):
    path.write_text(f"nm,{heading}\n" + lines(NM, 0 * NM + 17))
    with pytest.raises(ValueError, match="units="):
        ufo.io.read_mode(path)


@pytest.mark.parametrize("noted", [(0, 1, 2), (4, 5), (9, 10), range(9)], ids=range(4))
@pytest.mark.parametrize("separator", [",", "\t", " ", "xlsx"])
def test_notes_beside_the_rows_cost_no_row(path, noted, separator):
    notes = [["", "Core:", 8.2], ["", "Profile:", "step"], ["", "NA:", 0.14]] * 4
    rows = [[x, 17 + (x - 1550) / 17, *notes[j] * (j in noted)] for j, x in enumerate(NM.tolist())]
    rows = [[2026, 12, "Run A"], ["Wavelength(nm)", "D(ps/nm/km)"], *rows]
    if separator == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    else:
        path.write_text("".join(separator.join(map(str, row)) + "\n" for row in rows))
    mode = ufo.io.read_mode(path)
    assert "found: 11 rows" in repr(mode)
    close(mode.dispersion.gvd(1550 * nm), -21.68262 * ps**2 / km, 1e-4)


def formula(number, coefficients):
    return f"DATA:\n- type: formula {number}\n  range: 0.4 2\n  coefficients: {coefficients}\n"


@pytest.mark.parametrize(
    ("number", "whole", "square"),
    [
        (4, "1 1.1 2 0.09 2 0.9 2 10 2", 1 + 1.1 * 0.64 / 0.6319 - 0.9 * 0.64 / 99.36),
        (2, "0 1.1 0.01 0.9 100", 1 + 1.1 * 0.64 / 0.63 - 0.9 * 0.64 / 99.36),
        (5, "1.4 0.0064 -2", 1.41**2),
    ],
)
def test_a_formula_that_has_lost_a_number_is_refused(path, number, whole, square):
    for text in (whole, whole.replace(".", ","), f"[{whole.replace(' ', ', ')}]"):
        path.write_text(formula(number, text))
        close(ufo.io.read_material(path).index(0.8 * um) ** 2, square, 1e-12)
    path.write_text(formula(number, whole.rpartition(" ")[0]))
    with pytest.raises(ValueError, match="cut short"):
        ufo.io.read_material(path)


def test_a_record_with_two_indices_is_refused(path):
    path.write_text(formula(5, "1.4") + formula(5, "1.5").removeprefix("DATA:\n"))
    with pytest.raises(ValueError, match="twice"):
        ufo.io.read_material(path)


@pytest.mark.parametrize(
    "text",
    [
        "wl,n\n" + lines(UM, FIRST) + "\nwl,k\n" + lines(UM[::2], 0 * UM[::2] + 2e-6),
        "k (10^-6),Wavelength (nm),n\n" + lines(0 * UM + 2, UM * 1000, FIRST),
        lines(UM, FIRST + 2e-6j),
        "DATA:\n- type: tabulated nk\n  data: |\n    # measured\n    "
        + lines(UM, FIRST, 0 * UM + 2e-6)
        .replace(",", ";")
        .replace(".", ",")
        .replace("\n", "\n    "),
    ],
    ids=range(4),
)
def test_a_material_is_read_from_any_table(path, text):
    path.write_text(text)
    material = ufo.io.read_material(path, n2=0)
    close([material.index(um), material.absorption(OMEGA)], [1.44, 8e-6 * np.pi / um], 1e-6)
    assert "13 rows" in repr(material) and "\n" not in repr(ufo.Bulk(1e-3, material))
