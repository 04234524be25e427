"""Joins responses and a transverse basis into the nonlinear term of an equation."""

import functools
from collections.abc import Callable, Sequence

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float, Num

from .._support import Scalar, rectangular, scale
from ..fields import Carrier, Field, ModeBasis, is_polarized, polarizations_of
from ..materials import AbstractResponse, Polarization, Sources, driven_by, prepared
from ..solvers import Nonlinear, State
from ..transforms import fft, ifft


def nonlinear_term(
    field: Field,
    coupling: Num[Array, "..."],
    responses: Sequence[AbstractResponse],
    *,
    n2: Scalar | None = None,
    full_field: bool = False,
    modes: ModeBasis | None = None,
) -> Nonlinear:
    """N(z, y) = coupling · F[Σ responses(A)], for the `equation` of a medium.

    Args:
        field: Gives the grid and the transverse basis. If it fills its time window, a delayed
            response is the steady one; otherwise it starts from rest. If it has the components x
            and y, each response acts on both together, or refuses them.
        coupling: Broadcasts against y. For a fiber it is iγω/ω_p on `grid.omega_fft`.
        responses: One or more.
        n2: In m²/W. If given, it multiplies each polarization, and `coupling` is that of a change
            of index: iω/c for a plane wave. A response with free charges needs it.
        full_field: Whether the responses act on the real field, and not on the envelope.
        modes: If the components are guided modes, their profiles. The responses then act on the
            field in √W/m at its points, and their results are projected on the modes.
    """
    basis, grid = field.transverse, field.grid
    if modes is None:
        polarizations_of(field, "A nonlinear medium")
    elif field.sample_shape != (len(modes.profiles), grid.n):
        raise ValueError(
            f"modes holds {len(modes.profiles)} profiles, but the field's samples have the shape "
            f"{field.sample_shape}. Return a label for each from components_for(field)."
        )
    polarized = modes is None and is_polarized(field)
    with driven_by(field):
        if full_field:
            carrier = Carrier.of(grid)
            times, to_time, to_bins = carrier.times, carrier.to_time, carrier.to_bins
        else:
            times, to_time, to_bins = grid, fft, ifft
        functions = [prepared(response, times, polarized) for response in responses]
    if polarized and field.components == ("y", "x"):
        functions = list(map(_with_y_first, functions))
    if modes is not None:
        to_time, to_bins = _then(to_time, modes.to_points), _then(modes.from_points, to_bins)
    coupling = jnp.asarray(coupling, complex)
    omega = jnp.maximum(grid.omega_fft, grid.fourier.domega)
    of_polarization = scale(coupling, 1 if n2 is None else n2)

    def nonlinear(z: Float[Array, ""], y: State) -> State:
        a = to_time(basis.from_modes(y, outer=False))
        parts = zip(*(_as_sources(function(a)) for function in functions), strict=True)
        polarization, current, force = (
            None if x is None else to_bins(x) for x in map(_total, parts)
        )
        if current is None and force is None and polarization is not None:
            change, factor = polarization, of_polarization
        elif n2 is None:
            raise ValueError(
                "A response with free charges needs an intensity, which this medium does not know. "
                "Use a Capillary or a Bulk."
            )
        else:
            weights = n2, rectangular(0.0, 1 / omega), -(omega**-2)
            terms = zip((polarization, current, force), weights, strict=True)
            change = _total([None if x is None else scale(x.astype(complex), w) for x, w in terms])
            change, factor = jnp.asarray(change, y.dtype), coupling
        # It is cast to y's precision here, so that its gradient is summed in double precision.
        return scale(basis.to_modes(change, outer=False).astype(y.dtype), factor)

    return nonlinear


def _then(first: Callable[[Array], Array], second: Callable[[Array], Array]) -> Callable:
    return lambda x: second(first(x))


def _with_y_first(function: Polarization) -> Polarization:
    return lambda a: jax.tree.map(lambda x: x[::-1], function(a[::-1]))


def _as_sources(value: Array | Sources) -> Sources:
    return value if isinstance(value, Sources) else Sources(value)


def _total(parts: Sequence[Array | None]) -> Array | None:
    given = [part for part in parts if part is not None]
    return functools.reduce(jnp.add, given) if given else None
