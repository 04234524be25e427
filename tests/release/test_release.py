"""What each release did, recorded by `record.py` in a folder of its name, must still hold."""

import functools
import hashlib
import json
import shutil
import warnings
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.units import mm
from tests.helpers import close, field_error
from tests.release import programs
from tests.release.surface import describe

pytestmark = pytest.mark.usefixtures("as_a_user")
RELEASE = Path(__file__).parent / "0.1.0"


def is_optional(argument):
    return "=" in argument or argument.startswith("*")


def takes_the_same(old, new):
    """Whether every call that fitted the old arguments means the same with the new."""
    new = [name if (name := x.partition("=")[0]) in old else x for x in new]  # a new default
    by_place = [x for x in old if ":" not in x.partition("=")[0] and not x.startswith("**")]
    added = [x for x in new if x not in old]
    return (
        new[: len(by_place)] == by_place and set(old) <= set(new) and all(map(is_optional, added))
    )


def test_every_name_member_argument_and_flag_is_still_there_and_nothing_new_is_abstract():
    broken = {}
    for entry, old in json.loads((RELEASE / "surface.json").read_text("utf-8")).items():
        new, kind = describe(entry), entry.partition(" ")[2]
        if kind == "abstract":
            holds = set(new) <= set(old)
        else:
            holds = set(old) <= set(new) if kind else takes_the_same(old, new)
        if not holds:
            broken[entry] = old, new
    assert not broken


@pytest.mark.parametrize("name", programs.RESULTS)
def test_a_program_gives_what_it_gave(name, monkeypatch):
    # Its gases were ideal, which is now chosen by name.
    monkeypatch.setattr(ufo.materials, "gas", functools.partial(ufo.materials.gas, density="ideal"))
    with np.load(RELEASE / "results.npz") as recorded:
        assert field_error(programs.RESULTS[name](), recorded[name]) < 1e-7


def test_a_stored_solution_opens_whole():
    solution, start = ufo.io.load(RELEASE / "solution.nc"), programs.beam()
    assert solution.fields.transverse == start.transverse and solution.setup["count"] == 3
    assert field_error(solution.fields[0].a_t, start.a_t) < 1e-12
    with np.load(RELEASE / "results.npz") as recorded:
        assert field_error(solution.field.a_t, recorded["cell"][-1]) < 1e-5
    close(solution.stats.reached, 18 * mm, 1e-12)
    assert solution.edges["radius"] > 0 and "radius" in repr(solution)


@pytest.mark.slow
def test_a_stored_design_fills_its_template_and_names_the_formulas_that_have_changed():
    path, earlier = RELEASE / "parts.nc", programs.parts("Ilkov", n2="Lehmeier", density="ideal")
    like = earlier | {"plate": ufo.Repeat(programs.Plate(jnp.array(0.0)), 2)}
    with warnings.catch_warnings(action="error"):
        loaded = ufo.io.load(path, like=like).params
    assert loaded["plate"].element.length == 3
    close(loaded["beam"].waist, 0.2 * mm, 1e-6)
    close(loaded["fiber"].dispersion.gvd(1e-6), earlier["fiber"].dispersion.gvd(1e-6), 1e-3)
    for rate in (True, ufo.PPT("Ar")):
        with pytest.warns(UserWarning, match=r"parts\.nc .*'Lehmeier'.*'ideal'.*'Ilkov'"):
            ufo.io.load(path, like=programs.parts(rate))
    xenon = ufo.Capillary(1.0, 125e-6, ufo.materials.gas("Xe", 2e5))
    with pytest.raises(ValueError, match="'Xe', but in the file it is 'Ar'"):
        ufo.io.load(path, like=earlier | {"capillary": xenon})


def test_a_stored_design_opens_with_its_functions_and_says_that_it_cannot_check_them():
    with pytest.warns(UserWarning, match=r"loss\.program is a func.*\[1\]\.function is a func"):
        loaded = ufo.io.load(RELEASE / "with_functions.nc", like=programs.with_functions()).params
    close(loaded.elements[0].loss(1.5e15), 2.0, 1e-12)


def test_a_design_goes_on_from_its_checkpoint_along_the_same_way(tmp_path):
    shutil.copy(RELEASE / "checkpoint.npz", path := tmp_path / "run.npz")
    history = np.load(RELEASE / "history.npy")
    for checkpoint in (path, None):
        close(programs.design(checkpoint, steps=20).history[:12], history[:12], 1e-6)


def test_a_change_within_the_solvers_error_is_forgiven_in_its_files_alone(tmp_path):
    def nudge(path, name):
        with np.load(path) as file:
            arrays = dict(file)
        np.savez(path, **arrays | {name: arrays[name] * (1 + 1e-4)})

    shutil.copy(RELEASE / "checkpoint.npz", path := tmp_path / "run.npz")
    nudge(path, "0/['history']")
    assert len(programs.design(path, steps=5).history) == 6
    nudge(path, "0/['history']")
    with pytest.raises(ValueError, match="npz is damaged"):  # it has a checksum by now
        programs.design(path, steps=6)

    shutil.copy(Path(__file__).parents[1] / "design" / "scan_1.npz", tmp_path / "members_0.npz")
    nudge(tmp_path / "members_0.npz", "leaf_1")
    with pytest.warns(UserWarning, match="1 of 3 members failed"):
        result = ufo.scan(
            lambda x: {"square": x**2, "pair": jnp.array([x, 1j * x])},
            [2.0, np.nan, 3.0],
            checkpoint=tmp_path,
        )
    close(result.values["square"][2], 9.0009, 1e-12)


def test_a_scan_of_beams_and_solutions_resumes_and_grows(tmp_path):
    shutil.copytree(RELEASE / "scan", folder := tmp_path / "scan")
    for _ in range(2):  # from format 1 alone, and then from both formats
        with warnings.catch_warnings(action="ignore"):
            result = programs.scan(folder, count=4)
        assert result.ok.tolist() == [True, True, False, True] and list(result.warnings) == [1]
        assert "waist is out of range" in result.errors[2]
        run = result.values["run"]
        close(result.values["input"].waist[::3], [0.2 * mm, 0.21 * mm], 1e-6)
        close(run.edges["radius"][1], 6.3e-3, 0.01)
        # The old members' diagnostics were not measured.
        assert np.isnan(run.diagnostics["radius edge"].value).tolist() == [True] * 3 + [False]
    assert len(list(folder.iterdir())) == len(list((RELEASE / "scan").iterdir())) + 1


def test_a_scan_whose_members_are_beams_resumes(tmp_path):
    """Format 1 hashed each member's leaves, and those held the Hankel matrix."""
    beam = programs.beam()
    leaves = beam.a_t, beam.wavelength, beam.transverse.hankel.kernel("T"), np.zeros(2)
    digest = hashlib.sha256(b"".join(np.asarray(x).tobytes() for x in leaves)).hexdigest()[:16]
    texts = {"inputs": [digest], "error": [""], "warning": ["kept"]}
    arrays = {"jaxufo_scan": 1, "index": [0], "whole": [True], "leaf_0": [beam.energy], **texts}
    np.savez(tmp_path / "members_0.npz", **arrays)
    members = jax.tree.map(lambda x: jnp.stack([x]), beam)
    with pytest.warns(ufo.SamplingWarning, match="Member 0: kept"):
        ufo.scan(lambda member: member.energy, members, checkpoint=tmp_path)
