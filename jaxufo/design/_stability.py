"""By how much a round trip multiplies the worst small disturbance of a steady state."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Complex, Float, Int

from .._support import MOST_PRODUCTS, abs2, fixed_point, outermost_eigenpair, safe_divide, scale
from ._round_trip import RoundTrip, as_samples, as_vector, resolved

_RANDOM = 11  # disturbances on the pulse, with which the search begins
_SPREAD = 1e-3  # of two trips whose difference is differentiated, relative to the pulse
_ISOTROPY = 1e-3  # a trip that changes a turn of the polarization by less leaves that free
_NO_GRADIENT = (
    "The multiplier of this steady_state has no gradient that could be found: there is no steady "
    "state, or several disturbances grow alike. Change the cavity a little."
)


class Mode(NamedTuple):
    """The worst disturbance.

    Attributes:
        value: The factor that a trip gives it; NaN if it was not looked for.
        vector: Its shape. It is complex if it oscillates.
        background: That of the steady state, from `RoundTrip.background`.
        may_turn: Whether its polarization may turn freely. That is no disturbance.
    """

    value: Complex[Array, ""]
    vector: Complex[Array, " size"]
    background: Complex[Array, " n"]
    may_turn: Bool[Array, ""]

    @classmethod
    def unknown(cls, size: int, n: int) -> "Mode":
        """Before any search."""
        blank = jnp.zeros(size, complex), jnp.zeros(n, complex)
        return cls(jnp.full((), jnp.nan, complex), *blank, jnp.array(False))


def worst_mode(
    trip: RoundTrip, x: Float[Array, " size"], wanted: Bool[Array, ""]
) -> tuple[Mode, Int[Array, ""]]:
    """That of a steady state if it is wanted, and the trips that this took."""
    slope = trip.slope(x, trip(x))
    background, may_turn, tests = trip.background(x, slope), jnp.array(False), 2
    if (turn := _turn(trip, x)) is not None:
        may_turn, tests = jnp.linalg.norm(slope(turn) - turn) < _ISOTROPY, 3

    def product(y: Array) -> Array:
        return _without(turn, may_turn, slope(y))

    def inverse(value: Array, vector: Array) -> Array:
        return resolved(background, value, vector.real) + 1j * resolved(
            background, value, vector.imag
        )

    starts, most = _starts(as_samples(x, len(background)), background), wanted.astype(int)
    value, vector, count = outermost_eigenpair(product, starts, inverse, most * MOST_PRODUCTS)
    return Mode(value, vector, background, may_turn), count + tests


def _turn(trip: RoundTrip, x: Float[Array, " size"]) -> Float[Array, " size"] | None:
    """The direction in which x moves as its two components turn into each other, at one phase."""
    if len(trip.light.components) != 2:
        return None
    a = trip.field(x).a_t
    turn = as_vector(jnp.stack([-a[1], a[0]]))
    turn = _without(safe_divide(as_vector(1j * a), jnp.linalg.norm(x)), trip.free.phase > 0, turn)
    return safe_divide(turn, jnp.linalg.norm(turn))


def _without(unit: Array | None, wanted: Bool[Array, ""], y: Array) -> Float[Array, " size"]:
    return y if unit is None else y - jnp.where(wanted, unit @ y, 0) * unit


def _starts(
    a: Complex[Array, "rows n"], background: Complex[Array, " n"]
) -> Float[Array, "_ size"]:
    """Noise at the pulse's times and colors, and light beside it at the color that gains most."""
    n, power = a.shape[-1], abs2(a).sum(0)
    noise = jax.random.normal(jax.random.key(0), (_RANDOM, *a.shape), complex)
    spectrum = jnp.sqrt(abs2(jnp.fft.ifft(a)).sum(0))
    on_pulse = jnp.fft.fft(scale(jnp.fft.ifft(scale(noise, jnp.sqrt(power))), spectrum))
    wave = jnp.fft.fft((jnp.arange(n) == abs(background).argmax()).astype(complex))
    aside = jnp.roll(jnp.asarray(np.sin(np.pi * np.arange(n) / n) ** 2), power.argmax())
    beside = jnp.outer(a[:, power.argmax()], scale(wave, aside))
    return jax.vmap(as_vector)(jnp.concatenate([on_pulse, jnp.stack([beside, 1j * beside])]))


def multiplier(
    trip: RoundTrip, x: Float[Array, " size"], mode: Mode, is_steady: Bool[Array, ""]
) -> Float[Array, ""]:
    """|value|, with the gradient that it has as an eigenvalue of the trip at x."""
    like = jax.lax.stop_gradient(x)
    step = _SPREAD * jnp.linalg.norm(like)

    def again(point: Float[Array, " twice"]) -> Float[Array, " twice"]:
        vector, value = (whole := as_samples(point, 1)[:, 0])[:-1], whole[-1]
        parts = (
            _without(_turn(trip, x), mode.may_turn, trip(x + y, like) - trip(x - y, like))
            for y in (step * vector.real, step * vector.imag)
        )
        left = safe_divide(jax.lax.complex(*parts), 2 * step) - value * vector
        real, imaginary = (resolved(mode.background, mode.value, y) for y in (left.real, left.imag))
        excess = jnp.vdot(mode.vector, vector) - 1
        return as_vector(jnp.append(vector + real + 1j * imaginary, value + excess))

    point = as_vector(jnp.append(mode.vector, mode.value))
    point = fixed_point(again, point, is_steady, 40, _NO_GRADIENT, aim=2e-3, enough=0.1)
    return jnp.linalg.norm(point.reshape(2, -1)[:, -1])
