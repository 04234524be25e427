"""Whatever happens to the cache on disk, it costs a compilation at most."""

import os
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo._support import _disk_cache, _executable
from tests.helpers import close

pytestmark = [
    pytest.mark.filterwarnings("error"),
    pytest.mark.skipif(sys.platform != "linux", reason="the folders and modes are Linux's"),
]
X = np.linspace(0, 1, 7)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    _disk_cache._users_cache.cache_clear()
    yield tmp_path / "jaxufo" / "compiled"
    _disk_cache._users_cache.cache_clear()


@pytest.fixture
def start(folder, compilations, monkeypatch):
    """Runs a function as a new process would, checks its result, and counts its compilations."""

    def run(name="sin"):
        monkeypatch.setattr(_executable, "_known", {})
        _disk_cache._users_cache.cache_clear()
        function = ufo.jit(lambda x: getattr(jnp, name)(x))
        return compilations(lambda: close(function(X), getattr(np, name)(X), 1e-14))

    return run


@pytest.fixture
def setting():
    before = {}

    def update(name, value):
        before.setdefault(name, getattr(jax.config, name))
        jax.config.update(name, value)

    yield update
    for name, value in before.items():
        jax.config.update(name, value)


def test_the_next_start_compiles_nothing_and_the_folder_is_private(start, folder):
    assert (start(), start(), start("cos")) == (1, 0, 1)
    assert {stat.S_IMODE(x.stat().st_mode) for x in [folder, *folder.iterdir()]} == {0o700, 0o600}


def test_a_result_of_stored_code_can_start_a_loop(start, compilations, monkeypatch):
    start()
    monkeypatch.setattr(_executable, "_known", {})
    results = []
    assert compilations(lambda: results.append(ufo.jit(lambda x: jnp.sin(x))(X))) == 0
    assert jax.typeof(results[0]) == jax.typeof(X)
    close(jax.lax.fori_loop(0, 2, lambda *_: X, results[0]), X, 1e-14)


def test_stored_code_that_calls_lapack_runs_in_a_new_process(folder):
    script = """
import jax, numpy as np, jaxufo as ufo
events = []
jax.monitoring.register_event_listener(lambda event, **_: events.append(event))
x = ufo.jit(jax.numpy.linalg.solve)(np.diag([2.0, 4.0]), np.ones(2))
print(np.asarray(x).tolist(), events.count("/jax/compilation_cache/cache_misses"))
"""
    for misses in (1, 0):
        printed = subprocess.check_output([sys.executable, "-c", script], text=True)
        assert printed == f"[0.5, 0.25] {misses}\n"


def flip_a_bit(data):
    return data[:-99] + bytes([data[-99] ^ 1]) + data[-98:]


@pytest.mark.parametrize("damage", [lambda x: b"", lambda x: x[: len(x) // 2], flip_a_bit])
def test_a_damaged_entry_is_replaced(start, folder, damage):
    start()
    (entry,) = folder.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert (start(), start()) == (1, 0)


def test_an_entry_under_anothers_name_is_not_run(start, folder):
    start()
    (first,) = folder.iterdir()
    start("cos")
    (second,) = set(folder.iterdir()) - {first}
    second.replace(first)
    assert start() == 1


def test_code_that_another_user_could_have_written_is_not_run(start, folder, monkeypatch):
    start()
    (entry,) = folder.iterdir()
    entry.chmod(0o666)
    assert (start(), start()) == (1, 0)
    monkeypatch.setattr(os, "geteuid", lambda: entry.stat().st_uid + 1)
    assert (start(), start("cos"), list(folder.iterdir())) == (1, 1, [entry])


def test_a_home_that_cannot_be_written(start, folder):
    folder.parent.write_text("A file in the way stops even root.")
    assert (start(), start()) == (1, 1)


def test_a_full_disk_leaves_no_part_of_an_entry(start, folder):
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, before[1]))
    try:
        count = start()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert (count, list(folder.iterdir()), start(), start()) == (1, [], 1, 0)


@pytest.mark.parametrize(
    "change",
    [(jax, "__version__", "0.0.1"), (_disk_cache, "_CPU_FACTS", ("vendor_id",))],
    ids=["JAX", "processor"],
)
def test_another_machine_keeps_its_own_code_in_the_same_folder(start, monkeypatch, change):
    start()
    with monkeypatch.context() as other:
        other.setattr(*change)
        assert (start(), start()) == (1, 0)
    assert start() == 0


def test_writers_at_once_never_show_a_part_of_an_entry(folder):
    values = [bytes([j]) * 300_000 for j in range(4)]

    def work(value):
        cache = _disk_cache.DiskCache(folder, "")
        return {cache.put("key", value) or cache.get("key") for _ in range(30)}

    with ThreadPoolExecutor(len(values)) as pool:
        assert set().union(*pool.map(work, values)) <= set(values)
    assert len(list(folder.iterdir())) == 1


def test_the_least_recently_used_go_at_the_limit_of_size(folder, setting):
    setting("jax_compilation_cache_max_size", 2**20)
    cache, value = _disk_cache.DiskCache(folder, ""), bytes(100_000)
    for j in range(40):
        cache.put(str(j), value)
        for entry in folder.iterdir():  # a second passes
            os.utime(entry, (entry.stat().st_mtime - 1,) * 2)
        assert cache.get("0") == value
        assert sum(x.stat().st_size for x in folder.iterdir()) <= 2**20
    assert cache.get("1") is None and cache.get("39") == cache.get("35") == value


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("jax_enable_compilation_cache", False),
        ("jax_persistent_cache_min_compile_time_secs", 100.0),
        ("jax_persistent_cache_min_entry_size_bytes", 10**9),
    ],
)
def test_the_users_settings_win(start, folder, setting, name, value):
    setting(name, value)
    assert (start(), start(), folder.exists()) == (1, 1, False)


def test_the_users_own_folder_wins(start, folder, setting, tmp_path):
    from jax.experimental.compilation_cache import compilation_cache

    setting("jax_compilation_cache_dir", str(tmp_path / "own"))
    try:
        start()
    finally:
        compilation_cache.reset_cache()
    assert any((tmp_path / "own").iterdir()) and not folder.exists()
