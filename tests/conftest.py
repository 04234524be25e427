import os
from importlib.metadata import version

import jax
import matplotlib
import pytest
from hypothesis import settings

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

# The tests of these layers spend their time compiling, not computing.
LIGHT = {"analysis", "design", "fields", "io", "materials", "plot", "transforms"}


def pytest_configure(config):
    # This emitter compiles faster. The slow tests, the manual and the notebooks use the default
    # one. Later versions of JAX abort on the flag.
    if config.option.markexpr == "not slow" and version("jaxlib").startswith("0.10."):
        os.environ.setdefault("XLA_FLAGS", "--xla_cpu_use_fusion_emitters=false")


@pytest.fixture(autouse=True, scope="module")
def optimize_only_heavy_code(request):
    jax.config.update("jax_disable_most_optimizations", request.path.parent.name in LIGHT)
