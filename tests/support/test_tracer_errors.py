"""What JAX cannot trace is told in one sentence, at the user's line."""

import math
import traceback

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.units import nm, ps

PULSE = ufo.gaussian_pulse(ufo.TimeGrid(64, 8 * ps, 1550 * nm), 1 * ps, peak_power=1.0)
ERRORS = jax.errors
SLIPS = {
    "np.abs(x)": (lambda x: np.abs(x), ERRORS.TracerArrayConversionError, "jnp.abs"),
    "float(x)": (lambda x: float(x), ERRORS.ConcretizationTypeError, "drop float()"),
    "math.exp(x)": (lambda x: math.exp(x), ERRORS.ConcretizationTypeError, "jnp.exp"),
    "if x > 0": (lambda x: x if x > 0 else -x, ERRORS.TracerBoolConversionError, "jnp.where"),
    "[x > 0]": (lambda x: x[x > 0], ERRORS.NonConcreteBooleanIndexError, "jnp.where(mask"),
    "range(": (lambda x: range(x.astype(int)), ERRORS.TracerIntegerConversionError, "plain int"),
}
CALLS = {
    "jit": lambda f: ufo.jit(f)(jnp.array(1.0)),
    "optimize": lambda f: ufo.optimize(f, ufo.Param(1.0)),
    "fit": lambda f: ufo.fit(f, ufo.Param(1.0), np.ones(3)),
    "scan": lambda f: ufo.scan(f, jnp.ones(2)),
    "check_gradient": lambda f: ufo.check_gradient(f, ufo.Param(1.0)),
    "sensitivities": lambda f: ufo.sensitivities(f, ufo.Param(1.0)),
    "element": lambda f: ufo.propagate(PULSE, ufo.Repeat(lambda field: f(field.energy), 2)),
    "nested": lambda f: ufo.optimize(ufo.jit(f), ufo.Param(1.0)),
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("code", SLIPS)
def test_the_error_keeps_its_type_and_gives_the_remedy_and_the_line(code, call):
    function, kind, remedy = SLIPS[code]
    with pytest.raises(kind) as caught:
        CALLS[call](function)
    message = str(caught.value)
    assert remedy in message and code in message and "\n" not in message
    assert f"{__file__}, line {function.__code__.co_firstlineno}" in message
    shown = "".join(traceback.format_exception(caught.value))
    assert shown.count('  File "') <= 6 and "/jax/" not in shown and "JAX has removed" not in shown
