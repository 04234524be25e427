"""What `propagate` returns."""

from typing import Any

import equinox as eqx
from jaxtyping import Array, Bool, Float, Int

from .._support import Diagnostic, as_rows, show, summary, table
from ..fields import Field
from ..solvers import OK


class Stats(eqx.Module):
    """The solver's work, summed over all media.

    Attributes:
        steps: The steps that were accepted.
        rejected: The steps that were tried again at a smaller size.
        reached: The z that the solver reached, in m: the whole length unless it failed.
    """

    steps: Int[Array, "*batch"]
    rejected: Int[Array, "*batch"]
    reached: Float[Array, "*batch"]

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
        status: 0 for success, 1 if the solver ran out of steps, 2 if the field turned non-finite,
            3 if it gave up on light that the grid cannot hold.
        diagnostics: By name, the worst of each number that the parts reported, and where it was.
            The edges are among them.
        auxiliary: By name, the values of each `Auxiliary` at the saves; NaN outside its medium.
    """

    field: Field
    z: Float[Array, "*batch saves"]
    fields: Field
    stats: Stats
    edges: dict[str, Float[Array, "*batch"]]
    status: Int[Array, "*batch"]
    diagnostics: dict[str, Diagnostic] = eqx.field(default_factory=dict)
    auxiliary: dict[str, Float[Array, "*batch saves _"]] = eqx.field(default_factory=dict)

    @property
    def ok(self) -> Bool[Array, "*batch"]:
        """Whether the run reached the end. Check it after `throw=False`."""
        return self.status == OK

    @property
    def setup(self) -> Any:
        """What the light passed: the element, or after `io.load` a dict of its parameters.

        It is no part of the tree, so it is None for a solution that left `jit` or `vmap`.
        """
        return vars(self).get("_setup")

    def __repr__(self) -> str:
        rows = {
            "field": repr(self.field),
            "saves": show(self.z),
            "stats": repr(self.stats),
            "status": show(self.status),
        }
        if not self.diagnostics:  # as from an earlier version's file
            rows["edges"] = ", ".join(f"{name} {show(x)}" for name, x in self.edges.items())
        head = "\n".join(["Solution", *(f"  {name:7}{text}" for name, text in rows.items())])
        return table(head, as_rows(self.diagnostics))


def with_setup(solution: Solution, setup: Any) -> Solution:
    """A new solution, which from now on has this `setup`."""
    object.__setattr__(solution, "_setup", setup)
    return solution
