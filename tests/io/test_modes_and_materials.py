import h5py
import jax
import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

import jaxufo as ufo
from jaxufo.units import c, dB_per_km, fs, km, mm, nJ, nm, ps, ps_per_nm_km, um
from tests.helpers import close, field_error

SILICA = ufo.materials.fused_silica(n2=0, raman=None)
NM = np.linspace(600, 1800, 121)
INDEX, GVD = np.asarray(SILICA.index(NM * nm)), np.asarray(SILICA.gvd(NM * nm))
D = -2 * np.pi * c * GVD / (NM * nm) ** 2 / ps_per_nm_km
AREA = 20 + NM / 50
GRID = ufo.TimeGrid(256, 2 * ps, 800 * nm)


def write(path, heading, *columns, form="%.7f", separator=","):
    np.savetxt(path, np.column_stack(columns), form, separator, header=heading, comments="")
    return path


@pytest.mark.parametrize(
    ("heading", "values", "form"),
    [
        ("n_eff", INDEX, "%.7f"),
        ("D [ps/(nm km)]", D, "%.2f"),
        ("Dispersion", D, "%.2f"),
        ("beta2 (fs²/mm)", GVD / fs**2 * mm, "%.2f"),
    ],
)
def test_a_rounded_table_gives_silicas_beta2_and_beta3(tmp_path, heading, values, form):
    mode = ufo.io.read_mode(write(tmp_path / "a.csv", f"nm,{heading}", NM, values, form=form))
    close(mode.dispersion.gvd(800 * nm), 36.16 * fs**2 / mm, 1e-3)
    close(jax.grad(mode.dispersion.gvd)(1030 * nm), jax.grad(SILICA.gvd)(1030 * nm), 3e-3)


def test_matlab_files_of_each_layout_give_the_same_mode(tmp_path):
    scipy.io.savemat(tmp_path / "matrix.mat", {"neff": np.c_[NM * nm, INDEX, AREA, 0 * NM]})
    vectors = {"lambda": NM / 1000, "neff": INDEX + 1e-9j, "Aeff": AREA * um**2}
    scipy.io.savemat(tmp_path / "struct.mat", {"mode": vectors, "note": "x"}, do_compression=True)
    with h5py.File(tmp_path / "hdf.mat", "w", userblock_size=512) as file:
        file["table"] = np.stack([NM, INDEX, AREA])
        file["table"].attrs["MATLAB_class"] = np.bytes_("double")
    with (tmp_path / "hdf.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    omega = 2 * np.pi * c / (805 * nm)
    for name in ("matrix", "hdf", "struct"):
        mode = ufo.io.read_mode(tmp_path / f"{name}.mat")
        close(
            [mode.dispersion.gvd(800 * nm), mode.area(omega)], [36.162 * ps**2 / km, 36.1e-12], 1e-4
        )
    close(mode.loss(omega), 4 * np.pi * 1e-9 / (805 * nm), 1e-6)
    scipy.io.savemat(tmp_path / "big.mat", {"x": np.zeros(2**24 + 9)}, do_compression=True)
    with pytest.raises(ValueError, match="unpacks to over"):
        ufo.io.read_mode(tmp_path / "big.mat")


@settings(max_examples=60)
@given(st.integers(128, 900), st.integers(1, 255), st.booleans())
def test_a_damaged_matlab_file_gives_our_own_error(tmp_path_factory, at, flip, cut):
    path = tmp_path_factory.mktemp("damage") / "mode.mat"
    scipy.io.savemat(path, {"wl": NM, "neff": INDEX}, do_compression=True)
    data = bytearray(path.read_bytes())
    data[at] ^= flip
    path.write_bytes(data[:at] if cut else data)
    with pytest.raises(ValueError, match=r"mode\.mat: "):
        ufo.io.read_mode(path)


@pytest.mark.long
def test_a_tables_fiber_has_its_dispersion_loss_and_gamma_and_warns_past_its_end(tmp_path):
    heading = "Wavelength (um);neff;Aeff (um^2);Loss (dB/km)"
    columns = NM / 1000, INDEX, AREA, 0 * NM + 500
    mode = ufo.io.read_mode(
        write(tmp_path / "a.txt", heading, *columns, form="%.12g", separator=";")
    )
    pulse = ufo.gaussian_pulse(GRID, 60 * fs, energy=1 * nJ)
    expected = ufo.Fiber(0.02, SILICA, loss=500 * dB_per_km)(pulse)
    assert field_error(mode.fiber(0.02, n2=0.0)(pulse).a_t, expected.a_t) < 1e-5
    fiber, wave = mode.fiber(1.0, n2=2e-20), ufo.continuous_wave(GRID, 100.0)
    effective = (1 - np.exp(-500 * dB_per_km)) / (500 * dB_per_km)
    close(
        np.angle(fiber(wave).a_t), 2 * np.pi * 2e-20 / (800 * nm * 36e-12) * 100 * effective, 1e-6
    )
    short = ufo.TabulatedDispersion(NM[:22] * nm, beta2=GVD[:22])
    with pytest.warns(ufo.SamplingWarning, match="outside its table"):
        ufo.Fiber(0.02, short)(pulse)
    with pytest.raises(ValueError, match="units="):
        ufo.io.read_mode(write(tmp_path / "b.txt", "nm,loss", NM, AREA))


def test_past_a_tables_ends_its_dispersion_keeps_the_last_value():
    table = ufo.TabulatedDispersion(NM[10:40] * nm, beta2=GVD[10:40])
    beyond = 2 * np.pi * c / np.array([500 * nm, 1500 * nm])
    close(jax.vmap(jax.grad(jax.grad(table.beta)))(beyond), GVD[[10, 39]], 1e-6)


def record(tmp_path, text):
    (tmp_path / "glass.yml").write_text(f"REFERENCES: A <i>book</i>\nDATA:\n{text}\n")
    return ufo.io.read_material(tmp_path / "glass.yml", n2=0)


@pytest.mark.parametrize(
    ("formula", "coefficients", "square"),
    [  # at 2 µm
        (1, "0.1 1 0.5", 1.1 + 4 / 3.75),
        (2, "0.1 1 0.5 2 100", 1.1 + 4 / 3.5 - 8 / 96),
        (3, "2 0.1 2 0.4 -2", 2.5),
        (4, "2 0.3 1 0.5 2 0 0 0 0 0.01 3", 2 + 0.6 / 3.75 + 0.08),
        (5, "1.4 0.04 -2 0.16 -4", 1.42**2),
        (6, "0.001 0.2 100.25", 1.003**2),
        (7, "1.4 0.3972 0.15776784 0.01 0.001 0.0001", (1.51 + 0.04 + 0.016 + 0.0064) ** 2),
        (8, "0.1 0.15 1 0.025", 3),
        (9, "2 0.3 1 0.4 1 3", 2.2),
    ],
)
def test_each_formula_of_the_database(tmp_path, formula, coefficients, square):
    text = f"- type: formula {formula}\n  wavelength_range: 1.5 3\n  coefficients: {coefficients}"
    material = record(tmp_path, text)
    close(material.index(2 * um) ** 2, square, 1e-12)
    assert material.source == "A book"


def test_a_table_of_n_and_k_disperses_and_absorbs_in_bulk(tmp_path):
    data = "".join(f"\n    {x / 1000} {n:.8f} 1e-5" for x, n in zip(NM, INDEX, strict=True))
    material = record(tmp_path, f"- type: tabulated nk\n  data: |{data}")
    out = ufo.Bulk(5 * mm, material)(ufo.gaussian_pulse(GRID, 100 * fs, energy=1 * nJ))
    close(out.energy, np.exp(-4 * np.pi * 1e-5 * 5 * mm / (800 * nm)) * nJ, 1e-4)
    close(ufo.fit_phase(out).gdd, 5 * 36.16 * fs**2, 1e-3)
    with pytest.raises(ValueError, match="600 to 1800 nm"):
        material.index(500 * nm)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("- &a [1, 2]\n- [*a, *a]", "alias"),
        ("  " + "[" * 500, "levels"),
        ("- type: formula 2\n  wavelength_range: 1 2\n  coefficients: 0 1 x", "coefficients"),
        ("- type: formula 12", "unknown type"),
        ("- type: tabulated n\n  data: |\n    1 1.5\n    2", "a row of data"),
        ("- type: tabulated k\n  data: |\n    1 0\n    2 0", "no refractive index"),
        ("- {type: formula 1", "not valid YAML"),
        ("  !!python/object:object {}", "DATA"),
    ],
    ids=range(8),
)
def test_a_bad_record_is_refused_with_the_cause(tmp_path, text, message):
    with pytest.raises(ValueError, match=rf"glass\.yml: .*{message}"):
        record(tmp_path, text)


def test_the_database_gives_materials_by_name():
    close(ufo.materials.lookup("n-bk7").index(587.56 * nm), 1.516800, 1e-6)
    close(ufo.materials.lookup("SiO2/Malitson").gvd(800 * nm), 36.16 * fs**2 / mm, 1e-4)
    close(ufo.materials.lookup("KH2PO4/Zernike-o").index(1064 * nm), 1.4938, 1e-4)  # formula 4
    with pytest.raises(ValueError, match=r"several records.*main/ZnSe/Connolly"):
        ufo.materials.lookup("ZnSe")
    with pytest.raises(ValueError, match="n2="):
        ufo.Bulk(1 * mm, ufo.materials.lookup("N-BK7"))(ufo.continuous_wave(GRID, 1.0))
