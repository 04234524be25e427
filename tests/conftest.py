import gc
import importlib
import os
from pathlib import Path

import jax
import matplotlib
import pytest
from hypothesis import settings

from tests import shapes

# The tests keep their compiled code apart from the user's.
os.environ["XDG_CACHE_HOME"] = str(Path(__file__).parent.parent / ".pytest_cache" / "home")
# Compiling is three quarters of the cost of a small test, and most of that is optimization.
if os.environ.get("JAXUFO_QUICK"):
    flags = ["backend_optimization_level=0", "llvm_disable_expensive_passes=true"]
    flags += ["cpu_parallel_codegen_split_count=1"]
    flags += ["cpu_use_fusion_emitters=false"] if jax.__version_info__ < (0, 11) else []
    os.environ["XLA_FLAGS"] = " ".join(f"--xla_{x}" for x in flags)
# A silent promotion or broadcast is an error, and so is an array that belies its annotation.
jax.config.update("jax_numpy_dtype_promotion", "strict")
jax.config.update("jax_numpy_rank_promotion", "raise")
# The readers in `io` make a call for each cell of a file, so checking them is not cheap.
CHECKED = ["_support", "transforms", "solvers", "fields", "materials", "propagation", "optics"]
CHECKED += ["guides", "analysis", "design", "examples"]
with shapes.checking([f"jaxufo.{x}" for x in CHECKED]):
    importlib.import_module("jaxufo.examples")

# JAX's caches come to hold millions of objects, and each full collection then takes seconds.
gc.set_threshold(50_000, 20, 20)
matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture
def as_a_user():
    """JAX's own rules of promotion, for a program that is written as users write theirs."""
    with jax.numpy_dtype_promotion("standard"), jax.numpy_rank_promotion("allow"):
        yield


@pytest.fixture
def compilations():
    """Counts the programs that a call compiles."""
    events = []

    def note(event, _seconds, **_):
        events.append(event)

    def count(call):
        events.clear()
        jax.block_until_ready(call())
        return events.count("/jax/core/compile/backend_compile_duration")

    jax.monitoring.register_event_duration_secs_listener(note)
    yield count
    jax.monitoring.unregister_event_duration_listener(note)


@pytest.fixture
def no_disk_cache():
    """So that what an earlier run of the tests has stored cannot hide a compilation."""
    jax.config.update("jax_enable_compilation_cache", False)
    yield
    jax.config.update("jax_enable_compilation_cache", True)


def pytest_configure(config):
    # Set here, since pyproject.toml would import the package before the hook is in place.
    config.addinivalue_line("filterwarnings", "error::jaxufo.SamplingWarning")


def pytest_sessionfinish():
    gc.freeze()  # or pytest would search those objects several times more as it ends
