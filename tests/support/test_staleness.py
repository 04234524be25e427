"""A change to what a user's code reads gives the new answer, in one process and across two."""

import json
import os
import subprocess
import sys
import types

import equinox as eqx
import jax.numpy as jnp
import numpy as np
import pytest
import xarray

import jaxufo as ufo
from tests.helpers import close

# Each function gives the rate r of dy/dz = r y, inside the solver's loop.
PROGRAM = """
import jax, jax.numpy as jnp, numpy as np, equinox as eqx, jaxufo as ufo

GLOBAL, TABLE = {0}, np.array([0.0, {1}])

def closure(constant):
    def rate():
        return constant
    return rate

def edited():
    return jnp.{3}(0.5)

RATES = [lambda: GLOBAL, lambda: jnp.sum(jnp.asarray(TABLE)), closure({2}), edited]

class Growth(ufo.AbstractMedium):
    length: float
    rate: object = eqx.field(static=True)

    def equation(self, field):
        return ufo.Equation(jnp.zeros(1), lambda z, y: self.rate() * y)

PULSE = ufo.gaussian_pulse(ufo.TimeGrid(64, 1e-12, 1e-6), 1e-13, energy=1.0)

def measured(rate):
    out = ufo.propagate(PULSE, Growth(1.0, rate), solver=ufo.RK4IP()).field
    return float(np.log(out.energy) / 2)
"""
REPORT = """
import json
events = []
jax.monitoring.register_event_duration_secs_listener(lambda event, _, **k: events.append(event))
measured(lambda: 0.7)
print(json.dumps([sum("backend_compile" in x for x in events), [measured(x) for x in RATES]]))
"""
BEFORE, AFTER = (0.1, 0.2, 0.3, "sin"), (0.4, 0.5, 0.6, "cos")


def expected(case):
    return [*case[:3], getattr(np, case[3])(0.5)]


def test_a_run_follows_each_change_in_one_process(as_a_user):
    names = {"__name__": "user"}
    exec(PROGRAM.format(*BEFORE), names)
    rates, measured = names["RATES"], names["measured"]
    close([measured(x) for x in rates], expected(BEFORE), 1e-7)
    names["GLOBAL"], names["TABLE"][1], rates[2].__closure__[0].cell_contents = AFTER[:3]
    rates[3].__code__ = (lambda: jnp.cos(0.5)).__code__  # as a notebook's autoreload does
    close([measured(x) for x in rates], expected(AFTER), 1e-7)


def test_a_run_follows_each_change_across_two_processes_that_share_their_code(tmp_path):
    def run(case):
        (script := tmp_path / "script.py").write_text(PROGRAM.format(*case) + REPORT)
        settings = os.environ | {"XDG_CACHE_HOME": str(tmp_path)}
        done = subprocess.run([sys.executable, script], env=settings, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
        compiled, rates = json.loads(done.stdout)
        close(rates, expected(case), 1e-7)
        return compiled

    assert run(BEFORE) > 0
    assert run(AFTER) == 0


def holders():
    """Pairs of a function that reads a number, and one that sets it."""

    class Settings:
        shared = 1.0

        @property
        def doubled(self):
            return 2 * self.half

    class Part(eqx.Module):
        def value(self):
            return nested["a"][0]

    own, module, nested = Settings(), types.ModuleType("settings"), {"a": [1.0]}
    own.half, module.value, space = 0.5, 1.0, types.SimpleNamespace(value=1.0)
    large, data = np.ones(100_000), xarray.Dataset({"x": ("i", [1.0])})
    return {
        "class": (lambda: own.shared, lambda x: setattr(Settings, "shared", x)),
        "property": (lambda: own.doubled, lambda x: setattr(own, "half", x / 2)),
        "module": (lambda: module.value, lambda x: setattr(module, "value", x)),
        "namespace": (lambda: space.value, lambda x: setattr(space, "value", x)),
        "method": (Part().value, lambda x: nested["a"].insert(0, x)),
        "large table": (lambda: jnp.asarray(large)[54_321], lambda x: large.put(54_321, x)),
        "dataset": (lambda: data.x.values[0], lambda x: data.x.values.fill(x)),
    }


@pytest.mark.parametrize("kind", holders())
def test_jit_traces_again_after_a_change_and_not_before(kind):
    (read, write), traces = holders()[kind], []
    function = ufo.jit(lambda x: traces.append(1) or x * read())
    assert function(np.ones(())) == function(np.ones(())) == len(traces) == 1
    write(3.0)
    assert function(np.ones(())) == 3


def test_optimize_fit_and_scan_follow_a_change():
    goal = np.ones(1)

    def gap(x):
        return x - goal[0]

    def loss(x):
        return gap(x) ** 2

    def model(x):
        return gap(x) * jnp.ones(3)

    for goal[0] in (1.0, 2.5):
        close(ufo.optimize(loss, ufo.Param(0.3)).params, goal[0], 1e-8)
        close(ufo.fit(model, ufo.Param(0.3), np.ones(3), 1.0).params, goal[0] + 1, 1e-8)
        close(ufo.scan(gap, np.zeros(2)).values, -goal[0], 0)
