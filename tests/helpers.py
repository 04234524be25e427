import warnings

import jax
import numpy as np


def field_error(a, reference):
    return float(
        np.linalg.norm(np.subtract(np.asarray(a), np.asarray(reference)))
        / np.linalg.norm(reference)
    )


def close(value, expected, rtol):
    """A purely relative comparison: pytest's `approx` would pass any two values below 1e-12."""
    np.testing.assert_allclose(value, expected, rtol=rtol, atol=0)


def warnings_of(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        jax.block_until_ready(call())
    return [w for w in caught if issubclass(w.category, UserWarning)]


def quietly(element, field):
    """For a fact that holds even where a run warns."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return element(field)


def central_differences(function, x, step=1e-4):
    """The gradient of a function of a vector of order 1."""
    function, x = jax.jit(function), np.asarray(x, float)
    return np.array(
        [(function(x + d) - function(x - d)) / (2 * step) for d in step * np.eye(len(x))]
    )
