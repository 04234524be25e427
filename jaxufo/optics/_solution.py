"""What `propagate` returns."""

from typing import Any

import equinox as eqx
import numpy as np
from jaxtyping import Array, Bool, Float, Int

from .._jax import is_traced
from .._summary import show, summary
from ..fields import Field
from ..solvers._loop import OK


class Stats(eqx.Module):
    """The solver's work, summed over all media.

    Attributes:
        steps: The steps that were accepted.
        rejected: The steps that were tried again at a smaller size.
        reached: The z that the solver reached, in m: the whole length unless it failed.
    """

    steps: Int[Array, ""]
    rejected: Int[Array, ""]
    reached: Float[Array, ""]

    def __repr__(self) -> str:
        counts = {"steps": show(self.steps), "rejected": show(self.rejected)}
        return summary(self, **counts, reached=show(self.reached, "m"))


class Solution(eqx.Module):
    """A propagated field, with the fields along the way and a record of the run.

    Attributes:
        field: The last field. It is NaN if the run failed.
        z: The saved positions, in m.
        fields: A batch of the fields there: `fields[3]` is one, `fields.spectrum` is all spectra.
        stats: The solver's work.
        edges: For each window, the largest share of the energy in its outer 5% along the path.
        status: 0 for success, 1 if the solver ran out of steps, 2 if the field turned non-finite.
    """

    field: Field
    z: Float[Array, " saves"]
    fields: Field
    stats: Stats
    edges: dict[str, Float[Array, ""]]
    status: Int[Array, ""]

    @property
    def ok(self) -> Bool[Array, ""]:
        """Whether the run reached the end. Check it after `throw=False`."""
        return self.status == OK

    @property
    def setup(self) -> Any:
        """What the light passed: the element, or after `io.load` a dict of its parameters.

        It is no part of the tree, so it is None for a solution that left `jit` or `vmap`.
        """
        return vars(self).get("_setup")

    def _knowing(self, setup: Any) -> "Solution":
        object.__setattr__(self, "_setup", setup)
        return self

    def __repr__(self) -> str:
        edges = ", ".join(
            f"{window} {show(share)}"
            for window, share in self.edges.items()
            if is_traced(share) or np.any(share)
        )
        rows = {
            "field": repr(self.field),
            "saves": show(self.z),
            "stats": repr(self.stats),
            "edges": edges,
            "status": show(self.status),
        }
        return "\n".join(["Solution", *(f"  {name:7}{text}" for name, text in rows.items())])
