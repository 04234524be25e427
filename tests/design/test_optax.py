"""Optax's optimizers take the steps that they take in a plain loop, or are refused by name."""

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from optax import contrib

import jaxufo as ufo
from tests.helpers import close

pytestmark = pytest.mark.usefixtures("as_a_user")
START = np.array([1.0, 2.0])
PARAMS = ufo.Param(START, scale=1.0)


def bowl(x):
    return (x[0] - 2) ** 2 + 3 * (x[1] + 1) ** 2


def descend(steps):
    """The loss after so many plain steps with a rate of 0.1."""
    return (0.8**steps) ** 2 + 27 * (0.4**steps) ** 2


@pytest.mark.parametrize("wrap", [lambda x: x, optax.MultiSteps.gradient_transformation])
def test_the_waiting_of_multi_steps_is_not_taken_for_convergence(wrap):
    optimizer = wrap(optax.MultiSteps(optax.sgd(0.1), 7))
    result = ufo.optimize(bowl, PARAMS, 21, optimizer=optimizer, ftol=1e-6)
    assert result.reason == "steps"
    close(result.history, descend(np.arange(22) // 7), 1e-6)  # it accumulates in float32


def test_a_loss_that_no_longer_changes_is_convergence():
    result = ufo.optimize(
        lambda x: 1e20 + bowl(x), PARAMS, 21, optimizer=optax.sgd(1e-3), ftol=1e-6
    )
    assert (result.reason, len(result.history)) == ("ftol", 6)


def test_lookahead_goes_half_of_its_way_and_resumes_with_its_slow_values(tmp_path):
    optimizer = optax.chain(optax.clip(100.0), optax.lookahead(optax.sgd(0.1), 3, 0.5))
    for steps in (4, 6):
        result = ufo.optimize(bowl, PARAMS, steps, optimizer=optimizer, checkpoint=tmp_path / "a")
    shrunk = (1 + np.array([0.8, 0.4]) ** 3) / 2
    close(result.history[[3, 6]], [[1, 27] @ shrunk**2, [1, 27] @ shrunk**4], 1e-12)


@pytest.mark.parametrize("opaque", [False, True])
def test_sharpness_aware_steps_take_the_gradient_a_little_uphill(opaque):
    optimizer = contrib.sam(optax.sgd(0.1), optax.sgd(0.01), opaque_mode=opaque)
    result = ufo.optimize(bowl, PARAMS, 1 if opaque else 2, optimizer=optimizer)
    slope = lambda x: np.array([2, 6]) * (x - [2, -1])  # noqa: E731
    close(result.history[-1], bowl(START - 0.1 * slope(START + 0.01 * slope(START))), 1e-12)


def test_a_line_search_in_plain_python_runs_and_resumes(tmp_path):
    def update(gradient, state, x, *, value, value_fn, **_):
        size = 1.0
        while value_fn(x - size * gradient) >= value:
            size /= 10
        return -size * gradient, state

    optimizer = optax.GradientTransformationExtraArgs(lambda x: jnp.zeros(()), update)
    for steps in (1, 2):
        result = ufo.optimize(bowl, PARAMS, steps, optimizer=optimizer, checkpoint=tmp_path / "a")
    close(result.history, descend(np.arange(3)), 1e-12)


@pytest.mark.parametrize(
    ("optimizer", "message"),
    [
        (contrib.sophia(0.1), "sophia .* second derivatives"),
        (optax.MultiSteps(contrib.sophia(0.1), 2), "sophia"),
        (contrib.dpsgd(0.1, 1.0, 0.1, 0), "dpsgd .* each example"),
        (optax.lookahead(optax.lbfgs(), 3, 0.5), "made of Lookahead, ScaleByLBFGS"),
        (optax.masked(optax.adam(0.1), {"a": True}), "one real vector.* mask"),
        (optax.adam, "is not valid"),
    ],
)
def test_what_cannot_work_is_refused_by_name_before_the_loss_is_read(optimizer, message):
    with pytest.raises(ValueError, match=message):
        ufo.optimize(lambda x: 1 / 0, PARAMS, optimizer=optimizer)


def test_a_mask_that_leaves_the_gradient_to_go_uphill_warns():
    matrices = lambda tree: jax.tree.map(lambda x: x.ndim > 1, tree)  # noqa: E731
    with pytest.warns(UserWarning, match="only went uphill"):
        ufo.optimize(bowl, PARAMS, 3, optimizer=optax.masked(optax.sgd(0.1), matrices))


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_step_out_of_the_optimum_does_not_warn():
    result = ufo.optimize(bowl, ufo.Param([2.001, -1.0]), 1, optimizer=optax.sign_sgd(0.1))
    assert result.history[1] > result.history[0] == result.loss
