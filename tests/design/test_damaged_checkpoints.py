"""A damaged checkpoint gives what the whole one does, or a refusal that names the file."""

import contextlib
import io
import zipfile
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.design._archive import read_archive, write_archive
from jaxufo.design._layout import ResultLayout
from jaxufo.design._scan_files import Archive
from tests.helpers import close


def damaged(data):
    """The data with each byte spoiled in turn, and cut short before each."""
    for place in range(len(data)):
        yield data[:place]
        for mask in (1 << place % 8, 0xFF):
            yield data[:place] + bytes([data[place] ^ mask]) + data[place + 1 :]


def scan(folder):
    return ufo.scan(jnp.square, [1.0, 2.0], checkpoint=folder).values


def design(folder):
    return ufo.optimize(jnp.cosh, ufo.Param(1.0), 2, checkpoint=folder / "run.npz").history


def test_no_flipped_byte_and_no_cut_changes_what_an_archive_holds():
    write_archive(file := io.BytesIO(), {"leaf_0": np.array([1.5, 2.0]), "leaf_1": np.array(3)})
    read = []
    for data in damaged(file.getvalue()):
        with contextlib.suppress(Exception):
            read.append({name: x.tolist() for name, x in read_archive(io.BytesIO(data)).items()})
    assert read and all(x == {"leaf_0": [1.5, 2.0], "leaf_1": 3} for x in read)


@pytest.mark.slow
def test_a_damaged_scan_of_the_first_release_is_read_right_or_refused():
    pair = {"square": jax.ShapeDtypeStruct((), float), "pair": jax.ShapeDtypeStruct((2,), complex)}
    archive = Archive(jnp.array([2.0, np.nan, 3.0]), 3, ResultLayout(pair))
    whole = (Path(__file__).parent / "scan_1.npz").read_bytes()
    expected = repr(archive.unpack(whole, "members.npz"))
    for data in damaged(whole):
        try:
            assert repr(archive.unpack(data, "members.npz")) == expected
        except ValueError as error:
            assert str(error).startswith("members.npz")


def rewritten(path, change=lambda name, data: (name, data), method=zipfile.ZIP_STORED):
    """Write each entry again, with a CRC that is right for what it then holds."""
    with zipfile.ZipFile(path) as archive:
        entries = [change(name, archive.read(name)) for name in archive.namelist()]
    with zipfile.ZipFile(path, "w", method) as archive:
        for entry in filter(None, entries):
            archive.writestr(*entry)


def other_value(name, data):
    return name, data[:-1] + bytes([data[-1] ^ (name in ("leaf_0.npy", "0/['x'].npy"))])


def huge_shape(name, data):
    return name, data.replace(b"(), }" + 14 * b" ", b"(9999999999999,), }")


def unknown_method(path):
    data = path.read_bytes()
    place = data.rindex(b"PK\1\2") + 10
    path.write_bytes(data[:place] + b"\x63" + data[place + 1 :])


def bomb(path):
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("more.npy", b"")
        archive.infolist()[-1].file_size = 2**40


DAMAGE = [
    lambda path: rewritten(path, other_value),
    lambda path: rewritten(path, lambda name, data: None if "sums" in name else (name, data)),
    lambda path: rewritten(path, huge_shape),
    lambda path: path.write_bytes(b""),
    unknown_method,
    bomb,
]


@pytest.mark.parametrize("run", [scan, design])
def test_damage_that_zip_cannot_see_is_refused_with_the_name_of_the_file(tmp_path, run):
    expected = run(tmp_path)
    (path,) = tmp_path.iterdir()
    whole = path.read_bytes()
    for spoil in DAMAGE:
        spoil(path)
        with pytest.raises(ValueError, match=f"{path.name} is damaged"):
            run(tmp_path)
        path.write_bytes(whole)
    rewritten(path, method=zipfile.ZIP_DEFLATED)
    close(run(tmp_path), expected, 0)
