"""A full disk or a kill leaves every earlier file whole, and no litter for good."""

import contextlib
import errno
import os
import resource
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import jaxufo as ufo
from jaxufo import _cli
from jaxufo._support import replacing, write_together
from jaxufo.units import fs, nJ, nm, ps

PULSE = ufo.gaussian_pulse(ufo.TimeGrid(33, 0.5 * ps, 800 * nm), 60 * fs, energy=1 * nJ)
# It writes half of a file, says so, and waits for a line before it writes the rest.
WRITER = """
import sys
from jaxufo._support import replacing
with replacing(sys.argv[1]) as scratch, scratch.open("w") as file:
    print("half", end="", file=file, flush=True)
    print(flush=True)
    print(input(), end="", file=file)
"""


@contextlib.contextmanager
def room_for(size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


@contextlib.contextmanager
def half_way_through(path):
    command, pipe = [sys.executable, "-c", WRITER, path], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as writer:
        assert writer.stdout and writer.stdout.readline()
        yield writer


def write(path, text):
    with replacing(path) as scratch:
        scratch.write_text(text)


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.mark.parametrize("name", ["save", "write_spectrum"])
def test_a_write_that_runs_out_of_room_leaves_the_old_file_and_names_it(tmp_path, name):
    (path := tmp_path / "a").write_text("old")
    ufo.io.to_xarray(PULSE)
    with room_for(500), pytest.raises(OSError, match="too large") as caught:
        getattr(ufo.io, name)(path, PULSE)
    assert (caught.value.errno, caught.value.filename) == (errno.EFBIG, str(path))
    assert contents(tmp_path) == {"a": "old"}


def test_files_that_belong_together_stay_old_if_the_last_does_not_fit(tmp_path):
    (small := tmp_path / "small").write_text("old")
    writers = {
        small: lambda path: write(path, "new"),
        tmp_path / "large": lambda path: write(path, "new" * 500),
    }
    with room_for(500), pytest.raises(OSError, match=r"too large: '.*large'"):
        write_together(writers)
    assert contents(tmp_path) == {"small": "old"}
    write_together(writers)
    assert contents(tmp_path) == {"small": "new", "large": "new" * 500}


@pytest.mark.slow
def test_the_command_on_a_full_disk_keeps_both_outputs_and_names_the_one_that_failed(
    tmp_path, capsys, monkeypatch
):
    def write_outputs(*arguments, original=_cli.write_outputs):
        with room_for(60_000):  # enough for the table alone
            original(*arguments)

    monkeypatch.setattr(_cli, "write_outputs", write_outputs)
    for name in ("phase.csv", "design.png"):
        (tmp_path / name).write_text("old")
    with pytest.raises(SystemExit):
        _cli.main(["--iterations", "0", "--length", "0.2", "--output", str(tmp_path)])
    assert f"{tmp_path / 'design.png'}: File too large. Make room" in capsys.readouterr().err
    assert contents(tmp_path) == {"phase.csv": "old", "design.png": "old"}


def test_the_next_write_spares_a_live_process_and_clears_up_after_a_killed_one(tmp_path):
    path = tmp_path / "a"
    with half_way_through(path) as writer:
        write(path, "old")
        during = contents(tmp_path)
        assert "half" in during.values()
        writer.kill()
    assert contents(tmp_path) == during and during["a"] == "old"
    write(path, "new")
    assert contents(tmp_path) == {"a": "new"}


@pytest.mark.slow
def test_a_process_that_has_stalled_for_a_day_still_ends_its_write(tmp_path):
    with half_way_through(path := tmp_path / "a") as writer:
        for scratch in tmp_path.iterdir():
            os.utime(scratch, (time.time() - 86400,) * 2)
        write(path, "other")
        writer.communicate(" and half\n")
    assert contents(tmp_path) == {"a": "half and half"}


def test_threads_that_write_one_file_do_not_disturb_each_other(tmp_path):
    texts = [str(digit) * 10_000 for digit in range(10)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda text: write(tmp_path / "a", text), texts * 20))
    (text,) = contents(tmp_path).values()
    assert text in texts


def test_scratch_files_of_another_machine_or_the_first_release_go_after_an_hour(tmp_path):
    ours = [".0123456789ab.part", ".jaxufo-00000000-0123456789ab.part"]
    foreign = [".movie.part", "0123456789ab.part", ".a.lock"]
    for age, left in [(3000, ours + foreign), (4000, foreign)]:
        for path in (tmp_path / name for name in ours + foreign):
            path.touch()
            os.utime(path, (time.time() - age,) * 2)
        write(tmp_path / "a", "")
        assert set(contents(tmp_path)) == {"a", *left}


def test_a_link_a_mode_and_the_longest_name_are_kept(tmp_path):
    (target := tmp_path / ("µ" * 127)).touch(0o640)
    (link := tmp_path / "link").symlink_to(target)
    write(link, "new")
    assert link.is_symlink() and target.read_text() == "new"
    assert target.stat().st_mode & 0o777 == 0o640


def test_a_path_that_can_be_no_file_is_refused_by_its_name(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    for path in (tmp_path, tmp_path / "missing" / "a", pipe):
        with pytest.raises(OSError) as caught:
            write(path, "")
        assert caught.value.filename == str(path)
    assert pipe.is_fifo() and list(tmp_path.iterdir()) == [pipe]
