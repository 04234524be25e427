"""Designs that hold when the laboratory is not as planned."""

from collections.abc import Callable, Mapping
from typing import Any, Literal

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, PyTree

from .._support import (
    Scalar,
    as_choice,
    as_count,
    long_loop,
    nonnegative,
    plain_errors,
    positive,
    safe_divide,
    safe_sqrt,
)
from ._members import as_members
from ._objective import Loss, split_outcome


def tolerance_ensemble(
    tolerances: Mapping[str, Scalar], count: int = 5, *, seed: int = 0
) -> dict[str, Float[Array, " count"]]:
    """Errors that cover ± each tolerance evenly, ends included, for `robust`.

    With several tolerances each is shuffled on its own, which makes a Latin hypercube.

    Args:
        tolerances: The largest error of each quantity by name, in whatever sense the loss uses.
        count: The number of members.
        seed: Of the shuffling.
    """
    levels = np.linspace(-1, 1, as_count("count", count, 2))
    rng = np.random.default_rng(as_count("seed", seed, 0))
    return {
        name: nonnegative(name, "its own unit")(size) * (rng.permutation(levels) if j else levels)
        for j, (name, size) in enumerate(tolerances.items())
    }


@plain_errors
def robust(
    loss: Callable[[PyTree, PyTree], Any],
    ensemble: PyTree,
    risk: Literal["mean", "worst"] = "mean",
    *,
    softness: Scalar = 0.01,
) -> Loss:
    """A loss for `optimize` that judges a design by a whole ensemble of errors.

    Args:
        loss: Takes the parameters and one member. Any constraints must hold for every member.
        ensemble: A tree of arrays with the members along their first axis: from
            `tolerance_ensemble`, or your own values or random keys.
        risk: "mean" is the mean loss. "worst" is the largest, made smooth.
        softness: For "worst": members within about this share of it count too.
    """
    as_choice("risk", risk, ("mean", "worst"))
    softness = positive("softness", "no unit")(softness)
    ensemble, _ = as_members("ensemble", ensemble)

    def over_members(params: PyTree) -> Any:
        # One at a time: under vmap every member would take the steps of the slowest.
        with long_loop("scan"):
            values, limits = jax.lax.map(lambda x: split_outcome(loss(params, x)), ensemble)
        if risk == "mean":
            value = values.mean()
        else:
            width = softness * safe_sqrt(jnp.mean(values**2))
            value = width * jax.nn.logsumexp(safe_divide(values, width), b=1 / len(values))
        return (value, limits) if limits else value

    return over_members
