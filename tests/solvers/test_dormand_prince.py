"""The stepper of order 8."""

import numpy as np
from scipy.integrate import DOP853

import jaxufo as ufo
from jaxufo.solvers import _dormand_prince_table as table
from jaxufo.units import nm, ps
from tests.helpers import field_error


def test_the_table_is_scipys():
    np.testing.assert_array_equal(table.WEIGHTS, [*DOP853.A[1:], DOP853.B])
    np.testing.assert_array_equal(table.OF_ERRORS, [DOP853.E5[:-1], DOP853.E3[:-1]])
    np.testing.assert_allclose(table.PLACES, DOP853.C, atol=1e-14)


def test_its_error_on_a_soliton_falls_with_the_eighth_power_of_the_step():
    grid = ufo.TimeGrid(256, 60 * ps, 1550 * nm)
    pulse = ufo.sech_pulse(grid, 2 * np.arcsinh(1) * ps, peak_power=1.0)
    fiber = ufo.Fiber(2.0, ufo.TaylorDispersion([-(ps**2)], 1550 * nm), 1.0, self_steepening=False)
    runs = (ufo.propagate(pulse, fiber, solver=ufo.RK8IP(), steps=x) for x in (16, 32))
    coarse, fine = (field_error(x.field.a_t, np.exp(1j) * np.asarray(pulse.a_t)) for x in runs)
    assert 2**7 < coarse / fine < 2**11
