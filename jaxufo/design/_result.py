"""What `optimize` returns."""

import dataclasses
from typing import Any

import jax
import numpy as np
from jaxtyping import Float, PyTree

from .._support import Deferred, Diagnostic, as_rows, is_placeholder, summary, table
from ._constraints import Constraint


class ConstraintWarning(UserWarning):
    """No point that was tried meets all constraints."""


@dataclasses.dataclass(frozen=True, eq=False)
class DesignResult:
    """The best point that `optimize` met: the lowest loss among those that meet all constraints.

    Attributes:
        params: The tree that was given, with the best value in place of each `Param`.
        loss: The loss there.
        history: The loss at the start and after each step.
        evaluations: How often the loss was computed, with its gradient, over all starts.
        reason: Why it stopped: "steps", "converged", "stalled" (no step could be taken, as when
            the loss is noisy or not finite all around), "interrupted", "callback", or the name of
            a criterion: "target", "ftol", "max_evaluations" or "max_time".
        constraints: Each constraint at the best point, by name.
        times: When each entry of `history` was known, in s from the call, compilation included.
        restart: The tree that was given, with each `Param` at its best value.
        runs: With several starts, the result of each.
        diagnostics: By name, the worst of each in the loss's runs at the best point. Of a run
            inside your own `jit`, `grad` or `vmap`, only those past their limits are known.
    """

    params: PyTree
    loss: float
    history: Float[np.ndarray, " steps"]
    evaluations: int
    reason: str
    constraints: dict[str, Constraint] = dataclasses.field(default_factory=dict)
    times: Float[np.ndarray, " steps"] = dataclasses.field(default_factory=lambda: np.zeros(0))
    restart: PyTree = None
    runs: tuple["DesignResult", ...] = ()
    diagnostics: dict[str, Diagnostic] = dataclasses.field(default_factory=dict)

    @property
    def violation(self) -> float:
        """The largest violation of a constraint, as a share of its limit; 0 if all are met."""
        return max((float(limit.violation) for limit in self.constraints.values()), default=0.0)

    @property
    def feasible(self) -> bool:
        """Whether all constraints are met."""
        return self.violation == 0

    def __getstate__(self) -> dict[str, Any]:
        # The checks that a Param carries inside an element cannot be pickled.
        leaves = jax.tree.leaves(self.restart, is_leaf=is_placeholder)
        return vars(self) | (
            {"restart": None} if any(isinstance(x, Deferred) for x in leaves) else {}
        )

    def __repr__(self) -> str:
        head = summary(
            self,
            loss=f"{self.loss:.6g} (from {self.history[0]:.6g})",
            steps=len(self.history) - 1,
            evaluations=self.evaluations,
            reason=repr(self.reason),
            **({"starts": len(self.runs)} if self.runs else {}),
        )
        limits = (f"{name}: {c!r}" for name, c in self.constraints.items())
        return table("\n  ".join([head, *limits]), as_rows(self.diagnostics))
