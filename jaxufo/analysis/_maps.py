"""A field's energy over time and frequency: the Wigner distribution and the spectrogram."""

import math
from collections.abc import Callable

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Complex, Float

from .._support import (
    Scalar,
    Vector,
    abs2,
    checked,
    fused,
    jit,
    phasor,
    safe_divide,
    scale,
    show,
    summary,
    warn_above,
)
from ..fields import Field, TimeGrid, over_batch
from ..transforms import Fourier, pad
from ._envelope import (
    MOST_DEFAULT_POINTS,
    as_frequencies,
    as_times,
    delayed,
    fine,
    in_double,
    sweep,
    thinned,
)

FWHM_PER_SIGMA = math.sqrt(8 * math.log(2))


class TimeFrequencyMap(eqx.Module):
    """Energy over time and frequency, summed over a beam and components. No convention enters.

    Attributes:
        t: In s.
        omega: Absolute angular frequencies, in rad/s.
        values: In J/(s Hz), indexed as [omega, t].
        signed: Whether they can be negative, as those of the Wigner distribution can.
    """

    t: Float[Array, "... t"]
    omega: Float[Array, "... omega"]
    values: Float[Array, "... omega t"]
    signed: bool = eqx.field(default=False, static=True)

    @property
    def power(self) -> Float[Array, "... t"]:
        """The marginal in W on `t`: the integral over the map's frequencies."""
        return jnp.sum(self.values * cells(self.omega)[..., None], -2) / (2 * math.pi)

    @property
    def spectrum(self) -> Float[Array, "... omega"]:
        """The marginal in J/Hz on `omega`: the integral over the map's times."""
        return jnp.sum(self.values * cells(self.t)[..., None, :], -1)

    @property
    def energy(self) -> Float[Array, "..."]:
        """The integral over the map, in J."""
        return jnp.sum(self.power * cells(self.t), -1)

    def __repr__(self) -> str:
        return summary(self, t=show(self.t), omega=show(self.omega), values=show(self.values))


@fused
def cells(axis: Float[Array, "... m"]) -> Float[Array, "... m"]:
    """The width that each point of an axis stands for."""
    if axis.shape[-1] < 2:
        raise ValueError(
            "The map has one point along an axis, but a sum over it needs two or more."
        )
    return abs(jnp.asarray(jnp.gradient(axis, axis=-1)))


@over_batch
def wigner(
    field: Field, *, t: Vector | None = None, omega: Vector | None = None
) -> TimeFrequencyMap:
    """W(t, ω) = ∫ A(t + τ/2) A*(t - τ/2) exp(iΩτ) dτ, whose marginals are the power and spectrum.

    Nothing aliases: the envelope is interpolated to half steps, and is zero outside its window.
    Midway between two parts of a field W has fringes of both signs, the cross terms.

    Args:
        field: A pulse or a beam.
        t: Any times in s. By default the grid's, thinned to 2,048 or fewer.
        omega: Any absolute angular frequencies in rad/s, with the same default.

    Warns:
        SamplingWarning: The default axes are too coarse for the marginals to hold.
    """
    field, axes = in_double(field), map_axes(field.grid, t, omega)
    result = TimeFrequencyMap(*axes, _wigner(field, *axes), signed=True)
    if not is_thinned(field.grid, t, omega):
        return result
    return checked_against(result, field, thinned(field.power), thinned(field.spectrum))


@over_batch
def spectrogram(
    field: Field, window: Scalar, *, t: Vector | None = None, omega: Vector | None = None
) -> TimeFrequencyMap:
    """S(t, ω) = |∫ A(t') w(t' - t) exp(iΩt') dt'|², with a Gaussian w for which ∫ w² dt = 1.

    Its marginals are the power convolved with w², and the spectrum convolved with that of w. So a
    short window resolves time, and a long one frequency. The blur can reach past the default axes.

    Args:
        field: A pulse or a beam.
        window: The FWHM of w², in s.
        t: As for `wigner`.
        omega: As for `wigner`.
    """
    field, axes = in_double(field), map_axes(field.grid, t, omega)
    window = as_windows("window", window, field.grid, ndim=0)
    result = TimeFrequencyMap(*axes, gated(field, window, *axes))
    if not is_thinned(field.grid, t, omega):
        return result
    return checked_against(result, field, *blurred_marginals(field, window, *axes))


def map_axes(grid: TimeGrid, t: Vector | None, omega: Vector | None) -> tuple[Array, Array]:
    """A map's checked times and frequencies."""
    t = as_times("t", t, grid)
    return t, as_frequencies(omega, grid.omega, len(t))


def as_windows(name: str, value: Scalar | Vector, grid: TimeGrid, ndim: int) -> Array:
    """Widths of a gate that the grid can hold."""
    remedy = (
        f"Give a FWHM in s from the grid's step, {show(grid.dt, 's')}, to its window, "
        f"{show(grid.window, 's')}, such as 50 * fs."
    )
    fits = lambda x: x.size > 0 and (x >= grid.dt) & (x <= grid.window)  # noqa: E731
    return checked(name, value, remedy, fits, ndim)


def is_thinned(grid: TimeGrid, t: Vector | None, omega: Vector | None) -> bool:
    """Whether a map has default axes that skip some of the grid's samples."""
    return t is None and omega is None and grid.n > MOST_DEFAULT_POINTS


def checked_against(
    result: TimeFrequencyMap, field: Field, power: Array, spectrum: Array
) -> TimeFrequencyMap:
    """The map, after a warning if its sums are far from these marginals."""
    in_time = abs(result.power - power) @ cells(result.t)
    in_frequency = abs(result.spectrum - spectrum) @ cells(result.omega) / (2 * math.pi)
    return warn_if_coarse(result, safe_divide(jnp.maximum(in_time, in_frequency), field.energy))


def warn_if_coarse(result: TimeFrequencyMap, error: Float[Array, ""]) -> TimeFrequencyMap:
    """The map, after a warning if sums over it err by more than 1% of the energy."""
    message = (
        "The map's default axes are too coarse for this field, or too short for the window: its "
        "sums err by {value:.1e} of the energy. Pass t= and omega= that just cover the light."
    )
    warn_above("map's sums", error, 0.01, message)
    return result


@jit
def _wigner(field: Field, t: Array, omega: Array) -> Float[Array, "omega t"]:
    grid, n = field.grid, field.grid.n
    offset = omega - grid.omega0
    # The product at -τ is the conjugate of that at τ, so only τ ≥ 0 is summed.
    half = jnp.ones(n).at[0].set(0.5)
    turn = phasor(offset * (n // 2 * grid.dt))

    def of_pulse(a_w: Array) -> Array:
        def column(time: Array) -> Array:
            around = delayed(grid, a_w, -time)
            product = scale(around[n:] * around[n:0:-1].conj(), half)
            return 2 * (grid.fourier.forward_at(product, offset) * turn).real

        return sweep(column, t, 2 * n + 4 * len(omega))

    return _across(field, of_pulse)


@jit
def gated(field: Field, window: Array, t: Array, omega: Array) -> Float[Array, "omega t"]:
    """The values of a spectrogram."""
    ft = fine(field.grid)

    def of_pulse(a_w: Array) -> Array:
        a_t = ft.inverse(pad(a_w, ft.n))

        def column(time: Array) -> Array:
            gate = _gaussian(ft.t - time, window / FWHM_PER_SIGMA, exponent=0.5)
            return abs2(ft.forward_at(scale(a_t, gate), omega - field.grid.omega0))

        return sweep(column, t, 2 * ft.n + 4 * len(omega))

    return _across(field, of_pulse)


@jit
def blurred_marginals(field: Field, window: Array, t: Array, omega: Array) -> tuple[Array, Array]:
    """A spectrogram's marginals, over all times and frequencies."""
    sigma = window / FWHM_PER_SIGMA
    power, spectrum = fine_marginals(field)
    ft = fine(field.grid)
    in_time = _blur(ft.t, power, t, sigma)
    frequency = (field.grid.omega0 + Fourier(ft.n, field.grid.dt).omega) / (2 * math.pi)
    return in_time, _blur(frequency, spectrum, omega / (2 * math.pi), 1 / (4 * math.pi * sigma))


def fine_marginals(field: Field) -> tuple[Float[Array, " m"], Float[Array, " m"]]:
    """The power and the spectrum, each at half its step."""
    n, integrate = 2 * field.grid.n, field.integrate
    power = integrate(abs2(fine(field.grid).inverse(pad(field.a_w, n))))
    return power, integrate(abs2(Fourier(n, field.grid.dt).forward(pad(field.a_t, n))))


def _blur(x: Array, density: Array, at: Array, sigma: Array) -> Array:
    column = lambda center: (_gaussian(x - center, sigma) @ density)[None]  # noqa: E731
    return sweep(column, at, len(x))[0] * (x[1] - x[0])


def _gaussian(x: Array, sigma: Array, exponent: float = 1.0) -> Array:
    """A power of the normal density."""
    peak = (math.sqrt(2 * math.pi) * sigma) ** -exponent
    return peak * jnp.exp(-exponent / 2 * (x / sigma) ** 2)


def _across(field: Field, of_pulse: Callable[[Complex[Array, " n"]], Array]) -> Array:
    """The sum of a map over the beam and the components."""
    if field.a_t.ndim == 1:
        return of_pulse(field.a_w)
    rows = scale(field.a_w, jnp.sqrt(field.transverse.sample_weights)).reshape(-1, field.grid.n)
    zero = jnp.zeros(jax.eval_shape(of_pulse, rows[0]).shape)
    return jax.lax.scan(lambda total, row: (total + of_pulse(row), None), zero, rows)[0]
