import json
from pathlib import Path

import h5py
import jax
import jax.numpy as jnp
import numpy as np
import pytest
import xarray as xr

import jaxufo as ufo
from jaxufo.units import c, fs, mm, nJ, nm, ps
from tests.helpers import close, field_error

GRID = ufo.TimeGrid(33, 0.5 * ps, 800 * nm)
PULSE = ufo.gaussian_pulse(GRID, 60 * fs, energy=1 * nJ, wavelength=801 * nm)
SYSTEM = ufo.System([ufo.TaylorPhase(300 * fs**2), ufo.FreeSpace(0.5)])
HERE = Path(__file__).parent


def beam(transverse=None):
    return ufo.gaussian_beam(PULSE, transverse or ufo.DHT(12, 3.5 * mm), 1 * mm)


def design():
    def loss(p):
        miss = jnp.sum(abs(p["z"] - 2j) ** 2) + (p["optic"].gdd / fs**2 - 3) ** 2
        return miss, {"cap": ufo.at_most(p["optic"].gdd, 2 * fs**2)}

    optic = ufo.TaylorPhase(ufo.Param(1 * fs**2))
    params = {"z": ufo.Param([1j, 1.0]), "optic": optic, "label": ("=1+1", None, 3)}
    return params, ufo.optimize(loss, params, 40, starts=2)


def assert_identical(loaded, saved):
    assert jax.tree.structure(loaded) == jax.tree.structure(saved)
    for a, b in zip(jax.tree.leaves(loaded), jax.tree.leaves(saved), strict=True):
        assert (a.dtype, a.shape, a.tobytes()) == (b.dtype, b.shape, b.tobytes())


@pytest.mark.parametrize(
    "make",
    [
        lambda: ufo.add_shot_noise(PULSE, jax.random.key(0)),
        lambda: ufo.Field.from_time(GRID, (-PULSE.a_t.real).astype(jnp.complex64).conj()),
        lambda: beam(ufo.FHATHA(64, 4 * mm, k_max=5e3, center=False)),
        lambda: beam(ufo.FHATHA(64, 4 * mm, k_max=5e3, center=False, smooth=True)),
        lambda: beam(ufo.Cartesian((6, 7), 6 * mm)),
        lambda: jax.vmap(beam().with_energy)(jnp.array([1.0, 2.0])),
        lambda: ufo.propagate(beam(), SYSTEM, saves=3),
        lambda: ufo.propagate(beam(), ufo.IntoFiber(1 * mm)),
        lambda: jax.vmap(lambda z: ufo.propagate(PULSE, ufo.FreeSpace(z), saves=3))(jnp.ones(2)),
    ],
)
def test_a_loaded_result_is_identical_bit_for_bit(tmp_path, make):
    ufo.io.save(tmp_path / "a.nc", result := make())
    assert_identical(ufo.io.load(tmp_path / "a.nc"), result)


def test_a_file_does_not_name_fhathas_default_rule_which_the_first_release_would_refuse(tmp_path):
    ufo.io.save(path := tmp_path / "a.nc", beam(ufo.FHATHA(64, 4 * mm, k_max=5e3, center=False)))
    with xr.open_dataset(path) as data:
        assert "restore_energy" in str(data.attrs) and "smooth" not in str(data.attrs)


def test_a_file_opens_in_plain_xarray_and_h5py_with_its_units_and_set_up(tmp_path):
    note = '{"x": 1} "µ" $a$\n'
    ufo.io.save(path := tmp_path / "a.nc", run := ufo.propagate(beam(), SYSTEM, saves=3), note=note)
    ufo.io.save(path, ufo.io.load(path), note=note)
    with xr.open_dataset(path) as data:
        assert data.a_real.dims == ("z", "r", "t") and data.spectrum.units == "J/Hz"
        close(data.power.integrate("t"), 1 * nJ, 1e-9)
        close(data.wavelength * data.frequency, c, 1e-14)
        assert (data.note, data.jaxufo_version) == (note, ufo.__version__)
        assert "FreeSpace" in json.dumps(json.loads(data.setup))
    with h5py.File(path) as file:
        assert file["output_a_imag"].shape == (12, 33) and file.attrs["jaxufo_format"] == 1
    loaded = ufo.io.load(path)
    assert loaded.setup["elements"][0]["gdd"] == 300 * fs**2
    assert_identical(SYSTEM(loaded.field), SYSTEM(run.field))


def test_a_design_comes_back_as_plain_values_or_in_the_tree_that_was_optimized(tmp_path):
    params, result = design()
    ufo.io.save(path := tmp_path / "a.nc", result)
    loaded = ufo.io.load(path)
    assert repr(loaded) == repr(result) and loaded.params["label"] == ("=1+1", None, 3)
    assert loaded.params["optic"]["gdd"] == result.params["optic"].gdd
    np.testing.assert_array_equal(loaded.runs[1].history, result.runs[1].history)
    typed = ufo.io.load(path, like=params).params
    assert_identical([typed["z"], typed["optic"]], [result.params["z"], result.params["optic"]])
    for like in ({"z": params["z"]}, params | {"z": ufo.Param(1j)}):
        with pytest.raises(ValueError, match="tree that was optimized"):
            ufo.io.load(path, like=like)


def test_files_of_format_1_open():
    field = ufo.io.load(HERE / "field_1.nc")
    close([field.energy, field.wavelength], [1 * nJ, 801 * nm], 1e-12)
    assert field.grid == GRID and field_error(field.a_t, PULSE.a_t) < 1e-12
    solution = ufo.io.load(HERE / "solution_1.nc")
    close(solution.fields.waist, np.hypot(1, solution.z * 801e-3 / np.pi) * mm, 1e-4)
    assert solution.ok and solution.setup["elements"][1]["length"] == 0.5
    like = {"z": np.zeros(2), "optic": ufo.TaylorPhase(0.0), "label": ("=1+1", None, 3)}
    close(ufo.io.load(HERE / "design_1.nc", like=like).params["optic"].gdd, 2 * fs**2, 1e-4)
    result = ufo.io.load(HERE / "design_1.nc")
    close([*result.params["z"], result.constraints["cap"].value / fs**2], [2j, 2j, 2], 1e-4)


def test_a_cut_flipped_newer_foreign_or_swollen_file_is_refused(tmp_path):
    whole, path = (HERE / "field_1.nc").read_bytes(), tmp_path / "a.nc"
    in_data = whole.index(ufo.io.load(HERE / "field_1.nc").a_t.real.tobytes()[120:136])
    flipped = whole[:in_data] + bytes([whole[in_data] ^ 1]) + whole[in_data + 1 :]
    for damaged in (b"", whole[:100], whole[:-1], flipped, whole.replace(b'"n": 33', b'"n": 34')):
        path.write_bytes(damaged)
        with pytest.raises(ValueError, match=r"a\.nc: .*damaged"):
            ufo.io.load(path)
    for change, message in [
        (lambda file: file.attrs.create("jaxufo_format", 3), "format 3.*Upgrade"),
        (lambda file: file.attrs.pop("jaxufo_format"), "not written by jaxufo"),
        (lambda file: file.create_dataset("x", (10**9,), "f8", chunks=(1000,)), "unpacks to"),
    ]:
        path.write_bytes(whole)
        with h5py.File(path, "r+") as file:
            change(file)
        with pytest.raises(ValueError, match=message):
            ufo.io.load(path)


def test_exported_spectra_and_masks_read_back(tmp_path):
    grid = ufo.TimeGrid(512, 3 * ps, 820 * nm)
    pulse = ufo.gaussian_pulse(grid, 30 * fs, energy=1 * nJ, wavelength=800 * nm, delay=90 * fs)
    ufo.io.write_spectrum(
        path := tmp_path / "a.csv", chirped := ufo.TaylorPhase(500 * fs**2)(pulse)
    )
    table = ufo.io.read_spectrum(path)
    close(np.trapezoid(table.intensity, table.wavelength / nm), 1 * nJ, 1e-5)
    assert field_error(ufo.pulse_from_spectrum(grid, table, 1 * nJ).a_t, chirped.a_t) < 1e-4

    ufo.io.write_mask(path, ufo.PixelShaper((700 * nm, 900 * nm), [7.0, -1.0], [0.5, 2.0]))
    close(
        np.loadtxt(path, delimiter=",", skiprows=1),
        [[750, -1, 1], [850, 7 - 2 * np.pi, 0.5]],
        1e-10,
    )
    ufo.io.write_mask(path, ufo.PulseShaper((700 * nm, 900 * nm), [0.0, 2.0]), [787.5 * nm])
    close(np.loadtxt(path, delimiter=",", skiprows=1), [787.5, 1, 1], 1e-10)
