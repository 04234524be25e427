"""What a small error of each parameter does to a result."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float, PyTree

from .._support import jit, plain_errors, table
from ._coordinates import to_scaled
from ._objective import split_outcome
from ._space import Space

_MOST_ROWS = 30


@dataclasses.dataclass(frozen=True, eq=False)
class Sensitivities:
    """The change of each result, to first order, when one parameter grows by 1%.

    Attributes:
        values: Each result by name. A single one is called "result".
        changes: `changes[result][parameter]`, in the result's unit.
    """

    values: dict[str, float]
    changes: dict[str, dict[str, float]]

    @property
    def percent(self) -> dict[str, dict[str, float]]:
        """The changes in % of each result: 1 for a proportional one. NaN where a result is 0."""
        return {
            result: {name: 100 * x / (self.values[result] or np.nan) for name, x in row.items()}
            for result, row in self.changes.items()
        }

    def __repr__(self) -> str:
        columns = list(self.percent.values())
        names = sorted(
            columns[0], key=lambda name: -max(abs(np.nan_to_num(c[name])) for c in columns)
        )
        rows = [(name, *(f"{c[name]:+.3g}%" for c in columns)) for name in names[:_MOST_ROWS]]
        if len(names) > _MOST_ROWS:
            rows.append((f"and {len(names) - _MOST_ROWS} smaller", *[""] * len(columns)))
        return table("What +1% of each parameter does", [("", *self.values), *rows])


@plain_errors
def sensitivities(function: Callable[[PyTree], Any], params: PyTree) -> Sensitivities:
    """A table of what 1% of each parameter does to one or more results.

    Args:
        function: From the tree to one real number, or to a dict of them. Of a loss with
            constraints, the loss is taken.
        params: Any tree. If it holds a `Param`, as `result.restart` does, only those count, and
            one at zero moves by 1% of its scale. Otherwise every float counts, and zeros stay.
    """
    space = Space.of_any(params)
    x, is_log = space.join(to_scaled), space.join(lambda param: param.log)
    at_zero = float(space.tree is params)
    move = 0.01 * np.where(is_log, 1 / space.join(lambda p: p.scale), np.where(x == 0, at_zero, x))

    def results(x: Float[Array, " size"]) -> tuple[dict[str, Array], dict[str, Array]]:
        outcome = function(space.at_scaled(x))
        named = outcome if isinstance(outcome, Mapping) else {"result": outcome}
        values = {str(name): split_outcome(value)[0] for name, value in named.items()}
        return values, values

    slopes, values = jit(jax.jacrev(results, has_aux=True))(jnp.asarray(x))
    changes = {
        result: dict(zip(space.labels, (np.asarray(slope) * move).tolist(), strict=True))
        for result, slope in slopes.items()
    }
    return Sensitivities({name: float(value) for name, value in values.items()}, changes)
