"""A short or rounded table of indices gives what its digits allow, and says if that is little."""

import numpy as np
import pytest

import jaxufo as ufo
from jaxufo.units import km, nm, ps, um
from tests.helpers import close

KINDS = [ufo.TabulatedDispersion, lambda *table: ufo.materials.CatalogMaterial(n=table, n2=0.0)]


def silica(rows, decimals, low=1.5, high=1.6):
    """Malitson's formula, whose β₂ at 1550 nm is -27.95 ps²/km."""
    x = np.linspace(low, high, rows)
    terms = [(0.6961663, 0.0684043), (0.4079426, 0.1162414), (0.8974794, 9.896161)]
    return x * um, np.sqrt(1 + sum(b * x**2 / (x**2 - p**2) for b, p in terms)).round(decimals)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("rows", "decimals", "error"), [(6, 6, 0.04), (11, 7, 0.01), (6, 16, 3e-4)]
)
def test_a_short_table_is_right_within_its_rounding(kind, rows, decimals, error):
    close(kind(*silica(rows, decimals)).gvd(1550 * nm), -27.95 * ps**2 / km, error)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("table", [silica(11, 5), silica(6, 4), silica(4, 16, 0.25, 6.0)])
def test_too_few_digits_or_rows_warn(kind, table):
    with pytest.warns(UserWarning, match="too short or too rounded"):
        kind(*table).gvd(1550 * nm)


def test_a_run_warns_of_them_too():
    pulse = ufo.gaussian_pulse(ufo.TimeGrid(64, 12 * ps, 1550 * nm), 1 * ps, peak_power=1.0)
    with pytest.warns(UserWarning, match="too short or too rounded"):
        ufo.Fiber(1.0, ufo.TabulatedDispersion(*silica(11, 5)))(pulse)


def test_the_zero_of_the_dispersion_is_no_alarm():
    gvd = ufo.TabulatedDispersion(*silica(21, 6, 0.8, 1.8)).gvd(1272.7 * nm)
    assert abs(gvd) < 0.1 * ps**2 / km


def test_a_saved_design_keeps_its_curve_where_the_table_is_now_fitted_otherwise(tmp_path):
    then, now = (ufo.TabulatedDispersion(*silica(*size)) for size in [(60, 16), (11, 7)])
    assert then.curve.coefficients.shape != now.curve.coefficients.shape
    ufo.io.save(tmp_path / "design.nc", ufo.DesignResult(then, 1.0, np.ones(2), 1, "done"))
    loaded = ufo.io.load(tmp_path / "design.nc", like=now).params
    assert loaded.gvd(1550 * nm) == then.gvd(1550 * nm)
