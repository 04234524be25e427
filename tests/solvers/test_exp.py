import jax
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from jaxufo._support._exp import fast_exp
from tests.helpers import close


@given(st.floats(-600, 600), st.floats(-1e7, 1e7))
def test_the_fast_exponential_is_numpys_to_the_rounding_of_its_argument(real, reach):
    x = real + 1j * reach * np.linspace(-1, 1, 101) ** 5
    value, slope = jax.jvp(jax.jit(fast_exp), (x,), (np.ones_like(x),))
    assert (abs(value / np.exp(x) - 1) < 2e-15 + 2e-16 * abs(x.imag)).all()
    close(slope, value, 1e-15)
