"""An envelope between its samples, and sweeps over many delays in bounded memory."""

import math
from collections.abc import Callable

import jax
import jax.numpy as jnp
from jaxtyping import Array, Complex, Float

from .._support import Vector, abs2, checked, phasor, safe_divide, safe_sqrt, scale
from ..fields import Field, SingleMode, TimeGrid, only_component
from ..transforms import Fourier, pad

MOST_DEFAULT_POINTS = 2048
_MOST_VALUES = 2**26
_WORKSPACE = 2**18  # samples in one chunk of a sweep


def in_double(field: Field) -> Field:
    """The field in double precision, since products of SI values leave the range of single."""
    known = field.grid, field.wavelength, field.transverse
    return Field(field.a_t.astype(complex), *known, components=field.components)


def as_pulse(field: Field, user: str) -> Field:
    """A pulse, or the envelope on a beam's axis with the beam's energy. In double precision.

    Light with several components is refused, in the name of the `user`.
    """
    field = in_double(only_component(field, user))
    if not field.transverse.shape:
        return field
    a_t = lit_axis(field)
    factor = safe_sqrt(safe_divide(field.energy, abs2(a_t).sum() * field.grid.dt))
    return Field(scale(a_t, factor), field.grid, field.wavelength, SingleMode())


def lit_axis(beam: Field) -> Complex[Array, "... n"]:
    """A beam's envelope on its axis, checked to be more than rounding."""
    a_t, peak = beam.on_axis, beam.fluence.max()
    level = jnp.where(safe_sqrt(peak) > 0, safe_divide(abs2(a_t).sum() * beam.grid.dt, peak), 1)
    remedy = (
        "The beam is dark on its axis. Take a pulse elsewhere, as Field.from_time(grid, a_t[i]), "
        "or in a plot pass phase=False."
    )
    level = checked("The fluence on the axis, over its peak,", level, remedy, lambda x: x > 1e-8)
    return a_t + 0 * level.astype(a_t.dtype)


def fine(grid: TimeGrid) -> Fourier:
    """The same window at half the step, on which a product of envelopes does not alias."""
    return Fourier(2 * grid.n, grid.dt / 2)


def delayed(
    grid: TimeGrid, a_w: Complex[Array, " n"], delay: Float[Array, ""] | float
) -> Complex[Array, " m"]:
    """A(t - delay) on the times of `fine`. Light that leaves the window does not wrap around."""
    ft = fine(grid)
    a_t = ft.inverse(pad(a_w * phasor(grid.fourier.omega * delay), ft.n))
    source = (ft.t - delay) / grid.window
    return jnp.where((source >= -0.5 - 1e-12) & (source < 0.5 - 1e-12), a_t, 0)


def sweep(
    column: Callable[[Float[Array, ""]], Float[Array, " rows"]],
    x: Float[Array, " columns"],
    samples: int,
) -> Float[Array, "rows columns"]:
    """A column for each x, a few at a time. A gradient repeats them, and so keeps none."""
    chunks = math.ceil(len(x) / max(_WORKSPACE // samples, 1))
    if chunks == 1:
        return jax.vmap(column)(x).T
    padded = jnp.pad(x, (0, -len(x) % chunks), mode="edge").reshape(chunks, -1)
    values = jax.lax.map(jax.checkpoint(jax.vmap(column)), padded)  # pyright: ignore[reportPrivateImportUsage]
    return values.reshape(padded.size, -1)[: len(x)].T


def thinned(axis: Float[Array, " n"], most: int = MOST_DEFAULT_POINTS) -> Float[Array, " m"]:
    """Every few samples of a centered axis, with its center among them."""
    stride = math.ceil(len(axis) / most)
    return axis[len(axis) // 2 % stride :: stride]


def as_times(name: str, values: Vector | None, grid: TimeGrid) -> Float[Array, " m"]:
    """Times or delays; by default those of the grid."""
    if values is None:
        return thinned(grid.t)
    remedy = "Give a list of times in s, such as jnp.linspace(-1 * ps, 1 * ps, 400)."
    return checked(name, values, remedy, lambda t: len(t) > 0 and abs(t) < 10 * grid.window, 1)


def as_frequencies(
    values: Vector | None, span: Float[Array, " span"], columns: int
) -> Float[Array, " m"]:
    """Absolute angular frequencies, of which some lie in the span; by default the span's own."""
    remedy = "Give absolute angular frequencies in rad/s, 2πc/λ, within the signal's window."
    omega = thinned(span) if values is None else checked("omega", values, remedy, ndim=1)
    if len(omega) * columns > _MOST_VALUES:
        raise ValueError(
            f"{len(omega)} × {columns} values are over the limit of {_MOST_VALUES}. Ask for fewer "
            "points, or for a part at a time."
        )
    if values is None:
        return omega
    inside = jnp.mean((omega >= span[0]) & (omega <= span[-1]))
    return omega + 0 * checked("The share of omega on the grid", inside, remedy, lambda x: x > 0)
