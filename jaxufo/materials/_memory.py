"""Delayed responses that may outlast the time window.

A pulse finds the medium at rest, so what it leaves ringing must not wrap around to its own front.
A wave that fills the window has always been there, and gets the steady, circular response. Of a
pulse on such a wave, each part gets its own.
"""

import contextlib
import contextvars
import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Bool, Complex, Float

from .._support import any_in_batch, rectangular, safe_divide, scale, setting, unchecked, warn_above
from ..fields import EDGE, Field, is_continuous, noise_shares, share_in
from ..transforms import Filter, Fourier, padded_filter

Transform: TypeAlias = Callable[[Float[Array, " m"]], Complex[Array, " m"]]

_NEGLIGIBLE = 1e-6  # of h at its peak
_FILLED = 2e-3  # of the energy, in both edges of the time window together
_FLAT = 1e-4  # of the variance of the power, in the outer tenths of the window
_MOST_SAMPLES = 2**21
_TOO_LONG = (
    "The result may be wrong. A Raman response that is known by its transform alone was followed "
    f"for {_MOST_SAMPLES} samples in time, and still had {{value:.1e}} of its peak, above "
    "{limit:.0e}. That much wraps around. Write it as a BlowWood or a TabulatedRaman, or give it "
    "a method convolution_filter."
)

_light: contextvars.ContextVar[Field | None] = contextvars.ContextVar("light", default=None)


def driven_by(field: Field) -> contextlib.AbstractContextManager[None]:
    """A block in which the responses that are prepared, however they are nested, serve a field."""
    return setting(_light, field)


def is_steady() -> Bool[Array, ""]:
    """Whether the light that is served fills its window: as a wave, as noise or across the edge."""
    if (field := _light.get()) is None:
        return jnp.array(False)
    n, filling = field.grid.n, sum(noise_shares(field))
    edges = abs(np.arange(n) - (n - 1) / 2) >= (0.5 - EDGE) * (n - 1)
    # A wave that an earlier medium has broken into pulses is still periodic.
    across = share_in(jnp.asarray(edges), jax.lax.stop_gradient(field.power))
    fills = is_continuous(field) | (filling > 0.5) | (across.astype(float) > _FILLED + filling)
    return fills & ~_has_flat_background(jax.lax.stop_gradient(field.power))


def _has_flat_background(power: Float[Array, " n"]) -> Bool[Array, ""]:
    """Whether the power has one level above 0 toward both ends, and changes in between."""
    n = len(power)
    ends = abs(np.arange(n) - (n - 1) / 2) >= (0.5 - 2 * EDGE) * (n - 1)
    level = power @ (ends / ends.sum())
    deviation = safe_divide(power - level, power.mean()) ** 2
    at_ends, in_all = np.stack([ends / n, np.full(n, 1 / n)]) @ deviation
    return (at_ends < _FLAT * in_all) & (in_all > 1e-12) & (level > _FILLED * power.mean())


class Memory(NamedTuple):
    """An h(t) as one time window sees it.

    Attributes:
        whole: Its transform at the window's frequencies from 0.
        cut: That of its part within one window, at the `doubled` frequencies.
        envelope: A falling bound on |h| over its peak at the `delays`, or None for 1.
    """

    whole: Complex[Array, " half"]
    cut: Complex[Array, " m"]
    envelope: Float[Array, " n"] | None


def doubled(times: Fourier) -> Float[Array, " m"]:
    """The frequencies from 0 of a window that is twice as long, in rad/s."""
    return jnp.arange(times.n + 1.0) * (times.domega / 2)


def delays(times: Fourier) -> Float[Array, " n"]:
    """The time in s from each sample, around the window's end, to the inner side of its edge."""
    return (times.n * (1 + EDGE) - 1 - jnp.arange(times.n, dtype=float)) * times.dt


def less_tail(whole: Complex[Array, " m"], tail: Complex[Array, " m"]) -> Complex[Array, " m"]:
    """`Memory.cut`, from the transforms of h(t) and of h(t + window) at `doubled` frequencies."""
    return whole - scale(tail, 1.0 - 2 * (jnp.arange(len(tail)) % 2).astype(float))


def mixed(prompt: Array, delayed: Array, transform: Array) -> Complex[Array, " n"]:
    """The transform of prompt · δ + delayed · h, from that of h."""
    return rectangular(prompt + delayed * jnp.real(transform), delayed * jnp.imag(transform))


def delayed_filter(memory: Memory, times: Fourier, prompt: Array, delayed: Array) -> Filter:
    """The map x ↦ prompt · x + delayed · h ∗ x. It pads x only while something would wrap."""
    convolve = _filter(memory, times.n, prompt, delayed)
    field = _light.get()

    def on_a_floor(x: Array) -> Array:
        floor = _floor(x, field)
        return convolve(x - floor) + scale(floor, prompt + delayed * memory.whole[0].real)

    return on_a_floor


def _floor(x: Float[Array, "... n"], field: Field | None) -> Float[Array, "... 1"]:
    """The level that x had before the window began."""
    if field is None:
        return x.min(-1, keepdims=True)
    if x.shape[-1] == field.grid.n:
        return x[..., :1]
    # The square of a real field oscillates, so its level is a mean over the first edge.
    weights = np.hanning(max(round(EDGE * x.shape[-1]), 1) + 2)[1:-1, None]
    return x[..., : len(weights)] @ (weights / weights.sum()).astype(x.dtype)


def _filter(memory: Memory, n: int, prompt: Array, delayed: Array) -> Filter:
    steady = is_steady()
    # Each second frequency alone makes it circular, for a steady member of a batch.
    repeating = scale(jnp.repeat(memory.whole, 2)[: n + 1], 2.0 * (1 - np.arange(n + 1) % 2))
    padded = mixed(prompt, delayed, jnp.where(steady, repeating, memory.cut))
    if memory.envelope is None:
        return padded_filter(n, padded)
    excess = jax.lax.stop_gradient(jnp.where(steady, 0, memory.envelope) - _NEGLIGIBLE)

    def wraps(x: Array) -> Array:
        return jnp.sum(abs(jax.lax.stop_gradient(x)) @ excess.astype(x.dtype)) > 0

    return padded_filter(n, padded, mixed(prompt, delayed, memory.whole), wraps)


def sampled(transform: Transform, times: Fourier, windows: int) -> Complex[Array, " m"]:
    """A transform at the frequencies from 0 of a period of some windows."""
    return transform(jnp.arange(windows * times.n // 2 + 1.0) * (times.domega / windows))


def cut_of(values: Complex[Array, " m"], n: int, windows: int) -> Complex[Array, " k"]:
    """`Memory.cut` from `sampled` values, for an h that ends a window or half a period early."""
    h, kept = jnp.fft.irfft(values.conj(), windows * n), min(n, windows * n // 2)
    return jnp.fft.rfft(jnp.concatenate([h[:kept], jnp.zeros(2 * (n - kept)), h[-kept:]])).conj()


def falling(h: Float[Array, " m"]) -> Float[Array, " m"]:
    """The largest |h| from each sample on, over the largest of all."""
    bound = jax.lax.cummax(abs(jax.lax.stop_gradient(h)), reverse=True)
    return safe_divide(bound, bound[0])


def memory_of(transform: Transform, times: Fourier) -> Memory:
    """That of any transform: h is followed for a few windows or, if it lasts, for very many."""
    n = times.n
    few = max(4, 512 // n)
    many = max(4 * few, _MOST_SAMPLES // n)

    def followed(values: Array, windows: int) -> tuple[Array, Array]:
        """h without the ringing of the band's edge, and what is left of it late in the period."""
        taper = jax.scipy.special.erfc(16 * (jnp.linspace(0, 1, len(values)) - 0.75))
        h = jnp.fft.irfft(scale(jax.lax.stop_gradient(values).conj(), taper), windows * n)
        h = abs(h[: 7 * len(h) // 8])
        return h, safe_divide(h[6 * len(h) // 7 :].max(), h.max())

    def at_length() -> tuple[Array, Array]:
        values = sampled(transform, times, many)
        return cut_of(values, n, many), followed(values, many)[1]

    values = sampled(transform, times, few)
    h, left = followed(values, few)
    lasts = (left > 10 * _NEGLIGIBLE) & ~is_steady()
    cut, left = jax.lax.cond(
        any_in_batch(lasts),
        jax.checkpoint(at_length),  # pyright: ignore[reportPrivateImportUsage]
        lambda: (cut_of(values, n, few), left),
    )
    if not unchecked.value:
        warn_above("Raman memory", jnp.where(lasts, left, 0), 1e-3, _TOO_LONG)
    envelope = falling(h)[math.floor(EDGE * n) :][:n][::-1]
    return Memory(values[::few][: n // 2 + 1], cut, envelope)
