"""Turns a run's status and edge shares into an error or a warning, under any transformation."""

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike, Float, Int

from .._jax import is_traced, max_in_batch
from .._reports import fail, on_host_if, warn
from .._summary import show
from ..fields import SamplingWarning
from ..fields._sampling import LIMIT
from ..solvers._loop import OK, OUT_OF_STEPS
from ._edges import WATCHED

_REMEDIES = {
    "time": "enlarge the grid's window, and n with it",
    "frequency": "raise the grid's n at the same window, or move its center wavelength",
    "radius": "enlarge r_max or the Cartesian width, and n with it, or add an AbsorbingBoundary",
    "k": "take more transverse samples in the same window, unless the beam is collapsing",
}
_PAST_TABLE = (
    "The result may be wrong. {:.1e} of the energy left a medium at wavelengths outside its table "
    "or formula, where the dispersion is only continued. Use data that span the whole spectrum."
)
_NO_INTENSITY = (
    "Bulk applied the material's dispersion and no nonlinearity, which needs an intensity. Make a "
    "beam with gaussian_beam, or pass area= to Bulk. For dispersion alone, give the material n2=0."
)
_SELF_FOCUSING = (
    "The result may be wrong. The pulse entered a Capillary with {:.2g} times the gas's critical "
    "power. It would self-focus into other modes, which are left out. Lower the pressure."
)


def announce(
    status: Int[Array, ""], z: Float[Array, ""], edges: Float[Array, " windows"], throw: bool
) -> Int[Array, ""]:
    """Raise or warn, once for a whole batch. It runs only if the returned status is used."""
    if not is_traced((status, z, edges)):
        _tell(int(status) if throw else OK, z, np.where(int(status) == OK, edges, 0))
        return status

    worst = max_in_batch(status) if throw else jnp.full((), OK, status.dtype)
    first_z = -max_in_batch(jnp.where(status == worst, -z, -jnp.inf))
    shares = jnp.stack([max_in_batch(x) for x in jnp.where(status == OK, edges, 0)])
    amiss = (worst != OK) | jnp.any(shares > LIMIT)
    return status + on_host_if(amiss, _tell, worst, first_z, shares)


def _tell(status: ArrayLike, z: ArrayLike, edges: ArrayLike) -> None:
    if (code := np.asarray(status)) != OK:
        cause, remedy = (
            ("The solver ran out of steps", "Raise max_steps or rtol")
            if code == OUT_OF_STEPS
            else ("The field turned non-finite", "If the steps are fixed, take more")
        )
        return fail(
            f"{cause} at z = {show(z, 'm', 1.0)}. {remedy}, and check the units of the energy and "
            "the medium. With throw=False this is reported in solution.status instead."
        )

    shares = dict(zip(WATCHED, np.asarray(edges), strict=True))
    if shares.pop("no intensity"):
        warn(UserWarning(_NO_INTENSITY))
    if share := shares.pop("table"):
        warn(SamplingWarning(_PAST_TABLE.format(share)))
    if ratio := shares.pop("self-focusing"):
        warn(SamplingWarning(_SELF_FOCUSING.format(ratio)))
    faults = [
        f"{share:.1e} of the energy reached the edge of the {window} window: {_REMEDIES[window]}."
        for window, share in shares.items()
        if share > LIMIT
    ]
    if faults:
        warn(SamplingWarning(" ".join(["The result may be wrong.", *faults])))
