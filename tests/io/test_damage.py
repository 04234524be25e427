"""A stored result loads as it was saved, or is refused as damaged."""

import shutil

import h5py
import jax
import numpy as np
import pytest
import xarray as xr

import jaxufo as ufo
from jaxufo.units import fs, nJ, nm, ps

PULSE = ufo.gaussian_pulse(ufo.TimeGrid(33, 0.5 * ps, 800 * nm), 60 * fs, energy=1 * nJ)
VALUES = {"x": np.array([1j, np.nan, -0.0]), "on": np.array([True, False]), "none": np.zeros(0)}
RESULTS = {
    "field": lambda: PULSE,
    "solution": lambda: ufo.propagate(PULSE, ufo.FreeSpace(0.5), saves=3),
    "design": lambda: ufo.DesignResult(VALUES, 1.0, np.ones(2), 1, "done"),
}
REFUSAL = r"a\.nc: .*damaged"


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    for kind, make in RESULTS.items():
        ufo.io.save(folder / kind, make(), note="µ first")
    return folder


def flipped(data, place, bit=0):
    return data[:place] + bytes([data[place] ^ 1 << bit]) + data[place + 1 :]


def rewrite(source, path, change=lambda data: data):
    change(xr.load_dataset(source)).to_netcdf(path, engine="h5netcdf")


def numbers(result):
    return jax.tree.leaves(getattr(result, "params", result))


@pytest.mark.parametrize("kind", RESULTS)
def test_a_flipped_bit_anywhere_is_refused(originals, tmp_path, kind):
    whole, path, random = (
        (originals / kind).read_bytes(),
        tmp_path / "a.nc",
        np.random.default_rng(0),
    )
    for place in [*range(-32, 64), *random.integers(len(whole), size=150)]:
        path.write_bytes(flipped(whole, place % len(whole), int(random.integers(8))))
        with pytest.raises(ValueError, match=REFUSAL):
            ufo.io.load(path)


def test_a_file_that_is_cut_short_is_refused(originals, tmp_path):
    whole, path = (originals / "field").read_bytes(), tmp_path / "a.nc"
    for length in (0, 100, len(whole) // 2, -30, -15, -1):
        path.write_bytes(whole[:length])
        with pytest.raises(ValueError, match=REFUSAL):
            ufo.io.load(path)


@pytest.mark.parametrize("kind", RESULTS)
def test_a_file_that_another_program_has_added_to_still_loads(originals, tmp_path, kind):
    rewrite(originals / kind, copy := tmp_path / "b.nc", lambda data: data.assign(mine=3.0))
    with h5py.File(path := shutil.copy(originals / kind, tmp_path / "a.nc"), "r+") as file:
        file.attrs["sample"], file["mine"] = "B", np.ones(1000)
    for each in (path, copy):
        np.testing.assert_equal(
            *([np.asarray(x) for x in numbers(y)] for y in (ufo.io.load(each), RESULTS[kind]()))
        )


def test_a_scalar_is_guarded_in_a_copy_that_xarray_has_written(originals, tmp_path):
    rewrite(originals / "field", path := tmp_path / "a.nc")
    with h5py.File(path) as file:
        place = file["center_wavelength"].id.get_offset()
    path.write_bytes(flipped(path.read_bytes(), place + 6, 3))
    with pytest.raises(ValueError, match=REFUSAL + ".*center_wavelength"):
        ufo.io.load(path)


@pytest.mark.parametrize(
    "name", ["reached", "status", "z", "power", "output_a_imag", "note", "grid_wavelength", "setup"]
)
def test_a_value_that_was_changed_in_place_is_refused(originals, tmp_path, name):
    with h5py.File(path := shutil.copy(originals / "solution", tmp_path / "a.nc"), "r+") as file:
        if name in file:
            file[name][...] = file[name][...] + 1
        else:
            file.attrs[name] = file.attrs[name] * 2
    with pytest.raises(ValueError, match=REFUSAL):
        ufo.io.load(path)


def test_a_lost_variable_is_not_taken_for_zero(originals, tmp_path):
    rewrite(originals / "field", path := tmp_path / "a.nc", lambda x: x.drop_vars("carrier_slip"))
    with pytest.raises(ValueError, match=REFUSAL):
        ufo.io.load(path)


def test_a_float32_program_is_not_given_rounded_values(originals):
    with jax.enable_x64(False), pytest.raises(ValueError, match="needs double precision"):
        ufo.io.load(originals / "design")
