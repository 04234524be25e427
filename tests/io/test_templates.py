"""`load(path, like=...)` takes no setting from its template in silence."""

import subprocess
import sys
import threading
from pathlib import Path

import jax
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.io import _code_digest
from jaxufo.materials import gas
from jaxufo.units import bar, um
from tests.io.trees import SETTINGS, plate, save, trees

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def capillary(name="Ar", pressure=2 * bar, density="real", **options):
    return ufo.Capillary(1.0, 125 * um, gas(name, pressure, density=density), **options)


@pytest.mark.parametrize(
    ("saved", "like", "message"),
    [
        (capillary(), capillary("Xe"), r"like\.gas\.name is 'Xe', but in the file it is 'Ar'"),
        (capillary(), capillary(density="ideal"), "ideal is True"),
        (capillary(), capillary(loss=False), "loss is False"),
        (capillary(), capillary(ionization=True), "ionization is a NamedRate.* None"),
        (capillary(ionization="ADK"), capillary(ionization=True), "'PPT'.*'ADK'"),
        (capillary(), capillary(responses=[ufo.Kerr()]), r"responses\[0\].* absent"),
        (ufo.FreeSpace(1.0), ufo.ThinLens(1.0), "a ThinLens.*a FreeSpace"),
        (ufo.Repeat(ufo.FreeSpace(1.0), 2), ufo.Repeat(ufo.FreeSpace(1.0), 3), "count is 3"),
        ([ufo.DHT(8, 1.0)], [ufo.DHT(8, 2.0)], r"r_max is 2\.0"),
        ({"shape": "sech", "x": 1.0}, {"shape": "gauss", "x": 1.0}, "'gauss'.*'sech'"),
        ({"x": np.ones(2)}, {"x": np.ones(3)}, r"shape \(3,\).*shape \(2,\)"),
    ],
)
def test_another_setting_is_refused_with_both_values(tmp_path, saved, like, message):
    with pytest.raises(ValueError, match=r"a\.nc: .*" + message):
        ufo.io.load(save(tmp_path / "a.nc", saved), like=like)


def test_numbers_and_keys_come_from_the_file(tmp_path):
    path = save(tmp_path / "a.nc", [capillary(), jax.random.key(5), 3])
    like = [capillary(pressure=ufo.Param(1 * bar)), jax.random.key(0), 0]
    loaded, key, count = ufo.io.load(path, like=like).params
    assert (loaded.gas.pressure, count) == (2 * bar, 3) and key == jax.random.key(5)


def test_a_design_that_was_loaded_as_dicts_and_saved_again_is_still_checked(tmp_path):
    ufo.io.save(path := tmp_path / "b.nc", ufo.io.load(save(tmp_path / "a.nc", capillary())))
    assert ufo.io.load(path, like=capillary(pressure=bar)).params.gas.pressure == 2 * bar
    with pytest.raises(ValueError, match="'Xe'"):
        ufo.io.load(path, like=capillary("Xe"))


def test_a_function_is_accepted_if_rebuilt_and_refused_if_changed(tmp_path):
    same, other = trees(1.0), trees(2.0)
    for name, tree in trees(1.0).items():
        ufo.io.load(save(path := tmp_path / f"{name}.nc", tree), like=same[name])
        with pytest.raises(ValueError, match="function or object"):
            ufo.io.load(path, like=other[name])


def test_a_global_that_a_function_reads_counts_and_its_own_names_do_not(tmp_path, monkeypatch):
    path = save(tmp_path / "a.nc", [lambda x: x * SETTINGS["energy"]])
    ufo.io.load(path, like=(like := [lambda field: field * SETTINGS["energy"]]))
    monkeypatch.setitem(SETTINGS, "energy", 2.0)
    with pytest.raises(ValueError, match="a value that it holds or reads"):
        ufo.io.load(path, like=like)


@pytest.mark.parametrize("holder", [lambda x: x, lambda x: [lambda field: x(field)]])
def test_a_class_whose_code_has_changed_warns(tmp_path, holder):
    ufo.io.load(path := save(tmp_path / "a.nc", holder(plate(1.0))), like=holder(plate(1.0)))
    with pytest.warns(UserWarning, match="class whose code may have changed"):
        ufo.io.load(path, like=holder(plate(2.0)))


def test_what_cannot_be_compared_warns_and_is_not_refused(tmp_path, monkeypatch):
    calls, lock = [], threading.Lock()
    like = {"logs": lambda x: calls.append(x), "opaque": lambda: lock, "old": trees(1.0)["code"]}
    path = save(tmp_path / "a.nc", like)
    like["logs"](1)
    with pytest.warns(UserWarning, match=r"'logs'.*cannot be compared.*'opaque'(?!.*'old')"):
        ufo.io.load(path, like=like)
    monkeypatch.setattr(_code_digest, "_environment", lambda: "another Python")
    with pytest.warns(UserWarning, match="'old'"):
        ufo.io.load(path, like=like | {"old": trees(2.0)["code"]})


@pytest.mark.slow
def test_an_equal_template_from_another_process_is_accepted(tmp_path):
    root = Path(__file__).parents[2]
    subprocess.run([sys.executable, "-m", "tests.io.trees", tmp_path], cwd=root, check=True)
    for name, tree in (trees(1.0) | {"class": plate(1.0)}).items():
        ufo.io.load(tmp_path / f"{name}.nc", like=tree)
