import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.units import fs, km, mm, nm, ps, uJ, um
from tests.helpers import close, field_error

GRID = ufo.TimeGrid(96, 3 * ps, 1030 * nm)


def measures(field):
    """In SI units, from 1e-13 to 1e12."""
    return jnp.stack([field.rms_duration, field.rms_bandwidth, field.peak_power])


def through_fiber(x, dtype):
    pulse = ufo.sech_pulse(GRID, 200 * fs, peak_power=300 * x[0]).astype(dtype)
    dispersion = ufo.TaylorDispersion([-20 * ps**2 / km * x[1]], 1030 * nm)
    fiber = ufo.Fiber(0.5 * x[2], dispersion, 0.01, ufo.BlowWood(0.18 * x[3]), loss=0.1)
    return ufo.propagate(pulse, ufo.System([ufo.TaylorPhase(gdd=900 * fs**2), fiber]), saves=3)


def through_glass(x, dtype):
    pulse = ufo.gaussian_pulse(GRID, 300 * fs, energy=1 * uJ * x[0]).astype(dtype)
    beam = ufo.gaussian_beam(pulse, ufo.DHT(32, 0.3 * mm), 50 * um)
    glass = ufo.Bulk(4 * mm * x[2], ufo.materials.fused_silica(n2=2.3e-20 * x[3], raman=None))
    return ufo.propagate(beam, ufo.System([ufo.ThinLens(0.1 * x[1]), glass]))


@pytest.mark.slow
@pytest.mark.parametrize("run", [through_fiber, through_glass])
def test_single_precision_gives_the_fields_and_gradients_of_double(run):
    def outputs(x, dtype):
        solution = run(x, dtype)
        return measures(solution.field), (measures(solution.field), solution.fields.a_t)

    @jax.jit
    def in_single(x):
        _, pull, (values, a_t) = jax.vjp(lambda x: outputs(x, "complex64"), x, has_aux=True)
        return jax.lax.map(pull, jnp.eye(3))[0], values, a_t

    x, in_double = jnp.ones(4), jax.jit(lambda x: outputs(x, "complex128")[1])
    slopes, values, a_t = in_single(x)
    assert a_t.dtype == jnp.complex64
    assert field_error(a_t, in_double(x)[1]) < 3e-5
    close(values, in_double(x)[0], 1e-5)
    steps = 1e-4 * np.eye(4)
    expected = np.array([(in_double(x + d)[0] - in_double(x - d)[0]) / 2e-4 for d in steps]).T
    for found, wanted in zip(slopes, expected, strict=True):
        assert field_error(found, wanted) < 1e-3


def test_a_traced_run_calls_the_host_outside_its_loops_only():
    def callbacks_in_loops(jaxpr, inside=False):
        return sum(
            (inside and equation.primitive.name.endswith(("callback", "signal")))
            + sum(
                callbacks_in_loops(part, inside or equation.primitive.name == "while")
                for part in jax.extend.core.jaxprs_in_params(equation.params)
            )
            for equation in jaxpr.eqns
        )

    traced = jax.make_jaxpr(jax.grad(lambda x: through_fiber(x, "complex64").field.peak_power))
    jaxpr = traced(jnp.ones(4)).jaxpr
    assert callbacks_in_loops(jaxpr) == 0 < callbacks_in_loops(jaxpr, inside=True)


def test_only_complex_precisions_are_taken():
    with pytest.raises(ValueError, match="'complex64' or 'complex128'"):
        ufo.gaussian_pulse(GRID, 300 * fs, energy=1 * uJ).astype(float)
